use std::iter::from_fn;

use cellbench_types::lte::{RlcConfig, UmConfig};
use cellbench_types::{Eea, Eia, Key};

use super::*;

const SRB1: RadioBearer = RadioBearer::Srb(1);
const DRB: BearerConfig = BearerConfig::drb(7);

fn security(eea: Eea, eia: Eia) -> AsSecurity {
    AsSecurity { k_enb: Key(std::array::from_fn(|n| n as u8)), eea, eia }
}

fn aes() -> AsSecurity {
    security(Eea::Eea2, Eia::Eia2)
}

/// The eNB's end and the UE's.
fn connection(drb: BearerConfig) -> [Bearers; 2] {
    let add_bearers = vec![drb, BearerConfig::srb(2), BearerConfig::srb(1)];
    let config = DedicatedConfig { add_bearers, ..DedicatedConfig::default() };
    [Direction::Downlink, Direction::Uplink].map(|direction| {
        let mut bearers = Bearers::new(direction);
        bearers.configure(&config);
        bearers
    })
}

fn secured(drb: BearerConfig) -> [Bearers; 2] {
    let mut ends = connection(drb);
    ends.iter_mut().for_each(|end| end.reestablish(&aes()));
    ends
}

/// Returns the RLC PDUs that went.
fn transfer(from: &mut Bearers, to: &mut Bearers) -> Vec<Vec<u8>> {
    from_fn(|| {
        let lcid = from.pending().next()?.lcid;
        from.pull(lcid, 1000).inspect(|pdu| to.push(lcid, pdu))
    })
    .collect()
}

fn on_srb1(message: &[u8], protected: bool) -> Option<Delivery> {
    Some(Delivery::Srb { srb: 1, message: message.to_vec(), protected })
}

fn on_drb(packet: &[u8]) -> Delivery {
    Delivery::Drb { drb: 3, packet: packet.to_vec() }
}

fn is_readable(pdus: &[Vec<u8>], text: &[u8]) -> bool {
    pdus.concat().windows(text.len()).any(|window| window == text)
}

#[test]
fn security_starts_with_the_command_and_ciphering_after_it() {
    for (eea, eia) in Eea::ALL.into_iter().flat_map(|eea| Eia::ALL.map(|eia| (eea, eia))) {
        let [mut enb, mut ue] = connection(DRB);
        ue.send(SRB1, b"in flight").unwrap();
        enb.start_security(&security(eea, eia));
        enb.send(SRB1, b"command").unwrap();
        enb.send(SRB1, b"enquiry").unwrap();
        let downlink = transfer(&mut enb, &mut ue);
        assert_eq!(ue.poll_delivery(), on_srb1(b"command", false));
        assert!(ue.accept_security_mode_command(&security(eea, eia)));
        assert_eq!(ue.poll_delivery(), on_srb1(b"enquiry", true));

        ue.send(SRB1, b"complete").unwrap();
        ue.send(SRB1, &[0x55; 20_000]).unwrap();
        let uplink = transfer(&mut ue, &mut enb);
        assert_eq!(enb.poll_delivery(), on_srb1(b"in flight", false));
        assert_eq!(enb.poll_delivery(), on_srb1(b"complete", true));
        assert_eq!(enb.poll_delivery(), on_srb1(&[0x55; 20_000], true));
        assert!(is_readable(&uplink, b"complete"));
        assert_eq!(
            [is_readable(&downlink, b"enquiry"), is_readable(&uplink, &[0x55; 8])],
            [eea == Eea::Eea0; 2]
        );
        assert!(enb.signalling_acknowledged() && !ue.signalling_acknowledged());
    }
}

#[test]
fn a_command_under_another_key_is_refused_in_the_clear() {
    let [mut enb, mut ue] = connection(DRB);
    enb.start_security(&aes());
    enb.send(SRB1, b"command").unwrap();
    transfer(&mut enb, &mut ue);
    ue.poll_delivery().unwrap();
    assert!(!ue.accept_security_mode_command(&AsSecurity { k_enb: Key([9; 32]), ..aes() }));
    ue.send(SRB1, b"failure").unwrap();
    transfer(&mut ue, &mut enb);
    assert_eq!(enb.poll_delivery(), on_srb1(b"failure", false));
    enb.abandon_security();
    enb.send(SRB1, b"release").unwrap();
    transfer(&mut enb, &mut ue);
    assert_eq!(ue.poll_delivery(), on_srb1(b"release", false));
}

#[test]
fn a_changed_or_unprotected_message_fails_once_security_is_on() {
    let [mut enb, mut ue] = secured(DRB);
    ue.send(SRB1, b"message").unwrap();
    let mut pdu = ue.pull(1, 100).unwrap();
    pdu[5] ^= 1;
    enb.push(1, &pdu);
    enb.push(1, &[0x80, 1, 1, 0xaa, 0, 0, 0, 0]);
    enb.push(1, &[0x80, 2, 2, 0xaa]);
    let failed =
        from_fn(|| enb.poll_delivery()).map(|it| matches!(it, Delivery::IntegrityFailure { srb: 1, .. }));
    assert_eq!(failed.collect::<Vec<_>>(), [true; 2]);
}

/// Sends messages up to this COUNT, and returns the last PDCP PDU.
fn pdu_with_count(count: usize, bearer: RadioBearer, from: &mut Bearers, to: &mut Bearers) -> String {
    let mut last = Vec::new();
    for _ in 0..=count {
        from.send(bearer, b"abc").unwrap();
        last = transfer(from, to).concat();
        assert!(
            [on_drb(b"abc"), Delivery::Srb { srb: 2, message: b"abc".into(), protected: true }]
                .contains(&to.poll_delivery().unwrap())
        );
        (0..60).for_each(|_| to.tick());
        transfer(to, from);
    }
    hex::encode(&last[2..])
}

/// The expected PDUs were computed from K_eNB with OpenSSL's HMAC-SHA-256, AES-CTR and AES-CMAC.
#[test]
fn pdus_beyond_the_first_hyper_frame_match_another_implementation() {
    let [mut enb, mut ue] = secured(DRB);
    assert_eq!(pdu_with_count(33, RadioBearer::Srb(2), &mut enb, &mut ue), "01b3e5b70f4497b3");
    assert_eq!(pdu_with_count(4354, DRB.bearer, &mut ue, &mut enb), "81024b3aa7");
    let rlc = RlcConfig::Um(UmConfig { sn_bits: 10, t_reordering: 50, pdcp_sn_bits: 7 });
    let [mut enb, mut ue] = secured(BearerConfig { rlc, ..DRB });
    assert_eq!(pdu_with_count(4354, DRB.bearer, &mut ue, &mut enb), "824b3aa7");
}

#[test]
fn a_handover_loses_and_repeats_no_packet() {
    let [mut enb, mut ue] = secured(DRB);
    for n in 0..6 {
        ue.send(DRB.bearer, &[n; 10]).unwrap();
        let pdu = ue.pull(DRB.lcid, 100).unwrap();
        if n != 2 && n != 5 {
            enb.push(DRB.lcid, &pdu);
        }
    }
    ue.send(SRB1, b"stale").unwrap();
    [&mut enb, &mut ue].into_iter().for_each(|end| end.reestablish(&security(Eea::Eea3, Eia::Eia1)));
    assert_eq!(from_fn(|| enb.poll_delivery()).collect::<Vec<_>>(), [on_drb(&[0; 10]), on_drb(&[1; 10])]);

    ue.send(SRB1, b"complete").unwrap();
    ue.send(DRB.bearer, &[6; 10]).unwrap();
    transfer(&mut ue, &mut enb);
    assert_eq!(enb.poll_delivery(), on_srb1(b"complete", true));
    assert!(from_fn(|| enb.poll_delivery()).eq((2..=6).map(|n| on_drb(&[n; 10]))));

    transfer(&mut enb, &mut ue);
    ue.reestablish(&aes());
    assert_eq!(ue.pending().next(), None, "what was confirmed is not sent again");
}

#[test]
fn sending_says_why_it_cannot() {
    let [_, mut ue] = connection(DRB);
    assert_eq!(from_fn(|| ue.send(DRB.bearer, &[0]).ok()).count(), REORDERING_WINDOW);
    assert_eq!(ue.send(DRB.bearer, &[0]), Err(SendError::Full(DRB.bearer)));
    assert_eq!(ue.send(SRB1, &[0; 70_000]), Err(SendError::TooLong(70_000)));
    ue.configure(&DedicatedConfig { release_drbs: vec![3], ..DedicatedConfig::default() });
    assert_eq!(ue.send(DRB.bearer, &[0]), Err(SendError::NoSuchBearer(DRB.bearer)));
}

#[test]
fn srb1bis_has_no_pdcp_and_reports_a_gap_only_if_told_to() {
    for enable_status_report_sn_gap in [false, true] {
        let [mut enb, mut ue] = [Direction::Downlink, Direction::Uplink].map(Bearers::new);
        enb.configure_srb1bis(nbiot::AmConfig::default());
        ue.configure_srb1bis(nbiot::AmConfig { enable_status_report_sn_gap, ..Default::default() });
        let message = vec![1, 2, 3, 4, 5, 6];
        enb.send(RadioBearer::Srb(1), &message).unwrap();
        let pdus = [(); 3].map(|()| enb.pull(SRB1BIS_LCID, 4).unwrap());
        assert_eq!(pdus[0][2..], message[..2]);

        ue.push(SRB1BIS_LCID, &pdus[1]);
        ue.tick();
        assert_eq!(ue.pending().next().is_some(), enable_status_report_sn_gap);

        ue.push(SRB1BIS_LCID, &pdus[0]);
        ue.push(SRB1BIS_LCID, &pdus[2]);
        assert_eq!(ue.poll_delivery(), Some(Delivery::Srb { srb: 1, message, protected: false }));
        enb.push(SRB1BIS_LCID, &ue.pull(SRB1BIS_LCID, 10).unwrap());
        assert!(enb.signalling_acknowledged());
    }
}
