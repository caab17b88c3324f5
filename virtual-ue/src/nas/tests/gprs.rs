use CnDomain::Ps;

use super::*;

fn expect_imsi_attach(net: &mut Network) -> gmm::AttachRequest {
    let request: gmm::AttachRequest = net.expect_within(30.0);
    assert_eq!(request.identity, MobileIdentity::Imsi(net.config.imsi));
    assert_eq!((request.cksn, request.old_rai.lai.lac), (Cksn::NO_KEY, Lai::DELETED));
    assert_eq!(request.old_p_tmsi_signature, None);
    request
}

#[test]
fn the_registration_goes_through_an_update_and_outlasts_a_switch_off() {
    let mut net = Network::gprs_attached(RA_1);
    assert_eq!(net.at("AT+CGREG?;+CEREG?;+COPS?"), "+CGREG: 0,1 +CEREG: 0,4 +COPS: 0,2,\"00101\",2 OK");
    assert_eq!(net.at("AT+CRSM=176,28531,0,0,14"), "+CRSM: 144,0,\"C2345678AB123400F11000010100\" OK");
    net.move_to(RA_2);
    let update: gmm::RoutingAreaUpdateRequest = net.expect();
    assert_eq!((update.update_type, update.old_rai, update.cksn), (gmm::UpdateType::Ra, RA_1.rai, CKSN));
    assert_eq!((update.p_tmsi, update.old_p_tmsi_signature), (Some(P_TMSI), Some(SIGNATURE)));
    net.accept_routing_area_update(GprsTimer::DEACTIVATED);
    net.at("AT+CFUN=0");
    let detach: gmm::DetachRequest = net.expect();
    assert_eq!((detach.detach_type, detach.switch_off), (gmm::DetachType::Gprs, true));
    assert_eq!(net.utran.causes, [UmtsCause::Registration, UmtsCause::Registration, UmtsCause::Detach]);
    net.acknowledge();
    assert_eq!(net.at("AT+CFUN=1"), "OK OK");
    let attach: gmm::AttachRequest = net.expect_within(1.0);
    assert_eq!(
        (attach.identity, attach.old_rai, attach.cksn),
        (MobileIdentity::Tmsi(P_TMSI), RA_2.rai, CKSN)
    );
    assert!(matches!(net.utran.keys[Ps as usize], Some((_, false))));
}

#[test]
fn a_refused_challenge_suspends_the_attach_until_a_good_one() {
    let mut net = Network::in_utran(Profile::DEFAULT, "CG", RA_1);
    expect_imsi_attach(&mut net);
    let forged = net.umts_vector(AuthVector::AMF_UMTS).with_wrong_mac();
    net.gprs_challenge(&forged);
    assert_eq!(net.expect::<gmm::AuthenticationAndCipheringFailure>().cause, gmm::Cause::MacFailure);
    net.expect_silence(19.0);
    net.send_in(Ps, gmm::IdentityRequest { identity_type: IdentityType::Imsi });
    assert_eq!(net.expect::<gmm::IdentityResponse>().identity, MobileIdentity::Imsi(net.config.imsi));
    let stale = net.umts_vector(AuthVector::AMF_RESYNCH);
    net.gprs_challenge(&stale);
    let auts = net.expect::<gmm::AuthenticationAndCipheringFailure>().auts.unwrap();
    assert!(sqn_from_auts(&net.config.algorithm, &stale.rand, &auts).is_some());
    net.secure(Ps);
    // T3310 runs anew, and then T3311.
    net.expect_after::<gmm::AttachRequest>(30.0);
    assert!(!net.barred);
}

#[test]
fn a_gsm_challenge_is_refused_and_the_cell_barred_if_no_other_comes() {
    let mut net = Network::in_utran(Profile::DEFAULT, "CG", RA_1);
    expect_imsi_attach(&mut net);
    let request = gmm::AuthenticationAndCipheringRequest::new(CKSN, [1; 16], [0; 16]);
    net.send_in(Ps, gmm::AuthenticationAndCipheringRequest { autn: None, ..request });
    let failure: gmm::AuthenticationAndCipheringFailure = net.expect();
    assert_eq!(failure.cause, gmm::Cause::GsmAuthenticationUnacceptable);
    net.expect_silence(20.1);
    assert!(net.barred);
}

#[test]
fn an_accept_before_integrity_protection_is_discarded() {
    let mut net = Network::in_utran(Profile::DEFAULT, "CG", RA_1);
    let request = expect_imsi_attach(&mut net);
    net.send_in(Ps, net.gprs_attach_accept(&request));
    net.expect_silence(1.0);
    assert_eq!(net.at("AT+CGATT?"), "+CGATT: 0 OK");
}

#[test]
fn a_pdp_context_is_asked_for_after_a_service_request_until_it_is_rejected() {
    let mut net = Network::gprs_attached(RA_1);
    assert_eq!(net.at("AT+CGDCONT=1,\"IP\",\"test\";+CGACT=1,1"), "OK");
    let expected =
        gmm::ServiceRequest { cksn: CKSN, service_type: gmm::ServiceType::Signalling, p_tmsi: P_TMSI };
    assert_eq!(net.expect::<gmm::ServiceRequest>(), expected);
    net.indicate_utra(UmtsIndication::SecurityModeComplete(Ps));
    assert_eq!(net.expect::<sm::ActivatePdpContextRequest>().apn.as_deref(), Some("test"));
    net.expect_after::<sm::ActivatePdpContextRequest>(30.0);
    net.send_in(Ps, sm::ActivatePdpContextReject { transaction: 0, cause: EsmCause::InsufficientResources });
    net.expect_silence(200.0);
}

#[test]
fn a_follow_on_request_keeps_the_connection_only_if_the_network_agrees() {
    for follow_on_proceed in [true, false] {
        let mut net = Network::in_utran(profile("phone"), "A", COMBINED_RA);
        let request: gmm::AttachRequest = net.expect_within(30.0);
        assert!(request.follow_on_request);
        net.secure(Ps);
        net.send_in(Ps, gmm::AttachAccept { follow_on_proceed, ..net.gprs_attach_accept(&request) });
        net.expect::<gmm::AttachComplete>();
        if follow_on_proceed {
            net.expect::<sm::ActivatePdpContextRequest>();
        } else {
            net.expect_after::<gmm::ServiceRequest>(10.0);
        }
    }
}

#[test]
fn plmn_not_allowed_silences_the_ue_until_another_plmn_or_the_users_choice() {
    let mut net = Network::gprs_attached(VISITED_RA_1);
    net.at("AT+CGACT=1,1");
    net.expect::<gmm::ServiceRequest>();
    net.send_in(Ps, gmm::ServiceReject { cause: gmm::Cause::PlmnNotAllowed });
    net.release_utra();
    assert_eq!(net.at("AT+CRSM=176,28539,0,0,3;+CGREG?"), "+CRSM: 144,0,\"00F120\" +CGREG: 0,3 OK");
    assert_eq!(net.at("AT+CGACT=1,1"), "+CME ERROR: 3");
    net.indicate_utra(UmtsIndication::Paged { domain: Ps, by_imsi: false });
    net.expect_silence(40.0);
    net.move_to(VISITED_RA_2);
    expect_imsi_attach(&mut net);
    net.release_utra();
    net.move_to(VISITED_RA_1);
    net.at("AT+COPS=1,2,\"00102\"");
    net.gprs_attach();
    assert_eq!(net.at("AT+CRSM=176,28539,0,0,3"), "+CRSM: 144,0,\"FFFFFF\" OK");
}

#[test]
fn a_forbidden_location_area_covers_all_its_routing_areas() {
    let mut net = Network::in_utran(profile("release-9"), "CG", RA_1);
    expect_imsi_attach(&mut net);
    net.send_in(Ps, gmm::AttachReject { cause: gmm::Cause::NoSuitableCellsInLocationArea });
    net.release_utra();
    net.move_to(RA_2);
    net.expect_silence(60.0);
    net.set_cells(&[A]);
    net.expect_attach();
}

#[test]
fn pages_are_answered_by_a_service_request_or_with_the_imsi_by_an_attach() {
    let mut net = Network::gprs_attached(RA_1);
    assert_eq!(net.utran.identities.p_tmsi, Some((P_TMSI, RA_1.rai)));
    net.indicate_utra(UmtsIndication::Paged { domain: Ps, by_imsi: false });
    assert_eq!(net.expect::<gmm::ServiceRequest>().service_type, gmm::ServiceType::PagingResponse);
    net.indicate_utra(UmtsIndication::SecurityModeComplete(Ps));
    net.release_utra();
    net.indicate_utra(UmtsIndication::Paged { domain: Ps, by_imsi: true });
    expect_imsi_attach(&mut net);
}

#[test]
fn t3312_brings_a_periodic_update() {
    let mut net = Network::gprs_attached(RA_1);
    net.move_to(RA_2);
    net.expect::<gmm::RoutingAreaUpdateRequest>();
    net.accept_routing_area_update(GprsTimer::from_secs(60).unwrap());
    assert_eq!(
        net.expect_after::<gmm::RoutingAreaUpdateRequest>(60.0).update_type,
        gmm::UpdateType::Periodic
    );
}

#[test]
fn the_user_and_the_network_can_each_detach_the_ue() {
    let mut net = Network::gprs_attached(RA_1);
    net.at("AT+CGATT=0");
    assert!(!net.expect::<gmm::DetachRequest>().switch_off);
    net.send_in(Ps, gmm::DetachAccept);
    net.release_utra();
    net.expect_silence(30.0);
    net.at("AT+CGATT=1");
    net.gprs_attach();
    net.send_in(
        Ps,
        gmm::NetworkDetachRequest { detach_type: NetworkDetachType::ReattachRequired, cause: None },
    );
    net.expect::<gmm::UeDetachAccept>();
    net.release_utra();
    net.expect::<gmm::AttachRequest>();
}

#[test]
fn an_emm_reject_deletes_the_parameters_of_gmm_and_mm() {
    let mut net = Network::in_utran(Profile::DEFAULT, "A", COMBINED_RA);
    net.gprs_attach();
    net.release_utra();
    net.set_cells(&[A]);
    net.secure_attach();
    net.send(AttachReject::new(EmmCause::EpsAndNonEpsServicesNotAllowed));
    net.release();
    net.move_to(COMBINED_RA);
    net.at("AT+CGATT=1");
    net.expect_silence(60.0);
    net.restart();
    assert_eq!(expect_imsi_attach(&mut net).tmsi_status, Some(TmsiStatus::NoValidTmsi));
}

#[test]
fn a_gmm_reject_deletes_the_parameters_of_emm() {
    let mut net = Network::registered(0, &[A]);
    net.at("AT+CGCLASS=\"CG\"");
    net.move_to(RA_1);
    net.expect::<gmm::RoutingAreaUpdateRequest>();
    net.secure(Ps);
    net.send_in(Ps, gmm::RoutingAreaUpdateReject { cause: gmm::Cause::GprsServicesNotAllowed });
    net.release_utra();
    net.set_cells(&[A]);
    net.expect_silence(60.0);
    net.restart();
    let request = net.expect_attach();
    assert_eq!((request.identity, request.ksi), (net.config.imsi.into(), Ksi::NO_KEY));
}

#[test]
fn a_change_of_system_maps_identities_and_keys_both_ways() {
    let mut net = Network::registered(0, &[A]);
    net.at("AT+CGCLASS=\"CG\"");
    net.move_to(RA_1);
    let (umts, nas_token) = net.context.as_mut().unwrap().map_to_umts();
    let mapped = MappedPTmsi::new(GUTI, nas_token);
    let update: gmm::RoutingAreaUpdateRequest = net.expect();
    assert_eq!((update.p_tmsi, update.old_rai), (Some(mapped.p_tmsi), mapped.rai));
    assert_eq!((update.old_p_tmsi_signature, update.cksn), (Some(mapped.signature), umts.cksn));
    assert_eq!(net.utran.keys[Ps as usize], Some((umts.keys, true)));
    net.accept_routing_area_update(GprsTimer::DEACTIVATED);

    net.set_cells(&[A]);
    let update: TrackingAreaUpdateRequest = net.expect();
    assert_eq!((update.old_guti, update.additional_guti), (mapped_guti(RA_1.rai, P_TMSI), Some(GUTI)));
    assert_eq!((update.old_guti_type, update.gprs_cksn), (Some(GutiType::Mapped), Some(umts.cksn.0)));
    let (ksi, k_asme) =
        (Ksi { value: umts.cksn.0, mapped: true }, umts.mapped_k_asme(update.nonce_ue.unwrap(), [9; 4]));
    net.context = Some(SecurityContext::new(ksi, k_asme, Eea::Eea2, Eia::Eia2));
    let command = net.security_mode_command();
    net.start_security(SecurityModeCommand {
        replayed_nonce_ue: update.nonce_ue,
        nonce_mme: Some([9; 4]),
        ..command
    });
    net.accept_update(UpdateResult::Ta, None);
}

#[test]
fn a_ue_that_has_disabled_eps_registers_in_utran() {
    let mut net = Network::in_utran(Profile::DEFAULT, "CG", RA_1);
    net.at("AT+WS46=29");
    net.set_cells(&[A]);
    expect_imsi_attach(&mut net);
}

#[test]
fn no_message_in_either_domain_makes_the_ue_panic() {
    let mut rng = fastrand::Rng::with_seed(24008);
    for _ in 0..300 {
        let mut net = Network::in_utran(Profile::DEFAULT, "A", RA_1);
        net.expect_within::<mm::LocationUpdatingRequest>(30.0);
        for _ in 0..60 {
            let (domain, discriminator) = if rng.bool() { (Ps, 8) } else { (CnDomain::Cs, 5) };
            let body: Vec<u8> = (0..rng.usize(..20)).map(|_| rng.u8(..24)).collect();
            let message = [&[discriminator, rng.u8(..0x22)], &body[..]].concat();
            net.indicate_utra(UmtsIndication::Received { domain, message });
            match rng.u8(..12) {
                0 => net.release_utra(),
                1..3 => net.indicate_utra(UmtsIndication::SecurityModeComplete(domain)),
                3 => net.ignore_uplink(16.0),
                _ => {}
            }
        }
        assert!(net.at("AT+CGATT?").ends_with("OK"));
    }
}
