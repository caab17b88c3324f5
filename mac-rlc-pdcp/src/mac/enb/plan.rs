//! One downlink subframe while it is being filled.

use cellbench_phy::lte::downlink::{
    Allocation, CceLocation, Dci, DownlinkAssignment, Pdcch, Pdsch, Phich, PrbRange, PrbSet, SearchSpace,
    Subframe, cce_count, lowest_cfi, pdsch_elements,
};
use cellbench_phy::lte::tbs;
use cellbench_types::lte::PhysicalCell;
use cellbench_types::{Bandwidth, Rnti, Tti};

use super::BroadcastTooLong;
use super::band::longest_run;

const CRC_BITS: usize = 24;
/// The most that a resource block holds at our CFIs.
const ELEMENTS_PER_PRB: usize = 138;

/// Code rates of blocks for all UEs, in bits per resource element: the aim, the limit where the subframe is shared,
/// and the limit where the block has the whole band.
const COMMON_RATE: f32 = 0.3;
const COMMON_RATE_SHARED: f32 = 0.6;
const COMMON_RATE_ALONE: f32 = 1.6;

/// The size of a block for an SI-, P- or RA-RNTI, which does not depend on its width (TS 36.213 §7.1.7).
#[derive(Clone, Copy, Debug)]
pub(super) struct CommonSize {
    i_tbs: u8,
    /// N_PRB^1A, 2 or 3.
    column: u8,
    pub(super) bytes: usize,
}

impl CommonSize {
    pub(super) fn holding(bytes: usize) -> Option<Self> {
        let size = |i_tbs, column: u8| {
            Some(Self { i_tbs, column, bytes: tbs::size_bits(i_tbs, column.into())? / 8 })
        };
        let sizes = (0..=26).flat_map(|i_tbs| [size(i_tbs, 2), size(i_tbs, 3)]).flatten();
        sizes.filter(|size| size.bytes >= bytes).min_by_key(|size| size.bytes)
    }
}

/// Which candidates a PDCCH may take.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Search {
    Common,
    Usual,
    /// After the UE has missed one.
    Strongest,
}

pub(super) struct Plan {
    physical: PhysicalCell,
    cce_count: usize,
    all: PrbSet,
    free: PrbSet,
    subframe: Subframe,
    spare_payloads: Vec<Vec<u8>>,
}

impl Plan {
    pub(super) fn new(physical: PhysicalCell) -> Self {
        let cfi = lowest_cfi(&physical).max(if physical.bandwidth <= Bandwidth::N25 { 3 } else { 2 });
        let all = PrbSet::all(physical.bandwidth);
        Self {
            physical,
            cce_count: cce_count(&physical, cfi),
            all,
            free: all,
            subframe: Subframe::empty(Tti(0), cfi),
            spare_payloads: Vec::new(),
        }
    }

    pub(super) fn physical(&self) -> &PhysicalCell {
        &self.physical
    }

    pub(super) fn cce_count(&self) -> usize {
        self.cce_count
    }

    pub(super) fn subframe(&self) -> &Subframe {
        &self.subframe
    }

    /// Begins a subframe that holds these acknowledgements, and takes them.
    pub(super) fn start(&mut self, tti: Tti, phichs: &mut Vec<Phich>) {
        self.free = self.all;
        self.subframe.tti = tti;
        self.subframe.phichs.clear();
        self.subframe.phichs.append(phichs);
        self.subframe.pdcchs.clear();
        while let Some(pdsch) = self.subframe.pdschs.pop() {
            self.spare_payloads.push(pdsch.payload);
        }
    }

    /// The best free candidate that `accept` agrees to. One CCE alone is too weak beside a co-channel cell.
    pub(super) fn find_pdcch(
        &self,
        rnti: Rnti,
        search: Search,
        accept: impl Fn(CceLocation) -> bool,
    ) -> Option<CceLocation> {
        let own = (search != Search::Common)
            .then(|| SearchSpace::ue_specific(self.cce_count, rnti, self.subframe.tti.subframe()));
        let is_free = |candidate: CceLocation| {
            self.subframe.pdcchs.iter().all(|used| !used.location.overlaps(candidate))
        };
        let levels = if search == Search::Usual { [4, 8, 2] } else { [8, 4, 2] };
        levels.into_iter().find_map(|level| {
            let spaces = own.into_iter().chain([SearchSpace::common(self.cce_count)]);
            spaces
                .flat_map(SearchSpace::candidates)
                .find(|&candidate| candidate.aggregation == level && is_free(candidate) && accept(candidate))
        })
    }

    /// The width of the widest PDSCH that still fits.
    pub(super) fn widest(&self) -> usize {
        longest_run(self.free).len
    }

    /// Room for a PDSCH of this width. Neighbouring PCIs use different parts of the band.
    pub(super) fn find_prbs(&self, len: usize) -> Option<PrbRange> {
        let run = longest_run(self.free);
        let spare = run.len.checked_sub(len)?;
        Some(PrbRange { start: run.start + spare * usize::from(self.physical.pci.0 % 3) / 2, len })
    }

    /// In bits per resource element, for a block on these resource blocks of this subframe.
    pub(super) fn code_rate(&self, bytes: usize, prbs: PrbRange) -> f32 {
        self.code_rate_in(self.subframe.tti.subframe(), bytes, prbs.into())
    }

    fn code_rate_in(&self, subframe: u8, bytes: usize, prbs: PrbSet) -> f32 {
        (8 * bytes + CRC_BITS) as f32
            / pdsch_elements(&self.physical, subframe, self.subframe.cfi, [prbs; 2]) as f32
    }

    /// The size for a broadcast message that is to go out in this subframe of a frame.
    pub(super) fn broadcast_size(&self, bytes: usize, subframe: u8) -> Result<CommonSize, BroadcastTooLong> {
        CommonSize::holding(bytes)
            .filter(|size| self.code_rate_in(subframe, size.bytes, self.all) <= COMMON_RATE_ALONE)
            .ok_or(BroadcastTooLong(bytes))
    }

    pub(super) fn push_pdcch(&mut self, rnti: Rnti, location: CceLocation, dci: Dci) {
        self.subframe.pdcchs.push(Pdcch { rnti, location, dci });
    }

    pub(super) fn push_pdsch(
        &mut self,
        rnti: Rnti,
        location: CceLocation,
        assignment: DownlinkAssignment,
        block: &[u8],
    ) {
        let params = assignment
            .pdsch(self.physical.bandwidth, rnti, None)
            .expect("assignments lie within the band and name their size");
        let mut payload = self.spare_payloads.pop().unwrap_or_default();
        payload.clear();
        payload.extend_from_slice(block);
        self.free = self.free - params.prbs[0];
        self.push_pdcch(rnti, location, Dci::Downlink(assignment));
        self.subframe.pdschs.push(Pdsch { params, payload });
    }

    /// Adds a block for an SI-, P- or RA-RNTI if there is room, and says whether there was.
    pub(super) fn push_common(&mut self, rnti: Rnti, size: CommonSize, rv: u8, block: &[u8]) -> bool {
        let location = self.find_pdcch(rnti, Search::Common, |_| true);
        let Some((location, prbs)) = location.zip(self.find_common_prbs(size.bytes)) else { return false };
        let assignment = DownlinkAssignment {
            allocation: Allocation::Localised(prbs),
            mcs: size.i_tbs,
            harq_process: 0,
            ndi: false,
            rv,
            tpc: size.column - 2,
        };
        self.push_pdsch(rnti, location, assignment, block);
        true
    }

    fn find_common_prbs(&self, bytes: usize) -> Option<PrbRange> {
        let widest = self.widest();
        let narrowest = ((8 * bytes + CRC_BITS) as f32 / COMMON_RATE) as usize / ELEMENTS_PER_PRB + 1;
        let limit = if self.free == self.all { COMMON_RATE_ALONE } else { COMMON_RATE_SHARED };
        (narrowest.min(widest)..=widest)
            .filter_map(|len| self.find_prbs(len))
            .find(|&prbs| self.code_rate(bytes, prbs) <= if prbs.len < widest { COMMON_RATE } else { limit })
    }
}
