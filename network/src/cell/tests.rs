use cellbench_config::CellName::*;
use cellbench_rrc::lte::{self, BcchDlSch};
use cellbench_rrc::umts::{Block, Reassembly, Sib, Sib11};
use cellbench_types::umts::{ScramblingCode, Uarfcn};
use cellbench_types::{Band, Earfcn};

use super::*;
use crate::enb::ConnectionId;

/// The first of these cells.
fn first_of(names: &[CellName], network: &NetworkConfig) -> Cell {
    let specs: Vec<CellSpec> = names.iter().copied().map(CellSpec::new).collect();
    let plan = CarrierPlan::for_cells(network, &specs).unwrap();
    Cell::new(specs[0], &Neighbours::new(&specs, &plan), network, &plan).unwrap()
}

/// What a UE reads from one cycle of the BCH, which must take no more than 320 ms.
fn utra_sibs(names: &[CellName], network: &NetworkConfig) -> Vec<Sib> {
    let Config::Umts(config) = first_of(names, network).config else { panic!("not a UTRA cell") };
    assert!(config.broadcast.len() <= 16);
    let mut reassembly = Reassembly::default();
    let blocks = config.broadcast.into_iter().zip(0u8..).flat_map(|(mut payload, sfn_prime)| {
        payload.0[0] |= sfn_prime >> 3;
        payload.0[1] |= sfn_prime << 5;
        reassembly.handle(&payload).unwrap()
    });
    blocks.filter_map(|block| if let Block::Sib(sib) = block { Some(sib) } else { None }).collect()
}

#[test]
fn a_utra_cell_among_its_own_kind_has_mode_two_and_lists_them() {
    let sibs = utra_sibs(&[U1, U2, U4], &NetworkConfig::default());
    let [Sib::Sib1(sib1), Sib::Sib3(sib3), Sib::Sib5(sib5), Sib::Sib7(_), Sib::Sib11(sib11)] = &sibs[..]
    else {
        panic!("{sibs:?}")
    };
    assert_eq!((sib1.combined_procedures, sib1.imsi_attach, sib1.t3212_decihours), (false, false, 0));
    assert_eq!((sib3.q_rx_lev_min_dbm, sib3.q_qual_min_db, sib5.band), (-79, -24, None));
    let expected = Sib11 {
        intra_frequency: vec![ScramblingCode(100), ScramblingCode(150)],
        inter_frequency: vec![(Uarfcn(10726), ScramblingCode(250))],
    };
    assert_eq!(*sib11, expected);
}

#[test]
fn a_utra_cell_beside_lte_has_mode_one_and_lists_each_lte_carrier_once() {
    let network = NetworkConfig { band: Band::new(4).unwrap(), ..NetworkConfig::default() };
    let sibs = utra_sibs(&[U5, A, B], &network);
    let [Sib::Sib1(sib1), _, Sib::Sib5(sib5), .., Sib::Sib19(sib19)] = &sibs[..] else { panic!("{sibs:?}") };
    assert!(sib1.combined_procedures && sib1.imsi_attach && sib5.band == Some(4));
    assert_eq!(sib19.eutra.iter().map(|frequency| frequency.earfcn).collect::<Vec<_>>(), [Earfcn(2175)]);
}

#[test]
fn an_lte_cell_has_sib6_only_beside_utra_cells() {
    let last = |names| {
        let cell = first_of(names, &NetworkConfig::default());
        BcchDlSch::from_uper(cell.broadcast().last().unwrap().2).unwrap()
    };
    let only = |sib| BcchDlSch::SystemInformation(vec![sib]);
    assert_eq!(last(&[A, B]), only(lte::Sib::Sib3(lte::Sib3::default())));
    assert_eq!(last(&[A, U5, U9]), only(lte::Sib::Sib6(lte::Sib6::new(&[Uarfcn(10674), Uarfcn(10726)]))));
}

#[test]
fn the_open_loop_follows_the_reference_signal_power() {
    // The first preamble and the first DPCCH of a UE that receives the CPICH at -60 dBm.
    let powers = |reference_signal_power_dbm| {
        let network = NetworkConfig { reference_signal_power_dbm, ..NetworkConfig::default() };
        let sibs = utra_sibs(&[U1], &network);
        let [_, _, Sib::Sib5(sib5), Sib::Sib7(sib7), _] = &sibs[..] else { panic!("{sibs:?}") };
        let path_loss = sib5.common.primary_cpich_tx_power_dbm + 60;
        let dpcch = umts::dedicated_config(&network, ConnectionId(1)).uplink.dpcch_power_offset_db + 60;
        (path_loss + sib7.ul_interference_dbm + sib5.common.prach.constant_value_db, dpcch)
    };
    assert_eq!([18, -2, 30].map(powers), [(-5, -6), (-25, -26), (7, 6)]);
    assert_eq!([-60, 50].map(powers), [(-29, -30), (11, 10)]);
}
