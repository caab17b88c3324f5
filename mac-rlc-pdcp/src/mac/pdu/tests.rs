use std::fmt::Debug;

use cellbench_types::Rnti;
use fastrand::Rng;

use super::*;

fn build<C: Control>(size: usize, elements: &[Element<'_, C>]) -> Vec<u8> {
    let mut builder = PduBuilder::default();
    builder.start(size);
    for element in elements {
        assert!(match *element {
            Element::Sdu { lcid, bytes } => builder.push_sdu(lcid, bytes),
            Element::Control(control) => builder.push_control(control),
        });
    }
    let mut pdu = Vec::new();
    builder.finish(&mut pdu);
    pdu
}

fn elements<C: Control>(pdu: &[u8]) -> Result<Vec<Element<'_, C>>, PduError> {
    parse(pdu).map(Iterator::collect)
}

#[test]
fn padding_goes_first_if_it_is_short_and_last_otherwise() {
    let sdu: [Element<DownlinkControl>; 1] = [Element::Sdu { lcid: 1, bytes: &[0xaa, 0xbb] }];
    assert_eq!(build(3, &sdu), [0x01, 0xaa, 0xbb]);
    assert_eq!(build(4, &sdu), [0x3f, 0x01, 0xaa, 0xbb]);
    assert_eq!(build(5, &sdu), [0x3f, 0x3f, 0x01, 0xaa, 0xbb]);
    assert_eq!(build(6, &sdu), [0x21, 0x02, 0x1f, 0xaa, 0xbb, 0x00]);
    assert_eq!(build::<DownlinkControl>(2, &[]), [0x1f, 0x00]);
}

#[test]
fn control_elements_come_before_sdus() {
    let sdu = Element::Sdu { lcid: LCID_CCCH, bytes: &[0x60] };
    let identity = Element::Control(DownlinkControl::ContentionResolution([1, 2, 3, 4, 5, 6]));
    assert_eq!(build(9, &[sdu, identity]), [0x3c, 0x00, 1, 2, 3, 4, 5, 6, 0x60]);
}

#[test]
fn reports_have_the_layout_of_the_specification() {
    let sizes = [0, 10, 150_000, 150_001].map(BufferSize::from_bytes);
    let reports = [
        UplinkControl::CRnti(Rnti(0x1001)),
        UplinkControl::BufferStatus(BufferStatus::Long(sizes)),
        UplinkControl::PowerHeadroom(PowerHeadroom::from_db(-0.5)),
    ];
    assert_eq!(
        build(9, &reports.map(Element::Control)),
        [0x3b, 0x3e, 0x1a, 0x10, 0x01, 0x00, 0x1f, 0xbf, 22]
    );
}

#[test]
fn a_buffer_size_is_rounded_up_to_its_level() {
    let levels = [0, 1, 10, 11, 1132, 1133, 999_999].map(|bytes| BufferSize::from_bytes(bytes).bytes());
    assert_eq!(levels, [0, 10, 10, 12, 1132, 1326, 150_001]);
}

#[test]
fn elements_of_later_releases_are_skipped() {
    // An extended power headroom report, a bit rate query, an SPS confirmation, then an SDU with a 16-bit L.
    let pdu = [0x39, 0x03, 0x34, 0x35, 0x63, 0x00, 0x01, 0x1f, 9, 9, 9, 8, 8, 0xaa, 0];
    assert_eq!(elements::<UplinkControl>(&pdu), Ok(vec![Element::Sdu { lcid: 3, bytes: &[0xaa] }]));
}

#[test]
fn faulty_pdus_are_refused_with_their_cause() {
    assert_eq!(elements::<UplinkControl>(&[]), Err(PduError::TruncatedHeader));
    assert_eq!(elements::<UplinkControl>(&[0x21, 0x80]), Err(PduError::TruncatedHeader));
    assert_eq!(elements::<DownlinkControl>(&[0x0b, 0]), Err(PduError::UnknownLcid(11)));
    assert_eq!(
        elements::<UplinkControl>(&[0x21, 0x05, 0x1f, 0]),
        Err(PduError::TruncatedPayload { announced: 5, present: 1 })
    );
}

fn random_pdus_round_trip<C: Control + Debug + PartialEq>(random_control: fn(&mut Rng) -> C) {
    let mut rng = Rng::with_seed(1);
    let data: Vec<u8> = (0..600).map(|_| rng.u8(..)).collect();
    let mut builder = PduBuilder::default();
    let mut pdu = Vec::new();
    for _ in 0..20_000 {
        let size = rng.usize(1..data.len());
        let (mut controls, mut sdus) = (Vec::new(), Vec::new());
        builder.start(size);
        for _ in 0..rng.usize(..6) {
            let (control, room) = (random_control(&mut rng), builder.sdu_room());
            assert!(!builder.push_sdu(1, &data[..room + 1]));
            let length = if rng.bool() { room.saturating_sub(rng.usize(..6)) } else { rng.usize(..=room) };
            let (lcid, bytes) = (rng.u8(..=10), &data[..length]);
            if rng.bool() && builder.push_control(control) {
                controls.push(Element::Control(control));
            } else if builder.push_sdu(lcid, bytes) {
                sdus.push(Element::Sdu { lcid, bytes });
            }
        }
        builder.finish(&mut pdu);
        assert_eq!(pdu.len(), size);
        assert_eq!(elements(&pdu), Ok([controls, sdus].concat()));
    }
}

#[test]
fn random_downlink_pdus_round_trip() {
    random_pdus_round_trip(|rng| match rng.bool() {
        true => DownlinkControl::ContentionResolution([(); 6].map(|()| rng.u8(..))),
        false => DownlinkControl::TimingAdvance(rng.u8(..64)),
    });
}

#[test]
fn random_uplink_pdus_round_trip() {
    random_pdus_round_trip(|rng| {
        let sizes = [(); 4].map(|()| BufferSize::from_bytes(rng.usize(..200_000) >> rng.u8(..18)));
        let (group, size) = (rng.u8(..4), sizes[0]);
        match rng.u8(..5) {
            0 => UplinkControl::CRnti(Rnti(rng.u16(..))),
            1 => UplinkControl::PowerHeadroom(PowerHeadroom::from_db(100.0 * rng.f32() - 50.0)),
            2 => UplinkControl::BufferStatus(BufferStatus::Short { group, size }),
            3 => UplinkControl::BufferStatus(BufferStatus::Truncated { group, size }),
            _ => UplinkControl::BufferStatus(BufferStatus::Long(sizes)),
        }
    });
}

#[test]
fn a_random_access_response_has_the_layout_of_the_specification() {
    let rar = Rar { preamble: 5, timing_advance: 0x123, grant: 0x4_5678, temporary_c_rnti: Rnti(0x1001) };
    let mut pdu = Vec::new();
    Rar::write_pdu(&[rar], 8, &mut pdu);
    assert_eq!(pdu, [0x45, 0x12, 0x34, 0x56, 0x78, 0x10, 0x01, 0]);
    pdu.insert(0, 0x83);
    assert_eq!(RarPdu::parse(&pdu), Ok(RarPdu { backoff: Some(30), responses: vec![rar] }));
}

#[test]
fn random_responses_round_trip() {
    let mut rng = Rng::with_seed(2);
    let mut pdu = Vec::new();
    for _ in 0..2000 {
        let responses: Vec<Rar> = (0..rng.usize(1..5))
            .map(|_| Rar {
                preamble: rng.u8(..64),
                timing_advance: rng.u16(..=1282),
                grant: rng.u32(..1 << 20),
                temporary_c_rnti: Rnti(rng.u16(..)),
            })
            .collect();
        Rar::write_pdu(&responses, rng.usize(..40), &mut pdu);
        assert_eq!(RarPdu::parse(&pdu), Ok(RarPdu { backoff: None, responses }));
    }
}

#[test]
fn noise_is_refused_or_read_within_its_bounds() {
    let mut rng = Rng::with_seed(3);
    let mut accepted = 0;
    for _ in 0..100_000 {
        let noise: Vec<u8> = (0..rng.usize(..24)).map(|_| rng.u8(..)).collect();
        accepted += elements::<UplinkControl>(&noise).map_or(0, |found| found.len());
        accepted += elements::<DownlinkControl>(&noise).map_or(0, |found| found.len());
        if let Ok(pdu) = RarPdu::parse(&noise) {
            assert!(pdu.responses.len() * Rar::BYTES <= noise.len());
        }
    }
    assert!(accepted > 10_000);
}
