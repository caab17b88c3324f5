//! Follows one cell by its CPICH, and keeps its latest chips for the receivers of the other channels.

use std::collections::VecDeque;
use std::f64::consts::TAU;
use std::ops::Range;

use cellbench_types::umts::{CHIP_RATE_HZ, CHIPS_PER_FRAME, Frame};
use cellbench_types::{AirTime, Dbm, StreamFormat};
use num_complex::Complex32;

use super::layout::{FRAME_SYMBOLS, SYMBOL};
use super::spreading::{Code, Scrambling, correlate, sum};
use super::{FoundCell, Measurement};
use crate::coding::vectorised;
use crate::umts::pulse::{MatchedFilter, REACH, StreamError};

/// A frame, and the two blocks that may end after it.
const KEPT_SYMBOLS: usize = FRAME_SYMBOLS as usize + 32;
/// What the receiver hears in these first chips after it wakes is not used.
const SETTLING_CHIPS: i64 = 256;
/// The CPICH is there if its correlation over a block is this much above the noise: Ec/No is -25 dB.
const PRESENCE: f32 = 12.0;
/// Blocks without it before the cell is lost. A radio may drop a few.
const PATIENCE: u32 = 40;
const LEVEL_GAIN: f32 = 0.25;
const FREQUENCY_GAIN: f64 = 0.1;
const TIMING_GAIN: f64 = 0.2;
/// How fast the raised cosine's values one chip before and after its peak part, per chip of timing error.
const TIMING_SLOPE: f32 = 1.91;
/// In samples. It is more than a half, so that the uplink does not jump to and fro.
const MAX_DELAY: f64 = 0.7;

struct Symbol {
    /// Descrambled.
    chips: [Complex32; SYMBOL],
    /// Turns a channel that is as strong as the CPICH into ±1 ± j. Zero where there was no CPICH.
    equaliser: Complex32,
}

/// Its chips are counted from the start of the cell's frame 0, once the BCH has told which that is.
pub struct Tracker {
    format: StreamFormat,
    level: Measurement,
    filter: MatchedFilter,
    scrambling: Scrambling,
    /// The sample at which chip 0 peaks, and how much later exactly.
    origin: i64,
    delay: f64,
    frequency_error_hz: f64,
    /// What has not been used up yet, and its place in the stream.
    samples: Vec<Complex32>,
    first_sample: i64,
    chips: Vec<Complex32>,
    symbols: VecDeque<Symbol>,
    next_symbol: i64,
    /// The powers of the CPICH and of the whole carrier, since the receiver woke.
    powers: Option<(f32, f32)>,
    misses: u32,
}

impl Tracker {
    pub fn new(format: StreamFormat, cell: &FoundCell) -> Result<Self, StreamError> {
        let origin = cell.frame_start.round();
        let mut tracker = Self {
            format,
            level: cell.level,
            filter: MatchedFilter::new(format, format.offset_hz(cell.level.earfcn) as f64)?,
            scrambling: Scrambling::new(cell.level.code),
            origin: origin as i64,
            delay: cell.frame_start - origin,
            frequency_error_hz: cell.frequency_error_hz,
            samples: Vec::new(),
            first_sample: -1,
            chips: Vec::new(),
            symbols: VecDeque::with_capacity(KEPT_SYMBOLS),
            next_symbol: 0,
            powers: None,
            misses: 0,
        };
        tracker.adjust_filter();
        Ok(tracker)
    }

    pub fn measurement(&self) -> Measurement {
        self.level
    }

    /// Where in the stream the carrier is received.
    pub fn carrier_hz(&self) -> f64 {
        self.format.offset_hz(self.level.earfcn) as f64 + self.frequency_error_hz
    }

    /// The last block had no CPICH, so the receiver should stay on until it is back or the cell is lost.
    pub fn is_in_doubt(&self) -> bool {
        self.misses > 0
    }

    pub fn is_lost(&self) -> bool {
        self.misses >= PATIENCE
    }

    /// Where in the stream a chip peaks.
    pub fn sample_of(&self, chip: i64) -> i64 {
        self.origin + chip * self.filter.samples_per_chip() as i64
    }

    /// The last chip that peaks before this block or with its first sample.
    pub fn chip_at(&self, block: AirTime) -> i64 {
        (self.start_of(block) - self.origin).div_euclid(self.filter.samples_per_chip() as i64)
    }

    /// The block in which the receiver has to wake for this symbol, with room for the timing to move.
    pub(super) fn wake_for(&self, symbol: i64) -> AirTime {
        let sample = self.sample_of(symbol * SYMBOL as i64 - SETTLING_CHIPS - REACH as i64).max(0);
        AirTime::from_millis(sample as u64 / self.format.subframe_samples() as u64)
    }

    fn start_of(&self, block: AirTime) -> i64 {
        block.as_millis() as i64 * self.format.subframe_samples() as i64
    }

    /// The symbols that can be despread.
    pub(super) fn received(&self) -> Range<i64> {
        self.next_symbol - self.symbols.len() as i64..self.next_symbol
    }

    /// Counts on so that `frame` has this SFN, and returns the frames that this adds.
    pub(super) fn renumber(&mut self, frame: Frame, sfn: u16) -> u64 {
        let frames = (Frame::PERIOD + u64::from(sfn) - u64::from(frame.sfn())) % Frame::PERIOD;
        self.origin = self.sample_of(-(frames as i64) * CHIPS_PER_FRAME as i64);
        self.next_symbol += frames as i64 * FRAME_SYMBOLS;
        frames
    }

    /// Fills `soft` with a channel's bits from this symbol on: ±1 if it is as strong as the CPICH, and 0 where
    /// nothing was received.
    pub(super) fn despread(&self, code: &Code, first_symbol: i64, soft: &mut [f32]) {
        let skipped = first_symbol - self.received().start;
        soft.fill(0.0);
        vectorised! {
            for (i, bits) in (skipped..).zip(soft.chunks_mut(code.bits_per_symbol())) {
                if let Some(symbol) = usize::try_from(i).ok().and_then(|i| self.symbols.get(i)) {
                    code.despread(&symbol.chips, symbol.equaliser, bits);
                }
            }
        }
    }

    /// Takes one block. There may be a gap before it.
    pub fn push(&mut self, block: AirTime, samples: &[Complex32]) {
        if self.start_of(block) != self.first_sample + self.samples.len() as i64 {
            self.wake(block);
        }
        self.samples.extend_from_slice(samples);
        let (ratio, from) = (self.filter.samples_per_chip(), self.next_needed_sample());
        let Some(fresh) = self.samples.get((from - self.first_sample) as usize..) else { return };
        let count = (fresh.len() / ratio).saturating_sub(2 * REACH) / SYMBOL;
        if count < 2 {
            return;
        }
        self.chips.resize(count * SYMBOL, Complex32::ZERO);
        self.filter.filter(fresh, from as u64, &mut self.chips);
        let sums = vectorised!(self.descramble());
        self.follow(&sums, count);
        // One more sample stays, in case the timing moves back.
        let used = self.next_needed_sample() - 1 - self.first_sample;
        self.samples.drain(..used as usize);
        self.first_sample += used;
    }

    fn wake(&mut self, block: AirTime) {
        self.samples.clear();
        self.symbols.clear();
        (self.first_sample, self.powers) = (self.start_of(block), None);
        self.next_symbol =
            (self.chip_at(block) + SETTLING_CHIPS + SYMBOL as i64 - 1).div_euclid(SYMBOL as i64);
    }

    fn next_needed_sample(&self) -> i64 {
        self.sample_of(self.next_symbol * SYMBOL as i64 - REACH as i64)
    }

    /// Turns the chips into symbols.
    #[inline(always)]
    fn descramble(&mut self) -> Sums {
        let (mut sums, count) = (Sums::default(), self.chips.len() / SYMBOL);
        self.symbols.drain(..(self.symbols.len() + count).saturating_sub(KEPT_SYMBOLS));
        for (i, received) in self.chips.as_chunks::<SYMBOL>().0.iter().enumerate() {
            let code = self.scrambling.symbol(self.next_symbol);
            let mut chips = *received;
            for (chip, code) in chips.iter_mut().zip(code) {
                *chip *= code.conj();
            }
            sums.halves[2 * i / count] += sum(&chips);
            sums.energy += correlate(received, received).re;
            sums.late_less_early += correlate(&received[1..], code) - correlate(received, &code[1..]);
            self.symbols.push_back(Symbol { chips, equaliser: Complex32::ZERO });
            self.next_symbol += 1;
        }
        sums
    }

    /// Learns from the CPICH of the last `count` symbols.
    fn follow(&mut self, sums: &Sums, count: usize) {
        let chips = (count * SYMBOL) as f32;
        let (pilot, total) = ((sums.halves[0] + sums.halves[1]) / chips, sums.energy / chips);
        let power = pilot.norm_sqr();
        if !(power.is_normal() && power * chips > PRESENCE * total) {
            self.misses = self.misses.saturating_add(1);
            return;
        }
        self.misses = 0;
        let rscp = self.measure(power - total / chips, total);
        let equaliser = pilot.conj() * Complex32::new(1.0, 1.0) / rscp.max(power);
        self.symbols.iter_mut().rev().take(count).for_each(|symbol| symbol.equaliser = equaliser);

        // Unlike an angle, this product is small if the radio dropped one of the halves.
        let [first, second] = sums.halves.map(|half| half / (chips / 2.0));
        let turn = f64::from(((second * first.conj()).im / power).clamp(-1.0, 1.0));
        self.frequency_error_hz +=
            FREQUENCY_GAIN * turn / TAU * f64::from(CHIP_RATE_HZ) / f64::from(chips / 2.0);

        let late_chips = (sums.late_less_early * pilot.conj()).re / (chips * power * TIMING_SLOPE);
        let ratio = self.filter.samples_per_chip() as f64;
        self.delay += TIMING_GAIN * f64::from(late_chips.clamp(-0.5, 0.5)) * ratio;
        if self.delay.abs() > MAX_DELAY {
            self.origin += self.delay.signum() as i64;
            self.delay -= self.delay.signum();
        }
        self.adjust_filter();
    }

    /// Returns the smoothed power of the CPICH.
    fn measure(&mut self, pilot: f32, total: f32) -> f32 {
        let smooth = |old: f32, new: f32| old + LEVEL_GAIN * (new - old);
        let (pilot, total) =
            self.powers.map_or((pilot, total), |old| (smooth(old.0, pilot), smooth(old.1, total)));
        self.powers = Some((pilot, total));
        self.level.rscp = Dbm::from_milliwatts(pilot);
        self.level.ec_no_db = self.level.rscp - Dbm::from_milliwatts(total);
        pilot
    }

    fn adjust_filter(&mut self) {
        self.filter.tune(self.carrier_hz(), self.next_needed_sample() as u64);
        self.filter.set_delay(self.delay);
    }
}

/// Over the chips of one block.
#[derive(Default)]
struct Sums {
    /// Of the CPICH.
    halves: [Complex32; 2],
    /// Of the CPICH one chip late and one chip early.
    late_less_early: Complex32,
    energy: f32,
}
