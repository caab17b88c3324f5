use super::*;

#[test]
fn switch_off_ends_when_the_request_is_delivered_or_after_five_seconds() {
    let mut net = Network::registered(2, &[A]);
    net.failing_establishments = 2;
    assert_eq!(net.at("AT+CFUN=0"), "");
    let request: DetachRequest = net.expect();
    assert_eq!((request.switch_off, request.detach_type), (true, DetachType::Combined));
    net.acknowledge();
    assert_eq!((net.answer().as_str(), net.radio_on), ("OK", false));

    let mut net = Network::registered(0, &[A]);
    net.at("AT+CFUN=4");
    assert_eq!(net.expect::<DetachRequest>().detach_type, DetachType::Eps);
    net.send(IdentityRequest { identity_type: IdentityType::Imsi });
    net.expect_silence(4.9);
    assert!(net.radio_on);
    net.expect_silence(0.1);
    assert_eq!((net.answer().as_str(), net.radio_on), ("OK", false));
}

#[test]
fn switch_off_aborts_a_service_request_an_attach_and_an_update() {
    let mut service = Network::registered(0, &[A]);
    service.page(GUTI.s_tmsi(), CnDomain::Ps);
    service.expect::<ServiceRequest>();
    let mut attach = Network::new(Profile::DEFAULT, &[A]);
    let imsi = attach.expect_attach().identity;
    let mut update = Network::registered(0, &[A]);
    update.set_cells(&[B]);
    update.expect::<TrackingAreaUpdateRequest>();
    for (mut net, identity) in [(service, GUTI.into()), (attach, imsi), (update, GUTI.into())] {
        net.at("AT+CFUN=0");
        assert_eq!(net.expect::<DetachRequest>().identity, identity);
        assert!(!net.header.is_ciphered());
    }
}

#[test]
fn removing_the_usim_detaches_and_leaves_no_context_on_it() {
    let mut net = Network::registered(0, &[A]);
    net.modem.set_usim_inserted(net.now, false);
    assert!(net.expect_within::<DetachRequest>(0.1).switch_off);
    net.set_cells(&[B]);
    net.expect_silence(60.0);
    assert_eq!(net.at("AT+CPIN?"), "+CME ERROR: 10");
    net.modem.set_usim_inserted(net.now, true);
    let request = net.expect_attach();
    assert_eq!((request.identity, request.ksi), (GUTI.into(), Ksi::NO_KEY));
}

#[test]
fn a_detach_is_sent_five_times_and_then_done_locally() {
    let mut net = Network::registered(0, &[A]);
    net.at("AT+CGATT=0");
    assert!(!net.expect::<DetachRequest>().switch_off);
    for _ in 0..4 {
        net.expect_after::<DetachRequest>(15.0);
    }
    net.expect_silence(100.0);
    assert_eq!(net.at("AT+CGATT?;+CGATT=1"), "+CGATT: 0 OK");
    net.expect::<AttachRequest>();
}

#[test]
fn a_detach_ignores_some_common_procedures_and_answers_the_others() {
    let mut net = Network::registered(0, &[A]);
    net.at("AT+CGATT=0");
    net.expect::<DetachRequest>();
    let command = net.authenticate();
    net.start_security(command);
    net.send(GutiReallocationCommand { guti: NEW_GUTI, tai_list: None });
    net.send(EmmStatus { cause: EmmCause::ProtocolErrorUnspecified });
    net.send(EmmInformation::default());
    net.send(IdentityRequest { identity_type: IdentityType::Imsi });
    net.expect::<IdentityResponse>();
    assert_eq!(net.expect_after::<DetachRequest>(15.0).identity, GUTI.into());
    net.send(DetachAccept);
    net.expect_silence(100.0);
}

#[test]
fn a_detach_starts_again_after_the_update_in_a_new_area() {
    let mut net = Network::registered(0, &[A]);
    net.connect();
    net.at("AT+CGATT=0");
    net.expect::<DetachRequest>();
    net.set_cells(&[B]);
    net.expect::<TrackingAreaUpdateRequest>();
    net.accept_update(UpdateResult::Ta, None);
    net.expect::<DetachRequest>();
}

#[test]
fn disabling_eps_detaches_for_eps_only_and_leaves_eutran() {
    let mut net = Network::registered(2, &[A]);
    net.at("AT+WS46=29");
    let request: DetachRequest = net.expect();
    assert_eq!((request.switch_off, request.detach_type), (false, DetachType::Eps));
    net.send(DetachAccept);
    net.expect_silence(100.0);
    assert_eq!(net.serving, None);
    net.at("AT+WS46=25");
    net.expect_attach();
}

#[test]
fn a_change_of_mode_detaches_and_attaches_the_imsi() {
    let mut net = Network::registered(2, &[A]);
    net.at("AT+CEMODE=0");
    assert_eq!(net.expect::<DetachRequest>().detach_type, DetachType::Imsi);
    net.send(DetachAccept);
    net.release();
    net.at("AT+CEMODE=2");
    assert_eq!(net.expect::<TrackingAreaUpdateRequest>().update_type, UpdateType::CombinedWithImsiAttach);
}

#[test]
fn the_network_says_what_follows_its_detach() {
    let detached = |detach_type, cause| {
        let mut net = Network::registered(2, &[A]);
        net.connect();
        net.send(NetworkDetachRequest { detach_type, cause });
        net.expect::<DetachAccept>();
        net
    };
    let request: AttachRequest = detached(NetworkDetachType::ReattachRequired, None).expect_after(10.0);
    assert_eq!(request.identity, GUTI.into());
    let update: TrackingAreaUpdateRequest = detached(NetworkDetachType::Imsi, None).expect();
    assert_eq!(update.update_type, UpdateType::CombinedWithImsiAttach);
    let request: AttachRequest = detached(NetworkDetachType::ReattachNotRequired, None).expect_after(720.0);
    assert_eq!(request.ksi, Ksi::NO_KEY);
    detached(NetworkDetachType::ReattachNotRequired, Some(EmmCause::IllegalMe)).expect_silence(4000.0);
}
