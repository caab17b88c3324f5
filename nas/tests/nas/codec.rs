//! Round trips, the rules of single elements, and bad input.

use std::time::Duration;

use cellbench_nas::*;
use cellbench_types::{Direction, Eea, Eia, Key, Plmn, Tai};

use crate::support::{Message, bytes};
use crate::{captured, samples, samples_iu};

/// Up to the length of the ESM message container.
const ATTACH_REQUEST: &str = "074171 080910101032547698 02f070";

fn attach_request(rest: &str) -> AttachRequest {
    let message = Uplink::decode(&bytes(&format!("{ATTACH_REQUEST}{rest}"))).unwrap();
    AttachRequest::from_uplink(&message).unwrap().clone()
}

#[test]
fn every_message_survives_a_round_trip_under_one_name() {
    for message in samples::all().into_iter().chain(samples_iu::all()) {
        let octets = message.encode().unwrap();
        assert_eq!(describe(message.direction(), &octets).unwrap()["message"], message.name());
        assert_eq!(Message::decode(message.direction(), &octets), Ok(message));
    }
}

#[test]
fn test_mode_b_has_the_octets_of_ts_36_509() {
    let activate = Downlink::from(ActivateTestMode { mode: LoopMode::B }).encode().unwrap();
    let close = Downlink::from(CloseUeTestLoop { setup: LoopSetup::B { delay_s: 5 } }).encode().unwrap();
    assert_eq!((activate, &close), (bytes("0f8401"), &bytes("0f800105")));
    assert_eq!(describe(Direction::Downlink, &close).unwrap()["delay_s"], 5);
}

#[test]
fn unknown_optional_elements_are_skipped() {
    // Of the forms TV, TLV and TLV-E, before the last visited TAI.
    let request = attach_request("0004 0201d011 a1 2f02ffff 7d0001ff 5200f1100007");
    assert_eq!(request.last_visited_tai, Some(Tai { plmn: Plmn::new("001", "01"), tac: 7 }));
    assert_eq!(request.esm.get(), Some(&PdnConnectivityRequest::new(1, PdnType::Ipv4)));
}

#[test]
fn a_bad_esm_container_does_not_hide_the_emm_message() {
    for (container, cause) in [
        ("0000", "it is empty"),
        ("0003 0201d0", "PDN CONNECTIVITY REQUEST"),
        ("0003 020100", "ESM message type 0x00"),
        ("0003 076062", "EMM in an ESM message container"),
    ] {
        let EsmContainer::Undecodable { error, .. } = attach_request(container).esm else {
            panic!("{container}")
        };
        assert!(error.to_string().contains(cause), "{error}");
        let description =
            describe(Direction::Uplink, &bytes(&format!("{ATTACH_REQUEST}{container}"))).unwrap();
        assert_eq!(description["esm_error"], error.to_string());
    }
}

#[test]
fn errors_name_the_message_and_the_cause() {
    for (octets, parts) in [
        ("074171", ["ATTACH REQUEST", "eps-mobile-identity"]),
        ("074871 0b 0910101032547698000000", ["TRACKING AREA UPDATE REQUEST", "guti"]),
        ("c700", ["SERVICE REQUEST", "2 of 4 octets"]),
        ("07ff", ["EMM", "0xff"]),
        ("1f85", ["test control", "skip indicator 1"]),
        ("170000000000 0746", ["EMM", "security header type 1"]),
    ] {
        let error = Uplink::decode(&bytes(octets)).unwrap_err().to_string();
        assert!(parts.iter().all(|part| error.contains(part)), "{error}");
    }
}

#[test]
fn a_value_that_does_not_fit_is_not_encoded() {
    let request = AuthenticationRequest { ksi: Ksi::native(8), rand: [0; 16], autn: [0; 16] };
    assert_eq!(
        Downlink::from(request).encode().unwrap_err().to_string(),
        "cannot encode AUTHENTICATION REQUEST: nas key set identifier asme: 8 does not fit in 3 bits"
    );
    let tai_list = Some(TaiList(vec![PartialTaiList::Tais(vec![])]));
    let accept = TrackingAreaUpdateAccept { tai_list, ..TrackingAreaUpdateAccept::new(UpdateResult::Ta) };
    assert!(Downlink::from(accept).encode().is_err());
    assert!(Downlink::from(EsmInformationRequest { ebi: 16, pti: 0 }).encode().is_err());
}

#[test]
fn a_tai_list_holds_the_tais_of_all_its_parts() {
    let list = samples::mixed_tai_list();
    let tai = |tac| Tai { plmn: Plmn::new("004", "07"), tac };
    assert_eq!(list.tais().len(), 16);
    assert_eq!(
        [0xffef, 0xfff0, 0xfff9, 0xfffa].map(|tac| list.contains(tai(tac))),
        [false, true, true, false]
    );
    assert_eq!(
        TaiList(vec![PartialTaiList::ConsecutiveTacs { first: tai(0xffff), count: 3 }]).tais().len(),
        1
    );
}

#[test]
fn timers_use_the_finest_unit_that_fits() {
    for (seconds, octet) in [(0, 0x00), (62, 0x1f), (120, 0x22), (3240, 0x49)] {
        assert_eq!(GprsTimer::from_secs(seconds), Some(GprsTimer(octet)));
        assert_eq!(GprsTimer(octet).duration(), Some(Duration::from_secs(seconds)));
    }
    assert_eq!(GprsTimer::from_secs(64), None);
    assert_eq!(GprsTimer::DEACTIVATED.duration(), None);
}

#[test]
fn replayed_capabilities_end_at_the_last_mode_that_has_an_algorithm() {
    for (ue, ms, replayed) in [
        ("f070", None, "f070"),
        ("f0700080100090", Some("6580"), "f070"),
        ("f070c0c019", None, "f070c040"),
        ("f070c04019", Some("e5e034"), "f070c04070"),
        ("f070", Some("65e0"), "f070000030"),
    ] {
        let ms = ms.map(|ms| MsNetworkCapability(bytes(ms)));
        let capability = UeSecurityCapability::replaying(&UeNetworkCapability(bytes(ue)), ms.as_ref());
        assert_eq!(hex::encode(capability.0), replayed);
    }
}

#[test]
fn algorithms_have_their_bits_in_the_network_capability() {
    let capability = UeNetworkCapability::new(&[Eea::Eea0, Eea::Eea2], &[Eia::Eia1, Eia::Eia3]);
    assert_eq!(capability.0, [0xa0, 0x50]);
    assert_eq!(Eea::ALL.map(|eea| capability.supports_eea(eea)), [true, false, true, false]);
    assert_eq!(Eia::ALL.map(|eia| capability.supports_eia(eia)), [true, false, true]);
}

fn mutate(rng: &mut fastrand::Rng, octets: &mut Vec<u8>) {
    let at = rng.usize(..=octets.len());
    match (rng.u8(..5), octets.get_mut(at)) {
        (0, Some(octet)) => *octet = rng.u8(..),
        (1, Some(octet)) => *octet ^= 1 << rng.u8(..8),
        (2, Some(_)) => drop(octets.remove(at)),
        (3, _) => octets.truncate(at),
        _ => octets.insert(at, rng.u8(..)),
    }
}

#[test]
fn mutated_messages_cause_no_panic_and_decode_stably() {
    let ours =
        samples::all().into_iter().chain(samples_iu::all()).map(|m| (m.direction(), m.encode().unwrap()));
    let theirs = captured::all().map(|c| (c.direction, c.pdu));
    let seeds: Vec<_> = ours.chain(theirs).collect();
    let mut context = SecurityContext::new(Ksi::native(0), Key([1; 32]), Eea::Eea0, Eia::Eia2);
    let mut rng = fastrand::Rng::with_seed(24301);
    let mut decoded = 0;
    for _ in 0..45_000 {
        let (direction, mut pdu) = rng.choice(&seeds).unwrap().clone();
        (0..rng.u8(1..4)).for_each(|_| mutate(&mut rng, &mut pdu));
        let description = describe(direction, &pdu);
        let Ok(received) = unprotect(Some(&mut context), direction, &pdu) else { continue };
        let Ok(message) = Message::decode(direction, &received.plain) else { continue };
        // `decode` cannot know that a SERVICE REQUEST came under a second security header, as it never may.
        if message.name() == "SERVICE REQUEST" && received.header != SecurityHeader::ServiceRequest {
            continue;
        }
        assert_eq!(description.unwrap()["message"], message.name(), "{}", hex::encode(&pdu));
        if let Ok(again) = message.encode() {
            assert_eq!(Message::decode(direction, &again), Ok(message), "{}", hex::encode(&pdu));
            decoded += 1;
        }
    }
    assert!(decoded > 5_000, "only {decoded} mutants got past the decoder");
}
