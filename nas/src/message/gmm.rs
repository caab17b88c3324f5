//! GPRS mobility management messages. Clause numbers are those of TS 24.008.
//!
//! An `Option` is an optional information element. Elements that matter in A/Gb mode alone have no field:
//! they are skipped when read, and sent with a neutral value if they are mandatory.

use cellbench_types::{Plmn, Rai};

use super::mm::split_res;
use crate::ie::{
    BearerContextStatus, Cksn, GprsTimer, GutiType, IdentityType, MobileIdentity, MsNetworkCapability,
    NetworkDetachType, TmsiStatus, UeNetworkCapability, VoiceDomainPreference, codes,
};

codes! {
    /// §10.5.5.14.
    Cause {
        ImsiUnknownInHlr = 2,
        IllegalMs = 3,
        IllegalMe = 6,
        GprsServicesNotAllowed = 7,
        GprsAndNonGprsServicesNotAllowed = 8,
        MsIdentityCannotBeDerived = 9,
        ImplicitlyDetached = 10,
        PlmnNotAllowed = 11,
        LocationAreaNotAllowed = 12,
        RoamingNotAllowedInLocationArea = 13,
        GprsServicesNotAllowedInPlmn = 14,
        NoSuitableCellsInLocationArea = 15,
        MscTemporarilyNotReachable = 16,
        NetworkFailure = 17,
        MacFailure = 20,
        SynchFailure = 21,
        Congestion = 22,
        GsmAuthenticationUnacceptable = 23,
        NoPdpContextActivated = 40,
        InvalidMandatoryInformation = 96,
        MessageTypeNonExistent = 97,
        MessageTypeNotCompatibleWithState = 98,
        ProtocolErrorUnspecified = 111,
    }
}

codes! {
    /// §10.5.5.2.
    AttachType {
        Gprs = 1,
        GprsWhileImsiAttached = 2,
        Combined = 3,
        Emergency = 4,
    }
}

codes! {
    /// §10.5.5.1.
    AttachResult {
        GprsOnly = 1,
        Combined = 3,
    }
}

codes! {
    /// The type of a detach that the UE starts (§10.5.5.5).
    DetachType {
        Gprs = 1,
        Imsi = 2,
        Combined = 3,
    }
}

codes! {
    /// §10.5.5.18.
    UpdateType {
        Ra = 0,
        Combined = 1,
        CombinedWithImsiAttach = 2,
        Periodic = 3,
    }
}

codes! {
    /// §10.5.5.17.
    UpdateResult {
        Ra = 0,
        Combined = 1,
        RaWithIsr = 4,
        CombinedWithIsr = 5,
    }
}

codes! {
    /// §10.5.5.20.
    ServiceType {
        Signalling = 0,
        Data = 1,
        PagingResponse = 2,
    }
}

/// §9.4.1.
#[derive(Clone, Debug, PartialEq)]
pub struct AttachRequest {
    pub ms_network_capability: MsNetworkCapability,
    pub attach_type: AttachType,
    pub follow_on_request: bool,
    pub cksn: Cksn,
    pub drx_parameter: [u8; 2],
    pub identity: MobileIdentity,
    /// Its LAC is [`cellbench_types::Lai::DELETED`] if the UE has none.
    pub old_rai: Rai,
    pub ms_radio_access_capability: Vec<u8>,
    pub old_p_tmsi_signature: Option<[u8; 3]>,
    pub requested_ready_timer: Option<GprsTimer>,
    pub tmsi_status: Option<TmsiStatus>,
    pub ue_network_capability: Option<UeNetworkCapability>,
    /// The native P-TMSI, where `identity` is mapped from a GUTI.
    pub additional_p_tmsi: Option<u32>,
    pub additional_old_rai: Option<Rai>,
    pub voice_domain_preference: Option<VoiceDomainPreference>,
    pub p_tmsi_type: Option<GutiType>,
}

/// §9.4.2.
#[derive(Clone, Debug, PartialEq)]
pub struct AttachAccept {
    pub result: AttachResult,
    pub follow_on_proceed: bool,
    /// The periodic RA update timer.
    pub t3312: GprsTimer,
    pub rai: Rai,
    pub p_tmsi_signature: Option<[u8; 3]>,
    pub p_tmsi: Option<u32>,
    /// A TMSI to assign, or the IMSI to withdraw it.
    pub ms_identity: Option<MobileIdentity>,
    pub cause: Option<Cause>,
    pub t3302: Option<GprsTimer>,
    pub equivalent_plmns: Option<Vec<Plmn>>,
}

impl AttachAccept {
    /// Without follow-on proceed or any optional element.
    pub fn new(result: AttachResult, t3312: GprsTimer, rai: Rai) -> Self {
        Self {
            result,
            follow_on_proceed: false,
            t3312,
            rai,
            p_tmsi_signature: None,
            p_tmsi: None,
            ms_identity: None,
            cause: None,
            t3302: None,
            equivalent_plmns: None,
        }
    }
}

/// §9.4.3.
#[derive(Clone, Debug, PartialEq)]
pub struct AttachComplete;

/// §9.4.4.
#[derive(Clone, Debug, PartialEq)]
pub struct AttachReject {
    pub cause: Cause,
}

/// DETACH REQUEST from the UE (§9.4.5.2).
#[derive(Clone, Debug, PartialEq)]
pub struct DetachRequest {
    pub detach_type: DetachType,
    pub switch_off: bool,
    pub p_tmsi: Option<u32>,
    pub p_tmsi_signature: Option<[u8; 3]>,
}

/// DETACH ACCEPT from the network (§9.4.6.2).
#[derive(Clone, Debug, PartialEq)]
pub struct DetachAccept;

/// DETACH REQUEST from the network (§9.4.5.1).
#[derive(Clone, Debug, PartialEq)]
pub struct NetworkDetachRequest {
    pub detach_type: NetworkDetachType,
    pub cause: Option<Cause>,
}

/// DETACH ACCEPT from the UE (§9.4.6.1).
#[derive(Clone, Debug, PartialEq)]
pub struct UeDetachAccept;

/// §9.4.14.
#[derive(Clone, Debug, PartialEq)]
pub struct RoutingAreaUpdateRequest {
    pub update_type: UpdateType,
    pub follow_on_request: bool,
    pub cksn: Cksn,
    pub old_rai: Rai,
    pub ms_radio_access_capability: Vec<u8>,
    pub old_p_tmsi_signature: Option<[u8; 3]>,
    pub requested_ready_timer: Option<GprsTimer>,
    pub drx_parameter: Option<[u8; 2]>,
    pub tmsi_status: Option<TmsiStatus>,
    /// Always there in Iu mode.
    pub p_tmsi: Option<u32>,
    pub ms_network_capability: Option<MsNetworkCapability>,
    /// By NSAPI, which is the identity of the EPS bearer.
    pub pdp_context_status: Option<BearerContextStatus>,
    pub ue_network_capability: Option<UeNetworkCapability>,
    /// The native P-TMSI, where `p_tmsi` is mapped from a GUTI.
    pub additional_p_tmsi: Option<u32>,
    pub additional_old_rai: Option<Rai>,
    pub voice_domain_preference: Option<VoiceDomainPreference>,
    pub p_tmsi_type: Option<GutiType>,
}

/// §9.4.15.
#[derive(Clone, Debug, PartialEq)]
pub struct RoutingAreaUpdateAccept {
    pub result: UpdateResult,
    pub follow_on_proceed: bool,
    /// The periodic RA update timer.
    pub t3312: GprsTimer,
    pub rai: Rai,
    pub p_tmsi_signature: Option<[u8; 3]>,
    pub p_tmsi: Option<u32>,
    /// A TMSI to assign, or the IMSI to withdraw it.
    pub ms_identity: Option<MobileIdentity>,
    pub cause: Option<Cause>,
    pub t3302: Option<GprsTimer>,
    pub equivalent_plmns: Option<Vec<Plmn>>,
    pub pdp_context_status: Option<BearerContextStatus>,
}

impl RoutingAreaUpdateAccept {
    /// Without follow-on proceed or any optional element.
    pub fn new(result: UpdateResult, t3312: GprsTimer, rai: Rai) -> Self {
        Self {
            result,
            follow_on_proceed: false,
            t3312,
            rai,
            p_tmsi_signature: None,
            p_tmsi: None,
            ms_identity: None,
            cause: None,
            t3302: None,
            equivalent_plmns: None,
            pdp_context_status: None,
        }
    }
}

/// §9.4.16.
#[derive(Clone, Debug, PartialEq)]
pub struct RoutingAreaUpdateComplete;

/// §9.4.17.
#[derive(Clone, Debug, PartialEq)]
pub struct RoutingAreaUpdateReject {
    pub cause: Cause,
}

/// §9.4.20.
#[derive(Clone, Debug, PartialEq)]
pub struct ServiceRequest {
    pub cksn: Cksn,
    pub service_type: ServiceType,
    pub p_tmsi: u32,
}

/// §9.4.21.
#[derive(Clone, Debug, PartialEq)]
pub struct ServiceAccept;

/// §9.4.22.
#[derive(Clone, Debug, PartialEq)]
pub struct ServiceReject {
    pub cause: Cause,
}

/// §9.4.9. Without RAND it asks for no authentication, and without AUTN for that of GSM.
#[derive(Clone, Debug, PartialEq)]
pub struct AuthenticationAndCipheringRequest {
    pub imeisv_request: bool,
    /// The A&C reference number, 0 to 15, which the response repeats.
    pub reference: u8,
    pub rand: Option<[u8; 16]>,
    pub cksn: Option<Cksn>,
    pub autn: Option<[u8; 16]>,
}

impl AuthenticationAndCipheringRequest {
    /// A UMTS challenge with reference number 0.
    pub fn new(cksn: Cksn, rand: [u8; 16], autn: [u8; 16]) -> Self {
        Self { imeisv_request: false, reference: 0, rand: Some(rand), cksn: Some(cksn), autn: Some(autn) }
    }
}

/// §9.4.10.
#[derive(Clone, Debug, PartialEq)]
pub struct AuthenticationAndCipheringResponse {
    pub reference: u8,
    /// The first four octets of RES: see [`Self::full_res`].
    pub res: Option<[u8; 4]>,
    /// 16 digits.
    pub imeisv: Option<String>,
    pub res_extension: Option<Vec<u8>>,
}

impl AuthenticationAndCipheringResponse {
    /// The answer to a challenge, without the IMEISV.
    pub fn new(reference: u8, res: &[u8]) -> Self {
        let (res, res_extension) = split_res(res);
        Self { reference, res: Some(res), imeisv: None, res_extension }
    }

    /// RES with its extension.
    pub fn full_res(&self) -> Vec<u8> {
        self.res.iter().flatten().chain(self.res_extension.iter().flatten()).copied().collect()
    }
}

/// §9.4.10a.
#[derive(Clone, Debug, PartialEq)]
pub struct AuthenticationAndCipheringFailure {
    pub cause: Cause,
    pub auts: Option<[u8; 14]>,
}

/// §9.4.11.
#[derive(Clone, Debug, PartialEq)]
pub struct AuthenticationAndCipheringReject;

/// §9.4.12.
#[derive(Clone, Debug, PartialEq)]
pub struct IdentityRequest {
    pub identity_type: IdentityType,
}

/// §9.4.13.
#[derive(Clone, Debug, PartialEq)]
pub struct IdentityResponse {
    pub identity: MobileIdentity,
}

/// §9.4.18, in both directions.
#[derive(Clone, Debug, PartialEq)]
pub struct Status {
    pub cause: Cause,
}
