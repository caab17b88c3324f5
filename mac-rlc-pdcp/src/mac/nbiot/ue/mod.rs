//! The MAC of an NB-IoT UE: half duplex, on the anchor carrier, with one HARQ process each way.
//!
//! Its timing is a reading of the specifications of its own, and shares nothing with the eNB's. Wherever a UE "is not
//! required to monitor" the NPDCCH, this one does not.

mod downlink;
mod npdsch;
mod paging;
mod random_access;
mod reports;
mod sap;
mod schedule;
mod search_space;
mod system_information;
#[cfg(test)]
mod tests;
mod uplink;

use std::collections::VecDeque;

use cellbench_phy::nbiot::downlink::{Dci, Decoder, Reception};
use cellbench_phy::nbiot::uplink::{Spacing, UplinkCell};
use cellbench_types::nbiot::{CommonConfig, DedicatedConfig, SearchSpaceConfig};
use cellbench_types::{Dbm, Direction, Rnti, Tti};

use self::downlink::{Download, Process};
pub use self::paging::PagingOccasion;
use self::random_access::{RandomAccess, Stage};
use self::reports::BufferReporting;
pub use self::sap::{Access, Channel, Event, Transmission};
pub use self::schedule::Schedule;
use self::search_space::{Kind, Monitor};
pub use self::system_information::SystemInformation;
use crate::Bearers;
use crate::mac::ue::alignment::Alignment;

/// For the length of one connection. Each millisecond: [`advance`](Self::advance), then
/// [`receive`](Self::receive) if the [next subframe](Self::next_subframe) has come.
pub struct UeMac {
    cell: UplinkCell,
    common: CommonConfig,
    access: Access,
    rng: fastrand::Rng,
    /// The first subframe that is not over yet.
    now: Tti,
    rsrp: Dbm,

    c_rnti: Option<Rnti>,
    /// Of the latest random access response.
    level: usize,
    spacing: Spacing,
    ue_specific: Option<SearchSpaceConfig>,
    ack_repetitions: Option<u8>,
    group_hopping_disabled: bool,

    random_access: Option<RandomAccess>,
    alignment: Alignment,
    buffer: BufferReporting,
    bearers: Bearers,

    /// The UE sends, or turns round, before this subframe.
    free_from: Tti,
    monitor: Option<Monitor>,
    download: Option<Download>,
    process: Option<Process>,
    /// A random access response is received beside the HARQ process.
    response: Option<Process>,
    decoder: Decoder,
    /// With its NDI.
    uplink_block: Option<(bool, Vec<u8>)>,
    transmission: Option<Transmission>,
    events: VecDeque<Event>,
}

impl UeMac {
    /// Starts random access. `cell` is made from `common`.
    pub fn connect(
        cell: UplinkCell,
        common: CommonConfig,
        access: Access,
        now: Tti,
        rsrp: Dbm,
        seed: u64,
    ) -> Self {
        let mut mac = Self {
            cell,
            alignment: Alignment::new(common.time_alignment_timer),
            common,
            access,
            rng: fastrand::Rng::with_seed(seed),
            now,
            rsrp,
            c_rnti: None,
            level: 0,
            spacing: Spacing::Khz15,
            ue_specific: None,
            ack_repetitions: None,
            group_hopping_disabled: false,
            random_access: None,
            buffer: BufferReporting::default(),
            bearers: Bearers::new(Direction::Uplink),
            free_from: now,
            monitor: None,
            download: None,
            process: None,
            response: None,
            decoder: Decoder::default(),
            uplink_block: None,
            transmission: None,
            events: VecDeque::new(),
        };
        mac.start_random_access();
        mac
    }

    pub fn configure(&mut self, config: &DedicatedConfig) {
        if let Some(rlc) = config.srb {
            self.bearers.configure_srb1bis(rlc);
        }
        if let Some(mac) = config.mac {
            (self.buffer.config, self.alignment.duration) = (mac, mac.time_alignment_timer);
        }
        if let Some(npusch) = config.npusch {
            self.ack_repetitions = npusch.ack_nack_repetitions.or(self.ack_repetitions);
            self.group_hopping_disabled = npusch.group_hopping_disabled;
        }
        if config.npdcch.is_some() {
            (self.ue_specific, self.monitor) = (config.npdcch, None);
        }
    }

    pub fn bearers(&mut self) -> &mut Bearers {
        &mut self.bearers
    }

    /// The NRSRP, for the coverage level and the transmit power.
    pub fn set_rsrp(&mut self, rsrp: Dbm) {
        self.rsrp = rsrp;
    }

    /// Lets time pass, up to the start of a subframe.
    pub fn advance(&mut self, to: Tti, schedule: &Schedule) {
        while self.now < to {
            self.now = self.now + 1;
            self.bearers.tick();
            self.alignment.tick();
            self.buffer.tick(self.bearers.pending().next().is_some());
            // Random access stands in for the scheduling request.
            if self.buffer.needs_request() && self.random_access.is_none() {
                self.start_random_access();
            }
            self.advance_random_access();
        }
        let missed = |next: Option<Tti>| next.is_none_or(|next| next < to);
        self.download.take_if(|download| missed(download.assignment.next_subframe()));
        self.monitor.take_if(|monitor| missed(monitor.next_subframe()));
        if self.download.is_none() && self.monitor.is_none() && !self.rntis().is_empty() {
            let (kind, config) = self.search_space();
            self.monitor = Monitor::periodic(kind, config, self.free_from.max(to), schedule);
        }
    }

    /// The next subframe that has to be received.
    pub fn next_subframe(&self) -> Option<Tti> {
        match &self.download {
            Some(download) => download.assignment.next_subframe(),
            None => self.monitor.as_ref()?.next_subframe(),
        }
    }

    /// Before this subframe the receiver is off, as the UE sends or is about to.
    pub fn receives_from(&self) -> Tti {
        self.free_from
    }

    /// Ignores all but the [next subframe](Self::next_subframe).
    pub fn receive(&mut self, tti: Tti, schedule: &Schedule, reception: &mut Reception) {
        if self.next_subframe() != Some(tti) {
            return;
        }
        if self.download.is_some() {
            self.receive_npdsch(tti, reception);
            return;
        }
        let rntis = self.rntis();
        let detection =
            self.monitor.as_mut().and_then(|monitor| monitor.receive(reception, &rntis, &mut self.decoder));
        match detection.map(|detection| (detection, detection.dci)) {
            Some((detection, Dci::N0(dci))) => self.handle_grant(detection, dci),
            Some((detection, Dci::N1(dci))) => self.handle_assignment(detection, dci, schedule),
            _ => {}
        }
    }

    /// There is at most one at a time, and it is known at least four subframes ahead.
    pub fn poll_transmission(&mut self) -> Option<Transmission> {
        self.transmission.take()
    }

    pub fn poll_event(&mut self) -> Option<Event> {
        self.events.pop_front()
    }

    /// Whether all is sent that the UE has to send, acknowledgements included.
    pub fn is_quiet(&self) -> bool {
        self.now >= self.free_from && self.pending_bytes() == 0
    }

    fn stage(&self) -> Option<Stage> {
        self.random_access.as_ref().map(|procedure| procedure.stage)
    }

    fn rntis(&self) -> Vec<Rnti> {
        match self.stage() {
            Some(Stage::Response { ra_rnti, .. }) => vec![ra_rnti],
            Some(Stage::Contention { temporary, .. }) => self.c_rnti.into_iter().chain([temporary]).collect(),
            _ => self.c_rnti.into_iter().collect(),
        }
    }

    fn search_space(&self) -> (Kind, SearchSpaceConfig) {
        match &self.random_access {
            Some(RandomAccess {
                stage: Stage::Response { .. } | Stage::Contention { .. }, level, ..
            }) => (Kind::RandomAccess, self.common.levels[*level].search_space),
            _ => self.own_search_space(),
        }
    }

    /// That of Msg4 serves until RRC gives another (TS 36.213 §16.6).
    fn own_search_space(&self) -> (Kind, SearchSpaceConfig) {
        let of_msg4 = (Kind::RandomAccess, self.common.levels[self.level].search_space);
        self.ue_specific.map_or(of_msg4, |config| (Kind::UeSpecific, config))
    }

    fn pause_until(&mut self, tti: Tti) {
        (self.free_from, self.monitor) = (tti, None);
    }
}
