//! Short bit strings, built and read field by field.

use std::fmt;

/// Up to 64 bits; the first is the most significant.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct Bits {
    value: u64,
    len: usize,
}

impl Bits {
    /// The low `len` bits of `value`.
    pub const fn new(value: u64, len: usize) -> Self {
        Self { value: if len < 64 { value & ((1 << len) - 1) } else { value }, len }
    }

    pub const fn value(self) -> u64 {
        self.value
    }

    pub const fn width(self) -> usize {
        self.len
    }

    /// Each bit as 0 or 1.
    pub fn iter(self) -> impl Iterator<Item = u8> {
        (0..self.len).rev().map(move |bit| (self.value >> bit & 1) as u8)
    }

    /// Appends the low `width` bits of a field.
    pub(crate) fn with(self, field: impl Into<u64>, width: usize) -> Self {
        Self { value: self.value << width | Self::new(field.into(), width).value, len: self.len + width }
    }

    /// Removes the first field, which must be there.
    pub(crate) fn take(&mut self, width: usize) -> u32 {
        let rest = self.len - width;
        let field = (self.value >> rest) as u32;
        *self = Self::new(self.value, rest);
        field
    }

    pub(crate) fn take_u8(&mut self, width: usize) -> u8 {
        self.take(width) as u8
    }

    pub(crate) fn take_flag(&mut self) -> bool {
        self.take(1) == 1
    }
}

impl FromIterator<u8> for Bits {
    fn from_iter<I: IntoIterator<Item = u8>>(bits: I) -> Self {
        bits.into_iter().fold(Self::default(), |all, bit| all.with(bit, 1))
    }
}

impl fmt::Debug for Bits {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.iter().try_for_each(|bit| write!(f, "{bit}"))
    }
}
