//! Finds where a primary synchronisation signal may be.

use std::array;

use num_complex::Complex32;
use rustfft::FftPlanner;

use super::spectra::{Band, HOP, NARROW, SEGMENT, Segment, Spectra, Synthesis};
use crate::coding::vectorised;
use crate::lte::downlink::grid::{bin, phasor};
use crate::lte::downlink::peak::{peak_offset, strongest};
use crate::lte::downlink::sync::{self, SYNC_SUBCARRIERS};

/// The period of the PSS, in narrow samples and in segments.
const HALF_FRAME: usize = 75 * NARROW;
pub(super) const SEGMENTS_PER_HALF_FRAME: usize = HALF_FRAME / HOP;
/// Samples on either side of a peak that belong to it.
const PEAK_REACH: usize = 2;

#[derive(Clone, Copy)]
pub(super) struct Peak {
    pub(super) sector: usize,
    /// The first narrow sample after the prefix.
    pub(super) position: f64,
    /// The share of the power in the PSS's band that it explains, summed over its repetitions.
    pub(super) score: f32,
}

/// The correlation is normalised, so a weak cell in a quiet moment outranks the side lobes of a strong one.
pub(super) struct PssCorrelator {
    band: Band,
    synthesis: Synthesis,
    /// The conjugate spectrum of each sector's signal, of unit energy.
    templates: Box<[Segment; 3]>,
    /// One half frame for each sector.
    scores: Vec<f32>,
}

impl PssCorrelator {
    pub(super) fn new() -> Self {
        let fft = FftPlanner::new().plan_fft_forward(SEGMENT);
        let tones: [_; NARROW] = array::from_fn(|n| phasor(n as f64 / NARROW as f64));
        let template = |sector| {
            let mut segment = [Complex32::ZERO; SEGMENT];
            for (k, value) in sync::pss(sector).into_iter().enumerate() {
                let step = bin(k, SYNC_SUBCARRIERS).rem_euclid(NARROW as isize) as usize;
                (0..NARROW).for_each(|n| segment[n] += value * tones[step * n % NARROW]);
            }
            fft.process(&mut segment);
            segment.map(|bin| bin.conj() / ((NARROW * SYNC_SUBCARRIERS) as f32).sqrt())
        };
        Self {
            band: Band::new(460e3, 520e3),
            synthesis: Synthesis::new(),
            templates: Box::new([0, 1, 2].map(template)),
            scores: vec![0.0; 3 * HALF_FRAME],
        }
    }

    /// Correlates the first `segments` of one carrier.
    pub(super) fn correlate(&mut self, spectra: &Spectra, centre_bin: i64, segments: usize) {
        self.scores.fill(0.0);
        let (mut spectrum, mut work) = ([Complex32::ZERO; SEGMENT], [Complex32::ZERO; SEGMENT]);
        for (index, wide) in spectra.segments().take(segments).enumerate() {
            self.band.cut(wide, centre_bin, &mut spectrum);
            work.copy_from_slice(&spectrum);
            self.synthesis.run(&mut work);
            let weights = inverse_energies(&work);
            for (template, scores) in self.templates.iter().zip(self.scores.chunks_exact_mut(HALF_FRAME)) {
                let scores = &mut scores[index % SEGMENTS_PER_HALF_FRAME * HOP..][..HOP];
                vectorised! {
                    for ((product, bin), template) in work.iter_mut().zip(&spectrum).zip(template) {
                        *product = bin * template;
                    }
                    self.synthesis.run(&mut work);
                    for ((score, correlation), weight) in scores.iter_mut().zip(&work).zip(&weights) {
                        *score += correlation.norm_sqr() * weight;
                    }
                }
            }
        }
    }

    /// Takes out the highest peak that is left.
    pub(super) fn take_peak(&mut self) -> Peak {
        let (index, score) = strongest(&self.scores);
        let position = (index % HALF_FRAME) as f64 + peak_offset(&self.scores, index);
        self.scores[index.saturating_sub(PEAK_REACH)..]
            .iter_mut()
            .take(2 * PEAK_REACH + 1)
            .for_each(|s| *s = 0.0);
        Peak { sector: index / HALF_FRAME, position, score }
    }
}

/// For the symbol that begins at each sample. A floor keeps the filter's ringing in silence from scoring.
fn inverse_energies(samples: &Segment) -> [f32; HOP] {
    let (mut sums, mut total) = ([0.0; SEGMENT + 1], 0.0);
    for (sum, sample) in sums[1..].iter_mut().zip(samples) {
        total += sample.norm_sqr();
        *sum = total;
    }
    let floor = 1e-3 * total + 1e-30;
    vectorised! { array::from_fn(|n| (sums[n + NARROW] - sums[n] + floor).recip()) }
}
