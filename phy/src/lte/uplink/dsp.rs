//! Signal-processing steps that the uplink channels share.

use std::f64::consts::TAU;
use std::sync::Arc;

use num_complex::{Complex32, Complex64};
use rustfft::{Fft, FftDirection, FftPlanner};

use crate::aligned::Aligned;
use crate::coding::vectorised;

/// exp(j2π·`cycles`).
pub(crate) fn phasor(cycles: f64) -> Complex32 {
    narrow(Complex64::cis(TAU * cycles.fract()))
}

fn narrow(z: Complex64) -> Complex32 {
    Complex32::new(z.re as f32, z.im as f32)
}

/// Σ f(a, b), in several partial sums so that the compiler can vectorise it.
fn sum_pairs<T>(a: &[Complex32], b: &[Complex32], f: impl Fn(Complex32, Complex32) -> T) -> T
where
    T: Copy + Default + std::ops::AddAssign + std::iter::Sum,
{
    let ((a, a_rest), (b, b_rest)) = (a.as_chunks::<8>(), b.as_chunks::<8>());
    let mut sums = [T::default(); 8];
    for (a, b) in a.iter().zip(b) {
        for i in 0..8 {
            sums[i] += f(a[i], b[i]);
        }
    }
    sums.into_iter().chain(a_rest.iter().zip(b_rest).map(|(&a, &b)| f(a, b))).sum()
}

pub(crate) fn energy(samples: &[Complex32]) -> f32 {
    sum_pairs(samples, samples, |a, _| a.norm_sqr())
}

/// Σ a·b*, for slices of one length.
pub(crate) fn correlate(a: &[Complex32], b: &[Complex32]) -> Complex32 {
    sum_pairs(a, b, |a, b| a * b.conj())
}

/// Σ |a − b|², for slices of one length.
pub(crate) fn distance(a: &[Complex32], b: &[Complex32]) -> f32 {
    sum_pairs(a, b, |a, b| (a - b).norm_sqr())
}

pub(crate) fn decibels(ratio: f32) -> f32 {
    10.0 * ratio.log10()
}

/// The offset from the middle one, in steps, and the height of the peak through three energies.
pub(crate) fn interpolate_peak(energies: [f32; 3]) -> (f32, f32) {
    let [before, peak, after] = energies.map(f32::sqrt);
    let curvature = 2.0 * peak - before - after;
    let offset = if curvature > 0.0 { (0.5 * (after - before) / curvature).clamp(-0.5, 0.5) } else { 0.0 };
    (offset, (peak + 0.25 * (after - before) * offset).powi(2))
}

/// The log-likelihood ratio of "signal" against "white noise of unknown power", when a hypothesis
/// explains `share` of the energy of `elements` values. It is free of scale. On noise it exceeds t with
/// a probability of about (1 + t)·exp(−t), for a hypothesis with one free gain in each slot.
pub(crate) fn evidence(share: f32, elements: usize) -> f32 {
    if share.is_finite() { -((elements - 2) as f32) * (1.0 - share.min(1.0)).ln() } else { 0.0 }
}

/// Multiplies by a complex exponential.
pub(crate) struct Mixer {
    ramp: [Complex32; Self::BLOCK],
    block_step: Complex64,
}

impl Mixer {
    const BLOCK: usize = 64;

    pub(crate) fn new(cycles_per_sample: f64) -> Self {
        let step = Complex64::cis(TAU * cycles_per_sample);
        let mut turn = Complex64::ONE;
        let ramp = std::array::from_fn(|_| {
            let next = turn * step;
            narrow(std::mem::replace(&mut turn, next))
        });
        Self { ramp, block_step: turn }
    }

    /// Multiplies the first sample by `first`, and turns on from there.
    pub(crate) fn mix(&self, first: Complex32, samples: &mut [Complex32]) {
        let mut turn = Complex64::new(first.re.into(), first.im.into());
        vectorised! {
            for block in samples.chunks_mut(Self::BLOCK) {
                let start = narrow(turn);
                for (sample, ramp) in block.iter_mut().zip(&self.ramp) {
                    *sample *= start * ramp;
                }
                turn *= self.block_step;
            }
        }
    }
}

/// An unscaled FFT that owns its scratch space.
pub(crate) struct Transform {
    fft: Arc<dyn Fft<f32>>,
    scratch: Aligned,
}

impl Transform {
    pub(crate) fn new(planner: &mut FftPlanner<f32>, len: usize, direction: FftDirection) -> Self {
        let fft = planner.plan_fft(len, direction);
        Self { scratch: Aligned::new(fft.get_inplace_scratch_len()), fft }
    }

    pub(crate) fn len(&self) -> usize {
        self.fft.len()
    }

    /// Transforms each block of `len()` values in place.
    pub(crate) fn run(&mut self, blocks: &mut [Complex32]) {
        self.fft.process_with_scratch(blocks, &mut self.scratch);
    }
}

/// Copies `values` into the bins from `first` on, which may be negative, and clears the others.
pub(crate) fn fill_bins(bins: &mut [Complex32], first: isize, values: &[Complex32]) {
    bins.fill(Complex32::ZERO);
    let start = first.rem_euclid(bins.len() as isize) as usize;
    let (head, tail) = values.split_at(values.len().min(bins.len() - start));
    bins[start..][..head.len()].copy_from_slice(head);
    bins[..tail.len()].copy_from_slice(tail);
}

/// Fills `values` with the bins from `first` on, which may be negative.
pub(crate) fn read_bins(bins: &[Complex32], first: isize, values: &mut [Complex32]) {
    let start = first.rem_euclid(bins.len() as isize) as usize;
    let (head, tail) = values.split_at_mut(values.len().min(bins.len() - start));
    head.copy_from_slice(&bins[start..][..head.len()]);
    tail.copy_from_slice(&bins[..tail.len()]);
}

pub(crate) fn multiply(a: &[Complex32], b: &[Complex32], out: &mut [Complex32]) {
    vectorised! {
        for ((out, a), b) in out.iter_mut().zip(a).zip(b) {
            *out = a * b;
        }
    }
}
