//! A bit-sliced encoder: bit n of every word belongs to block n, so a batch costs little more than a block.

use super::{BlockSize, MAX_BLOCK, TAIL};

/// Blocks that are encoded at once.
pub(crate) const BATCH: usize = u16::BITS as usize;

/// The bits of each byte, one per word.
static SPREAD: [[u16; 8]; 256] = {
    let mut table = [[0; 8]; 256];
    let mut i = 0;
    while i < 8 * 256 {
        table[i / 8][i % 8] = ((i / 8) >> (7 - i % 8) & 1) as u16;
        i += 1;
    }
    table
};

pub(crate) struct Encoder {
    /// d(0), d(1) and d(2), one after the other.
    streams: Vec<u16>,
}

impl Encoder {
    pub(crate) fn new() -> Self {
        Self { streams: Vec::with_capacity(3 * (MAX_BLOCK + TAIL)) }
    }

    /// Encodes up to [`BATCH`] `blocks` that follow each other, packed in bytes. Returns the streams d(0),
    /// d(1) and d(2), each of K + 4 words.
    pub(crate) fn encode(&mut self, size: BlockSize, blocks: &[u8]) -> &[u16] {
        let k = size.bits();
        self.streams.clear();
        self.streams.resize(3 * (k + TAIL), 0);
        let (systematic, parities) = self.streams.split_at_mut(k + TAIL);
        let (parity1, parity2) = parities.split_at_mut(k + TAIL);
        for (n, block) in blocks.chunks(k / 8).enumerate() {
            for (words, &byte) in systematic.as_chunks_mut::<8>().0.iter_mut().zip(block) {
                *words = std::array::from_fn(|i| words[i] | SPREAD[usize::from(byte)][i] << n);
            }
        }
        let (mut first, mut second) = (Constituent::default(), Constituent::default());
        for (i, interleaved) in size.interleaver().enumerate() {
            parity1[i] = first.step(systematic[i]);
            parity2[i] = second.step(systematic[interleaved]);
        }
        // §5.1.3.2.2 deals the twelve tail bits to the three streams in turn.
        for (i, word) in first.terminate().into_iter().chain(second.terminate()).flatten().enumerate() {
            self.streams[i % 3 * (k + TAIL) + k + i / 3] = word;
        }
        &self.streams
    }
}

/// The shift register of one constituent encoder, newest word first.
#[derive(Default)]
struct Constituent([u16; 3]);

impl Constituent {
    fn step(&mut self, input: u16) -> u16 {
        let [d1, d2, d3] = self.0;
        let fed_back = input ^ d2 ^ d3;
        self.0 = [fed_back, d1, d2];
        fed_back ^ d1 ^ d3
    }

    /// The three pairs (x, z) that empty the register.
    fn terminate(mut self) -> [[u16; 2]; 3] {
        std::array::from_fn(|_| {
            let input = self.0[1] ^ self.0[2];
            [input, self.step(input)]
        })
    }
}
