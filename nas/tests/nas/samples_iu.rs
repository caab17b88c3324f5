//! Every message of TS 24.008 with every field set. `pycrate_fields_iu.txt` has the values of each, in the same order.

use cellbench_nas::*;
use cellbench_types::{Plmn, Rai};

use crate::samples::{HOME, LAI, VISITED, down, imsi, timer, up};
use crate::support::{Message, bytes};

const RAI: Rai = Rai { lai: LAI, rac: 5 };
const OTHER_RAI: Rai = Rai { lai: Lai { plmn: Plmn::new("002", "01"), lac: 258 }, rac: 6 };
const P_TMSI: u32 = 3_258_209_912;
const TMSI: MobileIdentity = MobileIdentity::Tmsi(4660);
const CKSN: Cksn = Cksn(5);
const CLASSMARK_2: [u8; 3] = [0x57, 0x58, 0xa6];
const RES: [u8; 8] = [1, 2, 3, 4, 5, 6, 7, 8];
const VOICE: VoiceDomainPreference =
    VoiceDomainPreference { data_centric: true, domain: VoiceDomain::CsPreferred };

pub(crate) fn all() -> Vec<Message> {
    [attach, routing_area_update, detach_and_service, common_procedures, circuit_switched, session]
        .into_iter()
        .flat_map(|samples: fn() -> Vec<Message>| samples())
        .collect()
}

fn identity() -> MobileIdentity {
    MobileIdentity::Imsi(imsi("001010123456063"))
}

fn radio_access_capability() -> Vec<u8> {
    bytes("12c2000600")
}

fn attach() -> Vec<Message> {
    let request = gmm::AttachRequest {
        ms_network_capability: MsNetworkCapability(bytes("e5e034")),
        attach_type: gmm::AttachType::Combined,
        follow_on_request: true,
        cksn: CKSN,
        drx_parameter: [10, 0],
        identity: identity(),
        old_rai: RAI,
        ms_radio_access_capability: radio_access_capability(),
        old_p_tmsi_signature: Some([1, 2, 3]),
        requested_ready_timer: timer(44),
        tmsi_status: Some(TmsiStatus::NoValidTmsi),
        ue_network_capability: Some(UeNetworkCapability(bytes("f070"))),
        additional_p_tmsi: Some(P_TMSI),
        additional_old_rai: Some(OTHER_RAI),
        voice_domain_preference: Some(VOICE),
        p_tmsi_type: Some(GutiType::Mapped),
    };
    let accept = gmm::AttachAccept {
        follow_on_proceed: true,
        p_tmsi_signature: Some([1, 2, 3]),
        p_tmsi: Some(P_TMSI),
        ms_identity: Some(TMSI),
        cause: Some(gmm::Cause::MscTemporarilyNotReachable),
        t3302: timer(720),
        equivalent_plmns: Some(vec![VISITED, HOME]),
        ..gmm::AttachAccept::new(gmm::AttachResult::Combined, GprsTimer::DEACTIVATED, RAI)
    };
    let reject = gmm::AttachReject { cause: gmm::Cause::GprsServicesNotAllowed };
    vec![up(request), down(accept), up(gmm::AttachComplete), down(reject)]
}

fn routing_area_update() -> Vec<Message> {
    let pdp_context_status = Some([5, 9].into_iter().collect());
    let request = gmm::RoutingAreaUpdateRequest {
        update_type: gmm::UpdateType::CombinedWithImsiAttach,
        follow_on_request: true,
        cksn: CKSN,
        old_rai: RAI,
        ms_radio_access_capability: radio_access_capability(),
        old_p_tmsi_signature: Some([1, 2, 3]),
        requested_ready_timer: timer(44),
        drx_parameter: Some([10, 0]),
        tmsi_status: Some(TmsiStatus::ValidTmsi),
        p_tmsi: Some(P_TMSI),
        ms_network_capability: Some(MsNetworkCapability(bytes("e5e034"))),
        pdp_context_status,
        ue_network_capability: Some(UeNetworkCapability(bytes("f070"))),
        additional_p_tmsi: Some(7),
        additional_old_rai: Some(OTHER_RAI),
        voice_domain_preference: Some(VOICE),
        p_tmsi_type: Some(GutiType::Native),
    };
    let accept = gmm::RoutingAreaUpdateAccept {
        p_tmsi_signature: Some([1, 2, 3]),
        p_tmsi: Some(P_TMSI),
        ms_identity: Some(identity()),
        cause: Some(gmm::Cause::NetworkFailure),
        t3302: timer(720),
        equivalent_plmns: Some(vec![VISITED]),
        pdp_context_status,
        ..gmm::RoutingAreaUpdateAccept::new(gmm::UpdateResult::Combined, GprsTimer(0x49), RAI)
    };
    let reject = gmm::RoutingAreaUpdateReject { cause: gmm::Cause::MsIdentityCannotBeDerived };
    vec![up(request), down(accept), up(gmm::RoutingAreaUpdateComplete), down(reject)]
}

fn detach_and_service() -> Vec<Message> {
    let (p_tmsi, p_tmsi_signature) = (Some(P_TMSI), Some([1, 2, 3]));
    let cause = Some(gmm::Cause::IllegalMe);
    vec![
        up(gmm::DetachRequest {
            detach_type: gmm::DetachType::Gprs,
            switch_off: true,
            p_tmsi,
            p_tmsi_signature,
        }),
        down(gmm::DetachAccept),
        down(gmm::NetworkDetachRequest { detach_type: NetworkDetachType::ReattachNotRequired, cause }),
        up(gmm::UeDetachAccept),
        up(gmm::ServiceRequest {
            cksn: CKSN,
            service_type: gmm::ServiceType::PagingResponse,
            p_tmsi: P_TMSI,
        }),
        down(gmm::ServiceAccept),
        down(gmm::ServiceReject { cause: gmm::Cause::PlmnNotAllowed }),
    ]
}

fn common_procedures() -> Vec<Message> {
    let request = gmm::AuthenticationAndCipheringRequest::new(CKSN, [1; 16], [2; 16]);
    let response = gmm::AuthenticationAndCipheringResponse::new(9, &RES);
    vec![
        down(gmm::AuthenticationAndCipheringRequest { imeisv_request: true, reference: 9, ..request }),
        up(gmm::AuthenticationAndCipheringResponse { imeisv: Some("0010010000000101".into()), ..response }),
        up(gmm::AuthenticationAndCipheringFailure::from(AuthFailure::Synch { auts: [3; 14] })),
        down(gmm::AuthenticationAndCipheringReject),
        down(gmm::IdentityRequest { identity_type: IdentityType::Imei }),
        up(gmm::IdentityResponse { identity: identity() }),
        up(gmm::Status { cause: gmm::Cause::InvalidMandatoryInformation }),
        down(gmm::Status { cause: gmm::Cause::MessageTypeNonExistent }),
    ]
}

fn circuit_switched() -> Vec<Message> {
    let request = mm::LocationUpdatingRequest {
        update_type: mm::UpdateType::ImsiAttach,
        follow_on_request: true,
        cksn: CKSN,
        old_lai: LAI,
        classmark_1: 0x57,
        identity: TMSI,
        classmark_2: Some(CLASSMARK_2),
    };
    vec![
        up(request),
        down(mm::LocationUpdatingAccept {
            lai: LAI,
            identity: Some(TMSI),
            equivalent_plmns: Some(vec![VISITED]),
        }),
        down(mm::LocationUpdatingReject { cause: mm::Cause::LocationAreaNotAllowed }),
        up(mm::TmsiReallocationComplete),
        up(mm::ImsiDetachIndication { classmark_1: 0x57, identity: identity() }),
        down(mm::AuthenticationRequest { cksn: CKSN, rand: [1; 16], autn: Some([2; 16]) }),
        up(mm::AuthenticationResponse::new(&RES)),
        up(mm::AuthenticationFailure::from(AuthFailure::Synch { auts: [3; 14] })),
        down(mm::AuthenticationReject),
        down(mm::IdentityRequest { identity_type: IdentityType::Imeisv }),
        up(mm::IdentityResponse { identity: TMSI }),
        up(mm::CmServiceRequest { service_type: 4, cksn: CKSN, classmark_2: CLASSMARK_2, identity: TMSI }),
        down(mm::CmServiceReject { cause: mm::Cause::ServiceOptionNotSupported }),
        up(mm::Status { cause: mm::Cause::InvalidMandatoryInformation }),
        down(mm::Status { cause: mm::Cause::MessageTypeNonExistent }),
        up(mm::PagingResponse { cksn: CKSN, classmark_2: CLASSMARK_2, identity: TMSI }),
    ]
}

fn session() -> Vec<Message> {
    let request = sm::ActivatePdpContextRequest {
        transaction: 2,
        nsapi: 5,
        llc_sapi: 3,
        qos: vec![0; 11],
        pdp_address: vec![1, 0x21],
        apn: Some("a.bc".into()),
        pco: Some(Pco(vec![PcoContainer { id: PcoContainer::DNS_IPV4, contents: Vec::new() }])),
    };
    let reject = |transaction| {
        down(sm::ActivatePdpContextReject { transaction, cause: EsmCause::MissingOrUnknownApn })
    };
    vec![up(request), reject(2), reject(70)]
}
