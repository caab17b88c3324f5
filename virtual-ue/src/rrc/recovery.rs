//! Radio link failure (§5.3.11) and the request for re-establishment (§5.3.7).
//!
//! The UE keeps no bearers to resume, so it takes `RRCConnectionReestablishment` as no answer: the procedure always
//! ends in idle mode, and NAS recovers the connection.

use cellbench_rrc::lte::{ReestablishmentCause, UlCcch, short_mac_input};
use cellbench_types::lte::UeTimers;
use cellbench_types::{AirTime, AsSecurity, Pci, Rat, Rnti};
use oxirush_security::nas_eps::{KEnb, derive_krrc_int};
use oxirush_security::{Bearer, Direction, IntegrityAlgorithm, IntegrityContext};

use super::connected::Connection;
use super::timers::{Timer, Timers};
use super::{Link, Rrc, or_log};
use crate::nas::sap::ReleaseCause;

/// Between two cell selections that find nothing.
const RESCAN_PAUSE_MS: u16 = 1000;

/// A timer that starts after so many "out of sync" in a row, and stops after so many "in sync".
pub(super) struct Supervision {
    pub(super) timer: Timer,
    pub(super) milliseconds: u16,
    pub(super) out_of_sync: u8,
    pub(super) in_sync: u8,
}

impl Supervision {
    /// `run` is the number of consecutive indications that have counted so far.
    pub(super) fn count(&self, run: &mut u8, in_sync: bool, timers: &mut Timers, now: AirTime) {
        let in_doubt = timers.is_running(self.timer);
        *run = if in_sync == in_doubt { *run + 1 } else { 0 };
        if *run < if in_doubt { self.in_sync } else { self.out_of_sync } {
            return;
        }
        *run = 0;
        if in_doubt { timers.stop(&[self.timer]) } else { timers.start(self.timer, now, self.milliseconds) }
    }
}

/// What the UE is known by in a cell.
#[derive(Clone, Copy)]
pub(super) struct Identity {
    pci: Pci,
    c_rnti: Rnti,
    security: AsSecurity,
}

pub(super) struct Recovery {
    identity: Identity,
    cause: ReestablishmentCause,
}

impl Identity {
    /// §5.3.7.4: the low half of a MAC-I for which COUNT, BEARER and DIRECTION are all ones.
    fn short_mac_i(&self, target_cell_identity: u32) -> Option<u16> {
        let input = or_log(short_mac_input(target_cell_identity, self.pci, self.c_rnti))?;
        let algorithm = IntegrityAlgorithm::try_from(self.security.eia as u8).ok()?;
        let key = derive_krrc_int(&KEnb::new(&self.security.k_enb.0), algorithm);
        Some(IntegrityContext::new(&key, algorithm).mac(u32::MAX, Bearer::MAX, Direction::Downlink, &input)
            as u16)
    }
}

impl Connection {
    /// `None` without AS security.
    pub(super) fn identity(&self) -> Option<Identity> {
        Some(Identity { pci: self.cell.pci, c_rnti: self.c_rnti?, security: self.security?.active })
    }
}

impl Rrc {
    /// §5.3.11.1, §5.3.11.2.
    pub(super) fn on_link_quality(&mut self, in_sync: bool) {
        let Some(connection) = self.link.connection().filter(|_| !self.timers.is_running(Timer::T304)) else {
            return;
        };
        let UeTimers { t310, n310, n311, .. } = connection.sib2.timers();
        let supervision =
            Supervision { timer: Timer::T310, milliseconds: t310, out_of_sync: n310, in_sync: n311 };
        supervision.count(&mut connection.sync_count, in_sync, &mut self.timers, self.now);
    }

    /// §5.3.11.3. While T300, T301 or T304 runs, MAC goes on trying and that timer decides.
    pub(super) fn on_link_problem(&mut self) {
        if !self.timers.is_running(Timer::T304) {
            self.on_radio_link_failure();
        }
    }

    pub(super) fn on_radio_link_failure(&mut self) {
        self.recover(ReestablishmentCause::OtherFailure);
    }

    /// §5.3.7.2. Without AS security the connection just ends, with the cause of §5.3.11.3.
    pub(super) fn recover(&mut self, cause: ReestablishmentCause) {
        let Some(connection) = self.link.connection().filter(|_| !self.timers.is_running(Timer::Release))
        else {
            return;
        };
        let Some(identity) = connection.source.or(connection.identity()) else {
            let cause = if self.rat == Rat::NbIot { ReleaseCause::Failure } else { ReleaseCause::Other };
            return self.leave_connected(cause);
        };
        let t311 = connection.sib2.timers().t311;
        self.drop_connection();
        self.link = Link::Recovering(Recovery { identity, cause });
        self.timers.start(Timer::T311, self.now, t311);
        self.start_selection();
    }

    pub(super) fn pause_recovery(&mut self) {
        self.timers.start(Timer::Rescan, self.now, RESCAN_PAUSE_MS);
    }

    /// §5.3.7.3: a suitable cell has been selected.
    pub(super) fn request_reestablishment(&mut self) {
        let (Link::Recovering(Recovery { identity, cause }), Some(cell)) = (&self.link, self.serving())
        else {
            return;
        };
        let (Some(timers), Some(short_mac_i)) =
            (cell.timers(), cell.sib1().and_then(|sib1| identity.short_mac_i(sib1.cell_identity)))
        else {
            return;
        };
        let Identity { c_rnti, pci, .. } = *identity;
        self.send_ccch(UlCcch::ReestablishmentRequest { c_rnti, pci, short_mac_i, cause: *cause }, 0);
        self.timers.stop(&[Timer::T311]);
        self.timers.start(Timer::T301, self.now, timers.t301);
    }
}
