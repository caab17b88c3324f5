//! The messages of the GPRS attach (§4.7.3), detach (§4.7.4), routing area updating (§4.7.5) and service request
//! (§4.7.13) procedures, and paging for the PS domain (§4.7.9).

use cellbench_nas::{DetachType, EmmCause, GprsTimer, MobileIdentity, gmm};
use cellbench_types::CnDomain::Ps;
use cellbench_types::{Plmn, Rai};

use crate::fault::Fault;
use crate::nas::capability::{DRX_PARAMETER, MS_RADIO_ACCESS_CAPABILITY, ms_network_capability};
use crate::nas::connection::Link;
use crate::nas::rejection::Rejection;
use crate::nas::sap::UmtsCause;
use crate::nas::service_request::Trigger;
use crate::nas::tracking_area_update::Update;
use crate::nas::{Nas, State};
use crate::usim::{PsLocation, UpdateStatus};

/// The EMM cause that has the same value and effect (TS 24.301 §5.5.1.2.5). Those above #22 that EMM acts on are
/// abnormal cases in GMM.
pub(super) fn as_emm_cause(cause: gmm::Cause) -> EmmCause {
    match u8::from(cause) {
        18 | 23..95 => EmmCause::NetworkFailure,
        value => value.into(),
    }
}

pub(super) fn rejection(cause: gmm::Cause, protected: bool) -> Rejection {
    Rejection { cause: as_emm_cause(cause), t3346: None, protected }
}

/// What ATTACH ACCEPT and ROUTING AREA UPDATE ACCEPT have in common.
struct Acceptance<'a> {
    rai: Rai,
    p_tmsi: Option<u32>,
    signature: Option<[u8; 3]>,
    t3312: GprsTimer,
    t3302: Option<GprsTimer>,
    equivalent_plmns: Option<&'a [Plmn]>,
    follow_on_proceed: bool,
}

impl Nas {
    /// §4.7.3.1.1, §4.7.3.2.1.
    pub(in crate::nas) fn send_gprs_attach_request(&mut self) {
        if self.profile.follow_on_request {
            self.request_pdp_context();
        }
        let combined = self.registration.combined_attach;
        let old = self.present_in_utran();
        let request = gmm::AttachRequest {
            ms_network_capability: ms_network_capability(),
            attach_type: if combined { gmm::AttachType::Combined } else { gmm::AttachType::Gprs },
            follow_on_request: self.has_pdp_request_due(),
            cksn: self.memory.usim.cksn(Ps),
            drx_parameter: DRX_PARAMETER,
            identity: old.p_tmsi.map_or(MobileIdentity::Imsi(self.memory.usim.imsi()), MobileIdentity::Tmsi),
            old_rai: old.rai,
            ms_radio_access_capability: MS_RADIO_ACCESS_CAPABILITY.into(),
            old_p_tmsi_signature: old.signature,
            requested_ready_timer: self.ready_timer(),
            tmsi_status: self.registration.tmsi_status().filter(|_| combined),
            ue_network_capability: self.profile.supports_lte.then(|| self.network_capability()),
            additional_p_tmsi: old.additional.map(|(p_tmsi, _)| p_tmsi),
            additional_old_rai: old.additional.map(|(_, rai)| rai),
            voice_domain_preference: self.voice_domain_preference(),
            p_tmsi_type: old.origin,
        };
        self.open(Ps, request, UmtsCause::Registration);
    }

    /// §4.7.3.1.3, §4.7.3.2.3.
    pub(super) fn on_gprs_attach_accept(&mut self, accept: &gmm::AttachAccept) {
        self.accept_gprs_registration(&Acceptance {
            rai: accept.rai,
            p_tmsi: accept.p_tmsi,
            signature: accept.p_tmsi_signature,
            t3312: accept.t3312,
            t3302: accept.t3302,
            equivalent_plmns: accept.equivalent_plmns.as_deref(),
            follow_on_proceed: accept.follow_on_proceed,
        });
        self.reset_attempt_counters();
        match accept.result {
            _ if !self.registration.combined_attach => {}
            gmm::AttachResult::Combined => {
                self.accept_non_eps(Some(accept.rai.lai), accept.ms_identity.as_ref())
            }
            _ => self.refuse_non_eps(accept.cause.map(as_emm_cause)),
        }
        if assigns_identity(accept.p_tmsi, &accept.ms_identity) && !self.has(Fault::OmitsGprsAttachComplete) {
            self.send_in(Ps, gmm::AttachComplete);
        }
    }

    /// §4.7.5.1.1, §4.7.5.2.1. The update types have the values of EMM's.
    pub(in crate::nas) fn send_routing_area_update_request(&mut self, update: Update, paged: bool) {
        let old = self.present_in_utran();
        let in_full = !update.is_periodic();
        let request = gmm::RoutingAreaUpdateRequest {
            update_type: u8::from(update.update_type).into(),
            follow_on_request: paged || self.has_pdp_request_due() || self.pending_detach.is_some(),
            cksn: self.memory.usim.cksn(Ps),
            old_rai: old.rai,
            ms_radio_access_capability: MS_RADIO_ACCESS_CAPABILITY.into(),
            old_p_tmsi_signature: old.signature,
            requested_ready_timer: self.ready_timer(),
            drx_parameter: self.drx_parameter().filter(|_| in_full),
            tmsi_status: self.registration.tmsi_status().filter(|_| update.is_combined()),
            p_tmsi: old.p_tmsi,
            ms_network_capability: in_full.then(ms_network_capability),
            pdp_context_status: Some(self.sessions.status()),
            ue_network_capability: (in_full && self.profile.supports_lte).then(|| self.network_capability()),
            additional_p_tmsi: old.additional.map(|(p_tmsi, _)| p_tmsi),
            additional_old_rai: old.additional.map(|(_, rai)| rai),
            voice_domain_preference: self.voice_domain_preference(),
            p_tmsi_type: old.origin,
        };
        self.open(Ps, request, UmtsCause::Registration);
    }

    /// §4.7.5.1.3, §4.7.5.2.3.
    pub(super) fn on_routing_area_update_accept(
        &mut self,
        accept: &gmm::RoutingAreaUpdateAccept,
        update: Update,
    ) {
        self.accept_gprs_registration(&Acceptance {
            rai: accept.rai,
            p_tmsi: accept.p_tmsi,
            signature: accept.p_tmsi_signature,
            t3312: accept.t3312,
            t3302: accept.t3302,
            equivalent_plmns: accept.equivalent_plmns.as_deref(),
            follow_on_proceed: accept.follow_on_proceed,
        });
        if let Some(status) = accept.pdp_context_status {
            self.sessions.retain(|nsapi| status.is_active(nsapi));
        }
        match accept.result {
            _ if !update.is_combined() => self.update_attempts = 0,
            gmm::UpdateResult::Combined | gmm::UpdateResult::CombinedWithIsr => {
                self.accept_non_eps(Some(accept.rai.lai), accept.ms_identity.as_ref());
            }
            _ => self.refuse_non_eps(accept.cause.map(as_emm_cause)),
        }
        self.acknowledge_routing_area_update(accept);
    }

    pub(super) fn acknowledge_routing_area_update(&mut self, accept: &gmm::RoutingAreaUpdateAccept) {
        if assigns_identity(accept.p_tmsi, &accept.ms_identity)
            && !self.has(Fault::OmitsRoutingAreaUpdateComplete)
        {
            self.send_in(Ps, gmm::RoutingAreaUpdateComplete);
        }
    }

    /// An accept without a signature deletes the old one. Without follow-on proceed T3340 starts (§4.7.1.9).
    fn accept_gprs_registration(&mut self, acceptance: &Acceptance) {
        self.enter_registered(Some(acceptance.t3312), acceptance.equivalent_plmns);
        self.registration.t3402 = acceptance.t3302.and_then(GprsTimer::duration);
        self.registration.needs_no_pdn = true;
        self.registration.gprs = PsLocation {
            p_tmsi: acceptance.p_tmsi.or(self.registration.gprs.p_tmsi),
            signature: acceptance.signature,
            rai: Some(acceptance.rai),
            status: UpdateStatus::Updated,
        };
        self.registration.routing_area = self.selection.routing_area().map(|area| area.rai);
        if !acceptance.follow_on_proceed {
            self.await_release();
        }
    }

    /// §4.7.4.1.1. The detach types have the values of EMM's.
    pub(in crate::nas) fn send_gprs_detach_request(&mut self, detach_type: DetachType, switch_off: bool) {
        let PsLocation { p_tmsi, signature, .. } = self.registration.gprs;
        let request = gmm::DetachRequest {
            detach_type: u8::from(detach_type).into(),
            switch_off,
            p_tmsi,
            p_tmsi_signature: p_tmsi.and(signature),
        };
        self.open(Ps, request, UmtsCause::Detach);
    }

    /// §4.7.13.1.
    pub(in crate::nas) fn start_gprs_service_request(&mut self, trigger: Trigger) {
        let Some(p_tmsi) = self.registration.gprs.p_tmsi else { return };
        let (service_type, cause) = match trigger {
            Trigger::Uplink => (gmm::ServiceType::Signalling, UmtsCause::SubscribedTraffic),
            _ => (gmm::ServiceType::PagingResponse, UmtsCause::PagingResponse),
        };
        self.enter_service_request(trigger);
        self.open(Ps, gmm::ServiceRequest { cksn: self.memory.usim.cksn(Ps), service_type, p_tmsi }, cause);
    }

    /// On SERVICE ACCEPT, or when integrity protection starts (§4.7.13.3).
    pub(super) fn complete_gprs_service_request(&mut self) {
        if let State::ServiceRequestInitiated(_) = self.state {
            self.enter(State::Registered);
            self.service_request_attempts = 0;
        }
    }

    /// §4.7.9.1.1, §4.7.9.1.2.
    pub(super) fn on_ps_paging(&mut self, by_imsi: bool) {
        match (self.link, self.state) {
            (Link::Idle, State::Registered) if by_imsi => self.on_paging_with_imsi(),
            (Link::Idle, State::Registered) => self.answer_paging(Trigger::Paging),
            (Link::Idle, State::Deregistered) if self.listens_in_forbidden_plmn() => self.start_attach(),
            _ => {}
        }
    }
}

/// Only a new P-TMSI or TMSI is acknowledged.
fn assigns_identity(p_tmsi: Option<u32>, ms_identity: &Option<MobileIdentity>) -> bool {
    p_tmsi.is_some() || matches!(ms_identity, Some(MobileIdentity::Tmsi(_)))
}
