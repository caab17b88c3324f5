//! The identifiers of the optional elements of a message, as they were sent, known or not.

use cellbench_types::Direction;

use crate::codec::frame;
use crate::names::Protocol;

/// In hex: one digit for an element of half an octet, else two.
pub(super) fn identifiers(direction: Direction, protocol: Protocol, bytes: &[u8]) -> Vec<String> {
    // The mandatory part is the shortest start of the message that is a message too.
    let mandatory_len = (0..bytes.len()).find(|&len| frame(direction, &bytes[..len]).is_ok());
    let mut rest = &bytes[mandatory_len.unwrap_or(bytes.len())..];
    let mut identifiers = Vec::new();
    while let Some(&iei) = rest.first() {
        identifiers.push(if iei >= 0x80 { format!("{:x}", iei >> 4) } else { format!("{iei:02x}") });
        rest = element_len(protocol, rest).and_then(|len| rest.get(len..)).unwrap_or_default();
    }
    identifiers
}

/// By the rules of TS 24.007 §11.2.4, after the elements of chapter 8 that have no length octet.
fn element_len(protocol: Protocol, element: &[u8]) -> Option<usize> {
    let octet = |index: usize| element.get(index).copied().map(usize::from);
    Some(match (protocol, octet(0)?) {
        (Protocol::Esm, 0x32 | 0x58) | (Protocol::Emm, 0x17 | 0x46 | 0x53 | 0x59..=0x5b | 0x61 | 0x62) => 2,
        (Protocol::Emm, 0x5c) => 3,
        (Protocol::Emm, 0x19) => 4,
        (Protocol::Emm, 0x55 | 0x56) => 5,
        (Protocol::Emm, 0x13 | 0x52) => 6,
        (Protocol::Emm, 0x47) => 8,
        (_, 0x80..) => 1,
        (_, 0x78..) => 3 + (octet(1)? << 8 | octet(2)?),
        _ => 2 + octet(1)?,
    })
}
