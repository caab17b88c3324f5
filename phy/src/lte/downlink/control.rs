//! The size of the control region, and who may use which part of it.

use std::ops::Range;

use cellbench_types::lte::{PhichResource, PhysicalCell};
use cellbench_types::{Bandwidth, Rnti};

pub(super) const PCFICH_REGS: usize = 4;
pub(super) const REGS_PER_PHICH_GROUP: usize = 3;
pub(super) const REGS_PER_CCE: usize = 9;

/// OFDM symbols in the control region (TS 36.212 §5.3.4).
pub fn control_symbols(bandwidth: Bandwidth, cfi: u8) -> usize {
    usize::from(cfi) + usize::from(bandwidth == Bandwidth::N6)
}

/// The CFI whose control region just holds the PHICH (TS 36.211 §6.9.3).
pub fn lowest_cfi(cell: &PhysicalCell) -> u8 {
    match (cell.phich.extended_duration, cell.bandwidth) {
        (false, _) => 1,
        (true, Bandwidth::N6) => 2,
        (true, _) => 3,
    }
}

/// N_PHICH^group of TS 36.211 §6.9.
pub fn phich_groups(cell: &PhysicalCell) -> usize {
    let sixths = match cell.phich.resource {
        PhichResource::OneSixth => 1,
        PhichResource::Half => 3,
        PhichResource::One => 6,
        PhichResource::Two => 12,
    };
    (sixths * cell.bandwidth.n_rb()).div_ceil(48)
}

/// N_CCE of TS 36.211 §6.8.1.
pub fn cce_count(cell: &PhysicalCell, cfi: u8) -> usize {
    let regs = (3 * control_symbols(cell.bandwidth, cfi)).saturating_sub(1) * cell.bandwidth.n_rb();
    regs.saturating_sub(PCFICH_REGS + REGS_PER_PHICH_GROUP * phich_groups(cell)) / REGS_PER_CCE
}

/// One PHICH among those of a subframe.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct PhichIndex {
    pub group: usize,
    pub sequence: usize,
}

impl PhichIndex {
    /// Where a PUSCH is acknowledged (TS 36.213 §9.1.2). `n_dmrs` is the cyclic shift field of its DCI, else 0.
    pub fn for_pusch(cell: &PhysicalCell, lowest_prb: usize, n_dmrs: u8) -> Self {
        let (groups, n_dmrs) = (phich_groups(cell), usize::from(n_dmrs));
        Self { group: (lowest_prb + n_dmrs) % groups, sequence: (lowest_prb / groups + n_dmrs) % 8 }
    }
}

/// The control channel elements of one PDCCH.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct CceLocation {
    pub first: usize,
    /// 1, 2, 4 or 8.
    pub aggregation: usize,
}

impl CceLocation {
    pub const fn cces(self) -> Range<usize> {
        self.first..self.first + self.aggregation
    }

    pub const fn overlaps(self, other: Self) -> bool {
        self.first < other.cces().end && other.first < self.cces().end
    }
}

/// The PDCCH candidates of one subframe (TS 36.213 §9.1.1).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct SearchSpace {
    y: usize,
    /// Candidates at aggregation levels 1, 2, 4 and 8.
    counts: [usize; 4],
    cce_count: usize,
}

impl SearchSpace {
    pub fn common(cce_count: usize) -> Self {
        Self { y: 0, counts: [0, 0, 4, 2], cce_count }
    }

    pub fn ue_specific(cce_count: usize, rnti: Rnti, subframe: u8) -> Self {
        let y = (0..=subframe).fold(u64::from(rnti.0), |y, _| y * 39_827 % 65_537);
        Self { y: y as usize, counts: [6, 6, 2, 2], cce_count }
    }

    /// Each candidate once, by ascending aggregation level.
    pub fn candidates(self) -> impl Iterator<Item = CceLocation> + Clone {
        [1, 2, 4, 8].into_iter().zip(self.counts).flat_map(move |(aggregation, count)| {
            let places = self.cce_count / aggregation;
            (0..count.min(places))
                .map(move |m| CceLocation { first: (self.y + m) % places * aggregation, aggregation })
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_small_control_region_has_few_candidates() {
        let only = CceLocation { first: 0, aggregation: 4 };
        assert_eq!(SearchSpace::common(6).candidates().collect::<Vec<_>>(), [only]);
        assert_eq!(SearchSpace::common(3).candidates().count(), 0);
        assert_eq!(SearchSpace::ue_specific(2, Rnti(70), 3).candidates().count(), 3);
        assert_eq!(SearchSpace::ue_specific(80, Rnti(70), 3).candidates().count(), 16);
    }
}
