//! Between bits and chips, a CPICH symbol at a time (TS 25.213 §5.1). The loops are for `vectorised!`.

use std::f32::consts::FRAC_1_SQRT_2;

use cellbench_types::umts::{ChannelisationCode, ScramblingCode};
use num_complex::Complex32;

use super::ConfigError;
use super::layout::{FRAME_SYMBOLS, SYMBOL};
use crate::umts::codes;

/// Sums that are kept apart, so that they fill a vector.
const LANES: usize = 16;

/// A channelisation code, repeated to the length of a CPICH symbol.
pub(super) struct Code {
    chips: [f32; SYMBOL],
    spreading_factor: usize,
}

impl Code {
    pub(super) fn new(code: ChannelisationCode) -> Result<Self, ConfigError> {
        let spreading_factor = usize::from(code.spreading_factor);
        let chips = codes::ovsf(code).filter(|_| (LANES..=SYMBOL).contains(&spreading_factor));
        let mut chips = chips.ok_or(ConfigError::Code(code))?.cycle();
        Ok(Self { chips: std::array::from_fn(|_| chips.next().unwrap_or_default()), spreading_factor })
    }

    /// That of the AICH or the PICH.
    pub(super) fn of_indicators(number: u8) -> Result<Self, ConfigError> {
        Self::new(ChannelisationCode { spreading_factor: SYMBOL as u16, number: number.into() })
    }

    pub(super) fn bits_per_symbol(&self) -> usize {
        2 * SYMBOL / self.spreading_factor
    }

    /// Adds the first bits, which are ±1 or 0, to `chips`. With an amplitude of 1 the chips have a power of 1.
    #[inline(always)]
    pub(super) fn spread(&self, bits: &[f32], amplitude: f32, chips: &mut [Complex32; SYMBOL]) {
        for (chips, &[i, q]) in chips.chunks_exact_mut(self.spreading_factor).zip(bits.as_chunks().0) {
            let value = Complex32::new(i, q) * (amplitude * FRAC_1_SQRT_2);
            for (chip, code) in chips.iter_mut().zip(&self.chips) {
                *chip += value * code;
            }
        }
    }

    #[inline(always)]
    pub(super) fn despread(&self, chips: &[Complex32; SYMBOL], equaliser: Complex32, bits: &mut [f32]) {
        for (chips, pair) in chips.chunks_exact(self.spreading_factor).zip(bits.as_chunks_mut().0) {
            let value = correlate_real(chips, &self.chips) * equaliser / self.spreading_factor as f32;
            *pair = [value.re, value.im];
        }
    }
}

/// A frame of a cell's primary scrambling code, in chips of magnitude 1.
pub(super) struct Scrambling(Vec<Complex32>);

impl Scrambling {
    pub(super) fn new(code: ScramblingCode) -> Self {
        Self(codes::downlink_scrambling(code).map(|chip| chip * FRAC_1_SQRT_2).collect())
    }

    #[inline(always)]
    pub(super) fn symbol(&self, symbol: i64) -> &[Complex32; SYMBOL] {
        &self.0.as_chunks().0[symbol.rem_euclid(FRAME_SYMBOLS) as usize]
    }
}

/// Σ a × b*, until either ends.
#[inline(always)]
pub(super) fn correlate(a: &[Complex32], b: &[Complex32]) -> Complex32 {
    sum_of_pairs(a, b, |a, b| a * b.conj())
}

#[inline(always)]
pub(super) fn correlate_real(a: &[Complex32], b: &[f32]) -> Complex32 {
    sum_of_pairs(a, b, |a, b| a * b)
}

#[inline(always)]
pub(super) fn sum(chips: &[Complex32]) -> Complex32 {
    sum_of_pairs(chips, chips, |chip, _| chip)
}

#[inline(always)]
fn sum_of_pairs<T: Copy>(a: &[Complex32], b: &[T], term: impl Fn(Complex32, T) -> Complex32) -> Complex32 {
    let length = a.len().min(b.len());
    let ((a, a_rest), (b, b_rest)) = (a[..length].as_chunks::<LANES>(), b[..length].as_chunks::<LANES>());
    let mut sums = [Complex32::ZERO; LANES];
    for (a, b) in a.iter().zip(b) {
        for lane in 0..LANES {
            sums[lane] += term(a[lane], b[lane]);
        }
    }
    sums.into_iter().chain(a_rest.iter().zip(b_rest).map(|(&a, &b)| term(a, b))).sum()
}
