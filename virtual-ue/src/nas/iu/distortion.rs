//! The faults that alter what GMM sends, or what it is given.

use cellbench_nas::{AuthFailure, Cksn, Downlink, MobileIdentity, Uplink, gmm};
use cellbench_types::{CnDomain, Lai};

use crate::fault::Fault::*;
use crate::nas::sap::UmtsCause;
use crate::nas::{Nas, State, capability};
use crate::usim::{PsLocation, UpdateStatus};

impl Nas {
    pub(super) fn distort_gmm(&self, message: &mut Uplink) {
        match message {
            Uplink::GmmAttachRequest(request) => self.distort_gprs_attach(request),
            Uplink::GmmRoutingAreaUpdateRequest(request) => self.distort_routing_area_update(request),
            Uplink::GmmDetachRequest(request) if self.has(NeverSetsSwitchOffBit) => {
                request.switch_off = false
            }
            Uplink::GmmDetachRequest(request) if self.has(AlwaysDetachesAsCombined) => {
                request.detach_type = gmm::DetachType::Combined;
            }
            Uplink::GmmServiceRequest(request)
                if self.has(RequestsServiceForData)
                    && request.service_type == gmm::ServiceType::Signalling =>
            {
                request.service_type = gmm::ServiceType::Data;
            }
            Uplink::GmmIdentityResponse(response) if self.has(AnswersWithWrongIdentity) => {
                response.identity = MobileIdentity::Imei(capability::imei());
            }
            Uplink::GmmAuthenticationAndCipheringFailure(failure) => match (self.fault, failure.cause) {
                (Some(OmitsAuts), _) => failure.auts = None,
                (Some(SwapsCausesOfFailure), gmm::Cause::MacFailure) => {
                    failure.cause = gmm::Cause::SynchFailure
                }
                (Some(SwapsCausesOfFailure), _) => failure.cause = gmm::Cause::MacFailure,
                _ => {}
            },
            _ => {}
        }
    }

    fn distort_gprs_attach(&self, request: &mut gmm::AttachRequest) {
        match self.fault {
            Some(GprsAttachesAsCombined) => request.attach_type = gmm::AttachType::Combined,
            Some(GprsAttachesWithImsi) => request.identity = MobileIdentity::Imsi(self.memory.usim.imsi()),
            Some(GprsAttachesWithDeletedRai) => request.old_rai.lai.lac = Lai::DELETED,
            Some(OmitsTmsiStatusInUtran) => request.tmsi_status = None,
            _ => {}
        }
    }

    fn distort_routing_area_update(&self, request: &mut gmm::RoutingAreaUpdateRequest) {
        match (self.fault, self.selection.routing_area()) {
            (Some(UpdatesRoutingAreaAsPeriodic), _) => request.update_type = gmm::UpdateType::Periodic,
            (Some(UpdatesWithCurrentRai), Some(area)) => request.old_rai = area.rai,
            (Some(UpdatesWithoutPTmsiSignature), _) => request.old_p_tmsi_signature = None,
            (Some(UpdatesWithWrongCksn), _) => request.cksn.0 = (request.cksn.0 + 1) % Cksn::NO_KEY.0,
            _ => {}
        }
    }

    pub(super) fn distort_cause(&self, domain: CnDomain, cause: UmtsCause) -> UmtsCause {
        match (self.fault, cause, self.state) {
            (Some(RegistersWithWrongCause), UmtsCause::Registration, _) => UmtsCause::SubscribedTraffic,
            (Some(UpdatesRoutingAreaWithWrongCause), _, State::UpdateInitiated(_))
                if domain == CnDomain::Ps =>
            {
                UmtsCause::Signalling
            }
            _ => cause,
        }
    }

    /// `None` if the UE says nothing.
    pub(super) fn distort_answer(
        &self,
        answer: Result<Vec<u8>, AuthFailure>,
        follows_failure: bool,
    ) -> Option<Result<Vec<u8>, AuthFailure>> {
        let wrong_res = Some(Ok(vec![0; 8]));
        match (self.fault, &answer) {
            (Some(IgnoresWrongMacInAutn), Err(AuthFailure::Mac))
            | (Some(IgnoresSqnOutOfRange), Err(AuthFailure::Synch { .. })) => wrong_res,
            (Some(SendsWrongResAfterFailure), Ok(_)) if follows_failure => wrong_res,
            (Some(SilentOnMacFailure), Err(AuthFailure::Mac)) => None,
            _ => Some(answer),
        }
    }

    pub(super) fn overlooks_in_gmm(&self, message: &Downlink) -> bool {
        match (self.fault, message) {
            (Some(IgnoresIdentificationAfterFailure), Downlink::GmmIdentityRequest(_))
            | (Some(IgnoresChallengeAfterFailure), Downlink::GmmAuthenticationAndCipheringRequest(_)) => {
                self.has_refused_challenge(CnDomain::Ps)
            }
            _ => false,
        }
    }

    pub(in crate::nas) fn listens_in_forbidden_plmn(&self) -> bool {
        self.has(AnswersPagingInForbiddenPlmn)
            && self
                .selection
                .last_routing_area()
                .is_some_and(|area| self.is_plmn_forbidden(area.rai.lai.plmn))
    }

    /// What is left of the GMM parameters after a reject that deletes them.
    pub(in crate::nas) fn gprs_location_after_reject(&self, status: UpdateStatus) -> PsLocation {
        let (old, deleted) = (self.registration.gprs, PsLocation { status, ..PsLocation::default() });
        match (self.fault, self.in_utran()) {
            (Some(KeepsPTmsiAfterReject), true) | (Some(KeepsPTmsiAfterEmmReject), false) => {
                PsLocation { p_tmsi: old.p_tmsi, ..deleted }
            }
            (Some(KeepsRaiAfterEmmReject), false) => PsLocation { rai: old.rai, ..deleted },
            _ => deleted,
        }
    }
}
