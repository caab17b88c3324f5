//! Seeded messages and noise, for tests and for the timed workloads.

use fastrand::Rng;
use num_complex::Complex32;

use crate::coding::{Llr, Modulation};

pub(crate) fn random_bytes(rng: &mut Rng, count: usize) -> Vec<u8> {
    (0..count).map(|_| rng.u8(..)).collect()
}

#[cfg(test)]
pub(crate) fn random_bits(rng: &mut Rng, count: usize) -> Vec<u8> {
    (0..count).map(|_| rng.u8(..2)).collect()
}

/// Adds white Gaussian noise of the given mean power.
pub(crate) fn add_noise(rng: &mut Rng, samples: &mut [Complex32], power: f32) {
    for sample in samples {
        let magnitude = (-power * (1.0 - rng.f32()).ln()).sqrt();
        *sample += Complex32::from_polar(magnitude, std::f32::consts::TAU * rng.f32());
    }
}

/// The soft bits after QPSK over a channel with white noise.
pub(crate) fn received(rng: &mut Rng, bits: &[u8], snr_db: f32) -> Vec<Llr> {
    let snr = 10f32.powf(snr_db / 10.0);
    let mut symbols = vec![Complex32::ZERO; bits.len() / 2];
    Modulation::Qpsk.map(bits, &mut symbols);
    add_noise(rng, &mut symbols, snr.recip());
    let mut soft = vec![0; bits.len()];
    Modulation::Qpsk.demap_uniform(&symbols, snr, &mut soft);
    soft
}
