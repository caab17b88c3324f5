mod script;

use cellbench_phy::lte::downlink::Dci;
use cellbench_phy::lte::uplink::PuschParams;
use cellbench_types::lte::{CqiReportPeriodic, PhrConfig, RadioBearer};

use self::script::{CELL, REQUEST, RNTI, Script, Subframe, common};
use super::*;
use crate::mac::pdu::{BufferSize, BufferStatus, Element, Rar, UplinkControl, parse};

fn pusch(transmission: Option<Transmission>) -> (PuschParams, Vec<u8>) {
    match transmission.map(|transmission| transmission.channel) {
        Some(Channel::Pusch { params, payload, .. }) => (params, payload),
        other => panic!("{other:?} is no PUSCH"),
    }
}

/// The resource, the HARQ-ACK and the CQI.
fn pucch(transmission: &Transmission) -> (u16, Option<bool>, Option<u64>) {
    let Channel::Pucch { params, uci } = transmission.channel else { panic!("{transmission:?} is no PUCCH") };
    (params.resource, uci.acknowledged(), (!uci.cqi.is_empty()).then(|| uci.cqi.value()))
}

fn elements(pdu: &[u8]) -> Vec<Element<'_, UplinkControl>> {
    parse(pdu).unwrap().collect()
}

#[test]
fn unanswered_preambles_ramp_up_until_rrc_is_told() {
    let mut script = Script::new();
    for n in 0..7 {
        let (tti, transmission) = script.next().unwrap();
        assert_eq!((tti, transmission.power), (Tti(11 + 20 * n), Dbm(-4.0 + 2.0 * n as f32)));
        assert_eq!(script.mac.poll_event(), (n == 6).then_some(Event::RandomAccessProblem));
    }
}

#[test]
fn a_backoff_indicator_spreads_the_next_attempt() {
    let mut script = Script::new();
    let waits = (0..10).map(|_| {
        let (sent, _) = script.next().unwrap();
        script.idle(6);
        script.step(Subframe::data(Rnti::random_access(sent.subframe()), false, Some(&[10])));
        script.next().unwrap().0.0 - sent.0
    });
    assert!((150..=350).contains(&waits.max().unwrap()), "index 10 is 320 ms");
}

#[test]
fn msg3_is_sent_again_after_contention_is_lost() {
    let mut script = Script::new();
    for (identity, won) in [([9; 6], false), (REQUEST, true)] {
        let (_, preamble_tti) = script.answer_preamble(RNTI);
        let (tti, msg3) = script.next().unwrap();
        assert_eq!((tti, msg3.timing_advance), (preamble_tti + 9, 160));
        assert_eq!(pusch(Some(msg3)).1, [&[0][..], &REQUEST].concat());
        script.idle(8);
        assert_eq!(
            script.step(Subframe::data(RNTI, false, None)),
            None,
            "no NACK before contention is resolved"
        );
        let msg4 = [&[0x3c, 0][..], &identity, b"setup"].concat();
        let feedback = script.step(Subframe::data(RNTI, false, Some(&msg4)));
        assert_eq!(feedback.as_ref().map(pucch), won.then_some((4, Some(true), None)));
    }
    let events: Vec<_> = std::iter::from_fn(|| script.mac.poll_event()).collect();
    assert_eq!(events, [Event::Identified(RNTI), Event::RandomAccessDone, Event::Ccch(b"setup".into())]);
}

#[test]
fn unanswered_scheduling_requests_lead_to_random_access_with_the_c_rnti() {
    let mut script = Script::connected(MacMainConfig::default());
    script.mac.bearers().send(RadioBearer::Srb(1), &[0; 20]).unwrap();
    for _ in 0..4 {
        let (tti, request) = script.next().unwrap();
        assert_eq!((tti.subframe(), pucch(&request)), (2, (41, None, None)));
    }
    script.answer_preamble(Rnti(0x99));
    let (params, msg3) = pusch(script.next().map(|(_, transmission)| transmission));
    let report = BufferStatus::Short { group: 0, size: BufferSize::from_bytes(27) };
    assert_eq!(params.rnti, Rnti(0x99));
    assert_eq!(
        elements(&msg3),
        [UplinkControl::CRnti(RNTI), UplinkControl::BufferStatus(report)].map(Element::Control)
    );
    script.idle(10);
    assert_eq!(script.mac.poll_event(), None);
    assert_eq!(pusch(script.step(Subframe::grant(true, 5, 4))).0.rnti, RNTI);
    assert_eq!(script.mac.poll_event(), Some(Event::RandomAccessDone));
}

#[test]
fn uplink_harq_follows_phich_and_pdcch() {
    let mut script = Script::connected(MacMainConfig { max_harq_tx: 6, ..MacMainConfig::default() });
    let (_, first) = pusch(script.step(Subframe::grant(true, 5, 2)));

    for (subframe, expected) in [
        (Subframe::NACK, Some((2, 2))),
        (Subframe::NACK, Some((3, 2))),
        (Subframe::default(), None),
        (Subframe::grant(true, 30, 4), Some((2, 4))),
        (Subframe::NACK, Some((3, 4))),
        (Subframe::NACK, None),
    ] {
        assert_eq!(script.idle(7), []);
        let sent = script.step(subframe).map(|transmission| pusch(Some(transmission)));
        assert!(sent.iter().all(|(params, payload)| params.mcs == 5 && *payload == first));
        assert_eq!(sent.map(|(params, _)| (params.rv, params.n_prb)), expected);
    }
}

#[test]
fn a_repeated_transport_block_is_acknowledged_but_not_delivered() {
    let mut script = Script::connected(MacMainConfig::default());
    for (pdu, ack) in [(None, false), (Some(&[0, 7][..]), true), (Some(&[0, 7][..]), true)] {
        assert_eq!(pucch(&script.step(Subframe::data(RNTI, true, pdu)).unwrap()), (4, Some(ack), None));
    }
    assert_eq!([script.mac.poll_event(), script.mac.poll_event()], [Some(Event::Ccch(vec![7])), None]);
}

#[test]
fn reports_and_signalling_go_before_user_data() {
    let phr =
        Some(PhrConfig { periodic_timer: Some(500), prohibit_timer: 200, dl_pathloss_change_db: Some(3) });
    let mut script =
        Script::connected(MacMainConfig { phr, retx_bsr_timer: 320, ..MacMainConfig::default() });
    script.mac.bearers().send(RadioBearer::Drb(1), &[0; 1000]).unwrap();
    script.mac.bearers().send(RadioBearer::Srb(1), &[0; 5]).unwrap();
    let (_, pdu) = pusch(script.step(Subframe::grant(true, 5, 4)));
    let [
        Element::Control(UplinkControl::PowerHeadroom(headroom)),
        Element::Control(UplinkControl::BufferStatus(BufferStatus::Long(sizes))),
        Element::Sdu { lcid: 1, .. },
        Element::Sdu { lcid: 3, .. },
    ] = elements(&pdu)[..]
    else {
        panic!("{pdu:02x?}");
    };
    assert_eq!((headroom.db(), sizes.map(BufferSize::bytes)), (21.0, [0, 0, 1132, 0]));

    // The RLC acknowledgement leaves only the DRB's data, which asks again when retxBSR-Timer expires.
    script.step(Subframe::data(RNTI, true, Some(&[1, 0x00, 0x04])));
    assert_eq!(script.idle(318), []);
    assert_eq!(script.idle(10).iter().map(pucch).collect::<Vec<_>>(), [(41, None, None)]);
}

#[test]
fn data_behind_a_stalled_window_is_still_reported() {
    let mut script = Script::connected(MacMainConfig::default());
    script.mac.bearers().send(RadioBearer::Drb(1), &[0; 1000]).unwrap();
    while script.mac.bearers().pull(3, 3).is_some() {}
    let (_, pdu) = pusch(script.step(Subframe::grant(true, 5, 4)));
    let report = BufferStatus::Short { group: 2, size: BufferSize::from_bytes(490) };
    assert_eq!(elements(&pdu), [Element::Control(UplinkControl::BufferStatus(report))]);
}

#[test]
fn timing_advance_applies_six_subframes_later_and_lapses_with_its_timer() {
    let config = MacMainConfig { time_alignment_timer: Some(500), ..MacMainConfig::default() };
    let mut script = Script::connected(config);
    let command = || Subframe::data(RNTI, true, Some(&[29, 33]));
    assert_eq!([(); 3].map(|()| script.step(command()).unwrap().timing_advance), [160, 160, 192]);
    script.idle(496);
    assert!(script.step(command()).is_some());
    assert_eq!(script.step(command()), None);
    script.mac.bearers().send(RadioBearer::Srb(1), &[0]).unwrap();
    assert!(matches!(script.next().unwrap().1.channel, Channel::Prach { .. }));
}

#[test]
fn cqi_gives_way_to_an_acknowledgement_unless_they_may_go_together() {
    for (together, expected) in [(true, (7, Some(false), Some(9))), (false, (4, Some(false), None))] {
        let mut script = Script::connected(MacMainConfig::default());
        let cqi = CqiReportPeriodic {
            pucch_resource_index: 7,
            config_index: 2,
            simultaneous_ack_nack_and_cqi: together,
        };
        script.mac.physical.cqi = Some(cqi);
        assert_eq!(pucch(&script.next().unwrap().1), (7, None, Some(9)));
        script.idle(4);
        assert_eq!(pucch(&script.step(Subframe::data(RNTI, true, None)).unwrap()), expected);
    }
}

#[test]
fn a_dedicated_preamble_needs_no_contention_resolution() {
    let mut script = Script::connected(MacMainConfig::default());
    script.step(Subframe::with(RNTI, Dci::PdcchOrder { preamble: 55, prach_mask: 0 }));
    assert_eq!(
        (script.answer_preamble(Rnti(0x99)).0, script.mac.poll_event()),
        (55, Some(Event::RandomAccessDone))
    );

    script.mac.hand_over(CELL, &common(), Rnti(0x77), Some(60));
    script.mac.bearers().send(RadioBearer::Srb(1), &[0; 2]).unwrap();
    assert_eq!(
        (script.answer_preamble(Rnti(0x99)).0, script.mac.poll_event()),
        (60, Some(Event::RandomAccessDone))
    );
    let (params, pdu) = pusch(script.next().map(|(_, transmission)| transmission));
    assert_eq!(params.rnti, Rnti(0x77));
    assert!(matches!(elements(&pdu)[..], [Element::Control(_), Element::Sdu { lcid: 1, .. }]));
}

#[test]
fn random_grants_and_pdus_give_only_well_formed_answers() {
    let mut rng = fastrand::Rng::with_seed(1);
    let mut script = Script::connected(MacMainConfig::default());
    for _ in 0..20_000 {
        let pdu: Vec<_> =
            (0..rng.usize(..12)).map(|n| if n == 0 { rng.u8(..64) } else { rng.u8(..) }).collect();
        let subframe = match rng.u8(..3) {
            0 => Subframe::grant(rng.bool(), rng.u8(..32), rng.usize(1..22)),
            1 => Subframe::data(RNTI, rng.bool(), Some(&pdu)),
            _ => Subframe::NACK,
        };
        script.mac.bearers().send(RadioBearer::Drb(1), &pdu).ok();
        if let Some(Transmission { channel: Channel::Pusch { payload, .. }, .. }) = script.step(subframe) {
            assert!(parse::<UplinkControl>(&payload).is_ok());
        }
    }
}
