//! Blind decoding of a DCI or a MIB, with a test that is much stricter than their 16-bit CRC.

use std::f32::consts::LN_2;

use crate::coding::Llr;
use crate::coding::convolutional::{self, Viterbi};
use crate::coding::crc::CRC16;
use crate::lte::downlink::Bits;
use crate::lte::downlink::codes::{CRC_BITS, MAX_BLOCK_BITS, PBCH_BITS};

/// Noise passes the test about 2^MARGIN times more seldom than it passes the CRC.
const MARGIN_BITS: usize = 12;

pub(super) struct Block {
    pub(super) message: Bits,
    pub(super) crc_mask: u32,
    pub(super) evidence: f32,
}

pub(super) struct BlockDecoder {
    viterbi: Viterbi,
    coded: [u8; 4 * PBCH_BITS],
}

impl BlockDecoder {
    pub(super) fn new() -> Self {
        Self { viterbi: Viterbi::new(), coded: [0; 4 * PBCH_BITS] }
    }

    pub(super) fn decode(
        &mut self,
        soft: &[Llr],
        size: usize,
        wanted_mask: impl Fn(u32) -> bool,
    ) -> Option<Block> {
        let block = &mut [0; MAX_BLOCK_BITS][..size + CRC_BITS];
        self.viterbi.decode(soft, block);
        let crc_mask = Some(CRC16.mask_of(block)).filter(|&mask| wanted_mask(mask))?;
        let coded = &mut self.coded[..soft.len()];
        convolutional::encode(block, coded);
        let evidence = evidence(soft, coded);
        let message = block[..size].iter().copied().collect();
        (evidence > (block.len() + MARGIN_BITS) as f32).then_some(Block { message, crc_mask, evidence })
    }
}

/// Log₂ of how much likelier the soft bits are under this code word than under random signs.
///
/// Their scale is fitted here, since interference that misses the reference signals makes them too confident.
fn evidence(soft: &[Llr], coded: &[u8]) -> f32 {
    let aligned = || soft.iter().zip(coded).map(|(&llr, &bit)| f32::from(if bit == 0 { llr } else { -llr }));
    let mean = aligned().sum::<f32>() / soft.len() as f32;
    let variance = aligned().map(|x| (x - mean).powi(2)).sum::<f32>() / soft.len() as f32;
    let scale = 2.0 * mean.max(0.0) / (variance + 1.0);
    aligned().map(|x| 1.0 - (-scale * x).exp().ln_1p() / LN_2).sum()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn random_bits_fail_even_with_every_crc_mask_allowed() {
        let (mut decoder, mut rng) = (BlockDecoder::new(), fastrand::Rng::with_seed(1));
        let passes = |&trial: &usize| {
            let spread = if trial % 8 < 4 { 0 } else { 100 };
            let llr = |_| (100 + rng.i16(-spread..=spread)) * if rng.bool() { 1 } else { -1 };
            let soft: Vec<_> = (0..72 << (trial % 4)).map(llr).collect();
            decoder.decode(&soft, 25, |_| true).is_some()
        };
        assert!((0..20_000).filter(passes).count() <= 5);
    }
}
