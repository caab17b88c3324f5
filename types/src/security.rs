//! Keys and algorithm identities (TS 33.401 §5.1.3.2, §5.1.4.2).

use std::fmt;

/// A secret. It never shows in `Debug` output, so it cannot reach a log.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Key<const N: usize>(pub [u8; N]);

pub type Key128 = Key<16>;
pub type Key256 = Key<32>;

impl<const N: usize> fmt::Debug for Key<N> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("<key>")
    }
}

/// A ciphering algorithm; the discriminant is its identity.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Eea {
    Eea0,
    Eea1,
    Eea2,
    Eea3,
}

impl Eea {
    pub const ALL: [Self; 4] = [Self::Eea0, Self::Eea1, Self::Eea2, Self::Eea3];

    pub fn from_id(id: u8) -> Option<Self> {
        Self::ALL.get(usize::from(id)).copied()
    }
}

/// An integrity algorithm; the discriminant is its identity. EIA0 is for emergency calls alone.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Eia {
    Eia1 = 1,
    Eia2,
    Eia3,
}

impl Eia {
    pub const ALL: [Self; 3] = [Self::Eia1, Self::Eia2, Self::Eia3];

    pub fn from_id(id: u8) -> Option<Self> {
        Self::ALL.into_iter().find(|&eia| eia as u8 == id)
    }
}

/// What PDCP needs to protect a connection. It derives its three keys from K_eNB (TS 33.401 §A.7).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct AsSecurity {
    pub k_enb: Key256,
    pub eea: Eea,
    pub eia: Eia,
}

/// A USIM's authentication algorithm, with its secrets.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum UsimAlgorithm {
    /// The test algorithm of TS 34.108 §8.1.2.
    Xor { k: Key128 },
    /// TS 35.206.
    Milenage { k: Key128, opc: Key128 },
}
