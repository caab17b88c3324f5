//! The correlation of a PRACH band with one root, over all delays.

use num_complex::Complex32;
use rustfft::{FftDirection, FftPlanner};

use super::{N_ZC, Root};
use crate::aligned::Aligned;
use crate::coding::vectorised;
use crate::lte::uplink::dsp::Transform;

/// Points in a delay profile: about 2.4 to a chip.
pub(super) const PROFILE: usize = 2048;

pub(super) type Heights = [f32; PROFILE];

pub(super) struct DelayProfile {
    inverse: Transform,
    correlation: Aligned,
    heights: Box<Heights>,
}

impl DelayProfile {
    pub(super) fn new(planner: &mut FftPlanner<f32>) -> Self {
        Self {
            inverse: Transform::new(planner, PROFILE, FftDirection::Inverse),
            correlation: Aligned::new(PROFILE),
            heights: Box::new([0.0; PROFILE]),
        }
    }

    /// The repetitions in `bins` add as powers, which no frequency error can cancel.
    pub(super) fn of(&mut self, bins: &[Complex32], root: &Root) -> &Heights {
        self.heights.fill(0.0);
        for band in bins.chunks_exact(N_ZC) {
            let (products, rest) = self.correlation.split_at_mut(N_ZC);
            vectorised! {
                for ((product, received), sent) in products.iter_mut().zip(band).zip(&root.spectrum) {
                    *product = received * sent.conj();
                }
            }
            rest.fill(Complex32::ZERO);
            self.inverse.run(&mut self.correlation);
            let (heights, correlation) = (&mut self.heights[..], &self.correlation[..]);
            vectorised! {
                for (sum, value) in heights.iter_mut().zip(correlation) {
                    *sum += value.norm_sqr();
                }
            }
        }
        &self.heights
    }
}
