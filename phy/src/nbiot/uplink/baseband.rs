//! From the samples of a stream to the subcarriers of one NB-IoT carrier.

use num_complex::Complex32;
use rustfft::{FftDirection, FftPlanner};

use super::{SAMPLE_RATE_HZ, SUBFRAME_SAMPLES, Spacing, UplinkError};
use crate::lte::uplink::dsp::{Mixer, Transform, multiply, phasor, read_bins};

impl Spacing {
    /// A symbol without its prefix.
    pub(super) const fn symbol_samples(self) -> usize {
        match self {
            Self::Khz3_75 => 512,
            Self::Khz15 => 128,
        }
    }

    /// The frequency of a subcarrier, in cycles per symbol: k + ½ of TS 36.211 §10.1.5.
    pub(super) fn cycles(self, subcarrier: usize) -> f64 {
        subcarrier as f64 - self.centre() as f64 + 0.5
    }

    const fn centre(self) -> usize {
        match self {
            Self::Khz3_75 => 24,
            Self::Khz15 => 6,
        }
    }
}

/// The samples of a stream for each one at 1.92 Msps.
pub(super) fn oversampling(fft_size: usize) -> Result<usize, UplinkError> {
    UplinkError::check_range("the FFT size", fft_size, fft_size > 0 && fft_size.is_multiple_of(128))?;
    Ok(fft_size / 128)
}

/// Brings the carrier to 0 Hz and 1.92 Msps.
///
/// It averages neighbouring samples, which keeps noise white and smears no symbol. What lies a multiple of 1.92 MHz
/// away is only 26 dB down.
pub(super) struct Downconverter {
    oversampling: usize,
    cycles_per_subframe: f64,
    mixer: Mixer,
    mixed: Vec<Complex32>,
}

impl Downconverter {
    pub(super) fn new(fft_size: usize, offset_hz: f64) -> Result<Self, UplinkError> {
        let oversampling = oversampling(fft_size)?;
        let rate_hz = SAMPLE_RATE_HZ * oversampling as f64;
        let fits = offset_hz.abs() + 90e3 <= rate_hz / 2.0;
        UplinkError::check_range(
            "the carrier's offset in this stream, in Hz,",
            offset_hz.abs() as usize,
            fits,
        )?;
        Ok(Self {
            oversampling,
            cycles_per_subframe: -offset_hz / 1000.0,
            mixer: Mixer::new(-offset_hz / rate_hz),
            mixed: vec![Complex32::ZERO; oversampling * SUBFRAME_SAMPLES],
        })
    }

    /// How much earlier than they are the averaging makes signals seem.
    pub(super) fn lead_us(&self) -> f32 {
        (0.5 - 0.5 / self.oversampling as f32) * 1e6 / SAMPLE_RATE_HZ as f32
    }

    pub(super) fn convert(
        &mut self,
        subframe: u64,
        samples: &[Complex32],
        out: &mut [Complex32],
    ) -> Result<(), UplinkError> {
        UplinkError::check_length("the subframe", samples.len(), self.mixed.len())?;
        let mut samples = samples;
        if self.cycles_per_subframe != 0.0 {
            self.mixed.copy_from_slice(samples);
            self.mixer.mix(phasor(self.cycles_per_subframe * subframe as f64), &mut self.mixed);
            samples = &self.mixed;
        }
        if self.oversampling == 1 {
            out.copy_from_slice(samples);
        } else {
            let scale = (self.oversampling as f32).recip();
            for (out, run) in out.iter_mut().zip(samples.chunks_exact(self.oversampling)) {
                *out = run.iter().sum::<Complex32>() * scale;
            }
        }
        Ok(())
    }
}

/// The FFT of one symbol, at either spacing.
pub(crate) struct Analyser {
    /// Each with the factors that undo the half subcarrier and scale the result.
    transforms: [(Transform, Vec<Complex32>); 2],
    bins: Vec<Complex32>,
}

impl Analyser {
    pub(super) fn new(planner: &mut FftPlanner<f32>) -> Self {
        let transforms = [Spacing::Khz3_75, Spacing::Khz15].map(Spacing::symbol_samples).map(|size| {
            let unshift = (0..size).map(|n| phasor(-0.5 * n as f64 / size as f64) / size as f32).collect();
            (Transform::new(planner, size, FftDirection::Forward), unshift)
        });
        Self { transforms, bins: vec![Complex32::ZERO; Spacing::Khz3_75.symbol_samples()] }
    }

    /// Fills `out` with the subcarriers from `first` on, for the symbol that `samples` begin with.
    pub(super) fn analyse(
        &mut self,
        spacing: Spacing,
        samples: &[Complex32],
        first: usize,
        out: &mut [Complex32],
    ) {
        let (transform, unshift) = &mut self.transforms[spacing as usize];
        let bins = &mut self.bins[..unshift.len()];
        multiply(samples, unshift, bins);
        transform.run(bins);
        read_bins(bins, first as isize - spacing.centre() as isize, out);
    }
}
