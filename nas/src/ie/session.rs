//! Information elements of EPS session management (§9.9.4).

use std::net::Ipv4Addr;

/// §9.9.4.9. For IPv6 it holds the interface identifier; the prefix comes in a router advertisement.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PdnAddress {
    Ipv4(Ipv4Addr),
    Ipv6([u8; 8]),
    Ipv4v6(Ipv4Addr, [u8; 8]),
    NonIp,
}

/// §9.9.4.3.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct EpsQos {
    pub qci: u8,
    /// None, or the coded maximum and guaranteed bit rates (uplink first) and their extensions.
    pub bit_rates: Vec<u8>,
}

/// Protocol configuration options (TS 24.008 §10.5.6.3), with PPP as the configuration protocol.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Pco(pub Vec<PcoContainer>);

impl Pco {
    /// The contents of the first container with this identifier.
    pub fn get(&self, id: u16) -> Option<&[u8]> {
        self.0.iter().find(|container| container.id == id).map(|container| &container.contents[..])
    }
}

/// A request for an item from the UE, or the item from the network.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct PcoContainer {
    pub id: u16,
    pub contents: Vec<u8>,
}

impl PcoContainer {
    pub const P_CSCF_IPV6: u16 = 0x0001;
    pub const DNS_IPV6: u16 = 0x0003;
    pub const IP_ADDRESS_VIA_NAS: u16 = 0x000a;
    pub const IPV4_ADDRESS_VIA_DHCP: u16 = 0x000b;
    pub const P_CSCF_IPV4: u16 = 0x000c;
    pub const DNS_IPV4: u16 = 0x000d;
    pub const IPV4_LINK_MTU: u16 = 0x0010;
    pub const IPCP: u16 = 0x8021;
}
