//! Noise reduction across frequency, as strong as the channel's selectivity allows.

use num_complex::Complex32;

/// A moving average that chooses its own width.
pub(super) struct Smoother {
    /// Element i is the sum of the first i values.
    sums: Vec<Complex32>,
}

impl Smoother {
    pub(super) fn new(len: usize) -> Self {
        Self { sums: vec![Complex32::ZERO; len + 1] }
    }

    /// Smooths values that each carry noise of this variance, and returns their mean power without the noise.
    ///
    /// The width is the one with the lowest squared error by Stein's unbiased estimate.
    pub(super) fn smooth(&mut self, values: &mut [Complex32], variance: f32) -> f32 {
        let mut total = Complex32::ZERO;
        for (sum, value) in self.sums[1..].iter_mut().zip(&*values) {
            total += value;
            *sum = total;
        }
        let risk = |reach| -> f32 {
            let pairs = self.averages(reach).zip(&*values);
            pairs.map(|((mean, share), value)| (value - mean).norm_sqr() + 2.0 * variance * share).sum()
        };
        let reaches = [0, 1, 2, 4, 12, values.len()].map(|reach| (reach, risk(reach)));
        let reach = reaches.into_iter().min_by(|a, b| a.1.total_cmp(&b.1)).map_or(0, |best| best.0);

        let mut power = 0.0;
        for ((mean, share), value) in self.averages(reach).zip(&mut *values) {
            *value = mean;
            power += mean.norm_sqr() - variance * share;
        }
        (power / values.len() as f32).max(0.0)
    }

    /// The mean of the values within `reach` of each one, and the share that one value has in it.
    fn averages(&self, reach: usize) -> impl Iterator<Item = (Complex32, f32)> {
        let len = self.sums.len() - 1;
        (0..len).map(move |i| {
            let (first, end) = (i.saturating_sub(reach), len.min(i + reach + 1));
            let share = 1.0 / (end - first) as f32;
            ((self.sums[end] - self.sums[first]) * share, share)
        })
    }
}
