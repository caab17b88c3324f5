use cellbench_types::Tai;

use super::*;

/// The UE has had a protected reject on the first cell, and is idle again.
fn rejected(cause: u8, cells: &[Tai]) -> Network {
    let mut net = Network::new(Profile::DEFAULT, cells);
    net.secure_attach();
    net.send(AttachReject::new(cause.into()));
    net.release();
    net
}

#[test]
fn a_first_attach_is_plain_and_names_the_imsi() {
    let mut net = Network::new(Profile::DEFAULT, &[VISITED_1, A]);
    let request = net.expect_attach();
    assert_eq!((net.header, net.serving), (SecurityHeader::Plain, Some(A)));
    assert_eq!((request.identity, request.ksi), (net.config.imsi.into(), Ksi::NO_KEY));
    assert_eq!((request.attach_type, request.last_visited_tai), (AttachType::Eps, None));
    let establish = &net.establishments[0];
    assert_eq!(establish.cause, EstablishmentCause::MoSignalling);
    assert_eq!((establish.s_tmsi, establish.registered_mme), (None, None));
}

#[test]
fn guti_and_context_outlast_a_switch_off() {
    let mut net = Network::registered(2, &[A]);
    net.at("AT+CFUN=0");
    net.expect::<DetachRequest>();
    net.acknowledge();
    net.at("AT+CFUN=1");
    let request = net.expect_attach();
    assert_eq!((net.header, request.ksi), (SecurityHeader::Integrity, Ksi::native(1)));
    assert_eq!((request.identity, request.last_visited_tai), (GUTI.into(), Some(A)));
    assert_eq!((request.old_lai, request.tmsi_status), (Some(LAI), None));
    let establish = net.establishments.last().unwrap();
    assert_eq!((establish.s_tmsi, establish.registered_mme), (None, Some(GUTI.gummei())));
}

#[test]
fn a_loss_of_power_keeps_the_guti_and_loses_the_context() {
    let mut net = Network::registered(0, &[A]);
    net.modem.set_power(net.now, false);
    net.expect_silence(10.0);
    assert_eq!((net.radio_on, net.at("AT").as_str()), (false, ""));
    net.modem.set_power(net.now, true);
    let request = net.expect_attach();
    assert_eq!(
        (request.identity, request.ksi, net.header),
        (GUTI.into(), Ksi::NO_KEY, SecurityHeader::Plain)
    );
}

#[test]
fn five_unanswered_attempts_delete_the_guti_and_start_t3402() {
    for (name, scale) in [("default", 1.0), ("fast-timers", 0.92), ("slow-timers", 1.08)] {
        let mut net = Network::new(Profile { starts_with_foreign_guti: true, ..profile(name) }, &[A]);
        net.expect_attach();
        for _ in 0..4 {
            let request: AttachRequest = net.expect_after(25.0 * scale);
            assert!(matches!(request.identity, EpsMobileIdentity::Guti(_)));
        }
        let request: AttachRequest = net.expect_after((15.0 + 720.0) * scale);
        assert_eq!((request.identity, request.ksi), (net.config.imsi.into(), Ksi::NO_KEY));
    }
}

#[test]
fn a_new_tracking_area_restarts_the_attach_at_once() {
    let mut net = Network::new(Profile::DEFAULT, &[A]);
    net.secure_attach();
    net.set_cells(&[B]);
    net.expect::<AttachRequest>();
    assert_eq!(net.header, SecurityHeader::Integrity);
    net.release();
    net.expect_silence(5.0);
    net.set_cells(&[A]);
    net.expect::<AttachRequest>();
}

#[test]
fn an_invalid_usim_stays_so_until_switch_off() {
    for cause in [3, 6, 7, 8] {
        let mut net = rejected(cause, &[A]);
        net.set_cells(&[B]);
        assert_eq!(net.at("AT+CEREG?;+CGATT=1"), "+CEREG: 0,3 +CME ERROR: 3");
        net.page(net.config.imsi, CnDomain::Ps);
        net.expect_silence(4000.0);
        assert_eq!(net.at("AT+CFUN=0;+CFUN=1"), "OK");
        assert_eq!(net.expect_attach().ksi, Ksi::NO_KEY);
    }
}

#[test]
fn a_forbidden_plmn_outlasts_a_switch_off_but_not_a_manual_selection() {
    let mut net = rejected(11, &[VISITED_1]);
    assert_eq!(net.at("AT+CRSM=176,28539,0,0,6"), "+CRSM: 144,0,\"00F120FFFFFF\" OK");
    net.at("AT+CFUN=1,1");
    net.expect_silence(60.0);
    net.at("AT+COPS=3,2;+COPS=1,2,\"00102\"");
    net.attach();
    assert_eq!(net.at("AT+COPS?;+CRSM=176,28539,0,0,3"), "+COPS: 1,2,\"00102\",7 +CRSM: 144,0,\"FFFFFF\" OK");
}

#[test]
fn a_plmn_forbidden_for_eps_is_left_and_forgotten_at_switch_off() {
    let mut net = rejected(14, &[VISITED_1]);
    net.set_cells(&[Tai { tac: 9, ..VISITED_1 }]);
    net.expect_silence(100.0);
    net.set_cells(&[VISITED_1, VISITED_2]);
    net.expect_within::<AttachRequest>(10.0);
    assert_eq!(net.serving, Some(VISITED_2));
    net.set_cells(&[VISITED_2]);
    net.send_plain(AttachReject::new(EmmCause::NetworkFailure));
    net.at("AT+CFUN=0");
    net.set_cells(&[VISITED_1]);
    net.at("AT+CFUN=1");
    net.expect_attach();
}

#[test]
fn a_forbidden_area_is_left_unless_it_is_only_closed_to_service() {
    for cause in [13, 15] {
        let mut net = rejected(cause, &[A, B]);
        net.expect_attach();
        assert_eq!(net.serving, Some(B));
    }
    let mut net = rejected(12, &[A, B]);
    net.expect_silence(100.0);
    net.set_cells(&[B, A]);
    net.expect::<AttachRequest>();
}

#[test]
fn an_unprotected_reject_binds_only_an_early_release() {
    let reject = |name| {
        let mut net = Network::new(profile(name), &[A]);
        net.expect_attach();
        net.send_plain(AttachReject::new(EmmCause::IllegalUe));
        net.expect_silence(1799.0);
        assert!(!net.connected, "T3440");
        net
    };
    reject("release-9").expect_silence(2000.0);
    reject("default").expect_within::<AttachRequest>(1820.0);
}

#[test]
fn the_sixth_unprotected_reject_is_believed() {
    let cells: Vec<Tai> = (1..9).map(|tac| Tai { tac, ..A }).collect();
    let mut net = Network::new(Profile::DEFAULT, &cells);
    for cell in &cells[..6] {
        net.expect_attach();
        assert_eq!(net.serving, Some(*cell));
        net.send_plain(AttachReject::new(EmmCause::EpsServicesNotAllowed));
        net.release();
    }
    net.expect_silence(4000.0);
}

#[test]
fn congestion_holds_the_ue_back_for_t3346() {
    let mut net = Network::new(Profile::DEFAULT, &[A]);
    net.secure_attach();
    net.send(AttachReject { t3346: GprsTimer::from_secs(120), ..AttachReject::new(EmmCause::Congestion) });
    net.expect_after::<AttachRequest>(120.0);
}

#[test]
fn a_combined_attach_that_the_msc_missed_is_made_up_by_an_update() {
    let mut net = Network::new(Profile::DEFAULT, &[A]);
    net.at("AT+CEMODE=2");
    let request = net.secure_attach();
    assert_eq!(
        (request.attach_type, request.tmsi_status),
        (AttachType::Combined, Some(TmsiStatus::NoValidTmsi))
    );
    let cause = Some(EmmCause::MscTemporarilyNotReachable);
    net.complete_attach(AttachAccept { result: AttachResult::EpsOnly, cause, ..net.attach_accept(&request) });
    for wait in [10.0, 10.0, 10.0, 10.0, 720.0] {
        net.release();
        let update: TrackingAreaUpdateRequest = net.expect_after(wait);
        assert_eq!(update.update_type, UpdateType::CombinedWithImsiAttach);
        net.accept_update(UpdateResult::Ta, cause);
    }
}
