//! The six central resource blocks of one carrier, from which known signals can be taken away.

use std::sync::Arc;

use cellbench_types::SUBCARRIER_SPACING_HZ;
use num_complex::Complex32;
use rustfft::{Fft, FftPlanner};

use super::spectra::{Band, HOP, NARROW, SEGMENT, Spectra, Synthesis};
use crate::lte::downlink::grid::{bin, fill_delay, fill_tone, phasor, prefix_samples, symbol_start};
use crate::lte::downlink::layout::CENTRE_SUBCARRIERS;
use crate::lte::downlink::receive::demodulator::{Demodulator, window_advance};

pub(super) const RATE_HZ: f64 = NARROW as f64 * SUBCARRIER_SPACING_HZ as f64;
pub(super) const SUBFRAME: usize = 15 * NARROW;
pub(super) const FRAME: usize = 10 * SUBFRAME;
/// Narrow samples that the filter takes from the start of the stream.
pub(super) const SKIPPED: usize = NARROW / 2;

pub(super) type Symbol = [Complex32; CENTRE_SUBCARRIERS];

/// The timing and the frequency of one cell.
#[derive(Clone, Copy, Default)]
pub(super) struct Alignment {
    /// In narrow samples; any frame will do.
    pub(super) frame_start: f64,
    pub(super) frequency_hz: f64,
}

/// One OFDM symbol among the samples.
#[derive(Clone, Copy)]
pub(super) struct Place {
    pub(super) subframe: u8,
    symbol: usize,
    /// The first sample after the prefix.
    pub(super) start: usize,
}

pub(super) struct Narrowband {
    samples: Vec<Complex32>,
    alignment: Alignment,
    /// The response of the fraction of a sample in the timing.
    slope: Symbol,
    band: Band,
    synthesis: Synthesis,
    demodulator: Demodulator,
    ifft: Arc<dyn Fft<f32>>,
}

impl Narrowband {
    pub(super) fn new() -> Self {
        Self {
            samples: Vec::new(),
            alignment: Alignment::default(),
            slope: [Complex32::ONE; CENTRE_SUBCARRIERS],
            band: Band::new(560e3, 900e3),
            synthesis: Synthesis::new(),
            demodulator: Demodulator::new(NARROW),
            ifft: FftPlanner::new().plan_fft_inverse(NARROW),
        }
    }

    /// Cuts a carrier out and brings it to a mean power of 1. Returns the power that it had, unless it is silent.
    pub(super) fn load(&mut self, spectra: &Spectra, centre_bin: i64) -> Option<f32> {
        self.samples.clear();
        let mut segment = [Complex32::ZERO; SEGMENT];
        for (index, wide) in spectra.segments().enumerate() {
            self.band.cut(wide, centre_bin, &mut segment);
            self.synthesis.run(&mut segment);
            let mixer = phasor(-(centre_bin as f64) * (index * HOP) as f64 / SEGMENT as f64);
            self.samples.extend(segment[SKIPPED..][..HOP].iter().map(|sample| sample * mixer));
        }
        let power = self.samples.iter().map(Complex32::norm_sqr).sum::<f32>() / self.samples.len() as f32;
        let scale = power.is_normal().then(|| power.sqrt().recip())?;
        self.samples.iter_mut().for_each(|sample| *sample *= scale);
        Some(power)
    }

    pub(super) fn samples(&self) -> &[Complex32] {
        &self.samples
    }

    /// Applies to all the methods below.
    pub(super) fn align(&mut self, alignment: Alignment) {
        self.alignment = alignment;
        self.demodulator.tune(alignment.frequency_hz);
        fill_delay(&mut self.slope, (alignment.frame_start - alignment.frame_start.round()) / NARROW as f64);
    }

    /// Each whole occurrence of a symbol, in order of time.
    pub(super) fn places(&self, symbol: usize) -> impl Iterator<Item = Place> + use<> {
        let first = (self.alignment.frame_start.round().rem_euclid(FRAME as f64) as usize)
            + symbol_start(NARROW, symbol);
        let whole = prefix_samples(NARROW, symbol)..=self.samples.len().saturating_sub(NARROW);
        (0..self.samples.len() / SUBFRAME + 21).filter_map(move |n| {
            let start =
                (first + n * SUBFRAME).checked_sub(2 * FRAME).filter(|start| whole.contains(start))?;
            Some(Place { subframe: (n % 10) as u8, symbol, start })
        })
    }

    pub(super) fn symbol(&mut self, place: Place) -> Symbol {
        let (mut symbol, window) =
            ([Complex32::ZERO; CENTRE_SUBCARRIERS], place.start - window_advance(NARROW));
        self.demodulator.symbol(&self.samples[window..], window, &mut symbol);
        symbol.iter_mut().zip(&self.slope).for_each(|(element, slope)| *element *= slope.conj());
        symbol
    }

    /// Removes the signal that [`symbol`](Self::symbol) would see as `elements`.
    pub(super) fn subtract(&mut self, place: Place, elements: &Symbol) {
        let (mut body, mut scratch) = ([Complex32::ZERO; NARROW], [Complex32::ZERO; 2 * NARROW]);
        for (k, (element, slope)) in elements.iter().zip(&self.slope).enumerate() {
            body[bin(k, CENTRE_SUBCARRIERS).rem_euclid(NARROW as isize) as usize] = element * slope;
        }
        self.ifft.process_with_scratch(&mut body, &mut scratch);
        let (prefix, step) = (prefix_samples(NARROW, place.symbol), self.alignment.frequency_hz / RATE_HZ);
        let (first, mixer) = (place.start - prefix, &mut scratch[..prefix + NARROW]);
        fill_tone(mixer, step * first as f64, step);
        let signal = body[NARROW - prefix..].iter().chain(&body).zip(mixer);
        self.samples[first..]
            .iter_mut()
            .zip(signal)
            .for_each(|(sample, (value, mixer))| *sample -= value * *mixer);
    }
}
