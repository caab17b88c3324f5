//! Messages of real phones and networks.

use cellbench_nas::{Downlink, SecurityHeader, Uplink, describe, unprotect};
use cellbench_types::Direction;
use serde_json::Value;

use crate::support::{Message, bytes, in_workspace};

pub(crate) struct Captured {
    pub(crate) direction: Direction,
    pub(crate) pdu: Vec<u8>,
    line: Value,
}

/// None if the data set is absent.
fn of_layer(layer: &str) -> Option<Vec<Captured>> {
    let path = in_workspace("../shared/data/messages.jsonl");
    let Ok(text) = std::fs::read_to_string(&path) else {
        println!("skipped: no {}", path.display());
        return None;
    };
    let messages: Vec<_> = text
        .lines()
        .map(|line| serde_json::from_str::<Value>(line).unwrap())
        .filter(|line| line["layer"] == layer)
        .map(|line| Captured {
            direction: if line["channel"] == "ul" { Direction::Uplink } else { Direction::Downlink },
            pdu: bytes(line["hex"].as_str().unwrap()),
            line,
        })
        .collect();
    assert!(!messages.is_empty());
    Some(messages)
}

pub(crate) fn all() -> impl Iterator<Item = Captured> {
    ["nas-eps", "gmm"].into_iter().filter_map(of_layer).flatten()
}

#[test]
fn messages_are_described_with_their_key_fields() {
    for Captured { direction, pdu, line } in all() {
        let description = describe(direction, &pdu).unwrap();
        assert_eq!(description["message"], line["message"]);
        for (key, expected) in line["key_fields"].as_object().unwrap() {
            // These two are remarks on the data set.
            if key != "identifiers_replaced" && key != "note" {
                assert_eq!(&description[key], expected, "{key} of {line}");
            }
        }
    }
}

/// Encoding may drop the elements that have no field, but must not change or add any.
#[test]
fn messages_decode_and_keep_their_elements() {
    for Captured { direction, pdu, line } in all() {
        let received = unprotect(None, direction, &pdu).unwrap();
        let message = Message::decode(direction, &received.plain).unwrap();
        assert_eq!(message.name(), line["message"]);
        let again = message.encode().unwrap();
        if received.header == SecurityHeader::ServiceRequest {
            assert_eq!(again, pdu);
            continue;
        }
        let (original, again) = (describe(direction, &pdu).unwrap(), describe(direction, &again).unwrap());
        for (name, value) in again["ies"].as_object().unwrap() {
            // One that is shown as octets was sent with wrong filler bits, which encoding corrects.
            let sent = &original["ies"][name];
            // These two have no field, but are mandatory.
            if name.starts_with("radio-priority") {
                continue;
            }
            assert!(value == sent || sent.get("octets").is_some(), "{name} of {line}: {value}");
        }
    }
}

#[test]
fn a_message_without_a_struct_keeps_its_name_and_octets() {
    let transport = bytes("0763024904");
    let other = Uplink::Other { name: "UPLINK NAS TRANSPORT", bytes: transport.clone() };
    assert_eq!(Uplink::decode(&transport), Ok(other));
    assert_eq!(Downlink::decode(&bytes("0f8800")).unwrap().name(), "RESET UE POSITIONING STORED INFORMATION");
}
