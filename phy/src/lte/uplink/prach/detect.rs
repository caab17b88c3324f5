//! Finds preambles as peaks in the delay profile of each root.
//!
//! A peak is weighed against all the energy in the PRACH band, so the scale of the samples does not
//! matter, and other channels in the band only raise the threshold.

use std::f32::consts::LN_2;

use num_complex::Complex32;
use rustfft::{FftDirection, FftPlanner};

use super::band::BandFilter;
use super::{N_ZC, PREAMBLES, Preambles, Root};
use crate::aligned::Aligned;
use crate::coding::vectorised;
use crate::lte::uplink::dsp::{Transform, decibels, energy, interpolate_peak};
use crate::lte::uplink::sc_fdma::Carrier;
use crate::lte::uplink::{PrachDetection, UplinkCell, UplinkError};

/// Points in a delay profile: about 2.4 to a chip.
const PROFILE: usize = 2048;
const CHIP_MICROSECONDS: f32 = 800.0 / N_ZC as f32;
/// How early a preamble may be. The longest delays of its neighbour's zone pay for it.
const EARLY_CHIPS: f32 = 1.5;
/// On noise, a peak passes t times the mean with a probability of about 6·exp(−t) for each chip searched.
/// With the logarithm of the number of chips added, this makes one false alarm in 10^10 occasions.
const THRESHOLD: f32 = 25.0;
/// Keeps that rate when the profiles of two repetitions are added.
const THRESHOLD_PER_REPETITION: f32 = 3.6;
/// Anything this far below the whole stream may be an image made by rounding.
const DYNAMIC_RANGE: f32 = 1e-9;
/// The reach of a peak's side lobes.
const LOBE_CHIPS: f32 = 3.0;
/// A frequency error, or a delay beyond the prefix, repeats a peak at multiples of d_u; this many count.
const ALIASES: usize = 4;

#[derive(Clone, Copy)]
struct Peak {
    /// The position in the profile, in chips.
    lag: f32,
    height: f32,
}

pub(in crate::lte::uplink) struct PrachDetector {
    preambles: Preambles,
    filter: BandFilter,
    inverse: Transform,
    /// The PRACH subcarriers of each repetition.
    band: Vec<Complex32>,
    correlation: Aligned,
    profile: Vec<f32>,
    peaks: Vec<Peak>,
    found: Vec<PrachDetection>,
}

impl PrachDetector {
    pub(in crate::lte::uplink) fn new(
        planner: &mut FftPlanner<f32>,
        cell: &UplinkCell,
        carrier: Carrier,
    ) -> Result<Self, UplinkError> {
        let preambles = Preambles::new(planner, cell, carrier)?;
        Ok(Self {
            filter: BandFilter::new(planner, &preambles),
            inverse: Transform::new(planner, PROFILE, FftDirection::Inverse),
            band: vec![Complex32::ZERO; preambles.repetitions * N_ZC],
            correlation: Aligned::new(PROFILE),
            profile: vec![0.0; PROFILE],
            peaks: Vec::with_capacity(PROFILE / 2),
            found: Vec::with_capacity(PREAMBLES),
            preambles,
        })
    }

    pub(in crate::lte::uplink) fn detect(
        &mut self,
        samples: &[Complex32],
    ) -> Result<&[PrachDetection], UplinkError> {
        UplinkError::check_length("the PRACH occasion", samples.len(), self.preambles.occasion_samples)?;
        self.found.clear();
        self.extract_band(samples);
        let stream_power =
            samples.iter().step_by(61).map(Complex32::norm_sqr).sum::<f32>() * 61.0 / samples.len() as f32;
        let mean = energy(&self.band) / self.preambles.repetitions as f32 + DYNAMIC_RANGE * stream_power;
        if mean.is_normal() {
            let threshold = mean * self.threshold();
            for root in 0..self.preambles.roots.len() {
                self.correlate(root);
                self.find_peaks(threshold);
                self.report_peaks(root);
            }
        }
        Ok(&self.found)
    }

    fn threshold(&self) -> f32 {
        let set = &self.preambles;
        THRESHOLD
            + ((PREAMBLES * set.n_cs) as f32).ln()
            + THRESHOLD_PER_REPETITION * (set.repetitions - 1) as f32
    }

    fn extract_band(&mut self, samples: &[Complex32]) {
        let sequences =
            samples[self.preambles.prefix_samples..].chunks_exact(self.preambles.sequence_samples);
        for (band, sequence) in self.band.chunks_exact_mut(N_ZC).zip(sequences) {
            self.filter.extract(sequence, band);
        }
    }

    /// Repetitions add as powers, which no frequency error can cancel.
    fn correlate(&mut self, root: usize) {
        let Root { spectrum, .. } = &self.preambles.roots[root];
        self.profile.fill(0.0);
        for band in self.band.chunks_exact(N_ZC) {
            for ((product, received), sent) in self.correlation.iter_mut().zip(band).zip(spectrum) {
                *product = received * sent.conj();
            }
            self.correlation[N_ZC..].fill(Complex32::ZERO);
            self.inverse.run(&mut self.correlation);
            let (profile, correlation) = (&mut self.profile[..], &self.correlation[..]);
            vectorised! {
                for (sum, value) in profile.iter_mut().zip(correlation) {
                    *sum += value.norm_sqr();
                }
            }
        }
    }

    /// The local maxima above `threshold`, highest first.
    fn find_peaks(&mut self, threshold: f32) {
        self.peaks.clear();
        // Nearly all of a profile is below the threshold, which one vector comparison shows for a whole run.
        const RUN: usize = 32;
        let runs = self.profile.as_chunks::<RUN>().0.iter().enumerate();
        let runs = runs.filter(|(_, run)| run.iter().fold(false, |any, &height| any | (height > threshold)));
        for i in runs.flat_map(|(n, _)| n * RUN..(n + 1) * RUN) {
            let height = self.profile[i];
            let (before, after) =
                (self.profile[(i + PROFILE - 1) % PROFILE], self.profile[(i + 1) % PROFILE]);
            if height > threshold && height > before && height >= after {
                let (offset, height) = interpolate_peak([before, height, after]);
                self.peaks.push(Peak { lag: (i as f32 + offset) * N_ZC as f32 / PROFILE as f32, height });
            }
        }
        self.peaks.sort_unstable_by(|a, b| b.height.total_cmp(&a.height));
    }

    fn report_peaks(&mut self, root: usize) {
        let set = &self.preambles;
        for (rank, peak) in self.peaks.iter().enumerate() {
            if self.peaks[..rank].iter().any(|higher| is_ghost(peak.lag - higher.lag, set.roots[root].u)) {
                continue;
            }
            let Some((zone, delay_chips)) = locate(set, peak.lag) else { continue };
            let preamble = root * set.per_root() + zone;
            if preamble < PREAMBLES && self.found.iter().all(|found| usize::from(found.preamble) != preamble)
            {
                let power = peak.height / (set.repetitions * N_ZC) as f32;
                self.found.push(PrachDetection {
                    preamble: preamble as u8,
                    delay_us: delay_chips * CHIP_MICROSECONDS,
                    power,
                    snr_db: decibels(power / self.noise_power()),
                });
            }
        }
    }

    /// From the profile's median, which peaks do not move.
    fn noise_power(&self) -> f32 {
        const POINTS: usize = 256;
        let mut points: [f32; POINTS] = std::array::from_fn(|i| self.profile[i * (PROFILE / POINTS)]);
        let median = *points.select_nth_unstable_by(POINTS / 2, f32::total_cmp).1;
        // The median of a sum of n exponential variables of mean 1 is close to n − 1 + ln 2.
        (median / ((self.preambles.repetitions - 1) as f32 + LN_2)).max(f32::MIN_POSITIVE)
    }
}

/// The cyclic shift whose zone holds `lag`, and the delay in chips. Shift v starts at lag −v·N_CS.
fn locate(set: &Preambles, lag: f32) -> Option<(usize, f32)> {
    (0..set.per_root()).find_map(|zone| {
        let position = (lag + (zone * set.n_cs) as f32 + EARLY_CHIPS).rem_euclid(N_ZC as f32);
        (position < set.n_cs as f32).then_some((zone, position - EARLY_CHIPS))
    })
}

/// Whether a peak of root `u` explains a lower one `chips` away. As u·d_u = 1 modulo N_ZC (§5.7.2),
/// a distance is k·d_u if u times it is k.
fn is_ghost(chips: f32, u: usize) -> bool {
    let nearby = (chips - LOBE_CHIPS).ceil() as isize..=(chips + LOBE_CHIPS).floor() as isize;
    nearby
        .map(|distance| (distance * u as isize).rem_euclid(N_ZC as isize) as usize)
        .any(|k| k.min(N_ZC - k) <= ALIASES)
}
