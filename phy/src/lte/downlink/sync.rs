//! The synchronisation signals (TS 36.211 §6.11).

use std::array;

use cellbench_types::Pci;
use num_complex::Complex32;

use super::grid::phasor;

pub(super) const SYNC_SUBCARRIERS: usize = 62;
/// Empty subcarriers on either side of a synchronisation signal.
pub(super) const SYNC_GUARD: usize = 5;

const S: [f32; 31] = m_sequence(0b00101);
const C: [f32; 31] = m_sequence(0b01001);
const Z: [f32; 31] = m_sequence(0b10111);

/// 1 − 2·x(i), where x(i + 5) is the sum of the x(i + t) for each bit t of `taps`.
const fn m_sequence(taps: u8) -> [f32; 31] {
    let (mut sequence, mut state, mut i) = ([0.0; 31], 0b10000u8, 0);
    while i < 31 {
        sequence[i] = if state & 1 == 0 { 1.0 } else { -1.0 };
        state = state >> 1 | ((state & taps).count_ones() as u8 & 1) << 4;
        i += 1;
    }
    sequence
}

/// `sector` is N_ID^(2), the PCI modulo 3.
pub(super) fn pss(sector: usize) -> [Complex32; SYNC_SUBCARRIERS] {
    let root = [25, 29, 34][sector];
    array::from_fn(|n| {
        let n = n + usize::from(n > 30);
        phasor(-((root * n * (n + 1)) as f64) / 126.0)
    })
}

/// The sequence of subframe 0, or of subframe 5.
pub(super) fn sss(pci: Pci, second_half: bool) -> [f32; SYNC_SUBCARRIERS] {
    let (group, sector) = (usize::from(pci.0 / 3), usize::from(pci.0 % 3));
    let triangle = |q: usize| q * (q + 1) / 2;
    let m = group + triangle((group + triangle(group / 30)) / 30);
    let (m0, m1) = (m % 31, (m + m / 31 + 1) % 31);
    let (even, odd) = if second_half { (m1, m0) } else { (m0, m1) };
    array::from_fn(|i| {
        let at = |shift: usize| (i / 2 + shift) % 31;
        if i % 2 == 0 {
            S[at(even)] * C[at(sector)]
        } else {
            S[at(odd)] * C[at(sector + 3)] * Z[at(even % 8)]
        }
    })
}
