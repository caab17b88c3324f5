//! Code block segmentation (TS 36.212 §5.1.2). Every length here is a whole number of bytes.

use crate::coding::turbo::{BlockSize, MAX_BLOCK};

pub(super) const CRC_BYTES: usize = 3;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct CodeBlock {
    pub(super) size: BlockSize,
    pub(super) filler_bytes: usize,
}

impl CodeBlock {
    pub(super) fn bytes(self) -> usize {
        self.size.bits() / 8
    }
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Segmentation {
    /// C.
    pub(super) count: usize,
    /// The length of each block's own CRC, which a single block does without.
    pub(super) block_crc_bytes: usize,
    /// K+.
    larger: BlockSize,
    /// C−.
    smaller_count: usize,
    filler_bytes: usize,
}

impl Segmentation {
    pub(super) fn new(transport_block_bytes: usize) -> Self {
        let b = 8 * (transport_block_bytes + CRC_BYTES);
        let block_crc_bytes = if b <= MAX_BLOCK { 0 } else { CRC_BYTES };
        let count = b.div_ceil(MAX_BLOCK - 8 * block_crc_bytes);
        let total = b + count * 8 * block_crc_bytes;
        let larger = BlockSize::at_least(total.div_ceil(count));
        let spare = count * larger.bits() - total;
        let step = larger.bits() - larger.smaller().bits();
        let smaller_count = if count == 1 { 0 } else { spare / step };
        Self {
            count,
            block_crc_bytes,
            larger,
            smaller_count,
            filler_bytes: (spare - smaller_count * step) / 8,
        }
    }

    pub(super) fn block(self, r: usize) -> CodeBlock {
        CodeBlock {
            size: if r < self.smaller_count { self.larger.smaller() } else { self.larger },
            filler_bytes: if r == 0 { self.filler_bytes } else { 0 },
        }
    }

    pub(super) fn blocks(self) -> impl Iterator<Item = CodeBlock> {
        (0..self.count).map(move |r| self.block(r))
    }
}
