//! The attach procedure, for EPS services only and combined (§5.5.1).

use cellbench_nas::{
    AttachAccept, AttachComplete, AttachReject, AttachRequest, AttachResult, AttachType, EmmCause,
    EpsMobileIdentity, EsmContainer, EsmDummyMessage, GprsTimer, NetworkFeatureSupport, Uplink,
};
use cellbench_types::EstablishmentCause;

use super::ciot::PowerSaving;
use super::connection::Undelivered;
use super::registration::{Acceptance, MAX_ATTEMPTS};
use super::rejection::{Procedure, Rejection, is_protocol_error};
use super::timers::Timer;
use super::{Nas, Power, State, detach};
use crate::fault::Fault;
use crate::usim::UpdateStatus;

/// §5.5.1.2.6 b, c and d.
#[derive(Clone, Copy, Debug)]
pub(super) enum Failure {
    ConnectionLost,
    Timeout,
    Rejected(EmmCause),
}

impl Nas {
    pub(super) fn may_attach(&self) -> bool {
        self.attach_wanted
            && self.power == Power::On
            && (self.memory.eps_enabled || self.in_utran())
            && !self.forbidden.usim_invalid_for_eps
            && !self.timers.any_running(&[
                Timer::T3346,
                Timer::T3402,
                Timer::T3411,
                Timer::T3440,
                Timer::NetworkFailure,
            ])
    }

    /// §5.5.1.2.2.
    pub(super) fn start_attach(&mut self) {
        self.invalidate_stored_context();
        self.registration.combined_attach = self.wants_combined();
        self.enter(State::RegisteredInitiated);
        self.timers.start(Timer::T3410);
        if self.in_utran() {
            return self.send_gprs_attach_request();
        }
        let request = self.attach_request();
        self.send_request(request, EstablishmentCause::MoSignalling);
    }

    /// The GUTI, or without one the IMSI.
    pub(super) fn eps_identity(&self) -> EpsMobileIdentity {
        self.old_guti().map_or(self.memory.usim.imsi().into(), Into::into)
    }

    fn attach_request(&mut self) -> AttachRequest {
        let esm: Uplink = if self.attaches_without_pdn() {
            EsmDummyMessage::default().into()
        } else {
            self.request_first_pdn().into()
        };
        let PowerSaving { t3324, t3412_extended, extended_drx } = self.power_saving();
        let combined = self.registration.combined_attach;
        let attach_type = if combined { AttachType::Combined } else { AttachType::Eps };
        let (additional_guti, old_p_tmsi_signature) = self.beside_mapped_guti();
        AttachRequest {
            old_p_tmsi_signature,
            additional_guti,
            last_visited_tai: self.registration.eps.last_visited_tai,
            drx_parameter: self.drx_parameter(),
            ms_network_capability: self.ms_network_capability(),
            old_lai: self.registration.cs.lai.filter(|_| combined),
            tmsi_status: self.registration.tmsi_status().filter(|_| combined),
            voice_domain_preference: self.voice_domain_preference(),
            old_guti_type: self.old_guti_type(),
            additional_update_type: self.additional_update_type(),
            t3324,
            t3412_extended,
            extended_drx,
            ..AttachRequest::new(
                attach_type,
                self.security.ksi(),
                self.eps_identity(),
                self.network_capability(),
                esm,
            )
        }
    }

    /// §5.5.1.2.4, §5.5.1.3.4.
    pub(super) fn on_attach_accept(&mut self, accept: &AttachAccept) {
        self.accept_registration(&Acceptance {
            guti: accept.guti,
            tai_list: Some(&accept.tai_list),
            t3412: Some(accept.t3412),
            equivalent_plmns: accept.equivalent_plmns.as_deref(),
        });
        self.registration.t3402 = accept.t3402.and_then(GprsTimer::duration);
        self.registration.needs_no_pdn = self.attaches_without_pdn()
            && accept.network_feature_support.as_ref().is_some_and(NetworkFeatureSupport::attach_without_pdn);
        self.reset_attempt_counters();
        if self.registration.combined_attach {
            match accept.result {
                AttachResult::Combined => self.accept_non_eps(accept.lai, accept.ms_identity.as_ref()),
                _ => self.refuse_non_eps(accept.cause),
            }
        }
        if self.complete_attach(accept) {
            self.start_applications();
        } else {
            // §5.5.1.2.6 j.
            self.attach_wanted = false;
            self.pending_detach = Some(detach::Reason::User);
        }
    }

    /// The network did not get ATTACH COMPLETE.
    pub(super) fn on_repeated_attach_accept(&mut self, accept: &AttachAccept) {
        self.complete_attach(accept);
    }

    /// False if ESM refuses the default bearer.
    fn complete_attach(&mut self, accept: &AttachAccept) -> bool {
        let esm = match accept.esm.get().map(|request| self.activate_default_bearer(request)) {
            Some(Ok(answer)) => EsmContainer::new(answer),
            None if self.registration.needs_no_pdn => EsmContainer::new(EsmDummyMessage::default()),
            _ => return false,
        };
        self.send(AttachComplete { esm });
        self.undelivered = Some(Undelivered::AttachComplete);
        true
    }

    /// If so, a new tracking area or the loss of the connection makes the UE attach anew (§5.5.1.2.6 e and i).
    pub(super) fn is_attach_unfinished(&self) -> bool {
        self.undelivered == Some(Undelivered::AttachComplete)
            && !self.has(Fault::UpdatesAfterUnfinishedAttach)
    }

    /// §5.5.1.2.5, §5.5.1.3.5.
    pub(super) fn on_attach_reject(&mut self, reject: &AttachReject, protected: bool) {
        if protected && let Some(timer) = reject.t3402 {
            self.registration.t3402 = timer.duration();
        }
        self.reject_attach(Rejection { cause: reject.cause, t3346: reject.t3346, protected });
    }

    pub(super) fn reject_attach(&mut self, rejection: Rejection) {
        if !self.obey(Procedure::Attach, rejection) {
            if is_protocol_error(rejection.cause) {
                self.attach_attempts = MAX_ATTEMPTS;
            }
            self.on_attach_failure(Failure::Rejected(rejection.cause));
        }
    }

    /// §5.5.1.2.6 c.
    pub(super) fn on_t3410_expiry(&mut self) {
        self.on_attach_failure(Failure::Timeout);
        if !self.has(Fault::KeepsConnectionAfterT3410) {
            self.release_locally();
        }
    }

    pub(super) fn on_attach_failure(&mut self, failure: Failure) {
        if !self.has(Fault::NeverCountsAttachAttempts) {
            self.attach_attempts = MAX_ATTEMPTS.min(self.attach_attempts + 1);
        }
        if self.registration.combined_attach {
            self.fail_cs(self.attach_attempts);
        }
        if self.attach_attempts < MAX_ATTEMPTS {
            self.enter_deregistered();
        } else {
            self.memory.equivalent_plmns.clear();
            self.forget_registration(UpdateStatus::NotUpdated);
        }
        self.start_retry_timer(self.attach_attempts);
        self.distort_retry(failure);
    }
}
