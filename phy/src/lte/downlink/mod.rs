//! The downlink: the cell's transmitter and the UE's receiver.

mod control;
mod grant;
mod layout;

pub use control::{
    CceLocation, PhichIndex, SearchSpace, cce_count, control_symbols, lowest_cfi, phich_groups,
};
pub use grant::*;
pub use layout::pdsch_elements;
