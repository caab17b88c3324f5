//! The serving cell: what is read from it, and when the receiver has to be on for that.

use std::collections::VecDeque;

use cellbench_l2::mac::nbiot::ue::{Access, PagingOccasion, Schedule, SystemInformation};
use cellbench_phy::nbiot::downlink::{FoundCell, Tracker};
use cellbench_types::nbiot::{CommonConfig, DownlinkConfig};
use cellbench_types::{AirTime, Earfcn, Pci, StreamFormat, Tti};
use num_complex::Complex32;

use super::connection::Connection;
use super::sap::{LowerIndication, Measurement};

pub(super) struct Serving {
    format: StreamFormat,
    earfcn: Earfcn,
    pci: Pci,
    tracker: Tracker,
    /// From MIB-NB on.
    schedule: Option<Schedule>,
    common: Option<CommonConfig>,
    pub(super) system_information: SystemInformation,
    /// The one that is under way or comes next, in idle mode, and the UE_ID that it is for.
    paging: Option<(PagingOccasion, Option<u16>)>,
    /// A paging occasion is over, and the level is reported once it has settled.
    owes_level: bool,
    pub(super) connection: Option<Connection>,
    /// The first subframe that is not over yet.
    now: Tti,
}

impl Serving {
    pub(super) fn new(format: StreamFormat, found: &FoundCell) -> Self {
        Self {
            format,
            earfcn: found.earfcn,
            pci: found.pci,
            tracker: Tracker::new(format, found),
            schedule: None,
            common: None,
            system_information: SystemInformation::default(),
            paging: None,
            owes_level: false,
            connection: None,
            now: Tti(0),
        }
    }

    /// In connected mode it is for RRC to give the cell up.
    pub(super) fn is_lost(&self) -> bool {
        self.connection.is_none() && self.tracker.is_lost()
    }

    pub(super) fn measurement(&self) -> Measurement {
        Measurement { earfcn: self.earfcn, pci: self.pci, rsrp: self.tracker.rsrp() }
    }

    pub(super) fn read_si(&mut self, config: DownlinkConfig, messages: &[usize]) {
        self.tracker.set_control_region(config.eutra_control_region_size);
        self.system_information.want_messages(messages);
        if let Some(schedule) = &mut self.schedule {
            schedule.downlink = Some(config);
        }
    }

    pub(super) fn set_common(&mut self, common: CommonConfig) {
        if let Some(schedule) = &mut self.schedule {
            schedule.gap = common.dl_gap;
        }
        (self.common, self.paging) = (Some(common), None);
    }

    /// Without a usable cell nothing is sent, and T300 expires.
    pub(super) fn connect(&mut self, access: Access, next: AirTime, seed: u64) {
        let Some(common) = &self.common else { return };
        let (now, rsrp) = (self.tracker.tti_at(next), self.tracker.rsrp());
        self.connection = Connection::new(self.format, (self.pci, common), access, now, rsrp, seed)
            .inspect_err(|error| tracing::warn!(%error, "the UE cannot use the cell's uplink"))
            .ok();
        self.paging = None;
    }

    pub(super) fn receive(
        &mut self,
        block: AirTime,
        samples: &[Complex32],
        indications: &mut VecDeque<LowerIndication>,
    ) {
        self.tracker.push(block, samples);
        while let Some(tti) = self.tracker.poll() {
            self.read_subframe(tti, indications);
        }
        if let Some(mib) = self.tracker.mib().filter(|_| self.schedule.is_none()) {
            self.schedule = Some(Schedule::new(mib.cell));
            indications.push_back(LowerIndication::Synchronised(mib));
        }
        if let Some(connection) = &mut self.connection {
            connection.mac.set_rsrp(self.tracker.rsrp());
        } else if self.owes_level && !self.tracker.needs_samples() && !self.tracker.is_lost() {
            self.owes_level = false;
            indications.push_back(LowerIndication::Serving(self.measurement()));
        }
    }

    fn read_subframe(&mut self, tti: Tti, indications: &mut VecDeque<LowerIndication>) -> Option<()> {
        let wanted = self.next_assigned() == Some(tti) || self.tracker.needs_samples();
        let schedule = self.schedule.as_ref().filter(|schedule| schedule.has_nrs(tti))?;
        if tti < self.receives_from() || !(wanted || self.system_information.wants(tti, schedule)) {
            return None;
        }
        let mut reception = self.tracker.receive()?;
        indications.extend(
            self.system_information.receive(tti, schedule, &mut reception).map(LowerIndication::Bcch),
        );
        if let Some(connection) = &mut self.connection {
            connection.mac.receive(tti, schedule, &mut reception);
        } else if let Some((occasion, ue_id)) =
            self.paging.as_mut().filter(|(next, _)| next.next_subframe() == Some(tti))
        {
            let message = occasion.receive(schedule, &mut reception).filter(|_| ue_id.is_some());
            indications.extend(message.map(LowerIndication::Pcch));
            self.owes_level = occasion.next_subframe().is_none();
        }
        Some(())
    }

    fn next_assigned(&self) -> Option<Tti> {
        match &self.connection {
            Some(connection) => connection.mac.next_subframe(),
            None => self.paging.as_ref()?.0.next_subframe(),
        }
    }

    fn receives_from(&self) -> Tti {
        self.connection.as_ref().map_or(Tti(0), |connection| connection.mac.receives_from())
    }

    /// Lets time pass up to the block `next`, and returns the first block from there on that has to be received.
    pub(super) fn advance(
        &mut self,
        next: AirTime,
        ue_id: Option<u16>,
        indications: &mut VecDeque<LowerIndication>,
    ) -> Option<AirTime> {
        let Some(schedule) = self.schedule.as_ref().filter(|_| !self.is_lost()) else { return Some(next) };
        let now = self.tracker.tti_at(next);
        self.now = now;
        if let Some(connection) = &mut self.connection {
            connection.mac.advance(now, schedule);
            connection.start_transmission(&self.tracker, self.format.offset_hz(self.earfcn) as f64);
            indications.extend(connection.judge_link(now, self.tracker.is_lost()));
        } else if let Some(common) = &self.common {
            self.paging.take_if(|(occasion, id)| {
                *id != ue_id || occasion.next_subframe().is_none_or(|tti| tti < now)
            });
            // Without an identity the UE wakes all the same, to measure.
            let occasion = || (PagingOccasion::new(common.pcch, ue_id.unwrap_or(0), now, schedule), ue_id);
            self.paging.get_or_insert_with(occasion);
        }
        let from = now.max(self.receives_from());
        let tracking = self.tracker.needs_samples().then_some(from);
        let wanted = [tracking, self.next_assigned(), self.system_information.next_subframe(from, schedule)];
        Some(*self.tracker.blocks(wanted.into_iter().flatten().min()?).start())
    }

    pub(super) fn modulate(&mut self, out: &mut Vec<Complex32>) -> Option<u64> {
        self.connection.as_mut()?.modulate(self.now, out)
    }
}
