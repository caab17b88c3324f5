use CnDomain::{Cs, Ps};

use super::*;

/// In network operation mode II, with IMSI attach and detach and periodic updating every 6 minutes.
const PERIODIC_RA: RoutingArea = RoutingArea { imsi_attach: true, t3212_decihours: 1, ..RA_1 };

/// In operation mode A, registered for the CS domain alone, and idle.
fn imsi_attached() -> Network {
    let mut net = Network::in_utran(Profile::DEFAULT, "A", PERIODIC_RA);
    net.at("AT+CGATT=0");
    let request: mm::LocationUpdatingRequest = net.expect_within(30.0);
    assert_eq!((request.update_type, request.old_lai.lac), (mm::UpdateType::Normal, Lai::DELETED));
    net.accept_location_updating();
    net.release_utra();
    net
}

#[test]
fn in_network_mode_ii_each_domain_registers_by_itself() {
    let mut net = Network::in_utran(Profile::DEFAULT, "A", RA_1);
    net.expect_within::<mm::LocationUpdatingRequest>(30.0);
    let attach: gmm::AttachRequest = net.expect();
    assert_eq!((attach.attach_type, attach.tmsi_status), (gmm::AttachType::Gprs, None));
    net.accept_location_updating();
    assert_eq!(net.utran.cs_types, [0x08, 0x54, 0x9b]);
    net.secure(Ps);
    net.send_in(Ps, net.gprs_attach_accept(&attach));
    net.expect::<gmm::AttachComplete>();
    net.release_utra();
    // The location area is the same, and the cell asks for no IMSI detach.
    net.move_to(RA_2);
    net.expect::<gmm::RoutingAreaUpdateRequest>();
    net.accept_routing_area_update(GprsTimer::DEACTIVATED);
    net.at("AT+CFUN=0");
    assert_eq!(net.expect::<gmm::DetachRequest>().detach_type, gmm::DetachType::Gprs);
    net.expect_silence(1.0);
}

#[test]
fn in_network_mode_i_gmm_registers_and_detaches_for_both() {
    let mut net = Network::in_utran(Profile::DEFAULT, "A", COMBINED_RA);
    assert_eq!(net.gprs_attach().attach_type, gmm::AttachType::Combined);
    net.release_utra();
    assert_eq!(net.utran.identities.tmsi, Some((TMSI, RA_1.rai.lai)));
    net.at("AT+CFUN=0");
    assert_eq!(net.expect::<gmm::DetachRequest>().detach_type, gmm::DetachType::Combined);
    net.expect_silence(1.0);
}

#[test]
fn mm_takes_over_in_network_mode_i_when_packet_services_are_not_allowed() {
    let mut net = Network::registered(0, &[A]);
    net.connect();
    let cause = Some(EmmCause::EpsServicesNotAllowed);
    net.send(NetworkDetachRequest { detach_type: NetworkDetachType::ReattachNotRequired, cause });
    net.expect::<DetachAccept>();
    net.release();
    net.move_to(COMBINED_RA);
    net.expect::<mm::LocationUpdatingRequest>();
    net.accept_location_updating();
    net.expect_silence(60.0);
}

#[test]
fn the_imsi_is_updated_periodically_detached_and_attached() {
    let mut net = imsi_attached();
    let request: mm::LocationUpdatingRequest = net.expect_after(360.0);
    assert_eq!((request.update_type, request.cksn), (mm::UpdateType::Periodic, CKSN));
    net.send_in(Cs, mm::LocationUpdatingAccept { lai: RA_1.rai.lai, identity: None, equivalent_plmns: None });
    net.release_utra();
    net.at("AT+CFUN=0");
    assert_eq!(net.expect::<mm::ImsiDetachIndication>().identity, MobileIdentity::Tmsi(TMSI));
    net.acknowledge();
    assert_eq!(net.at("AT+CFUN=1"), "OK OK");
    assert_eq!(net.expect_within::<mm::LocationUpdatingRequest>(1.0).update_type, mm::UpdateType::ImsiAttach);
}

#[test]
fn a_page_is_answered_in_operation_mode_a_only() {
    let mut net = imsi_attached();
    net.indicate_utra(UmtsIndication::Paged { domain: Cs, by_imsi: false });
    assert_eq!(net.expect::<mm::PagingResponse>().identity, MobileIdentity::Tmsi(TMSI));
    net.release_utra();
    net.at("AT+CGCLASS=\"CG\"");
    net.expect::<mm::ImsiDetachIndication>();
    net.release_utra();
    net.indicate_utra(UmtsIndication::Paged { domain: Cs, by_imsi: true });
    net.expect_silence(400.0);
}

#[test]
fn four_unanswered_attempts_are_followed_by_t3212() {
    let mut net = imsi_attached();
    net.expect_after::<mm::LocationUpdatingRequest>(360.0);
    for _ in 0..3 {
        // T3210, and then T3211.
        assert_eq!(
            net.expect_after::<mm::LocationUpdatingRequest>(35.0).identity,
            MobileIdentity::Tmsi(TMSI)
        );
    }
    let request: mm::LocationUpdatingRequest = net.expect_after(380.0);
    assert_eq!((request.identity, request.cksn), (MobileIdentity::Imsi(net.config.imsi), Cksn::NO_KEY));
}

#[test]
fn an_authentication_reject_in_the_cs_domain_ends_both_registrations() {
    let mut net = Network::in_utran(profile("release-9"), "A", RA_1);
    net.expect_within::<mm::LocationUpdatingRequest>(30.0);
    net.expect::<gmm::AttachRequest>();
    net.send_in(Cs, mm::AuthenticationReject);
    net.expect_silence(400.0);
    assert_eq!(net.at("AT+CRSM=176,28542,0,10,1;+CGREG?"), "+CRSM: 144,0,\"02\" +CGREG: 0,3 OK");
}

#[test]
fn an_illegal_ms_updates_its_location_no_more() {
    let mut net = imsi_attached();
    net.expect_after::<mm::LocationUpdatingRequest>(360.0);
    net.secure(Cs);
    net.send_in(Cs, mm::LocationUpdatingReject { cause: mm::Cause::IllegalMs });
    net.release_utra();
    net.move_to(VISITED_RA_1);
    net.expect_silence(400.0);
    assert_eq!(net.at("AT+CRSM=176,28542,0,0,11"), "+CRSM: 144,0,\"FFFFFFFFFFFFFFFFFEFF02\" OK");
}
