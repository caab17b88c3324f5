//! The messages as TS 36.331 §6.7 lays them out, each with `new` from its plain form and `read` back to it.
//!
//! They have the fields of Release 13. What later releases add is stepped over or [`Skipped`].

pub(crate) mod broadcast;
mod common;
mod dedicated;
pub(crate) mod downlink;
mod elements;
mod reselection;
pub(crate) mod uplink;

use crate::Error;

fn not_in_nb_iot(what: &str) -> Error {
    Error::Unencodable(format!("{what} is not modelled for NB-IoT"))
}
