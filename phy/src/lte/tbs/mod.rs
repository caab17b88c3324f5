//! Modulation and transport block size from the MCS index (TS 36.213 §7.1.7 and §8.6.1).

mod table;

use crate::coding::Modulation;

/// Table 7.1.7.2.3-1.
const FORMAT_1C: [u16; 32] = [
    40, 56, 72, 120, 136, 144, 176, 208, 224, 256, 280, 296, 328, 336, 392, 488, 552, 600, 632, 696, 776,
    840, 904, 1000, 1064, 1128, 1224, 1288, 1384, 1480, 1608, 1736,
];

/// What an MCS index from 0 to 28 stands for.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Mcs {
    pub modulation: Modulation,
    pub i_tbs: u8,
}

impl Mcs {
    /// Table 7.1.7.1-1. `None` from 29 on: those repeat the earlier size in QPSK, 16QAM and 64QAM.
    pub fn downlink(i_mcs: u8) -> Option<Self> {
        Self::with_steps(i_mcs, 10, 17)
    }

    /// Table 8.6.1-1; a UE that does not send 64QAM uses 16QAM in its place. `None` from 29 on: those
    /// repeat the earlier size and modulation with redundancy versions 1 to 3.
    pub fn uplink(i_mcs: u8) -> Option<Self> {
        Self::with_steps(i_mcs, 11, 21)
    }

    /// Both tables repeat one I_TBS at each change of modulation.
    fn with_steps(i_mcs: u8, first_qam16: u8, first_qam64: u8) -> Option<Self> {
        let (modulation, repeats) = match i_mcs {
            29.. => return None,
            _ if i_mcs >= first_qam64 => (Modulation::Qam64, 2),
            _ if i_mcs >= first_qam16 => (Modulation::Qam16, 1),
            _ => (Modulation::Qpsk, 0),
        };
        Some(Self { modulation, i_tbs: i_mcs - repeats })
    }
}

/// The size in bits of a one-layer transport block, for I_TBS 0 to 26 and 1 to 110 resource blocks.
pub fn size_bits(i_tbs: u8, n_prb: usize) -> Option<usize> {
    Some(*table::SIZES.get(usize::from(i_tbs))?.get(n_prb.checked_sub(1)?)? as usize)
}

/// The size in bits of a transport block that DCI format 1C assigns.
pub fn format_1c_size_bits(i_tbs: u8) -> Option<usize> {
    FORMAT_1C.get(usize::from(i_tbs)).copied().map(usize::from)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::lte::transport::code_block_bits;

    #[test]
    fn the_modulation_changes_where_the_tables_say() {
        use Modulation::*;
        let row = |mcs: Option<Mcs>| mcs.map(|mcs| (mcs.modulation, mcs.i_tbs));
        let edges = |qpsk, qam16| {
            [(Qpsk, qpsk), (Qam16, qpsk), (Qam16, qam16), (Qam64, qam16), (Qam64, 26)].map(Some)
        };
        assert_eq!([9, 10, 16, 17, 28].map(Mcs::downlink).map(row), edges(9, 15));
        assert_eq!([10, 11, 20, 21, 28].map(Mcs::uplink).map(row), edges(10, 19));
        assert_eq!((Mcs::downlink(29), Mcs::uplink(31)), (None, None));
    }

    #[test]
    fn sizes_exist_only_inside_the_table() {
        assert_eq!([size_bits(0, 1), size_bits(19, 100), size_bits(26, 110)], [16, 43816, 75376].map(Some));
        assert_eq!([size_bits(0, 0), size_bits(0, 111), size_bits(27, 1)], [None; 3]);
    }

    /// The sizes were chosen so; a mistyped one would break this.
    #[test]
    fn no_size_needs_filler_bits() {
        for size in table::SIZES.as_flattened().iter().map(|&size| size as usize) {
            let block_crcs = if size <= 6120 { 0 } else { (size + 24).div_ceil(6120) };
            assert_eq!(code_block_bits(size / 8), size + 24 + 24 * block_crcs);
        }
    }
}
