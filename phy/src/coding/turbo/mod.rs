//! The rate-1/3 turbo code of TS 36.212 §5.1.3.2.

mod decoder;
mod encoder;
mod lanes;
mod qpp;
mod siso;
#[cfg(target_arch = "x86_64")]
mod x86;

pub(crate) use decoder::{Decoder, Layout, SoftBlock};
pub(crate) use encoder::{BATCH, Encoder};

/// Z, the largest block.
pub(crate) const MAX_BLOCK: usize = 6144;
/// What trellis termination adds to each of the three streams.
pub(crate) const TAIL: usize = 4;

/// One of the 188 sizes of the internal interleaver.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct BlockSize(usize);

impl BlockSize {
    /// The smallest size that holds `bits`, or else the largest.
    pub(crate) fn at_least(bits: usize) -> Self {
        let index = qpp::PARAMETERS.partition_point(|&(k, ..)| usize::from(k) < bits);
        Self(index.min(qpp::PARAMETERS.len() - 1))
    }

    /// The next smaller size, or else the smallest.
    pub(crate) fn smaller(self) -> Self {
        Self(self.0.saturating_sub(1))
    }

    /// K.
    pub(crate) fn bits(self) -> usize {
        usize::from(qpp::PARAMETERS[self.0].0)
    }

    /// Π(0), Π(1), … Π(K − 1), by finite differences.
    fn interleaver(self) -> impl Iterator<Item = usize> {
        let (k, f1, f2) = qpp::PARAMETERS[self.0];
        let [k, f1, f2] = [k, f1, f2].map(usize::from);
        let add = move |a: usize, b: usize| (a + b).min((a + b).wrapping_sub(k));
        let curvature = 2 * f2 % k;
        (0..k).scan((0, (f1 + f2) % k), move |state, _| {
            let (index, slope) = *state;
            *state = (add(index, slope), add(slope, curvature));
            Some(index)
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_interleaver_is_the_quadratic_permutation() {
        for (index, &(k, f1, f2)) in qpp::PARAMETERS.iter().enumerate() {
            let [k, f1, f2] = [k, f1, f2].map(usize::from);
            let mut order: Vec<_> = BlockSize(index).interleaver().collect();
            assert!(order.iter().copied().eq((0..k).map(|i| (f1 * i + f2 * i * i) % k)), "K = {k}");
            order.sort_unstable();
            assert!(order.into_iter().eq(0..k), "K = {k}");
        }
    }
}
