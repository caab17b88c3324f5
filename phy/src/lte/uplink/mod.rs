//! The uplink: the UE's transmitter and the cell's receiver.

mod params;
mod power;
mod schedule;

pub use params::*;
pub use power::{P_CMAX, PowerControl};
pub use schedule::*;
