//! Coding of the DL-SCH, PCH and UL-SCH: CRC, segmentation, turbo code and rate matching (TS 36.212 §5.1).

mod decoder;
mod encoder;
mod rate_matching;
mod segmentation;
#[cfg(test)]
mod tests;

pub use decoder::{Decoder, SoftBuffer};
pub use encoder::Encoder;

use crate::coding::Modulation;

/// How one transmission of a transport block is matched to its G coded bits.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Format {
    pub modulation: Modulation,
    /// N_L: 2 for transmit diversity, otherwise the number of layers.
    pub layers: usize,
    /// The redundancy version, 0 to 3.
    pub rv: u8,
    /// N_IR, where the UE's category limits the circular buffer of the DL-SCH.
    pub soft_buffer_bits: Option<usize>,
}

impl Format {
    /// One layer, and the whole circular buffer.
    pub fn new(modulation: Modulation, rv: u8) -> Self {
        Self { modulation, layers: 1, rv, soft_buffer_bits: None }
    }
}

/// ΣK_r, the bits in all code blocks of a transport block, which sizes UCI on the PUSCH (§5.2.2.6).
pub fn code_block_bits(transport_block_bytes: usize) -> usize {
    segmentation::Segmentation::new(transport_block_bytes).blocks().map(|block| block.size.bits()).sum()
}
