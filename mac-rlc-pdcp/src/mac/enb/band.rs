//! Which uplink resources are taken.

use cellbench_phy::lte::downlink::{PrbRange, PrbSet};
use cellbench_phy::lte::uplink::{PucchFormat, UplinkCell, prach_prbs};
use cellbench_types::Tti;

/// More subframes than anything is booked ahead.
const HORIZON: usize = 16;

pub(super) struct UplinkBand {
    config: UplinkCell,
    /// What the PUCCH leaves.
    for_pusch: PrbSet,
    booked: [PrbSet; HORIZON],
    /// Resources of format 1 that UEs have been given for scheduling requests.
    sr_resources: Vec<u16>,
}

impl UplinkBand {
    pub(super) fn new(config: UplinkCell, cce_count: usize) -> Self {
        let mut band = Self {
            config,
            for_pusch: PrbSet::all(config.bandwidth),
            booked: [PrbSet::EMPTY; HORIZON],
            sr_resources: Vec::new(),
        };
        for cce in 0..cce_count {
            band.reserve_pucch(PucchFormat::F1a, band.ack_resource(cce));
        }
        band
    }

    /// Where the assignment that starts at this CCE is acknowledged (TS 36.213 §10.1.2.1).
    pub(super) fn ack_resource(&self, first_cce: usize) -> u16 {
        self.config.common.pucch.n1_pucch_an.saturating_add(first_cce as u16)
    }

    /// Whether an acknowledgement there would meet neither a preamble nor a scheduling request.
    pub(super) fn is_clear_for_ack(&self, tti: Tti, first_cce: usize) -> bool {
        let resource = self.ack_resource(first_cce);
        !self.sr_resources.contains(&resource)
            && (self.pucch(PucchFormat::F1a, resource) & self.prach(tti)).is_empty()
    }

    pub(super) fn reserve_pucch(&mut self, format: PucchFormat, resource: u16) {
        self.for_pusch = self.for_pusch - self.pucch(format, resource);
        if format == PucchFormat::F1 && !self.sr_resources.contains(&resource) {
            self.sr_resources.push(resource);
        }
    }

    pub(super) fn free(&self, tti: Tti) -> PrbSet {
        self.for_pusch - self.prach(tti) - self.booked[slot(tti)]
    }

    pub(super) fn is_free(&self, tti: Tti, prbs: PrbRange) -> bool {
        (PrbSet::from(prbs) - self.free(tti)).is_empty()
    }

    /// Room for a PUSCH of this width. Neighbouring PCIs start from opposite edges.
    pub(super) fn find(&self, tti: Tti, len: usize) -> Option<PrbRange> {
        let run = longest_run(self.free(tti));
        let spare = run.len.checked_sub(len)?;
        Some(PrbRange { start: run.start + spare * usize::from(self.config.pci.0 % 2), len })
    }

    pub(super) fn book(&mut self, tti: Tti, prbs: PrbRange) {
        self.booked[slot(tti)] = self.booked[slot(tti)] | prbs.into();
    }

    /// `tti` has passed.
    pub(super) fn release(&mut self, tti: Tti) {
        self.booked[slot(tti)] = PrbSet::EMPTY;
    }

    pub(super) fn reset(&mut self) {
        self.booked.fill(PrbSet::EMPTY);
    }

    fn pucch(&self, format: PucchFormat, resource: u16) -> PrbSet {
        self.config.pucch_prbs(format, resource).into_iter().flatten().collect()
    }

    fn prach(&self, tti: Tti) -> PrbSet {
        prach_prbs(self.config.common.prach, tti).into_iter().flatten().collect()
    }
}

fn slot(tti: Tti) -> usize {
    tti.0 as usize % HORIZON
}

/// The most resource blocks in a row; none if the set is empty.
pub(super) fn longest_run(prbs: PrbSet) -> PrbRange {
    let mut longest = PrbRange { start: 0, len: 0 };
    let mut run = longest;
    for prb in prbs.iter() {
        if run.prbs().end != prb {
            run = PrbRange { start: prb, len: 0 };
        }
        run.len += 1;
        if run.len > longest.len {
            longest = run;
        }
    }
    longest
}
