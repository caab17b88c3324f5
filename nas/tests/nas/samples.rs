//! Every message of EPS with every field set. `pycrate_fields.txt` has the values of each, in the same order.

use std::net::Ipv4Addr;

use cellbench_nas::*;
use cellbench_types::{Guti, Imsi, Plmn, Tai};

use crate::support::Message;

pub(crate) const HOME: Plmn = Plmn::new("001", "01");
pub(crate) const VISITED: Plmn = Plmn::new("310", "102");
const GUTI: Guti = Guti { plmn: HOME, mmegi: 64000, mmec: 127, m_tmsi: 305_419_896 };
const OTHER_GUTI: Guti = Guti { plmn: VISITED, mmegi: 1, mmec: 2, m_tmsi: 3 };
const TAI: Tai = Tai { plmn: VISITED, tac: 258 };
pub(crate) const LAI: Lai = Lai { plmn: HOME, lac: 772 };
const KSI: Ksi = Ksi::native(3);
const IPV4: Ipv4Addr = Ipv4Addr::new(192, 0, 2, 2);
const INTERFACE: [u8; 8] = [1, 2, 3, 4, 5, 6, 7, 8];

pub(crate) fn up(message: impl Into<Uplink>) -> Message {
    Message::Up(Box::new(message.into()))
}

pub(crate) fn down(message: impl Into<Downlink>) -> Message {
    Message::Down(Box::new(message.into()))
}

pub(crate) fn all() -> Vec<Message> {
    [
        attach,
        tracking_area_update,
        detach_and_service,
        common_procedures,
        identities,
        session,
        ciot,
        test_control,
    ]
    .into_iter()
    .flat_map(|samples: fn() -> Vec<Message>| samples())
    .collect()
}

pub(crate) fn imsi(digits: &str) -> Imsi {
    digits.parse().unwrap()
}

pub(crate) fn timer(seconds: u64) -> Option<GprsTimer> {
    GprsTimer::from_secs(seconds)
}

/// The list of TS 36.523-1 table 9.2.1.1.1a.3.3-3.
pub(crate) fn mixed_tai_list() -> TaiList {
    let tai = |mcc, mnc, tac| Tai { plmn: Plmn::new(mcc, mnc), tac };
    TaiList(vec![
        PartialTaiList::Tais(vec![tai("004", "02", 3), tai("005", "002", 3), tai("316", "002", 3)]),
        PartialTaiList::ConsecutiveTacs { first: tai("004", "07", 0xfff0), count: 10 },
        PartialTaiList::Tacs { plmn: HOME, tacs: vec![1, 5, 0x27] },
    ])
}

fn pco(contents: &[u8]) -> Option<Pco> {
    Some(Pco(vec![PcoContainer { id: PcoContainer::DNS_IPV4, contents: contents.to_vec() }]))
}

fn default_bearer(pdn_address: PdnAddress) -> ActivateDefaultEpsBearerContextRequest {
    ActivateDefaultEpsBearerContextRequest {
        ebi: 5,
        pti: 1,
        qos: EpsQos { qci: 9, bit_rates: vec![] },
        apn: "a.bc".into(),
        pdn_address,
        apn_ambr: None,
        cause: None,
        control_plane_only: false,
        pco: None,
        extended_pco: None,
    }
}

fn attach() -> Vec<Message> {
    let request = |attach_type, ksi, identity| {
        let capability = UeNetworkCapability(vec![0xf0, 0x70]);
        AttachRequest::new(
            attach_type,
            ksi,
            identity,
            capability,
            PdnConnectivityRequest::new(1, PdnType::Ipv4),
        )
    };
    let full_request = AttachRequest {
        old_p_tmsi_signature: Some([1, 2, 3]),
        additional_guti: Some(OTHER_GUTI),
        last_visited_tai: Some(TAI),
        drx_parameter: Some([10, 0]),
        ms_network_capability: Some(MsNetworkCapability(vec![0xe5, 0xe0, 0x34])),
        old_lai: Some(LAI),
        tmsi_status: Some(TmsiStatus::NoValidTmsi),
        additional_update_type: Some(AdditionalUpdateType::SMS_ONLY),
        voice_domain_preference: Some(VoiceDomainPreference {
            data_centric: true,
            domain: VoiceDomain::CsPreferred,
        }),
        old_guti_type: Some(GutiType::Mapped),
        ue_additional_security_capability: Some([0xf0, 0, 0x70, 0]),
        ..request(AttachType::Combined, Ksi { value: 2, mapped: true }, GUTI.into())
    };
    let bearer = default_bearer(PdnAddress::Ipv4(IPV4));
    let accept = AttachAccept {
        guti: Some(GUTI),
        lai: Some(LAI),
        ms_identity: Some(MobileIdentity::Tmsi(4660)),
        cause: Some(EmmCause::CsDomainNotAvailable),
        t3402: timer(720),
        t3423: timer(30),
        equivalent_plmns: Some(vec![VISITED, HOME]),
        network_feature_support: Some(NetworkFeatureSupport::new(true)),
        additional_update_result: Some(AdditionalUpdateResult::SmsOnly),
        ..AttachAccept::new(AttachResult::Combined, GprsTimer::DEACTIVATED, mixed_tai_list(), bearer)
    };
    let pdn_reject = PdnConnectivityReject { ebi: 0, pti: 1, cause: EsmCause::MissingOrUnknownApn };
    let reject = AttachReject {
        cause: EmmCause::EsmFailure,
        esm: Some(EsmContainer::new(pdn_reject)),
        t3346: timer(10),
        t3402: timer(3240),
    };
    let complete =
        AttachComplete { esm: EsmContainer::new(ActivateDefaultEpsBearerContextAccept { ebi: 5, pti: 0 }) };
    vec![
        up(request(AttachType::Eps, Ksi::NO_KEY, imsi("001010123456063").into())),
        up(request(AttachType::Emergency, Ksi::NO_KEY, EpsMobileIdentity::Imei("001010000000010".into()))),
        up(full_request),
        down(accept),
        up(complete),
        down(AttachReject::new(EmmCause::IllegalUe)),
        down(reject),
    ]
}

fn tracking_area_update() -> Vec<Message> {
    let request = TrackingAreaUpdateRequest {
        active_flag: true,
        non_current_native_ksi: Some(Ksi::native(4)),
        gprs_cksn: Some(5),
        old_p_tmsi_signature: Some([1, 2, 3]),
        additional_guti: Some(OTHER_GUTI),
        nonce_ue: Some([4, 5, 6, 7]),
        ue_network_capability: Some(UeNetworkCapability(vec![0xe0, 0x60])),
        last_visited_tai: Some(TAI),
        drx_parameter: Some([10, 0]),
        radio_capability_update_needed: Some(true),
        bearer_context_status: Some([5, 8].into_iter().collect()),
        ms_network_capability: Some(MsNetworkCapability(vec![0xe5, 0xe0, 0x34])),
        old_lai: Some(LAI),
        tmsi_status: Some(TmsiStatus::ValidTmsi),
        additional_update_type: Some(AdditionalUpdateType::SMS_ONLY),
        voice_domain_preference: Some(VoiceDomainPreference {
            data_centric: false,
            domain: VoiceDomain::ImsOnly,
        }),
        old_guti_type: Some(GutiType::Native),
        ue_additional_security_capability: Some([0xf0, 0, 0x70, 0]),
        ..TrackingAreaUpdateRequest::new(UpdateType::CombinedWithImsiAttach, KSI, GUTI)
    };
    let accept = TrackingAreaUpdateAccept {
        result: UpdateResult::Combined,
        t3412: timer(3240),
        guti: Some(GUTI),
        tai_list: Some(TAI.into()),
        bearer_context_status: Some([5].into_iter().collect()),
        lai: Some(LAI),
        ms_identity: Some(MobileIdentity::Imsi(imsi("001010123456063"))),
        cause: Some(EmmCause::CsDomainNotAvailable),
        t3402: timer(720),
        t3423: timer(30),
        equivalent_plmns: Some(vec![VISITED]),
        network_feature_support: Some(NetworkFeatureSupport::new(false)),
        additional_update_result: Some(AdditionalUpdateResult::CsFallbackNotPreferred),
    };
    vec![
        up(request),
        down(accept),
        up(TrackingAreaUpdateComplete),
        down(TrackingAreaUpdateReject { cause: EmmCause::Congestion, t3346: timer(120) }),
    ]
}

fn detach_and_service() -> Vec<Message> {
    let detach =
        |detach_type, switch_off| DetachRequest { detach_type, switch_off, ksi: KSI, identity: GUTI.into() };
    let network_detach = NetworkDetachRequest {
        detach_type: NetworkDetachType::ReattachNotRequired,
        cause: Some(EmmCause::PlmnNotAllowed),
    };
    let extended = ExtendedServiceRequest {
        service_type: ServiceType::MtCsFallback,
        ksi: KSI,
        m_tmsi: 4660,
        csfb_response: Some(CsfbResponse::Accepted),
        bearer_context_status: Some([5, 15].into_iter().collect()),
    };
    vec![
        up(detach(DetachType::Eps, false)),
        up(detach(DetachType::Combined, true)),
        down(network_detach),
        up(DetachAccept),
        down(DetachAccept),
        up(ServiceRequest { ksi: 3, sequence_number: 17, short_mac: 0xabcd }),
        up(extended),
        down(ServiceReject { cause: EmmCause::EpsServicesNotAllowed, t3442: timer(4), t3346: timer(6) }),
    ]
}

fn common_procedures() -> Vec<Message> {
    let command = SecurityModeCommand {
        algorithms: SelectedAlgorithms { eea: 1, eia: 2 },
        ksi: KSI,
        replayed_capability: UeSecurityCapability(vec![0xf0, 0x70, 0xc0, 0x40, 0x70]),
        imeisv_request: true,
        replayed_nonce_ue: Some([4, 5, 6, 7]),
        nonce_mme: Some([8, 9, 10, 11]),
        hash_mme: Some(INTERFACE),
        replayed_additional_capability: Some([0xf0, 0, 0x70, 0]),
    };
    let replayed = Uplink::from(TrackingAreaUpdateRequest::new(UpdateType::Ta, KSI, GUTI)).encode().ok();
    let information = EmmInformation {
        full_name: Some(vec![0x81, 0x41]),
        short_name: Some(vec![0x81, 0x42]),
        time_zone: Some(0x40),
        time_and_time_zone: Some([0x62, 0x21, 0x12, 0x70, 0x03, 0x54, 0x40]),
        daylight_saving_time: Some(1),
    };
    vec![
        down(GutiReallocationCommand { guti: OTHER_GUTI, tai_list: Some(TAI.into()) }),
        up(GutiReallocationComplete),
        down(AuthenticationRequest { ksi: KSI, rand: [0x11; 16], autn: [0x22; 16] }),
        up(AuthenticationResponse { res: vec![1, 2, 3, 4] }),
        up(AuthenticationFailure::from(AuthFailure::Synch { auts: [0x33; 14] })),
        down(AuthenticationReject),
        down(command),
        up(SecurityModeComplete { imeisv: Some("0010100000000102".into()), replayed_message: replayed }),
        up(SecurityModeReject { cause: EmmCause::UeSecurityCapabilitiesMismatch }),
        up(EmmStatus { cause: EmmCause::InvalidMandatoryInformation }),
        down(EmmStatus { cause: EmmCause::Other(200) }),
        down(information),
    ]
}

fn identities() -> Vec<Message> {
    let response = |identity| IdentityResponse { identity };
    vec![
        down(IdentityRequest { identity_type: IdentityType::Imeisv }),
        up(response(MobileIdentity::Imsi(imsi("00101012345678")))),
        up(response(MobileIdentity::Imei("001010000000010".into()))),
        up(response(MobileIdentity::Imeisv("0010100000000102".into()))),
        up(response(MobileIdentity::NoIdentity)),
    ]
}

fn session() -> Vec<Message> {
    let request = PdnConnectivityRequest {
        esm_information_transfer: true,
        apn: Some("ims".into()),
        pco: pco(&[]),
        ..PdnConnectivityRequest::new(2, PdnType::Ipv4v6)
    };
    let bearer = ActivateDefaultEpsBearerContextRequest {
        qos: EpsQos { qci: 5, bit_rates: vec![64, 65, 66, 67] },
        apn_ambr: Some(vec![100, 101]),
        cause: Some(EsmCause::SingleAddressBearersOnlyAllowed),
        pco: pco(&[192, 0, 2, 1]),
        ..default_bearer(PdnAddress::Ipv4v6(IPV4, INTERFACE))
    };
    let (ebi, pti) = (6, 7);
    vec![
        up(request),
        down(PdnConnectivityReject { ebi: 0, pti, cause: EsmCause::UnknownPdnType }),
        up(PdnDisconnectRequest { ebi: 0, pti, linked_ebi: 6 }),
        down(PdnDisconnectReject { ebi: 0, pti, cause: EsmCause::LastPdnDisconnectionNotAllowed }),
        down(bearer),
        down(default_bearer(PdnAddress::Ipv6(INTERFACE))),
        down(default_bearer(PdnAddress::NonIp)),
        up(ActivateDefaultEpsBearerContextAccept { ebi, pti }),
        up(ActivateDefaultEpsBearerContextReject { ebi, pti, cause: EsmCause::PtiMismatch }),
        down(DeactivateEpsBearerContextRequest { ebi, pti, cause: EsmCause::RegularDeactivation }),
        up(DeactivateEpsBearerContextAccept { ebi, pti }),
        down(EsmInformationRequest { ebi: 0, pti }),
        up(EsmInformationResponse { ebi: 0, pti, apn: Some("x ".into()), pco: pco(&[]), extended_pco: None }),
        up(EsmStatus { ebi, pti, cause: EsmCause::InvalidEpsBearerIdentity }),
        down(EsmStatus { ebi, pti, cause: EsmCause::InvalidPtiValue }),
    ]
}

fn ciot() -> Vec<Message> {
    let capability = UeNetworkCapability(vec![0xf0, 0x70]);
    let capability = capability.with_control_plane_ciot().with_attach_without_pdn().with_extended_pco();
    let dummy = EsmDummyMessage::default;
    let attach = AttachRequest {
        additional_update_type: Some(AdditionalUpdateType::CONTROL_PLANE_CIOT),
        t3324: timer(120),
        t3412_extended: Some(0x21),
        extended_drx: Some(0x35),
        ..AttachRequest::new(AttachType::Eps, KSI, GUTI.into(), capability, dummy())
    };
    let update = TrackingAreaUpdateRequest {
        t3324: timer(4),
        t3412_extended: Some(0x43),
        extended_drx: Some(0x12),
        ..TrackingAreaUpdateRequest::new(UpdateType::Ta, KSI, GUTI)
    };
    let features = NetworkFeatureSupport::new(false);
    let features = features.with_control_plane_ciot().with_attach_without_pdn().with_extended_pco();
    let accept = AttachAccept {
        network_feature_support: Some(features),
        ..AttachAccept::new(AttachResult::EpsOnly, GprsTimer::DEACTIVATED, TAI.into(), dummy())
    };
    let bearer = ActivateDefaultEpsBearerContextRequest {
        control_plane_only: true,
        extended_pco: pco(&[192, 0, 2, 1]),
        ..default_bearer(PdnAddress::NonIp)
    };
    let data = || EsmDataTransport::new(5, vec![1, 2, 3]);
    let last_data = EsmDataTransport { release_assistance: Some(ReleaseAssistance::NoFurtherData), ..data() };
    let bearer_context_status = Some([5].into_iter().collect());
    let request = |service_type| ControlPlaneServiceRequest::new(service_type, KSI);
    vec![
        up(attach),
        up(update),
        down(accept),
        up(PdnConnectivityRequest {
            extended_pco: pco(&[]),
            ..PdnConnectivityRequest::new(1, PdnType::NonIp)
        }),
        up(EsmInformationResponse { ebi: 0, pti: 1, apn: None, pco: None, extended_pco: pco(&[]) }),
        down(bearer),
        up(ControlPlaneServiceRequest {
            esm: Some(EsmContainer::new(last_data)),
            bearer_context_status,
            ..request(ControlPlaneServiceType::MobileOriginating)
        }),
        up(ControlPlaneServiceRequest {
            active_flag: true,
            sms: Some(vec![0x89, 0x04]),
            ..request(ControlPlaneServiceType::MobileTerminating)
        }),
        down(ServiceAccept { bearer_context_status }),
        down(data()),
    ]
}

fn test_control() -> Vec<Message> {
    vec![
        down(ActivateTestMode { mode: LoopMode::B }),
        up(ActivateTestModeComplete),
        down(CloseUeTestLoop { setup: LoopSetup::B { delay_s: 5 } }),
        down(CloseUeTestLoop { setup: LoopSetup::Other { mode: LoopMode::A, octets: vec![3, 0, 80, 0] } }),
        up(CloseUeTestLoopComplete),
        down(OpenUeTestLoop),
        up(OpenUeTestLoopComplete),
        down(DeactivateTestMode),
        up(DeactivateTestModeComplete),
    ]
}
