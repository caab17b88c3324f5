//! From the blocks of one TTI to its coded bits and back: CRC, concatenation, segmentation and coding
//! (TS 25.212 §4.2.1 to §4.2.3).

use cellbench_types::umts::{TransportBlock, TransportChannel};

use super::convolutional::{Code, MAX_CODE_BLOCK};
use super::{ConfigError, require};
use crate::coding::bits;
use crate::coding::crc::{CRC8, CRC12, CRC16, CRC24B, Crc};

/// TS 25.331 §10.3.10: maxTF.
const MAX_FORMATS: usize = 32;

/// A transport channel whose parameters are possible. A transport format goes by its number of blocks.
pub(super) struct Channel {
    pub(super) identity: u8,
    pub(super) tti_frames: usize,
    pub(super) formats: Vec<u8>,
    pub(super) rate_matching_attribute: u64,
    block_bits: usize,
    crc_bits: usize,
    crc: Option<&'static Crc>,
    code: &'static Code,
}

/// The code blocks of one TTI (§4.2.2.2).
struct Segmentation {
    count: usize,
    size: usize,
    /// Zeros at the start of the first.
    fillers: usize,
}

impl Channel {
    pub(super) fn new(config: &TransportChannel) -> Result<Self, ConfigError> {
        let &TransportChannel { identity, tti_frames, block_bits, crc_bits, rate_matching_attribute, .. } =
            config;
        let formats = config.blocks.clone();
        let crcs = [(8, &CRC8), (12, &CRC12), (16, &CRC16), (24, &CRC24B)];
        let crc = crcs.into_iter().find_map(|(width, crc)| (width == crc_bits).then_some(crc));
        require(crc.is_some() || crc_bits == 0, "CRC size", crc_bits)?;
        require(matches!(tti_frames, 1 | 2 | 4 | 8), "number of frames in a TTI", tti_frames)?;
        require(usize::from(block_bits) <= TransportBlock::MAX_BITS, "transport block size", block_bits)?;
        require((1..=MAX_FORMATS).contains(&formats.len()), "number of transport formats", formats.len())?;
        let attribute = rate_matching_attribute;
        require((1..=256).contains(&attribute), "rate matching attribute", attribute)?;
        Ok(Self {
            identity,
            tti_frames: tti_frames.into(),
            formats,
            rate_matching_attribute: attribute.into(),
            block_bits: block_bits.into(),
            crc_bits: crc_bits.into(),
            crc,
            code: Code::of(config.coding_rate),
        })
    }

    pub(super) fn max_blocks(&self) -> u8 {
        self.formats.iter().copied().max().unwrap_or(0)
    }

    /// X: the blocks with their parity.
    pub(super) fn information_bits(&self, blocks: u8) -> usize {
        usize::from(blocks) * (self.block_bits + self.crc_bits)
    }

    fn segmentation(&self, blocks: u8) -> Segmentation {
        let bits = self.information_bits(blocks);
        let count = bits.div_ceil(MAX_CODE_BLOCK);
        let size = bits.div_ceil(count.max(1));
        Segmentation { count, size, fillers: count * size - bits }
    }

    /// E, which is also more than the code blocks hold.
    pub(super) fn coded_bits(&self, blocks: u8) -> usize {
        let Segmentation { count, size, .. } = self.segmentation(blocks);
        count * self.code.coded_bits(size)
    }

    /// In the order in which it is attached, which is the reverse of the remainder's (§4.2.1.2).
    fn parity(&self, block: &[u8]) -> u32 {
        self.crc.map_or(0, |crc| crc.of_bits(block).reverse_bits() >> (32 - self.crc_bits))
    }

    /// Lays out the code blocks of one format's `blocks` in `code_blocks`.
    pub(super) fn concatenate(&self, blocks: &[TransportBlock], code_blocks: &mut [u8]) {
        let (fillers, mut rest) = code_blocks.split_at_mut(self.segmentation(blocks.len() as u8).fillers);
        fillers.fill(0);
        for block in blocks {
            let (payload, parity);
            (payload, rest) = rest.split_at_mut(self.block_bits);
            (parity, rest) = rest.split_at_mut(self.crc_bits);
            bits::unpack(&block.0, payload);
            bits::write(self.parity(payload), parity);
        }
    }

    /// Undoes [`concatenate`](Self::concatenate): each block, and whether its parity is right.
    pub(super) fn separate(
        &self,
        blocks: u8,
        code_blocks: &[u8],
    ) -> impl Iterator<Item = (TransportBlock, bool)> {
        let fillers = self.segmentation(blocks).fillers;
        (0..blocks).map(move |n| {
            let (payload, rest) = code_blocks[fillers + self.information_bits(n)..].split_at(self.block_bits);
            let mut block = TransportBlock::ZERO;
            bits::pack(payload, &mut block.0);
            (block, self.parity(payload) == bits::read(&rest[..self.crc_bits]))
        })
    }

    pub(super) fn encode(&self, blocks: u8, code_blocks: &[u8], coded: &mut [i8]) {
        let Segmentation { count, size, .. } = self.segmentation(blocks);
        for (n, coded) in coded.chunks_mut(self.code.coded_bits(size)).take(count).enumerate() {
            self.code.encode(&code_blocks[n * size..][..size], coded);
        }
    }

    pub(super) fn decode(&self, blocks: u8, soft: &[i32], code_blocks: &mut [u8]) {
        let Segmentation { count, size, .. } = self.segmentation(blocks);
        for (n, soft) in soft.chunks(self.code.coded_bits(size)).take(count).enumerate() {
            self.code.decode(soft, &mut code_blocks[n * size..][..size]);
        }
    }
}
