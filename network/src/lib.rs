//! The system simulator: cells, RRC and the MME.

mod air;
mod cell;
mod control;
pub mod enb;
mod ip;
mod message;
mod mme;
mod pace;
mod trace;

pub use air::{Air, IqSink, RadioStream};
pub use cellbench_radio::{Fault, FaultKind};
pub use control::{Counters, Network, TRANSACTION, UplinkQuality};
pub use ip::loop_packet;
pub use message::{Envelope, Message, Opening, Received};
pub use mme::{DEFAULT_BEARER, DEFAULT_LAC, Mme, Subscriber};
pub use pace::Pace;
pub use trace::{Entry, Record};

#[derive(Clone, Debug, thiserror::Error)]
pub enum NetworkError {
    #[error("the UE has no RRC connection")]
    NotConnected,
    #[error("the radio failed: {0}")]
    Radio(#[from] cellbench_radio::RadioError),
    #[error("cannot record the samples: {0}")]
    Recording(String),
    #[error("an RRC message of the bench {0}")]
    Rrc(#[from] cellbench_rrc::Error),
    #[error("{0}")]
    Nas(#[from] cellbench_nas::Error),
    /// The caller asked for something that the network's state rules out.
    #[error("{0}")]
    Misuse(String),
}
