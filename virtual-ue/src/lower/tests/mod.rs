mod bench;

use cellbench_l2::Delivery;
use cellbench_types::lte::{
    BearerConfig, CqiReportPeriodic, DedicatedConfig, MacMainConfig, PhrConfig, PhysicalConfigDedicated,
    SchedulingRequestConfig,
};
use cellbench_types::{AsSecurity, Bandwidth, Eea, Eia, Key, Rnti};

use self::bench::{Bench, EARFCN, LEVEL, SI_MESSAGES, SIB1, si_schedule};
use super::*;

const SRB1: RadioBearer = RadioBearer::Srb(1);
const UE_ID: u16 = 321;
const SECURITY: AsSecurity = AsSecurity { k_enb: Key([7; 32]), eea: Eea::Eea2, eia: Eia::Eia2 };

/// Runs until the UE indicates this.
macro_rules! expect {
    ($bench:expr, $variant:ident $(($($fields:tt)*))? $({$($named:tt)*})? => $result:expr) => {
        $bench.expect(|indication| match indication {
            LowerIndication::$variant $(($($fields)*))? $({$($named)*})? => Some($result),
            _ => None,
        })
    };
}

fn dedicated() -> DedicatedConfig {
    let phr = PhrConfig { periodic_timer: Some(500), prohibit_timer: 200, dl_pathloss_change_db: Some(3) };
    let request = SchedulingRequestConfig { pucch_resource_index: 11, config_index: 30, dsr_trans_max: 4 };
    let cqi =
        CqiReportPeriodic { pucch_resource_index: 0, config_index: 25, simultaneous_ack_nack_and_cqi: false };
    DedicatedConfig {
        add_bearers: vec![BearerConfig::srb(1), BearerConfig::drb(5)],
        release_drbs: Vec::new(),
        mac: Some(MacMainConfig { time_alignment_timer: Some(750), phr: Some(phr), ..Default::default() }),
        physical: Some(PhysicalConfigDedicated {
            scheduling_request: Some(request),
            cqi: Some(cqi),
            ..Default::default()
        }),
    }
}

fn camped(bandwidth: Bandwidth, snr_db: f32, seed: u64) -> Bench {
    let mut bench = Bench::new(bandwidth, snr_db, seed);
    bench.request(LowerRequest::Search(None));
    let [found] = expect!(bench, Found(cells) => cells)[..] else { panic!("one cell is on the air") };
    assert_eq!((found.earfcn, found.pci), (EARFCN, bench.cell.pci));
    bench.request(LowerRequest::Synchronise { earfcn: found.earfcn, pci: found.pci });
    assert_eq!(expect!(bench, Synchronised(cell) => cell), bench.cell);
    bench.request(LowerRequest::SetCommon(Box::new(bench.common)));
    bench.request(LowerRequest::SetPaging(Some(UE_ID)));
    bench
}

fn connected(bandwidth: Bandwidth, snr_db: f32, seed: u64) -> (Bench, Rnti) {
    let mut bench = camped(bandwidth, snr_db, seed);
    bench.request(LowerRequest::Connect(b"hello!".into()));
    let (rnti, msg3) = bench.run_until(|bench| bench.msg3.take());
    assert_eq!(msg3, b"hello!");
    bench.mac.configure(rnti, &dedicated());
    bench.channels.0.configure(&dedicated());
    bench.mac.send_ccch(rnti, vec![5; 26]);
    assert_eq!(expect!(bench, Ccch(message) => message), [5; 26]);
    bench.request(LowerRequest::Configure(dedicated()));
    (bench, rnti)
}

#[track_caller]
fn send_up(bench: &mut Bench, message: Vec<u8>, protected: bool) {
    bench.request(LowerRequest::SendSrb { srb: 1, message: message.clone() });
    let delivery = bench.run_until(|bench| bench.channels.0.poll_delivery());
    assert_eq!(delivery, Delivery::Srb { srb: 1, message, protected });
    expect!(bench, Delivered => ());
}

#[test]
fn an_idle_ue_reads_what_is_asked_and_sleeps_in_between() {
    let mut bench = camped(Bandwidth::N6, 10.0, 1);
    bench.awake = 0;
    bench.request(LowerRequest::ReadSib1);
    assert!(expect!(bench, Bcch(message) => message).starts_with(&SIB1));
    bench.request(LowerRequest::ReadSi { schedule: si_schedule(), messages: vec![1] });
    assert!(expect!(bench, Bcch(message) => message).starts_with(&SI_MESSAGES[1]));
    assert!(bench.awake <= 24, "{} ms", bench.awake);

    bench.awake = 0;
    bench.run_for(3 * 1280);
    assert!(bench.awake <= 3 * 2, "{} ms", bench.awake);
    assert!((expect!(bench, Serving(level) => level.rsrp) - LEVEL).abs() < 1.5);

    bench.mac.page(bench.tti(), UE_ID + 1, &[8; 7]).unwrap();
    bench.run_for(1280);
    bench.mac.page(bench.tti(), UE_ID, &[9; 7]).unwrap();
    assert_eq!(expect!(bench, Pcch(message) => message)[..7], [9; 7]);

    bench.on_air = false;
    expect!(bench, CellLost => ());
    bench.awake = 0;
    bench.run_for(2000);
    assert_eq!(bench.awake, 0);
}

/// Starts security and sends long messages both ways.
fn converse(bench: &mut Bench) {
    send_up(bench, vec![1; 80], false);
    bench.channels.0.start_security(&SECURITY);
    bench.channels.0.send(SRB1, b"command").unwrap();
    bench.channels.0.send(SRB1, &[2; 3000]).unwrap();
    assert_eq!(expect!(bench, Srb { message, .. } => message), b"command");
    bench.request(LowerRequest::StartSecurity(SECURITY));
    assert!(expect!(bench, SecurityChecked(verified) => verified));
    assert_eq!(expect!(bench, Srb { message, .. } => message), [2; 3000]);
    send_up(bench, b"complete".into(), true);
    send_up(bench, vec![3; 16_000], true);
}

#[test]
fn a_connection_works_on_every_bandwidth() {
    for (seed, bandwidth) in (0..).zip(Bandwidth::ALL) {
        let (mut bench, _) = connected(bandwidth, 10.0, seed);
        converse(&mut bench);
        assert_eq!(bench.preambles, 1, "{bandwidth:?}");
    }
}

/// Here transmissions are lost, and on 1.4 MHz the grants are so small that the RLC window fills.
#[test]
fn a_connection_works_at_the_noise_level() {
    for bandwidth in [Bandwidth::N6, Bandwidth::N25] {
        converse(&mut connected(bandwidth, 0.0, 4).0);
    }
}

#[test]
fn a_handover_keeps_the_packets_and_changes_the_keys() {
    let (mut bench, source_rnti) = connected(Bandwidth::N15, 10.0, 2);
    send_up(&mut bench, vec![1; 80], false);
    bench.request(LowerRequest::SendDrb { drb: 1, packet: vec![4; 100] });
    let (rnti, common) = (Rnti(0xf000), bench.common);
    bench.mac.remove(source_rnti);
    bench.mac.expect_handover(bench.tti(), rnti, 60);
    bench.mac.configure(rnti, &dedicated());
    bench.channels.0.reestablish(&SECURITY);
    bench.request(LowerRequest::Handover(Box::new(Handover {
        earfcn: EARFCN,
        pci: bench.cell.pci,
        rnti,
        dedicated_preamble: Some(60),
        common,
        dedicated: dedicated(),
        security: SECURITY,
    })));
    send_up(&mut bench, b"complete".into(), true);
    let packet = bench.run_until(|bench| bench.channels.0.poll_delivery());
    assert_eq!(packet, Delivery::Drb { drb: 1, packet: vec![4; 100] });
}

#[test]
fn a_quiet_connection_stays_aligned_until_the_cell_goes() {
    let (mut bench, _) = connected(Bandwidth::N6, 10.0, 3);
    bench.run_for(3000);
    send_up(&mut bench, vec![1; 10], false);
    assert_eq!(bench.preambles, 1);
    bench.on_air = false;
    expect!(bench, OutOfSync => ());
    bench.request(LowerRequest::SendSrb { srb: 1, message: vec![1] });
    expect!(bench, RandomAccessProblem => ());
    bench.request(LowerRequest::Disconnect);
    expect!(bench, CellLost => ());
}
