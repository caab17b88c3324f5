//! Any NAS message as JSON, for people and scripts.

mod iu;
mod key_fields;
mod optional_part;

use cellbench_types::Direction;
use serde_json::{Map, Value, json};

use crate::codec::{Cause, elements, expect_esm, frame};
use crate::names::{Header, Protocol, identify};
use crate::{Downlink, Error, LoopMode, LoopSetup, SecurityHeader, Uplink, unprotect};

type Object = Map<String, Value>;

/// The security header type of §9.3.1 that [`SecurityHeader`] leaves out, as a first octet.
const EMM_TRANSPORT: u8 = 0xb7;

/// An object with:
///
/// - `message`, the name that the specification gives it, and `protocol`;
/// - `security_header_type`, `mac` and `sequence_number` if it is protected, and `ciphered` if its body
///   cannot be read. No keys are known here, so a body that reads as a message is taken to be under EEA0;
/// - its main fields as numbers and strings, with those of a contained ESM message;
/// - `ies`: every element by name, as hex if it has no readable form.
///
/// Of a message whose elements are not known here it gives the name and the `body` in hex.
pub fn describe(direction: Direction, bytes: &[u8]) -> Result<Value, Error> {
    let fields = match *bytes {
        // This header has the layout of a ciphered one.
        [EMM_TRANSPORT, ref rest @ ..] => {
            let as_ciphered = [&[SecurityHeader::IntegrityCiphered.first_octet()], rest].concat();
            protected(direction, bytes[0], &as_ciphered)?
        }
        _ => match SecurityHeader::of(bytes)? {
            SecurityHeader::Plain => plain(direction, bytes)?,
            SecurityHeader::ServiceRequest => service_request(bytes)?,
            _ => protected(direction, bytes[0], bytes)?,
        },
    };
    Ok(fields.into())
}

fn object<const N: usize>(members: [(&str, Value); N]) -> Object {
    members.into_iter().map(|(key, value)| (key.to_owned(), value)).collect()
}

fn named(protocol: Protocol, name: &str) -> Object {
    object([("message", name.into()), ("protocol", protocol.name().into())])
}

fn protected(direction: Direction, first_octet: u8, pdu: &[u8]) -> Result<Object, Error> {
    let received = unprotect(None, direction, pdu)?;
    let unreadable = |name| {
        let mut fields = named(Protocol::Emm, name);
        fields.extend(object([("ciphered", true.into()), ("body", hex::encode(&received.plain).into())]));
        fields
    };
    let mut fields = match plain(direction, &received.plain) {
        _ if first_octet == EMM_TRANSPORT => unreadable("EMM TRANSPORT"),
        Err(_) if received.header.is_ciphered() => unreadable("SECURITY PROTECTED NAS MESSAGE"),
        fields => fields?,
    };
    let header = object([
        ("security_header_type", (first_octet >> 4).into()),
        ("mac", hex::encode(&pdu[1..5]).into()),
        ("sequence_number", received.sequence_number.into()),
    ]);
    // After the name and the protocol.
    for (index, (key, value)) in (2..).zip(header) {
        fields.shift_insert(index, key, value);
    }
    Ok(fields)
}

fn service_request(bytes: &[u8]) -> Result<Object, Error> {
    let message = Uplink::decode(bytes)?;
    let mut fields = named(Protocol::Emm, message.name());
    if let Uplink::ServiceRequest(request) = message {
        fields.extend(object([
            ("security_header_type", (bytes[0] >> 4).into()),
            ("ksi", request.ksi.into()),
            ("short_sequence_number", request.sequence_number.into()),
            ("short_mac", format!("{:04x}", request.short_mac).into()),
        ]));
    }
    Ok(fields)
}

fn plain(direction: Direction, bytes: &[u8]) -> Result<Object, Error> {
    let header @ Header { protocol, name, .. } = identify(bytes)?;
    let mut fields = named(protocol, name);
    let body = || object([("body", hex::encode(&bytes[header.len..]).into())]);
    let undecodable = |cause| Error::Decode { message: name, cause };
    fields.extend(match protocol {
        Protocol::Emm | Protocol::Esm => eps(direction, protocol, bytes).map_err(undecodable)?,
        Protocol::TestControl if direction == Direction::Downlink => {
            test_loop(bytes)?.into_iter().chain(body()).collect()
        }
        _ => match elements(direction, &header, bytes) {
            Some(elements) => iu::fields(&elements.map_err(undecodable)?),
            None => body(),
        },
    });
    Ok(fields)
}

fn test_loop(bytes: &[u8]) -> Result<Object, Error> {
    let loop_mode = |mode| ("loop_mode", u8::from(mode).into());
    Ok(match Downlink::decode(bytes)? {
        Downlink::ActivateTestMode(activate) => object([loop_mode(activate.mode)]),
        Downlink::CloseUeTestLoop(close) => match close.setup {
            LoopSetup::B { delay_s } => object([loop_mode(LoopMode::B), ("delay_s", delay_s.into())]),
            LoopSetup::Other { mode, .. } => object([loop_mode(mode)]),
        },
        _ => Object::new(),
    })
}

fn eps(direction: Direction, protocol: Protocol, bytes: &[u8]) -> Result<Object, Cause> {
    let message = frame(direction, bytes)?;
    let view = json!(message.to_view());
    let octets_of = |element: &str| hex::decode(view[element]["octets"].as_str()?).ok();

    let mut fields = Object::new();
    if protocol == Protocol::Esm {
        fields.extend(object([("ebi", (bytes[0] >> 4).into()), ("pti", bytes[1].into())]));
    }
    for element in view.as_object().into_iter().flat_map(Object::keys) {
        fields.extend(
            octets_of(element).and_then(|octets| key_fields::of(element, &octets)).unwrap_or_default(),
        );
    }
    if let Some(container) = octets_of("esm-message-container") {
        fields.extend(contained(direction, &container));
    }
    let identifiers = optional_part::identifiers(direction, protocol, bytes);
    if !identifiers.is_empty() {
        fields.insert("optional_ies".into(), identifiers.into());
    }
    let mut elements = json!(message.to_tree());
    if let Some(elements) = elements.as_object_mut() {
        elements.shift_remove("message-type");
    }
    fields.insert("ies".into(), elements);
    Ok(fields)
}

/// What the ESM message in a container adds to the fields of its EMM message.
fn contained(direction: Direction, container: &[u8]) -> Object {
    match expect_esm(container).and_then(|()| plain(direction, container)) {
        Ok(fields) => fields
            .into_iter()
            .filter(|(key, _)| !["protocol", "optional_ies", "ies"].contains(&key.as_str()))
            .map(|(key, value)| (if key == "message" { "esm_message".into() } else { key }, value))
            .collect(),
        Err(error) => object([("esm_error", error.to_string().into())]),
    }
}
