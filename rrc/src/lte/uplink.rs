//! What a UE sends. A `transaction` is an `rrc-TransactionIdentifier`, 0 to 3.

use cellbench_types::{EstablishmentCause, Pci, Plmn, Rnti, STmsi};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum UlCcch {
    Request {
        identity: InitialUeIdentity,
        cause: EstablishmentCause,
        /// NB-IoT only.
        multi_tone: bool,
    },
    ReestablishmentRequest {
        c_rnti: Rnti,
        pci: Pci,
        short_mac_i: u16,
        cause: ReestablishmentCause,
    },
    /// A message whose body is not modelled, by its name. It cannot be encoded.
    Other(&'static str),
}

impl UlCcch {
    pub fn name(&self) -> &'static str {
        match self {
            Self::Request { .. } => "RRCConnectionRequest",
            Self::ReestablishmentRequest { .. } => "RRCConnectionReestablishmentRequest",
            Self::Other(name) => name,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum InitialUeIdentity {
    STmsi(STmsi),
    /// 40 bits.
    Random(u64),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ReestablishmentCause {
    ReconfigurationFailure,
    HandoverFailure,
    OtherFailure,
    Spare,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum UlDcch {
    SetupComplete(SetupComplete),
    InformationTransfer {
        nas: Vec<u8>,
    },
    SecurityModeComplete {
        transaction: u8,
    },
    SecurityModeFailure {
        transaction: u8,
    },
    CapabilityInformation {
        transaction: u8,
        containers: Vec<CapabilityContainer>,
    },
    CapabilityInformationNb {
        transaction: u8,
        capability: crate::nbiot::Capability,
    },
    ReconfigurationComplete {
        transaction: u8,
    },
    ReestablishmentComplete {
        transaction: u8,
    },
    MeasurementReport(MeasurementReport),
    /// A message whose body is not modelled, by its name. It cannot be encoded.
    Other(&'static str),
}

impl UlDcch {
    pub fn name(&self) -> &'static str {
        match self {
            Self::SetupComplete(_) => "RRCConnectionSetupComplete",
            Self::InformationTransfer { .. } => "ULInformationTransfer",
            Self::SecurityModeComplete { .. } => "SecurityModeComplete",
            Self::SecurityModeFailure { .. } => "SecurityModeFailure",
            Self::CapabilityInformation { .. } => "UECapabilityInformation",
            Self::CapabilityInformationNb { .. } => "UECapabilityInformation-NB",
            Self::ReconfigurationComplete { .. } => "RRCConnectionReconfigurationComplete",
            Self::ReestablishmentComplete { .. } => "RRCConnectionReestablishmentComplete",
            Self::MeasurementReport(_) => "MeasurementReport",
            Self::Other(name) => name,
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SetupComplete {
    pub transaction: u8,
    /// The place of the PLMN in SIB1's list, from 1.
    pub selected_plmn: u8,
    /// Modelled for NB-IoT only.
    pub s_tmsi: Option<STmsi>,
    pub registered_mme: Option<RegisteredMme>,
    /// Modelled for NB-IoT only.
    pub attach_without_pdn: bool,
    pub nas: Vec<u8>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct RegisteredMme {
    /// Absent if it is the selected PLMN (TS 36.331 §5.3.3.4).
    pub plmn: Option<Plmn>,
    pub mmegi: u16,
    pub mmec: u8,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum RatType {
    Eutra,
    Utra,
    GeranCs,
    GeranPs,
    Cdma2000,
    Nr,
    EutraNr,
    /// A value that Release 18 does not define.
    Spare,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct CapabilityContainer {
    pub rat: RatType,
    pub bytes: Vec<u8>,
}

/// Results are the indices of TS 36.133 §9.1.4 and §9.1.7.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct MeasurementReport {
    pub meas_id: u8,
    pub rsrp: u8,
    pub rsrq: u8,
    /// The E-UTRA neighbours; those of other technologies are left out.
    pub neighbours: Vec<NeighbourResult>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct NeighbourResult {
    pub pci: Pci,
    pub rsrp: Option<u8>,
    pub rsrq: Option<u8>,
}

/// `UE-EUTRA-Capability` of a full-duplex UE with no optional feature.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct EutraCapability {
    /// 8 to 18.
    pub release: u8,
    /// 1 to 5.
    pub category: u8,
    pub bands: Vec<u8>,
    /// Its UTRA FDD bands, if any.
    pub utra_bands: Vec<u8>,
    /// The indicators of TS 36.331 annex B.1; number 1 is the most significant bit.
    pub feature_groups: u32,
}
