//! The messages as TS 25.331 §11 lays them out, each with `new` from its plain form and `read` back to it.
//!
//! They have what Release 99 needs for FDD. The rest is [`Skipped`] at the end of a message, and elsewhere an
//! [`Obstacle`].

mod band;
mod bearers;
pub(crate) mod blocks;
mod capability;
mod common;
mod dedicated;
pub(crate) mod downlink;
mod elements;
mod failure;
mod measurement;
mod mib;
mod nas_information;
mod neighbours;
pub(crate) mod paging;
mod reselection;
pub(crate) mod segments;
mod setup;
mod shapes;
mod transport;
pub(crate) mod uplink;

use elements::*;
use shapes::*;

use crate::Error;
use crate::asn1::*;
use crate::lte::wire::{half, half_of_odd, message_name, not_modelled, required};
use crate::umts as plain;

fn unsupported(what: &str) -> Error {
    Error::Unsupported(what.into())
}

/// For a field that counts in steps of `step`.
fn steps<T: TryFrom<u32>>(value: u32, step: u32) -> Result<T> {
    let steps = T::try_from(value / step).ok().filter(|_| value.is_multiple_of(step));
    steps.ok_or_else(|| Error::Unencodable(format!("{value} does not fit a field in steps of {step}")))
}
