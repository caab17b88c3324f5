//! The serving cell: what is read from it, and when the receiver has to be on for that.

use std::collections::VecDeque;

use cellbench_phy::lte::downlink::{FoundCell, Tracker};
use cellbench_types::lte::{CommonConfig, PhysicalCell};
use cellbench_types::{AirTime, Earfcn, Pci, StreamFormat, Tti};
use num_complex::Complex32;

use super::broadcast::{PagingCycle, SystemInformation};
use super::connection::{Connection, Quality};
use super::sap::{LowerIndication, Measurement};

pub(super) struct Serving {
    earfcn: Earfcn,
    pci: Pci,
    offset_hz: f64,
    tracker: Tracker,
    /// RRC waits for `Synchronised`.
    announce: bool,
    pub(super) common: Option<CommonConfig>,
    pub(super) system_information: SystemInformation,
}

impl Serving {
    pub(super) fn new(format: StreamFormat, found: &FoundCell, announce: bool) -> Self {
        Self {
            earfcn: found.earfcn,
            pci: found.pci,
            offset_hz: format.offset_hz(found.earfcn) as f64,
            tracker: Tracker::new(format, found),
            announce,
            common: None,
            system_information: SystemInformation::default(),
        }
    }

    /// Known once the MIB is read.
    pub(super) fn cell(&self) -> Option<PhysicalCell> {
        self.tracker.cell()
    }

    pub(super) fn is_lost(&self) -> bool {
        self.tracker.is_lost()
    }

    pub(super) fn measurement(&self) -> Measurement {
        Measurement { earfcn: self.earfcn, pci: self.pci, rsrp: self.tracker.rsrp() }
    }

    fn paging_cycle(&self, ue_id: Option<u16>) -> Option<PagingCycle> {
        self.common.map(|common| PagingCycle { config: common.pcch, ue_id })
    }

    /// In idle mode: the first block from `next` on that has to be received.
    pub(super) fn wake_time(&self, next: AirTime, ue_id: Option<u16>) -> Option<AirTime> {
        if self.tracker.needs_samples() || self.is_lost() {
            return Some(next);
        }
        // A subframe straddles blocks, so the one that is under way counts too.
        let recent = self.tracker.tti_at(next).0.saturating_sub(1);
        let from = (recent..).map(Tti).find(|&tti| *self.tracker.blocks(tti).end() >= next)?;
        let page = self.paging_cycle(ue_id).map(|cycle| cycle.next_subframe(from));
        let wanted = [self.system_information.next_subframe(from), page].into_iter().flatten().min()?;
        Some(*self.tracker.blocks(wanted).start())
    }

    pub(super) fn receive(
        &mut self,
        block: AirTime,
        samples: &[Complex32],
        ue_id: Option<u16>,
        mut connection: Option<&mut Connection>,
        indications: &mut VecDeque<LowerIndication>,
    ) {
        self.tracker.push(block, samples);
        while self.read_subframe(ue_id, connection.as_deref_mut(), indications).is_some() {}
        if let Some(cell) = self.cell().filter(|_| self.announce) {
            self.announce = false;
            indications.push_back(LowerIndication::Synchronised(cell));
        }
    }

    /// `None` once the tracker has no whole subframe left.
    fn read_subframe(
        &mut self,
        ue_id: Option<u16>,
        connection: Option<&mut Connection>,
        indications: &mut VecDeque<LowerIndication>,
    ) -> Option<()> {
        let (cell, cycle) = (self.cell(), self.paging_cycle(ue_id));
        let quality = Quality { rsrp: self.tracker.rsrp(), sinr_db: self.tracker.sinr_db() };
        let (tti, mut reception) = self.tracker.poll()?;
        let Some(cell) = cell else { return Some(()) };
        let message = self.system_information.read(tti, cell.bandwidth, &mut reception);
        indications.extend(message.map(LowerIndication::Bcch));
        if let Some(connection) = connection {
            indications.extend(connection.handle_subframe(tti, cell, &mut reception, quality));
        } else if let Some(cycle) = cycle.filter(|cycle| cycle.next_subframe(tti) == tti) {
            indications.extend(cycle.read(cell.bandwidth, &mut reception).map(LowerIndication::Pcch));
            indications.push_back(LowerIndication::Serving(self.measurement()));
        }
        Some(())
    }

    /// The uplink takes its timing and its frequency from the downlink (TS 36.101 §6.5.1).
    pub(super) fn modulate(&self, connection: &mut Connection, out: &mut Vec<Complex32>) -> Option<u64> {
        let shift_hz = self.offset_hz + self.tracker.frequency_error_hz();
        connection.modulate(|tti| self.tracker.subframe_start(tti), shift_hz, out)
    }
}
