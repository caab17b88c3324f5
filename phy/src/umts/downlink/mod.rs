//! The downlink: the cell's transmitter and the UE's receiver (TS 25.211 §5.3, TS 25.213 §5).

mod layout;
mod receive;
mod search;
mod spreading;
#[cfg(test)]
mod tests;
mod tracker;
mod transmit;

use cellbench_types::umts::ChannelisationCode;

pub use layout::pch_frame;
pub use receive::{
    Acquisition, AichReceiver, BchReceiver, DpchFrame, DpchReceiver, PichReceiver, SccpchFrame,
    SccpchReceiver,
};
pub use search::{CellSearch, FoundCell, Measurement};
pub use tracker::Tracker;
pub use transmit::{Dpch, Transmitter};

use super::pulse::StreamError;
use super::transport;

#[derive(Clone, Copy, Debug, PartialEq, thiserror::Error)]
pub enum ConfigError {
    #[error(transparent)]
    Stream(#[from] StreamError),
    #[error(transparent)]
    Transport(#[from] transport::ConfigError),
    #[error("there is no code {} at spreading factor {}, or that is not 16 to 256", .0.number, .0.spreading_factor)]
    Code(ChannelisationCode),
    #[error("a DPCH at spreading factor {spreading_factor} with {pilot_bits} pilot bits is not supported")]
    SlotFormat { spreading_factor: u16, pilot_bits: u8 },
    #[error("an offset of {0} chips is not a multiple of 256")]
    Offset(u32),
    #[error("a PICH has 18, 36, 72 or 144 paging indicators, not {0}")]
    PagingIndicators(u8),
}
