//! The PRACH subcarriers of one sequence, without the rest of its long DFT.
//!
//! The sequence is dealt into twelve phases, each of which is transformed within the first-level cache. The
//! last stage of the DFT, which joins the phases, is done for the wanted bins only.

use num_complex::Complex32;
use rustfft::{FftDirection, FftPlanner};

use super::{N_ZC, Preambles, SPACING_RATIO as PHASES};
use crate::aligned::{Aligned, LINE_SAMPLES};
use crate::coding::vectorised;
use crate::lte::uplink::dsp::{Transform, phasor, read_bins};

pub(super) struct BandFilter {
    first_bin: isize,
    forward: Transform,
    /// One after the other, a cache line apart so that they do not compete for the same cache sets.
    phases: Aligned,
    /// For each phase and subcarrier, with the scale of the DFT.
    twiddles: Vec<[Complex32; N_ZC]>,
}

impl BandFilter {
    pub(super) fn new(planner: &mut FftPlanner<f32>, preambles: &Preambles) -> Self {
        let Preambles { first_bin, sequence_samples: length, .. } = *preambles;
        let twiddle = |phase: usize, k: usize| {
            phasor(-((first_bin + k as isize) as f64) * phase as f64 / length as f64) / length as f32
        };
        Self {
            first_bin,
            forward: Transform::new(planner, length / PHASES, FftDirection::Forward),
            phases: Aligned::new(length + PHASES * LINE_SAMPLES),
            twiddles: (0..PHASES).map(|phase| std::array::from_fn(|k| twiddle(phase, k))).collect(),
        }
    }

    pub(super) fn extract(&mut self, sequence: &[Complex32], band: &mut [Complex32]) {
        let length = self.forward.len();
        let stride = length + LINE_SAMPLES;
        let tiles = sequence.as_chunks::<PHASES>().0.as_chunks::<LINE_SAMPLES>().0;
        for (line, tile) in tiles.iter().enumerate() {
            for phase in 0..PHASES {
                let samples = &mut self.phases[phase * stride + line * LINE_SAMPLES..][..LINE_SAMPLES];
                samples.iter_mut().zip(tile).for_each(|(sample, row)| *sample = row[phase]);
            }
        }
        band.fill(Complex32::ZERO);
        let mut bins = [Complex32::ZERO; N_ZC];
        for (phase, twiddles) in self.phases.chunks_exact_mut(stride).zip(&self.twiddles) {
            self.forward.run(&mut phase[..length]);
            // A transform shorter than the band repeats.
            bins.chunks_mut(length).for_each(|bins| read_bins(&phase[..length], self.first_bin, bins));
            vectorised! {
                for ((sum, bin), twiddle) in band.iter_mut().zip(&bins).zip(twiddles) {
                    *sum += bin * twiddle;
                }
            }
        }
    }
}
