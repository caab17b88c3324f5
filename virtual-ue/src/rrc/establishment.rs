//! Connection establishment (§5.3.3), and the return to idle mode (§5.3.12).

use std::mem;

use cellbench_rrc::lte::{DlCcch, InitialUeIdentity, RegisteredMme, SetupComplete, UlCcch, UlDcch};
use cellbench_types::{Rat, Rnti, Tai};

use super::camping::Camping;
use super::cell::Cell;
use super::connected::Connection;
use super::timers::Timer;
use super::{Activity, Link, Rrc, or_log};
use crate::lower::nbiot::sap::LowerRequest as NbIotRequest;
use crate::lower::sap::LowerRequest;
use crate::nas::sap::{Area, AsIndication, Establish, ReleaseCause};

const RANDOM_VALUE_BITS: u32 = 40;

pub(super) struct Attempt {
    request: Establish,
    /// Where the UE was when NAS asked. The initial message may not be right for any other tracking area.
    tai: Tai,
    c_rnti: Option<Rnti>,
}

impl Rrc {
    pub(super) fn establish(&mut self, request: Establish) {
        match (&self.link, self.area) {
            (Link::Idle, Some(Area::Tracking(tai))) => {
                self.keys = None;
                self.link = Link::Waiting(Attempt { request, tai, c_rnti: None });
                self.try_establishment();
            }
            _ => self.indicate(AsIndication::EstablishmentFailed),
        }
    }

    /// Sends what waits for a connection, if nothing holds it back any more.
    pub(super) fn try_establishment(&mut self) {
        self.serve_waiting_domains();
        let Link::Waiting(attempt) = &self.link else { return };
        match &self.activity {
            Activity::Scanning(_) => {}
            Activity::Camped(_) if self.area == Some(Area::Tracking(attempt.tai)) => {
                if !self.timers.is_running(Timer::T302) {
                    self.request_connection();
                }
            }
            _ => {
                self.link = Link::Idle;
                self.indicate(AsIndication::EstablishmentFailed);
            }
        }
    }

    /// §5.3.3.2, §5.3.3.3.
    fn request_connection(&mut self) {
        let Some(timers) = self.serving().and_then(Cell::timers) else { return };
        let Link::Waiting(attempt) = mem::replace(&mut self.link, Link::Idle) else { return };
        let identity = match attempt.request.s_tmsi {
            Some(s_tmsi) => InitialUeIdentity::STmsi(s_tmsi),
            None => InitialUeIdentity::Random(self.rng.u64(..1 << RANDOM_VALUE_BITS)),
        };
        let multi_tone = self.rat == Rat::NbIot && self.capability.nb_iot.multi_tone;
        let request = UlCcch::Request { identity, cause: attempt.request.cause, multi_tone };
        self.send_ccch(request, attempt.request.initial_message.len());
        self.timers.start(Timer::T300, self.now, timers.t300);
        self.link = Link::Requesting(attempt);
    }

    /// `waiting_bytes` of NAS wait for the connection.
    pub(super) fn send_ccch(&mut self, message: UlCcch, waiting_bytes: usize) {
        self.activity = Activity::Dedicated;
        let Some(message) = or_log(message.encode(self.rat)) else { return };
        let multi_tone = self.capability.nb_iot.multi_tone;
        if self.rat == Rat::NbIot {
            self.nb_iot_requests.push_back(NbIotRequest::Connect { message, waiting_bytes, multi_tone });
        } else {
            self.request(LowerRequest::Connect(message));
        }
    }

    pub(super) fn on_identified(&mut self, rnti: Rnti) {
        if let Link::Requesting(attempt) = &mut self.link {
            attempt.c_rnti = Some(rnti);
        }
    }

    pub(super) fn on_ccch(&mut self, bytes: &[u8]) {
        match (or_log(DlCcch::decode(self.rat, bytes)), &self.link) {
            (Some(DlCcch::Setup { transaction, config }), Link::Requesting(_)) => {
                self.request(LowerRequest::Configure(config));
                self.on_setup(transaction);
            }
            (Some(DlCcch::SetupNb { transaction, config }), Link::Requesting(_)) => {
                self.nb_iot_requests.push_back(NbIotRequest::Configure(config));
                self.on_setup(transaction);
            }
            // §5.3.3.8. In NB-IoT the wait is NAS's to keep, and T302 stands in for that.
            (Some(DlCcch::Reject { wait_time_s }), Link::Requesting(_)) => {
                self.timers.start(Timer::T302, self.now, 1000 * u32::from(wait_time_s));
                self.rejected_by = self.tuned;
                self.fail_establishment();
            }
            // §5.3.7.8.
            (Some(DlCcch::ReestablishmentReject), Link::Recovering(_)) => {
                self.leave_connected(ReleaseCause::Failure)
            }
            _ => {}
        }
    }

    /// §5.3.3.4.
    fn on_setup(&mut self, transaction: u8) {
        let Some(cell) = self.serving() else { return };
        let (Link::Requesting(Attempt { request, tai, c_rnti }), Some(sib2)) =
            (&self.link, cell.sib2().cloned())
        else {
            return;
        };
        let place = cell.access.areas.iter().position(|area| area.plmn() == tai.plmn).unwrap_or(0);
        let complete = UlDcch::SetupComplete(SetupComplete {
            transaction,
            selected_plmn: place as u8 + 1,
            registered_mme: request.registered_mme.map(|mme| RegisteredMme {
                plmn: Some(mme.plmn).filter(|&plmn| plmn != tai.plmn),
                mmegi: mme.mmegi,
                mmec: mme.mmec,
            }),
            s_tmsi: None,
            attach_without_pdn: self.rat == Rat::NbIot && request.attach_without_pdn,
            nas: request.initial_message.clone(),
        });
        self.link = Link::Connected(Box::new(Connection::new(cell.id, *c_rnti, sib2)));
        self.timers.stop(&[Timer::T300, Timer::T302]);
        self.send_dcch(&complete);
        self.indicate(AsIndication::Established);
    }

    /// §5.3.3.6.
    pub(super) fn fail_establishment(&mut self) {
        self.indicate(AsIndication::EstablishmentFailed);
        self.resume_camping();
    }

    /// After an attempt at a connection the UE is still camped, unless its restrictions have changed meanwhile.
    pub(super) fn resume_camping(&mut self) {
        self.drop_connection();
        self.link = Link::Idle;
        self.activity = Activity::Camped(Camping::new(self.now));
        if self.search_is_due { self.start_plmn_search() } else { self.review_cell() }
    }

    /// Cell selection follows (TS 36.304 §5.2.7).
    pub(super) fn leave_connected(&mut self, cause: ReleaseCause) {
        self.drop_connection();
        (self.link, self.keys) = (Link::Idle, None);
        self.indicate(AsIndication::Released(cause));
        self.resume_idle_mode();
    }

    /// Stops the timers of a connection, and has the lower layers release it.
    pub(super) fn drop_connection(&mut self) {
        use Timer::*;
        if self.timers.is_running(T304) {
            self.stop_receiver();
        }
        self.timers.stop(&[T300, T301, T304, T310, T311, Release, Rescan, UtraT300, T308, T312, T313]);
        self.request(LowerRequest::Disconnect);
    }
}
