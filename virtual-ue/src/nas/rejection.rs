//! What each EMM cause makes the UE do. §5.5.1.2.5, §5.5.1.3.5, §5.5.2.3.2, §5.5.3.2.5, §5.5.3.3.5 and
//! §5.6.1.5 mostly agree, so each cause appears once, with their differences. The GMM cause of the same value does
//! the same (TS 24.008 §4.7), and either acts on the parameters of both systems.

use std::ops::RangeInclusive;
use std::time::Duration;

use cellbench_nas::{EmmCause, GprsTimer};

use super::forbidden::{AreaList, PlmnList};
use super::sap::Area;
use super::timers::{MINUTE, Timer};
use super::{Nas, State};
use crate::fault::Fault;
use crate::usim::UpdateStatus::{NotUpdated, RoamingNotAllowed};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Procedure {
    Attach,
    Update,
    ServiceRequest,
    NetworkDetach,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Rejection {
    pub(super) cause: EmmCause,
    pub(super) t3346: Option<GprsTimer>,
    pub(super) protected: bool,
}

/// These end the attempts at once (§5.5.1.2.6 d, §5.5.3.2.6 d).
pub(super) fn is_protocol_error(cause: EmmCause) -> bool {
    matches!(u8::from(cause), 95 | 96 | 97 | 99 | 111)
}

impl Nas {
    /// Ends the procedure as the cause demands. False if the cause is an abnormal case of that procedure.
    pub(super) fn obey(&mut self, procedure: Procedure, rejection: Rejection) -> bool {
        use EmmCause::*;
        let Some(area) = self.selection.last_area() else { return false };
        let cause = rejection.cause;
        let doubtful = self.doubts(rejection.protected);
        let stays_registered = matches!(procedure, Procedure::Update | Procedure::ServiceRequest);
        match cause {
            IllegalUe | IllegalMe | EpsAndNonEpsServicesNotAllowed => self.reject_usim(area, true, doubtful),
            EpsServicesNotAllowed => self.reject_usim(area, false, doubtful),
            UeIdentityCannotBeDerived if stays_registered => {
                self.end_combined_registration();
                self.forget_registration_but(NotUpdated, self.kept_after_cause_9());
            }
            ImplicitlyDetached | NoEpsBearerContextActivated if stays_registered => {
                self.end_combined_registration();
                self.enter_deregistered();
            }
            PlmnNotAllowed | ServiceOptionNotAuthorizedInPlmn => {
                self.forget_cs(RoamingNotAllowed);
                self.reject_plmn(area, PlmnList::AllServices, doubtful);
            }
            EpsServicesNotAllowedInPlmn if procedure != Procedure::ServiceRequest => {
                self.end_combined_registration();
                self.reject_plmn(area, PlmnList::EpsServices, doubtful);
            }
            TrackingAreaNotAllowed => self.reject_area(area, AreaList::RegionalService, false, doubtful),
            RoamingNotAllowedInTrackingArea => {
                self.reject_area(area, AreaList::Roaming, stays_registered, doubtful);
                if procedure != Procedure::ServiceRequest {
                    self.memory.equivalent_plmns.clear();
                }
                self.selection.request_reselection();
            }
            NoSuitableCellsInTrackingArea if procedure == Procedure::ServiceRequest => {
                self.enter(State::Registered);
                self.forbid_area(area, AreaList::Roaming, doubtful);
            }
            NoSuitableCellsInTrackingArea => {
                self.reject_area(area, AreaList::Roaming, stays_registered, doubtful)
            }
            Congestion if self.start_t3346(rejection) => self.back_off(procedure),
            SevereNetworkFailure if self.profile.release >= 11 && procedure != Procedure::NetworkDetach => {
                self.memory.equivalent_plmns.clear();
                self.forget_registration(NotUpdated);
                self.timers.start(Timer::NetworkFailure);
            }
            _ => return false,
        }
        if doubtful && matches!(u8::from(cause), 3 | 6..=8 | 11..=15 | 35) {
            self.start_t3247();
        }
        self.end_rejected_procedure();
        if self.profile.reattaches_at_once && matches!(u8::from(cause), 9 | 10 | 40) {
            self.timers.stop(Timer::T3440);
        }
        true
    }

    /// §5.4.2.5: as cause #3.
    pub(super) fn obey_authentication_reject(&mut self, protected: bool) {
        self.obey(Procedure::Attach, Rejection { cause: EmmCause::IllegalUe, t3346: None, protected });
    }

    /// From Release 13 on, a message without integrity protection has no lasting effect (§5.3.7b).
    pub(super) fn doubts(&self, protected: bool) -> bool {
        !protected && self.profile.release >= 13
    }

    fn end_rejected_procedure(&mut self) {
        self.reset_attempt_counters();
        self.selection.end_user_choice();
        self.await_release();
    }

    /// Causes #3, #6 and #8, which cover non-EPS services, and #7.
    fn reject_usim(&mut self, area: Area, non_eps_too: bool, doubtful: bool) {
        self.forget_registration(RoamingNotAllowed);
        if non_eps_too {
            self.memory.equivalent_plmns.clear();
            self.forget_cs(RoamingNotAllowed);
        } else {
            self.end_combined_registration();
        }
        // §5.3.7b 1 a i: another tracking area may have a genuine network.
        if (doubtful && self.forbidden.doubt_invalid_usim()) || self.has(Fault::BarsOnlyAreaAfterReject) {
            return self.forbid_area(area, AreaList::Roaming, true);
        }
        self.forbidden.usim_invalid_for_eps = true;
        self.forbidden.usim_invalid_for_non_eps |= non_eps_too;
    }

    /// Causes #11, #14 and #35.
    fn reject_plmn(&mut self, area: Area, list: PlmnList, doubtful: bool) {
        self.forget_registration(RoamingNotAllowed);
        self.memory.equivalent_plmns.clear();
        if !(self.in_utran() && self.has(Fault::DoesNotForbidPlmnInUtran)) {
            self.forbid_plmn(area, list, doubtful);
        }
        self.forbidden.usim_invalid_for_eps |=
            self.in_utran() && self.has(Fault::HoldsUsimInvalidAfterCause11);
        self.selection.request_reselection();
    }

    /// Causes #12, #13 and #15.
    fn reject_area(&mut self, area: Area, list: AreaList, stays_registered: bool, doubtful: bool) {
        if stays_registered {
            self.enter(State::Registered);
            self.registration.eps.status = RoamingNotAllowed;
            self.registration.gprs.status = RoamingNotAllowed;
            self.registration.cs.status = RoamingNotAllowed;
            self.registration.imsi_attached = false;
        } else {
            self.forget_registration(RoamingNotAllowed);
            self.forget_cs(RoamingNotAllowed);
        }
        self.forbid_area(area, list, doubtful);
    }

    /// Cause #22.
    fn back_off(&mut self, procedure: Procedure) {
        if procedure != Procedure::ServiceRequest {
            self.set_update_status(NotUpdated);
        }
        if procedure == Procedure::Attach { self.enter_deregistered() } else { self.enter(State::Registered) }
    }

    /// False if the message has no usable value. The timer came with Release 10.
    fn start_t3346(&mut self, rejection: Rejection) -> bool {
        let value = rejection.t3346.and_then(GprsTimer::duration).filter(|value| !value.is_zero());
        let Some(value) = value.filter(|_| self.profile.release >= 10) else { return false };
        let value = if rejection.protected { value } else { self.random_minutes(15..=30) };
        self.timers.start_for(Timer::T3346, value);
        true
    }

    pub(super) fn start_t3247(&mut self) {
        if !self.timers.is_running(Timer::T3247) {
            let value = self.random_minutes(30..=60);
            self.timers.start_for(Timer::T3247, value);
        }
    }

    fn random_minutes(&mut self, range: RangeInclusive<u32>) -> Duration {
        MINUTE * self.rng.u32(range.start() * 60..=range.end() * 60) / 60
    }
}
