//! The few vector operations that the decoder is written in, and their portable reference.

use std::array::from_fn;
use std::ops::Range;

/// The most windows that a block is cut into.
pub(super) const WINDOWS: usize = 32;

/// Just under 3/4 in Q15, so that no product is a tie and rounding favours neither sign.
pub(super) const DAMPING: i16 = 24575;

/// One value for each window, at the same trellis step.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[repr(C, align(64))]
pub(super) struct Row(pub(super) [i16; WINDOWS]);

/// A vector that holds one part of a [`Row`]: `COUNT` values, from `part * COUNT` on. Sums wrap.
pub(super) trait Lanes: Copy {
    const COUNT: usize;

    fn splat(value: i16) -> Self;
    fn load(row: &Row, part: usize) -> Self;
    fn store(self, row: &mut Row, part: usize);
    fn add(self, other: Self) -> Self;
    fn sub(self, other: Self) -> Self;
    fn max(self, other: Self) -> Self;
    fn min(self, other: Self) -> Self;
    /// Multiplies by [`DAMPING`], and rounds.
    fn damp(self) -> Self;
    /// Replaces each value, an index, by that entry of `row`.
    fn look_up(self, row: &Row) -> Self;

    /// The parts of a row that hold the first `windows` values.
    #[inline(always)]
    fn parts(windows: usize) -> Range<usize> {
        0..windows.div_ceil(Self::COUNT).clamp(1, WINDOWS / Self::COUNT)
    }
}

#[derive(Clone, Copy)]
pub(super) struct Portable([i16; 8]);

impl Portable {
    #[inline(always)]
    fn zip(self, other: Self, operation: impl Fn(i16, i16) -> i16) -> Self {
        Self(from_fn(|i| operation(self.0[i], other.0[i])))
    }
}

impl Lanes for Portable {
    const COUNT: usize = 8;

    #[inline(always)]
    fn splat(value: i16) -> Self {
        Self([value; _])
    }

    #[inline(always)]
    fn load(row: &Row, part: usize) -> Self {
        Self(row.0.as_chunks().0[part])
    }

    #[inline(always)]
    fn store(self, row: &mut Row, part: usize) {
        row.0.as_chunks_mut().0[part] = self.0;
    }

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        self.zip(other, i16::wrapping_add)
    }

    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        self.zip(other, i16::wrapping_sub)
    }

    #[inline(always)]
    fn max(self, other: Self) -> Self {
        self.zip(other, i16::max)
    }

    #[inline(always)]
    fn min(self, other: Self) -> Self {
        self.zip(other, i16::min)
    }

    #[inline(always)]
    fn damp(self) -> Self {
        Self(self.0.map(|value| ((i32::from(value) * i32::from(DAMPING) + (1 << 14)) >> 15) as i16))
    }

    #[inline(always)]
    fn look_up(self, row: &Row) -> Self {
        Self(self.0.map(|index| row.0[index as usize % WINDOWS]))
    }
}
