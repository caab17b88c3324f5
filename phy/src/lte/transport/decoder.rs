use super::Format;
use super::rate_matching::Selection;
use super::segmentation::{CodeBlock, Segmentation};
use crate::coding::crc::{CRC24A, CRC24B};
use crate::coding::turbo::{self, Layout, SoftBlock};
use crate::coding::{Llr, Simd};

/// Full turbo iterations after which a code block is given up.
const MAX_ITERATIONS: usize = 8;

/// What one HARQ process has received of its transport block. It grows to the largest block seen.
#[derive(Default)]
pub struct SoftBuffer {
    /// The size of the transport block in bytes, if anything has been received.
    size: Option<usize>,
    blocks: Vec<ReceivedBlock>,
}

#[derive(Default)]
struct ReceivedBlock {
    soft: SoftBlock,
    decoded: Vec<u8>,
    passed: bool,
}

impl SoftBuffer {
    pub fn new() -> Self {
        Self::default()
    }

    /// Forgets what was received: the next transmission is new data.
    pub fn clear(&mut self) {
        self.size = None;
    }
}

impl ReceivedBlock {
    fn reset(&mut self, block: CodeBlock) {
        let layout = Layout::new(block.size);
        self.soft.reset(layout);
        // Filler bits, and with them the first parity bits, are known to be 0.
        for index in 0..8 * block.filler_bytes {
            self.soft.add(&[layout.place(0, index), layout.place(1, index)], &[Llr::MAX; 2]);
        }
        self.decoded.resize(block.bytes(), 0);
        self.passed = false;
    }
}

/// From soft bits to a transport block. One decoder serves any number of HARQ processes.
pub struct Decoder {
    turbo: turbo::Decoder,
    selection: Selection,
    with_crc: Vec<u8>,
}

impl Default for Decoder {
    fn default() -> Self {
        Self::new()
    }
}

impl Decoder {
    pub fn new() -> Self {
        Self {
            turbo: turbo::Decoder::new(Simd::selected()),
            selection: Selection::new(),
            with_crc: Vec::new(),
        }
    }

    /// Adds the G descrambled `soft` bits to `buffer` and decodes what it then holds. Returns whether the
    /// CRC passed; only then is `transport_block` written. A change of its length clears `buffer`.
    #[must_use]
    pub fn decode(
        &mut self,
        soft: &[Llr],
        format: Format,
        buffer: &mut SoftBuffer,
        transport_block: &mut [u8],
    ) -> bool {
        let segmentation = Segmentation::new(transport_block.len());
        let count = segmentation.count;
        let crc = if count == 1 { &CRC24A } else { &CRC24B };
        let new_data = buffer.size.replace(transport_block.len()) != Some(transport_block.len());
        buffer.blocks.resize_with(buffer.blocks.len().max(count), ReceivedBlock::default);
        let blocks = &mut buffer.blocks[..count];
        let mut all_passed = true;
        for (r, received) in
            blocks.iter_mut().enumerate().filter(|(_, received)| new_data || !received.passed)
        {
            let block = segmentation.block(r);
            if new_data {
                received.reset(block);
            }
            let layout = Layout::new(block.size);
            let order =
                self.selection.order(block, count, format, |stream, index| layout.place(stream, index));
            for lap in soft[format.share(soft.len(), r, count)].chunks(order.len()) {
                received.soft.add(order, lap);
            }
            // Once a block has failed, the later ones can wait for the retransmission.
            if all_passed {
                let accept = |bytes: &[u8]| crc.of_bytes(bytes) == 0;
                all_passed =
                    self.turbo.decode(layout, &received.soft, MAX_ITERATIONS, &mut received.decoded, accept);
                received.passed = all_passed;
            }
        }
        all_passed && self.reassemble(blocks, segmentation, transport_block)
    }

    fn reassemble(
        &mut self,
        blocks: &mut [ReceivedBlock],
        segmentation: Segmentation,
        transport_block: &mut [u8],
    ) -> bool {
        self.with_crc.clear();
        for block in &*blocks {
            self.with_crc
                .extend_from_slice(&block.decoded[..block.decoded.len() - segmentation.block_crc_bytes]);
        }
        let with_crc = &self.with_crc[segmentation.block(0).filler_bytes..];
        let passed = CRC24A.of_bytes(with_crc) == 0;
        if passed {
            transport_block.copy_from_slice(&with_crc[..transport_block.len()]);
        } else {
            // Some block passed its own CRC by chance, and there is no telling which.
            blocks.iter_mut().for_each(|block| block.passed = false);
        }
        passed
    }
}
