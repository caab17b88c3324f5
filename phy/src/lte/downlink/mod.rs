//! The downlink: the cell's transmitter and the UE's receiver.

pub(crate) mod codes;
mod control;
mod control_map;
mod crs;
mod grant;
pub(crate) mod grid;
mod layout;
mod mib;
pub(crate) mod peak;
mod receive;
mod search;
mod smoothing;
mod subframe;
mod sync;
#[cfg(test)]
mod tests;
mod tracker;
mod transmit;

pub use control::{
    CceLocation, PhichIndex, SearchSpace, cce_count, control_symbols, lowest_cfi, phich_groups,
};
pub use grant::*;
pub use grid::Grid;
pub use layout::pdsch_elements;
pub use mib::Mib;
pub use receive::{Estimate, Measurement, MibReader, ReceiveError, Receiver, Reception};
pub use search::{CellSearch, FoundCell};
pub use subframe::{Pdcch, Pdsch, Phich, Subframe};
pub use tracker::Tracker;
pub use transmit::{Carrier, Modulator, TransmitError, Transmitter};
