//! The (32, 10) code of the transport format combination indicator (TS 25.212 §4.3.3, §4.3.5.1).

use crate::coding::Llr;

/// Table 8: bit i of entry n is M(i, n).
const BASIS: [u32; 10] = [
    0x2aaa_d555,
    0x3333_6666,
    0x3c3c_7878,
    0x3fc0_7f80,
    0xbfff_8000,
    0xffff_ffff,
    0xbb83_e30a,
    0x38ed_d9c0,
    0x3536_4fa8,
    0x22bd_761c,
];
pub(super) const MAX_COMBINATIONS: usize = 1 << BASIS.len();

/// The code word as +1 for 0 and -1 for 1, repeated without end. A frame takes 30 bits, or 120 in the downlink at a
/// spreading factor below 128.
pub fn encode(tfci: u16) -> impl Iterator<Item = i8> + Clone {
    let word = BASIS.iter().enumerate().fold(0, |word, (n, basis)| word ^ (u32::from(tfci >> n & 1) * basis));
    (0..u32::BITS).cycle().map(move |i| 1 - 2 * (word >> i & 1) as i8)
}

/// The likeliest of the first `combinations` values, from the TFCI bits of one frame.
pub fn decode(soft: &[Llr], combinations: usize) -> u16 {
    let score = |&tfci: &u16| -> i32 {
        soft.iter().zip(encode(tfci)).map(|(&llr, bit)| i32::from(llr) * i32::from(bit)).sum()
    };
    (0..combinations.min(MAX_COMBINATIONS) as u16).rev().max_by_key(score).unwrap_or(0)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_minimum_distance_is_twelve() {
        let weight = |tfci| encode(tfci).take(32).filter(|&bit| bit < 0).count();
        assert_eq!((1..MAX_COMBINATIONS as u16).map(weight).min(), Some(12));
    }

    #[test]
    fn corrects_four_errors_in_thirty_bits() {
        let mut rng = fastrand::Rng::with_seed(1);
        for combinations in [2, 6, 1024].repeat(30) {
            let tfci = rng.u16(..combinations);
            let mut soft: Vec<_> = encode(tfci).take(30).map(Llr::from).collect();
            for _ in 0..4 {
                soft[rng.usize(..30)] *= -1;
            }
            assert_eq!(decode(&soft, combinations.into()), tfci);
        }
    }
}
