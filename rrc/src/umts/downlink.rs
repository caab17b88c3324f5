//! What the network sends to one UE.

use cellbench_types::CnDomain;
use cellbench_types::umts::{DedicatedConfig, ScramblingCode, Uea};

use super::{ActivationTime, InitialUeIdentity, SecurityCapability};

#[derive(Clone, Debug, PartialEq)]
pub enum DlCcch {
    Setup(Box<Setup>),
    Reject {
        identity: InitialUeIdentity,
        transaction: u8,
        /// Up to 15. Zero forbids another attempt.
        wait_time_s: u8,
    },
    /// A message whose body is not modelled, by its name. It cannot be encoded.
    Other(&'static str),
}

impl DlCcch {
    pub fn name(&self) -> &'static str {
        match self {
            Self::Setup(_) => "RRCConnectionSetup",
            Self::Reject { .. } => "RRCConnectionReject",
            Self::Other(name) => name,
        }
    }
}

/// It sends the UE to CELL_DCH at once, on the same carrier, and asks for its FDD capability.
#[derive(Clone, Debug, PartialEq)]
pub struct Setup {
    pub identity: InitialUeIdentity,
    pub transaction: u8,
    /// The SRNC identity in the upper 12 bits, the S-RNTI in the lower 20.
    pub u_rnti: u32,
    /// The cell of the one radio link.
    pub cell: ScramblingCode,
    pub config: DedicatedConfig,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum DlDcch {
    DirectTransfer {
        transaction: u8,
        domain: CnDomain,
        nas: Vec<u8>,
    },
    SecurityModeCommand(SecurityModeCommand),
    SignallingConnectionRelease {
        transaction: u8,
        domain: CnDomain,
    },
    Release {
        transaction: u8,
        /// 1 to 8: how often the UE repeats its answer. A UE in CELL_DCH must be given it.
        n308: Option<u8>,
        cause: ReleaseCause,
    },
    /// A message whose body is not modelled, by its name. It cannot be encoded.
    Other(&'static str),
}

impl DlDcch {
    pub fn name(&self) -> &'static str {
        match self {
            Self::DirectTransfer { .. } => "DownlinkDirectTransfer",
            Self::SecurityModeCommand(_) => "SecurityModeCommand",
            Self::SignallingConnectionRelease { .. } => "SignallingConnectionRelease",
            Self::Release { .. } => "RRCConnectionRelease",
            Self::Other(name) => name,
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SecurityModeCommand {
    pub transaction: u8,
    pub domain: CnDomain,
    /// As the UE gave it.
    pub capability: SecurityCapability,
    pub ciphering: Option<CipheringMode>,
    pub integrity: Option<IntegrityMode>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct CipheringMode {
    pub algorithm: Uea,
    /// In the downlink.
    pub activation: Vec<ActivationTime>,
}

/// The algorithm is UIA1.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum IntegrityMode {
    Start {
        fresh: u32,
    },
    Modify {
        /// For RB0 to RB3 or RB4: the downlink RRC sequence number from which the new key applies.
        activation: Vec<u8>,
    },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ReleaseCause {
    NormalEvent,
    Unspecified,
    PreEmptiveRelease,
    Congestion,
    ReestablishmentReject,
    DirectedSignallingConnectionReestablishment,
    UserInactivity,
    Spare,
}
