use cellbench_rrc::lte::{self, Sib6};
use cellbench_rrc::umts::{EstablishmentCause, PagedIdentity, PagingRecord, Pcch};
use cellbench_types::umts::Uarfcn;
use cellbench_types::{CnDomain, Tai};

use super::*;
use crate::lower::umts::sap::Drx;
use crate::nas::sap::Restrictions;
use crate::rrc::tests::{Site, VISITED, camped as camped_on_lte, site};

/// An LTE cell whose SIB6 lists `U1`.
fn lte_site(rsrp: f32, change: impl FnOnce(&mut lte::Sib3, &mut lte::UtraCarrier)) -> Site {
    let (mut sib3, mut sib6) = (lte::Sib3::default(), Sib6::new(&[Uarfcn::of(U1).unwrap()]));
    change(&mut sib3, &mut sib6.carriers[0]);
    let mut site = site(F1, 7, HOME, rsrp);
    site.sib1 = lte::Sib1::new(&[HOME], 7, 7, 1, &[3, 6]);
    site.sibs.splice(1.., [lte::Sib::Sib3(sib3), lte::Sib::Sib6(sib6)]);
    site
}

/// Where the UE is told to be after a neighbour has appeared beside a serving cell that `change` has set up.
fn after_reselection(neighbour: NodeB, change: impl FnOnce(&mut NodeB)) -> Vec<String> {
    let mut serving = node_b(U1, 1, HOME, -70.0);
    change(&mut serving);
    let mut bench = Bench::on_utra(serving);
    bench.utra.cells.push(neighbour);
    bench.told_within(ROUND_MS)
}

#[test]
fn a_plmn_search_covers_lte_and_utra_unless_one_is_disabled() {
    let mut bench = Bench::among(vec![node_b(U1, 1, VISITED, -60.0), node_b(U1, 2, HOME, -70.0)]);
    bench.sites.push(site(F1, 7, HOME, -85.0));
    let areas = [Area::Tracking(Tai { plmn: HOME, tac: 7 }), area(VISITED, 1)];
    for (disabled_rats, found) in
        [(vec![], &areas[..]), (vec![Rat::Lte], &areas[1..]), (vec![Rat::Umts], &areas[..1])]
    {
        bench.ask(AsRequest::SetRestrictions(Restrictions { disabled_rats, ..Restrictions::default() }));
        bench.ask(AsRequest::SearchPlmns);
        assert_eq!(bench.told_within(2000), [format!("{:?}", AsIndication::AvailablePlmns(found.to_vec()))]);
    }
}

#[test]
fn each_reason_makes_a_cell_unsuitable() {
    let changes: [fn(&mut NodeB); 5] = [
        |cell| cell.level.rscp = Dbm(-79.0),
        |cell| cell.level.ec_no_db = -24.0,
        |cell| cell.sib3.max_ul_power_dbm = 33,
        |cell| cell.sib3.cell_barred = true,
        |cell| cell.plmn = VISITED,
    ];
    for change in changes {
        let mut bench = Bench::among(vec![node_b(U1, 1, HOME, -72.0)]);
        change(&mut bench.utra.cells[0]);
        bench.ask(AsRequest::SelectPlmn(HOME));
        assert_eq!(bench.told_within(2000), ["NoSuitableCell"]);
        assert_eq!(bench.utra.tuned, None);
    }
}

#[test]
fn a_cell_is_read_in_full_once_and_its_common_channels_are_applied() {
    let mut bench = Bench::on_utra(node_b(U1, 1, HOME, -60.0));
    let applied = bench.utra.requests.iter().find_map(|request| match request {
        LowerRequest::SetCommon { common, drx } => Some((common.ul_interference_dbm, *drx)),
        _ => None,
    });
    assert_eq!(applied, Some((-95, Drx { imsi: 1_010_123_456_063, cycle_frames: 64 })));
    assert!(std::mem::take(&mut bench.utra.blocks_read) > 4);

    bench.ask(AsRequest::SelectPlmn(HOME));
    assert_eq!(bench.told_within(2000), [camped(HOME, 1)]);
    assert!(bench.utra.blocks_read <= 5, "more than the MIB was read");
}

#[test]
fn a_failing_cell_or_a_forbidden_location_area_is_left() {
    let mut bench = Bench::on_utra(node_b(U1, 1, HOME, -60.0));
    bench.utra.cells =
        vec![node_b(U1, 1, HOME, -90.0), node_b(U2, 3, HOME, -60.0), node_b(U2, 4, HOME, -70.0)];
    assert_eq!(bench.told_within(ROUND_MS), [camped(HOME, 3)]);
    let forbidden_lais = vec![rai(HOME, 3).lai];
    bench.ask(AsRequest::SetRestrictions(Restrictions { forbidden_lais, ..Restrictions::default() }));
    assert_eq!(bench.told_within(ROUND_MS), [camped(HOME, 4)]);
}

#[test]
fn listed_neighbours_are_ranked_with_hysteresis() {
    let stronger = |earfcn, code| node_b(earfcn, code, HOME, -64.0);
    assert_eq!(after_reselection(stronger(U1, 2), |_| {}), [camped(HOME, 2)]);
    assert!(after_reselection(stronger(U1, 2), |cell| cell.sib3.q_hyst_db = 6).is_empty());
    assert!(after_reselection(stronger(U1, 2), |cell| cell.sib3.s_intra_search_db = Some(16)).is_empty());
    assert!(after_reselection(stronger(U1, 3), |_| {}).is_empty());
    assert!(after_reselection(stronger(U2, 2), |_| {}).is_empty());
    let list =
        |cell: &mut NodeB| cell.sib11.inter_frequency.push((Uarfcn::of(U2).unwrap(), ScramblingCode(2)));
    assert_eq!(after_reselection(stronger(U2, 2), list), [camped(HOME, 2)]);
}

#[test]
fn lte_is_reselected_by_the_priorities_of_sib19() {
    let after = |rsrp, change: fn(&mut Sib19)| {
        let mut serving = node_b(U1, 1, HOME, -70.0);
        change(&mut serving.sib19);
        let mut bench = Bench::on_utra(serving);
        bench.sites.push(site(F1, 7, HOME, rsrp));
        bench.told_within(ROUND_MS)
    };
    assert_eq!(after(-101.0, |_| {}), [camped_on_lte(HOME, 7)]);
    assert!(after(-103.0, |_| {}).is_empty());
    assert!(after(-70.0, |sib| (sib.priority, sib.s_priority_search1_db) = (5, 20)).is_empty());
    assert!(after(-70.0, |sib| (sib.priority, sib.thresh_serving_low_db) = (5, 10)).is_empty());
    let too_low =
        |sib: &mut Sib19| (sib.priority, sib.s_priority_search1_db, sib.thresh_serving_low_db) = (5, 20, 10);
    assert_eq!(after(-103.0, too_low), [camped_on_lte(HOME, 7)]);
}

#[test]
fn utra_is_reselected_by_the_priorities_of_sib6() {
    let after = |rscp, ec_no_db, change: fn(&mut lte::Sib3, &mut lte::UtraCarrier)| {
        let mut bench = Bench::camped(vec![lte_site(-95.0, change)]);
        let mut neighbour = node_b(U1, 1, HOME, rscp);
        (neighbour.level.ec_no_db, neighbour.sib19.priority) = (ec_no_db, 5);
        bench.utra.cells.push(neighbour);
        bench.told_within(ROUND_MS)
    };
    assert!(after(-60.0, -5.0, |_, _| {}).is_empty());
    assert_eq!(after(-76.0, -5.0, |sib3, _| sib3.thresh_serving_low_db = 12), [camped(HOME, 1)]);
    assert!(after(-78.0, -5.0, |sib3, _| sib3.thresh_serving_low_db = 12).is_empty());
    assert_eq!(after(-74.0, -5.0, |_, utra| utra.priority = Some(5)), [camped(HOME, 1)]);
    assert!(after(-76.0, -5.0, |_, utra| utra.priority = Some(5)).is_empty());
    assert!(after(-60.0, -25.0, |_, utra| utra.priority = Some(5)).is_empty());
}

#[test]
fn utra_serves_while_lte_is_too_weak_or_disabled() {
    let mut bench = Bench::camped(vec![lte_site(-85.0, |_, _| {})]);
    bench.utra.cells.push(node_b(U1, 1, HOME, -60.0));
    for (rsrp, disabled_rats) in [(-115.0, vec![]), (-85.0, vec![Rat::Lte])] {
        bench.sites[0].level.rsrp = Dbm(rsrp);
        bench.ask(AsRequest::SetRestrictions(Restrictions { disabled_rats, ..Restrictions::default() }));
        assert_eq!(bench.told_within(2 * ROUND_MS), [camped(HOME, 1)]);
        bench.sites[0].level.rsrp = Dbm(-85.0);
        bench.ask(AsRequest::SetRestrictions(Restrictions::default()));
        assert_eq!(bench.told_within(ROUND_MS), [camped_on_lte(HOME, 7)]);
    }
}

#[test]
fn a_better_lte_cell_of_another_plmn_is_tried_once() {
    let mut bench = Bench::on_utra(node_b(U1, 1, HOME, -60.0));
    bench.sites.push(site(F1, 7, VISITED, -85.0));
    assert_eq!(bench.told_within(4 * ROUND_MS), [camped(HOME, 1)]);
}

#[test]
fn only_our_own_pages_are_passed_up() {
    let mut bench = Bench::on_utra(node_b(U1, 1, HOME, -60.0));
    let p_tmsi = Some((5, rai(HOME, 1)));
    bench.ask_umts(UmtsRequest::SetIdentities(Identities { imsi: Some(imsi()), tmsi: None, p_tmsi }));
    let records = [
        (PagedIdentity::PTmsi(6), CnDomain::Ps),
        (PagedIdentity::Tmsi(5), CnDomain::Cs),
        (PagedIdentity::PTmsi(5), CnDomain::Ps),
        (PagedIdentity::Imsi(imsi()), CnDomain::Cs),
    ];
    let cause = EstablishmentCause::TerminatingInteractiveCall;
    let records = records.map(|(identity, domain)| PagingRecord { identity, domain, cause }).to_vec();
    bench.indicate_umts(LowerIndication::Pcch(Pcch { records, ..Pcch::default() }.to_uper().unwrap()));
    assert_eq!(
        bench.told(),
        ["Umts(Paged { domain: Ps, by_imsi: false })", "Umts(Paged { domain: Cs, by_imsi: true })"]
    );
}

#[test]
fn new_system_information_is_read_once_a_page_announces_it() {
    let mut bench = Bench::on_utra(node_b(U1, 1, HOME, -60.0));
    bench.utra.cells[0].plmn = VISITED;
    assert!(bench.told_within(ROUND_MS).is_empty());
    let paging = Pcch { records: Vec::new(), modified_value_tag: Some(8) };
    bench.indicate_umts(LowerIndication::Pcch(paging.to_uper().unwrap()));
    assert_eq!(bench.told_within(2000), ["NoSuitableCell"]);
}
