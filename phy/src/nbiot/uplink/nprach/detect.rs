//! Finds preambles, and their delay, by a search over delay and frequency.
//!
//! A delay turns each symbol group by an angle that grows with its subcarrier, and a frequency error by one that grows
//! with time. Groups are summed coherently for up to 51 ms, and those sums by their energy.

use std::f32::consts::LN_2;
use std::ops::Range;

use cellbench_types::nbiot::NprachResource;
use num_complex::Complex32;
use rustfft::{FftDirection, FftPlanner};

use super::{BLOCK, Groups, NprachOccasion, SYMBOL_SAMPLES, hops};
use crate::coding::vectorised;
use crate::lte::uplink::dsp::{Transform, decibels, phasor};
use crate::nbiot::uplink::baseband::Analyser;
use crate::nbiot::uplink::{SAMPLE_RATE_HZ, SUBFRAME_SAMPLES, Spacing, UplinkCell};

const COHERENT_GROUPS: usize = 32;
const DELAYS: usize = 32;
const FREQUENCIES: usize = 128;
/// Delays are known only modulo one symbol. This share of it stands for a preamble that is early.
const EARLY: f64 = 1.0 / 16.0;
/// A preamble this far below the strongest may be what a frequency error spills from that one.
const SPILL: f32 = 0.03;
/// Another cell's preamble hops like one of ours at most half of the time. Ours leaves less energy than this
/// unexplained, for each unit that it explains.
const UNEXPLAINED: f32 = 0.25;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct NprachDetection {
    pub occasion: NprachOccasion,
    /// n_init, counted from the start of the level's resource.
    pub subcarrier: u8,
    /// From 16 µs early to 250 µs late.
    pub delay_us: f32,
    pub frequency_error_hz: f32,
    /// Within one subcarrier of 3.75 kHz.
    pub snr_db: f32,
}

impl NprachDetection {
    /// In steps of 16 Ts.
    pub fn timing_advance(&self) -> u16 {
        (f64::from(self.delay_us) * 1e-6 * SAMPLE_RATE_HZ).round() as u16
    }
}

/// In cycles per subcarrier and per symbol group.
#[derive(Clone, Copy)]
struct Hypothesis {
    delay: f64,
    frequency: f64,
}

/// The receiver for one coverage level.
pub(crate) struct Detector {
    resource: NprachResource,
    groups: Groups,
    /// For each first subcarrier of a block, that of every symbol group.
    hops: [Vec<usize>; BLOCK],
    /// The sum of the symbols of the group in hand.
    folded: Vec<Complex32>,
    /// Whether any samples have come in this occasion.
    heard: bool,
    /// The subcarriers of the resource, group after group.
    elements: Vec<Complex32>,
    /// One preamble's subcarrier and element in each group.
    preamble: Vec<(usize, Complex32)>,
    powers: Vec<f32>,
    transform: Transform,
}

impl Detector {
    pub(crate) fn new(planner: &mut FftPlanner<f32>, cell: &UplinkCell, resource: NprachResource) -> Self {
        let groups = Groups::new(cell.nprach_format, &resource);
        Self {
            resource,
            groups,
            hops: std::array::from_fn(|first| hops(cell, first).take(groups.count).collect()),
            folded: vec![Complex32::ZERO; SYMBOL_SAMPLES],
            heard: false,
            elements: vec![Complex32::ZERO; groups.count * usize::from(resource.subcarriers)],
            preamble: Vec::with_capacity(groups.count),
            powers: Vec::with_capacity(BLOCK * groups.count),
            transform: Transform::new(planner, FREQUENCIES, FftDirection::Forward),
        }
    }

    /// Takes the subframe that is `elapsed` subframes into an occasion.
    pub(crate) fn collect(&mut self, elapsed: u64, samples: Option<&[Complex32]>, analyser: &mut Analyser) {
        if elapsed == 0 && std::mem::take(&mut self.heard) {
            self.folded.fill(Complex32::ZERO);
            self.elements.fill(Complex32::ZERO);
        }
        self.heard |= samples.is_some();
        if !self.heard {
            return;
        }
        let from = elapsed as usize * SUBFRAME_SAMPLES;
        for group in self.groups.within(elapsed) {
            let Range { start, end } = self.groups.samples(group);
            if let Some(samples) = samples {
                self.fold(start + self.groups.prefix..end, from, samples);
            }
            if end <= from + SUBFRAME_SAMPLES {
                let width = usize::from(self.resource.subcarriers);
                let elements = &mut self.elements[group * width..][..width];
                analyser.analyse(
                    Spacing::Khz3_75,
                    &self.folded,
                    self.resource.subcarrier_offset.into(),
                    elements,
                );
                self.folded.fill(Complex32::ZERO);
            }
        }
    }

    /// Adds what `samples`, which start at `from`, hold of `symbols`. The half subcarrier flips every other symbol.
    fn fold(&mut self, symbols: Range<usize>, from: usize, samples: &[Complex32]) {
        for (n, start) in symbols.step_by(SYMBOL_SAMPLES).enumerate() {
            let part = start.max(from)..(start + SYMBOL_SAMPLES).min(from + samples.len());
            if !part.is_empty() {
                let (sums, samples) =
                    (&mut self.folded[part.start - start..], &samples[part.start - from..part.end - from]);
                let sign = if n % 2 == 0 { 1.0 } else { -1.0 };
                vectorised! {
                    for (sum, sample) in sums.iter_mut().zip(samples) {
                        *sum += sample * sign;
                    }
                }
            }
        }
    }

    /// Searches the occasion that has just been collected.
    pub(crate) fn detect(&mut self, occasion: NprachOccasion, found: &mut Vec<NprachDetection>) {
        if !self.heard {
            return;
        }
        let width = usize::from(self.resource.subcarriers);
        let count = self.groups.count as f32;
        let mut energies = [0.0; 4 * BLOCK];
        for (n_init, energy) in energies[..width].iter_mut().enumerate() {
            self.select(n_init);
            *energy = self.preamble.iter().map(|(_, element)| element.norm_sqr()).sum();
        }
        let strongest = energies.into_iter().fold(0.0, f32::max);
        for block in (0..width).step_by(BLOCK) {
            let noise = self.noise(block).max(1e-6 * strongest / count);
            // Energy alone is a poor test, but a cheap one that most empty occasions fail.
            let floor = (noise * (count + 2.0 * count.sqrt()).max(self.threshold())).max(SPILL * strongest);
            for n_init in (block..block + BLOCK).filter(|&n_init| energies[n_init] > floor) {
                found.extend(self.examine(occasion, n_init, energies[n_init], noise));
            }
        }
    }

    /// From the median element of a block, which a few preambles hardly move.
    fn noise(&mut self, block: usize) -> f32 {
        let groups = self.elements.chunks_exact(self.resource.subcarriers.into());
        self.powers.clear();
        self.powers.extend(groups.flat_map(|group| &group[block..][..BLOCK]).map(Complex32::norm_sqr));
        let middle = self.powers.len() / 2;
        *self.powers.select_nth_unstable_by(middle, f32::total_cmp).1 / LN_2
    }

    fn select(&mut self, n_init: usize) {
        let block = n_init / BLOCK * BLOCK;
        let groups =
            self.elements.chunks_exact(self.resource.subcarriers.into()).zip(&self.hops[n_init % BLOCK]);
        self.preamble.clear();
        self.preamble.extend(groups.map(|(elements, &hop)| (hop, elements[block + hop])));
    }

    fn coherent_sums(&self) -> f32 {
        self.groups.count.div_ceil(COHERENT_GROUPS) as f32
    }

    /// In units of the noise, whose estimate is the rougher the fewer the groups are. Noise passes it in about one
    /// occasion of 1e8.
    fn threshold(&self) -> f32 {
        (27.0 + 3.0 * self.coherent_sums()) * (1.0 + 2.0 / self.groups.count as f32)
    }

    fn examine(
        &mut self,
        occasion: NprachOccasion,
        n_init: usize,
        energy: f32,
        noise: f32,
    ) -> Option<NprachDetection> {
        self.select(n_init);
        let (coarse, coherent) = self.search();
        // The grid loses less than this.
        if coherent < 0.8 * self.threshold() * noise {
            return None;
        }
        let (Hypothesis { delay, frequency }, coherent) = self.refine(coarse, coherent);
        let count = self.groups.count as f32;
        let unexplained = energy - coherent - noise * (count - self.coherent_sums() + 2.5 * count.sqrt());
        (coherent > self.threshold() * noise && unexplained < UNEXPLAINED * coherent).then(|| {
            NprachDetection {
                occasion,
                subcarrier: n_init as u8,
                delay_us: (((delay + EARLY).rem_euclid(1.0) - EARLY) * SYMBOL_SAMPLES as f64 / SAMPLE_RATE_HZ
                    * 1e6) as f32,
                frequency_error_hz: ((frequency - frequency.round()) * SAMPLE_RATE_HZ
                    / self.groups.length() as f64) as f32,
                snr_db: decibels((coherent / noise - self.coherent_sums()) / (5.0 * count)),
            }
        })
    }

    /// The best point of a grid, and the energy that it explains.
    fn search(&mut self) -> (Hypothesis, f32) {
        let mut best = (Hypothesis { delay: 0.0, frequency: 0.0 }, 0.0);
        for delay in (0..DELAYS).map(|step| step as f64 / DELAYS as f64) {
            let turns: [Complex32; BLOCK] = std::array::from_fn(|hop| phasor(delay * hop as f64));
            let mut energies = [0.0; FREQUENCIES];
            for groups in self.preamble.chunks(COHERENT_GROUPS) {
                let mut bins = [Complex32::ZERO; FREQUENCIES];
                bins.iter_mut().zip(groups).for_each(|(bin, &(hop, element))| *bin = element * turns[hop]);
                self.transform.run(&mut bins);
                energies
                    .iter_mut()
                    .zip(bins)
                    .for_each(|(sum, bin)| *sum += bin.norm_sqr() / groups.len() as f32);
            }
            for (bin, energy) in energies.into_iter().enumerate() {
                if energy > best.1 {
                    best = (Hypothesis { delay, frequency: bin as f64 / FREQUENCIES as f64 }, energy);
                }
            }
        }
        best
    }

    /// Climbs to the peak in ever smaller steps. With few groups it lies on a long ridge.
    fn refine(&self, start: Hypothesis, energy: f32) -> (Hypothesis, f32) {
        let (mut best, mut scale) = ((start, energy), 0.5);
        while scale > 0.002 {
            let (centre, height) = best;
            for (along, across) in [-1.0, 0.0, 1.0].into_iter().flat_map(|a| [(a, -1.0), (a, 0.0), (a, 1.0)])
            {
                let next = Hypothesis {
                    delay: centre.delay + along * scale / DELAYS as f64,
                    frequency: centre.frequency
                        + across * scale / (4 * self.groups.count).min(FREQUENCIES) as f64,
                };
                let energy = self.explained(next);
                if energy > best.1 {
                    best = (next, energy);
                }
            }
            if best.1 <= height {
                scale /= 2.0;
            }
        }
        best
    }

    fn explained(&self, Hypothesis { delay, frequency }: Hypothesis) -> f32 {
        let turns: [Complex32; BLOCK] = std::array::from_fn(|hop| phasor(delay * hop as f64));
        let step = phasor(frequency);
        let sum = |groups: &[(usize, Complex32)]| {
            let sum =
                groups.iter().fold(Complex32::ZERO, |sum, &(hop, element)| sum * step + element * turns[hop]);
            sum.norm_sqr() / groups.len() as f32
        };
        self.preamble.chunks(COHERENT_GROUPS).map(sum).sum()
    }
}
