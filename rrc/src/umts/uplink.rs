//! What a UE sends.

use cellbench_types::{CnDomain, Imsi, Lai, Rai};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum UlCcch {
    Request {
        identity: InitialUeIdentity,
        cause: EstablishmentCause,
    },
    /// A message whose body is not modelled, by its name. It cannot be encoded.
    Other(&'static str),
}

impl UlCcch {
    pub fn name(&self) -> &'static str {
        match self {
            Self::Request { .. } => "RRCConnectionRequest",
            Self::Other(name) => name,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum InitialUeIdentity {
    Imsi(Imsi),
    Tmsi(u32, Lai),
    PTmsi(u32, Rai),
    Imei([u8; 15]),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum EstablishmentCause {
    OriginatingConversationalCall,
    OriginatingStreamingCall,
    OriginatingInteractiveCall,
    OriginatingBackgroundCall,
    OriginatingSubscribedTrafficCall,
    TerminatingConversationalCall,
    TerminatingStreamingCall,
    TerminatingInteractiveCall,
    TerminatingBackgroundCall,
    EmergencyCall,
    InterRatCellReselection,
    InterRatCellChangeOrder,
    Registration,
    Detach,
    OriginatingHighPrioritySignalling,
    OriginatingLowPrioritySignalling,
    CallReestablishment,
    TerminatingHighPrioritySignalling,
    TerminatingLowPrioritySignalling,
    TerminatingCauseUnknown,
    MbmsReception,
    MbmsPtpRbRequest,
    DelayTolerantAccess,
    Spare,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum UlDcch {
    SetupComplete(SetupComplete),
    /// The bench has one node in each domain, so the NAS node selector is not modelled.
    InitialDirectTransfer {
        domain: CnDomain,
        nas: Vec<u8>,
        /// START of that domain, 20 bits. The earliest UEs leave it out.
        start: Option<u32>,
    },
    DirectTransfer {
        domain: CnDomain,
        nas: Vec<u8>,
    },
    SecurityModeComplete(SecurityModeComplete),
    SecurityModeFailure {
        transaction: u8,
        /// The name of the `failureCause` in the ASN.1, such as "invalidConfiguration".
        cause: &'static str,
    },
    SignallingConnectionReleaseIndication {
        domain: CnDomain,
    },
    ReleaseComplete {
        transaction: u8,
    },
    /// RRC STATUS.
    Status {
        /// The name of the protocol error in the ASN.1, such as "asn1-ViolationOrEncodingError". Only those that
        /// identify no message can be encoded.
        cause: &'static str,
    },
    /// A message whose body is not modelled, by its name. It cannot be encoded.
    Other(&'static str),
}

impl UlDcch {
    pub fn name(&self) -> &'static str {
        match self {
            Self::SetupComplete(_) => "RRCConnectionSetupComplete",
            Self::InitialDirectTransfer { .. } => "InitialDirectTransfer",
            Self::DirectTransfer { .. } => "UplinkDirectTransfer",
            Self::SecurityModeComplete(_) => "SecurityModeComplete",
            Self::SecurityModeFailure { .. } => "SecurityModeFailure",
            Self::SignallingConnectionReleaseIndication { .. } => "SignallingConnectionReleaseIndication",
            Self::ReleaseComplete { .. } => "RRCConnectionReleaseComplete",
            Self::Status { .. } => "RRCStatus",
            Self::Other(name) => name,
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SetupComplete {
    pub transaction: u8,
    /// START of each domain, 20 bits.
    pub start: Vec<(CnDomain, u32)>,
    /// Encoded within the radio access capability of a small FDD UE.
    pub capability: Option<SecurityCapability>,
}

/// Bit n stands for UEAn and for UIAn.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct SecurityCapability {
    pub ciphering: u16,
    pub integrity: u16,
}

impl SecurityCapability {
    /// UEA0, UEA1 and UIA1, which every UE has.
    pub const KASUMI: Self = Self { ciphering: 0b11, integrity: 0b10 };
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SecurityModeComplete {
    pub transaction: u8,
    /// For RB0 to RB3 or RB4: the uplink RRC sequence number from which the new key applies. Empty if absent.
    pub integrity_activation: Vec<u8>,
    pub ciphering_activation: Vec<ActivationTime>,
}

/// The first RLC PDU of a radio bearer to which a new ciphering configuration applies.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ActivationTime {
    pub bearer: u8,
    pub sequence_number: u16,
}
