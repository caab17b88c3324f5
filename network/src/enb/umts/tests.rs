//! The Node B against a UE that sends samples, and that reads the downlink from the capture's blocks.

use cellbench_l2::umts::{Dcch, FachReceiver, rach_block};
use cellbench_phy::umts::pulse::{SPAN, Shaper};
use cellbench_phy::umts::uplink::{AccessSlot, DPCH_DELAY_CHIPS, DpchTransmitter, PrachTransmitter};
use cellbench_types::umts::{
    CHIPS_PER_BLOCK, CHIPS_PER_SLOT, CommonConfig, DedicatedConfig, SLOTS_PER_FRAME, ScramblingCode,
    TransportBlock,
};
use cellbench_types::{AirTime, Dbm, Direction, Earfcn, StreamFormat, Tti};
use num_complex::Complex32;

use crate::enb::ConnectionEvent::{Ccch, Closed, Delivered, Srb};
use crate::enb::*;

const FORMAT: StreamFormat = StreamFormat { centre: Earfcn(300), fft_size: 512 };
const SAMPLES: usize = FORMAT.subframe_samples();
const CELL: CellId = CellId(3);
const FIRST: ConnectionId = ConnectionId(0);
const REQUEST: [u8; 10] = [0x20, 1, 2, 3, 4, 5, 6, 7, 8, 9];

pub(super) fn config() -> UmtsCellConfig {
    UmtsCellConfig {
        scrambling_code: ScramblingCode(100),
        earfcn: FORMAT.centre,
        first_tti: Tti(0),
        common: CommonConfig::default(),
        broadcast: vec![TransportBlock::ZERO; 4],
        paging_cycle_frames: 64,
    }
}

struct Bench {
    enb: Enb,
    now: u64,
    shaper: Shaper,
    /// From this block on.
    uplink: Vec<Complex32>,
    fach: FachReceiver,
    dcch: Dcch,
    /// While the UE is in CELL_DCH.
    dpch: Option<DpchTransmitter>,
    events: Vec<TimedEvent>,
}

impl Bench {
    fn new() -> Self {
        let mut bench = Self {
            enb: Enb::new(FORMAT, Scale { downlink_full_scale: Dbm(-40.0), uplink_full_scale: None }),
            now: 0,
            shaper: Shaper::new(FORMAT, 0.0).unwrap(),
            uplink: vec![Complex32::ZERO; 80 * SAMPLES],
            fach: FachReceiver::new(168),
            dcch: Dcch::new(Direction::Uplink, &DedicatedConfig::signalling(0)),
            dpch: None,
            events: Vec::new(),
        };
        bench.command(Command::ConfigureUmts { cell: CELL, config: Box::new(config()) });
        bench.command(Command::SetLevel { cell: CELL, level: Some(Dbm(-60.0)) });
        (0..LEAD).for_each(|at| bench.enb.transmit(AirTime::from_millis(at), None));
        bench
    }

    fn connected() -> Self {
        let mut bench = Self::new();
        bench.access(&REQUEST);
        bench.set_up(FIRST);
        bench.dpch = DpchTransmitter::new(&DedicatedConfig::signalling(0).uplink).ok();
        bench.run(50);
        bench.events.clear();
        bench
    }

    fn command(&mut self, command: Command) {
        self.enb.handle_command(TimedCommand { at: AirTime::ZERO, command });
    }

    fn tell(&mut self, id: ConnectionId, command: ConnectionCommand) {
        self.command(Command::Connection { id, command });
    }

    fn set_up(&mut self, id: ConnectionId) {
        self.tell(id, ConnectionCommand::ConfigureUmts(Box::new(DedicatedConfig::signalling(0))));
        self.tell(id, ConnectionCommand::SendCcch(vec![7; 60]));
    }

    fn chip(&self) -> i64 {
        self.now as i64 * CHIPS_PER_BLOCK as i64
    }

    fn send(&mut self, chip: i64, chips: &[Complex32]) {
        let padded = [&[Complex32::ZERO; SPAN], chips, &[Complex32::ZERO; SPAN]].concat();
        let start = 2 * (chip - self.chip()) as usize;
        self.shaper.add(&padded, 0, &mut self.uplink[start..][..2 * (chips.len() + SPAN)]);
    }

    fn access(&mut self, request: &[u8]) {
        let UmtsCellConfig { scrambling_code, common: CommonConfig { prach, .. }, .. } = config();
        let mut transmitter = PrachTransmitter::new(scrambling_code, &prach).unwrap();
        let first = AccessSlot::first_choices(self.chip(), &prach)[0];
        let second = first.next_attempt(&prach).unwrap();
        for slot in [first, second] {
            self.send(slot.preamble_chip(&prach), transmitter.preamble(0));
        }
        let block = rach_block(request, 168).unwrap();
        self.send(second.message_chip(&prach), transmitter.message(0, &block).unwrap());
        self.run(80);
    }

    fn send_frame(&mut self) {
        let Some(dpch) = &mut self.dpch else { return };
        dpch.start_frame(self.dcch.poll_block().as_ref()).unwrap();
        let mut chips = Vec::with_capacity(SLOTS_PER_FRAME * CHIPS_PER_SLOT);
        (0..SLOTS_PER_FRAME).for_each(|slot| chips.extend_from_slice(dpch.slot(slot, slot % 2 == 0)));
        self.send(self.chip() + DPCH_DELAY_CHIPS as i64, &chips);
    }

    fn run(&mut self, blocks: u64) {
        for _ in 0..blocks {
            if self.now.is_multiple_of(10) {
                self.send_frame();
            }
            let at = AirTime::from_millis(self.now);
            self.enb.receive(at, self.enb.listens(at).then_some(&self.uplink[..SAMPLES]));
            self.enb.transmit(AirTime::from_millis(self.now + LEAD), None);
            self.uplink.drain(..SAMPLES);
            self.uplink.extend_from_slice(&[Complex32::ZERO; SAMPLES]);
            self.now += 1;
            while let Some(event) = self.enb.poll_event() {
                self.handle_event(event);
            }
        }
    }

    fn handle_event(&mut self, event: TimedEvent) {
        match &event.event {
            Event::UmtsBlock(UmtsBlock { channel: UmtsChannel::Fach, block, .. }) => {
                self.fach.handle_block(block)
            }
            Event::UmtsBlock(UmtsBlock { channel: UmtsChannel::Dch(Direction::Downlink), block, .. }) => {
                self.dcch.handle_block(block);
            }
            Event::UmtsBlock(_) => {}
            _ => self.events.push(event),
        }
    }

    fn take_connection_events(&mut self) -> Vec<(u32, ConnectionEvent)> {
        let of_connection = |event: TimedEvent| match event.event {
            Event::Connection { id, event } => Some((id.0, event)),
            Event::Fault(cause) => panic!("{cause}"),
            _ => None,
        };
        self.events.drain(..).filter_map(of_connection).collect()
    }

    fn received(&mut self) -> Vec<(u8, Vec<u8>)> {
        std::iter::from_fn(|| self.dcch.poll_sdu()).collect()
    }
}

macro_rules! assert_events {
    ($bench:expr, $($pattern:tt)+) => {
        let events = $bench.take_connection_events();
        assert!(matches!(&events[..], $($pattern)+), "{events:?}");
    };
}

#[test]
fn a_repeated_request_is_the_same_connection_and_is_answered_again() {
    let mut bench = Bench::new();
    bench.access(&REQUEST);
    assert_events!(bench, [(0, Ccch(request))] if request.starts_with(&REQUEST));
    bench.set_up(FIRST);
    bench.access(&[&REQUEST[..9], &[0xff]].concat());
    bench.run(40);
    assert_events!(bench, []);
    assert_eq!(std::iter::from_fn(|| bench.fach.poll_sdu()).collect::<Vec<_>>(), [[7; 60]; 2]);

    bench.access(&[0x21; 10]);
    assert_events!(bench, [(1, Ccch(_))]);
}

#[test]
fn a_ue_that_was_connected_and_asks_again_gets_a_new_connection() {
    let mut bench = Bench::connected();
    bench.dpch = None;
    bench.access(&REQUEST);
    bench.set_up(ConnectionId(1));
    bench.run(1);
    assert_events!(bench, [(1, Ccch(_)), (0, Closed(CloseReason::Lost))]);
}

#[test]
fn messages_pass_both_ways_and_are_reported_as_delivered() {
    let mut bench = Bench::connected();
    bench.dcch.send(2, &[1; 40]).unwrap();
    bench.run(100);
    assert_events!(bench, [(0, Srb { srb: 2, message, protected: false })] if message == &[1; 40]);
    bench.tell(FIRST, ConnectionCommand::SendSrb { srb: 3, message: vec![2; 50] });
    bench.run(300);
    assert_eq!(bench.received(), [(3, vec![2; 50])]);
    assert_events!(bench, [(0, Delivered)]);
}

#[test]
fn a_release_follows_what_is_queued_and_ends_when_the_ue_has_left() {
    let mut bench = Bench::connected();
    bench.tell(FIRST, ConnectionCommand::SendSrb { srb: 3, message: vec![2; 50] });
    bench.tell(FIRST, ConnectionCommand::Release(Some(vec![3; 6])));
    bench.run(40);
    assert!(bench.received().iter().all(|(srb, _)| *srb == 3));
    bench.run(300);
    assert!(bench.received().iter().filter(|(srb, _)| *srb == 1).count() > 1);
    for _ in 0..2 {
        bench.dcch.send(1, &[4; 6]).unwrap();
        bench.run(160);
    }
    assert_events!(bench, [(0, Delivered), (0, Srb { srb: 1, .. })]);
    bench.dpch = None;
    bench.run(60);
    assert_events!(bench, [(0, Closed(CloseReason::Released { acknowledged: true }))]);
}

#[test]
fn a_release_without_an_answer_is_not_acknowledged() {
    let mut bench = Bench::connected();
    bench.dpch = None;
    bench.tell(FIRST, ConnectionCommand::Release(Some(vec![3; 6])));
    bench.run(1520);
    assert_eq!(bench.received().len(), 5);
    assert_events!(bench, [(0, Closed(CloseReason::Released { acknowledged: false }))]);
}

#[test]
fn a_local_release_first_acknowledges_what_the_ue_has_sent() {
    let mut bench = Bench::connected();
    bench.dcch.send(3, &[1; 10]).unwrap();
    while bench.take_connection_events().is_empty() {
        bench.run(1);
    }
    bench.tell(FIRST, ConnectionCommand::Release(None));
    bench.run(30);
    assert_events!(bench, [(0, Closed(CloseReason::Released { acknowledged: true }))]);
    assert!(bench.dcch.is_delivered());
}

#[test]
fn a_link_outlasts_a_gap_but_not_its_ue_or_its_cell() {
    let mut bench = Bench::connected();
    let dpch = bench.dpch.take();
    bench.run(500);
    bench.dpch = dpch;
    bench.run(50);
    bench.dpch = None;
    bench.run(1900);
    assert_events!(bench, []);
    bench.run(150);
    assert_events!(bench, [(0, Closed(CloseReason::Lost))]);

    let mut bench = Bench::connected();
    bench.command(Command::SetLevel { cell: CELL, level: None });
    bench.run(1);
    assert_events!(bench, [(0, Closed(CloseReason::Lost))]);
    assert!((0..100).all(|at| !bench.enb.listens(AirTime::from_millis(at))));
}

#[test]
fn pages_take_the_occasions_of_their_imsi_one_by_one() {
    let mut bench = Bench::new();
    // 1010123456789 is 21 modulo 64, and the PCH follows one frame later.
    let imsi = "001010123456789".parse().unwrap();
    (0..2).for_each(|_| bench.command(Command::PageUmts { cell: CELL, imsi, message: vec![1; 12] }));
    bench.run(900);
    let paged = bench.events.iter().filter(|event| matches!(event.event, Event::Paged));
    assert_eq!(paged.map(|event| event.at.as_millis()).collect::<Vec<_>>(), [220, 860]);
}

#[test]
fn what_a_cell_cannot_do_is_a_fault_that_says_why() {
    let imsi = "001010123456789".parse().unwrap();
    let configure = |config| Command::ConfigureUmts { cell: CELL, config: Box::new(config) };
    for (command, cause) in [
        (configure(UmtsCellConfig { broadcast: Vec::new(), ..config() }), "BCH cycle"),
        (configure(UmtsCellConfig { paging_cycle_frames: 0, ..config() }), "paging cycle"),
        (configure(UmtsCellConfig { earfcn: Earfcn(340), ..config() }), "does not fit"),
        (Command::PageUmts { cell: CELL, imsi, message: vec![1; 31] }, "31 octets"),
        (Command::PageUmts { cell: CellId(0), imsi, message: vec![1] }, "only a UMTS cell"),
    ] {
        let mut bench = Bench::new();
        bench.command(command);
        bench.run(1);
        let events = &bench.events[..];
        assert!(
            matches!(events, [TimedEvent { event: Event::Fault(why), .. }] if why.contains(cause)),
            "{events:?}"
        );
    }
}
