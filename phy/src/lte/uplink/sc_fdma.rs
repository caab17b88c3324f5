//! Between resource elements and the samples of a stream (TS 36.211 §5.6).
//!
//! A resource element's |a|² is the power that it adds to the samples.

use std::ops::Range;

use cellbench_types::{Bandwidth, SUBCARRIER_SPACING_HZ};
use num_complex::Complex32;
use rustfft::{FftDirection, FftPlanner};

use super::UplinkError;
use super::dsp::{Mixer, Transform, energy, fill_bins, multiply, phasor, read_bins};
use crate::aligned::Aligned;

pub(super) const SLOT_SYMBOLS: usize = 7;
pub(super) const SYMBOLS: usize = 2 * SLOT_SYMBOLS;
/// The mean duration of a symbol with its prefix.
pub(super) const SYMBOL_SECONDS: f32 = 1e-3 / SYMBOLS as f32;
/// The duration of a symbol without its prefix.
pub(super) const USEFUL_MICROSECONDS: f32 = 1e6 / SUBCARRIER_SPACING_HZ as f32;

/// The samples of a symbol after its prefix, counted from the start of the subframe.
fn useful_part(fft_size: usize, symbol: usize) -> Range<usize> {
    let start = (symbol / SLOT_SYMBOLS * 960 + symbol % SLOT_SYMBOLS * 137 + 10) * (fft_size / 128);
    start..start + fft_size
}

/// How a signal enters the stream.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Emission {
    /// The mean of |x|² while the signal is on.
    pub power_mw: f32,
    /// The carrier's offset from the stream's centre, plus any frequency error.
    pub shift_hz: f64,
    /// The number of the first sample in the stream, which keeps the shift's phase continuous.
    pub start_sample: u64,
}

impl Emission {
    pub(super) fn cycles_per_sample(&self, fft_size: usize) -> f64 {
        self.shift_hz / (fft_size as f64 * f64::from(SUBCARRIER_SPACING_HZ))
    }

    /// The phase of the shift, in cycles, `sample` samples after the start.
    pub(super) fn cycles_at(&self, fft_size: usize, sample: usize) -> f64 {
        (self.cycles_per_sample(fft_size) * (self.start_sample + sample as u64) as f64).fract()
    }
}

/// Where a cell lies in a stream.
#[derive(Clone, Copy)]
pub(super) struct Carrier {
    pub(super) fft_size: usize,
    bandwidth: Bandwidth,
    /// In subcarriers.
    offset: isize,
}

impl Carrier {
    pub(super) fn new(fft_size: usize, bandwidth: Bandwidth, offset: i32) -> Result<Self, UplinkError> {
        check_fft_size(fft_size)?;
        if bandwidth.subcarriers() + 2 * offset.unsigned_abs() as usize > fft_size {
            return Err(UplinkError::OutsideStream { n_rb: bandwidth.n_rb(), offset, fft_size });
        }
        Ok(Self { fft_size, bandwidth, offset: offset as isize })
    }

    /// The FFT bin of a PRB's first subcarrier; negative below the stream's centre.
    pub(super) fn first_bin(&self, prb: usize) -> isize {
        self.offset + 12 * prb as isize - self.bandwidth.subcarriers() as isize / 2
    }

    pub(super) fn subframe_samples(&self) -> usize {
        15 * self.fft_size
    }
}

pub(super) fn check_fft_size(fft_size: usize) -> Result<(), UplinkError> {
    UplinkError::check_range("the FFT size", fft_size, fft_size > 0 && fft_size.is_multiple_of(128))
}

/// The UE's side.
pub(super) struct Modulator {
    carrier: Carrier,
    inverse: Transform,
}

impl Modulator {
    pub(super) fn new(planner: &mut FftPlanner<f32>, carrier: Carrier) -> Self {
        Self { carrier, inverse: Transform::new(planner, carrier.fft_size, FftDirection::Inverse) }
    }

    /// `elements` holds 14 symbols of one width and of unit power, which start at `prbs` in the two slots.
    pub(super) fn modulate(
        &mut self,
        elements: &[Complex32],
        prbs: [usize; 2],
        emission: Emission,
        out: &mut [Complex32],
    ) -> Result<(), UplinkError> {
        UplinkError::check_length("the subframe", out.len(), self.carrier.subframe_samples())?;
        let fft_size = self.carrier.fft_size;
        let width = elements.len() / SYMBOLS;
        let gain = (emission.power_mw / width as f32).sqrt();
        let half_subcarrier = 0.5 / fft_size as f64;
        let mixer = Mixer::new(half_subcarrier + emission.cycles_per_sample(fft_size));
        let mut start = 0;
        for (symbol, elements) in elements.chunks_exact(width).enumerate() {
            let useful = useful_part(fft_size, symbol);
            let prefix = useful.start - start;
            let samples = &mut out[start..useful.end];
            fill_bins(&mut samples[prefix..], self.carrier.first_bin(prbs[symbol / SLOT_SYMBOLS]), elements);
            self.inverse.run(&mut samples[prefix..]);
            samples.copy_within(fft_size.., 0);
            let cycles = emission.cycles_at(fft_size, start) - half_subcarrier * prefix as f64;
            mixer.mix(gain * phasor(cycles), samples);
            start = useful.end;
        }
        Ok(())
    }
}

/// One subframe of a stream in the frequency domain, shared by all cells in the stream.
///
/// Signals from 2.0 µs early to 2.6 µs late stay free of interference between symbols.
pub struct Spectrum {
    forward: Transform,
    /// Undoes the half-subcarrier shift and scales the FFT, in the order of the FFT's input.
    unshift: Vec<Complex32>,
    bins: Aligned,
    /// Of the whole stream, as sampled in one symbol.
    power: f32,
}

impl Spectrum {
    pub fn new(fft_size: usize) -> Result<Self, UplinkError> {
        check_fft_size(fft_size)?;
        let advance = Self::advance(fft_size);
        let time = |i: usize| ((i + advance) % fft_size) as f64 - advance as f64;
        Ok(Self {
            forward: Transform::new(&mut FftPlanner::new(), fft_size, FftDirection::Forward),
            unshift: (0..fft_size)
                .map(|i| phasor(-0.5 * time(i) / fft_size as f64) / fft_size as f32)
                .collect(),
            bins: Aligned::new(SYMBOLS * fft_size),
            power: 0.0,
        })
    }

    /// How far the FFT window reaches into the prefix.
    fn advance(fft_size: usize) -> usize {
        fft_size / 32
    }

    /// Transforms one subframe.
    pub fn load(&mut self, samples: &[Complex32]) -> Result<(), UplinkError> {
        let fft_size = self.forward.len();
        UplinkError::check_length("the subframe", samples.len(), 15 * fft_size)?;
        let advance = Self::advance(fft_size);
        for (symbol, bins) in self.bins.chunks_exact_mut(fft_size).enumerate() {
            // The part of the prefix goes last, so that the advance leaves no phase ramp.
            let start = useful_part(fft_size, symbol).start;
            let (body, prefix) = bins.split_at_mut(fft_size - advance);
            multiply(&samples[start..], &self.unshift, body);
            multiply(&samples[start - advance..], &self.unshift[fft_size - advance..], prefix);
            self.forward.run(bins);
        }
        self.power = energy(&self.bins[3 * fft_size..][..fft_size]);
        Ok(())
    }

    pub(super) fn grid(&self, carrier: Carrier) -> Result<Grid<'_>, UplinkError> {
        UplinkError::check_length("the spectrum's FFT", self.forward.len(), carrier.fft_size)?;
        Ok(Grid { spectrum: self, carrier })
    }
}

/// One cell's resource elements in a [`Spectrum`].
#[derive(Clone, Copy)]
pub(super) struct Grid<'a> {
    spectrum: &'a Spectrum,
    carrier: Carrier,
}

impl Grid<'_> {
    /// A frequency error spills a signal over the whole stream. An element of this power may be such spill.
    pub(super) fn spill(self) -> f32 {
        1e-6 * self.spectrum.power
    }

    /// Fills `out` with the elements of one symbol, from `prb` on.
    pub(super) fn read(self, symbol: usize, prb: usize, out: &mut [Complex32]) {
        let Carrier { fft_size, offset, .. } = self.carrier;
        let bins = &self.spectrum.bins[symbol * fft_size..][..fft_size];
        read_bins(bins, self.carrier.first_bin(prb), out);
        if offset != 0 {
            // The carrier's phase runs on through the prefixes, while the FFT's restarts in each symbol.
            let elapsed = useful_part(fft_size, symbol).start as f64 / fft_size as f64;
            let turn = phasor(-(offset as f64) * elapsed);
            out.iter_mut().for_each(|element| *element *= turn);
        }
    }
}
