use super::Format;
use super::rate_matching::Selection;
use super::segmentation::{CRC_BYTES, Segmentation};
use crate::coding::crc::{CRC24A, CRC24B, Crc};
use crate::coding::turbo::{self, BATCH, TAIL};
use crate::coding::vectorised;

/// From a transport block to coded bits. Its buffers grow to the largest block seen.
pub struct Encoder {
    with_crc: Vec<u8>,
    /// The code blocks, one after the other.
    blocks: Vec<u8>,
    turbo: turbo::Encoder,
    selection: Selection,
    selected: Vec<u16>,
}

impl Default for Encoder {
    fn default() -> Self {
        Self::new()
    }
}

impl Encoder {
    pub fn new() -> Self {
        Self {
            with_crc: Vec::new(),
            blocks: Vec::new(),
            turbo: turbo::Encoder::new(),
            selection: Selection::new(),
            selected: Vec::new(),
        }
    }

    /// Fills `coded`, whose length is G, with one bit per element.
    pub fn encode(&mut self, transport_block: &[u8], format: Format, coded: &mut [u8]) {
        let segmentation = Segmentation::new(transport_block.len());
        let count = segmentation.count;
        self.segment(transport_block, segmentation);
        let (mut first, mut offset) = (0, 0);
        while first < count {
            let block = segmentation.block(first);
            let batch =
                segmentation.blocks().skip(first).take(BATCH).take_while(|&other| other == block).count();
            let streams = self.turbo.encode(block.size, &self.blocks[offset..][..batch * block.bytes()]);
            let place = |stream, index| (stream * (block.size.bits() + TAIL) + index) as u16;
            let order = self.selection.order(block, count, format, place);
            let longest = format.share(coded.len(), count - 1, count).len();
            self.selected.clear();
            self.selected.extend(order.iter().take(longest).map(|&place| streams[usize::from(place)]));
            for n in 0..batch {
                let share = format.share(coded.len(), first + n, count);
                for lap in coded[share].chunks_mut(order.len()) {
                    extract(&self.selected, n, lap);
                }
            }
            first += batch;
            offset += batch * block.bytes();
        }
    }

    fn segment(&mut self, transport_block: &[u8], segmentation: Segmentation) {
        self.with_crc.clear();
        self.with_crc.resize(segmentation.block(0).filler_bytes, 0);
        self.with_crc.extend_from_slice(transport_block);
        self.with_crc.extend(parity(&CRC24A, transport_block));
        self.blocks.clear();
        let mut rest = &self.with_crc[..];
        for block in segmentation.blocks() {
            let payload;
            (payload, rest) = rest.split_at(block.bytes() - segmentation.block_crc_bytes);
            self.blocks.extend_from_slice(payload);
            if segmentation.block_crc_bytes > 0 {
                self.blocks.extend(parity(&CRC24B, payload));
            }
        }
    }
}

fn parity(crc: &Crc, bytes: &[u8]) -> [u8; CRC_BYTES] {
    let [_, parity @ ..] = crc.of_bytes(bytes).to_be_bytes();
    parity
}

/// Takes block `n` out of bit-sliced words.
fn extract(words: &[u16], n: usize, bits: &mut [u8]) {
    let mask = 1 << n;
    vectorised! {
        for (bit, word) in bits.iter_mut().zip(words) {
            *bit = u8::from(word & mask != 0);
        }
    }
}
