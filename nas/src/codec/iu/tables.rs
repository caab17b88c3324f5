//! The elements of each message, after chapter 9 of TS 24.008.
//!
//! Every optional element of the form TV has a row, as nothing else tells its length.

use super::layout::Format::{Half, HalfTv, Lv, Tlv, TlvE, Tv, V};
use super::layout::{Layout, Written};
use super::value::LowestPriority;
use super::{Element, Tabled, read, tabled};
use crate::codec::element::Optional;
use crate::codec::identity::{Imeisv, Tmsi};
use crate::codec::{Apn, Cause, Value};
use crate::names::{Header, Protocol};
use crate::{gmm, mm, sm};

tabled! {
    gmm::AttachRequest = Gmm 0x01 {
        ms_network_capability => ms_network_capability: Lv,
        attach_type & follow_on_request => attach_type: Half,
        cksn => ciphering_key_sequence_number: Half,
        drx_parameter => drx_parameter: V(2),
        identity => mobile_identity: Lv,
        old_rai => old_routing_area_identification: V(6),
        ms_radio_access_capability => ms_radio_access_capability: Lv,
    } optional {
        old_p_tmsi_signature => old_p_tmsi_signature: Tv(0x19, 3),
        requested_ready_timer => requested_ready_timer_value: Tv(0x17, 1),
        tmsi_status => tmsi_status: HalfTv(9),
        => mobile_station_classmark_2: Tlv(0x11),
        => mobile_station_classmark_3: Tlv(0x20),
        => supported_codecs: Tlv(0x40),
        ue_network_capability => ue_network_capability: Tlv(0x58),
        additional_p_tmsi [Tmsi] => additional_mobile_identity: Tlv(0x1a),
        additional_old_rai => additional_old_routing_area_identification: Tlv(0x1b),
        voice_domain_preference => voice_domain_preference_and_ue_usage_setting: Tlv(0x5d),
        p_tmsi_type => p_tmsi_type: HalfTv(0xe),
    };
    gmm::AttachAccept = Gmm 0x02 {
        result & follow_on_proceed => attach_result: Half,
        => force_to_standby: Half,
        t3312 => periodic_ra_update_timer: V(1),
        [LowestPriority] => radio_priority_for_sms: Half,
        [LowestPriority] => radio_priority_for_tom8: Half,
        rai => routing_area_identification: V(6),
    } optional {
        p_tmsi_signature => p_tmsi_signature: Tv(0x19, 3),
        => negotiated_ready_timer_value: Tv(0x17, 1),
        p_tmsi [Tmsi] => allocated_p_tmsi: Tlv(0x18),
        ms_identity => ms_identity: Tlv(0x23),
        cause => gmm_cause: Tv(0x25, 1),
        t3302 => t3302_value: Tlv(0x2a),
        => cell_notification: Tv(0x8c, 0),
        equivalent_plmns => equivalent_plmns: Tlv(0x4a),
        => t3323_value: Tlv(0x38),
    };
    gmm::AttachComplete = Gmm 0x03 {};
    gmm::AttachReject = Gmm 0x04 { cause => gmm_cause: V(1) } optional { => t3302_value: Tlv(0x2a) };

    gmm::DetachRequest = Gmm 0x05 { detach_type & switch_off => detach_type: Half, => spare: Half } optional {
        p_tmsi [Tmsi] => p_tmsi: Tlv(0x18),
        p_tmsi_signature => p_tmsi_signature: Tlv(0x19),
    };
    gmm::NetworkDetachRequest = Gmm 0x05 { detach_type => detach_type: Half, => force_to_standby: Half }
        optional { cause => gmm_cause: Tv(0x25, 1) };
    gmm::DetachAccept = Gmm 0x06 { => force_to_standby: Half, => spare: Half };
    gmm::UeDetachAccept = Gmm 0x06 {};

    gmm::RoutingAreaUpdateRequest = Gmm 0x08 {
        update_type & follow_on_request => update_type: Half,
        cksn => ciphering_key_sequence_number: Half,
        old_rai => old_routing_area_identification: V(6),
        ms_radio_access_capability => ms_radio_access_capability: Lv,
    } optional {
        old_p_tmsi_signature => old_p_tmsi_signature: Tv(0x19, 3),
        requested_ready_timer => requested_ready_timer_value: Tv(0x17, 1),
        drx_parameter => drx_parameter: Tv(0x27, 2),
        tmsi_status => tmsi_status: HalfTv(9),
        p_tmsi [Tmsi] => p_tmsi: Tlv(0x18),
        ms_network_capability => ms_network_capability: Tlv(0x31),
        pdp_context_status => pdp_context_status: Tlv(0x32),
        ue_network_capability => ue_network_capability: Tlv(0x58),
        additional_p_tmsi [Tmsi] => additional_mobile_identity: Tlv(0x1a),
        additional_old_rai => additional_old_routing_area_identification: Tlv(0x1b),
        => mobile_station_classmark_2: Tlv(0x11),
        => mobile_station_classmark_3: Tlv(0x20),
        => supported_codecs: Tlv(0x40),
        voice_domain_preference => voice_domain_preference_and_ue_usage_setting: Tlv(0x5d),
        p_tmsi_type => p_tmsi_type: HalfTv(0xe),
    };
    gmm::RoutingAreaUpdateAccept = Gmm 0x09 {
        => force_to_standby: Half,
        result & follow_on_proceed => update_result: Half,
        t3312 => periodic_ra_update_timer: V(1),
        rai => routing_area_identification: V(6),
    } optional {
        p_tmsi_signature => p_tmsi_signature: Tv(0x19, 3),
        p_tmsi [Tmsi] => allocated_p_tmsi: Tlv(0x18),
        ms_identity => ms_identity: Tlv(0x23),
        => negotiated_ready_timer_value: Tv(0x17, 1),
        cause => gmm_cause: Tv(0x25, 1),
        t3302 => t3302_value: Tlv(0x2a),
        => cell_notification: Tv(0x8c, 0),
        equivalent_plmns => equivalent_plmns: Tlv(0x4a),
        pdp_context_status => pdp_context_status: Tlv(0x32),
        => t3323_value: Tlv(0x38),
    };
    gmm::RoutingAreaUpdateComplete = Gmm 0x0a {};
    gmm::RoutingAreaUpdateReject = Gmm 0x0b {
        cause => gmm_cause: V(1),
        => force_to_standby: Half,
        => spare: Half,
    } optional { => t3302_value: Tlv(0x2a) };

    gmm::ServiceRequest = Gmm 0x0c {
        cksn => ciphering_key_sequence_number: Half,
        service_type => service_type: Half,
        p_tmsi [Tmsi] => p_tmsi: Lv,
    } optional { => pdp_context_status: Tlv(0x32) };
    gmm::ServiceAccept = Gmm 0x0d {} optional { => pdp_context_status: Tlv(0x32) };
    gmm::ServiceReject = Gmm 0x0e { cause => gmm_cause: V(1) };

    gmm::AuthenticationAndCipheringRequest = Gmm 0x12 {
        => ciphering_algorithm: Half,
        imeisv_request => imeisv_request: Half,
        => force_to_standby: Half,
        reference => reference_number: Half,
    } optional {
        rand => authentication_parameter_rand: Tv(0x21, 16),
        cksn => ciphering_key_sequence_number: HalfTv(8),
        autn => authentication_parameter_autn: Tlv(0x28),
    };
    gmm::AuthenticationAndCipheringResponse = Gmm 0x13 {
        reference => reference_number: Half,
        => spare: Half,
    } optional {
        res => authentication_response_parameter: Tv(0x22, 4),
        imeisv [Imeisv] => imeisv: Tlv(0x23),
        res_extension => authentication_response_extension: Tlv(0x29),
    };
    gmm::AuthenticationAndCipheringReject = Gmm 0x14 {};
    gmm::AuthenticationAndCipheringFailure = Gmm 0x1c { cause => gmm_cause: V(1) }
        optional { auts => authentication_failure_parameter: Tlv(0x30) };

    gmm::IdentityRequest = Gmm 0x15 { identity_type => identity_type: Half, => force_to_standby: Half };
    gmm::IdentityResponse = Gmm 0x16 { identity => mobile_identity: Lv };
    gmm::Status = Gmm 0x20 { cause => gmm_cause: V(1) };

    mm::ImsiDetachIndication = Mm 0x01 {
        classmark_1 => mobile_station_classmark_1: V(1),
        identity => mobile_identity: Lv,
    };
    mm::LocationUpdatingAccept = Mm 0x02 { lai => location_area_identification: V(5) } optional {
        identity => mobile_identity: Tlv(0x17),
        equivalent_plmns => equivalent_plmns: Tlv(0x4a),
    };
    mm::LocationUpdatingReject = Mm 0x04 { cause => reject_cause: V(1) };
    mm::LocationUpdatingRequest = Mm 0x08 {
        update_type & follow_on_request => update_type: Half,
        cksn => ciphering_key_sequence_number: Half,
        old_lai => location_area_identification: V(5),
        classmark_1 => mobile_station_classmark_1: V(1),
        identity => mobile_identity: Lv,
    } optional { classmark_2 => mobile_station_classmark_2: Tlv(0x33) };
    mm::AuthenticationReject = Mm 0x11 {};
    mm::AuthenticationRequest = Mm 0x12 {
        cksn => ciphering_key_sequence_number: Half,
        => spare: Half,
        rand => authentication_parameter_rand: V(16),
    } optional { autn => authentication_parameter_autn: Tlv(0x20) };
    mm::AuthenticationResponse = Mm 0x14 { res => authentication_response_parameter: V(4) }
        optional { res_extension => authentication_response_extension: Tlv(0x21) };
    mm::AuthenticationFailure = Mm 0x1c { cause => reject_cause: V(1) }
        optional { auts => authentication_failure_parameter: Tlv(0x22) };
    mm::IdentityRequest = Mm 0x18 { identity_type => identity_type: Half, => spare: Half };
    mm::IdentityResponse = Mm 0x19 { identity => mobile_identity: Lv };
    mm::TmsiReallocationComplete = Mm 0x1b {};
    mm::CmServiceReject = Mm 0x22 { cause => reject_cause: V(1) };
    mm::CmServiceRequest = Mm 0x24 {
        service_type => service_type: Half,
        cksn => ciphering_key_sequence_number: Half,
        classmark_2 => mobile_station_classmark_2: Lv,
        identity => mobile_identity: Lv,
    };
    mm::Status = Mm 0x31 { cause => reject_cause: V(1) };
    mm::PagingResponse = Rr 0x27 {
        cksn => ciphering_key_sequence_number: Half,
        => spare: Half,
        classmark_2 => mobile_station_classmark_2: Lv,
        identity => mobile_identity: Lv,
    };

    sm::ActivatePdpContextRequest = Sm 0x41 (transaction) {
        nsapi => requested_nsapi: V(1),
        llc_sapi => requested_llc_sapi: V(1),
        qos => requested_qos: Lv,
        pdp_address => requested_pdp_address: Lv,
    } optional {
        apn [Apn] => access_point_name: Tlv(0x28),
        pco => protocol_configuration_options: Tlv(0x27),
        => extended_protocol_configuration_options: TlvE(0x7b),
    };
    sm::ActivatePdpContextReject = Sm 0x43 (transaction) { cause => sm_cause: V(1) };
}

/// The messages that are described, but that nobody here acts on.
pub(super) fn without_struct(header: &Header) -> Option<Layout> {
    Some(match (header.protocol, header.message_type) {
        (Protocol::Gmm, 0x10) => &[
            ("allocated_p_tmsi", Lv),
            ("routing_area_identification", V(6)),
            ("force_to_standby", Half),
            ("spare", Half),
            ("p_tmsi_signature", Tv(0x19, 3)),
        ],
        (Protocol::Gmm, 0x21) | (Protocol::Mm, 0x32) => &[
            ("full_name_for_network", Tlv(0x43)),
            ("short_name_for_network", Tlv(0x45)),
            ("local_time_zone", Tv(0x46, 1)),
            ("universal_time_and_local_time_zone", Tv(0x47, 7)),
            ("network_daylight_saving_time", Tlv(0x49)),
        ],
        (Protocol::Mm, 0x1a) => &[("location_area_identification", V(5)), ("mobile_identity", Lv)],
        (Protocol::Mm, 0x29) => &[("reject_cause", V(1))],
        _ => return None,
    })
}
