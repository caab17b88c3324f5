//! What the network sends to one UE. A `transaction` is an `rrc-TransactionIdentifier`, 0 to 3.

use cellbench_types::lte::{CommonConfig, DedicatedConfig};
use cellbench_types::{Bandwidth, Earfcn, Eea, Eia, Pci, Rnti, nbiot};

use super::RatType;

#[derive(Clone, Debug, PartialEq)]
pub enum DlCcch {
    Setup {
        transaction: u8,
        config: DedicatedConfig,
    },
    SetupNb {
        transaction: u8,
        config: nbiot::DedicatedConfig,
    },
    Reject {
        /// Up to 16, or 1800 in NB-IoT.
        wait_time_s: u16,
    },
    ReestablishmentReject,
    /// A message whose body is not modelled, by its name. It cannot be encoded.
    Other(&'static str),
}

impl DlCcch {
    pub fn name(&self) -> &'static str {
        match self {
            Self::Setup { .. } => "RRCConnectionSetup",
            Self::SetupNb { .. } => "RRCConnectionSetup-NB",
            Self::Reject { .. } => "RRCConnectionReject",
            Self::ReestablishmentReject => "RRCConnectionReestablishmentReject",
            Self::Other(name) => name,
        }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub enum DlDcch {
    InformationTransfer {
        transaction: u8,
        nas: Vec<u8>,
    },
    SecurityModeCommand {
        transaction: u8,
        eea: Eea,
        eia: Eia,
    },
    CapabilityEnquiry {
        transaction: u8,
        /// NB-IoT has no such list.
        rats: Vec<RatType>,
    },
    Reconfiguration(Reconfiguration),
    Release {
        transaction: u8,
        cause: ReleaseCause,
    },
    /// A message whose body is not modelled, by its name. It cannot be encoded.
    Other(&'static str),
}

impl DlDcch {
    pub fn name(&self) -> &'static str {
        match self {
            Self::InformationTransfer { .. } => "DLInformationTransfer",
            Self::SecurityModeCommand { .. } => "SecurityModeCommand",
            Self::CapabilityEnquiry { .. } => "UECapabilityEnquiry",
            Self::Reconfiguration(_) => "RRCConnectionReconfiguration",
            Self::Release { .. } => "RRCConnectionRelease",
            Self::Other(name) => name,
        }
    }
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Reconfiguration {
    pub transaction: u8,
    /// A message with any other `measConfig` decodes to [`DlDcch::Other`].
    pub measurement: Option<A3Measurement>,
    pub handover: Option<Box<Handover>>,
    /// `dedicatedInfoNASList`.
    pub nas: Vec<Vec<u8>>,
    pub config: Option<DedicatedConfig>,
}

/// A `measConfig` that asks for one report when a neighbour's RSRP exceeds the serving cell's by an offset
/// (TS 36.331 §5.5.4.4).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct A3Measurement {
    pub earfcn: Earfcn,
    pub bandwidth: Bandwidth,
    /// -30 to 30.
    pub offset_half_db: i8,
    pub time_to_trigger: u16,
}

impl A3Measurement {
    /// The `measId` that the report carries.
    pub const MEAS_ID: u8 = 1;
}

/// `mobilityControlInfo` and `securityConfigHO`, for a target cell of the same carrier and bandwidth.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Handover {
    pub target: Pci,
    pub t304: u16,
    pub new_rnti: Rnti,
    /// The message has no place for `pcch`, `modification_period_coeff` and `time_alignment_timer`:
    /// they decode to their defaults.
    pub common: CommonConfig,
    /// `ra-PreambleIndex`, for every PRACH occasion.
    pub dedicated_preamble: Option<u8>,
    /// Absent if they stay as they were.
    pub algorithms: Option<(Eea, Eia)>,
    /// Whether K_eNB is derived afresh from the latest K_ASME.
    pub key_change: bool,
    pub next_hop_chaining_count: u8,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ReleaseCause {
    LoadBalancingTauRequired,
    Other,
    CsFallbackHighPriority,
    RrcSuspend,
}
