//! What a UE and a network support. Each is kept as its value octets, which later releases extend.

use cellbench_types::{Eea, Eia};

/// Whether bit `bit` (8 is the most significant, as in the figures) of `octets[index]` is there and set.
fn is_set(octets: &[u8], index: usize, bit: u8) -> bool {
    octets.get(index).is_some_and(|octet| octet >> (bit - 1) & 1 == 1)
}

/// Adds octets if there are too few.
fn set(octets: &mut Vec<u8>, index: usize, bit: u8) {
    octets.resize(octets.len().max(index + 1), 0);
    octets[index] |= 1 << (bit - 1);
}

/// For each `getter, builder = (index, bit)`: a method that reads a flag, and one that sets it.
macro_rules! flags {
    ($($(#[$meta:meta])* $getter:ident, $builder:ident = ($index:literal, $bit:literal);)*) => {$(
        $(#[$meta])*
        pub fn $getter(&self) -> bool {
            is_set(&self.0, $index, $bit)
        }

        pub fn $builder(mut self) -> Self {
            set(&mut self.0, $index, $bit);
            self
        }
    )*};
}

/// §9.9.3.34: the EEA octet, the EIA octet, and up to 11 more.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct UeNetworkCapability(pub Vec<u8>);

impl UeNetworkCapability {
    /// Of a UE that supports these algorithms and nothing else.
    pub fn new(eea: &[Eea], eia: &[Eia]) -> Self {
        Self(vec![
            eea.iter().fold(0, |octet, &eea| octet | 0x80 >> eea as u8),
            eia.iter().fold(0, |octet, &eia| octet | 0x80 >> eia as u8),
        ])
    }

    pub fn supports_eea(&self, eea: Eea) -> bool {
        is_set(&self.0, 0, 8 - eea as u8)
    }

    pub fn supports_eia(&self, eia: Eia) -> bool {
        is_set(&self.0, 1, 8 - eia as u8)
    }

    flags! {
        control_plane_ciot, with_control_plane_ciot = (5, 3);
        /// EMM-REGISTERED without PDN connection.
        attach_without_pdn, with_attach_without_pdn = (5, 6);
        extended_pco, with_extended_pco = (5, 8);
    }
}

/// TS 24.008 §10.5.5.12.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct MsNetworkCapability(pub Vec<u8>);

impl MsNetworkCapability {
    /// GEA/1 to GEA/7, in bits 7 to 1.
    fn gea(&self) -> u8 {
        let gea_2_to_7 = self.0.get(1).map_or(0, |octet| octet >> 1 & 0x3f);
        u8::from(is_set(&self.0, 0, 8)) << 6 | gea_2_to_7
    }
}

/// §9.9.3.36: the EEA and EIA octets, then those of UEA, UIA and GEA if the UE has any.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct UeSecurityCapability(pub Vec<u8>);

impl UeSecurityCapability {
    /// What a SECURITY MODE COMMAND replays to a UE that sent these capabilities.
    pub fn replaying(ue: &UeNetworkCapability, ms: Option<&MsNetworkCapability>) -> Self {
        let octet = |index| ue.0.get(index).copied().unwrap_or(0);
        // Bit 8 of the UIA octet is UCS2 support in one element and spare in the other.
        let (uea, uia) = (octet(2), octet(3) & 0x7f);
        let gea = ms.map_or(0, MsNetworkCapability::gea);
        let len = match (uea | uia, gea) {
            (0, 0) => 2,
            (_, 0) => 4,
            _ => 5,
        };
        Self([octet(0), octet(1), uea, uia, gea][..len].to_vec())
    }
}

/// EPS network feature support (§9.9.3.12A), one to three octets.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct NetworkFeatureSupport(pub Vec<u8>);

impl NetworkFeatureSupport {
    /// Of a network that announces IMS voice, or nothing at all.
    pub fn new(ims_voice: bool) -> Self {
        Self(vec![ims_voice.into()])
    }

    pub fn ims_voice(&self) -> bool {
        is_set(&self.0, 0, 1)
    }

    flags! {
        /// EMM-REGISTERED without PDN connection.
        attach_without_pdn, with_attach_without_pdn = (0, 7);
        control_plane_ciot, with_control_plane_ciot = (0, 8);
        extended_pco, with_extended_pco = (1, 4);
    }
}
