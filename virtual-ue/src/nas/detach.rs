//! The detach procedure, started by the UE (§5.5.2.2) or by the network (§5.5.2.3).

use cellbench_nas::{DetachAccept, DetachRequest, DetachType, EmmCause, NetworkDetachType, gmm};
use cellbench_types::{CnDomain, EstablishmentCause};

use super::connection::Undelivered;
use super::registration::MAX_ATTEMPTS;
use super::rejection::{Procedure, Rejection};
use super::timers::Timer;
use super::{Nas, Power, State, tracking_area_update};
use crate::fault::Fault;
use crate::usim::UpdateStatus;

const MAX_RETRANSMISSIONS: u8 = 4;
/// From this release on, "re-attach required" aborts an attach (§5.5.1.2.6 g). The rule came after Release 13 and
/// by Release 16.
const FIRST_RELEASE_TO_ABORT_ATTACH: u8 = 15;

/// Why the UE detaches. A later one prevails.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Reason {
    NonEpsServices,
    User,
    EpsDisabled,
    /// Or the removal of the USIM.
    SwitchOff,
}

/// The detach in progress.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Detach {
    reason: Reason,
    retransmissions: u8,
}

impl Detach {
    pub(super) fn ends_eps_services(self) -> bool {
        self.reason != Reason::NonEpsServices
    }
}

impl Nas {
    pub(super) fn request_detach(&mut self, reason: Reason) {
        match self.state {
            State::Deregistered => {}
            State::DetachInitiated(detach) if detach.reason >= reason => {}
            _ => self.pending_detach = self.pending_detach.max(Some(reason)),
        }
        self.advance();
    }

    /// Starts the pending detach if its time has come. That aborts an attach (§5.5.1.2.6 f) or a service
    /// request (§5.6.1.6 g), but only a switch-off aborts an update (§5.5.3.2.6 m).
    pub(super) fn progress_detach(&mut self) {
        let Some(reason) = self.pending_detach else { return };
        let area = self.area_for_signalling();
        let now = match self.state {
            _ if reason == Reason::SwitchOff => true,
            State::UpdateInitiated(_) => false,
            State::Registered if self.is_attached() => {
                area.is_some_and(|area| self.is_registered_area(area))
                    && !self.timers.is_running(Timer::T3440)
            }
            _ => true,
        };
        let detach = Detach { reason, retransmissions: 0 };
        if area.is_some() && now {
            self.pending_detach = None;
            self.send_detach_request(detach);
        } else if reason != Reason::SwitchOff && self.cannot_reach_network() {
            self.pending_detach = None;
            self.complete_detach(detach);
        }
    }

    fn cannot_reach_network(&self) -> bool {
        let barred = |area| {
            let waits = self.timers.any_running(&[Timer::T3346, Timer::T3402]);
            !self.may_register_in(area) || (waits && !self.is_registered_area(area))
        };
        !self.selection.has_service() || self.selection.area().is_some_and(barred)
    }

    /// §5.5.2.2.1.
    fn send_detach_request(&mut self, detach: Detach) {
        let switch_off = self.is_switch_off(detach);
        let detach_type = self.detach_type(detach.reason);
        self.enter(State::DetachInitiated(detach));
        if !switch_off {
            self.timers.start(Timer::T3421);
        }
        if self.in_utran() {
            return self.send_gprs_detach_request(detach_type, switch_off);
        }
        let request = DetachRequest {
            detach_type,
            switch_off,
            ksi: self.security.ksi(),
            identity: self.eps_identity(),
        };
        self.send_request(request, EstablishmentCause::MoSignalling);
    }

    /// The removal of the USIM may count either way.
    fn is_switch_off(&self, detach: Detach) -> bool {
        detach.reason == Reason::SwitchOff
            && (self.memory.usim.inserted || !self.profile.normal_detach_on_usim_removal)
    }

    /// §5.5.2.2.4 d and e: nothing may delay a switch-off.
    pub(super) fn ignores_network(&self) -> bool {
        let awaits_accept =
            matches!(self.state, State::DetachInitiated(detach) if !self.is_switch_off(detach));
        self.power == Power::SwitchingOff && !awaits_accept && !self.has(Fault::AnswersWhileSwitchingOff)
    }

    fn detach_type(&self, reason: Reason) -> DetachType {
        let attaching_combined = !self.is_attached() && self.registration.combined_attach;
        match reason {
            Reason::NonEpsServices => DetachType::Imsi,
            // In UTRAN the UE stays for calls.
            Reason::User if self.in_utran() => DetachType::Eps,
            Reason::User | Reason::SwitchOff if self.registration.imsi_attached || attaching_combined => {
                DetachType::Combined
            }
            _ => DetachType::Eps,
        }
    }

    /// A switch-off is over once its request has been sent (§5.5.2.2.1).
    pub(super) fn complete_switch_off_detach(&mut self) {
        if let State::DetachInitiated(detach) = self.state
            && self.is_switch_off(detach)
            && !self.has(Fault::AnswersWhileSwitchingOff)
        {
            self.complete_detach(detach);
        }
    }

    /// §5.5.2.2.4 h, for as long as the switch-off allows. False if no such detach is in progress.
    pub(super) fn retry_switch_off_detach(&mut self) -> bool {
        let retries = matches!(self.state, State::DetachInitiated(Detach { reason: Reason::SwitchOff, .. }));
        if retries {
            self.pending_detach = Some(Reason::SwitchOff);
        }
        retries
    }

    /// §5.5.2.2.2, §5.5.2.2.3.
    pub(super) fn on_detach_accept(&mut self, detach: Detach) {
        self.complete_detach(detach);
        if detach.ends_eps_services() || !self.user_plane.is_up() {
            self.await_release();
        }
    }

    /// Also when the procedure is aborted (§5.5.2.2.4 b and c).
    pub(super) fn complete_detach(&mut self, detach: Detach) {
        // A P-TMSI signature serves once (TS 24.008 §4.7.1.3).
        if self.in_utran() {
            self.registration.gprs.signature = None;
        }
        if self.has(Fault::StaysRegisteredAfterDetach)
            || (self.has(Fault::StaysRegisteredWithoutUsim) && !self.memory.usim.inserted)
        {
            self.timers.stop(Timer::SwitchOff);
            self.enter(State::Registered);
        } else if detach.ends_eps_services() {
            self.enter_deregistered();
        } else {
            self.enter(State::Registered);
            self.registration.imsi_attached = false;
        }
    }

    /// §5.5.2.2.4 c.
    pub(super) fn on_t3421_expiry(&mut self) {
        let State::DetachInitiated(detach) = self.state else { return };
        if detach.retransmissions < MAX_RETRANSMISSIONS && self.area_for_signalling().is_some() {
            self.send_detach_request(Detach { retransmissions: detach.retransmissions + 1, ..detach });
        } else {
            self.complete_detach(detach);
            self.await_release();
        }
    }

    /// The UE has entered an area in which it is not registered (§5.5.2.2.4 f).
    pub(super) fn interrupt_detach(&mut self) {
        match self.state {
            _ if self.power == Power::SwitchingOff => self.enter_deregistered(),
            State::DetachInitiated(detach) if self.is_attached() => {
                self.enter(State::Registered);
                self.pending_detach = self.pending_detach.max(Some(detach.reason));
            }
            State::DetachInitiated(detach) => self.complete_detach(detach),
            _ => {}
        }
    }

    /// §5.5.2.3.2.
    pub(super) fn on_network_detach(&mut self, detach_type: NetworkDetachType, cause: Option<EmmCause>) {
        match (detach_type, cause) {
            (NetworkDetachType::ReattachRequired, _) => self.detach_to_reattach(),
            (NetworkDetachType::Imsi, _) => self.detach_from_non_eps(false),
            (_, Some(EmmCause::ImsiUnknownInHss)) => self.detach_from_non_eps(true),
            (_, cause) => self.detach_for_good(cause),
        }
    }

    fn accept_detach(&mut self) {
        if self.in_utran() {
            self.send_in(CnDomain::Ps, gmm::UeDetachAccept)
        } else {
            self.send(DetachAccept)
        }
    }

    fn detach_to_reattach(&mut self) {
        let attaching = self.state == State::RegisteredInitiated;
        let aborts_attach = self.profile.release >= FIRST_RELEASE_TO_ABORT_ATTACH;
        if attaching && aborts_attach == self.has(Fault::ReattachesAsAnotherRelease) {
            return;
        }
        self.accept_detach();
        self.timers.stop(Timer::T3346);
        self.end_combined_registration();
        self.enter_deregistered();
        self.undelivered = attaching.then_some(Undelivered::DetachAccept);
        self.await_release();
    }

    /// An attach or an update in progress goes on instead (§5.5.1.2.6 g, §5.5.3.2.6 f).
    fn detach_from_non_eps(&mut self, imsi_unknown: bool) {
        if matches!(self.state, State::RegisteredInitiated | State::UpdateInitiated(_)) {
            return;
        }
        self.accept_detach();
        if imsi_unknown {
            return self.invalidate_usim_for_non_eps();
        }
        self.registration.set_cs_not_updated();
        if self.wants_combined()
            && matches!(self.state, State::Registered | State::ServiceRequestInitiated(_))
        {
            self.timers.stop(Timer::T3440);
            self.request_update(tracking_area_update::Reason::Other);
        }
    }

    fn detach_for_good(&mut self, cause: Option<EmmCause>) {
        self.accept_detach();
        let rejection = cause.map(|cause| Rejection { cause, t3346: None, protected: true });
        if !rejection.is_some_and(|rejection| self.obey(Procedure::NetworkDetach, rejection)) {
            // §5.5.2.3.4 b.
            self.memory.equivalent_plmns.clear();
            self.end_combined_registration();
            self.forget_registration(UpdateStatus::NotUpdated);
            self.start_retry_timer(MAX_ATTEMPTS);
        }
    }
}
