//! Estimates frequency error, delay, gain and noise from the elements whose value is known and has been divided out.
//!
//! The channel is taken to be flat over 180 kHz. Its phase is trusted only within a run of slots without an
//! interruption, since a UE retunes in the gaps.

use std::ops::Range;

use num_complex::Complex32;
use rustfft::{FftDirection, FftPlanner};

use super::layout::{Layout, RUN_SLOTS, SYMBOLS};
use crate::lte::uplink::dsp::{Transform, energy, evidence, phasor};
use crate::nbiot::uplink::SAMPLE_RATE_HZ;

const BINS: usize = 4 * RUN_SLOTS;
/// Twice the 0.1 ppm that TS 36.101 §6.5.1F allows at 2 GHz. At 3.75 kHz one slot in 2 ms limits it to 250 Hz.
const MAX_FREQUENCY_ERROR_HZ: f64 = 400.0;
/// In samples, either way.
const MAX_DELAY: i32 = 10;
/// The gain is averaged over as many slots as give it this signal-to-noise ratio.
const GAIN_SNR: f32 = 100.0;
/// Keeps soft bits finite on a channel without noise.
const MAX_SNR: f32 = 1e4;

#[derive(Clone, Copy, Default)]
pub(super) struct Offsets {
    pub(super) frequency_hz: f64,
    /// In samples. One tone does not show it.
    pub(super) delay: i32,
    /// What these offsets explain.
    pub(super) energy: f32,
}

/// Powers of one resource element.
#[derive(Clone, Copy)]
pub(super) struct Fit {
    pub(super) signal: f32,
    pub(super) noise: f32,
    /// Noise alone does this in about one transmission of 1e4.
    pub(super) detected: bool,
}

pub(super) struct Estimator {
    transform: Transform,
    bins: Vec<Complex32>,
    energies: Vec<f32>,
}

impl Layout {
    /// The elements of each run.
    fn runs(&self) -> impl Iterator<Item = &[Complex32]> {
        let (step, mut rest) = (self.params.spacing().slot_samples() as u64, &self.elements[..]);
        self.slots
            .chunk_by(move |a, b| a + step == *b)
            .filter_map(move |run| rest.split_off(..run.len() * self.params.slot_elements()))
    }

    /// What undoes a delay on each tone.
    fn delay_turns(&self, delay: i32) -> [Complex32; 12] {
        let cycles = f64::from(delay) / self.params.spacing().symbol_samples() as f64;
        std::array::from_fn(|tone| phasor(cycles * tone as f64))
    }

    pub(super) fn correct(&mut self, offsets: Offsets) {
        let (spacing, tones, turns) =
            (self.params.spacing(), self.params.tones().count(), self.delay_turns(offsets.delay));
        for (n, symbol) in self.elements.chunks_exact_mut(tones).enumerate() {
            let time = self.slots[n / SYMBOLS] - self.slots[0] + spacing.prefix(n % SYMBOLS).end as u64;
            let turn = phasor(-offsets.frequency_hz * time as f64 / SAMPLE_RATE_HZ);
            symbol.iter_mut().zip(turns).for_each(|(element, undelay)| *element *= turn * undelay);
        }
    }

    /// After [`correct`](Self::correct): how well one gain for each run explains the `known` elements of the slots.
    pub(super) fn fit(&self, known: &Range<usize>) -> Fit {
        let (mut total, mut explained, mut runs) = (0.0, 0.0, 0);
        for run in self.runs() {
            let slots = run.chunks_exact(self.params.slot_elements()).map(|slot| &slot[known.clone()]);
            total += slots.clone().map(energy).sum::<f32>();
            explained +=
                slots.clone().flatten().sum::<Complex32>().norm_sqr() / (slots.len() * known.len()) as f32;
            runs += 1;
        }
        let count = self.slots.len() * known.len();
        let noise = ((total - explained) / count.saturating_sub(runs + 1).max(1) as f32)
            .max(explained / count as f32 / MAX_SNR);
        let threshold = 8.0 + 2.0 * runs as f32 + (self.slots.len() as f32).ln();
        Fit {
            signal: (explained - runs as f32 * noise).max(0.0) / count as f32,
            noise,
            detected: evidence(explained / total, count) > threshold,
        }
    }

    /// The gain in each slot.
    pub(super) fn gains(&self, fit: Fit, gains: &mut Vec<Complex32>) {
        let (known, length) = (self.params.reference_elements(), self.params.slot_elements());
        let wanted = GAIN_SNR * fit.noise / (fit.signal * known.len() as f32);
        let reach = (wanted as usize / 2).clamp(2, RUN_SLOTS);
        gains.clear();
        for run in self.runs() {
            let mut sums = [Complex32::ZERO; RUN_SLOTS + 1];
            for (n, slot) in run.chunks_exact(length).enumerate() {
                sums[n + 1] = sums[n] + slot[known.clone()].iter().sum::<Complex32>();
            }
            let slots = run.len() / length;
            gains.extend((0..slots).map(|slot| {
                let (from, to) = (slot.saturating_sub(reach), (slot + reach + 1).min(slots));
                (sums[to] - sums[from]) / ((to - from) * known.len()) as f32
            }));
        }
    }
}

impl Estimator {
    pub(super) fn new(planner: &mut FftPlanner<f32>) -> Self {
        let transform = Transform::new(planner, BINS, FftDirection::Forward);
        Self { transform, bins: vec![Complex32::ZERO; BINS], energies: vec![0.0; BINS] }
    }

    /// The offsets that best explain the `known` elements of the slots.
    pub(super) fn search(&mut self, layout: &Layout, known: &Range<usize>) -> Offsets {
        let bin_hz = SAMPLE_RATE_HZ / (layout.params.spacing().slot_samples() * BINS) as f64;
        let reach = ((MAX_FREQUENCY_ERROR_HZ / bin_hz) as isize).min(BINS as isize / 2);
        let max_delay = if layout.params.tones().count() > 1 { MAX_DELAY } else { 0 };
        let mut best = Offsets::default();
        for delay in -max_delay..=max_delay {
            self.spectrum(layout, known, delay);
            for bin in -reach..reach {
                let energy = self.energies[bin.rem_euclid(BINS as isize) as usize];
                if energy > best.energy {
                    best = Offsets { frequency_hz: bin as f64 * bin_hz, delay, energy };
                }
            }
        }
        best
    }

    fn spectrum(&mut self, layout: &Layout, known: &Range<usize>, delay: i32) {
        let turns = layout.delay_turns(delay);
        self.energies.fill(0.0);
        for run in layout.runs() {
            let slots = run.chunks_exact(layout.params.slot_elements());
            let scale = (slots.len() as f32).recip();
            self.bins.fill(Complex32::ZERO);
            for (bin, slot) in self.bins.iter_mut().zip(slots) {
                *bin = slot[known.clone()].iter().zip(turns).map(|(element, turn)| element * turn).sum();
            }
            self.transform.run(&mut self.bins);
            self.energies.iter_mut().zip(&self.bins).for_each(|(sum, bin)| *sum += bin.norm_sqr() * scale);
        }
    }
}
