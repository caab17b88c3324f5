//! OFDM on a carrier anywhere in a stream (TS 36.211 §10.2.8).
//!
//! The clause's form for an in-band carrier with the LTE cell's identity is the stand-alone signal, mixed up without a
//! break in its phase. So one form serves all modes.

use std::ops::Range;
use std::sync::Arc;

use cellbench_types::SUBCARRIER_SPACING_HZ;
use num_complex::Complex32;
use rustfft::{Fft, FftPlanner};

use super::layout::{Grid, SUBCARRIERS};
use crate::aligned::Aligned;
use crate::coding::vectorised;
use crate::lte::downlink::grid::{fill_tone, phasor, prefix_samples, symbol_start};

/// The subcarrier, were there one, at the centre of the carrier.
pub(super) const CENTRE: f64 = (SUBCARRIERS - 1) as f64 / 2.0;
/// Within a symbol, a frequency error below this is not worth a new mixer table.
const RETUNE_HZ: f64 = 20.0;

pub(super) fn sample_rate_hz(fft_size: usize) -> f64 {
    fft_size as f64 * f64::from(SUBCARRIER_SPACING_HZ)
}

/// The mixer's step per sample, with the shift by half a subcarrier.
fn mixer_turns(fft_size: usize, carrier_hz: f64) -> f64 {
    carrier_hz / sample_rate_hz(fft_size) + 0.5 / fft_size as f64
}

fn bin(fft_size: usize, subcarrier: usize) -> usize {
    if subcarrier < SUBCARRIERS / 2 {
        fft_size + subcarrier - SUBCARRIERS / 2
    } else {
        subcarrier - SUBCARRIERS / 2
    }
}

struct Transform {
    fft: Arc<dyn Fft<f32>>,
    buffer: Aligned,
    scratch: Aligned,
}

impl Transform {
    fn new(fft: Arc<dyn Fft<f32>>) -> Self {
        Self { buffer: Aligned::new(fft.len()), scratch: Aligned::new(fft.get_inplace_scratch_len()), fft }
    }

    fn run(&mut self) {
        self.fft.process_with_scratch(&mut self.buffer, &mut self.scratch);
    }
}

pub(super) struct Modulator {
    transform: Transform,
    carrier_hz: f64,
    /// From the start of the longest prefix to the end of the symbol.
    mixer: Vec<Complex32>,
}

impl Modulator {
    pub(super) fn new(fft_size: usize, carrier_hz: f64) -> Self {
        let (prefix, step) = (prefix_samples(fft_size, 0), mixer_turns(fft_size, carrier_hz));
        let mut mixer = vec![Complex32::ZERO; prefix + fft_size];
        fill_tone(&mut mixer, -step * prefix as f64, step);
        Self { transform: Transform::new(FftPlanner::new().plan_fft_inverse(fft_size)), carrier_hz, mixer }
    }

    pub(super) fn subframe_samples(&self) -> usize {
        15 * self.transform.buffer.len()
    }

    /// Adds a grid to the subframe of the stream that begins at `millisecond`.
    pub(super) fn add(&mut self, grid: &Grid, millisecond: u64, amplitude: f32, out: &mut [Complex32]) {
        let size = self.transform.buffer.len();
        let first_turns = (self.carrier_hz * millisecond as f64 / 1000.0).fract();
        for (symbol, elements) in grid.iter().enumerate() {
            if elements.iter().all(|&element| element == Complex32::ZERO) {
                continue;
            }
            let (start, prefix) = (symbol_start(size, symbol), prefix_samples(size, symbol));
            let gain =
                phasor(first_turns + self.carrier_hz * start as f64 / sample_rate_hz(size)) * amplitude;
            self.transform.buffer.fill(Complex32::ZERO);
            for (subcarrier, element) in elements.iter().enumerate() {
                self.transform.buffer[bin(size, subcarrier)] = element * gain;
            }
            self.transform.run();
            let (before, after) = self.mixer.split_at(self.mixer.len() - size);
            let body = &self.transform.buffer[..];
            add_mixed(&mut out[start - prefix..], &body[size - prefix..], &before[before.len() - prefix..]);
            add_mixed(&mut out[start..], body, after);
        }
    }
}

fn add_mixed(out: &mut [Complex32], samples: &[Complex32], mixer: &[Complex32]) {
    vectorised! {
        for ((sum, sample), turn) in out.iter_mut().zip(samples).zip(mixer) {
            *sum += sample * turn;
        }
    }
}

/// Each window starts this far inside the cyclic prefix.
const fn window_lead(fft_size: usize) -> usize {
    fft_size / 32
}

/// The samples of a subframe that the demodulator reads.
pub(super) const fn used_samples(fft_size: usize) -> Range<usize> {
    symbol_start(fft_size, 0) - window_lead(fft_size)..15 * fft_size - window_lead(fft_size)
}

pub(super) struct Demodulator {
    transform: Transform,
    carrier_hz: f64,
    mixer_hz: f64,
    mixer: Aligned,
    /// Undoes the delay and the gain of the transform.
    slope: [Complex32; SUBCARRIERS],
}

impl Demodulator {
    pub(super) fn new(fft_size: usize) -> Self {
        Self {
            transform: Transform::new(FftPlanner::new().plan_fft_forward(fft_size)),
            carrier_hz: 0.0,
            mixer_hz: f64::INFINITY,
            mixer: Aligned::new(fft_size),
            slope: [Complex32::ZERO; SUBCARRIERS],
        }
    }

    pub(super) fn fft_size(&self) -> usize {
        self.mixer.len()
    }

    /// `delay` is how many samples after the first one given the subframe begins.
    pub(super) fn tune(&mut self, carrier_hz: f64, delay: f64) {
        let size = self.fft_size();
        self.carrier_hz = carrier_hz;
        if (carrier_hz - self.mixer_hz).abs() > RETUNE_HZ {
            self.mixer_hz = carrier_hz;
            fill_tone(&mut self.mixer, 0.0, -mixer_turns(size, carrier_hz));
        }
        let step = (window_lead(size) as f64 + delay) / size as f64;
        fill_tone(&mut self.slope, -CENTRE * step, step);
        self.slope.iter_mut().for_each(|factor| *factor /= size as f32);
    }

    /// The carrier's phase is that in the middle of the NRS, so that a frequency error does not bias the channel estimate.
    pub(super) fn symbol(&mut self, subframe: &[Complex32], symbol: usize) -> [Complex32; SUBCARRIERS] {
        let size = self.fft_size();
        let start = symbol_start(size, symbol) - window_lead(size);
        let (buffer, mixer) = (&mut self.transform.buffer[..], &self.mixer[..]);
        vectorised! {
            for ((mixed, sample), turn) in buffer.iter_mut().zip(&subframe[start..start + size]).zip(mixer) {
                *mixed = sample * turn;
            }
        }
        self.transform.run();
        let from_middle = start as f64 - (symbol_start(size, 9) + size / 2) as f64;
        let turn = phasor(-self.carrier_hz * from_middle / sample_rate_hz(size));
        std::array::from_fn(|k| self.transform.buffer[bin(size, k)] * self.slope[k] * turn)
    }
}
