//! Multiplexing and channel coding of a CCTrCH on one physical channel (TS 25.212 §4.2).
//!
//! An [`Encoder`] and a [`Decoder`] take one radio frame at a time, and allocate only when they are made. Frames may
//! be counted by SFN or by CFN: a TTI starts where the count is a multiple of its length.

mod channel;
mod convolutional;
mod decoder;
mod encoder;
mod interleaving;
mod layout;
mod rate_matching;
#[cfg(test)]
mod tests;
pub mod tfci;

pub use decoder::{Decoder, Received};
pub use encoder::{CodedFrame, Encoder};

/// What the chain has to know of its physical channel.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Link {
    /// The number of data bits in a radio frame.
    Downlink { frame_bits: usize },
    /// Each combination has the largest spreading factor that needs no puncturing, but no smaller one than this.
    Uplink { min_spreading_factor: u16 },
}

/// Why a CCTrCH cannot be carried.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum ConfigError {
    #[error("{value} is not a possible {parameter}")]
    Parameter { parameter: &'static str, value: usize },
    #[error("transport channel {identity} would lose more than 60 % of its coded bits to puncturing")]
    Puncturing { identity: u8 },
}

/// The blocks of a frame cannot be sent together.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("no transport format combination has these numbers of blocks")]
pub struct FormatError;

fn require(valid: bool, parameter: &'static str, value: impl Into<usize>) -> Result<(), ConfigError> {
    if valid { Ok(()) } else { Err(ConfigError::Parameter { parameter, value: value.into() }) }
}
