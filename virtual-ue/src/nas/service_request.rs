//! Paging (§5.6.2) and the service request procedure (§5.6.1).

use cellbench_nas::{CsfbResponse, EmmCause, ExtendedServiceRequest, SecurityContext, ServiceType};
use cellbench_types::{CnDomain, EstablishmentCause, PagingIdentity};

use super::connection::Link;
use super::rejection::{Procedure, Rejection};
use super::timers::Timer;
use super::tracking_area_update::Reason;
use super::{Nas, State};
use crate::fault::Fault;
use crate::usim::UpdateStatus;

/// The attempts after which T3325 holds the UE back.
const MAX_ATTEMPTS: u8 = 5;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Trigger {
    Paging,
    CsPaging,
    /// User data or signalling.
    Uplink,
}

impl Nas {
    pub(super) fn on_paging(&mut self, identity: PagingIdentity, domain: CnDomain) {
        match (self.link, self.state) {
            (Link::Idle, State::Registered) => {}
            (Link::Idle, State::Deregistered) if self.answers_when_deregistered(identity) => {
                return self.start_attach();
            }
            _ => return,
        }
        let own = match identity {
            PagingIdentity::STmsi(s_tmsi) => {
                self.registration.eps.guti.is_some_and(|guti| guti.s_tmsi() == s_tmsi)
            }
            PagingIdentity::Imsi(imsi) => imsi == self.memory.usim.imsi(),
        };
        match (identity, domain) {
            _ if !own => {}
            (PagingIdentity::STmsi(_), CnDomain::Ps) => self.answer_paging(Trigger::Paging),
            (PagingIdentity::Imsi(_), CnDomain::Ps) => self.on_paging_with_imsi(),
            // §5.6.2.3.1.
            (_, CnDomain::Cs) if self.registration.imsi_attached => self.answer_paging(Trigger::CsPaging),
            (_, CnDomain::Cs) => {}
        }
    }

    /// The network has lost the UE's context: the UE attaches anew (§5.6.2.2.2).
    pub(super) fn on_paging_with_imsi(&mut self) {
        self.timers.stop(Timer::T3346);
        self.forget_registration(UpdateStatus::NotUpdated);
    }

    pub(super) fn answer_paging(&mut self, trigger: Trigger) {
        let Some(area) = self.area_for_signalling() else { return };
        self.timers.stop(Timer::T3346);
        match trigger {
            _ if !self.is_updated_in(area) => self.request_update(Reason::Paging),
            _ if self.in_utran() => self.start_gprs_service_request(trigger),
            Trigger::CsPaging => self.start_cs_fallback(),
            _ => self.start_service_request(trigger),
        }
    }

    /// §5.6.1.2.1, with the causes of annex D.
    pub(super) fn start_service_request(&mut self, trigger: Trigger) {
        let Some(count) = self.security.current.as_ref().map(|context| context.uplink_count) else { return };
        let cause = if trigger == Trigger::Uplink {
            EstablishmentCause::MoData
        } else {
            EstablishmentCause::MtAccess
        };
        self.enter_service_request(trigger);
        if self.selection.narrowband {
            self.send_control_plane_request(trigger, cause);
        } else if let Some(message) = self.security.current.as_mut().map(SecurityContext::service_request) {
            self.establish(message, Some(count), cause);
        }
    }

    pub(super) fn enter_service_request(&mut self, trigger: Trigger) {
        self.enter(State::ServiceRequestInitiated(trigger));
        self.timers.start(Timer::T3417);
    }

    fn start_cs_fallback(&mut self) {
        let Some(guti) = self.registration.eps.guti else { return };
        let request = ExtendedServiceRequest {
            service_type: ServiceType::MtCsFallback,
            ksi: self.security.ksi(),
            m_tmsi: guti.m_tmsi,
            csfb_response: Some(CsfbResponse::Accepted),
            bearer_context_status: Some(self.sessions.status()),
        };
        self.enter(State::ServiceRequestInitiated(Trigger::CsPaging));
        self.timers.start(Timer::T3417ExtMt);
        self.send_request(request, EstablishmentCause::MtAccess);
    }

    /// The radio bearers are up (§5.6.1.4.1). A bearer that got none is deactivated (§6.4.4.6).
    pub(super) fn complete_service_request(&mut self, trigger: Trigger, bearers: &[u8]) {
        self.security.secure_exchange = true;
        self.sessions.retain(|ebi| bearers.contains(&ebi));
        if trigger != Trigger::CsPaging {
            self.enter(State::Registered);
            self.service_request_attempts = 0;
        }
    }

    /// §5.6.1.5.
    pub(super) fn reject_service(&mut self, rejection: Rejection, trigger: Trigger) {
        self.forget_challenge();
        self.service_request_attempts = 0;
        if self.has(Fault::RetriesAfterServiceReject) {
            self.enter(State::Registered);
            return self.await_release();
        }
        if self.obey(Procedure::ServiceRequest, rejection) {
            return;
        }
        match rejection.cause {
            EmmCause::CsDomainNotAvailable => {
                self.registration.set_cs_not_updated();
                self.on_service_request_failure(Trigger::Uplink);
            }
            EmmCause::CsServiceTemporarilyNotAvailable => self.on_service_request_failure(Trigger::Uplink),
            _ => self.on_service_request_failure(trigger),
        }
        self.await_release();
    }

    /// §5.6.1.6 b, d and e. This UE does not fall back to UTRAN for a call.
    pub(super) fn on_service_request_failure(&mut self, trigger: Trigger) {
        self.enter(State::Registered);
        self.discard_uplink();
        if trigger == Trigger::CsPaging {
            self.registration.eps.status = UpdateStatus::NotUpdated;
        }
    }

    /// §5.6.1.6 c.
    pub(super) fn on_t3417_expiry(&mut self) {
        if self.state == State::ServiceRequestInitiated(Trigger::Uplink) {
            self.service_request_attempts = self.service_request_attempts.saturating_add(1);
            if self.service_request_attempts >= MAX_ATTEMPTS {
                self.timers.start(Timer::T3325);
                self.discard_uplink();
            }
        }
        self.enter(State::Registered);
        self.release_locally();
    }

    /// §5.6.1.6 f. The update asks for the user plane, as one that answers a page does.
    pub(super) fn replace_service_request_by_update(&mut self) {
        self.enter(State::Registered);
        self.request_update(Reason::Paging);
    }
}
