//! What the two reference symbols of a PUSCH tell: whether it was sent, its timing and frequency, the
//! channel and the noise.

use std::f32::consts::TAU;

use num_complex::Complex32;
use rustfft::{FftDirection, FftPlanner};

use super::{REFERENCE_SYMBOLS, Transforms};
use crate::aligned::Aligned;
use crate::lte::uplink::dsp::{Mixer, correlate, distance, energy, evidence, fill_bins, interpolate_peak};
use crate::lte::uplink::sc_fdma::{SLOT_SYMBOLS, SYMBOL_SECONDS, USEFUL_MICROSECONDS};
use crate::lte::uplink::{Measurement, UplinkCell};

/// Delays are sought this far either side of zero, as a fraction of a symbol: 5.6 µs.
const DELAY_RANGE: f32 = 1.0 / 12.0;
/// With the logarithm of the number of delays added, noise passes for a PUSCH once in about 2000 tests.
const THRESHOLD: f32 = 11.0;
/// The moving averages to choose from, by their reach in subcarriers. The first spans any allocation.
const SMOOTHING_REACHES: [usize; 5] = [1200, 64, 16, 4, 1];

fn profile_len(width: usize) -> usize {
    (2 * width).next_power_of_two().max(64)
}

pub(super) struct Channel<'a> {
    /// The gain of each subcarrier in the first reference symbol.
    pub(super) gains: &'a mut [Complex32],
    /// The power of noise and interference in one element.
    pub(super) noise: f32,
    radians_per_symbol: f32,
    pub(super) measurement: Measurement,
}

impl Channel<'_> {
    /// Whether the energy of `symbol` is far likelier with the signal than with noise alone.
    pub(super) fn is_surely_in(&self, symbol: &[Complex32]) -> bool {
        const LOG_LIKELIHOOD_RATIO: f32 = 15.0;
        let width = symbol.len() as f32;
        let snr = energy(self.gains) / width / self.noise;
        let level = energy(symbol) / width / self.noise;
        level > 1.0 + 0.5 * snr && width * (level * snr / (1.0 + snr) - snr.ln_1p()) > LOG_LIKELIHOOD_RATIO
    }

    /// What undoes the frequency error in `symbol`.
    pub(super) fn derotation(&self, symbol: usize) -> Complex32 {
        Complex32::cis(self.radians_per_symbol * (REFERENCE_SYMBOLS[0] as f32 - symbol as f32))
    }
}

pub(super) struct Estimator {
    to_delays: Transforms,
    profiles: Aligned,
    running_sums: Vec<Complex32>,
    candidate: Vec<Complex32>,
    gains: Vec<Complex32>,
}

impl Estimator {
    pub(super) fn new(planner: &mut FftPlanner<f32>, cell: &UplinkCell) -> Self {
        let width = cell.bandwidth.subcarriers();
        Self {
            to_delays: Transforms::new(planner, cell, FftDirection::Inverse, profile_len),
            profiles: Aligned::new(2 * profile_len(width)),
            running_sums: vec![Complex32::ZERO; width + 1],
            candidate: vec![Complex32::ZERO; width],
            gains: vec![Complex32::ZERO; width],
        }
    }

    /// `pilots` holds both reference symbols without their sequences, and is used up. `floor` is the power
    /// of an element that may be mere spill from elsewhere. `None` is DTX.
    pub(super) fn estimate(&mut self, pilots: &mut [Complex32], floor: f32) -> Option<Channel<'_>> {
        let width = pilots.len() / 2;
        let (delay, explained) = self.strongest_path(pilots);
        let total = energy(pilots) + floor * pilots.len() as f32;
        if evidence(explained / total, pilots.len()) <= THRESHOLD + (2.0 * DELAY_RANGE * width as f32).ln() {
            return None;
        }

        let (first, second) = pilots.split_at_mut(width);
        let radians_per_slot = correlate(second, first).arg();
        let align = Mixer::new(delay.into());
        align.mix(Complex32::ONE, first);
        align.mix(Complex32::cis(-radians_per_slot), second);
        // The slots differ by noise alone, however much the channel varies with frequency.
        let disagreement = 0.5 * distance(first, second);
        first.iter_mut().zip(&*second).for_each(|(a, b)| *a = 0.5 * (*a + b));
        let (residual, freedom) = self.smooth(first, 0.5 * disagreement / width as f32);
        let noise = (disagreement + 2.0 * residual) / (2.0 * width as f32 - freedom - 1.0);

        let gains = &mut self.gains[..width];
        Mixer::new((-delay).into()).mix(Complex32::ONE, gains);
        let signal = (energy(gains) - 0.5 * noise * freedom) / width as f32;
        let radians_per_symbol = radians_per_slot / SLOT_SYMBOLS as f32;
        let frequency_error = radians_per_symbol / (TAU * SYMBOL_SECONDS);
        let measurement = Measurement::new(signal, noise, delay * USEFUL_MICROSECONDS, frequency_error);
        Some(Channel {
            gains,
            noise: noise.max(Measurement::LEAST_NOISE * signal),
            radians_per_symbol,
            measurement,
        })
    }

    /// The delay, as a fraction of a symbol, that explains the most energy, and that energy.
    fn strongest_path(&mut self, pilots: &[Complex32]) -> (f32, f32) {
        let width = pilots.len() / 2;
        let len = profile_len(width);
        let profiles = &mut self.profiles[..2 * len];
        for (profile, pilots) in profiles.chunks_exact_mut(len).zip(pilots.chunks_exact(width)) {
            fill_bins(profile, 0, pilots);
        }
        self.to_delays.for_width(width).run(profiles);
        let height = |lag: isize| {
            let i = lag as usize & (len - 1);
            (profiles[i].norm_sqr() + profiles[len + i].norm_sqr()) / width as f32
        };
        let reach = (DELAY_RANGE * len as f32) as isize;
        let heights = (-reach..=reach).map(|lag| (lag, height(lag)));
        let best = heights.max_by(|a, b| a.1.total_cmp(&b.1)).map_or(0, |(lag, _)| lag);
        let (offset, explained) = interpolate_peak([best - 1, best, best + 1].map(height));
        ((best as f32 + offset) / len as f32, explained)
    }

    /// Leaves in `gains` the moving average of `raw` that has the least expected error, by Stein's estimate
    /// of it. Returns the energy that the average leaves out, and its degrees of freedom.
    fn smooth(&mut self, raw: &[Complex32], variance: f32) -> (f32, f32) {
        let width = raw.len();
        let mut sum = Complex32::ZERO;
        for (running, value) in self.running_sums[1..].iter_mut().zip(raw) {
            sum += value;
            *running = sum;
        }
        // Stein's factor is 2; the margin keeps noise from favouring a short average.
        let risk = |(residual, freedom): (f32, f32)| residual + 3.0 * variance * freedom;
        let mut best = (f32::INFINITY, 0.0);
        for reach in SMOOTHING_REACHES {
            let freedom = moving_average(&self.running_sums[..=width], reach, &mut self.candidate[..width]);
            let fit = (distance(raw, &self.candidate[..width]), freedom);
            if risk(fit) < risk(best) {
                best = fit;
                std::mem::swap(&mut self.candidate, &mut self.gains);
            }
        }
        best
    }
}

/// Returns the sum of the weights that the values have in their own averages.
fn moving_average(running_sums: &[Complex32], reach: usize, out: &mut [Complex32]) -> f32 {
    let width = out.len();
    let span = 2 * reach + 1;
    // Away from the edges, every average has its whole span.
    let inner = if span <= width { reach..width - reach } else { 0..0 };
    let weight = (span as f32).recip();
    let ends = running_sums.iter().zip(running_sums.get(span..).unwrap_or_default());
    for (average, (from, to)) in out[inner.clone()].iter_mut().zip(ends) {
        *average = (to - from) * weight;
    }
    let mut freedom = inner.len() as f32 * weight;
    for k in (0..inner.start).chain(inner.end..width) {
        let (from, to) = (k.saturating_sub(reach), width.min(k + reach + 1));
        let weight = ((to - from) as f32).recip();
        out[k] = (running_sums[to] - running_sums[from]) * weight;
        freedom += weight;
    }
    freedom
}
