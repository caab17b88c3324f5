//! Finds the delay of known chips, whatever the scale of the samples.

use std::ops::Range;

use num_complex::Complex32;
use rustfft::{FftDirection, FftPlanner};

use super::Window;
use crate::lte::uplink::dsp::{Transform, energy, interpolate_peak, multiply};

/// A radio's own delay may be overcorrected, so the search begins before zero. It ends 62 µs after.
pub(super) const EARLIEST: i64 = -16;
const DELAYS: usize = 256;
pub(super) const DELAY_RANGE: Range<f32> = EARLIEST as f32..(EARLIEST + DELAYS as i64) as f32;
/// The most chips that are added coherently. A frequency error of 600 Hz then costs 1.5 dB.
pub(super) const SEGMENT: usize = 2048;
const LENGTH: usize = SEGMENT + DELAYS;
const SEGMENTS: u8 = 2;
/// On noise a score is the sum of two exponential variables of mean 1, so fewer than one search in 10⁸ has a higher
/// one.
const THRESHOLD: f32 = 28.0;

/// A search over two segments, each of which counts relative to the higher of two floors. Its mean over all delays keeps
/// a tone or a narrow carrier from scoring. Its energy does so for a burst that touches only some delays.
pub(super) struct Search {
    forward: Transform,
    inverse: Transform,
    reference: Vec<Complex32>,
    chips: Vec<Complex32>,
    product: Vec<Complex32>,
    /// By half chips.
    scores: [f32; 2 * DELAYS],
    segments: u8,
}

impl Search {
    pub(super) fn new() -> Self {
        let planner = &mut FftPlanner::new();
        let [reference, chips, product] = [(); 3].map(|()| vec![Complex32::ZERO; LENGTH]);
        Self {
            forward: Transform::new(planner, LENGTH, FftDirection::Forward),
            inverse: Transform::new(planner, LENGTH, FftDirection::Inverse),
            reference,
            chips,
            product,
            scores: [0.0; 2 * DELAYS],
            segments: 0,
        }
    }

    /// The chip after the last that is needed for a segment that is sent from `first` on.
    pub(super) fn end(first: i64) -> i64 {
        first + EARLIEST + LENGTH as i64 + 1
    }

    pub(super) fn restart(&mut self) {
        (self.scores, self.segments) = ([0.0; 2 * DELAYS], 0);
    }

    /// Takes a segment in which `sent`, of power 1, is expected from the chip `first` on. After every second one it gives the delay in
    /// chips, if there is one.
    pub(super) fn add(&mut self, window: &mut Window, first: i64, sent: &[Complex32]) -> Option<f32> {
        self.reference.fill(Complex32::ZERO);
        self.reference[..sent.len()].copy_from_slice(sent);
        self.forward.run(&mut self.reference);
        self.reference.iter_mut().for_each(|bin| *bin = bin.conj());

        let (energies, received) = self.correlate(window, first, sent.len() + DELAYS);
        let floor = received.max(energies.iter().sum::<f32>() / energies.len() as f32);
        if floor.is_normal() {
            self.scores.iter_mut().zip(energies).for_each(|(score, energy)| *score += energy / floor);
        }
        self.segments += 1;
        if self.segments < SEGMENTS {
            return None;
        }
        let delay = self.peak();
        self.restart();
        delay
    }

    /// The correlation's energy at each delay, and that of the chips.
    fn correlate(&mut self, window: &mut Window, first: i64, length: usize) -> ([f32; 2 * DELAYS], f32) {
        let (mut energies, mut received) = ([0.0; 2 * DELAYS], 0f32);
        for half in 0..2 {
            let (chips, padding) = self.chips.split_at_mut(length);
            window.read(first + EARLIEST, half as f32 / 2.0, chips);
            padding.fill(Complex32::ZERO);
            received = received.max(energy(chips));
            self.forward.run(&mut self.chips);
            multiply(&self.chips, &self.reference, &mut self.product);
            self.inverse.run(&mut self.product);
            for (energy, sum) in energies[half..].iter_mut().step_by(2).zip(&self.product) {
                *energy = sum.unscale(LENGTH as f32).norm_sqr();
            }
        }
        (energies, received)
    }

    fn peak(&self) -> Option<f32> {
        let (index, around) =
            self.scores.array_windows().enumerate().max_by(|a, b| a.1[1].total_cmp(&b.1[1]))?;
        let half_chips = (index + 1) as f32 + interpolate_peak(*around).0;
        (around[1] > THRESHOLD).then_some(EARLIEST as f32 + half_chips / 2.0)
    }
}
