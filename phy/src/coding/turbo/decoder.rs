//! The iterative decoder.
//!
//! A block is cut into equal windows, one for each vector lane. The interleaver is contention-free: it
//! takes all the bits of one step to one other step, so interleaving is a shuffle within each row.

use super::lanes::{Lanes, Row, WINDOWS};
use super::siso::{CHANNEL_LIMIT, Constituent, EXTRINSIC_LIMIT, Input, Metrics, limit};
use super::{BlockSize, MAX_BLOCK, TAIL};
use crate::coding::{Llr, Simd};

/// Shorter windows would cost sensitivity.
const MIN_STEPS: usize = 32;
const MAX_STEPS: usize = MAX_BLOCK / WINDOWS;

/// Where each coded bit of a block lies in a [`SoftBlock`].
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Layout {
    size: BlockSize,
    windows: usize,
    steps: usize,
    /// 2²⁴ / `steps`, rounded up: exact for every index of a block, and quicker than dividing.
    reciprocal: usize,
}

impl Layout {
    pub(crate) fn new(size: BlockSize) -> Self {
        let k = size.bits();
        let windows = 1 << (k / MIN_STEPS).min(WINDOWS).ilog2().min(k.trailing_zeros());
        let steps = k / windows;
        Self { size, windows, steps, reciprocal: (1usize << 24).div_ceil(steps) }
    }

    /// The window and the step of a bit.
    fn locate(self, index: usize) -> (usize, usize) {
        let window = (index * self.reciprocal) >> 24;
        (window, index - window * self.steps)
    }

    /// The place of bit `index` of stream d(`stream`). The rows of the three streams follow each other,
    /// and a last row holds the tail.
    pub(crate) fn place(self, stream: usize, index: usize) -> u16 {
        let place = match index.checked_sub(self.size.bits()) {
            None => {
                let (window, step) = self.locate(index);
                (stream * self.steps + step) * WINDOWS + window
            }
            Some(tail) => 3 * self.steps * WINDOWS + 3 * tail + stream,
        };
        place as u16
    }
}

/// The received soft bits of one code block.
#[derive(Default)]
pub(crate) struct SoftBlock {
    rows: Vec<Row>,
}

impl SoftBlock {
    /// Erases every bit.
    pub(crate) fn reset(&mut self, layout: Layout) {
        self.rows.clear();
        self.rows.resize(3 * layout.steps + 1, Row::default());
    }

    /// A block in which `soft` holds the streams d(0), d(1) and d(2), one after the other.
    pub(crate) fn from_streams(layout: Layout, soft: &[Llr]) -> Self {
        let length = layout.size.bits() + TAIL;
        let places: Vec<u16> = (0..3 * length).map(|i| layout.place(i / length, i % length)).collect();
        let mut block = Self::default();
        block.reset(layout);
        block.add(&places, soft);
        block
    }

    /// Adds `soft` to the bits at `places`.
    pub(crate) fn add(&mut self, places: &[u16], soft: &[Llr]) {
        for (&place, &llr) in places.iter().zip(soft) {
            let sum = &mut self.rows[usize::from(place) / WINDOWS].0[usize::from(place) % WINDOWS];
            *sum = sum.saturating_add(llr);
        }
    }
}

/// The interleaver, row by row.
struct Shuffles {
    /// The natural step that each interleaved step reads.
    steps: [u8; MAX_STEPS],
    /// For each interleaved step, the natural window that each window reads.
    interleave: [Row; MAX_STEPS],
    deinterleave: [Row; MAX_STEPS],
}

impl Shuffles {
    fn prepare(&mut self, layout: Layout) {
        let mut sources = layout.size.interleaver();
        for window in 0..layout.windows {
            for (step, source) in (0..layout.steps).zip(&mut sources) {
                let (source_window, source_step) = layout.locate(source);
                self.steps[step] = source_step as u8;
                self.interleave[step].0[window] = source_window as i16;
                self.deinterleave[step].0[source_window] = window as i16;
            }
        }
    }
}

pub(crate) struct Decoder {
    simd: Simd,
    layout: Layout,
    shuffles: Box<Shuffles>,
    constituents: Box<[Constituent; 2]>,
    alphas: Vec<Metrics>,
    information: Vec<Row>,
    extrinsic: Vec<Row>,
    /// For each step, a bit for each window that is set if the decision is 0.
    zeros: [u32; MAX_STEPS],
}

impl Decoder {
    pub(crate) fn new(simd: Simd) -> Self {
        let rows = [Row::default(); MAX_STEPS];
        let layout = Layout::new(BlockSize::at_least(0));
        let mut shuffles = Box::new(Shuffles { steps: [0; _], interleave: rows, deinterleave: rows });
        shuffles.prepare(layout);
        Self {
            simd,
            layout,
            shuffles,
            constituents: Box::default(),
            alphas: vec![Metrics::default(); MAX_STEPS / 2],
            information: rows.to_vec(),
            extrinsic: rows.to_vec(),
            zeros: [0; _],
        }
    }

    /// Iterates until `accept` takes the K/8 bytes in `decoded`, at most `iterations` times, and tells
    /// whether it did. A bit of which nothing is known decodes as 1, so that an erased block does not
    /// become the all-zero word, which passes any CRC.
    pub(crate) fn decode(
        &mut self,
        layout: Layout,
        block: &SoftBlock,
        iterations: usize,
        decoded: &mut [u8],
        mut accept: impl FnMut(&[u8]) -> bool,
    ) -> bool {
        if self.layout != layout {
            self.layout = layout;
            self.shuffles.prepare(layout);
        }
        for (constituent, tail) in self.constituents.iter_mut().zip(block.rows[3 * layout.steps].0.chunks(6))
        {
            constituent.reset(tail);
        }
        self.extrinsic[..layout.steps].fill(Row::default());
        (0..iterations).any(|_| {
            #[cfg(target_arch = "x86_64")]
            super::x86::iterate(self.simd, self, block);
            #[cfg(not(target_arch = "x86_64"))]
            self.simd.run(|| self.iterate::<super::lanes::Portable>(block));
            self.pack_decisions(decoded);
            accept(decoded)
        })
    }

    /// One full iteration. The second constituent goes first, so that the decisions fall in natural order.
    #[inline(always)]
    pub(super) fn iterate<V: Lanes>(&mut self, block: &SoftBlock) {
        let Layout { windows, steps, .. } = self.layout;
        let parts = 0..windows.div_ceil(V::COUNT).min(WINDOWS / V::COUNT);
        let [systematic, parity1, parity2] = [0, 1, 2].map(|stream| &block.rows[stream * steps..][..steps]);
        let (information, extrinsic) = (&mut self.information[..steps], &mut self.extrinsic[..steps]);
        let shuffles = &*self.shuffles;

        for (step, interleaved) in information.iter_mut().enumerate() {
            let natural = usize::from(shuffles.steps[step]);
            let mut sum = Row::default();
            for part in parts.clone() {
                inform(V::load(&systematic[natural], part), V::load(&extrinsic[natural], part))
                    .store(&mut sum, part);
            }
            for part in parts.clone() {
                V::load(&shuffles.interleave[step], part).look_up(&sum).store(interleaved, part);
            }
        }
        self.constituents[1].decode::<V>(
            Input { windows, information, parity: parity2 },
            &mut self.alphas,
            extrinsic,
        );

        for (step, interleaved) in extrinsic.iter().enumerate() {
            let natural = usize::from(shuffles.steps[step]);
            for part in parts.clone() {
                let learnt = V::load(&shuffles.deinterleave[step], part).look_up(interleaved);
                inform(V::load(&systematic[natural], part), learnt).store(&mut information[natural], part);
            }
        }
        self.constituents[0].decode::<V>(
            Input { windows, information, parity: parity1 },
            &mut self.alphas,
            extrinsic,
        );

        for ((zeros, information), extrinsic) in self.zeros.iter_mut().zip(&*information).zip(&*extrinsic) {
            *zeros = 0;
            for part in parts.clone() {
                *zeros |=
                    V::load(information, part).add(V::load(extrinsic, part)).positive() << (part * V::COUNT);
            }
        }
    }

    /// Turns the decisions, which come step by step, into bytes, which run window by window.
    fn pack_decisions(&self, decoded: &mut [u8]) {
        let Layout { windows, steps, .. } = self.layout;
        let mut runs = [[0; WINDOWS]; MAX_STEPS / 32];
        for (run, zeros) in runs.iter_mut().zip(self.zeros.as_chunks::<32>().0).take(steps.div_ceil(32)) {
            *run = self.simd.run(
                #[inline(always)]
                || transposed(std::array::from_fn(|i| !zeros[31 - i])),
            );
        }
        let (words, rest) = decoded.as_chunks_mut::<4>();
        let mut words = words.iter_mut();
        let (mut pending, mut count) = (0u64, 0);
        for window in 0..windows {
            for (run, first) in runs.iter().zip((0..steps).step_by(32)) {
                let length = (steps - first).min(32);
                pending = pending << length | u64::from(run[window] >> (32 - length));
                count += length;
                if count >= 32
                    && let Some(word) = words.next()
                {
                    count -= 32;
                    *word = ((pending >> count) as u32).to_be_bytes();
                }
            }
        }
        rest.copy_from_slice(&pending.to_be_bytes()[8 - rest.len()..]);
    }
}

/// Bit j of word i becomes bit i of word j.
#[inline(always)]
fn transposed(words: [u32; 32]) -> [u32; 32] {
    swap_blocks::<1>(swap_blocks::<2>(swap_blocks::<4>(swap_blocks::<8>(swap_blocks::<16>(words)))))
}

/// In every square of twice `SPAN` bits a side, swaps the two blocks that lie off the diagonal.
#[inline(always)]
fn swap_blocks<const SPAN: usize>(words: [u32; 32]) -> [u32; 32] {
    let low = u32::MAX / ((1 << SPAN) + 1);
    let mut swapped = words;
    for (i, word) in swapped.iter_mut().enumerate() {
        let (kept, turn) = if i & SPAN == 0 { (low, SPAN) } else { (!low, 32 - SPAN) };
        *word = *word & kept | (words[i ^ SPAN] & kept).rotate_left(turn as u32);
    }
    swapped
}

/// What a constituent decoder is told of a bit. Damping makes up for the optimism of the max-log rule.
#[inline(always)]
fn inform<V: Lanes>(systematic: V, extrinsic: V) -> V {
    limit(systematic, CHANNEL_LIMIT).add(limit(extrinsic.damp(), EXTRINSIC_LIMIT))
}

#[cfg(test)]
mod tests {
    use super::super::{Encoder, qpp};
    use super::*;
    use crate::testing::{random_bytes, received};

    fn sizes() -> impl Iterator<Item = BlockSize> {
        (0..qpp::PARAMETERS.len()).map(BlockSize)
    }

    fn coded(size: BlockSize, message: &[u8]) -> Vec<u8> {
        Encoder::new().encode(size, message).iter().map(|&word| word as u8).collect()
    }

    #[test]
    fn every_size_corrects_errors() {
        let mut rng = fastrand::Rng::with_seed(1);
        let mut decoder = Decoder::new(Simd::selected());
        for size in sizes() {
            let (layout, message) = (Layout::new(size), random_bytes(&mut rng, size.bits() / 8));
            let block = SoftBlock::from_streams(layout, &received(&mut rng, &coded(size, &message), 2.0));
            let mut decoded = vec![0; message.len()];
            assert!(decoder.decode(layout, &block, 4, &mut decoded, |bytes| bytes == message), "{size:?}");
        }
    }

    #[test]
    fn every_kernel_agrees_with_the_portable_one() {
        let mut rng = fastrand::Rng::with_seed(2);
        let mut decoders: Vec<_> = Simd::available().map(Decoder::new).collect();
        for size in sizes() {
            let layout = Layout::new(size);
            let bits = coded(size, &random_bytes(&mut rng, size.bits() / 8));
            let garbage = bits.iter().map(|_| rng.i16(..)).collect();
            for soft in [received(&mut rng, &bits, -1.0), garbage] {
                let block = SoftBlock::from_streams(layout, &soft);
                let outcome = |decoder: &mut Decoder| {
                    let mut decoded = vec![0; size.bits() / 8];
                    decoder.decode(layout, &block, 3, &mut decoded, |_| false);
                    let rows = decoder.extrinsic[..layout.steps].iter();
                    (decoded, rows.flat_map(|row| row.0[..layout.windows].to_vec()).collect::<Vec<_>>())
                };
                let outcomes: Vec<_> = decoders.iter_mut().map(outcome).collect();
                assert!(outcomes.iter().all(|outcome| *outcome == outcomes[0]), "{size:?}");
            }
        }
    }

    #[test]
    fn saturated_inputs_do_not_overflow_the_metrics() {
        let mut rng = fastrand::Rng::with_seed(3);
        let mut decoder = Decoder::new(Simd::selected());
        for size in sizes() {
            let layout = Layout::new(size);
            for message in [vec![0; size.bits() / 8], random_bytes(&mut rng, size.bits() / 8)] {
                let soft: Vec<_> =
                    coded(size, &message).iter().map(|&bit| [Llr::MAX, Llr::MIN][usize::from(bit)]).collect();
                let mut decoded = message.clone();
                let wrong = |bytes: &[u8]| bytes != message;
                assert!(
                    !decoder.decode(layout, &SoftBlock::from_streams(layout, &soft), 6, &mut decoded, wrong),
                    "{size:?}"
                );
            }
        }
    }
}
