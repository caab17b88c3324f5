use std::collections::BTreeMap;

use cellbench_types::umts::{CHIPS_PER_SLOT, DedicatedConfig, PowerControl};

use super::*;
use crate::umts::uplink::{
    DPCH_DELAY_CHIPS, DownlinkLoop, DpchReceiver, DpchTransmitter, FrameReport, Heard, SlotReport, UplinkLoop,
};

const SYMBOL_GAIN_DB: f32 = 24.08;
const LEAD_CHIPS: i64 = 4 * CHIPS_PER_BLOCK as i64;

/// A UE that sends a block in two frames of three, and a Node B whose TPC commands are four blocks ahead.
struct Link {
    air: Air,
    ue: DpchTransmitter,
    receiver: DpchReceiver,
    control: UplinkLoop,
    now: Tti,
    origin: i64,
    next_slot: u64,
    commands: BTreeMap<u64, bool>,
    /// In slots.
    lag: u64,
    step_db: f32,
    sir_db: f32,
    sirs_db: Vec<f32>,
    sent: Vec<(u64, TransportBlock)>,
    reports: Vec<SlotReport>,
}

impl Link {
    fn new(channel: Channel, seed: u64, sir_db: f32, step_db: f32) -> Self {
        let mut config = DedicatedConfig::signalling(seed as u8);
        config.downlink.offset_chips = seed as u32 * 7 * 512;
        let origin = i64::from(config.downlink.offset_chips) + DPCH_DELAY_CHIPS as i64;
        let elapsed = (FIRST.0 as i64 + 2) * CHIPS_PER_BLOCK as i64 - origin;
        Self {
            air: Air::new(channel, seed),
            ue: DpchTransmitter::new(&config.uplink).unwrap(),
            receiver: DpchReceiver::new(&config).unwrap(),
            control: UplinkLoop::new(config.uplink.power_control),
            now: FIRST,
            origin,
            next_slot: (elapsed as u64 / CHIPS_PER_SLOT as u64).next_multiple_of(15),
            commands: BTreeMap::new(),
            lag: seed % 4,
            step_db,
            sir_db,
            sirs_db: Vec::new(),
            sent: Vec::new(),
            reports: Vec::new(),
        }
    }

    fn chip(&self, slot: u64) -> i64 {
        self.origin + slot as i64 * CHIPS_PER_SLOT as i64
    }

    fn send_slot(&mut self) {
        let slot = self.next_slot;
        if slot.is_multiple_of(15) {
            let block = (!slot.is_multiple_of(45)).then(|| self.air.random_block(148));
            self.ue.start_frame(block.as_ref()).unwrap();
            self.sent.extend(block.map(|block| (slot / 15, block)));
        }
        if let Some(&up) = self.commands.get(&(slot - self.lag)) {
            self.sir_db += if up { self.step_db } else { -self.step_db };
        }
        self.sirs_db.push(self.sir_db);
        let chip = self.chip(slot);
        self.air.send(chip, self.ue.slot(slot as usize % 15, tpc(slot)), self.sir_db - SYMBOL_GAIN_DB);
        self.next_slot += 1;
    }

    fn run(&mut self, blocks: u64, mut disturb: impl FnMut(Tti, &mut [Complex32])) {
        for _ in 0..blocks {
            let end = (self.now.0 as i64 + 1) * CHIPS_PER_BLOCK as i64;
            while self.chip(self.next_slot) < end + 100 {
                self.send_slot();
            }
            let mut block = self.air.block(self.now);
            disturb(self.now, &mut block);
            self.air.window.load(self.now, Some(&block));
            while let Some(report) = self.receiver.poll(&mut self.air.window) {
                self.control.handle_slot(&report);
                self.reports.push(report);
            }
            let mut slot = self.commands.last_key_value().map_or(self.next_slot, |(slot, _)| slot + 1);
            while self.chip(slot) < end + LEAD_CHIPS {
                self.commands.insert(slot, self.control.command(slot));
                slot += 1;
            }
            self.now = self.now + 1;
        }
    }

    /// Lets the link settle, and forgets what happened.
    fn settle(&mut self, blocks: u64) {
        self.run(blocks, |_, _| {});
        self.sent.clear();
        self.reports.clear();
        self.sirs_db.clear();
    }

    fn frames(&self) -> impl Iterator<Item = FrameReport> {
        self.reports.iter().filter_map(|report| report.frame)
    }

    /// Of the blocks whose frame is over.
    fn lost_blocks(&self) -> usize {
        let is_lost = |&(number, block): &(u64, TransportBlock)| {
            self.frames().any(|frame| frame.frame.0 == number && frame.block != Some(block))
        };
        assert!(self.frames().any(|frame| frame.block.is_some()));
        self.sent.iter().filter(|sent| is_lost(sent)).count()
    }

    fn largest_deviation_db(&self) -> f32 {
        self.sirs_db.iter().map(|sir_db| (sir_db - UplinkLoop::TARGET_SIR_DB).abs()).fold(0.0, f32::max)
    }
}

fn tpc(slot: u64) -> bool {
    slot.count_ones().is_multiple_of(2)
}

#[test]
fn a_weak_link_is_found_measured_and_decoded() {
    for seed in 0..12 {
        let channel = Channel::random(&mut Rng::with_seed(seed));
        let mut link = Link::new(channel, seed, 8.0, 0.0);
        link.settle(50);
        link.run(100, |_, _| {});
        assert!(link.frames().all(|frame| frame.in_sync), "{channel:?}");
        assert_eq!(link.lost_blocks(), 0, "{channel:?}");

        let heard: Vec<_> =
            link.reports.iter().filter_map(|report| Some((report.slot, report.heard?))).collect();
        let sir_db = heard.iter().map(|(_, heard)| heard.sir_db).sum::<f32>() / heard.len() as f32;
        assert!((sir_db - 8.0).abs() < 1.0, "{sir_db} dB for {channel:?}");
        assert!(heard.iter().all(|&(slot, heard)| heard.tpc_up == tpc(slot)), "{channel:?}");
    }
}

#[test]
fn the_path_is_followed_when_it_drifts_and_found_again_when_it_jumps() {
    let mut link = Link::new(Channel { error_hz: 300.0, ..Channel::PLAIN }, 1, 15.0, 0.0);
    link.settle(40);
    for _ in 0..8 {
        link.air.channel.delay_samples += 1;
        link.run(30, |_, _| {});
    }
    assert_eq!(link.lost_blocks(), 0);
    for jump in [3, 200, -150] {
        link.air.channel.delay_samples += jump;
        link.settle(30);
        link.run(40, |_, _| {});
        assert_eq!(link.lost_blocks(), 0, "{jump} samples");
    }
}

#[test]
fn a_silent_ue_is_out_of_sync() {
    let mut link = Link::new(Channel::PLAIN, 2, 15.0, 0.0);
    link.settle(40);
    link.sir_db = -100.0;
    link.settle(15);
    link.run(300, |_, _| {});
    assert_eq!(link.frames().filter(|frame| !frame.in_sync && frame.block.is_none()).count(), 30);
}

#[test]
fn the_uplink_power_settles_from_either_side_whatever_the_ues_lag() {
    for (seed, start_db, blocks) in [(0, -5.0, 200), (1, 70.0, 80), (2, 20.0, 50), (3, 70.0, 80)] {
        let mut link = Link::new(Channel::PLAIN, seed, start_db, 1.0);
        link.settle(blocks);
        link.run(200, |_, _| {});
        assert!(link.largest_deviation_db() <= 4.0, "from {start_db} dB: {:?}", link.sirs_db);
        assert_eq!(link.lost_blocks(), 0);
    }
}

#[test]
fn a_ue_that_clips_a_converter_of_twelve_bits_is_brought_down() {
    let mut link = Link::new(Channel { noise_amplitude: 2.0, ..Channel::PLAIN }, 1, 100.0, 1.0);
    let convert = |_, block: &mut [Complex32]| {
        let level = |x: f32| (x + 20.0).round().clamp(-2048.0, 2047.0) / 2048.0;
        block.iter_mut().for_each(|x| *x = Complex32::new(level(x.re), level(x.im)));
    };
    link.run(200, convert);
    assert!(link.sir_db < 45.0, "{} dB", link.sir_db);
    assert_eq!(link.frames().skip(3).filter(|frame| !frame.in_sync).count(), 0);
}

#[test]
fn lost_blocks_of_the_stream_cost_neither_data_nor_power() {
    let mut link = Link::new(Channel::PLAIN, 1, 15.0, 1.0);
    link.settle(50);
    link.run(300, |tti, block| {
        block.iter_mut().filter(|_| tti.0 % 23 < 2).for_each(|x| *x = Complex32::ZERO)
    });
    assert_eq!(link.lost_blocks(), 0);
    assert!(link.largest_deviation_db() <= 6.0, "{:?}", link.sirs_db);

    link.run(500, |_, block| block.fill(Complex32::ZERO));
    assert!(link.largest_deviation_db() <= 16.0, "{:?}", link.sirs_db);
}

#[test]
fn a_ue_that_is_not_heard_rises_a_step_each_frame() {
    for (algorithm, frame) in [
        (PowerControl::Algorithm1 { step_db: 1 }, "101010101010101"),
        (PowerControl::Algorithm2, "111110101010101"),
    ] {
        let mut control = UplinkLoop::new(algorithm);
        let commands: String = (0..30).map(|slot| if control.command(slot) { '1' } else { '0' }).collect();
        assert_eq!(commands, frame.repeat(2));
    }
}

#[test]
fn the_downlink_power_settles_although_the_ue_sees_it_ten_slots_late() {
    for (wanted_db, settled_db) in [(-11.5, -11.5), (-1.5, -1.5), (-40.0, -15.0), (20.0, 0.0)] {
        let mut control = DownlinkLoop::default();
        let mut powers_db = vec![control.power_db(); 10];
        for slot in 0..600 {
            let heard = Heard { sir_db: 15.0, tpc_up: powers_db[slot as usize] < wanted_db };
            control.handle_slot(&SlotReport { slot, heard: Some(heard), frame: None });
            powers_db.push(control.power_db());
        }
        assert!(
            powers_db[300..].iter().all(|power_db| (power_db - settled_db).abs() <= 0.5),
            "{powers_db:?}"
        );
    }
}
