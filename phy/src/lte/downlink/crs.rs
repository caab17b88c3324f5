//! The cell-specific reference signal (TS 36.211 §6.10.1.1).

use std::f32::consts::FRAC_1_SQRT_2;

use cellbench_types::{Bandwidth, Pci};
use num_complex::Complex32;

use super::layout::CRS_SYMBOLS;
use crate::coding::Gold;

/// The sequence is defined for this many resource blocks; a cell uses its middle.
const MAX_N_RB: usize = 110;

/// The sequences of one radio frame. All ports use the same.
pub(super) struct Crs {
    per_symbol: usize,
    values: Vec<Complex32>,
}

impl Crs {
    pub(super) fn new(pci: Pci, bandwidth: Bandwidth) -> Self {
        let (per_symbol, cell) = (2 * bandwidth.n_rb(), 2 * u32::from(pci.0) + 1);
        let mut values = Vec::with_capacity(10 * CRS_SYMBOLS.len() * per_symbol);
        for symbol in (0..10).flat_map(|subframe| CRS_SYMBOLS.map(|symbol| 14 * subframe + symbol as u32)) {
            let mut gold = Gold::new((((symbol + 8) * cell) << 10) + cell);
            gold.skip(2 * (MAX_N_RB - bandwidth.n_rb()));
            let mut level = || FRAC_1_SQRT_2 * (1.0 - 2.0 * f32::from(gold.next_bit()));
            values.extend((0..per_symbol).map(|_| Complex32::new(level(), level())));
        }
        Self { per_symbol, values }
    }

    /// `row` indexes `CRS_SYMBOLS`.
    pub(super) fn symbol(&self, subframe: u8, row: usize) -> &[Complex32] {
        &self.values[(usize::from(subframe) * CRS_SYMBOLS.len() + row) * self.per_symbol..][..self.per_symbol]
    }
}
