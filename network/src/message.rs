//! What the network passes up from the device under test.

use cellbench_config::CellName;
use cellbench_nas::{Integrity, SecurityHeader, Uplink};
use cellbench_rrc::lte::{InitialUeIdentity, RegisteredMme, UlDcch};
use cellbench_types::{AirTime, EstablishmentCause};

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
            Self::IncompleteConnection => "RRCConnectionRequest",
            Self::ReestablishmentRequest => "RRCConnectionReestablishmentRequest",
        }
    }
}

/// How a NAS message arrived.
#[derive(Clone, Copy, Debug)]
pub struct Envelope {
    pub header: SecurityHeader,
    pub integrity: Integrity,
    /// Whether the network had sent a protected message on this connection, which starts the secure exchange of
    /// TS 24.301 §4.4.2.3.
    pub secure_exchange: bool,
    pub srb: u8,
    /// Present for the message that opened the connection.
    pub opening: Option<Opening>,
}

/// What RRCConnectionRequest and RRCConnectionSetupComplete said.
#[derive(Clone, Copy, Debug)]
pub struct Opening {
    pub identity: InitialUeIdentity,
    pub cause: EstablishmentCause,
    pub registered_mme: Option<RegisteredMme>,
}
