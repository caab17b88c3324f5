//! The NB-IoT physical layer, for FDD and on the anchor carrier.

pub mod downlink;
#[cfg(test)]
mod second_reading;
#[cfg(test)]
mod second_reading_downlink;
pub mod tbs;
pub mod uplink;
