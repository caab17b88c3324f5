//! The shortened PUCCH and PUSCH that the default SIB2 asks for (TS 36.213 §8.2).
//!
//! srsUE shortens them only once it is told to sound, which the network never does. So this test drives the cells
//! itself, with an RRCConnectionSetup of its own.

use std::fs::File;
use std::net::{SocketAddr, TcpListener};
use std::path::Path;
use std::process::{Command as Process, Stdio};

use cellbench_dut::{Action, Device, ProcessDevice};
use cellbench_network::enb::{
    CellConfig, CellId, CloseReason, Command, ConnectionCommand, ConnectionEvent, ConnectionId, Enb, Event,
    LEAD, Scale, TimedCommand,
};
use cellbench_radio::{Radio, ZeroMq};
use cellbench_rrc::lte::{BcchDlSch, DlDcch, ReleaseCause, Sib, Sib1, Sib2, Sib3};
use cellbench_types::lte::{
    BearerConfig, CommonConfig, DedicatedConfig, PhichConfig, PhichResource, PhysicalCell,
    PhysicalConfigDedicated, SchedulingRequestConfig,
};
use cellbench_types::{AirTime, Bandwidth, Dbm, Earfcn, Pci, Plmn, StreamFormat, Tti};
use num_complex::Complex32;

use crate::{Log, Turn};

const BANDWIDTH: Bandwidth = Bandwidth::N25;
const FORMAT: StreamFormat = StreamFormat { centre: Earfcn(300), fft_size: BANDWIDTH.fft_size() };
const CELL: CellId = CellId(0);
/// Of air time. Until srsUE has planned its FFTs, that is wall time.
const PATIENCE_MS: u64 = 120_000;
const EXCHANGES: usize = 20;

/// Encoded with pycrate: the default SRB1, this scheduling request, and sounding every 20 ms.
const SETUP: &str = "60109b10b59f004140814070";
const SCHEDULING_REQUEST: SchedulingRequestConfig =
    SchedulingRequestConfig { pucch_resource_index: 20, config_index: 7, dsr_trans_max: 4 };
/// IDENTITY REQUEST for the IMSI.
const IDENTITY_REQUEST: [u8; 3] = [0x07, 0x55, 0x01];

struct Cell {
    enb: Enb,
    radio: ZeroMq,
    samples: Vec<Complex32>,
    next_downlink: u64,
}

impl Cell {
    fn new(downlink: SocketAddr, uplink: SocketAddr) -> Self {
        let common = CommonConfig::default_for(BANDWIDTH, 22);
        let sib1 = Sib1::new(&[Plmn::new("001", "01")], 1, 1, 1, &[3]);
        let phich = PhichConfig { extended_duration: false, resource: PhichResource::One };
        let si_messages = [Sib::Sib2(Sib2::new(common)), Sib::Sib3(Sib3::default())]
            .map(|sib| BcchDlSch::SystemInformation(vec![sib]).to_uper().unwrap());
        let config = CellConfig {
            physical: PhysicalCell { pci: Pci(1), bandwidth: BANDWIDTH, ports: 1, phich },
            earfcn: FORMAT.centre,
            first_tti: Tti(0),
            common,
            si_schedule: sib1.schedule(),
            sib1: BcchDlSch::Sib1(sib1).to_uper().unwrap(),
            si_messages: si_messages.into(),
        };
        let mut cell = Self {
            enb: Enb::new(FORMAT, Scale { downlink_full_scale: Dbm(22.0), uplink_full_scale: None }),
            radio: ZeroMq::open(FORMAT, downlink, uplink).unwrap(),
            samples: vec![Complex32::ZERO; FORMAT.subframe_samples()],
            next_downlink: 0,
        };
        cell.command(Command::Configure { cell: CELL, config: Box::new(config) });
        cell.command(Command::SetLevel { cell: CELL, level: Some(Dbm(-85.0)) });
        cell
    }

    fn command(&mut self, command: Command) {
        self.enb.handle_command(TimedCommand { at: AirTime::ZERO, command });
    }

    fn tell_ue(&mut self, command: ConnectionCommand) {
        self.command(Command::Connection { id: ConnectionId(0), command });
    }

    fn step(&mut self) {
        let at = AirTime::from_millis(self.next_downlink);
        self.enb.transmit(at, Some(&mut self.samples));
        self.radio.transmit(at, Some(&self.samples)).unwrap();
        self.next_downlink += 1;
        if let Some(at) = self.next_downlink.checked_sub(LEAD).map(AirTime::from_millis) {
            self.radio.receive(at, Some(&mut self.samples)).unwrap();
            self.enb.receive(at, Some(&self.samples));
        }
    }

    /// The next event of the connection, other than `Delivered`.
    fn next_event(&mut self) -> ConnectionEvent {
        loop {
            match self.enb.poll_event().map(|timed| timed.event) {
                Some(Event::Connection { event: ConnectionEvent::Delivered, .. }) => {}
                Some(Event::Connection { event, .. }) => return event,
                Some(Event::Fault(cause)) => panic!("{cause}"),
                Some(_) => {}
                None if self.next_downlink < PATIENCE_MS => self.step(),
                None => panic!("srsUE is silent"),
            }
        }
    }
}

fn start(program: &Path, folder: &Path, downlink: SocketAddr, uplink: SocketAddr) -> ProcessDevice {
    let rate = FORMAT.sample_rate_hz();
    let mut process = Process::new(program);
    process.arg("/dev/null").args(Log::ARGUMENTS).current_dir(folder).stdin(Stdio::null());
    process
        .arg(format!("--rf.device_args=tx_port=tcp://{uplink},rx_port=tcp://{downlink},base_srate={rate}"));
    process.args([
        "--rf.device_name=zmq",
        "--rf.tx_gain=0",
        "--rf.rx_gain=0",
        "--expert.lte_sample_rates=true",
    ]);
    process.args(["--rat.eutra.dl_earfcn=300", "--phy.nof_phy_threads=1", "--log.filename=stdout"]);
    process.args(["--usim.algo=xor", "--usim.imsi=001010123456063", "--usim.imei=001010000000008"]);
    process.arg(format!("--usim.k={}", "0".repeat(32))).stdout(File::create(folder.join("log")).unwrap());
    let mut device = ProcessDevice::new(process);
    device.begin(Action::SwitchOn, AirTime::ZERO).unwrap();
    device
}

#[test]
fn shortened_pucch_and_pusch_are_received_at_the_first_attempt() {
    let Some(turn) = Turn::take() else { return };
    let folder = tempfile::tempdir().unwrap();
    let [downlink, uplink] =
        [(); 2].map(|()| TcpListener::bind("127.0.0.1:0").unwrap()).map(|free| free.local_addr().unwrap());
    let mut cell = Cell::new(downlink, uplink);
    let _srsue = start(&turn.program, folder.path(), downlink, uplink);

    assert!(matches!(cell.next_event(), ConnectionEvent::Ccch(_)));
    let physical =
        PhysicalConfigDedicated { scheduling_request: Some(SCHEDULING_REQUEST), ..Default::default() };
    let config = DedicatedConfig {
        add_bearers: vec![BearerConfig::srb(1)],
        physical: Some(physical),
        ..Default::default()
    };
    cell.tell_ue(ConnectionCommand::Configure(config));
    cell.tell_ue(ConnectionCommand::SendCcch(hex::decode(SETUP).unwrap()));
    assert!(matches!(cell.next_event(), ConnectionEvent::Srb { .. }));
    let before = cell.enb.irregularities();
    assert!(before.full_length_pusch > 0, "Msg3 comes before srsUE is told to sound");

    let request = DlDcch::InformationTransfer { transaction: 0, nas: IDENTITY_REQUEST.into() };
    for _ in 0..EXCHANGES {
        cell.tell_ue(ConnectionCommand::SendSrb { srb: 1, message: request.to_uper().unwrap() });
        assert!(matches!(cell.next_event(), ConnectionEvent::Srb { .. }));
    }
    let release = DlDcch::Release { transaction: 0, cause: ReleaseCause::Other };
    cell.tell_ue(ConnectionCommand::Release(Some(release.to_uper().unwrap())));
    assert!(matches!(
        cell.next_event(),
        ConnectionEvent::Closed(CloseReason::Released { acknowledged: true })
    ));
    let after = cell.enb.irregularities();
    assert_eq!(
        (after.full_length_pusch, after.full_length_pucch),
        (before.full_length_pusch, before.full_length_pucch)
    );

    // Its log is written some time after the fact.
    let read_log =
        || Log(String::from_utf8_lossy(&std::fs::read(folder.path().join("log")).unwrap()).into_owned());
    while read_log().count(&["[RRC", "Going RRC_IDLE"]) == 0 {
        assert!(cell.next_downlink < PATIENCE_MS, "srsUE never logged the release");
        (0..100).for_each(|_| cell.step());
    }
    let log = read_log();
    assert!(log.count(&["PUSCH:", "shortened"]) >= EXCHANGES);
    assert!(log.count(&["PUCCH:", "f=1a"]) >= EXCHANGES && log.count(&["PUCCH:", "sr=yes"]) >= EXCHANGES / 2);
    log.assert_few_repeats(EXCHANGES);
}
