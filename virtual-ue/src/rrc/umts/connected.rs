//! CELL_DCH: direct transfer (§8.1.8 to §8.1.10), the release of signalling connections (§8.1.13, §8.1.14) and of the
//! RRC connection (§8.1.4), and radio link failure (§8.5.6).

use std::mem;

use cellbench_rrc::umts::{DlDcch, UlDcch};
use cellbench_types::CnDomain;

use super::security::Security;
use crate::lower::umts::sap::LowerRequest;
use crate::nas::sap::{ReleaseCause, UmtsIndication};
use crate::rrc::recovery::Supervision;
use crate::rrc::timers::Timer;
use crate::rrc::{Link, Rrc, or_log};

/// For RRC in unacknowledged mode, for RRC in acknowledged mode, and for NAS (§6.3).
const SRB1: u8 = 1;
pub(super) const SRB2: u8 = 2;
const SRB3: u8 = 3;

/// The defaults of §10.3.3.43.
const T308_MS: u16 = 160;
const SUPERVISION: Supervision =
    Supervision { timer: Timer::T313, milliseconds: 3000, out_of_sync: 20, in_sync: 1 };

pub(in crate::rrc) struct Connection {
    /// Those with a signalling connection.
    domains: Vec<CnDomain>,
    pub(super) security: Security,
    sync_count: u8,
    /// While T308 runs: the transaction of the release, and how many more answers are due.
    release: Option<(u8, u8)>,
}

impl Connection {
    pub(super) fn new() -> Self {
        Self { domains: Vec::new(), security: Security::new(), sync_count: 0, release: None }
    }

    pub(super) fn is_usable(&self) -> bool {
        self.release.is_none()
    }

    /// Says whether the domain had a signalling connection.
    fn close(&mut self, domain: CnDomain) -> bool {
        self.domains.extract_if(.., |open| *open == domain).count() > 0
    }
}

impl Link {
    /// Unless it is being released.
    pub(super) fn cell_dch(&mut self) -> Option<&mut Connection> {
        match self {
            Self::CellDch(connection) if connection.is_usable() => Some(connection),
            _ => None,
        }
    }
}

impl Rrc {
    pub(super) fn send_on_srb(&mut self, srb: u8, message: &UlDcch) {
        let Link::CellDch(connection) = &mut self.link else { return };
        let integrity = &mut connection.security.integrity;
        let Some(mut message) = or_log(message.to_uper(integrity.is_started())) else { return };
        integrity.protect(srb, &mut message);
        if let Some(start) = integrity.next_start() {
            self.advance_start(start);
        }
        self.umts.requests.push_back(LowerRequest::SendSrb { srb, message });
    }

    pub(super) fn send_initial_direct_transfer(&mut self, domain: CnDomain, nas: Vec<u8>) {
        let Some(connection) = self.link.cell_dch() else { return };
        connection.domains.push(domain);
        let start = Some(self.umts.keys[domain as usize].announce_start());
        self.send_on_srb(SRB3, &UlDcch::InitialDirectTransfer { domain, nas, start });
        self.tell(UmtsIndication::Established(domain));
    }

    pub(super) fn send_direct_transfer(&mut self, domain: CnDomain, nas: Vec<u8>) {
        if self.link.cell_dch().is_some_and(|connection| connection.domains.contains(&domain)) {
            self.send_on_srb(SRB3, &UlDcch::DirectTransfer { domain, nas });
        }
    }

    pub(super) fn abort_signalling_connection(&mut self, domain: CnDomain) {
        self.umts.waiting.retain(|request| request.domain != domain);
        self.tell(UmtsIndication::Released(domain, ReleaseCause::Other));
        let Link::CellDch(connection) = &mut self.link else {
            if matches!(self.link, Link::Accessing(_)) && self.umts.waiting.is_empty() {
                self.resume_camping();
            }
            return;
        };
        if connection.close(domain) && connection.is_usable() {
            self.send_on_srb(SRB2, &UlDcch::SignallingConnectionReleaseIndication { domain });
        }
    }

    pub(super) fn on_srb(&mut self, srb: u8, bytes: &[u8]) {
        let message = or_log(DlDcch::from_uper(bytes));
        if let Some(DlDcch::SecurityModeCommand(command)) = &message {
            return self.on_security_mode(srb, bytes, command);
        }
        let Some(connection) = self.link.cell_dch() else { return };
        if !connection.security.verifies(srb, bytes) {
            return;
        }
        tracing::debug!(srb, name = message.as_ref().map(DlDcch::name), "received");
        match message {
            Some(DlDcch::DirectTransfer { domain, nas, .. }) if connection.domains.contains(&domain) => {
                self.tell(UmtsIndication::Received { domain, message: nas })
            }
            Some(DlDcch::SignallingConnectionRelease { domain, .. }) if connection.close(domain) => {
                self.tell(UmtsIndication::Released(domain, ReleaseCause::Other))
            }
            Some(DlDcch::Release { transaction, n308, .. }) => {
                connection.release = Some((transaction, 1 + n308.unwrap_or(0)));
                self.answer_release();
            }
            Some(message) => tracing::warn!(name = message.name(), "the UE has no use for this message"),
            // §9.2.
            None => self.send_on_srb(SRB2, &UlDcch::Status { cause: "asn1-ViolationOrEncodingError" }),
        }
    }

    /// §8.1.4.3, §8.1.4.6.
    pub(in crate::rrc) fn answer_release(&mut self) {
        let Link::CellDch(connection) = &mut self.link else { return };
        match connection.release {
            Some((transaction, due @ 1..)) => {
                connection.release = Some((transaction, due - 1));
                self.timers.start(Timer::T308, self.now, T308_MS);
                self.send_on_srb(SRB1, &UlDcch::ReleaseComplete { transaction });
            }
            _ => self.leave_cell_dch(ReleaseCause::Other),
        }
    }

    pub(super) fn on_dpch_quality(&mut self, in_sync: bool) {
        if let Some(connection) = self.link.cell_dch() {
            SUPERVISION.count(&mut connection.sync_count, in_sync, &mut self.timers, self.now);
        }
    }

    pub(in crate::rrc) fn on_dpch_failure(&mut self) {
        if self.link.cell_dch().is_some() {
            self.leave_cell_dch(ReleaseCause::Failure);
        }
    }

    /// §8.5.2.
    pub(super) fn leave_cell_dch(&mut self, cause: ReleaseCause) {
        self.drop_connection();
        if let Link::CellDch(connection) = mem::replace(&mut self.link, Link::Idle) {
            connection
                .domains
                .into_iter()
                .for_each(|domain| self.tell(UmtsIndication::Released(domain, cause)));
        }
        self.tell(UmtsIndication::Idle);
        self.resume_idle_mode();
    }
}
