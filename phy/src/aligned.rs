//! Sample buffers that start on a cache line, so that no vector load or store straddles two.

use std::ops::{Deref, DerefMut};

use num_complex::Complex32;

const LINE_BYTES: usize = 64;
pub(crate) const LINE_SAMPLES: usize = LINE_BYTES / size_of::<Complex32>();

/// A slice of samples, zero at first.
pub(crate) struct Aligned {
    storage: Vec<Complex32>,
    start: usize,
}

impl Aligned {
    pub(crate) fn new(len: usize) -> Self {
        let mut storage = vec![Complex32::ZERO; len + LINE_SAMPLES];
        let start = storage.as_ptr().align_offset(LINE_BYTES).min(LINE_SAMPLES);
        storage.truncate(start + len);
        Self { storage, start }
    }
}

impl Deref for Aligned {
    type Target = [Complex32];

    fn deref(&self) -> &[Complex32] {
        &self.storage[self.start..]
    }
}

impl DerefMut for Aligned {
    fn deref_mut(&mut self) -> &mut [Complex32] {
        &mut self.storage[self.start..]
    }
}
