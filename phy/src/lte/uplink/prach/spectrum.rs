//! The long DFT of a PRACH occasion, of which each cell needs only its own 839 bins.
//!
//! A sequence is dealt into twelve phases, each of which is transformed within the first-level cache. That much is the
//! same for all cells of a stream. The last stage, which joins the phases, is done for the wanted bins only.

use cellbench_types::lte::PrachConfig;
use num_complex::Complex32;
use rustfft::{FftDirection, FftPlanner};

use super::profile::DelayProfile;
use super::{Format, MOST_REPETITIONS, N_ZC, SPACING_RATIO as PHASES};
use crate::aligned::{Aligned, LINE_SAMPLES};
use crate::coding::vectorised;
use crate::lte::uplink::UplinkError;
use crate::lte::uplink::dsp::{Transform, phasor};
use crate::lte::uplink::sc_fdma::check_fft_size;

/// One PRACH occasion of a stream, shared by all cells that have it in that format.
pub struct PrachSpectrum {
    forward: Transform,
    /// Of what is loaded.
    format: Option<Format>,
    /// One after the other, a cache line apart so that they do not compete for the same cache sets.
    phases: Aligned,
    /// Of the whole stream.
    pub(super) power: f32,
    /// The cells take turns with it, so that it stays in the cache.
    pub(super) profile: DelayProfile,
}

impl PrachSpectrum {
    pub fn new(fft_size: usize) -> Result<Self, UplinkError> {
        check_fft_size(fft_size)?;
        let planner = &mut FftPlanner::new();
        Ok(Self {
            forward: Transform::new(planner, fft_size, FftDirection::Forward),
            format: None,
            phases: Aligned::new(MOST_REPETITIONS * PHASES * (fft_size + LINE_SAMPLES)),
            power: 0.0,
            profile: DelayProfile::new(planner),
        })
    }

    /// Transforms the [`prach_subframes`](crate::lte::uplink::prach_subframes) subframes from an occasion on.
    pub fn load(&mut self, config: PrachConfig, samples: &[Complex32]) -> Result<&mut Self, UplinkError> {
        let length = self.forward.len();
        let (format, stride) = (Format::new(config, length)?, length + LINE_SAMPLES);
        UplinkError::check_length("the PRACH occasion", samples.len(), format.occasion_samples)?;
        let sequences = samples[format.prefix_samples..].chunks_exact(format.sequence_samples);
        let repetitions = sequences.zip(self.phases.chunks_exact_mut(PHASES * stride));
        for (sequence, phases) in repetitions.take(format.repetitions) {
            deal(sequence, phases, stride);
            phases.chunks_exact_mut(stride).for_each(|phase| self.forward.run(&mut phase[..length]));
        }
        self.power =
            samples.iter().step_by(61).map(Complex32::norm_sqr).sum::<f32>() * 61.0 / samples.len() as f32;
        self.format = Some(format);
        Ok(self)
    }

    /// Fills `bins` with the band of each repetition.
    pub(super) fn read(
        &self,
        format: Format,
        band: &Band,
        bins: &mut [Complex32],
    ) -> Result<(), UplinkError> {
        if self.format != Some(format) {
            return Err(UplinkError::OtherPrachFormat);
        }
        let (length, scale) = (self.forward.len(), 1.0 / format.sequence_samples as f32);
        let stride = length + LINE_SAMPLES;
        for (bins, phases) in bins.chunks_exact_mut(N_ZC).zip(self.phases.chunks_exact(PHASES * stride)) {
            bins.fill(Complex32::ZERO);
            // Horner's rule. A transform that is shorter than the band repeats.
            for phase in phases.chunks_exact(stride).rev() {
                let (mut done, mut from) = (0, band.first_bin.rem_euclid(length as isize) as usize);
                while done < N_ZC {
                    let (sums, twiddles) = (&mut bins[done..], &band.twiddles[done..]);
                    vectorised! {
                        for ((sum, twiddle), bin) in sums.iter_mut().zip(twiddles).zip(&phase[from..length]) {
                            *sum = *sum * twiddle + bin * scale;
                        }
                    }
                    (done, from) = (done + length - from, 0);
                }
            }
        }
        Ok(())
    }
}

fn deal(sequence: &[Complex32], phases: &mut [Complex32], stride: usize) {
    let tiles = sequence.as_chunks::<PHASES>().0.as_chunks::<LINE_SAMPLES>().0;
    for (line, tile) in tiles.iter().enumerate() {
        for phase in 0..PHASES {
            let samples = &mut phases[phase * stride + line * LINE_SAMPLES..][..LINE_SAMPLES];
            samples.iter_mut().zip(tile).for_each(|(sample, row)| *sample = row[phase]);
        }
    }
}

/// A cell's PRACH subcarriers.
pub(super) struct Band {
    first_bin: isize,
    /// What a delay of one sample does to each.
    twiddles: [Complex32; N_ZC],
}

impl Band {
    pub(super) fn new(first_bin: isize, format: Format) -> Self {
        let twiddle = |k: usize| phasor(-((first_bin + k as isize) as f64) / format.sequence_samples as f64);
        Self { first_bin, twiddles: std::array::from_fn(twiddle) }
    }
}
