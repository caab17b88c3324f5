//! White Gaussian noise that depends only on the seed and the place in the stream.

use std::f32::consts::TAU;

use cellbench_types::AirTime;
use num_complex::Complex32;

/// Drawing each sample anew would cost more than the receivers do. So a subframe's noise is the sum of two
/// stretches of one pool, chosen and rotated at random, which repeats no sooner than after 2^32 subframes.
pub struct Noise {
    pool: Vec<Complex32>,
    seed: u64,
}

const OFFSETS: usize = 1 << 16;

impl Noise {
    pub fn new(seed: u64, subframe_samples: usize) -> Self {
        let mut rng = fastrand::Rng::with_seed(seed);
        let pool = (0..OFFSETS + subframe_samples)
            .map(|_| Complex32::from_polar((-(1.0 - rng.f32()).ln()).sqrt(), TAU * rng.f32()))
            .collect();
        Self { pool, seed: rng.u64(..) }
    }

    /// Overwrites `samples` with noise of this mean power. Each `stream` has noise of its own.
    pub fn fill(&self, stream: u8, at: AirTime, power: f32, samples: &mut [Complex32]) {
        let place = (at.as_millis() << 8 | u64::from(stream)).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        let mut rng = fastrand::Rng::with_seed(self.seed ^ place);
        let mut draw = || {
            (&self.pool[rng.usize(..OFFSETS)..], Complex32::from_polar((power / 2.0).sqrt(), TAU * rng.f32()))
        };
        let ((first, a), (second, b)) = (draw(), draw());
        for ((sample, x), y) in samples.iter_mut().zip(first).zip(second) {
            *sample = a * x + b * y;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn noise_has_the_power_asked_for_and_depends_only_on_its_place() {
        let noise = Noise::new(7, 7680);
        let block = |stream, ms| {
            let mut samples = vec![Complex32::ZERO; 7680];
            noise.fill(stream, AirTime::from_millis(ms), 4.0, &mut samples);
            samples
        };
        let power = block(0, 5).iter().map(Complex32::norm_sqr).sum::<f32>() / 7680.0;
        assert!((power - 4.0).abs() < 0.2, "{power}");
        assert_eq!(block(0, 5), block(0, 5));
        assert_ne!(block(0, 5), block(0, 6));
        assert_ne!(block(0, 5), block(1, 5));
    }
}
