//! EPS mobility management messages (§8.2). An `Option` is an optional information element.

use cellbench_types::{Guti, Plmn, Tai};

use super::{Downlink, EsmContainer, Uplink};
use crate::ie::*;

/// §8.2.4.
#[derive(Clone, Debug, PartialEq)]
pub struct AttachRequest {
    pub attach_type: AttachType,
    pub ksi: Ksi,
    pub identity: EpsMobileIdentity,
    pub ue_network_capability: UeNetworkCapability,
    pub esm: EsmContainer<Uplink>,
    pub old_p_tmsi_signature: Option<[u8; 3]>,
    pub additional_guti: Option<Guti>,
    pub last_visited_tai: Option<Tai>,
    pub drx_parameter: Option<[u8; 2]>,
    pub ms_network_capability: Option<MsNetworkCapability>,
    pub old_lai: Option<Lai>,
    pub tmsi_status: Option<TmsiStatus>,
    pub additional_update_type: Option<AdditionalUpdateType>,
    pub voice_domain_preference: Option<VoiceDomainPreference>,
    pub old_guti_type: Option<GutiType>,
    /// The active time of power saving mode.
    pub t3324: Option<GprsTimer>,
    /// The octet of a GPRS timer 3 (TS 24.008 §10.5.7.4a).
    pub t3412_extended: Option<u8>,
    /// The paging time window and the cycle (TS 24.008 §10.5.5.32).
    pub extended_drx: Option<u8>,
    /// The 5G algorithms of the UE, for SECURITY MODE COMMAND to replay.
    pub ue_additional_security_capability: Option<[u8; 4]>,
}

impl AttachRequest {
    /// Without any optional element.
    pub fn new(
        attach_type: AttachType,
        ksi: Ksi,
        identity: EpsMobileIdentity,
        ue_network_capability: UeNetworkCapability,
        esm: impl Into<Uplink>,
    ) -> Self {
        Self {
            attach_type,
            ksi,
            identity,
            ue_network_capability,
            esm: EsmContainer::new(esm),
            old_p_tmsi_signature: None,
            additional_guti: None,
            last_visited_tai: None,
            drx_parameter: None,
            ms_network_capability: None,
            old_lai: None,
            tmsi_status: None,
            additional_update_type: None,
            voice_domain_preference: None,
            old_guti_type: None,
            t3324: None,
            t3412_extended: None,
            extended_drx: None,
            ue_additional_security_capability: None,
        }
    }
}

/// §8.2.1.
#[derive(Clone, Debug, PartialEq)]
pub struct AttachAccept {
    pub result: AttachResult,
    pub t3412: GprsTimer,
    pub tai_list: TaiList,
    pub esm: EsmContainer<Downlink>,
    pub guti: Option<Guti>,
    pub lai: Option<Lai>,
    pub ms_identity: Option<MobileIdentity>,
    pub cause: Option<EmmCause>,
    pub t3402: Option<GprsTimer>,
    pub t3423: Option<GprsTimer>,
    pub equivalent_plmns: Option<Vec<Plmn>>,
    pub network_feature_support: Option<NetworkFeatureSupport>,
    pub additional_update_result: Option<AdditionalUpdateResult>,
}

impl AttachAccept {
    /// Without any optional element.
    pub fn new(result: AttachResult, t3412: GprsTimer, tai_list: TaiList, esm: impl Into<Downlink>) -> Self {
        Self {
            result,
            t3412,
            tai_list,
            esm: EsmContainer::new(esm),
            guti: None,
            lai: None,
            ms_identity: None,
            cause: None,
            t3402: None,
            t3423: None,
            equivalent_plmns: None,
            network_feature_support: None,
            additional_update_result: None,
        }
    }
}

/// §8.2.2.
#[derive(Clone, Debug, PartialEq)]
pub struct AttachComplete {
    pub esm: EsmContainer<Uplink>,
}

/// §8.2.3.
#[derive(Clone, Debug, PartialEq)]
pub struct AttachReject {
    pub cause: EmmCause,
    pub esm: Option<EsmContainer<Downlink>>,
    pub t3346: Option<GprsTimer>,
    pub t3402: Option<GprsTimer>,
}

impl AttachReject {
    pub fn new(cause: EmmCause) -> Self {
        Self { cause, esm: None, t3346: None, t3402: None }
    }
}

/// DETACH REQUEST from the UE (§8.2.11.1).
#[derive(Clone, Debug, PartialEq)]
pub struct DetachRequest {
    pub detach_type: DetachType,
    pub switch_off: bool,
    pub ksi: Ksi,
    pub identity: EpsMobileIdentity,
}

/// DETACH REQUEST from the network (§8.2.11.2).
#[derive(Clone, Debug, PartialEq)]
pub struct NetworkDetachRequest {
    pub detach_type: NetworkDetachType,
    pub cause: Option<EmmCause>,
}

/// §8.2.10, in both directions.
#[derive(Clone, Debug, PartialEq)]
pub struct DetachAccept;

/// §8.2.29.
#[derive(Clone, Debug, PartialEq)]
pub struct TrackingAreaUpdateRequest {
    pub update_type: UpdateType,
    pub active_flag: bool,
    pub ksi: Ksi,
    pub old_guti: Guti,
    pub non_current_native_ksi: Option<Ksi>,
    pub gprs_cksn: Option<u8>,
    pub old_p_tmsi_signature: Option<[u8; 3]>,
    pub additional_guti: Option<Guti>,
    pub nonce_ue: Option<[u8; 4]>,
    pub ue_network_capability: Option<UeNetworkCapability>,
    pub last_visited_tai: Option<Tai>,
    pub drx_parameter: Option<[u8; 2]>,
    pub radio_capability_update_needed: Option<bool>,
    pub bearer_context_status: Option<BearerContextStatus>,
    pub ms_network_capability: Option<MsNetworkCapability>,
    pub old_lai: Option<Lai>,
    pub tmsi_status: Option<TmsiStatus>,
    pub additional_update_type: Option<AdditionalUpdateType>,
    pub voice_domain_preference: Option<VoiceDomainPreference>,
    pub old_guti_type: Option<GutiType>,
    /// The active time of power saving mode.
    pub t3324: Option<GprsTimer>,
    /// The octet of a GPRS timer 3 (TS 24.008 §10.5.7.4a).
    pub t3412_extended: Option<u8>,
    /// The paging time window and the cycle (TS 24.008 §10.5.5.32).
    pub extended_drx: Option<u8>,
    pub ue_additional_security_capability: Option<[u8; 4]>,
}

impl TrackingAreaUpdateRequest {
    /// Without the active flag or any optional element.
    pub fn new(update_type: UpdateType, ksi: Ksi, old_guti: Guti) -> Self {
        Self {
            update_type,
            active_flag: false,
            ksi,
            old_guti,
            non_current_native_ksi: None,
            gprs_cksn: None,
            old_p_tmsi_signature: None,
            additional_guti: None,
            nonce_ue: None,
            ue_network_capability: None,
            last_visited_tai: None,
            drx_parameter: None,
            radio_capability_update_needed: None,
            bearer_context_status: None,
            ms_network_capability: None,
            old_lai: None,
            tmsi_status: None,
            additional_update_type: None,
            voice_domain_preference: None,
            old_guti_type: None,
            t3324: None,
            t3412_extended: None,
            extended_drx: None,
            ue_additional_security_capability: None,
        }
    }
}

/// §8.2.26.
#[derive(Clone, Debug, PartialEq)]
pub struct TrackingAreaUpdateAccept {
    pub result: UpdateResult,
    pub t3412: Option<GprsTimer>,
    pub guti: Option<Guti>,
    pub tai_list: Option<TaiList>,
    pub bearer_context_status: Option<BearerContextStatus>,
    pub lai: Option<Lai>,
    pub ms_identity: Option<MobileIdentity>,
    pub cause: Option<EmmCause>,
    pub t3402: Option<GprsTimer>,
    pub t3423: Option<GprsTimer>,
    pub equivalent_plmns: Option<Vec<Plmn>>,
    pub network_feature_support: Option<NetworkFeatureSupport>,
    pub additional_update_result: Option<AdditionalUpdateResult>,
}

impl TrackingAreaUpdateAccept {
    /// Without any optional element.
    pub fn new(result: UpdateResult) -> Self {
        Self {
            result,
            t3412: None,
            guti: None,
            tai_list: None,
            bearer_context_status: None,
            lai: None,
            ms_identity: None,
            cause: None,
            t3402: None,
            t3423: None,
            equivalent_plmns: None,
            network_feature_support: None,
            additional_update_result: None,
        }
    }
}

/// §8.2.27.
#[derive(Clone, Debug, PartialEq)]
pub struct TrackingAreaUpdateComplete;

/// §8.2.28.
#[derive(Clone, Debug, PartialEq)]
pub struct TrackingAreaUpdateReject {
    pub cause: EmmCause,
    pub t3346: Option<GprsTimer>,
}

impl TrackingAreaUpdateReject {
    pub fn new(cause: EmmCause) -> Self {
        Self { cause, t3346: None }
    }
}

/// §8.2.25. The message is its own security header: see [`crate::SecurityContext::service_request`].
#[derive(Clone, Debug, PartialEq)]
pub struct ServiceRequest {
    /// Three bits; there is no TSC.
    pub ksi: u8,
    /// The five low bits of the uplink NAS COUNT.
    pub sequence_number: u8,
    pub short_mac: u16,
}

/// §8.2.15.
#[derive(Clone, Debug, PartialEq)]
pub struct ExtendedServiceRequest {
    pub service_type: ServiceType,
    pub ksi: Ksi,
    pub m_tmsi: u32,
    pub csfb_response: Option<CsfbResponse>,
    pub bearer_context_status: Option<BearerContextStatus>,
}

/// §8.2.24.
#[derive(Clone, Debug, PartialEq)]
pub struct ServiceReject {
    pub cause: EmmCause,
    pub t3442: Option<GprsTimer>,
    pub t3346: Option<GprsTimer>,
}

impl ServiceReject {
    pub fn new(cause: EmmCause) -> Self {
        Self { cause, t3442: None, t3346: None }
    }
}

/// §8.2.16.
#[derive(Clone, Debug, PartialEq)]
pub struct GutiReallocationCommand {
    pub guti: Guti,
    pub tai_list: Option<TaiList>,
}

/// §8.2.17.
#[derive(Clone, Debug, PartialEq)]
pub struct GutiReallocationComplete;

/// §8.2.7.
#[derive(Clone, Debug, PartialEq)]
pub struct AuthenticationRequest {
    pub ksi: Ksi,
    pub rand: [u8; 16],
    pub autn: [u8; 16],
}

/// §8.2.8.
#[derive(Clone, Debug, PartialEq)]
pub struct AuthenticationResponse {
    pub res: Vec<u8>,
}

/// §8.2.5.
#[derive(Clone, Debug, PartialEq)]
pub struct AuthenticationFailure {
    pub cause: EmmCause,
    pub auts: Option<[u8; 14]>,
}

/// §8.2.6.
#[derive(Clone, Debug, PartialEq)]
pub struct AuthenticationReject;

/// §8.2.18.
#[derive(Clone, Debug, PartialEq)]
pub struct IdentityRequest {
    pub identity_type: IdentityType,
}

/// §8.2.19.
#[derive(Clone, Debug, PartialEq)]
pub struct IdentityResponse {
    pub identity: MobileIdentity,
}

/// §8.2.20.
#[derive(Clone, Debug, PartialEq)]
pub struct SecurityModeCommand {
    pub algorithms: SelectedAlgorithms,
    pub ksi: Ksi,
    pub replayed_capability: UeSecurityCapability,
    /// The element is sent only when this is set.
    pub imeisv_request: bool,
    /// These two make a mapped context: see [`crate::UmtsContext::mapped_k_asme`].
    pub replayed_nonce_ue: Option<[u8; 4]>,
    pub nonce_mme: Option<[u8; 4]>,
    /// See [`crate::hash_mme`].
    pub hash_mme: Option<[u8; 8]>,
    pub replayed_additional_capability: Option<[u8; 4]>,
}

impl SecurityModeCommand {
    /// The command that takes `context` into use, without any optional element.
    pub fn new(context: &crate::SecurityContext, replayed_capability: UeSecurityCapability) -> Self {
        Self {
            algorithms: SelectedAlgorithms { eea: context.eea as u8, eia: context.eia as u8 },
            ksi: context.ksi,
            replayed_capability,
            imeisv_request: false,
            replayed_nonce_ue: None,
            nonce_mme: None,
            hash_mme: None,
            replayed_additional_capability: None,
        }
    }
}

/// §8.2.21.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct SecurityModeComplete {
    /// 16 digits.
    pub imeisv: Option<String>,
    /// The plain request that opened the procedure, if HashMME did not match it.
    pub replayed_message: Option<Vec<u8>>,
}

/// §8.2.22.
#[derive(Clone, Debug, PartialEq)]
pub struct SecurityModeReject {
    pub cause: EmmCause,
}

/// §8.2.14, in both directions.
#[derive(Clone, Debug, PartialEq)]
pub struct EmmStatus {
    pub cause: EmmCause,
}

/// §8.2.13. Each element is its value octets (TS 24.008 §10.5.3).
#[derive(Clone, Debug, Default, PartialEq)]
pub struct EmmInformation {
    pub full_name: Option<Vec<u8>>,
    pub short_name: Option<Vec<u8>>,
    pub time_zone: Option<u8>,
    pub time_and_time_zone: Option<[u8; 7]>,
    pub daylight_saving_time: Option<u8>,
}
