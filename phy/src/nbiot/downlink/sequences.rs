//! The synchronisation and reference signals, and the scrambling sequences (TS 36.211 §10.2).

use std::array;
use std::f32::consts::FRAC_1_SQRT_2;

use cellbench_types::nbiot::PhysicalCell;
use cellbench_types::{Pci, Rnti, Tti};
use num_complex::Complex32;

use super::layout::{NPBCH_ELEMENTS, NRS_SYMBOLS, SUBCARRIERS};
use crate::coding::Gold;
use crate::lte::downlink::grid::phasor;

/// Both synchronisation signals take this many symbols, and the NPSS as many subcarriers.
pub(super) const SYNC_SYMBOLS: usize = 11;
/// Table 10.2.7.1.1-1.
pub(super) const NPSS_COVER: [f32; SYNC_SYMBOLS] = [1., 1., 1., 1., -1., -1., 1., 1., 1., -1., 1.];
pub(super) const NSSS_LENGTH: usize = SYNC_SYMBOLS * SUBCARRIERS;
pub(super) const NSSS_ROOTS: usize = 126;
/// The rows of the Hadamard matrix that Table 10.2.7.2.1-1 lists.
pub(super) const NSSS_ROWS: [usize; 4] = [0, 31, 63, 127];
/// e^(-j·2π·n/4).
pub(super) const QUARTER_TURNS: [Complex32; 4] =
    [Complex32::ONE, Complex32::new(0.0, -1.0), Complex32::new(-1.0, 0.0), Complex32::I];

pub(super) type Nsss = [Complex32; NSSS_LENGTH];

fn zadoff_chu(root: usize, length: usize, n: usize) -> Complex32 {
    phasor(-((root * (n * (n + 1) / 2) % length) as f64) / length as f64)
}

/// One symbol, without the cover code.
pub(super) fn npss() -> [Complex32; SYNC_SYMBOLS] {
    array::from_fn(|n| zadoff_chu(5, 11, n))
}

/// b_q(m).
pub(super) fn nsss_sign(q: usize, n: usize) -> f32 {
    if (n & NSSS_ROWS[q]).count_ones().is_multiple_of(2) { 1.0 } else { -1.0 }
}

/// As it is in frames with n_f mod 8 = 0.
pub(super) fn nsss(pci: Pci) -> Nsss {
    let pci = usize::from(pci.0);
    array::from_fn(|n| zadoff_chu(pci % NSSS_ROOTS + 3, 131, n % 131) * nsss_sign(pci / NSSS_ROOTS % 4, n))
}

/// Applies the cyclic shift θ_f of an even frame.
pub(super) fn shifted_nsss(nsss: &Nsss, frame: u64) -> Nsss {
    array::from_fn(|n| nsss[n] * QUARTER_TURNS[frame as usize / 2 % 4 * n % 4])
}

/// For each subframe, the values at [`nrs_places`](super::layout::nrs_places). Both ports use the same.
pub(super) fn nrs(pci: Pci) -> [[Complex32; 8]; 10] {
    /// m' for m = 0.
    const FIRST: usize = 109;
    let cell = 2 * u32::from(pci.0) + 1;
    array::from_fn(|subframe| {
        let mut values = [Complex32::ZERO; 8];
        for (pair, symbol) in values.chunks_mut(2).zip(NRS_SYMBOLS) {
            let mut gold = Gold::new((((14 * subframe + symbol + 8) as u32 * cell) << 10) + cell);
            gold.skip(2 * FIRST);
            let mut level = || FRAC_1_SQRT_2 * (1.0 - 2.0 * f32::from(gold.next_bit()));
            pair.fill_with(|| Complex32::new(level(), level()));
        }
        values
    })
}

/// At the start of one of the eight blocks of the NPBCH.
pub(super) fn npbch_scrambler(pci: Pci, block: usize) -> Gold {
    let mut gold = Gold::new(pci.0.into());
    gold.skip(2 * NPBCH_ELEMENTS * block);
    gold
}

/// θ_f(i) of §10.2.4.4.
pub(super) fn npbch_rotation(pci: Pci, frame: u64) -> [Complex32; NPBCH_ELEMENTS] {
    let pci = u32::from(pci.0);
    let mut gold = Gold::new((((pci + 1) * (frame as u32 % 8 + 1).pow(3)) << 9) + pci);
    array::from_fn(|_| {
        [Complex32::ONE, Complex32::I, -Complex32::ONE, -Complex32::I][gold.next_bits(2) as usize]
    })
}

pub(super) fn npdcch_scrambler(pci: Pci, from: Tti) -> Gold {
    Gold::new((u32::from(from.subframe()) << 9) + u32::from(pci.0))
}

pub(super) fn npdsch_scrambler(cell: &PhysicalCell, rnti: Rnti, from: Tti) -> Gold {
    let (n_rnti, pci, frame) = (u32::from(rnti.0), u32::from(cell.pci.0), u32::from(from.sfn()));
    Gold::new(if rnti == Rnti::SI && !cell.early_release_13 {
        (n_rnti << 15) + (pci + 1) * (frame % 61 + 1)
    } else {
        (n_rnti << 14) + ((frame % 2) << 13) + (u32::from(from.subframe()) << 9) + pci
    })
}
