use cellbench_l2::mac::pdu::RarPdu;
use cellbench_phy::lte::downlink::RarGrant;
use cellbench_phy::lte::uplink::{Emission, PuschParams, Transmitter, Uci, UplinkCell, prach_subframes};
use cellbench_types::lte::{
    BearerConfig, CommonConfig, DedicatedConfig, PhichConfig, PhichResource, PhysicalCell, SiSchedule,
};
use cellbench_types::{Bandwidth, Earfcn, Pci, Rnti, Tti};

use super::*;

const FORMAT: StreamFormat = StreamFormat { centre: Earfcn(300), fft_size: 512 };
const SAMPLES: usize = FORMAT.subframe_samples();
const CCCH: [u8; 6] = [0x51, 2, 3, 4, 5, 6];

/// Cells 0 and 1 share a carrier. Cell 2 has the PRACH root of cell 0, and another carrier.
fn config(cell: u8, prach_index: u8) -> CellConfig {
    let (earfcn, root) = [(300, 22), (300, 86), (318, 22)][usize::from(cell)];
    let phich = PhichConfig { extended_duration: false, resource: PhichResource::One };
    let mut common = CommonConfig::default_for(Bandwidth::N6, root);
    common.prach.config_index = prach_index;
    CellConfig {
        physical: PhysicalCell { pci: Pci(1 + u16::from(cell)), bandwidth: Bandwidth::N6, ports: 1, phich },
        earfcn: Earfcn(earfcn),
        first_tti: Tti::new(124 * u16::from(cell), 0),
        common,
        si_schedule: SiSchedule { window_length: 20, periodicities: vec![16] },
        sib1: vec![1; 18],
        si_messages: vec![vec![2; 30]],
    }
}

/// Three cells, and an uplink that a test writes ahead of time.
struct Bench {
    enb: Enb,
    prach_index: u8,
    computes_downlink: bool,
    now: u64,
    uplink: Vec<Complex32>,
    events: Vec<TimedEvent>,
}

impl Bench {
    fn new(prach_index: u8) -> Self {
        let enb = Enb::new(FORMAT, Scale { downlink_full_scale: Dbm(-40.0), uplink_full_scale: None });
        let uplink = vec![Complex32::ZERO; 40 * SAMPLES];
        let mut bench =
            Self { enb, prach_index, computes_downlink: false, now: 0, uplink, events: Vec::new() };
        for cell in (0..3).map(CellId) {
            bench.command(Command::Configure { cell, config: Box::new(config(cell.0, prach_index)) });
            bench.command(Command::SetLevel { cell, level: Some(Dbm(-85.0)) });
        }
        (0..LEAD).for_each(|at| bench.enb.transmit(AirTime::from_millis(at), None));
        bench
    }

    fn command(&mut self, command: Command) {
        self.enb.handle_command(TimedCommand { at: AirTime::ZERO, command });
    }

    fn run(&mut self, subframes: u64) {
        let mut downlink = vec![Complex32::ZERO; SAMPLES];
        for now in self.now..self.now + subframes {
            let at = AirTime::from_millis(now);
            let samples = self.uplink.chunks(SAMPLES).nth(now as usize);
            self.enb.receive(at, samples.filter(|_| self.enb.listens(at)));
            self.enb
                .transmit(AirTime::from_millis(now + LEAD), self.computes_downlink.then_some(&mut downlink));
            self.events.extend(std::iter::from_fn(|| self.enb.poll_event()));
        }
        self.now += subframes;
    }

    /// A UE's transmitter for this cell, and the place of a transmission in the stream.
    fn transmitter(
        &mut self,
        cell: u8,
        at: u64,
        subframes: usize,
    ) -> (Transmitter, Emission, &mut [Complex32]) {
        let CellConfig { physical, earfcn, common, .. } = config(cell, self.prach_index);
        let cell = UplinkCell { pci: physical.pci, bandwidth: physical.bandwidth, common };
        let start = at as usize * SAMPLES;
        let emission =
            Emission { power_mw: 1.0, shift_hz: FORMAT.offset_hz(earfcn) as f64, start_sample: start as u64 };
        let samples = &mut self.uplink[start..start + subframes * SAMPLES];
        (Transmitter::new(FORMAT.fft_size, &cell).unwrap(), emission, samples)
    }

    /// Takes a UE as far as Msg3.
    fn access(&mut self, cell: u8) {
        let config = config(cell, self.prach_index);
        let (mut ue, emission, samples) = self.transmitter(cell, 1, prach_subframes(config.common.prach));
        ue.prach(17, emission, samples).unwrap();
        self.run(10);
        let response = self.events.iter().find_map(|event| match &event.event {
            Event::MacPdu(pdu) if pdu.rnti == Some(Rnti::random_access(1)) => Some((event.at, &pdu.bytes)),
            _ => None,
        });
        let (at, bytes) = response.expect("a random access response");
        let (at, response) = (at.as_millis() + 6, RarPdu::parse(bytes).unwrap().responses[0]);
        assert_eq!((response.preamble, response.temporary_c_rnti), (17, Rnti(0x1001)));

        let grant = RarGrant::unpack(response.grant, Bandwidth::N6).unwrap();
        let params = PuschParams::new(
            response.temporary_c_rnti,
            grant.prbs.start as u8,
            grant.prbs.len as u8,
            grant.mcs,
        );
        let pdu = [&[0x20, 6, 0x1f], &CCCH[..], &[0, 0]].concat();
        let (mut ue, emission, samples) = self.transmitter(cell, at, 1);
        ue.pusch(config.first_tti + at, &params, &pdu, Uci::default(), emission, samples).unwrap();
        self.run(12);
    }

    /// All but the MAC PDUs, with their cells.
    fn story(&self) -> Vec<String> {
        let tell = |TimedEvent { cell, event, .. }: &TimedEvent| match event {
            Event::MacPdu(_) | Event::Pusch { .. } => None,
            Event::Preamble { index, .. } => Some(format!("{} preamble {index}", cell.0)),
            Event::Connection { event, .. } => Some(format!("{} {event:?}", cell.0)),
            other => Some(format!("{} {other:?}", cell.0)),
        };
        self.events.iter().filter_map(tell).collect()
    }

    fn command_connection(&mut self, command: ConnectionCommand) {
        self.command(Command::Connection { id: ConnectionId(0), command });
    }
}

#[test]
fn only_the_cell_that_is_meant_takes_the_ue_in_every_preamble_format() {
    for (cell, prach_index) in [(0, 3), (1, 3), (2, 3), (0, 19), (1, 35), (2, 51)] {
        let mut bench = Bench::new(prach_index);
        bench.access(cell);
        bench.run(200);
        assert_eq!(
            bench.story(),
            [format!("{cell} preamble 17"), format!("{cell} Ccch({CCCH:?})"), format!("{cell} Closed(Lost)")]
        );
    }
}

#[test]
fn a_connection_ends_with_its_cell() {
    let mut bench = Bench::new(3);
    bench.access(1);
    bench.command(Command::SetLevel { cell: CellId(1), level: None });
    bench.run(1);
    assert_eq!(bench.story()[2..], ["1 Closed(Lost)"]);
}

#[test]
fn a_release_that_nobody_hears_ends_unacknowledged_whether_or_not_samples_are_computed() {
    let [skipped, computed] = [false, true].map(|computes_downlink| {
        let mut bench = Bench { computes_downlink, ..Bench::new(3) };
        bench.access(0);
        let config =
            DedicatedConfig { add_bearers: vec![BearerConfig::srb(1)], ..DedicatedConfig::default() };
        bench.command_connection(ConnectionCommand::Configure(config));
        bench.command_connection(ConnectionCommand::SendCcch(vec![0x60; 20]));
        bench.command_connection(ConnectionCommand::Release(Some(vec![0x28, 0x02])));
        bench.run(200);
        assert_eq!(bench.story()[2..], ["0 Closed(Released { acknowledged: false })"]);
        format!("{:?}", bench.events)
    });
    assert_eq!(skipped, computed);
}

#[test]
fn a_level_applies_from_its_subframe_on_and_sets_the_reference_signal_power() {
    let mut bench = Bench::new(3);
    let mut set = |ms, cell, level| {
        let command = Command::SetLevel { cell: CellId(cell), level };
        bench.enb.handle_command(TimedCommand { at: AirTime::from_millis(ms), command });
    };
    set(7, 0, Some(Dbm(-97.0)));
    set(8, 0, None);
    set(0, 1, None);
    set(0, 2, None);
    let mut samples = vec![Complex32::ONE; SAMPLES];
    let levels = [4, 5, 6, 7, 8].map(|ms| {
        bench.enb.transmit(AirTime::from_millis(ms), Some(&mut samples));
        // Symbol 11 of these subframes holds nothing but 12 subcarriers of the reference signal.
        let symbol = &samples[SAMPLES - 3 * 548..][..FORMAT.fft_size];
        let power = symbol.iter().map(Complex32::norm_sqr).sum::<f32>() / (12 * symbol.len()) as f32;
        (Dbm::from_milliwatts(power) + -40.0).0.round()
    });
    assert_eq!(levels[2..], [-85.0, -97.0, f32::NEG_INFINITY]);
}

#[test]
fn impossible_commands_are_faults_that_name_their_cause() {
    let configure = |config| Command::Configure { cell: CellId(0), config: Box::new(config) };
    let send = ConnectionCommand::SendSrb { srb: 2, message: vec![0] };
    for (command, cause) in [
        (configure(CellConfig { earfcn: Earfcn(301), ..config(0, 3) }), "not a multiple of 15 kHz"),
        (configure(CellConfig { earfcn: Earfcn(360), ..config(0, 3) }), "exceeds an FFT of 512"),
        (configure(CellConfig { sib1: vec![0; 300], ..config(0, 3) }), "300 bytes does not fit"),
        (Command::SetLevel { cell: CellId(9), level: None }, "cell 9 is not configured"),
        (Command::Connection { id: ConnectionId(0), command: send }, "Srb(2) is not established"),
    ] {
        let mut bench = Bench::new(3);
        bench.access(1);
        bench.command(command);
        bench.run(1);
        let story = bench.story();
        assert!(story[2].contains("Fault") && story[2].contains(cause), "{story:?}");
    }
}
