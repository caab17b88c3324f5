//! What the network passes up from the device under test, and what it pages it with.

use cellbench_config::CellName;
use cellbench_nas::{Integrity, SecurityHeader, Uplink};
use cellbench_rrc::lte::{InitialUeIdentity, RegisteredMme, UlDcch};
use cellbench_rrc::umts;
use cellbench_types::{AirTime, EstablishmentCause, Imsi, STmsi};

#[derive(Clone, Debug)]
pub struct Received {
    pub at: AirTime,
    pub cell: CellName,
    pub message: Message,
}

#[derive(Clone, Debug)]
pub enum Message {
    Nas {
        message: Box<Uplink>,
        envelope: Envelope,
        plain: Vec<u8>,
    },
    /// The answer to an RRC procedure.
    Rrc(UlDcch),
    UtraRrc(umts::UlDcch),
    /// An RRCConnectionRequest that no readable NAS message followed.
    IncompleteConnection,
    /// It has been rejected.
    ReestablishmentRequest,
}

impl Message {
    pub fn name(&self) -> &'static str {
        match self {
            Self::Nas { message, .. } => message.name(),
            Self::Rrc(message) => message.name(),
            Self::UtraRrc(message) => message.name(),
            Self::IncompleteConnection => "RRCConnectionRequest",
            Self::ReestablishmentRequest => "RRCConnectionReestablishmentRequest",
        }
    }
}

/// How a NAS message arrived. In UTRA its header is plain, and its integrity is what RRC gives its domain.
#[derive(Clone, Copy, Debug)]
pub struct Envelope {
    pub header: SecurityHeader,
    pub integrity: Integrity,
    /// Whether the network had sent a protected message on this connection, which starts the secure exchange of
    /// TS 24.301 §4.4.2.3.
    pub secure_exchange: bool,
    pub srb: u8,
    /// Present for the message that opened the connection; in UTRA for the first of each domain.
    pub opening: Option<Opening>,
}

#[derive(Clone, Copy, Debug)]
pub enum Opening {
    Eutra(EutraOpening),
    Utra(UtraOpening),
}

/// What RRCConnectionRequest and RRCConnectionSetupComplete said.
#[derive(Clone, Copy, Debug)]
pub struct EutraOpening {
    pub identity: InitialUeIdentity,
    pub cause: EstablishmentCause,
    pub registered_mme: Option<RegisteredMme>,
}

/// What RRC CONNECTION REQUEST said.
#[derive(Clone, Copy, Debug)]
pub struct UtraOpening {
    pub identity: umts::InitialUeIdentity,
    pub cause: umts::EstablishmentCause,
}

/// The identity in a page.
#[derive(Clone, Copy, Debug)]
pub enum Paged {
    Imsi(Imsi),
    STmsi(STmsi),
    PTmsi(u32),
}

impl From<Imsi> for Paged {
    fn from(imsi: Imsi) -> Self {
        Self::Imsi(imsi)
    }
}

impl From<STmsi> for Paged {
    fn from(s_tmsi: STmsi) -> Self {
        Self::STmsi(s_tmsi)
    }
}
