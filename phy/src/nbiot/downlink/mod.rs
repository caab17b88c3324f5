//! The downlink: the cell's transmitter and the UE's receiver.

mod grant;
mod layout;
mod mib;
mod ofdm;
mod receive;
mod search;
mod sequences;
mod subframe;
#[cfg(test)]
mod tests;
mod tracker;
mod transmit;

pub use grant::{Dci, DciN0, DciN1, DciN2, NPDSCH_REPETITIONS, NpdschSize, RarGrant};
pub use layout::{coded_bits, raster_offset_hz};
pub use mib::Mib;
pub use receive::{Decoder, MibReader, Receiver, Reception, SoftBits};
pub use search::{CellSearch, FoundCell};
pub use subframe::{Content, Ncces, Npdcch, Npdsch, NpdschParams, Part, Subframe, npdcch_scrambling};
pub use tracker::Tracker;
pub use transmit::{TransmitError, Transmitter};
