//! The coding of HARQ-ACK, RI and CQI on PUSCH (TS 36.212 §5.2.2.6).

use num_complex::Complex32;

use super::layout::Layout;
use crate::coding::Llr;
use crate::coding::block::CODE_32;
use crate::coding::convolutional::{self, Viterbi};
use crate::coding::crc::CRC8;
use crate::lte::uplink::UciBits;

/// Longer reports get a CRC and the convolutional code.
const MAX_BLOCK_CODED: usize = 11;
const MAX_CQI_BLOCK: usize = cqi_block_len(64);

/// O + L.
pub(super) const fn cqi_block_len(bits: usize) -> usize {
    if bits > MAX_BLOCK_CODED { bits + 8 } else { bits }
}

pub(super) fn encode_cqi(cqi: UciBits, coded: &mut [u8]) {
    let block = &mut cqi.unpacked::<MAX_CQI_BLOCK>()[..cqi_block_len(cqi.len())];
    match cqi.len() {
        0 => {}
        1..=MAX_BLOCK_CODED => CODE_32.encode(block, coded),
        _ => {
            CRC8.attach(block, 0);
            convolutional::encode(block, coded);
        }
    }
}

/// Empty if the CRC fails.
pub(super) fn decode_cqi(viterbi: &mut Viterbi, soft: &[Llr], len: usize) -> UciBits {
    let block = &mut [0; MAX_CQI_BLOCK][..cqi_block_len(len)];
    match len {
        0 => {}
        1..=MAX_BLOCK_CODED => _ = CODE_32.decode(soft, block),
        _ => {
            viterbi.decode(soft, block);
            if CRC8.mask_of(block) != 0 {
                return UciBits::NONE;
            }
        }
    }
    UciBits::from_bits(block[..len].iter().copied())
}

/// The coding of HARQ-ACK and RI. The placeholders of Tables 5.2.2.6-1 to -4 put these on the corners of
/// the constellation, whatever the scrambling (TS 36.211 §5.3.1).
pub(super) struct CornerCode<'a> {
    /// The scrambling sequence of the whole PUSCH.
    scrambling: &'a [u8],
    q_m: usize,
    /// Points on each axis.
    levels: usize,
    /// The distance between neighbouring points.
    step: f32,
}

impl<'a> CornerCode<'a> {
    pub(super) fn new(layout: &Layout, scrambling: &'a [u8]) -> Self {
        let q_m = layout.q_m();
        Self { scrambling, q_m, levels: 1 << (q_m / 2), step: (6.0 / ((1 << q_m) - 1) as f32).sqrt() }
    }

    /// Each of `cells`, with the symbol that `word` puts there.
    pub(super) fn symbols(
        &self,
        word: UciBits,
        cells: impl Iterator<Item = usize>,
    ) -> impl Iterator<Item = (usize, Complex32)> {
        let [o0, o1] = word.unpacked();
        let coded = [o0, o1, o0 ^ o1];
        let corner = self.level(self.levels - 1);
        cells.enumerate().map(move |(n, cell)| {
            let c = &self.scrambling[cell * self.q_m..];
            let bits = match word.len() {
                1 => [o0 ^ c[0]; 2],
                _ => [coded[2 * n % 3] ^ c[0], coded[(2 * n + 1) % 3] ^ c[1]],
            };
            let [re, im] = bits.map(|bit| if bit == 0 { corner } else { -corner });
            (cell, Complex32::new(re, im))
        })
    }

    /// The word of `len` bits that lies nearest to the `received` symbols.
    pub(super) fn decode(
        &self,
        len: u8,
        cells: impl Iterator<Item = usize> + Clone,
        received: &[Complex32],
    ) -> UciBits {
        let scored = (0..1 << len).map(|value| {
            let word = UciBits::new(value, len);
            (word, self.distance(word, cells.clone(), received))
        });
        scored.min_by(|a, b| a.1.total_cmp(&b.1)).map_or(UciBits::NONE, |(word, _)| word)
    }

    /// Whether `word` explains `cells` better than data does, which is what a UE sends there if it missed
    /// the downlink assignment.
    pub(super) fn is_present(
        &self,
        word: UciBits,
        cells: impl Iterator<Item = usize> + Clone,
        received: &[Complex32],
        snr: f32,
    ) -> bool {
        // The limit keeps one disturbed symbol from outweighing all the others.
        let snr = snr.min(8.0 / self.step.powi(2));
        let as_data: f32 = cells
            .clone()
            .flat_map(|cell| [received[cell].re, received[cell].im])
            .map(|x| self.log_likelihood_of_data(x, snr))
            .sum();
        -snr * self.distance(word, cells, received) > as_data
    }

    fn distance(&self, word: UciBits, cells: impl Iterator<Item = usize>, received: &[Complex32]) -> f32 {
        self.symbols(word, cells).map(|(cell, symbol)| (received[cell] - symbol).norm_sqr()).sum()
    }

    fn level(&self, n: usize) -> f32 {
        (n as f32 - 0.5 * (self.levels - 1) as f32) * self.step
    }

    /// On one axis, with all points equally likely.
    fn log_likelihood_of_data(&self, x: f32, snr: f32) -> f32 {
        let exponents = (0..self.levels).map(|n| -snr * (x - self.level(n)).powi(2));
        let largest = exponents.clone().fold(f32::MIN, f32::max);
        largest
            + (exponents.map(|exponent| (exponent - largest).exp()).sum::<f32>() / self.levels as f32).ln()
    }
}
