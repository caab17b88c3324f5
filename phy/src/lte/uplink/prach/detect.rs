//! Finds preambles as peaks in the delay profile of each root.
//!
//! A peak is weighed against all the energy in the PRACH band, so the scale of the samples does not
//! matter, and other channels in the band only raise the threshold.

use std::f32::consts::LN_2;

use num_complex::Complex32;
use rustfft::FftPlanner;

use super::profile::{Heights, PROFILE};
use super::spectrum::Band;
use super::{N_ZC, PREAMBLES, PrachSpectrum, Preambles};
use crate::lte::uplink::dsp::{decibels, energy, interpolate_peak};
use crate::lte::uplink::sc_fdma::Carrier;
use crate::lte::uplink::{PrachDetection, UplinkCell, UplinkError};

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
    band: Band,
    /// The band of each repetition.
    bins: Vec<Complex32>,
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
            band: Band::new(preambles.first_bin, preambles.format),
            bins: vec![Complex32::ZERO; preambles.format.repetitions * N_ZC],
            peaks: Vec::with_capacity(PROFILE / 2),
            found: Vec::with_capacity(PREAMBLES),
            preambles,
        })
    }

    pub(in crate::lte::uplink) fn detect(
        &mut self,
        spectrum: &mut PrachSpectrum,
    ) -> Result<&[PrachDetection], UplinkError> {
        spectrum.read(self.preambles.format, &self.band, &mut self.bins)?;
        self.found.clear();
        let mean =
            energy(&self.bins) / self.preambles.format.repetitions as f32 + DYNAMIC_RANGE * spectrum.power;
        if mean.is_normal() {
            let threshold = mean * self.threshold();
            for root in 0..self.preambles.roots.len() {
                let profile = spectrum.profile.of(&self.bins, &self.preambles.roots[root]);
                self.find_peaks(profile, threshold);
                self.report_peaks(profile, root);
            }
        }
        Ok(&self.found)
    }

    fn threshold(&self) -> f32 {
        let set = &self.preambles;
        THRESHOLD
            + ((PREAMBLES * set.n_cs) as f32).ln()
            + THRESHOLD_PER_REPETITION * (set.format.repetitions - 1) as f32
    }

    /// The local maxima above `threshold`, highest first.
    fn find_peaks(&mut self, profile: &Heights, threshold: f32) {
        self.peaks.clear();
        // Nearly all of a profile is below the threshold, which one vector comparison shows for a whole run.
        const RUN: usize = 32;
        let runs = profile.as_chunks::<RUN>().0.iter().enumerate();
        let runs = runs.filter(|(_, run)| run.iter().fold(false, |any, &height| any | (height > threshold)));
        for i in runs.flat_map(|(n, _)| n * RUN..(n + 1) * RUN) {
            let height = profile[i];
            let (before, after) = (profile[(i + PROFILE - 1) % PROFILE], profile[(i + 1) % PROFILE]);
            if height > threshold && height > before && height >= after {
                let (offset, height) = interpolate_peak([before, height, after]);
                self.peaks.push(Peak { lag: (i as f32 + offset) * N_ZC as f32 / PROFILE as f32, height });
            }
        }
        self.peaks.sort_unstable_by(|a, b| b.height.total_cmp(&a.height));
    }

    fn report_peaks(&mut self, profile: &Heights, root: usize) {
        let set = &self.preambles;
        for (rank, peak) in self.peaks.iter().enumerate() {
            if self.peaks[..rank].iter().any(|higher| is_ghost(peak.lag - higher.lag, set.roots[root].u)) {
                continue;
            }
            let Some((zone, delay_chips)) = locate(set, peak.lag) else { continue };
            let preamble = root * set.per_root() + zone;
            if preamble < PREAMBLES && self.found.iter().all(|found| usize::from(found.preamble) != preamble)
            {
                let power = peak.height / (set.format.repetitions * N_ZC) as f32;
                self.found.push(PrachDetection {
                    preamble: preamble as u8,
                    delay_us: delay_chips * CHIP_MICROSECONDS,
                    power,
                    snr_db: decibels(power / self.noise_power(profile)),
                });
            }
        }
    }

    /// From the profile's median, which peaks do not move.
    fn noise_power(&self, profile: &Heights) -> f32 {
        const POINTS: usize = 256;
        let mut points: [f32; POINTS] = std::array::from_fn(|i| profile[i * (PROFILE / POINTS)]);
        let median = *points.select_nth_unstable_by(POINTS / 2, f32::total_cmp).1;
        // The median of a sum of n exponential variables of mean 1 is close to n − 1 + ln 2.
        (median / ((self.preambles.format.repetitions - 1) as f32 + LN_2)).max(f32::MIN_POSITIVE)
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
