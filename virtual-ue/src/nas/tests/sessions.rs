use super::*;

/// The UE is idle, and will have a looped packet to send 5 s after the call.
fn looping() -> Network {
    let mut net = Network::registered(0, &[A]);
    net.connect();
    net.send(ActivateTestMode { mode: LoopMode::B });
    net.expect::<ActivateTestModeComplete>();
    net.send(CloseUeTestLoop { setup: LoopSetup::B { delay_s: 5 } });
    net.expect::<CloseUeTestLoopComplete>();
    net.indicate(AsIndication::UserData { eps_bearer_identity: 5, packet: vec![0x45, 1] });
    net.release();
    net
}

#[test]
fn every_profile_attaches() {
    for profile in Profile::ALL.iter().filter(|profile| profile.milenage_sqn.is_none()) {
        let mut net = Network::new(*profile, &[A]);
        net.attach();
        assert_eq!(net.at("AT+CGATT?;+CEREG?"), "+CGATT: 1 +CEREG: 0,1 OK", "{}", profile.name);
        assert_eq!(net.packets.len(), usize::from(profile.dhcpv4 || profile.router_solicitation));
    }
}

#[test]
fn a_looped_packet_returns_through_a_service_request() {
    let mut net = looping();
    net.expect_after::<ServiceRequest>(5.0);
    assert_eq!(net.establishments.last().unwrap().cause, EstablishmentCause::MoData);
    assert_eq!(net.packets, []);
    net.indicate(AsIndication::UserPlaneUp(vec![5]));
    net.indicate(AsIndication::UserData { eps_bearer_identity: 5, packet: vec![0x45, 2] });
    assert_eq!(net.packets, [(5, vec![0x45, 1]), (5, vec![0x45, 2])]);
}

#[test]
fn a_service_request_is_tried_five_times() {
    let mut net = looping();
    for _ in 0..5 {
        net.expect_after::<ServiceRequest>(5.0);
    }
    net.expect_silence(100.0);
    net.connect();
}

#[test]
fn a_phone_names_its_apn_late_and_asks_for_ims() {
    let mut net = Network::new(profile("phone"), &[A]);
    let request = net.secure_attach();
    let pdn: &PdnConnectivityRequest = request.esm.get().unwrap();
    assert_eq!((pdn.esm_information_transfer, &pdn.apn, &pdn.pco), (true, &None, &None));
    net.send(EsmInformationRequest { ebi: 0, pti: pdn.pti });
    assert_eq!(net.expect::<EsmInformationResponse>().apn.as_deref(), Some("internet"));
    net.complete_attach(net.attach_accept(&request));

    assert_eq!(net.expect_within::<PdnConnectivityRequest>(1.0).apn.as_deref(), Some("ims"));
    let ims: PdnConnectivityRequest = net.expect_after(8.0);
    net.send(ActivateDefaultEpsBearerContextRequest { pti: 99, ..default_bearer(6, &ims) });
    assert_eq!(net.expect::<ActivateDefaultEpsBearerContextReject>().cause, EsmCause::PtiMismatch);
    net.send(default_bearer(6, &ims));
    net.expect::<ActivateDefaultEpsBearerContextAccept>();
    net.indicate(AsIndication::UserPlaneUp(vec![5, 6]));
    let versions: Vec<_> = net.packets.iter().map(|(ebi, packet)| (*ebi, packet[0] >> 4)).collect();
    assert_eq!(versions, [(5, 6), (5, 4), (6, 6)]);

    net.send(DeactivateEpsBearerContextRequest { ebi: 6, pti: 0, cause: EsmCause::RegularDeactivation });
    net.expect::<DeactivateEpsBearerContextAccept>();
    net.acknowledge();
    net.expect_silence(60.0);
    net.set_cells(&[B]);
    let status = net.expect::<TrackingAreaUpdateRequest>().bearer_context_status;
    assert_eq!(status, Some([5].into_iter().collect()));
}

#[test]
fn a_default_bearer_that_esm_refuses_leads_to_a_detach() {
    let mut net = Network::new(Profile::DEFAULT, &[A]);
    let request = net.secure_attach();
    let esm = EsmContainer::new(default_bearer(2, request.esm.get().unwrap()));
    net.send(AttachAccept { esm, ..net.attach_accept(&request) });
    net.expect::<DetachRequest>();
}

#[test]
fn a_chatty_phone_gives_up_its_ims_pdn_and_asks_for_it_again() {
    let mut net = Network::new(Profile::by_name("chatty-phone").unwrap(), &[A]);
    net.attach();
    let ims: PdnConnectivityRequest = net.expect_within(3.0);
    net.send(default_bearer(6, &ims));
    net.expect::<ActivateDefaultEpsBearerContextAccept>();

    let request: PdnDisconnectRequest = net.expect_within(600.0);
    assert_eq!(request.linked_ebi, 6);
    assert_eq!(net.expect_after::<PdnDisconnectRequest>(6.0), request);
    let cause = EsmCause::RegularDeactivation;
    net.send(DeactivateEpsBearerContextRequest { ebi: 6, pti: request.pti, cause });
    net.expect::<DeactivateEpsBearerContextAccept>();
    assert_eq!(net.expect_within::<PdnConnectivityRequest>(600.0).apn.as_deref(), Some("ims"));
}
