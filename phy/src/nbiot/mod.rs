//! The NB-IoT physical layer, for FDD and on the anchor carrier.

pub mod downlink;
pub mod tbs;
pub mod uplink;
