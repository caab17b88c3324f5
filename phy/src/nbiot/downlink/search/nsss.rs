//! Tries all identities and all places in the 80 ms of the NSSS.

use cellbench_types::Pci;
use num_complex::Complex32;

use super::noise_limit;
use crate::coding::vectorised;
use crate::nbiot::downlink::sequences::{self, NSSS_LENGTH, NSSS_ROOTS, NSSS_ROWS, Nsss, QUARTER_TURNS};

const CELLS: usize = NSSS_ROOTS * NSSS_ROWS.len();
/// Frames after which the NSSS repeats.
pub(super) const PERIOD: usize = 8;
/// A signal that repeats every frame does not average out like noise, so the best score must also stand this many
/// standard deviations above all.
const DEVIATIONS: f32 = 12.0;

/// Subframe 9 of one frame.
pub(super) struct Occasion {
    pub(super) frame: u64,
    pub(super) elements: Nsss,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Identity {
    pub(super) pci: Pci,
    /// What to add to the number of a frame to get its SFN modulo 8.
    pub(super) phase: u64,
}

pub(super) struct Identifier {
    /// The conjugate of each root's sequence.
    roots: Vec<Nsss>,
}

impl Identifier {
    pub(super) fn new() -> Self {
        Self {
            roots: (0..NSSS_ROOTS as u16).map(|pci| sequences::nsss(Pci(pci)).map(|d| d.conj())).collect(),
        }
    }

    pub(super) fn strongest(&self, occasions: &[Occasion]) -> Option<Identity> {
        let mut scores = vec![[0.0f32; PERIOD]; CELLS];
        occasions.iter().for_each(|occasion| self.score(occasion, &mut scores));
        let scores = scores.as_flattened();
        let (best, &top) = scores.iter().enumerate().max_by(|a, b| a.1.total_cmp(b.1))?;
        let mean = scores.iter().sum::<f32>() / scores.len() as f32;
        let variance = scores.iter().map(|score| (score - mean).powi(2)).sum::<f32>() / scores.len() as f32;
        let limit = noise_limit(occasions.len().div_ceil(2)).max(mean + DEVIATIONS * variance.sqrt());
        (top > limit).then_some(Identity { pci: Pci((best / PERIOD) as u16), phase: (best % PERIOD) as u64 })
    }

    /// In noise each occasion adds 1 to a score, on average.
    fn score(&self, Occasion { frame, elements }: &Occasion, scores: &mut [[f32; PERIOD]]) {
        let scale =
            elements.iter().map(Complex32::norm_sqr).sum::<f32>().max(f32::MIN_POSITIVE).sqrt().recip();
        for (q, scores) in scores.chunks_mut(NSSS_ROOTS).enumerate() {
            let signed: Nsss = std::array::from_fn(|n| elements[n] * (scale * sequences::nsss_sign(q, n)));
            for (root, scores) in self.roots.iter().zip(scores) {
                let sums = interleaved_sums(&signed, root);
                for shift in 0..4 {
                    let sum: Complex32 = (0..4).map(|n| sums[n] * QUARTER_TURNS[shift * n % 4].conj()).sum();
                    scores[(2 * shift + PERIOD - *frame as usize % PERIOD) % PERIOD] += sum.norm_sqr();
                }
            }
        }
    }
}

/// The sums of the products at each place modulo 4, which is the period of every cyclic shift.
fn interleaved_sums(a: &Nsss, b: &Nsss) -> [Complex32; 4] {
    vectorised! {
        let mut sums = [Complex32::ZERO; 4];
        for (a, b) in a.as_chunks::<4>().0.iter().zip(b.as_chunks::<4>().0) {
            for n in 0..4 {
                sums[n] += a[n] * b[n];
            }
        }
        sums
    }
}

impl Identity {
    /// Takes the cell's NSSS out of the occasions, and gives its power per element.
    pub(super) fn cancel(self, occasions: &mut [Occasion]) -> f32 {
        let (unshifted, mut power, mut count) = (sequences::nsss(self.pci), 0.0, 0.0);
        for occasion in
            occasions.iter_mut().filter(|occasion| (occasion.frame + self.phase).is_multiple_of(2))
        {
            let sent = sequences::shifted_nsss(&unshifted, occasion.frame + self.phase);
            let products = occasion.elements.iter().zip(&sent).map(|(received, sent)| received * sent.conj());
            let gain = products.sum::<Complex32>() / NSSS_LENGTH as f32;
            occasion.elements.iter_mut().zip(&sent).for_each(|(received, sent)| *received -= gain * sent);
            (power, count) = (power + gain.norm_sqr(), count + 1.0);
        }
        power / f32::max(count, 1.0)
    }
}
