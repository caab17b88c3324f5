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
    /// Π for the last size that was encoded.
    interleaver: Vec<u16>,
}

impl Encoder {
    pub(crate) fn new() -> Self {
        Self {
            streams: Vec::with_capacity(3 * (MAX_BLOCK + TAIL)),
            interleaver: Vec::with_capacity(MAX_BLOCK),
        }
    }

    /// Encodes up to [`BATCH`] `blocks` that follow each other, packed in bytes. Returns the streams d(0),
    /// d(1) and d(2), each of K + 4 words.
    pub(crate) fn encode(&mut self, size: BlockSize, blocks: &[u8]) -> &[u16] {
        let k = size.bits();
        if self.interleaver.len() != k {
            self.interleaver.clear();
            self.interleaver.extend(size.interleaver().map(|index| index as u16));
        }
        self.streams.resize(3 * (k + TAIL), 0);
        let (systematic, parities) = self.streams.split_at_mut(k + TAIL);
        let (parity1, parity2) = parities.split_at_mut(k + TAIL);
        slice(blocks, &mut systematic[..k]);
        let first = run(systematic[..k].iter().copied(), parity1);
        let second = run(self.interleaver.iter().map(|&index| systematic[usize::from(index)]), parity2);
        // §5.1.3.2.2 deals the twelve tail bits to the three streams in turn.
        for (i, word) in first.into_iter().chain(second).flatten().enumerate() {
            self.streams[i % 3 * (k + TAIL) + k + i / 3] = word;
        }
        &self.streams
    }
}

/// Puts bit i of block n into bit n of word i.
fn slice(blocks: &[u8], words: &mut [u16]) {
    let words = words.as_chunks_mut::<8>().0;
    words.fill([0; 8]);
    for block in blocks.chunks(words.len()).rev() {
        for (words, &byte) in words.iter_mut().zip(block) {
            *words = std::array::from_fn(|i| words[i] << 1 | SPREAD[usize::from(byte)][i]);
        }
    }
}

/// Runs one constituent encoder, and returns its tail.
fn run(input: impl Iterator<Item = u16>, parity: &mut [u16]) -> [[u16; 2]; 3] {
    let mut register = Constituent::default();
    for (parity, word) in parity.iter_mut().zip(input) {
        *parity = register.step(word);
    }
    register.terminate()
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
