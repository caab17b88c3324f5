//! The IP packets that a host sends as soon as it has a link, without being asked.

use std::net::{Ipv4Addr, Ipv6Addr};

const UDP: u8 = 17;
const ICMPV6: u8 = 58;

/// RFC 1071.
fn checksum(bytes: &[u8]) -> [u8; 2] {
    let word = |pair: &[u8]| u32::from(pair[0]) << 8 | u32::from(pair.get(1).copied().unwrap_or(0));
    let sum: u32 = bytes.chunks(2).map(word).sum();
    let sum = (sum >> 16) + (sum & 0xffff);
    (!((sum + (sum >> 16)) as u16)).to_be_bytes()
}

/// Without the UDP checksum, which IPv4 leaves optional.
fn udp(from: (Ipv4Addr, u16), to: (Ipv4Addr, u16), payload: &[u8]) -> Vec<u8> {
    let length = 8 + payload.len() as u16;
    let [high, low] = (20 + length).to_be_bytes();
    let mut packet = vec![0x45, 0, high, low, 0, 0, 0x40, 0, 64, UDP, 0, 0];
    packet.extend(from.0.octets().into_iter().chain(to.0.octets()));
    let checksum = checksum(&packet);
    packet[10..12].copy_from_slice(&checksum);
    packet.extend([from.1, to.1, length, 0].into_iter().flat_map(u16::to_be_bytes));
    packet.extend(payload);
    packet
}

/// RFC 4861 §4.1, from the link-local address.
pub(super) fn router_solicitation(interface_identifier: [u8; 8]) -> Vec<u8> {
    let source = 0xfe80 << 112 | u128::from(u64::from_be_bytes(interface_identifier));
    let all_routers = Ipv6Addr::new(0xff02, 0, 0, 0, 0, 0, 0, 2);
    let addresses = [source.to_be_bytes(), all_routers.octets()].concat();
    let mut message = [133, 0, 0, 0, 0, 0, 0, 0];
    let checksum = checksum(&[&addresses[..], &[0, 0, 0, 8, 0, 0, 0, ICMPV6], &message].concat());
    message[2..4].copy_from_slice(&checksum);
    [&[0x60, 0, 0, 0, 0, 8, ICMPV6, 255], &addresses[..], &message].concat()
}

/// RFC 2131 §4.4.1.
pub(super) fn dhcp_discover(transaction: u32) -> Vec<u8> {
    let mut message = [0; 300];
    message[..3].copy_from_slice(&[1, 1, 6]);
    message[4..8].copy_from_slice(&transaction.to_be_bytes());
    message[28..34].copy_from_slice(&[2, 0, 0, 0, 0, 1]);
    message[236..244].copy_from_slice(&[99, 130, 83, 99, 53, 1, 1, 255]);
    udp((Ipv4Addr::UNSPECIFIED, 68), (Ipv4Addr::BROADCAST, 67), &message)
}

/// Asks a server in the documentation range (RFC 5737) for the time (RFC 4330).
pub(super) fn time_request(source: Ipv4Addr) -> Vec<u8> {
    let mut message = [0; 48];
    message[0] = 0x23;
    udp((source, 49152), (Ipv4Addr::new(192, 0, 2, 123), 123), &message)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_checksum_is_that_of_rfc_1071_section_3() {
        assert_eq!(checksum(&[0x00, 0x01, 0xf2, 0x03, 0xf4, 0xf5, 0xf6, 0xf7]), (!0xddf2_u16).to_be_bytes());
    }

    #[test]
    fn an_ipv4_header_gives_the_length_and_sums_to_zero() {
        let packet = dhcp_discover(1);
        assert_eq!(usize::from(u16::from_be_bytes([packet[2], packet[3]])), packet.len());
        assert_eq!(checksum(&packet[..20]), [0, 0]);
    }
}
