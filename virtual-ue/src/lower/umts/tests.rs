//! The UE beside a cell's transmitter. What it sends is judged by the times and powers of its bursts.

use cellbench_phy::umts::downlink::{Dpch, Transmitter, pch_frame};
use cellbench_phy::umts::pulse::SPAN;
use cellbench_types::umts::{CommonConfig, DedicatedConfig, Frame, PowerControl, TransportBlock};
use cellbench_types::{Dbm, Tti};

use super::sap::Drx;
use super::*;

const FORMAT: StreamFormat = StreamFormat { centre: Earfcn(300), fft_size: 512 };
const CODE: ScramblingCode = ScramblingCode(100);
const LEVEL: Dbm = Dbm(-60.0);
const FIRST_TTI: u64 = 7003;
const DELAY_SAMPLES: usize = 78;
/// Its paging occasions are the frames 5 mod 32, and its indicator is 7.
const DRX: Drx = Drx { imsi: 8192 * (18 * 1000 + 7) + 5, cycle_frames: 32 };

#[derive(Clone, Copy, Debug)]
struct Sent {
    /// In the cell's numbering, as the UE receives it.
    chip: u64,
    chips: usize,
    dbm: f32,
}

struct Bench {
    lower: Lower,
    cell: Transmitter,
    level: Dbm,
    dpch: Option<Dpch>,
    /// The command in each slot.
    tpc: fn(u64) -> bool,
    in_flight: Vec<Complex32>,
    now: AirTime,
    heard: usize,
    sent: Vec<Sent>,
}

impl Bench {
    fn camped(common: CommonConfig) -> Self {
        let mut bench = Self {
            lower: Lower::new(FORMAT, 1),
            cell: Transmitter::new(FORMAT, FORMAT.centre, CODE, &common).unwrap(),
            level: LEVEL,
            dpch: None,
            tpc: |slot| slot.is_multiple_of(2),
            in_flight: vec![Complex32::ZERO; DELAY_SAMPLES],
            now: AirTime::ZERO,
            heard: 0,
            sent: Vec::new(),
        };
        let found = bench.ask(LowerRequest::Search(None));
        assert!(matches!(&found, LowerIndication::Found(cells) if cells.len() == 1), "{found:?}");
        let read = bench.ask(LowerRequest::Synchronise { earfcn: FORMAT.centre, code: CODE });
        assert!(matches!(read, LowerIndication::Bch(_)), "{read:?}");
        bench.lower.handle_request(LowerRequest::ReadBch(false));
        bench.lower.handle_request(LowerRequest::SetCommon { common: Box::new(common), drx: DRX });
        bench.heard = 0;
        bench
    }

    fn tti(&self) -> Tti {
        Tti(FIRST_TTI + self.now.as_millis())
    }

    fn samples(&mut self) -> Vec<Complex32> {
        let (tti, length) = (self.tti(), FORMAT.subframe_samples());
        let frame = Frame(tti.0 / 20 * 2);
        self.cell.set_bch(frame, &TransportBlock::from_octets(&(frame.sfn() << 4).to_be_bytes()).unwrap());
        if let Some(dpch) = &mut self.dpch {
            dpch.tpc_slots(tti).for_each(|slot| dpch.set_tpc(slot, (self.tpc)(slot)));
        }
        self.in_flight.resize(DELAY_SAMPLES + length, Complex32::ZERO);
        let fresh = &mut self.in_flight[DELAY_SAMPLES..];
        self.cell.modulate(tti, self.level.amplitude(Dbm(0.0)), self.dpch.iter_mut(), fresh);
        self.in_flight.drain(..length).collect()
    }

    fn step(&mut self) {
        let samples = self.lower.listens(self.now).then(|| self.samples());
        self.heard += usize::from(samples.is_some());
        self.lower.handle_downlink(self.now, samples.as_deref());
        self.now = self.now.next();
        while let Some(Burst { start, samples }) = self.lower.poll_uplink() {
            assert!(start >= self.now.as_millis() * FORMAT.subframe_samples() as u64, "a burst is late");
            let chips = samples.len() / 2 - SPAN;
            let energy: f32 = samples.iter().map(Complex32::norm_sqr).sum();
            // The burst starts as much before its first chip as the downlink is delayed by its shaping.
            let chip = (start - DELAY_SAMPLES as u64) / 2 + 3840 * FIRST_TTI;
            self.sent.push(Sent { chip, chips, dbm: Dbm::from_milliwatts(energy / (2 * chips) as f32).0 });
        }
    }

    fn run(&mut self, milliseconds: usize) -> Vec<LowerIndication> {
        (0..milliseconds).for_each(|_| self.step());
        std::iter::from_fn(|| self.lower.poll_indication()).collect()
    }

    fn ask(&mut self, request: LowerRequest) -> LowerIndication {
        self.lower.handle_request(request);
        let answer = (0..1000).find_map(|_| {
            self.step();
            self.lower.poll_indication()
        });
        answer.expect("no answer")
    }

    fn powers(&self) -> Vec<i32> {
        self.sent.iter().map(|sent| sent.dbm.round() as i32).collect()
    }

    fn connected(power_control: PowerControl) -> Self {
        let (mut bench, mut config) = (Self::camped(CommonConfig::default()), DedicatedConfig::signalling(3));
        config.uplink.power_control = power_control;
        let dpch = Dpch::new(&config.downlink).unwrap();
        bench.lower.handle_request(LowerRequest::Configure(Box::new(config)));
        assert!(bench.run(100).is_empty() && bench.sent.is_empty(), "the uplink waits for the downlink");
        bench.dpch = Some(dpch);
        assert!(matches!(bench.run(70)[0], LowerIndication::InSync));
        bench
    }
}

#[test]
fn a_stream_that_is_too_narrow_is_not_listened_to() {
    let mut lower = Lower::new(StreamFormat { fft_size: 128, ..FORMAT }, 1);
    lower.handle_request(LowerRequest::Search(None));
    assert!(matches!(lower.poll_indication(), Some(LowerIndication::Found(cells)) if cells.is_empty()));
    assert!(!lower.listens(AirTime::ZERO));
}

#[test]
fn in_idle_mode_it_wakes_for_its_indicator_and_reads_the_pch_only_if_that_is_set() {
    let mut bench = Bench::camped(CommonConfig::default());
    let page = TransportBlock::from_octets(&[0x5a; 30]).unwrap();
    for (pi, expected_pages, most_blocks) in [(6, 0, 2), (7, 1, 14), (8, 0, 2)] {
        let occasion = Frame((bench.tti().0 / 10 - 5).next_multiple_of(32) + 5);
        bench.cell.set_paging_indicator(occasion, pi);
        bench.cell.set_sccpch(pch_frame(&CommonConfig::default().sccpch, occasion), Some(page), &[]);
        let mut indications = bench.run((10 * (occasion.0 + 5) - bench.tti().0) as usize);
        assert!(
            matches!(indications.pop(), Some(LowerIndication::Serving(level)) if (level.rscp - LEVEL).abs() < 0.3)
        );
        assert_eq!(indications.len(), expected_pages);
        assert!(
            indications.iter().all(|read| matches!(read, LowerIndication::Pcch(bytes) if bytes == &page.0))
        );
        assert!(std::mem::take(&mut bench.heard) <= most_blocks);
    }
    bench.level = Dbm(-500.0);
    assert!(matches!(bench.run(400)[..], [LowerIndication::CellLost]));
    assert!(!bench.lower.listens(bench.now));
}

#[test]
fn unanswered_preambles_ramp_up_from_the_open_loop_power_in_each_cycle() {
    let mut bench = Bench::camped(CommonConfig::default());
    assert!(matches!(bench.ask(LowerRequest::Connect(vec![1; 20])), LowerIndication::RandomAccessProblem));
    assert_eq!(bench.powers(), [-19, -16, -13, -10, -7, -4, -1, 2].repeat(2));
    assert!(
        bench.sent.iter().all(|sent| (sent.chip + 12_800).is_multiple_of(12 * 5120) && sent.chips == 4096)
    );
}

#[test]
fn the_message_follows_an_acknowledged_preamble_with_either_timing() {
    for (aich_long_timing, to_aich, to_message) in [(true, 12_800, 20_480), (false, 7680, 15_360)] {
        for sub_channel in 0..3 {
            let mut common = CommonConfig::default();
            common.prach.aich_long_timing = aich_long_timing;
            (common.prach.signatures, common.prach.sub_channels) = (1 << 9, 1 << sub_channel);
            let mut bench = Bench::camped(common);
            bench.lower.handle_request(LowerRequest::Connect(vec![1; 20]));
            while bench.sent.len() < 2 {
                bench.step();
            }
            bench.cell.acknowledge((bench.sent[1].chip + to_aich) / 5120, 9);
            assert!(matches!(bench.run(30)[..], [LowerIndication::RandomAccessDone]));
            let [_, preamble, message] = bench.sent[..] else { panic!("{:?}", bench.sent) };
            assert_eq!((message.chip - preamble.chip, message.chips), (to_message, 76_800));
            // With gain factors of 11 and 15.
            assert!((message.dbm - preamble.dbm - 4.56).abs() < 0.1);
        }
    }
}

#[test]
fn the_dpch_starts_at_the_open_loop_power_and_follows_the_commands_of_either_algorithm() {
    for (algorithm, db_per_slot) in
        [(PowerControl::Algorithm1 { step_db: 2 }, 2.0), (PowerControl::Algorithm2, 0.2)]
    {
        let mut bench = Bench::connected(algorithm);
        assert_eq!((bench.sent[0].chip % 38_400, bench.powers()[0]), (1024, -20));
        assert!(bench.sent.windows(2).all(|pair| pair[1].chip - pair[0].chip == 2560));
        for (tpc, sign) in [((|_| true) as fn(u64) -> bool, 1.0), (|_| false, -1.0)] {
            bench.tpc = tpc;
            bench.run(8);
            let before = bench.sent[bench.sent.len() - 1].dbm;
            let change = before - bench.sent[bench.sent.len() - 6].dbm;
            assert!(
                (change - sign * 5.0 * db_per_slot).abs() <= db_per_slot + 0.1,
                "{algorithm:?}: {change}"
            );
        }
    }
}

#[test]
fn the_uplink_stays_within_its_power_and_falls_silent_without_the_downlink() {
    let mut bench = Bench::connected(PowerControl::Algorithm1 { step_db: 1 });
    bench.tpc = |_| true;
    bench.lower.handle_request(LowerRequest::SendSrb { srb: 1, message: vec![7; 4] });
    assert!(bench.run(200).iter().any(|indication| matches!(indication, LowerIndication::Delivered)));
    assert_eq!(bench.powers().into_iter().max(), Some(21));
    bench.dpch = None;
    assert!(bench.run(170).iter().any(|indication| matches!(indication, LowerIndication::OutOfSync)));
    bench.sent.clear();
    bench.run(50);
    assert!(bench.sent.is_empty());
}
