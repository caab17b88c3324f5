mod harness;
mod model;

use cellbench_phy::lte::downlink::Dci;
use cellbench_types::Bandwidth;

use self::harness::{Harness, MSG4};
use super::*;

const FIRST: Rnti = Rnti(0x1001);

/// Time and redundancy version of each block for this RNTI that starts with this byte.
fn broadcasts(harness: &Harness, rnti: Rnti, first_byte: u8) -> Vec<(u64, u8)> {
    let blocks = harness
        .subframes
        .iter()
        .flat_map(|subframe| subframe.pdschs.iter().map(|pdsch| (subframe.tti, pdsch)));
    blocks
        .filter(|(_, pdsch)| pdsch.params.rnti == rnti && pdsch.payload[0] == first_byte)
        .map(|(tti, pdsch)| (tti.0, pdsch.params.rv))
        .collect()
}

fn is_lost(harness: &Harness) -> bool {
    harness.indications.iter().any(|indication| matches!(indication, Indication::Lost(_)))
}

#[test]
fn system_information_keeps_to_its_subframes_and_redundancy_versions() {
    for bandwidth in Bandwidth::ALL {
        let mut harness = Harness::new(bandwidth);
        harness.run(346);
        assert_eq!(broadcasts(&harness, Rnti::SI, 1)[..5], [(5, 0), (25, 2), (45, 3), (65, 1), (85, 0)]);
        assert_eq!(
            broadcasts(&harness, Rnti::SI, 2)[1..6],
            [(161, 2), (162, 3), (163, 1), (164, 0), (321, 2)]
        );
        assert_eq!(broadcasts(&harness, Rnti::SI, 3)[3..], [(24, 0), (341, 2), (342, 3), (343, 1), (344, 0)]);
        assert_eq!(harness.indications.len(), 3, "each message is reported once");
    }
}

#[test]
fn a_page_goes_out_once_at_its_occasion_and_a_second_one_a_cycle_later() {
    let mut harness = Harness::new(Bandwidth::N6);
    harness.mac.page(Tti(4), 7, &[0xa; 7]).unwrap();
    harness.mac.page(Tti(4), 7, &[0xb; 7]).unwrap();
    harness.run(3000);
    assert_eq!(broadcasts(&harness, Rnti::PAGING, 0xa), [(79, 0)]);
    assert_eq!(broadcasts(&harness, Rnti::PAGING, 0xb), [(1359, 0)]);
    assert_eq!(harness.mac.page(Tti(4), 7, &[0; 200]), Err(BroadcastTooLong(200)));
}

#[test]
fn three_ues_get_in_together_and_exchange_data_at_every_bandwidth() {
    for bandwidth in Bandwidth::ALL {
        let mut harness = Harness::with_ues(bandwidth, 3);
        let rntis = [0x1001, 0x1002, 0x1003].map(Rnti);
        harness.queues.0 = rntis.map(|rnti| (rnti, 2000)).into();
        harness.ues.iter_mut().for_each(|ue| ue.buffer = 2000);
        harness.run_until(400, |harness| {
            harness.ues.iter().all(|ue| ue.received == 2000 + MSG4.len())
                && rntis.iter().all(|&rnti| harness.uplink_bytes(rnti) == 2000)
        });
    }
}

#[test]
fn a_capability_of_16_kb_takes_under_300_ms_even_at_1_4_mhz() {
    for (bandwidth, limit) in [(Bandwidth::N6, 300), (Bandwidth::N25, 90)] {
        let mut harness = Harness::with_ues(bandwidth, 1);
        harness.ues[0].buffer = 16_000;
        harness.run_until(limit, |harness| harness.uplink_bytes(FIRST) == 16_000);
    }
}

#[test]
fn nothing_is_repeated_on_a_clean_channel_wherever_the_acknowledgement_goes() {
    let mut harness = Harness::with_ues(Bandwidth::N25, 1);
    harness.queues.0.insert(FIRST, 200_000);
    for _ in 0..20 {
        harness.ues[0].buffer += 600;
        harness.run(23);
    }
    let sent = harness
        .subframes
        .iter()
        .flat_map(|subframe| &subframe.pdschs)
        .filter(|pdsch| pdsch.params.rnti == FIRST);
    let new = |indication: &&Indication| {
        matches!(indication, Indication::Pdu { direction: Direction::Downlink, rnti: FIRST, .. })
    };
    assert_eq!(sent.count(), harness.indications.iter().filter(new).count());
    assert!(harness.ues[0].received > 100_000);
}

#[test]
fn harq_recovers_missed_grants_and_failed_blocks_and_the_mcs_backs_off() {
    for bandwidth in [Bandwidth::N6, Bandwidth::N50] {
        let mut harness = Harness::with_ues(bandwidth, 1);
        (harness.ues[0].loss, harness.ues[0].buffer) = (0.15, 10_000);
        harness.queues.0.insert(FIRST, 10_000);
        harness.run_until(2500, |harness| {
            harness.ues[0].received == 10_000 + MSG4.len() && harness.ues[0].buffer == 0
        });
        harness.run(50);
        assert!((9_800..=10_000).contains(&harness.uplink_bytes(FIRST)));
        let grants = harness.subframes.iter().flat_map(|subframe| &subframe.pdcchs);
        let widest = if bandwidth == Bandwidth::N6 { 4 } else { 25 };
        let is_backed_off =
            |dci| matches!(dci, Dci::Uplink(grant) if grant.prbs.len == widest && grant.mcs < 8);
        assert!(grants.filter(|pdcch| is_backed_off(pdcch.dci)).count() > 5);
    }
}

#[test]
fn msg3_and_msg4_are_repeated() {
    let mut harness = Harness::new(Bandwidth::N6);
    let ue = harness.add_ue();
    harness.ues[ue].loss = 1.0;
    harness.send_preambles([(ue, 9)]);
    harness.run(15);
    harness.ues[ue].loss = 0.0;
    harness.run_until(30, |harness| {
        harness.indications.contains(&Indication::Ccch { rnti: FIRST, message: vec![9; 6] })
    });
    harness.ues[ue].deaf = true;
    harness.run(20);
    assert!(!harness.mac.is_flushed(FIRST));
    harness.ues[ue].deaf = false;
    harness.run_until(20, |harness| harness.ues[ue].is_connected() && harness.mac.is_flushed(FIRST));
}

#[test]
fn contention_is_resolved_without_a_message_or_not_at_all() {
    for (msg4, connects) in [(Some(Vec::new()), true), (None, false)] {
        let mut harness = Harness::new(Bandwidth::N15);
        harness.msg4 = msg4;
        let ue = harness.add_ue();
        harness.send_preambles([(ue, 0)]);
        harness.run(200);
        assert_eq!(
            (harness.ues[ue].is_connected(), is_lost(&harness), harness.ues[ue].received),
            (connects, !connects, 0)
        );
    }
}

#[test]
fn a_preamble_without_msg3_leaves_nothing_behind() {
    let mut harness = Harness::new(Bandwidth::N25);
    let ue = harness.add_ue();
    harness.ues[ue].deaf = true;
    harness.send_preambles([(ue, 0), (ue, 60)]);
    harness.run(10);
    assert_eq!(harness.mac.ues.len(), 1, "a dedicated preamble that nobody was given is not answered");
    harness.run(40);
    assert!(harness.mac.ues.is_empty() && !is_lost(&harness));
}

#[test]
fn a_ue_that_names_its_c_rnti_keeps_it() {
    let mut harness = Harness::with_ues(Bandwidth::N25, 1);
    harness.run(60);
    harness.ues[0].config.scheduling_request = None;
    harness.ues[0].buffer = 300;
    harness.send_preambles([(0, 5)]);
    harness.run_until(30, |harness| harness.uplink_bytes(FIRST) == 300);
    assert!(harness.ues[0].is_connected());
    assert_eq!(harness.mac.ues.len(), 1);
}

#[test]
fn a_handover_arrives_with_its_dedicated_preamble_or_by_contention() {
    let rnti = Rnti(0xf000);
    for preamble in [52, 3] {
        let mut harness = Harness::new(Bandwidth::N25);
        let ue = harness.add_ue();
        (harness.ues[ue].c_rnti, harness.ues[ue].buffer) = (Some(rnti), 20);
        harness.mac.expect_handover(harness.now, rnti, 52);
        harness.run(1200);
        harness.send_preambles([(ue, preamble)]);
        harness.run_until(30, |harness| harness.uplink_bytes(rnti) == 20);
        assert!(harness.ues[ue].is_connected() && !is_lost(&harness));
    }
}

#[test]
fn a_ue_that_is_deaf_for_a_while_loses_nothing_and_one_that_stays_so_is_given_up() {
    let mut harness = Harness::with_ues(Bandwidth::N6, 1);
    harness.ues[0].config.scheduling_request = None;
    (harness.ues[0].deaf, harness.ues[0].buffer) = (true, 10);
    harness.queues.0.insert(FIRST, 5);
    harness.run(140);
    harness.ues[0].deaf = false;
    harness.run_until(25, |harness| {
        harness.ues[0].received == 5 + MSG4.len() && harness.uplink_bytes(FIRST) == 10
    });
    harness.run(3000);
    assert!(!is_lost(&harness));
    harness.ues[0].deaf = true;
    harness.run_until(1001, is_lost);
}

#[test]
fn timing_advance_removes_a_drift_and_keeps_the_timer_running() {
    let mut harness = Harness::with_ues(Bandwidth::N25, 1);
    harness.ues[0].lateness_us = 3.0;
    harness.run(2000);
    let ue = &harness.ues[0];
    assert!(ue.lateness_us.abs() < 0.6, "{}", ue.lateness_us);
    assert!(
        ue.timing_commands.len() >= 8 && ue.timing_commands.windows(2).all(|pair| pair[1] < pair[0] + 250)
    );
}

#[test]
fn power_is_steered_to_the_open_loop_level_only_if_the_uplink_is_calibrated() {
    // The path loss is 103 dB: -85 + 0.8 × 103 = -2.6 dBm for PUSCH, and -117 + 103 = -14 dBm for PUCCH.
    for (full_scale, expected) in [(Some(Dbm(10.0)), [-12.6, -24.0]), (None, [-5.0, -33.0])] {
        let mut harness = Harness::with_ues(Bandwidth::N25, 1);
        harness.mac.set_levels(Dbm(-85.0), full_scale);
        harness.ues[0].power_db = [-5.0, -33.0];
        harness.run(3000);
        let power_db = harness.ues[0].power_db;
        assert!(
            power_db.iter().zip(expected).all(|(db, expected)| (db - expected).abs() <= 1.5),
            "{power_db:?}"
        );
    }
}
