//! The latest samples of the uplink, from which the receivers take chips at any delay.

use std::ops::RangeInclusive;

use cellbench_types::umts::CHIPS_PER_BLOCK;
use cellbench_types::{StreamFormat, Tti};
use num_complex::Complex32;

use crate::umts::pulse::{MatchedFilter, SPAN, StreamError};

/// Of the block before: enough for a slot that ends in the present one, at any delay.
const KEPT_CHIPS: usize = 2880;
/// The matched filter's, and a chip for rounding.
const MARGIN: i64 = SPAN as i64 + 1;
/// New taps are dear, so delays are rounded to this part of a sample.
const STEPS_PER_SAMPLE: f64 = 8.0;

/// Chips are counted from the start of the cell's frame 0, as that leaves the antenna: the downlink's pulse shaping
/// delays it by half a [`SPAN`].
pub struct Window {
    filter: MatchedFilter,
    /// The delay that the filter has, in samples.
    fraction: f64,
    samples: Vec<Complex32>,
    /// The block after the latest.
    end: Tti,
}

impl Window {
    /// `carrier_hz` is the carrier's place in the stream.
    pub fn new(format: StreamFormat, carrier_hz: f64) -> Result<Self, StreamError> {
        let filter = MatchedFilter::new(format, carrier_hz)?;
        let samples = vec![Complex32::ZERO; (KEPT_CHIPS + CHIPS_PER_BLOCK) * filter.samples_per_chip()];
        Ok(Self { filter, fraction: 0.0, samples, end: Tti(0) })
    }

    /// A block that is skipped, or has no samples or the wrong number of them, is silence.
    pub fn load(&mut self, tti: Tti, block: Option<&[Complex32]>) {
        let kept = KEPT_CHIPS * self.filter.samples_per_chip();
        let length = self.samples.len() - kept;
        match tti == self.end {
            true => self.samples.copy_within(length.., 0),
            false => self.samples[..kept].fill(Complex32::ZERO),
        }
        match block.filter(|block| block.len() == length) {
            Some(block) => self.samples[kept..].copy_from_slice(block),
            None => self.samples[kept..].fill(Complex32::ZERO),
        }
        self.end = tti + 1;
    }

    /// The ends of the runs of chips that can be read once this block is loaded, and no sooner.
    pub(super) fn fresh(tti: Tti) -> RangeInclusive<i64> {
        first_chip(tti) - MARGIN + 1..=first_chip(tti + 1) - MARGIN
    }

    /// Whether this block, or an earlier one, has anything of the chips from `chip` on.
    pub(super) fn reaches(tti: Tti, chip: i64) -> bool {
        chip <= first_chip(tti + 1)
    }

    pub(super) fn end_chip(&self) -> i64 {
        first_chip(self.end) - MARGIN
    }

    /// The chips from `first` on, `delay` chips late. They are zero unless all are in the window.
    pub(super) fn read(&mut self, first: i64, delay: f32, chips: &mut [Complex32]) {
        let ratio = self.filter.samples_per_chip();
        let late = (f64::from(delay) * ratio as f64 * STEPS_PER_SAMPLE).round() / STEPS_PER_SAMPLE;
        let whole = (late + 0.5).floor();
        if late - whole != self.fraction {
            self.fraction = late - whole;
            self.filter.set_delay(self.fraction);
        }
        // The filter begins as much earlier as the downlink is late.
        let start = first * ratio as i64 + whole as i64;
        let oldest = first_chip(self.end) * ratio as i64 - self.samples.len() as i64;
        let samples = usize::try_from(start - oldest).ok().and_then(|index| self.samples.get(index..));
        match samples.filter(|samples| start >= 0 && samples.len() >= (chips.len() + SPAN) * ratio) {
            Some(samples) => self.filter.filter(samples, start as u64, chips),
            None => chips.fill(Complex32::ZERO),
        }
    }
}

fn first_chip(tti: Tti) -> i64 {
    tti.0 as i64 * CHIPS_PER_BLOCK as i64
}
