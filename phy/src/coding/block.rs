//! The short block codes of TS 36.212, with maximum-likelihood decoding.

use super::Llr;

/// The (32, O) code of Table 5.2.2.6.4-1, for up to 11 bits.
pub static CODE_32: BlockCode = BlockCode {
    basis: &[
        0x0403, 0x0607, 0x0749, 0x050d, 0x048f, 0x05d3, 0x0755, 0x0599, 0x069b, 0x065d, 0x06e5, 0x0567,
        0x07a9, 0x06ab, 0x04b1, 0x06f3, 0x0277, 0x0139, 0x00fb, 0x0061, 0x0445, 0x060b, 0x0591, 0x0717,
        0x03df, 0x04e3, 0x032d, 0x03af, 0x0175, 0x01fd, 0x07ff, 0x0001,
    ],
};

/// The (20, A) code of Table 5.2.3.3-1, for up to 13 bits.
pub static CODE_20: BlockCode = BlockCode {
    basis: &[
        0x0c03, 0x0e07, 0x1f49, 0x1d0d, 0x1c8f, 0x1dd3, 0x1f55, 0x1d99, 0x1e9b, 0x1e5d, 0x1ee5, 0x1d67,
        0x1fa9, 0x1eab, 0x14b1, 0x16f3, 0x1a77, 0x1939, 0x00fb, 0x0061,
    ],
};

const MAX_BITS: usize = 13;

pub struct BlockCode {
    /// Bit n of entry i is M(i, n).
    basis: &'static [u16],
}

impl BlockCode {
    /// Fills `coded` with the code word of `bits`, repeated or cut short as needed.
    pub fn encode(&self, bits: &[u8], coded: &mut [u8]) {
        let message = bits.iter().rev().fold(0, |message, &bit| message << 1 | u16::from(bit));
        for (bit, row) in coded.iter_mut().zip(self.basis.iter().cycle()) {
            *bit = ((row & message).count_ones() & 1) as u8;
        }
    }

    /// Fills `bits` with the likeliest message. Returns the normalised correlation of `soft` with its code
    /// word: 1 for a perfect match, 0 for an erased input.
    pub fn decode(&self, soft: &[Llr], bits: &mut [u8]) -> f32 {
        // The Hadamard transform of the soft bits, each placed at its basis row, correlates them with
        // every code word.
        let mut scores = [0i32; 1 << MAX_BITS];
        let scores = &mut scores[..1 << bits.len().min(MAX_BITS)];
        for (&llr, &row) in soft.iter().zip(self.basis.iter().cycle()) {
            scores[usize::from(row) & (scores.len() - 1)] += i32::from(llr);
        }
        hadamard(scores);
        let (message, &score) =
            scores.iter().enumerate().rev().max_by_key(|&(_, score)| score).unwrap_or((0, &0));
        for (n, bit) in bits.iter_mut().enumerate() {
            *bit = (message >> n & 1) as u8;
        }
        super::normalised_correlation(score, soft)
    }
}

fn hadamard(values: &mut [i32]) {
    for stage in 0..values.len().ilog2() {
        for group in values.chunks_exact_mut(2 << stage) {
            let (low, high) = group.split_at_mut(1 << stage);
            for (a, b) in low.iter_mut().zip(high) {
                (*a, *b) = (*a + *b, *a - *b);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::synthetic::random_bits;

    /// At their longest messages the two codes have minimum distances of 10 and 4.
    #[test]
    fn corrects_errors_up_to_half_the_minimum_distance() {
        let mut rng = fastrand::Rng::with_seed(1);
        for (code, longest, errors) in [(&CODE_32, 11, 4), (&CODE_20, 13, 1)] {
            for length in (1..=longest).cycle().take(300) {
                let (message, mut coded) = (random_bits(&mut rng, length), vec![0; code.basis.len()]);
                code.encode(&message, &mut coded);
                for _ in 0..errors {
                    coded[rng.usize(..code.basis.len())] ^= 1;
                }
                let soft: Vec<_> = coded.iter().map(|&bit| 9 - 18 * Llr::from(bit)).collect();
                let mut decoded = vec![0; length];
                assert!(code.decode(&soft, &mut decoded) > 0.7);
                assert_eq!(decoded, message);
            }
        }
    }

    #[test]
    fn an_erased_input_matches_nothing() {
        assert_eq!(CODE_20.decode(&[0; 20], &mut [0; 4]), 0.0);
    }
}
