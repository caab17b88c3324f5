//! The little of IP that a UE needs to get its address (TS 36.508 §4.5A.1). Nothing is ever forwarded.

use std::net::{Ipv4Addr, Ipv6Addr};

use etherparse::{Icmpv6Type, NetSlice, PacketBuilder, SlicedPacket, TransportSlice};

/// All addresses are from the ranges for documentation (RFC 5737, RFC 3849).
const ROUTER: Ipv4Addr = Ipv4Addr::new(192, 0, 2, 1);
const ROUTER_LINK_LOCAL: Ipv6Addr = Ipv6Addr::new(0xfe80, 0, 0, 0, 0, 0, 0, 1);
const ALL_NODES: Ipv6Addr = Ipv6Addr::new(0xff02, 0, 0, 0, 0, 0, 0, 1);

const ROUTER_SOLICITATION: u8 = 133;
const ROUTER_ADVERTISEMENT: u8 = 134;

const DHCP_SERVER_PORT: u16 = 67;
const DHCP_CLIENT_PORT: u16 = 68;
/// The fixed part of a DHCP message, with the magic cookie (RFC 2131 §2, §3).
const DHCP_FIXED_LEN: usize = 240;
const DHCP_MESSAGE_TYPE: u8 = 53;
const DHCP_RAPID_COMMIT: u8 = 80;

pub(crate) fn ue_address(eps_bearer_identity: u8) -> Ipv4Addr {
    Ipv4Addr::new(192, 0, 2, eps_bearer_identity)
}

/// An ICMP echo reply for the UE: no IP stack answers one, so only a test loop sends it back.
pub fn loop_packet(eps_bearer_identity: u8) -> Vec<u8> {
    let mut packet = Vec::new();
    PacketBuilder::ipv4(ROUTER.octets(), ue_address(eps_bearer_identity).octets(), 64)
        .icmpv4_echo_reply(1, 1)
        .write(&mut packet, b"UE test loop mode B")
        .expect("a short packet can be written to a Vec");
    packet
}

/// The answer to a router solicitation or a DHCP request.
pub(crate) fn answer(eps_bearer_identity: u8, packet: &[u8]) -> Option<Vec<u8>> {
    let sliced = SlicedPacket::from_ip(packet).ok()?;
    let mut answer = Vec::new();
    match (sliced.net?, sliced.transport?) {
        (NetSlice::Ipv6(_), TransportSlice::Icmpv6(icmp)) if icmp.type_u8() == ROUTER_SOLICITATION => {
            // RFC 4861 §4.2: hop limit 64, no flags, and the longest router lifetime.
            let header = Icmpv6Type::Unknown {
                type_u8: ROUTER_ADVERTISEMENT,
                code_u8: 0,
                bytes5to8: [64, 0, 0xff, 0xff],
            };
            PacketBuilder::ipv6(ROUTER_LINK_LOCAL.octets(), ALL_NODES.octets(), 255)
                .icmpv6(header)
                .write(&mut answer, &router_advertisement(eps_bearer_identity))
        }
        (NetSlice::Ipv4(_), TransportSlice::Udp(udp)) if udp.destination_port() == DHCP_SERVER_PORT => {
            PacketBuilder::ipv4(ROUTER.octets(), Ipv4Addr::BROADCAST.octets(), 64)
                .udp(DHCP_SERVER_PORT, DHCP_CLIENT_PORT)
                .write(&mut answer, &dhcp_reply(ue_address(eps_bearer_identity), udp.payload())?)
        }
        _ => return None,
    }
    .ok()?;
    Some(answer)
}

/// Unspecified timers, then an autonomous /64 that never expires (RFC 4861 §4.6.2, TS 29.061 §11.2.1.3.4).
fn router_advertisement(eps_bearer_identity: u8) -> Vec<u8> {
    let prefix = Ipv6Addr::new(0x2001, 0xdb8, 0, eps_bearer_identity.into(), 0, 0, 0, 0);
    [&[0; 8][..], &[3, 4, 64, 0x40], &[0xff; 8], &[0; 4], &prefix.octets()].concat()
}

fn dhcp_reply(address: Ipv4Addr, request: &[u8]) -> Option<Vec<u8>> {
    const DISCOVER: u8 = 1;
    const OFFER: u8 = 2;
    const REQUEST: u8 = 3;
    const ACK: u8 = 5;

    let (fixed, options) = request.split_at_checked(DHCP_FIXED_LEN)?;
    let rapid_commit = dhcp_option(options, DHCP_RAPID_COMMIT).is_some();
    let kind: &[u8] = match dhcp_option(options, DHCP_MESSAGE_TYPE)? {
        [DISCOVER] if rapid_commit => &[DHCP_MESSAGE_TYPE, 1, ACK, DHCP_RAPID_COMMIT, 0],
        [DISCOVER] => &[DHCP_MESSAGE_TYPE, 1, OFFER],
        [REQUEST] => &[DHCP_MESSAGE_TYPE, 1, ACK],
        _ => return None,
    };
    let router = ROUTER.octets();
    // Server identifier, router, subnet mask, infinite lease, end (RFC 2132).
    let options =
        [&[54, 4][..], &router, &[3, 4], &router, &[1, 4, 255, 255, 255, 0], &[51, 4], &[0xff; 4], &[255]];
    let mut reply = [fixed, kind, &options.concat()].concat();
    reply[0] = 2; // BOOTREPLY
    reply[16..20].copy_from_slice(&address.octets()); // yiaddr
    Some(reply)
}

fn dhcp_option(mut options: &[u8], wanted: u8) -> Option<&[u8]> {
    loop {
        options = match *options {
            [0, ref rest @ ..] => rest,
            [code, len, ref rest @ ..] if code != 255 => {
                let (value, rest) = rest.split_at_checked(len.into())?;
                if code == wanted {
                    return Some(value);
                }
                rest
            }
            _ => return None,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn dhcp(options: &[u8]) -> Vec<u8> {
        let mut packet = Vec::new();
        let payload = [&[1; DHCP_FIXED_LEN], options].concat();
        PacketBuilder::ipv4([0; 4], [255; 4], 64).udp(68, 67).write(&mut packet, &payload).unwrap();
        packet
    }

    #[test]
    fn dhcp_offers_and_confirms_the_bearers_address() {
        for (options, kind) in [(&[0, 53, 1, 1][..], 2), (&[53, 1, 3, 255], 5), (&[80, 0, 53, 1, 1], 5)] {
            let reply = &answer(6, &dhcp(options)).unwrap()[28..];
            assert_eq!(reply[16..20], [192, 0, 2, 6]);
            assert_eq!(dhcp_option(&reply[DHCP_FIXED_LEN..], DHCP_MESSAGE_TYPE), Some(&[kind][..]));
        }
    }

    #[test]
    fn a_router_solicitation_gets_a_prefix() {
        let mut solicitation = Vec::new();
        let builder =
            PacketBuilder::ipv6([0; 16], ALL_NODES.octets(), 255).icmpv6(Icmpv6Type::RouterSolicitation);
        builder.write(&mut solicitation, &[]).unwrap();
        let advertisement = answer(5, &solicitation).unwrap();
        assert_eq!((advertisement[40], advertisement.len()), (ROUTER_ADVERTISEMENT, 40 + 16 + 32));
        assert_eq!(advertisement[72..80], [0x20, 0x01, 0x0d, 0xb8, 0, 0, 0, 5]);
    }

    #[test]
    fn other_and_damaged_packets_get_no_answer_and_cause_no_panic() {
        assert_eq!(answer(5, &loop_packet(5)), None);
        let mut rng = fastrand::Rng::with_seed(3);
        for _ in 0..5000 {
            let mut packet = dhcp(&[rng.u8(54..), rng.u8(..), rng.u8(54..)]);
            packet[rng.usize(..28)] = rng.u8(..);
            packet.truncate(rng.usize(..400));
            assert_eq!(answer(5, &packet), None);
        }
    }
}
