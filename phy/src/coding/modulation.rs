//! The modulation mapper of TS 36.211 §7.1, and its max-log inverse.

use num_complex::Complex32;

use super::{LLR_LIMIT, LLR_SCALE, Llr, vectorised};

/// A constellation of unit mean power.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Modulation {
    Qpsk,
    Qam16,
    Qam64,
}

impl Modulation {
    /// Q_m.
    pub const fn bits_per_symbol(self) -> usize {
        match self {
            Self::Qpsk => 2,
            Self::Qam16 => 4,
            Self::Qam64 => 6,
        }
    }

    /// Maps `bits` to `symbols`, until either ends.
    pub fn map(self, bits: &[u8], symbols: &mut [Complex32]) {
        match self {
            Self::Qpsk => map::<2>(bits, symbols),
            Self::Qam16 => map::<4>(bits, symbols),
            Self::Qam64 => map::<6>(bits, symbols),
        }
    }

    /// Demaps equalised, unbiased `symbols`, each with its own linear signal-to-noise ratio, until any of
    /// the three slices ends.
    pub fn demap(self, symbols: &[Complex32], snr: &[f32], soft: &mut [Llr]) {
        match self {
            Self::Qpsk => demap::<2>(symbols, snr, soft),
            Self::Qam16 => demap::<4>(symbols, snr, soft),
            Self::Qam64 => demap::<6>(symbols, snr, soft),
        }
    }

    /// As [`demap`](Self::demap), with one signal-to-noise ratio for all symbols.
    pub fn demap_uniform(self, symbols: &[Complex32], snr: f32, soft: &mut [Llr]) {
        const RUN: usize = 256;
        let snr = [snr; RUN];
        for (symbols, soft) in symbols.chunks(RUN).zip(soft.chunks_mut(RUN * self.bits_per_symbol())) {
            self.demap(symbols, &snr, soft);
        }
    }
}

/// Half the distance between neighbouring points.
#[inline(always)]
fn unit(q_m: usize) -> f32 {
    (1.5 / ((1 << q_m) - 1) as f32).sqrt()
}

fn map<const Q: usize>(bits: &[u8], symbols: &mut [Complex32]) {
    vectorised! {
        for (symbol, bits) in symbols.iter_mut().zip(bits.as_chunks::<Q>().0) {
            *symbol = Complex32::new(level(bits, 0), level(bits, 1)) * unit(Q);
        }
    }
}

/// The odd integer that every second bit from `axis` on selects.
#[inline(always)]
fn level<const Q: usize>(bits: &[u8; Q], axis: usize) -> f32 {
    let signed = |i: usize, value: i8| if bits[axis + 2 * i] == 0 { value } else { -value };
    f32::from(match Q {
        2 => signed(0, 1),
        4 => signed(0, 2 - signed(1, 1)),
        _ => signed(0, 4 - signed(1, 2 - signed(2, 1))),
    })
}

fn demap<const Q: usize>(symbols: &[Complex32], snr: &[f32], soft: &mut [Llr]) {
    vectorised! {
        for ((soft, symbol), snr) in soft.as_chunks_mut::<Q>().0.iter_mut().zip(symbols).zip(snr) {
            let gain = snr * (4.0 * LLR_SCALE * unit(Q) * unit(Q));
            let re = axis_metrics::<Q>(symbol.re * unit(Q).recip());
            let im = axis_metrics::<Q>(symbol.im * unit(Q).recip());
            for i in 0..Q / 2 {
                soft[2 * i] = quantise(re[i] * gain);
                soft[2 * i + 1] = quantise(im[i] * gain);
            }
        }
    }
}

/// For each bit of an axis whose points are the odd integers: a quarter of the squared distance from `x`
/// to the nearest point with a 1, less that to the nearest with a 0.
#[inline(always)]
fn axis_metrics<const Q: usize>(x: f32) -> [f32; 3] {
    let beyond = |x: f32, edge: f32| x - limit(x, edge);
    match Q {
        2 => [x, 0.0, 0.0],
        4 => [x + beyond(x, 2.0), 2.0 - x.abs(), 0.0],
        _ => {
            let folded = 4.0 - x.abs();
            let sign = x + beyond(x, 2.0) + beyond(x, 4.0) + beyond(x, 6.0);
            [sign, folded + beyond(folded, 2.0), 2.0 - folded.abs()]
        }
    }
}

#[inline(always)]
fn limit(x: f32, edge: f32) -> f32 {
    x.clamp(-edge, edge)
}

/// Rounds and limits; NaN becomes an erasure.
#[inline(always)]
fn quantise(llr: f32) -> Llr {
    // Adding 1.5 × 2²³ leaves the rounded integer in the low bits, and vectorises where a cast does not.
    let rounded = (limit(llr, f32::from(LLR_LIMIT)) + 12_582_912.0).to_bits();
    if llr.is_nan() { 0 } else { rounded as Llr }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::coding::bits;

    fn point(modulation: Modulation, label: u32) -> Complex32 {
        let (mut unpacked, mut symbol) = (vec![0; modulation.bits_per_symbol()], [Complex32::ZERO]);
        bits::write(label, &mut unpacked);
        modulation.map(&unpacked, &mut symbol);
        symbol[0]
    }

    #[test]
    fn maps_rows_of_the_tables() {
        for (modulation, label, i, q, power) in [
            (Modulation::Qpsk, 0b01, 1.0, -1.0, 2f32),
            (Modulation::Qam16, 0b0001, 1.0, 3.0, 10.0),
            (Modulation::Qam16, 0b1010, -3.0, 1.0, 10.0),
            (Modulation::Qam64, 0b00_0001, 3.0, 1.0, 42.0),
            (Modulation::Qam64, 0b01_1101, 5.0, -7.0, 42.0),
        ] {
            assert!((point(modulation, label) * power.sqrt() - Complex32::new(i, q)).norm() < 1e-5);
        }
    }

    #[test]
    fn demaps_as_a_search_of_the_constellation_does() {
        let mut rng = fastrand::Rng::with_seed(1);
        for modulation in [Modulation::Qpsk, Modulation::Qam16, Modulation::Qam64] {
            let q_m = modulation.bits_per_symbol();
            let symbols: Vec<_> =
                (0..301).map(|_| Complex32::new(rng.f32() - 0.5, rng.f32() - 0.5) * 3.0).collect();
            let snr: Vec<_> = symbols.iter().map(|_| rng.f32() * 40.0).collect();
            let mut soft = vec![0; q_m * symbols.len()];
            modulation.demap(&symbols, &snr, &mut soft);
            for (i, &llr) in soft.iter().enumerate() {
                let nearest = |bit| {
                    let labels = (0..1 << q_m).filter(|label| label >> (q_m - 1 - i % q_m) & 1 == bit);
                    labels
                        .map(|label| (symbols[i / q_m] - point(modulation, label)).norm_sqr())
                        .fold(f32::MAX, f32::min)
                };
                let expected =
                    limit((nearest(1) - nearest(0)) * snr[i / q_m] * LLR_SCALE, f32::from(LLR_LIMIT));
                assert!((f32::from(llr) - expected).abs() < 0.51, "{modulation:?}: {llr} for {expected}");
            }
        }
    }

    #[test]
    fn a_symbol_that_is_not_a_number_is_erased() {
        let mut soft = [1; 4];
        Modulation::Qpsk.demap_uniform(
            &[Complex32::new(f32::NAN, -1e30), Complex32::ZERO],
            f32::INFINITY,
            &mut soft,
        );
        assert_eq!(soft, [0, -LLR_LIMIT, 0, 0]);
    }
}
