use cellbench_types::{CnDomain, PagingIdentity};

use super::*;

const TWO_SEARCHES_MS: u64 = 4 * PAGING_CYCLE_MS;

impl Bench {
    fn searches(&mut self) -> Vec<Option<Vec<Earfcn>>> {
        self.take(|request| if let LowerRequest::Search(carriers) = request { Some(carriers) } else { None })
    }

    fn restrict(&mut self, equivalent_plmns: &[Plmn], forbidden_tais: &[Tai]) {
        let (equivalent_plmns, forbidden_tais) = (equivalent_plmns.to_vec(), forbidden_tais.to_vec());
        self.ask(AsRequest::SetRestrictions(Restrictions {
            equivalent_plmns,
            forbidden_tais,
            ..Default::default()
        }));
    }
}

/// Where the UE is told to be after a neighbour has appeared beside a serving cell that `change` has set up.
fn after_reselection(neighbour: Site, change: impl FnOnce(&mut Site)) -> Vec<String> {
    let mut serving = site(F1, 1, HOME, -91.0);
    change(&mut serving);
    let mut bench = Bench::camped(vec![serving]);
    bench.sites.push(neighbour);
    bench.wait(2 * PAGING_CYCLE_MS);
    bench.told()
}

fn sib3(site: &mut Site) -> &mut Sib3 {
    let Sib::Sib3(sib3) = &mut site.sibs[1] else { unreachable!() };
    sib3
}

#[test]
fn a_plmn_search_reports_the_strongest_cell_of_each_carrier() {
    let mut bench =
        Bench::new(vec![site(F1, 1, HOME, -90.0), site(F1, 2, HOME, -95.0), site(F2, 3, VISITED, -85.0)]);
    bench.ask(AsRequest::SearchPlmns);
    let found = [Tai { plmn: VISITED, tac: 3 }, Tai { plmn: HOME, tac: 1 }].map(Area::Tracking).to_vec();
    assert_eq!(bench.told(), [format!("{:?}", AsIndication::AvailablePlmns(found))]);
    assert_eq!(bench.tuned, None);
}

#[test]
fn each_reason_makes_a_cell_unsuitable() {
    let changes: [fn(&mut Site); 7] = [
        |site| site.level.rsrp = Dbm(-106.0),
        |site| site.sib1.p_max_dbm = Some(33),
        |site| site.sib1.cell_barred = true,
        |site| site.sib1.csg_indication = true,
        |site| site.sib1.plmns[0].reserved_for_operator_use = true,
        |site| site.sib1.plmns[0].plmn = VISITED,
        |site| site.sibs.clear(),
    ];
    for change in changes {
        let mut bench = Bench::new(vec![site(F1, 1, HOME, -100.0)]);
        change(&mut bench.sites[0]);
        bench.ask(AsRequest::SelectPlmn(HOME));
        bench.wait(1000);
        assert_eq!(bench.told(), ["NoSuitableCell"]);
        assert_eq!(bench.tuned, None);
    }
}

#[test]
fn a_barred_cell_can_bar_its_carrier_for_300_s() {
    for (allowed, expected) in [(true, 2), (false, 3)] {
        let mut bench =
            Bench::new(vec![site(F1, 1, HOME, -80.0), site(F1, 2, HOME, -85.0), site(F2, 3, HOME, -95.0)]);
        bench.sites[0].sib1.cell_barred = true;
        bench.sites[0].sib1.intra_freq_reselection_allowed = allowed;
        bench.ask(AsRequest::SelectPlmn(HOME));
        bench.sites[0].sib1.cell_barred = false;
        bench.wait(299_000);
        assert_eq!(bench.told(), [camped(HOME, expected)]);
        bench.wait(TWO_SEARCHES_MS);
        assert_eq!(bench.told(), [camped(HOME, 1)]);
    }
}

#[test]
fn a_failing_cell_is_left_at_once_and_stored_carriers_come_first() {
    let mut bench = Bench::camped(vec![site(F1, 1, HOME, -85.0), site(Earfcn(400), 2, HOME, -100.0)]);
    bench.sites[0].level.rsrp = Dbm(-115.0);
    bench.wait(PAGING_CYCLE_MS);
    assert_eq!(bench.told(), [camped(HOME, 2)]);
    assert_eq!(bench.searches(), [Some(vec![F1, F2]), None]);
    bench.sites.clear();
    bench.wait(PAGING_CYCLE_MS);
    assert_eq!(bench.told(), ["NoSuitableCell"]);
}

#[test]
fn a_forbidden_tracking_area_is_left() {
    let mut bench = Bench::camped(vec![site(F1, 1, HOME, -85.0), site(F2, 2, HOME, -95.0)]);
    bench.restrict(&[], &[Tai { plmn: HOME, tac: 1 }]);
    bench.wait(TWO_SEARCHES_MS);
    assert_eq!(bench.told(), [camped(HOME, 2)]);
}

#[test]
fn neighbours_are_searched_every_second_cycle_unless_the_cell_is_strong_enough() {
    let mut bench = Bench::camped(vec![site(F1, 1, HOME, -85.0)]);
    bench.wait(TWO_SEARCHES_MS);
    assert_eq!(bench.searches(), vec![Some(vec![F1, F2]); 2]);

    let mut strong = site(F1, 1, HOME, -85.0);
    (sib3(&mut strong).s_intra_search_db, sib3(&mut strong).s_non_intra_search_db) = (Some(20), Some(20));
    let mut bench = Bench::camped(vec![strong]);
    bench.wait(TWO_SEARCHES_MS);
    assert_eq!(bench.searches(), []);
}

#[test]
fn ranking_counts_hysteresis_offsets_and_exclusions() {
    let stronger = |earfcn| site(earfcn, 2, HOME, -85.0);
    assert_eq!(after_reselection(stronger(F1), |_| {}), [camped(HOME, 2)]);
    assert_eq!(after_reselection(stronger(F2), |_| {}), [camped(HOME, 2)]);
    assert!(after_reselection(site(F1, 2, HOME, -90.0), |_| {}).is_empty());
    assert!(after_reselection(stronger(F1), |site| sib3(site).q_hyst_db = 6).is_empty());
    for cells in [
        Sib4 { offsets: vec![(Pci(2), 6)], ..Sib4::default() },
        Sib4 { excluded: vec![Pci(0)..=Pci(3)], ..Sib4::default() },
    ] {
        assert!(after_reselection(stronger(F1), |site| site.sibs[2] = Sib::Sib4(cells)).is_empty());
    }
}

#[test]
fn priorities_come_before_ranking() {
    let lower_priority = |site: &mut Site| sib3(site).priority = 3;
    assert_eq!(after_reselection(site(F2, 2, HOME, -101.0), lower_priority), [camped(HOME, 2)]);
    assert!(after_reselection(site(F2, 2, HOME, -103.0), lower_priority).is_empty());

    assert!(after_reselection(site(F2, 2, HOME, -70.0), |site| sib3(site).priority = 5).is_empty());
    let too_low = |site: &mut Site| (sib3(site).priority, sib3(site).thresh_serving_low_db) = (5, 16);
    assert_eq!(after_reselection(site(F2, 2, HOME, -100.0), too_low), [camped(HOME, 2)]);
}

#[test]
fn a_neighbour_has_to_stay_better_for_t_reselection() {
    let mut serving = site(F1, 1, HOME, -91.0);
    sib3(&mut serving).t_reselection_s = 5;
    let mut bench = Bench::camped(vec![serving]);
    bench.sites.push(site(F1, 2, HOME, -85.0));
    bench.wait(2 * PAGING_CYCLE_MS + 4999);
    assert!(bench.told().is_empty());
    bench.wait(PAGING_CYCLE_MS);
    assert_eq!(bench.told(), [camped(HOME, 2)]);
}

#[test]
fn a_better_cell_of_another_plmn_is_tried_once_until_it_is_equivalent() {
    let mut bench = Bench::camped(vec![site(F1, 1, HOME, -91.0)]);
    bench.sites.push(site(F2, 2, VISITED, -85.0));
    bench.wait(3 * TWO_SEARCHES_MS);
    assert_eq!(bench.told(), [camped(HOME, 1)]);
    bench.restrict(&[VISITED, HOME], &[]);
    bench.wait(TWO_SEARCHES_MS);
    assert_eq!(bench.told(), [camped(VISITED, 2)]);
}

#[test]
fn only_our_own_pages_are_passed_up() {
    let mut bench = Bench::camped(vec![site(F1, 1, HOME, -85.0)]);
    let (imsi, s_tmsi) = ("001010123456063".parse().unwrap(), STmsi { mmec: 1, m_tmsi: 2 });
    bench.ask(AsRequest::SetPagingIdentities { imsi: Some(imsi), s_tmsi: Some(s_tmsi) });
    let identities: [PagingIdentity; 3] = [STmsi { mmec: 2, m_tmsi: 2 }.into(), s_tmsi.into(), imsi.into()];
    let records = identities.map(|identity| PagingRecord { identity, domain: CnDomain::Cs }).to_vec();
    bench.indicate(LowerIndication::Pcch(Pcch { records, ..Pcch::default() }.to_uper().unwrap()));
    let paged = |identity| format!("{:?}", AsIndication::Paged { identity, domain: CnDomain::Cs });
    assert_eq!(bench.told(), [paged(identities[1]), paged(identities[2])]);
}

#[test]
fn new_system_information_is_read_once_a_page_announces_it() {
    let mut bench = Bench::camped(vec![site(F1, 1, HOME, -85.0)]);
    bench.ask(AsRequest::SetPagingIdentities { imsi: "001010123456063".parse().ok(), s_tmsi: None });
    (bench.sites[0].sib1.tac, bench.sites[0].sib1.value_tag) = (9, 1);
    bench.wait(TWO_SEARCHES_MS);
    assert!(bench.told().is_empty());
    let paging = Pcch { system_info_modification: true, ..Pcch::default() };
    bench.indicate(LowerIndication::Pcch(paging.to_uper().unwrap()));
    bench.wait(PAGING_CYCLE_MS);
    assert_eq!(bench.told(), [camped(HOME, 9)]);
}
