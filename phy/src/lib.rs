//! Coding, modulation and the physical channels, in both directions. No I/O.

mod aligned;
pub mod coding;
pub mod lte;
pub mod nbiot;
pub mod speed;
mod synthetic;
pub mod umts;
