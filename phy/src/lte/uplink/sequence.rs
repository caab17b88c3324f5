//! Base sequences, and how a cell hops between them and their cyclic shifts (TS 36.211 §5.5.1).

use cellbench_types::Tti;
use num_complex::Complex32;

use super::dsp::phasor;
use super::phases::{ONE_PRB, TWO_PRBS};
use super::sc_fdma::SLOT_SYMBOLS;
use super::{UplinkCell, is_valid_pusch_size};
use crate::coding::Gold;

const GROUPS: usize = 30;
const SLOTS: usize = 20;

/// n_DMRS^(1) and n_DMRS^(2): Tables 5.5.2.1.1-2 and -1.
const BROADCAST_SHIFTS: [usize; 8] = [0, 2, 3, 4, 6, 8, 9, 10];
const GRANTED_SHIFTS: [usize; 8] = [0, 6, 3, 4, 2, 8, 10, 9];

/// What hops from slot to slot.
struct Hop {
    pucch_group: usize,
    pusch_group: usize,
    /// v, for a PUSCH of six PRBs or more.
    pusch_sequence: bool,
    /// n_DMRS^(1) + n_PN.
    pusch_shift: usize,
    /// n_cs^cell.
    pucch_shifts: [usize; SLOT_SYMBOLS],
}

pub(super) struct Sequences {
    hops: [Hop; SLOTS],
    /// exp(j2πn/24), which holds both the tabulated phases and the cyclic shifts.
    turns: [Complex32; 24],
    /// exp(−j2πn/N_ZC), by number of PRBs.
    zadoff_chu: Vec<Vec<Complex32>>,
}

impl Sequences {
    pub(super) fn new(cell: &UplinkCell) -> Self {
        let roots_of_unity = |n_prb| {
            let n_zc = if n_prb > 2 && is_valid_pusch_size(n_prb) { prime_below(12 * n_prb) } else { 0 };
            (0..n_zc).map(|n| phasor(-(n as f64) / n_zc as f64)).collect()
        };
        Self {
            hops: hops(cell),
            turns: std::array::from_fn(|n| phasor(n as f64 / 24.0)),
            zadoff_chu: (0..=cell.bandwidth.n_rb()).map(roots_of_unity).collect(),
        }
    }

    fn hop(&self, tti: Tti, slot: usize) -> &Hop {
        &self.hops[2 * usize::from(tti.subframe()) + slot]
    }

    /// The sequence of a PUCCH symbol, `shift` cyclic shifts from the cell's own.
    pub(super) fn pucch(&self, tti: Tti, symbol: usize, shift: usize) -> [Complex32; 12] {
        let hop = self.hop(tti, symbol / SLOT_SYMBOLS);
        let mut sequence = [Complex32::ZERO; 12];
        self.tabulated(&ONE_PRB[hop.pucch_group], &mut sequence);
        self.shift(hop.pucch_shifts[symbol % SLOT_SYMBOLS] + shift, &mut sequence);
        sequence
    }

    /// The demodulation reference signal of a PUSCH as wide as `out` (§5.5.2.1.1).
    pub(super) fn pusch(&self, tti: Tti, slot: usize, shift_field: u8, out: &mut [Complex32]) {
        let hop = self.hop(tti, slot);
        match out.len() / 12 {
            1 => self.tabulated(&ONE_PRB[hop.pusch_group], out),
            2 => self.tabulated(&TWO_PRBS[hop.pusch_group], out),
            n_prb => extended_zadoff_chu(
                &self.zadoff_chu[n_prb],
                hop.pusch_group,
                hop.pusch_sequence && n_prb >= 6,
                out,
            ),
        }
        self.shift(hop.pusch_shift + GRANTED_SHIFTS[usize::from(shift_field & 7)], out);
    }

    fn tabulated(&self, phases: &[i8], out: &mut [Complex32]) {
        for (value, phase) in out.iter_mut().zip(phases) {
            *value = self.turns[(3 * phase).rem_euclid(24) as usize];
        }
    }

    fn shift(&self, n_cs: usize, sequence: &mut [Complex32]) {
        let ramp: [_; 12] = std::array::from_fn(|n| self.turns[2 * (n_cs * n % 12)]);
        for prb in sequence.chunks_exact_mut(12) {
            prb.iter_mut().zip(&ramp).for_each(|(value, turn)| *value *= turn);
        }
    }
}

fn prime_below(limit: usize) -> usize {
    let is_prime = |n: &usize| (2..=n.isqrt()).all(|divisor| !n.is_multiple_of(divisor));
    (2..limit).rev().find(is_prime).unwrap_or(2)
}

/// §5.5.1.1.
fn extended_zadoff_chu(roots_of_unity: &[Complex32], group: usize, second: bool, out: &mut [Complex32]) {
    let n_zc = roots_of_unity.len();
    let twice_q_bar = 2 * n_zc * (group + 1) / 31;
    let nearest = twice_q_bar.div_ceil(2);
    let q = match (second, twice_q_bar % 2) {
        (false, _) => nearest,
        (true, 0) => nearest + 1,
        (true, _) => nearest - 1,
    };
    // q·m(m + 1)/2 modulo N_ZC, by its first and second differences.
    let wrap = |n: usize| if n >= n_zc { n - n_zc } else { n };
    let (mut index, mut step) = (0, 0);
    for value in out {
        *value = roots_of_unity[index];
        step = wrap(step + q);
        index = wrap(index + step);
    }
}

fn hops(cell: &UplinkCell) -> [Hop; SLOTS] {
    let config = cell.common.pusch;
    let pci = usize::from(cell.pci.0);
    let pusch_pattern = (pci + usize::from(config.group_assignment)) % GROUPS;
    let groups = pseudo_random_octets(pci / GROUPS);
    let pusch = pseudo_random_octets(pci / GROUPS * 32 + pusch_pattern);
    let pucch = pseudo_random_octets(pci);
    std::array::from_fn(|slot| {
        let group_hop = if config.group_hopping { groups[slot] } else { 0 };
        Hop {
            pucch_group: (group_hop + pci) % GROUPS,
            pusch_group: (group_hop + pusch_pattern) % GROUPS,
            pusch_sequence: config.sequence_hopping
                && !config.group_hopping
                && pusch[slot / 8] >> (slot % 8) & 1 == 1,
            pusch_shift: BROADCAST_SHIFTS[usize::from(config.cyclic_shift & 7)] + pusch[SLOT_SYMBOLS * slot],
            pucch_shifts: std::array::from_fn(|symbol| pucch[SLOT_SYMBOLS * slot + symbol]),
        }
    })
}

/// Σ c(8n + i)·2^i, for each symbol n of a frame.
fn pseudo_random_octets(c_init: usize) -> [usize; SLOTS * SLOT_SYMBOLS] {
    let mut gold = Gold::new(c_init as u32);
    std::array::from_fn(|_| gold.next_bits(8) as usize)
}
