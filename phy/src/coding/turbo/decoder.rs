//! The iterative decoder.
//!
//! A block is cut into equal windows, one for each vector lane. The interleaver is contention-free: it
//! takes all the bits of one step to one other step, so interleaving is a shuffle within each row.

use super::lanes::{Lanes, Row, WINDOWS};
use super::siso::{CHANNEL_LIMIT, Constituent, EXTRINSIC_LIMIT, Input, Metrics, limit};
use super::{BlockSize, MAX_BLOCK};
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
}

impl Layout {
    pub(crate) fn new(size: BlockSize) -> Self {
        let k = size.bits();
        let windows = 1 << (k / MIN_STEPS).min(WINDOWS).ilog2().min(k.trailing_zeros());
        Self { size, windows, steps: k / windows }
    }

    /// The place of bit `index` of stream d(`stream`). The rows of the three streams follow each other,
    /// and a last row holds the tail.
    pub(crate) fn place(self, stream: usize, index: usize) -> u16 {
        let place = match index.checked_sub(self.size.bits()) {
            None => (stream * self.steps + index % self.steps) * WINDOWS + index / self.steps,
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
                self.steps[step] = (source % layout.steps) as u8;
                self.interleave[step].0[window] = (source / layout.steps) as i16;
                self.deinterleave[step].0[source / layout.steps] = window as i16;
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
            alphas: vec![Metrics::default(); MAX_STEPS],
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

    fn pack_decisions(&self, decoded: &mut [u8]) {
        let Layout { windows, steps, .. } = self.layout;
        decoded.fill(0);
        for window in 0..windows {
            for (step, zeros) in self.zeros[..steps].iter().enumerate() {
                let index = window * steps + step;
                decoded[index / 8] |= ((!zeros >> window & 1) as u8) << (7 - index % 8);
            }
        }
    }
}

/// What a constituent decoder is told of a bit. Damping makes up for the optimism of the max-log rule.
#[inline(always)]
fn inform<V: Lanes>(systematic: V, extrinsic: V) -> V {
    limit(systematic, CHANNEL_LIMIT).add(limit(extrinsic.damp(), EXTRINSIC_LIMIT))
}
