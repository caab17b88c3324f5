//! Establishment of signalling connections (§8.1.8), and of the RRC connection under them (§8.1.3).

use std::mem;

use cellbench_rrc::umts::{
    DlCcch, EstablishmentCause, InitialUeIdentity, SecurityCapability, Setup, SetupComplete, Sib1, UlCcch,
    UlDcch,
};
use cellbench_types::CnDomain;

use super::DOMAINS;
use super::connected::{Connection, SRB2};
use crate::lower::umts::sap::LowerRequest;
use crate::nas::sap::{Area, Identities, UmtsCause, UmtsIndication};
use crate::rrc::cell::Cell;
use crate::rrc::timers::Timer;
use crate::rrc::{Activity, Link, Rrc, or_log};

pub(super) struct Request {
    pub(super) domain: CnDomain,
    cause: EstablishmentCause,
    initial_message: Vec<u8>,
    /// Where the UE was when NAS asked. The initial message may not be right for any other area.
    area: Option<Area>,
}

pub(in crate::rrc) struct Attempt {
    identity: InitialUeIdentity,
    cause: EstablishmentCause,
    sib1: Sib1,
    v300: u8,
    /// While T312 runs: the transaction of the RRC CONNECTION SETUP, and the "in sync" indications so far.
    setup: Option<(u8, u16)>,
}

/// §8.5.1.
fn initial_identity(Identities { imsi, tmsi, p_tmsi }: Identities) -> Option<InitialUeIdentity> {
    let tmsi = tmsi.map(|(tmsi, lai)| InitialUeIdentity::Tmsi(tmsi, lai));
    let p_tmsi = p_tmsi.map(|(p_tmsi, rai)| InitialUeIdentity::PTmsi(p_tmsi, rai));
    tmsi.or(p_tmsi).or(imsi.map(InitialUeIdentity::Imsi))
}

impl Rrc {
    pub(super) fn open_signalling_connection(
        &mut self,
        domain: CnDomain,
        cause: UmtsCause,
        message: Vec<u8>,
    ) {
        let cause = match cause {
            UmtsCause::Registration => EstablishmentCause::Registration,
            UmtsCause::Detach => EstablishmentCause::Detach,
            UmtsCause::SubscribedTraffic => EstablishmentCause::OriginatingSubscribedTrafficCall,
            UmtsCause::Signalling => EstablishmentCause::OriginatingHighPrioritySignalling,
            UmtsCause::PagingResponse => {
                self.umts.paging_cause.unwrap_or(EstablishmentCause::TerminatingCauseUnknown)
            }
        };
        self.umts.waiting.push(Request { domain, cause, initial_message: message, area: self.area });
        self.serve_waiting_domains();
    }

    /// Takes the waiting requests as far as they can go now.
    pub(in crate::rrc) fn serve_waiting_domains(&mut self) {
        if self.umts.waiting.is_empty() {
            return;
        }
        match (&self.link, &self.activity) {
            (Link::CellDch(connection), _) if connection.is_usable() => {
                for Request { domain, initial_message, .. } in mem::take(&mut self.umts.waiting) {
                    self.send_initial_direct_transfer(domain, initial_message);
                }
            }
            (Link::CellDch(_) | Link::Accessing(_), _) | (_, Activity::Scanning(_)) => {}
            (Link::Idle, Activity::Camped(_)) => self.start_access(),
            _ => self.refuse_waiting(|_| true),
        }
    }

    fn refuse_waiting(&mut self, is_refused: impl Fn(&Request) -> bool) {
        let (refused, kept): (Vec<_>, _) =
            mem::take(&mut self.umts.waiting).into_iter().partition(is_refused);
        self.umts.waiting = kept;
        refused
            .into_iter()
            .for_each(|request| self.tell(UmtsIndication::EstablishmentFailed(request.domain)));
    }

    /// §8.1.3.2.
    fn start_access(&mut self) {
        let area = self.area;
        self.refuse_waiting(|request| request.area != area);
        let sib1 = self.serving().and_then(Cell::utra).map(|blocks| blocks.sib1);
        let (Some(sib1), Some(identity), Some(&Request { cause, .. })) =
            (sib1, initial_identity(self.umts.identities), self.umts.waiting.first())
        else {
            return self.refuse_waiting(|_| true);
        };
        self.activity = Activity::Dedicated;
        self.link = Link::Accessing(Attempt { identity, cause, sib1, v300: 0, setup: None });
        self.repeat_connection_request();
    }

    /// §8.1.3.5, §8.1.3.7, §8.1.3.9.
    pub(in crate::rrc) fn repeat_connection_request(&mut self) {
        let Link::Accessing(attempt) = &mut self.link else { return };
        if attempt.v300 > attempt.sib1.n300 {
            return self.fail_access();
        }
        attempt.v300 += 1;
        if attempt.setup.take().is_some() {
            self.umts.requests.push_back(LowerRequest::Disconnect);
        }
        let request = UlCcch::Request { identity: attempt.identity, cause: attempt.cause };
        self.umts.requests.extend(or_log(request.to_uper()).map(LowerRequest::Connect));
    }

    /// T300 starts once MAC has sent the request or has given up.
    pub(super) fn on_request_sent(&mut self) {
        if let Link::Accessing(Attempt { sib1, setup: None, .. }) = &self.link {
            self.timers.start(Timer::UtraT300, self.now, sib1.t300_ms);
        }
    }

    pub(super) fn on_fach_message(&mut self, bytes: &[u8]) {
        let Link::Accessing(attempt @ Attempt { setup: None, .. }) = &mut self.link else { return };
        match or_log(DlCcch::from_uper(bytes)) {
            Some(DlCcch::Setup(setup)) if setup.identity == attempt.identity => {
                let Setup { transaction, config, .. } = *setup;
                attempt.setup = Some((transaction, 0));
                self.timers.stop(&[Timer::UtraT300]);
                self.timers.start(Timer::T312, self.now, 1000 * u32::from(attempt.sib1.t312_s));
                self.umts.requests.push_back(LowerRequest::Configure(Box::new(config)));
            }
            Some(DlCcch::Reject { identity, wait_time_s, .. }) if identity == attempt.identity => {
                if wait_time_s == 0 || attempt.v300 > attempt.sib1.n300 {
                    self.fail_access();
                } else {
                    self.timers.start(Timer::UtraT300, self.now, 1000 * u32::from(wait_time_s));
                }
            }
            _ => {}
        }
    }

    /// §8.5.4, §8.1.3.6.
    pub(super) fn on_first_in_sync(&mut self) {
        let Link::Accessing(Attempt { sib1, setup: Some((transaction, count)), .. }) = &mut self.link else {
            return;
        };
        *count += 1;
        if *count < sib1.n312 {
            return;
        }
        let complete = SetupComplete {
            transaction: *transaction,
            start: DOMAINS.map(|domain| (domain, self.umts.keys[domain as usize].announce_start())).to_vec(),
            capability: Some(SecurityCapability::KASUMI),
        };
        self.timers.stop(&[Timer::T312]);
        self.link = Link::CellDch(Box::new(Connection::new()));
        self.send_on_srb(SRB2, &UlDcch::SetupComplete(complete));
        self.serve_waiting_domains();
    }

    pub(super) fn fail_access(&mut self) {
        if matches!(self.link, Link::Accessing(_)) {
            self.refuse_waiting(|_| true);
            self.resume_camping();
        }
    }
}
