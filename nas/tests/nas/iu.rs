//! The rules of TS 24.008's framing, and the mappings between the systems.

use cellbench_nas::*;
use cellbench_types::{Direction, Guti, Plmn, Rai};

use crate::support::{array, bytes};

/// The mandatory part.
const SERVICE_REQUEST: &str = "080c 26 05f4f1c8e8bf";
const UPDATE_REQUEST: &str = "0808 20 00f110000101 0512c2000600";

fn update_request(optional_part: &str) -> gmm::RoutingAreaUpdateRequest {
    let message = Uplink::decode(&bytes(&format!("{UPDATE_REQUEST}{optional_part}"))).unwrap();
    gmm::RoutingAreaUpdateRequest::from_uplink(&message).unwrap().clone()
}

#[test]
fn unknown_repeated_and_truncated_optional_elements_are_skipped() {
    // Of the forms TV and TLV, then the P-TMSI twice, and a capability that is cut short.
    let request = update_request("d1 6a0121 1805f400000007 1805f400000008 3103e5");
    assert_eq!((request.p_tmsi, request.ms_network_capability), (Some(7), None));
    // An IMSI is no P-TMSI, but does not hide what follows it.
    let request = update_request("18080910101032547698 e1");
    assert_eq!((request.p_tmsi, request.p_tmsi_type), (None, Some(GutiType::Mapped)));
}

#[test]
fn a_mandatory_element_that_is_cut_short_is_named() {
    let octets = bytes(SERVICE_REQUEST);
    let error = Uplink::decode(&octets[..octets.len() - 1]).unwrap_err();
    assert_eq!(error.to_string(), "cannot decode SERVICE REQUEST: p tmsi: it is cut short");
    assert_eq!(describe(Direction::Uplink, &octets[..octets.len() - 1]), Err(error));
}

#[test]
fn a_value_that_does_not_fit_is_not_encoded() {
    let response = gmm::AuthenticationAndCipheringResponse::new(16, &[0; 4]);
    let error = Uplink::from(response).encode().unwrap_err().to_string();
    assert!(error.ends_with("reference number: it does not fit in 4 bits"), "{error}");
    let request =
        gmm::RoutingAreaUpdateRequest { ms_radio_access_capability: vec![0; 256], ..update_request("") };
    assert!(Uplink::from(request).encode().is_err());
}

#[test]
fn only_mm_messages_have_a_send_sequence_number() {
    let mut complete = Uplink::from(mm::TmsiReallocationComplete).encode().unwrap();
    assert!(mm::set_send_sequence(&mut complete, 2));
    assert_eq!(complete, [0x05, 0x9b]);
    assert_eq!(Uplink::decode(&complete), Ok(mm::TmsiReallocationComplete.into()));
    assert!(!mm::set_send_sequence(&mut bytes(SERVICE_REQUEST), 2));
}

#[test]
fn res_is_split_after_four_octets() {
    for len in [4, 5, 16] {
        let res: Vec<u8> = (0..len).collect();
        let response = gmm::AuthenticationAndCipheringResponse::new(0, &res);
        assert_eq!((response.full_res(), response.res_extension.is_some()), (res.clone(), len > 4));
        assert_eq!(mm::AuthenticationResponse::new(&res).full_res(), res);
    }
}

#[test]
fn a_message_without_a_struct_is_described_by_its_elements() {
    let command =
        describe(Direction::Downlink, &bytes("0810 05f4c0000001 00f110000102 00 19ab1234")).unwrap();
    assert_eq!(
        (&command["message"], &command["tmsi"]),
        (&"P-TMSI REALLOCATION COMMAND".into(), &"c0000001".into())
    );
    let rai = serde_json::json!({ "plmn": "001-01", "lac": 1, "rac": 2 });
    assert_eq!(command["ies"]["routing-area-identification"], rai);
}

/// The P-TMSI, RAI and signature are those of a phone that came from E-UTRAN.
#[test]
fn a_guti_maps_to_a_p_tmsi_and_a_p_tmsi_to_a_guti() {
    let guti = Guti { plmn: Plmn::new("208", "01"), mmegi: 0x8003, mmec: 0xc8, m_tmsi: 0xc2e6_5e9a };
    let rai = Rai { lai: Lai { plmn: guti.plmn, lac: 0x8003 }, rac: 0xc8 };
    let expected = MappedPTmsi { rai, p_tmsi: 0xc2c8_5e9a, signature: array("e6e820") };
    assert_eq!(MappedPTmsi::new(guti, [0xe8, 0x20]), expected);
    assert_eq!(mapped_guti(Rai { rac: 0xe6, ..rai }, expected.p_tmsi), guti);
}
