//! The blind search for PDCCHs (TS 36.213 §9.1.1).

use cellbench_types::Rnti;

use super::{Receiver, Reception};
use crate::coding::Modulation;
use crate::lte::downlink::{
    CceLocation, Dci, DciFormat, Pdcch, SearchSpace, cce_count, codes, control_symbols,
};

/// At 100 resource blocks, CFI 3 and the fewest PHICH groups.
const MAX_CCES: usize = 87;
/// A CCE with less power than this, relative to the reference signal, is empty.
const OCCUPIED: f32 = 0.2;

pub(super) struct Detections {
    /// Of each CCE, once it has been measured.
    occupied: [Option<bool>; MAX_CCES],
    /// With the evidence for each.
    decoded: Vec<(Pdcch, f32)>,
    accepted: Vec<Pdcch>,
}

impl Default for Detections {
    fn default() -> Self {
        Self { occupied: [None; MAX_CCES], decoded: Vec::new(), accepted: Vec::new() }
    }
}

impl Detections {
    /// A PDCCH also decodes at other aggregation levels that begin on its first CCE; the best fit is the real one.
    fn resolve_overlaps(&mut self) -> &[Pdcch] {
        self.decoded.sort_unstable_by(|a, b| b.1.total_cmp(&a.1));
        self.accepted.clear();
        for (pdcch, _) in self.decoded.drain(..) {
            if !self.accepted.iter().any(|better| better.location.overlaps(pdcch.location)) {
                self.accepted.push(pdcch);
            }
        }
        self.accepted.sort_unstable_by_key(|pdcch| pdcch.location.first);
        &self.accepted
    }
}

impl Reception<'_> {
    /// The PDCCHs for any of `rntis`, in the order of their CCEs.
    pub fn pdcchs(&mut self, rntis: &[Rnti]) -> &[Pdcch] {
        let (cfi, cell) = (self.cfi(), self.receiver.cell);
        self.receiver.demodulate(self.samples, 0..control_symbols(cell.bandwidth, cfi));
        self.receiver.detections.occupied.fill(None);
        let cces = cce_count(&cell, cfi);
        self.search(SearchSpace::common(cces), &[DciFormat::Format1A], rntis);
        for &rnti in rntis.iter().filter(|rnti| !rnti.is_common()) {
            let space = SearchSpace::ue_specific(cces, rnti, self.subframe);
            self.search(space, &[DciFormat::Format1A, DciFormat::Format1], &[rnti]);
        }
        self.receiver.detections.resolve_overlaps()
    }

    /// Format 1A stands for format 0 as well, which has its size.
    fn search(&mut self, space: SearchSpace, formats: &[DciFormat], rntis: &[Rnti]) {
        let cfi = self.cfi();
        for location in space.candidates() {
            if !location.cces().all(|cce| self.receiver.is_occupied(cfi, cce)) {
                continue;
            }
            self.receiver.equalise_cces(cfi, location);
            let Receiver { cell, equalised, soft, blocks, detections, .. } = self.receiver;
            equalised.demap(Modulation::Qpsk, soft);
            codes::pdcch_scrambler(cell.pci, self.subframe, location).descramble(soft);
            let wanted = |mask| rntis.contains(&Rnti(mask as u16));
            detections.decoded.extend(formats.iter().filter_map(|format| {
                let block = blocks.decode(soft, format.size(cell.bandwidth), wanted)?;
                let rnti = Rnti(block.crc_mask as u16);
                let dci = Dci::unpack(block.message, cell.bandwidth, rnti).ok()?;
                let possible = !rnti.is_common() || matches!(dci, Dci::Downlink(_));
                possible.then_some((Pdcch { rnti, location, dci }, block.evidence))
            }));
        }
    }
}

impl Receiver {
    fn equalise_cces(&mut self, cfi: u8, location: CceLocation) {
        let elements = self.control.pdcch(cfi, location).unwrap_or_default();
        self.channel.equalise(&self.grid, elements, &mut self.equalised);
    }

    /// The noise is not subtracted: a neighbour's reference signals can make it seem higher than it is on the PDCCH.
    fn is_occupied(&mut self, cfi: u8, cce: usize) -> bool {
        if let Some(known) = self.detections.occupied[cce] {
            return known;
        }
        self.equalise_cces(cfi, CceLocation { first: cce, aggregation: 1 });
        let pairs = self.equalised.symbols.iter().zip(&self.equalised.sinrs);
        let excess: f32 = pairs.map(|(symbol, sinr)| (symbol.norm_sqr() - OCCUPIED) * sinr).sum();
        *self.detections.occupied[cce].insert(excess > 0.0)
    }
}
