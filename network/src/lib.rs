//! The system simulator: cells, RRC and the core network.

mod air;
mod cell;
mod control;
pub mod enb;
mod hss;
mod ip;
mod message;
mod mme;
mod pace;
mod sgsn;
mod trace;

pub use air::{Air, IqSink, RadioStream};
pub use cellbench_radio::{Fault, FaultKind};
pub use control::{Counters, Network, TRANSACTION, UplinkQuality};
pub use hss::{Hss, Subscriber};
pub use ip::loop_packet;
pub use message::{Envelope, EutraOpening, Message, Opening, Paged, Received, UtraOpening};
use mme::DEFAULT_TMSI;
pub use mme::{DEFAULT_BEARER, DEFAULT_LAC, Mme};
pub use pace::Pace;
pub use sgsn::{Allocation, Keys, Sgsn};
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
