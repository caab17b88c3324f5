//! The spreading, scrambling and synchronisation codes of TS 25.213.
//!
//! The long ones are iterators, which take up to 100 µs a frame: collect them once for a cell or a link.

mod scrambling;
mod sync;

use cellbench_types::umts::{ChannelisationCode, ScramblingCode};
use num_complex::Complex32;

pub use scrambling::{downlink_scrambling, prach_message_scrambling, uplink_scrambling};
pub use sync::{CODE_GROUPS, primary_sync_code, secondary_sync_code};

pub const PREAMBLE_CHIPS: usize = 4096;
const MAX_SPREADING_FACTOR: u16 = 512;

/// +1 for a 0 in the lowest bit, and -1 for a 1.
fn sign(bit: u32) -> f32 {
    f32::from_bits(1f32.to_bits() | bit << 31)
}

/// An element of Sylvester's Hadamard matrix.
fn hadamard(row: usize, column: usize) -> f32 {
    sign((row & column).count_ones())
}

/// The chips of one symbol (§4.3.1.1). None if the tree has no such code.
pub fn ovsf(code: ChannelisationCode) -> Option<impl ExactSizeIterator<Item = f32> + Clone> {
    let ChannelisationCode { spreading_factor, number } = code;
    let exists = spreading_factor.is_power_of_two() && spreading_factor <= MAX_SPREADING_FACTOR;
    (exists && number < spreading_factor).then(|| {
        let row = usize::from(number.reverse_bits()) >> (u16::BITS - spreading_factor.ilog2());
        (0..usize::from(spreading_factor)).map(move |chip| hadamard(row, chip))
    })
}

/// P_s of Table 3, for s from 0 to 15. With each value twice, it is the AICH's pattern b_s (TS 25.211 §5.3.3.7).
pub fn signature(s: u8) -> [f32; 16] {
    std::array::from_fn(|n| hadamard(s.into(), n))
}

/// The number that a PRACH's preamble and message codes share, from its index within the cell's group (§4.3.3.2).
pub fn prach_code_number(cell: ScramblingCode, index: u8) -> u32 {
    16 * u32::from(cell.0) + u32::from(index)
}

/// C_pre,n,s of §4.3.3.1, in chips of magnitude 1.
pub fn preamble(number: u32, s: u8) -> impl Iterator<Item = Complex32> {
    const A: f32 = std::f32::consts::FRAC_1_SQRT_2;
    const ROTATION: [Complex32; 4] =
        [Complex32::new(A, A), Complex32::new(-A, A), Complex32::new(-A, -A), Complex32::new(A, -A)];
    let signature = signature(s);
    let chips = uplink_scrambling(number).take(PREAMBLE_CHIPS).enumerate();
    chips.map(move |(k, long)| ROTATION[k % 4] * (long.re * signature[k % 16]))
}

/// The code of a PRACH message's control part after signature `s` (§4.3.1.3).
pub fn prach_control_code(s: u8) -> ChannelisationCode {
    ChannelisationCode { spreading_factor: 256, number: 16 * u16::from(s) + 15 }
}

/// The code of a PRACH message's data part after signature `s` (§4.3.1.3).
pub fn prach_data_code(s: u8, spreading_factor: u16) -> ChannelisationCode {
    ChannelisationCode { spreading_factor, number: spreading_factor / 16 * u16::from(s) }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn chips(spreading_factor: u16, number: u16) -> Option<Vec<f32>> {
        ovsf(ChannelisationCode { spreading_factor, number }).map(Iterator::collect)
    }

    #[test]
    fn each_code_is_its_parent_twice_or_with_its_negative() {
        assert_eq!(chips(1, 0), Some(vec![1.0]));
        for spreading_factor in (1..=9).map(|level| 1 << level) {
            for number in 0..spreading_factor {
                let parent = chips(spreading_factor / 2, number / 2).unwrap();
                let second = parent.iter().map(|chip| chip * sign(number.into())).collect();
                assert_eq!(chips(spreading_factor, number), Some([parent, second].concat()));
            }
        }
    }

    #[test]
    fn codes_outside_the_tree_are_refused() {
        assert_eq!([chips(0, 0), chips(48, 1), chips(1024, 0), chips(64, 64)], [None, None, None, None]);
    }

    #[test]
    fn preambles_of_different_signatures_are_orthogonal() {
        for s in 0..16 {
            let sum: Complex32 = preamble(77, 5).zip(preamble(77, s)).map(|(a, b)| a * b.conj()).sum();
            let expected = if s == 5 { PREAMBLE_CHIPS as f32 } else { 0.0 };
            assert!((sum - expected).norm() < 0.1, "signature {s}: {sum}");
        }
    }
}
