//! The uplink: the UE's transmitter and the cell's receiver.
//!
//! Times within a subframe are counted in samples at 1.92 Msps, which are also the steps of timing advance.

mod baseband;
mod nprach;
mod npusch;
mod params;
mod receiver;
#[cfg(test)]
mod tests;
mod transmitter;

pub use nprach::{NprachDetection, NprachOccasion};
pub use npusch::{NpuschOutcome, NpuschResult, Reception, npusch_end};
pub use params::{Allocation, NpuschFormat, NpuschParams, Spacing, Tones, UplinkCell};
pub use receiver::Receiver;
pub use transmitter::Transmitter;

pub use crate::lte::uplink::{Emission, UplinkError};

const SUBFRAME_SAMPLES: usize = 1920;
const SAMPLE_RATE_HZ: f64 = 1.92e6;
