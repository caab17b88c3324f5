use super::*;

/// The UE has moved from A to B and asked for an update.
fn updating(mode: u8) -> (Network, TrackingAreaUpdateRequest) {
    let mut net = Network::registered(mode, &[A]);
    net.set_cells(&[B]);
    let request = net.expect();
    (net, request)
}

#[test]
fn an_update_names_the_old_mme_and_ends_with_t3440() {
    let (mut net, request) = updating(0);
    assert_eq!(
        (request.update_type, request.old_guti, request.last_visited_tai),
        (UpdateType::Ta, GUTI, Some(A))
    );
    assert_eq!(net.establishments[1].registered_mme, Some(GUTI.gummei()));
    net.send(GutiReallocationCommand { guti: NEW_GUTI, tai_list: None });
    net.accept_update(UpdateResult::Ta, None);
    net.expect_silence(9.9);
    assert!(net.connected);
    net.expect_silence(0.1);
    assert!(!net.connected);
}

#[test]
fn listed_areas_of_equivalent_plmns_need_only_periodic_updates() {
    let mut net = Network::new(Profile::DEFAULT, &[A]);
    let request = net.secure_attach();
    net.complete_attach(AttachAccept {
        t3412: GprsTimer::from_secs(360).unwrap(),
        tai_list: TaiList(vec![PartialTaiList::Tais(vec![A, VISITED_2])]),
        equivalent_plmns: Some(vec![VISITED_2.plmn]),
        ..net.attach_accept(&request)
    });
    net.release();
    net.set_cells(&[VISITED_1, VISITED_2, A]);
    let update: TrackingAreaUpdateRequest = net.expect_after(360.0);
    assert_eq!((update.update_type, update.last_visited_tai), (UpdateType::Periodic, Some(VISITED_2)));
    assert_eq!(net.establishments[1].s_tmsi, Some(GUTI.s_tmsi()));
}

#[test]
fn unanswered_updates_keep_the_guti_and_a_page_cuts_the_wait_short() {
    let (mut net, _) = updating(0);
    for _ in 0..4 {
        net.expect_after::<TrackingAreaUpdateRequest>(25.0);
    }
    net.expect_silence(700.0);
    net.page(GUTI.s_tmsi(), CnDomain::Ps);
    assert!(net.expect::<TrackingAreaUpdateRequest>().active_flag);
    assert_eq!(net.establishments.last().unwrap().cause, EstablishmentCause::MtAccess);
}

#[test]
fn causes_9_and_10_lead_to_an_attach_after_the_release() {
    for (cause, keeps_guti) in [(9, false), (10, true)] {
        let (mut net, _) = updating(0);
        net.send_plain(TrackingAreaUpdateReject::new(cause.into()));
        net.expect_silence(2.0);
        net.release();
        assert_eq!(net.expect::<AttachRequest>().identity == GUTI.into(), keeps_guti);
    }
}

#[test]
fn cause_15_keeps_the_registration_for_an_update_elsewhere() {
    let (mut net, request) = updating(2);
    assert_eq!(request.update_type, UpdateType::Combined);
    net.send(TrackingAreaUpdateReject::new(EmmCause::NoSuitableCellsInTrackingArea));
    net.release();
    net.expect_silence(60.0);
    net.set_cells(&[B, A]);
    let request: TrackingAreaUpdateRequest = net.expect_within(10.0);
    assert_eq!(request.update_type, UpdateType::CombinedWithImsiAttach);
}

#[test]
fn only_an_imsi_attached_ue_answers_a_cs_page() {
    let mut net = Network::registered(2, &[A]);
    net.page(GUTI.s_tmsi(), CnDomain::Cs);
    assert_eq!(net.expect::<ExtendedServiceRequest>().service_type, ServiceType::MtCsFallback);
    for cause in [EmmCause::ImsiUnknownInHss, EmmCause::CsDomainNotAvailable] {
        let (mut net, _) = updating(2);
        net.accept_update(UpdateResult::Ta, Some(cause));
        net.release();
        net.page(GUTI.s_tmsi(), CnDomain::Cs);
        net.expect_silence(800.0);
        net.set_cells(&[A]);
        assert_eq!(net.expect::<TrackingAreaUpdateRequest>().update_type, UpdateType::Ta);
    }
}

#[test]
fn a_lost_connection_and_load_balancing_each_cause_an_update() {
    for (cause, s_tmsi) in
        [(ReleaseCause::Failure, Some(GUTI.s_tmsi())), (ReleaseCause::LoadBalancingTauRequired, None)]
    {
        let mut net = Network::registered(0, &[A]);
        net.connect();
        net.release_for(cause);
        net.expect::<TrackingAreaUpdateRequest>();
        let establish = net.establishments.last().unwrap();
        assert_eq!((establish.s_tmsi, establish.registered_mme), (s_tmsi, None));
    }
}

#[test]
fn a_page_by_imsi_makes_the_ue_attach_anew() {
    let mut net = Network::registered(0, &[A]);
    net.page(NEW_GUTI.s_tmsi(), CnDomain::Ps);
    net.page(net.config.imsi, CnDomain::Ps);
    assert_eq!(net.expect::<AttachRequest>().identity, net.config.imsi.into());
}

#[test]
fn a_roaming_ue_looks_for_home_every_hour() {
    let mut net = Network::registered(0, &[VISITED_1]);
    net.expect_silence(3601.0);
    net.set_cells(&[VISITED_1, A]);
    net.expect_after::<TrackingAreaUpdateRequest>(3599.0);
    assert_eq!(net.serving, Some(A));
}

#[test]
fn a_reallocated_guti_is_the_one_to_page() {
    let mut net = Network::registered(0, &[A]);
    net.connect();
    net.send(GutiReallocationCommand { guti: NEW_GUTI, tai_list: None });
    net.expect::<GutiReallocationComplete>();
    net.release();
    net.page(GUTI.s_tmsi(), CnDomain::Ps);
    net.expect_silence(1.0);
    net.page(NEW_GUTI.s_tmsi(), CnDomain::Ps);
    net.expect::<ServiceRequest>();
    net.send(ServiceReject::new(EmmCause::UeIdentityCannotBeDerived));
    net.expect_after::<AttachRequest>(10.0);
}
