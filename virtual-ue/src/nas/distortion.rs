//! The faults that alter what a sound procedure sends, or what it is given.

use cellbench_nas::{
    AttachRequest, AttachType, ControlPlaneServiceType, DetachRequest, DetachType, Downlink, EmmCause,
    EsmContainer, EsmDummyMessage, Integrity, Ksi, Lai, MobileIdentity, NetworkDetachType, Received,
    RequestType, SecurityHeader, TmsiStatus, TrackingAreaUpdateRequest, UpdateType, Uplink,
};
use cellbench_types::{EstablishmentCause, PagingIdentity};

use super::attach::Failure;
use super::detach::Reason;
use super::sap::{Area, Establish};
use super::timers::Timer;
use super::{Nas, State, capability};
use crate::fault::Fault::{self, *};
use crate::usim::UpdateStatus;

/// The first octet of a message with the security header type "integrity protected" (§9.1).
const INTEGRITY_PROTECTED: u8 = 0x17;

/// What a faulty UE keeps of a registration that it should delete.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Kept {
    Guti,
    Tai,
    Key,
}

impl Nas {
    pub(super) fn distort(&self, message: &mut Uplink) {
        match message {
            Uplink::AttachRequest(request) => {
                self.distort_attach(request);
                self.distort_first_pdn(request);
            }
            Uplink::TrackingAreaUpdateRequest(request) => self.distort_update(request),
            Uplink::DetachRequest(request) => self.distort_detach(request),
            Uplink::AttachComplete(complete) if self.has(AcceptsWrongBearer) => {
                if let EsmContainer::Message(esm) = &mut complete.esm
                    && let Uplink::ActivateDefaultEpsBearerContextAccept(accept) = &mut **esm
                {
                    accept.ebi ^= 1;
                }
            }
            Uplink::ControlPlaneServiceRequest(request) if self.has(AnswersPagingAsOriginating) => {
                request.service_type = ControlPlaneServiceType::MobileOriginating;
            }
            Uplink::IdentityResponse(response) if self.has(AnswersWithWrongIdentity) => {
                response.identity = MobileIdentity::Imei(capability::imei());
            }
            _ => {}
        }
    }

    fn distort_attach(&self, request: &mut AttachRequest) {
        match self.fault {
            Some(AttachesAsEmergency) => request.attach_type = AttachType::Emergency,
            Some(AttachesWithImsi) => request.identity = self.memory.usim.imsi().into(),
            Some(AttachesWithWrongKsi) => request.ksi = other_than(request.ksi),
            Some(OmitsLastVisitedTai) => request.last_visited_tai = None,
            Some(OmitsOldLai) => request.old_lai = None,
            Some(SendsOldLaiInEpsAttach) if request.attach_type == AttachType::Eps => {
                request.old_lai = self.selection.tai().map(|tai| Lai { plmn: tai.plmn, lac: Lai::DELETED });
            }
            Some(AlwaysSendsTmsiStatus) => request.tmsi_status = Some(TmsiStatus::NoValidTmsi),
            _ => {}
        }
    }

    fn distort_first_pdn(&self, request: &mut AttachRequest) {
        let EsmContainer::Message(esm) = &mut request.esm else { return };
        let Uplink::PdnConnectivityRequest(pdn) = &mut **esm else { return };
        let eps = self.registration.eps;
        match self.fault {
            Some(NamesApnInAttach) => pdn.apn = Some("internet".into()),
            Some(RequestsPdnAsHandover) => pdn.request_type = RequestType::Handover,
            Some(OmitsPdnRequestWithGuti) if eps.guti.is_some() => **esm = EsmDummyMessage::default().into(),
            Some(OmitsPdnRequestAfterReject) if eps.status == UpdateStatus::RoamingNotAllowed => {
                **esm = EsmDummyMessage::default().into();
            }
            _ => {}
        }
    }

    fn distort_update(&self, request: &mut TrackingAreaUpdateRequest) {
        match self.fault {
            Some(UpdatesForEpsOnly) if request.update_type != UpdateType::Periodic => {
                request.update_type = UpdateType::Ta;
            }
            Some(UpdatesWithWrongGuti) => request.old_guti.m_tmsi = request.old_guti.m_tmsi.swap_bytes(),
            Some(UpdatesWithWrongKsi) => request.ksi = other_than(request.ksi),
            Some(UpdatesWithCurrentTai) => request.last_visited_tai = self.selection.tai(),
            Some(OmitsLastVisitedTai) => request.last_visited_tai = None,
            _ => {}
        }
    }

    fn distort_detach(&self, request: &mut DetachRequest) {
        match self.fault {
            Some(DetachesWithImsi) => request.identity = self.memory.usim.imsi().into(),
            Some(AlwaysDetachesAsEps) => request.detach_type = DetachType::Eps,
            Some(AlwaysDetachesAsCombined) => request.detach_type = DetachType::Combined,
            Some(MarksNormalDetachAsImsi) if !request.switch_off => request.detach_type = DetachType::Imsi,
            Some(AlwaysSetsSwitchOffBit) => request.switch_off = true,
            Some(NeverSetsSwitchOffBit) => request.switch_off = false,
            _ => {}
        }
    }

    /// `pdu` is `message` as it goes on the air.
    pub(super) fn distort_protection(&self, message: &Uplink, pdu: &mut Vec<u8>) {
        let is_plain = SecurityHeader::of(pdu) == Ok(SecurityHeader::Plain);
        match (self.fault, message) {
            (Some(AttachesWithWrongMac), Uplink::AttachRequest(_)) if !is_plain => pdu[1] ^= 0xff,
            (Some(ProtectsAttachWithoutKey), Uplink::AttachRequest(_)) if is_plain => {
                pdu.splice(..0, [INTEGRITY_PROTECTED, 0, 0, 0, 0, 0]);
            }
            _ => {}
        }
    }

    pub(super) fn distort_establishment(&self, request: &mut Establish) {
        match (self.fault, &mut request.registered_mme) {
            (Some(GivesSTmsiInAnyArea), _) => {
                request.s_tmsi = self.registration.eps.guti.map(|guti| guti.s_tmsi());
            }
            (Some(SignalsWithCauseMoData), _) if request.cause == EstablishmentCause::MoSignalling => {
                request.cause = EstablishmentCause::MoData;
            }
            (Some(OmitsRegisteredMme), mme) => *mme = None,
            (Some(OmitsPlmnOfRegisteredMme), Some(mme)) => {
                mme.plmn = self.selection.tai().map_or(mme.plmn, |tai| tai.plmn);
            }
            (Some(SwapsOctetsOfMmeGroup), Some(mme)) => mme.mmegi = mme.mmegi.swap_bytes(),
            (Some(ReversesBitsOfMmeCode), Some(mme)) => mme.mmec = mme.mmec.reverse_bits(),
            _ => {}
        }
    }

    /// For the end of an attach that has failed.
    pub(super) fn distort_retry(&mut self, failure: Failure) {
        match (self.fault, failure) {
            (Some(ForgetsGutiAfterT3410), Failure::Timeout)
            | (Some(ForgetsGutiAfterCause17), Failure::Rejected(EmmCause::NetworkFailure))
            | (Some(ForgetsGutiAfterCause22), Failure::Rejected(EmmCause::Congestion)) => {
                self.registration.eps.guti = None
            }
            (Some(RetriesAtOnceAfterRelease), Failure::ConnectionLost) => self.timers.stop(Timer::T3411),
            (Some(GivesUpAfterCause17), Failure::Rejected(EmmCause::NetworkFailure))
            | (Some(GivesUpAfterCause22), Failure::Rejected(EmmCause::Congestion)) => {
                self.timers.start(Timer::T3402)
            }
            _ => {}
        }
    }

    /// For the end of an update, which a detach may have been waiting for.
    pub(super) fn distort_pending_detach(&mut self) {
        self.pending_detach = self.pending_detach.and_then(|reason| match self.fault {
            Some(ForgetsDetachAfterUpdate) => None,
            Some(ResumesDetachAsImsi) => Some(Reason::NonEpsServices),
            Some(ResumesDetachAsSwitchOff) => Some(Reason::SwitchOff),
            _ => Some(reason),
        });
    }

    pub(super) fn kept_after_reject(&self) -> Option<Kept> {
        self.kept_by([KeepsGutiAfterReject, KeepsTaiAfterReject, KeepsKeyAfterReject])
    }

    pub(super) fn kept_after_cause_9(&self) -> Option<Kept> {
        self.kept_by([KeepsGutiAfterCause9, KeepsTaiAfterCause9, KeepsKeyAfterCause9])
    }

    fn kept_by(&self, faults: [Fault; 3]) -> Option<Kept> {
        let mut pairs = faults.into_iter().zip([Kept::Guti, Kept::Tai, Kept::Key]);
        pairs.find(|&(fault, _)| self.has(fault)).map(|(_, kept)| kept)
    }

    pub(super) fn overlooks_move_to(&self, area: Area) -> bool {
        match area {
            Area::Tracking(_) => self.has(IgnoresNewTrackingArea),
            Area::Routing(area) => {
                let same_location_area =
                    self.registration.routing_area.is_some_and(|old| old.lai == area.rai.lai);
                self.has(IgnoresNewRoutingArea) && same_location_area
            }
        }
    }

    pub(super) fn listens_when_deregistered(&self) -> bool {
        self.has(AnswersPagingWhenDeregistered) || self.has(AnswersImsiPagingWhenDeregistered)
    }

    pub(super) fn answers_when_deregistered(&self, identity: PagingIdentity) -> bool {
        self.has(match identity {
            PagingIdentity::STmsi(_) => AnswersPagingWhenDeregistered,
            PagingIdentity::Imsi(_) => AnswersImsiPagingWhenDeregistered,
        })
    }

    pub(super) fn distort_reception(&self, received: &mut Received) {
        match self.fault {
            Some(IgnoresWrongMac) if received.integrity == Integrity::Failed => {
                received.integrity = Integrity::Verified
            }
            Some(AcceptsPlainAfterSecurityMode)
                if self.security.secure_exchange && received.header == SecurityHeader::Plain =>
            {
                (received.header, received.integrity) =
                    (SecurityHeader::IntegrityCiphered, Integrity::Verified);
            }
            _ => {}
        }
    }

    pub(super) fn overlooks(&self, message: &Downlink) -> bool {
        let detaching = matches!(self.state, State::DetachInitiated(_));
        match (self.fault, message) {
            (Some(IgnoresAuthenticationReject), Downlink::AuthenticationReject(_)) => true,
            (Some(IgnoresDetachDuringAttach), Downlink::NetworkDetachRequest(request)) => {
                self.state == State::RegisteredInitiated
                    && request.detach_type == NetworkDetachType::ReattachNotRequired
            }
            (Some(IgnoresAuthenticationWhileDetaching), Downlink::AuthenticationRequest(_))
            | (Some(IgnoresSecurityModeWhileDetaching), Downlink::SecurityModeCommand(_))
            | (Some(IgnoresIdentificationWhileDetaching), Downlink::IdentityRequest(_)) => detaching,
            _ => false,
        }
    }
}

/// "No key" stays as it is.
fn other_than(ksi: Ksi) -> Ksi {
    if ksi.is_no_key() { ksi } else { Ksi { value: (ksi.value + 1) % Ksi::NO_KEY.value, ..ksi } }
}
