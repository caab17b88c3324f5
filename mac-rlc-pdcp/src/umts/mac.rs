//! The MAC header (TS 25.321 §9.2.1). Each block holds one RLC PDU.

use cellbench_types::umts::TransportBlock;

use super::rlc::{MIN_PDU_OCTETS, Pdu};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Header {
    value: u8,
    /// 1 to 8.
    bits: u8,
}

impl Header {
    /// The TCTF of Table 9.2.1.4.
    pub(super) const CCCH_ON_RACH: Self = Self { value: 0b00, bits: 2 };
    /// The TCTF of Table 9.2.1.2.
    pub(super) const CCCH_ON_FACH: Self = Self { value: 0b0100_0000, bits: 8 };

    /// The C/T field of a logical channel, 1 to 15, that shares a DCH.
    pub(super) fn dedicated(logical_channel: u8) -> Self {
        Self { value: logical_channel.wrapping_sub(1) & 0xf, bits: 4 }
    }

    /// What a block of this size has room for after the header.
    pub(super) fn payload_bits(self, block_bits: u16) -> usize {
        usize::from(block_bits).min(TransportBlock::MAX_BITS).saturating_sub(self.bits.into())
    }

    /// The size of a UM or AM PDU. A block size from the air that is too small for RLC gives a link that carries nothing.
    pub(super) fn pdu_octets(self, block_bits: u16) -> usize {
        (self.payload_bits(block_bits) / 8).max(MIN_PDU_OCTETS)
    }

    pub(super) fn wrap(self, pdu: &[u8]) -> TransportBlock {
        let mut block = TransportBlock::ZERO;
        let mut previous = self.value;
        for (out, &octet) in block.0.iter_mut().zip(pdu.iter().chain(&[0])) {
            *out = (u16::from_be_bytes([previous, octet]) >> self.bits) as u8;
            previous = octet;
        }
        block
    }

    /// The octets after the header, if the block has this header.
    pub(super) fn unwrap(self, block: &TransportBlock, octets: usize) -> Option<Pdu> {
        let following = block.0[1..].iter().chain(&[0]);
        let pairs = block.0.iter().zip(following).map(|(&high, &low)| u16::from_be_bytes([high, low]));
        let pdu = pairs.take(octets).map(|pair| (pair >> (8 - self.bits)) as u8);
        (block.0[0] >> (8 - self.bits) == self.value).then(|| pdu.collect())
    }
}
