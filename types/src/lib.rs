//! Identities, units and radio parameters that all layers share.

mod frequency;
mod identity;
pub mod lte;
pub mod nbiot;
mod power;
mod security;
mod time;
pub mod umts;

pub use frequency::{Band, Bandwidth, Earfcn, SUBCARRIER_SPACING_HZ, StreamFormat};
pub use identity::{Gummei, Guti, Imsi, Lai, PagingIdentity, ParseError, Pci, Plmn, Rai, Rnti, STmsi, Tai};
pub use power::Dbm;
pub use security::{AsSecurity, Eea, Eia, Key, Key128, Key256, UsimAlgorithm};
pub use time::{AirTime, Tti};

/// A radio access technology.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Rat {
    Lte,
    NbIot,
    /// UTRA FDD.
    Umts,
}

/// Who transmits.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Direction {
    Uplink,
    Downlink,
}

/// A domain of the core network.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum CnDomain {
    Ps,
    Cs,
}

/// Why a UE asks for an RRC connection (TS 36.331 §6.2.2, TS 24.301 annex D).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum EstablishmentCause {
    Emergency,
    HighPriorityAccess,
    MtAccess,
    MoSignalling,
    MoData,
    DelayTolerantAccess,
    MoVoiceCall,
    /// NB-IoT only.
    MoExceptionData,
    /// NB-IoT only.
    MtEarlyData,
    Spare,
}
