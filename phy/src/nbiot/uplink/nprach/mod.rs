//! Where and when preambles lie (TS 36.211 §10.1.6).

mod detect;

use std::ops::Range;

use cellbench_types::Tti;
use cellbench_types::nbiot::{NprachFormat, NprachResource};

pub(super) use self::detect::Detector;
pub use self::detect::NprachDetection;
use super::{SUBFRAME_SAMPLES, UplinkCell, UplinkError};
use crate::coding::Gold;

/// One symbol at 3.75 kHz.
const SYMBOL_SAMPLES: usize = 512;
/// N_sc^RA: the block within which a preamble hops.
const BLOCK: usize = 12;
const GROUPS_PER_REPETITION: usize = 4;
const GROUPS_BEFORE_GAP: usize = 256;
const GAP_SAMPLES: usize = 40 * SUBFRAME_SAMPLES;

/// The symbol groups of one NPRACH resource, timed from its start.
#[derive(Clone, Copy)]
pub(super) struct Groups {
    pub(super) prefix: usize,
    pub(super) count: usize,
}

impl Groups {
    pub(super) fn new(format: NprachFormat, resource: &NprachResource) -> Self {
        let prefix = if format == NprachFormat::Format0 { SYMBOL_SAMPLES / 4 } else { SYMBOL_SAMPLES };
        Self { prefix, count: GROUPS_PER_REPETITION * usize::from(resource.repetitions) }
    }

    fn length(self) -> usize {
        self.prefix + 5 * SYMBOL_SAMPLES
    }

    pub(super) fn samples(self, group: usize) -> Range<usize> {
        let start = group * self.length() + group / GROUPS_BEFORE_GAP * GAP_SAMPLES;
        start..start + self.length()
    }

    pub(super) fn subframes(self) -> u64 {
        self.samples(self.count - 1).end.div_ceil(SUBFRAME_SAMPLES) as u64
    }

    /// Those that reach into the subframe that is `elapsed` subframes after the start.
    pub(super) fn within(self, elapsed: u64) -> impl Iterator<Item = usize> {
        let from = elapsed as usize * SUBFRAME_SAMPLES;
        let second_half = self.samples(GROUPS_BEFORE_GAP).start;
        let first = match from.checked_sub(second_half) {
            Some(rest) => GROUPS_BEFORE_GAP + rest / self.length(),
            None => (from / self.length()).min(GROUPS_BEFORE_GAP),
        };
        (first..self.count).take_while(move |&group| self.samples(group).start < from + SUBFRAME_SAMPLES)
    }
}

/// The subcarrier, within its block, of each symbol group of the preamble that starts on `first`.
pub(super) fn hops(cell: &UplinkCell, first: usize) -> impl Iterator<Item = usize> + use<> {
    let mut c = Gold::new(cell.pci.0.into());
    let mut f = 0;
    (0..).flat_map(move |t| {
        f = (f + (c.next_bits(10) >> 1) as usize % (BLOCK - 1) + 1) % BLOCK;
        let n = (first + if t == 0 { 0 } else { f }) % BLOCK;
        let far = ((n ^ 1) + 6) % BLOCK;
        [n, n ^ 1, far, far ^ 1]
    })
}

/// ⌊n_init / 12⌋ · 12 above the resource's offset.
pub(super) fn block_start(resource: &NprachResource, n_init: usize) -> usize {
    usize::from(resource.subcarrier_offset) + n_init / BLOCK * BLOCK
}

/// The subframes since the latest start of the resource. The pattern begins anew with each cycle of the SFN.
fn elapsed(resource: &NprachResource, tti: Tti) -> u64 {
    (tti.0 + Tti::PERIOD - u64::from(resource.start_time)) % Tti::PERIOD % u64::from(resource.periodicity)
}

/// One occurrence of the NPRACH resource of a coverage level.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct NprachOccasion {
    pub level: usize,
    pub first: Tti,
    /// The subframe in which a preamble ends.
    pub last: Tti,
}

impl UplinkCell {
    /// The occasion of this level that is under way in `tti`.
    pub fn nprach_occasion(&self, level: usize, tti: Tti) -> Option<NprachOccasion> {
        let resource = self.nprach.get(level)?;
        let first = Tti(tti.0.checked_sub(elapsed(resource, tti))?);
        let last = first + (Groups::new(self.nprach_format, resource).subframes() - 1);
        (tti <= last).then_some(NprachOccasion { level, first, last })
    }

    /// Whether an NPRACH resource holds any of these subcarriers of 3.75 kHz in `tti`.
    pub(super) fn nprach_overlaps(&self, tti: Tti, subcarriers: &Range<usize>) -> bool {
        self.nprach.iter().any(|resource| {
            let low = usize::from(resource.subcarrier_offset);
            low < subcarriers.end
                && subcarriers.start < low + usize::from(resource.subcarriers)
                && Groups::new(self.nprach_format, resource).within(elapsed(resource, tti)).next().is_some()
        })
    }

    /// A preamble must end before the next begins, and an NPUSCH must not be postponed for ever.
    pub(super) fn check_nprach_load(&self) -> Result<(), UplinkError> {
        let mut percent = 0;
        for resource in &self.nprach {
            // An NPUSCH at 3.75 kHz loses up to three subframes around an occasion.
            let subframes = Groups::new(self.nprach_format, resource).subframes() + 3;
            percent += (100 * subframes).div_ceil(resource.periodicity.into()) as usize;
        }
        UplinkError::check_range(
            "the share of the time that NPRACH takes, in percent,",
            percent,
            percent < 100,
        )
    }
}
