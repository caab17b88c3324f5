//! Rate matching for turbo-coded channels (TS 36.212 §5.1.4.1).

use std::ops::Range;

use super::Format;
use super::segmentation::CodeBlock;
use crate::coding::turbo::{MAX_BLOCK, TAIL};

const COLUMNS: usize = 32;

impl Format {
    /// Which of the `g` coded bits belong to block `r` of `count`.
    pub(super) fn share(self, g: usize, r: usize, count: usize) -> Range<usize> {
        let unit = self.layers.max(1) * self.modulation.bits_per_symbol();
        let shorter_blocks = count - g / unit % count;
        let start = |r: usize| unit * (g / unit / count * r + r.saturating_sub(shorter_blocks));
        start(r)..start(r + 1)
    }
}

/// The order in which the coded bits of a block are sent. It is kept until another order is asked for.
pub(super) struct Selection {
    /// The block, the redundancy version and the limit on N_cb that `order` was made for.
    key: Option<(CodeBlock, u8, usize)>,
    order: Vec<u16>,
}

impl Selection {
    pub(super) fn new() -> Self {
        Self { key: None, order: Vec::with_capacity(3 * (MAX_BLOCK + TAIL)) }
    }

    /// One lap of the circular buffer from k0 on, without its <NULL> bits, for a block that is one of
    /// `count`. `place` says where the caller keeps a bit, given its stream and index. Never empty.
    pub(super) fn order(
        &mut self,
        block: CodeBlock,
        count: usize,
        format: Format,
        place: impl Fn(usize, usize) -> u16,
    ) -> &[u16] {
        let limit = format.soft_buffer_bits.map_or(usize::MAX, |n_ir| n_ir / count);
        let key = Some((block, format.rv, limit));
        if self.key != key {
            self.key = key;
            let buffer = CircularBuffer::new(block);
            let n_cb = limit.clamp(buffer.stream_length(), 3 * buffer.stream_length());
            let k0 = buffer.rows * (2 * n_cb.div_ceil(8 * buffer.rows) * usize::from(format.rv) + 2) % n_cb;
            let mut before_k0 = 0;
            self.order.clear();
            buffer.for_each_bit(|k, stream, index| {
                before_k0 += usize::from(k < k0);
                if k < n_cb {
                    self.order.push(place(stream, index));
                }
            });
            self.order.rotate_left(before_k0);
        }
        &self.order
    }
}

struct CircularBuffer {
    rows: usize,
    dummy_bits: usize,
    filler_bits: usize,
}

impl CircularBuffer {
    fn new(block: CodeBlock) -> Self {
        let d = block.size.bits() + TAIL;
        let rows = d.div_ceil(COLUMNS);
        Self { rows, dummy_bits: rows * COLUMNS - d, filler_bits: 8 * block.filler_bytes }
    }

    /// K_Π.
    fn stream_length(&self) -> usize {
        self.rows * COLUMNS
    }

    /// Calls `visit` with k, the stream and the index of each w(k) that is not <NULL>, in order.
    fn for_each_bit(&self, mut visit: impl FnMut(usize, usize, usize)) {
        let length = self.stream_length();
        let mut offer = |k, stream, padded: usize| {
            if padded >= self.dummy_bits + if stream == 2 { 0 } else { self.filler_bits } {
                visit(k, stream, padded - self.dummy_bits);
            }
        };
        // Table 5.1.4-1 is the bit-reversed order.
        let columns =
            (0..COLUMNS).map(|column| (column * self.rows, usize::from((column as u8).reverse_bits() >> 3)));
        for (first, column) in columns.clone() {
            for row in 0..self.rows {
                offer(first + row, 0, column + COLUMNS * row);
            }
        }
        for (first, column) in columns {
            for row in 0..self.rows {
                let (k, padded) = (length + 2 * (first + row), column + COLUMNS * row);
                offer(k, 1, padded);
                offer(k + 1, 2, if padded + 1 == length { 0 } else { padded + 1 });
            }
        }
    }
}
