//! Which element of chapter 8 each field of a message is.

use oxirush_nas::nas_eps as eps;

use super::Cause;
use super::element::{Framed, Optional, Raw, framed, read, write};
use super::identity::{Imeisv, Tmsi};
use super::value::{Apn, LinkedEbi, Value};
use crate::message::*;

framed! {
    new_emm();

    AttachRequest => NasAttachRequest {
        attach_type => eps_attach_type: NasEpsAttachType,
        ksi => nas_key_set_identifier: NasKeySetIdentifier,
        identity => eps_mobile_identity: NasEpsMobileIdentity,
        ue_network_capability => ue_network_capability: NasUeNetworkCapability,
        esm => esm_message_container: NasEsmMessageContainer,
    } optional {
        old_p_tmsi_signature => old_p_tmsi_signature: NasPTmsiSignature,
        additional_guti => additional_guti: NasEpsMobileIdentity,
        last_visited_tai => last_visited_registered_tai: NasTrackingAreaIdentity,
        drx_parameter => drx_parameter: NasDrxParameter,
        ms_network_capability => ms_network_capability: NasMsNetworkCapability,
        old_lai => old_location_area_identification: NasLocationAreaIdentification,
        tmsi_status => tmsi_status: NasTmsiStatus,
        additional_update_type => additional_update_type: NasAdditionalUpdateType,
        voice_domain_preference
            => voice_domain_preference_and_ue_usage_setting: NasVoiceDomainPreferenceAndUeUsageSetting,
        old_guti_type => old_guti_type: NasGutiType,
        t3324 => t3324_value: NasGprsTimer2,
        t3412_extended => t3412_extended_value: NasT3412ExtendedValue,
        extended_drx => extended_drx_parameters: NasExtendedDrxParameters,
        ue_additional_security_capability
            => ue_additional_security_capability: NasUeAdditionalSecurityCapability,
    };
    AttachAccept => NasAttachAccept {
        result => eps_attach_result: NasEpsAttachResult,
        t3412 => t3412_value: NasT3412Value,
        tai_list => tai_list: NasTrackingAreaIdentityList,
        esm => esm_message_container: NasEsmMessageContainer,
    } optional {
        guti => guti: NasEpsMobileIdentity,
        lai => location_area_identification: NasLocationAreaIdentification,
        ms_identity => ms_identity: NasMobileIdentity,
        cause => emm_cause: NasEmmCause,
        t3402 => t3402_value: NasGprsTimer,
        t3423 => t3423_value: NasGprsTimer,
        equivalent_plmns => equivalent_plmns: NasPlmnList,
        network_feature_support => eps_network_feature_support: NasEpsNetworkFeatureSupport,
        additional_update_result => additional_update_result: NasAdditionalUpdateResult,
    };
    AttachComplete => NasAttachComplete { esm => esm_message_container: NasEsmMessageContainer };
    AttachReject => NasAttachReject { cause => emm_cause: NasEmmCause } optional {
        esm => esm_message_container: NasEsmMessageContainer,
        t3346 => t3346_value: NasGprsTimer2,
        t3402 => t3402_value: NasGprsTimer2,
    };

    DetachRequest => NasDetachRequestUeOriginating {
        detach_type & switch_off => detach_type: NasDetachType,
        ksi => nas_key_set_identifier: NasKeySetIdentifier,
        identity => eps_mobile_identity: NasEpsMobileIdentity,
    };
    NetworkDetachRequest => NasDetachRequestUeTerminated { detach_type => detach_type: NasDetachType }
        optional { cause => emm_cause: NasEmmCause };
    DetachAccept => NasDetachAccept {};

    TrackingAreaUpdateRequest => NasTrackingAreaUpdateRequest {
        update_type & active_flag => eps_update_type: NasEpsUpdateType,
        ksi => nas_key_set_identifier: NasKeySetIdentifier,
        old_guti => old_guti: NasEpsMobileIdentity,
    } optional {
        non_current_native_ksi => non_current_native_nas_key_set_identifier: NasKeySetIdentifier,
        gprs_cksn => gprs_ciphering_key_sequence_number: NasCipheringKeySequenceNumber,
        old_p_tmsi_signature => old_p_tmsi_signature: NasPTmsiSignature,
        additional_guti => additional_guti: NasEpsMobileIdentity,
        nonce_ue => nonce_ue: NasNonce,
        ue_network_capability => ue_network_capability: NasUeNetworkCapability,
        last_visited_tai => last_visited_registered_tai: NasTrackingAreaIdentity,
        drx_parameter => drx_parameter: NasDrxParameter,
        radio_capability_update_needed
            => ue_radio_capability_information_update_needed: NasUeRadioCapabilityInformationUpdateNeeded,
        bearer_context_status => eps_bearer_context_status: NasEpsBearerContextStatus,
        ms_network_capability => ms_network_capability: NasMsNetworkCapability,
        old_lai => old_location_area_identification: NasLocationAreaIdentification,
        tmsi_status => tmsi_status: NasTmsiStatus,
        additional_update_type => additional_update_type: NasAdditionalUpdateType,
        voice_domain_preference
            => voice_domain_preference_and_ue_usage_setting: NasVoiceDomainPreferenceAndUeUsageSetting,
        old_guti_type => old_guti_type: NasGutiType,
        t3324 => t3324_value: NasGprsTimer2,
        t3412_extended => t3412_extended_value: NasT3412ExtendedValue,
        extended_drx => extended_drx_parameters: NasExtendedDrxParameters,
        ue_additional_security_capability
            => ue_additional_security_capability: NasUeAdditionalSecurityCapability,
    };
    TrackingAreaUpdateAccept => NasTrackingAreaUpdateAccept {
        result => eps_update_result: NasEpsUpdateResult,
    } optional {
        t3412 => t3412_value: NasT3412Value,
        guti => guti: NasEpsMobileIdentity,
        tai_list => tai_list: NasTrackingAreaIdentityList,
        bearer_context_status => eps_bearer_context_status: NasEpsBearerContextStatus,
        lai => location_area_identification: NasLocationAreaIdentification,
        ms_identity => ms_identity: NasMobileIdentity,
        cause => emm_cause: NasEmmCause,
        t3402 => t3402_value: NasGprsTimer,
        t3423 => t3423_value: NasGprsTimer,
        equivalent_plmns => equivalent_plmns: NasPlmnList,
        network_feature_support => eps_network_feature_support: NasEpsNetworkFeatureSupport,
        additional_update_result => additional_update_result: NasAdditionalUpdateResult,
    };
    TrackingAreaUpdateComplete => NasTrackingAreaUpdateComplete {};
    TrackingAreaUpdateReject => NasTrackingAreaUpdateReject { cause => emm_cause: NasEmmCause }
        optional { t3346 => t3346_value: NasGprsTimer2 };

    ExtendedServiceRequest => NasExtendedServiceRequest {
        service_type => service_type: NasServiceType,
        ksi => nas_key_set_identifier: NasKeySetIdentifier,
        m_tmsi as Tmsi => m_tmsi: NasMobileIdentity,
    } optional {
        csfb_response => csfb_response: NasCsfbResponse,
        bearer_context_status => eps_bearer_context_status: NasEpsBearerContextStatus,
    };
    ControlPlaneServiceRequest => NasControlPlaneServiceRequest {
        service_type & active_flag => control_plane_service_type: NasControlPlaneServiceType,
        ksi => nas_key_set_identifier: NasKeySetIdentifier,
    } optional {
        esm => esm_message_container: NasEsmMessageContainer,
        sms => nas_message_container: NasMessageContainer,
        bearer_context_status => eps_bearer_context_status: NasEpsBearerContextStatus,
    };
    ServiceAccept => NasServiceAccept {}
        optional { bearer_context_status => eps_bearer_context_status: NasEpsBearerContextStatus };
    ServiceReject => NasServiceReject { cause => emm_cause: NasEmmCause } optional {
        t3442 => t3442_value: NasGprsTimer,
        t3346 => t3346_value: NasGprsTimer2,
    };

    GutiReallocationCommand => NasGutiReallocationCommand { guti => guti: NasEpsMobileIdentity }
        optional { tai_list => tai_list: NasTrackingAreaIdentityList };
    GutiReallocationComplete => NasGutiReallocationComplete {};

    AuthenticationRequest => NasAuthenticationRequest {
        ksi => nas_key_set_identifier_asme: NasKeySetIdentifier,
        rand => authentication_parameter_rand: NasAuthenticationParameterRand,
        autn => authentication_parameter_autn: NasAuthenticationParameterAutn,
    };
    AuthenticationResponse => NasAuthenticationResponse {
        res => authentication_response_parameter: NasAuthenticationResponseParameter,
    };
    AuthenticationFailure => NasAuthenticationFailure { cause => emm_cause: NasEmmCause }
        optional { auts => authentication_failure_parameter: NasAuthenticationFailureParameter };
    AuthenticationReject => NasAuthenticationReject {};

    IdentityRequest => NasIdentityRequest { identity_type => identity_type: NasIdentityType2 };
    IdentityResponse => NasIdentityResponse { identity => mobile_identity: NasMobileIdentity };

    SecurityModeCommand => NasSecurityModeCommand {
        algorithms => selected_nas_security_algorithms: NasSecurityAlgorithms,
        ksi => nas_key_set_identifier: NasKeySetIdentifier,
        replayed_capability => replayed_ue_security_capabilities: NasUeSecurityCapability,
    } optional {
        imeisv_request => imeisv_request: NasImeisvRequest,
        replayed_nonce_ue => replayed_nonce_ue: NasNonce,
        nonce_mme => nonce_mme: NasNonce,
        hash_mme => hash_mme: NasHashMme,
        replayed_additional_capability
            => replayed_ue_additional_security_capability: NasUeAdditionalSecurityCapability,
    };
    SecurityModeComplete => NasSecurityModeComplete {} optional {
        imeisv as Imeisv => imeisv: NasMobileIdentity,
        replayed_message => replayed_nas_message_container: NasReplayedNasMessageContainer,
    };
    SecurityModeReject => NasSecurityModeReject { cause => emm_cause: NasEmmCause };

    EmmStatus => NasEmmStatus { cause => emm_cause: NasEmmCause };
    EmmInformation => NasEmmInformation {} optional {
        full_name => full_name_for_network: NasNetworkName,
        short_name => short_name_for_network: NasNetworkName,
        time_zone => local_time_zone: NasTimeZone,
        time_and_time_zone => universal_time_and_local_time_zone: NasTimeZoneAndTime,
        daylight_saving_time => network_daylight_saving_time: NasDaylightSavingTime,
    };
}

framed! {
    new_esm(ebi, pti);

    PdnConnectivityRequest => NasPdnConnectivityRequest {
        request_type => request_type: NasRequestType,
        pdn_type => pdn_type: NasPdnType,
    } optional {
        esm_information_transfer => esm_information_transfer_flag: NasEsmInformationTransferFlag,
        apn as Apn => access_point_name: NasAccessPointName,
        pco => protocol_configuration_options: NasProtocolConfigurationOptions,
        extended_pco => extended_protocol_configuration_options: NasExtendedProtocolConfigurationOptions,
    };
    PdnConnectivityReject => NasPdnConnectivityReject { cause => esm_cause: NasEsmCause };
    PdnDisconnectRequest => NasPdnDisconnectRequest {
        linked_ebi as LinkedEbi => linked_eps_bearer_identity: NasLinkedEpsBearerIdentity,
    };
    PdnDisconnectReject => NasPdnDisconnectReject { cause => esm_cause: NasEsmCause };

    ActivateDefaultEpsBearerContextRequest => NasActivateDefaultEpsBearerContextRequest {
        qos => eps_qos: NasEpsQualityOfService,
        apn as Apn => access_point_name: NasAccessPointName,
        pdn_address => pdn_address: NasPdnAddress,
    } optional {
        control_plane_only => control_plane_only_indication: NasControlPlaneOnlyIndication,
        apn_ambr => apn_ambr: NasApnAggregateMaximumBitRate,
        cause => esm_cause: NasEsmCause,
        pco => protocol_configuration_options: NasProtocolConfigurationOptions,
        extended_pco => extended_protocol_configuration_options: NasExtendedProtocolConfigurationOptions,
    };
    ActivateDefaultEpsBearerContextAccept => NasActivateDefaultEpsBearerContextAccept {};
    ActivateDefaultEpsBearerContextReject => NasActivateDefaultEpsBearerContextReject {
        cause => esm_cause: NasEsmCause,
    };
    DeactivateEpsBearerContextRequest => NasDeactivateEpsBearerContextRequest {
        cause => esm_cause: NasEsmCause,
    };
    DeactivateEpsBearerContextAccept => NasDeactivateEpsBearerContextAccept {};

    EsmInformationRequest => NasEsmInformationRequest {};
    EsmInformationResponse => NasEsmInformationResponse {} optional {
        apn as Apn => access_point_name: NasAccessPointName,
        pco => protocol_configuration_options: NasProtocolConfigurationOptions,
        extended_pco => extended_protocol_configuration_options: NasExtendedProtocolConfigurationOptions,
    };
    EsmDummyMessage => NasEsmDummyMessage {};
    EsmDataTransport => NasEsmDataTransport { user_data => user_data_container: NasUserDataContainer }
        optional { release_assistance => release_assistance_indication: NasReleaseAssistanceIndication };
    EsmStatus => NasEsmStatus { cause => esm_cause: NasEsmCause };
}
