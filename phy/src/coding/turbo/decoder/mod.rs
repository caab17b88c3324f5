//! The iterative decoder.
//!
//! A block is cut into equal windows, one for each vector lane. The interleaver is contention-free: it
//! takes all the bits of one step to one other step, so interleaving is a shuffle within each row.

#[cfg(test)]
mod tests;

use super::lanes::{Lanes, Row, WINDOWS};
use super::siso::{CHANNEL_LIMIT, Constituent, EXTRINSIC_LIMIT, Input, Metrics, limit};
use super::{BlockSize, MAX_BLOCK, TAIL};
use crate::coding::{Llr, Simd};

/// Shorter windows would cost sensitivity.
const MIN_STEPS: usize = 32;
const MAX_STEPS: usize = MAX_BLOCK / WINDOWS;
/// Decisions that one lane holds.
const RUN: usize = i16::BITS as usize;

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
    /// Nothing has been added yet.
    erased: bool,
}

impl SoftBlock {
    /// Erases every bit.
    pub(crate) fn reset(&mut self, layout: Layout) {
        self.rows.clear();
        self.rows.resize(3 * layout.steps + 1, Row::default());
        self.erased = true;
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

    /// Adds `soft` to the bits at `places`, which must differ.
    pub(crate) fn add(&mut self, places: &[u16], soft: &[Llr]) {
        if std::mem::take(&mut self.erased) {
            scatter(&mut self.rows, places, soft, |_, llr| llr);
        } else {
            scatter(&mut self.rows, places, soft, Llr::saturating_add);
        }
    }
}

fn scatter(rows: &mut [Row], places: &[u16], soft: &[Llr], combine: impl Fn(Llr, Llr) -> Llr) {
    for (&place, &llr) in places.iter().zip(soft) {
        let value = &mut rows[usize::from(place) / WINDOWS].0[usize::from(place) % WINDOWS];
        *value = combine(*value, llr);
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
    /// What each constituent found last, in its own order.
    extrinsic: [Vec<Row>; 2],
    /// For each window, a bit for each of [`RUN`] steps that is set if the decision is 0.
    zeros: Vec<Row>,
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
            extrinsic: [rows.to_vec(), rows.to_vec()],
            zeros: vec![Row::default(); MAX_STEPS / RUN],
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
        (0..2 * iterations).any(|half| {
            #[cfg(target_arch = "x86_64")]
            super::x86::run_half(self.simd, self, block, half);
            #[cfg(not(target_arch = "x86_64"))]
            self.simd.run(|| self.run_half::<super::lanes::Portable>(block, half));
            // A strong signal needs only the first half, so decisions are tried after that constituent.
            (half % 2 == 0 || half + 1 == 2 * iterations) && {
                self.pack_decisions(decoded);
                accept(decoded)
            }
        })
    }

    /// Runs one constituent decoder, and leaves `information` in natural order.
    #[inline(always)]
    pub(super) fn run_half<V: Lanes>(&mut self, block: &SoftBlock, half: usize) {
        let Layout { windows, steps, .. } = self.layout;
        let constituent = half % 2;
        let [systematic, parity] = [0, 1 + constituent].map(|stream| &block.rows[stream * steps..][..steps]);
        if half == 0 {
            self.take_systematic::<V>(systematic);
        } else if constituent == 1 {
            self.interleave::<V>(systematic);
        }
        let input = Input { windows, information: &self.information[..steps], parity };
        self.constituents[constituent].decode::<V>(input, &mut self.alphas, &mut self.extrinsic[constituent]);
        if constituent == 1 {
            self.deinterleave::<V>(systematic);
        }
        self.decide::<V>();
    }

    #[inline(always)]
    fn take_systematic<V: Lanes>(&mut self, systematic: &[Row]) {
        for (information, systematic) in self.information.iter_mut().zip(systematic) {
            for part in V::parts(self.layout.windows) {
                limit(V::load(systematic, part), CHANNEL_LIMIT).store(information, part);
            }
        }
    }

    /// Passes what the first constituent found to the second.
    #[inline(always)]
    fn interleave<V: Lanes>(&mut self, systematic: &[Row]) {
        let (parts, extrinsic) = (V::parts(self.layout.windows), &self.extrinsic[0][..systematic.len()]);
        let shuffles = self.shuffles.steps.iter().zip(&self.shuffles.interleave);
        for (information, (&natural, shuffle)) in
            self.information[..systematic.len()].iter_mut().zip(shuffles)
        {
            let (systematic, extrinsic) =
                (&systematic[usize::from(natural)], &extrinsic[usize::from(natural)]);
            let mut sum = Row::default();
            for part in parts.clone() {
                inform(V::load(systematic, part), V::load(extrinsic, part)).store(&mut sum, part);
            }
            for part in parts.clone() {
                V::load(shuffle, part).look_up(&sum).store(information, part);
            }
        }
    }

    /// Passes what the second constituent found to the first.
    #[inline(always)]
    fn deinterleave<V: Lanes>(&mut self, systematic: &[Row]) {
        let (parts, information) = (V::parts(self.layout.windows), &mut self.information[..systematic.len()]);
        let shuffles = self.shuffles.steps.iter().zip(&self.shuffles.deinterleave);
        for (extrinsic, (&natural, shuffle)) in self.extrinsic[1][..systematic.len()].iter().zip(shuffles) {
            let natural = usize::from(natural);
            for part in parts.clone() {
                let learnt = V::load(shuffle, part).look_up(extrinsic);
                inform(V::load(&systematic[natural], part), learnt).store(&mut information[natural], part);
            }
        }
    }

    #[inline(always)]
    fn decide<V: Lanes>(&mut self) {
        let runs = self.information[..self.layout.steps].chunks(RUN).zip(self.extrinsic[0].chunks(RUN));
        for (zeros, (information, extrinsic)) in self.zeros.iter_mut().zip(runs) {
            for part in V::parts(self.layout.windows) {
                let mut run = V::splat(0);
                for (information, extrinsic) in information.iter().zip(extrinsic) {
                    let posterior = V::load(information, part).add(V::load(extrinsic, part));
                    run = run.add(run).add(posterior.max(V::splat(0)).min(V::splat(1)));
                }
                run.store(zeros, part);
            }
        }
    }

    /// Joins the runs of decisions, window by window.
    fn pack_decisions(&self, decoded: &mut [u8]) {
        let Layout { windows, steps, .. } = self.layout;
        let (whole_runs, last_length) = (&self.zeros[..steps / RUN], steps % RUN);
        let (pairs, odd_byte) = decoded.as_chunks_mut::<2>();
        let (mut zeros, mut pending, mut written) = (0u32, 0, 0);
        for window in 0..windows.min(WINDOWS) {
            for (pair, run) in pairs[written..].iter_mut().zip(whole_runs) {
                zeros = zeros << RUN | u32::from(run.0[window] as u16);
                *pair = (!(zeros >> pending) as u16).to_be_bytes();
            }
            written += whole_runs.len();
            if last_length > 0 {
                zeros = zeros << last_length | self.zeros[whole_runs.len()].0[window] as u32;
                pending += last_length;
            }
            if pending >= RUN {
                pending -= RUN;
                pairs[written] = (!(zeros >> pending) as u16).to_be_bytes();
                written += 1;
            }
        }
        odd_byte.fill(!zeros as u8);
    }
}

/// What a constituent decoder is told of a bit. Damping makes up for the optimism of the max-log rule.
#[inline(always)]
fn inform<V: Lanes>(systematic: V, extrinsic: V) -> V {
    limit(systematic, CHANNEL_LIMIT).add(limit(extrinsic.damp(), EXTRINSIC_LIMIT))
}
