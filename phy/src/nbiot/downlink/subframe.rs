//! One subframe, as the scheduler hands it to the transmitter. It stands alone, so any subframe can be left uncomputed.

use std::sync::Arc;

use cellbench_types::{Rnti, Tti};

use super::Dci;

/// Subframes in a row that carry the same symbols (TS 36.211 §10.2.3.4, §10.2.5.2).
const CYCLE: u16 = 4;

/// The transmitter adds NRS, NPSS, NSSS and NPBCH.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Subframe {
    pub tti: Tti,
    pub content: Content,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub enum Content {
    #[default]
    Empty,
    /// One of format 1, or up to two of format 0.
    Npdcch([Option<Npdcch>; 2]),
    Npdsch(Npdsch),
}

/// One subframe of an NPDCCH.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Npdcch {
    pub rnti: Rnti,
    pub dci: Dci,
    pub ncces: Ncces,
    /// From [`npdcch_scrambling`].
    pub scrambled_from: Tti,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ncces {
    /// Format 0 on NCCE 0.
    Lower,
    /// Format 0 on NCCE 1.
    Upper,
    /// Format 1.
    Both,
}

/// Pairs each subframe of a search space, from its start k0 on, with the one that initialised its scrambling.
pub fn npdcch_scrambling(search_space: impl IntoIterator<Item = Tti>) -> impl Iterator<Item = (Tti, Tti)> {
    with_first_of_each(CYCLE.into(), search_space)
}

/// One subframe of an NPDSCH.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Npdsch {
    pub params: NpdschParams,
    /// The whole transport block: `params.tbs_bits / 8` bytes.
    pub payload: Arc<[u8]>,
    /// From [`NpdschParams::parts`].
    pub part: Part,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct NpdschParams {
    /// SI-RNTI marks the BCCH.
    pub rnti: Rnti,
    pub tbs_bits: usize,
    /// N_SF.
    pub subframes: u8,
    pub repetitions: u16,
    /// SIB1-NB has a first symbol of its own (TS 36.213 §16.4.1.4).
    pub is_sib1: bool,
}

/// What one subframe carries of a code word.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Part {
    /// From 0 to N_SF - 1.
    pub index: u8,
    pub scrambled_from: Tti,
}

impl NpdschParams {
    /// One repetition of an SI message (TS 36.331 §6.7.2, `si-TB`).
    pub const fn bcch(tbs_bits: usize) -> Self {
        let subframes = if tbs_bits <= 120 { 2 } else { 8 };
        Self { rnti: Rnti::SI, tbs_bits, subframes, repetitions: 1, is_sib1: false }
    }

    /// One repetition of SIB1-NB.
    pub const fn sib1(tbs_bits: usize) -> Self {
        Self { is_sib1: true, ..Self::bcch(tbs_bits) }
    }

    /// The subframes of all repetitions.
    pub fn total_subframes(self) -> usize {
        usize::from(self.subframes) * usize::from(self.repetitions)
    }

    /// Spreads the transmission over the first of the subframes that it may use (TS 36.211 §10.2.3.1, §10.2.3.4).
    pub fn parts(self, usable: impl IntoIterator<Item = Tti>) -> impl Iterator<Item = (Tti, Part)> {
        let copies = usize::from(if self.rnti == Rnti::SI { 1 } else { self.repetitions.min(CYCLE) });
        let cycle = copies * usize::from(self.subframes);
        (0..self.total_subframes()).zip(with_first_of_each(cycle, usable)).map(
            move |(n, (tti, scrambled_from))| {
                (tti, Part { index: (n % cycle / copies) as u8, scrambled_from })
            },
        )
    }
}

fn with_first_of_each(
    group: usize,
    subframes: impl IntoIterator<Item = Tti>,
) -> impl Iterator<Item = (Tti, Tti)> {
    subframes.into_iter().enumerate().scan(Tti(0), move |first, (n, tti)| {
        if n % group == 0 {
            *first = tti;
        }
        Some((tti, *first))
    })
}
