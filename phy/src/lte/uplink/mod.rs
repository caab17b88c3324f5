//! The uplink: the UE's transmitter and the cell's receiver.

pub(crate) mod dsp;
mod params;
pub(crate) mod phases;
mod power;
mod prach;
mod pucch;
mod pusch;
mod receiver;
mod sc_fdma;
mod schedule;
mod sequence;
#[cfg(test)]
mod tests;
mod transmitter;

pub use params::*;
pub use power::{P_CMAX, PowerControl};
pub use prach::PrachSpectrum;
pub use receiver::Receiver;
pub use sc_fdma::{Emission, Spectrum};
pub use schedule::*;
pub use transmitter::Transmitter;
