//! The messages as TS 36.331 §6 lays them out, each with `new` from its plain form and `read` back to it.
//!
//! They have the fields of Release 8. What later releases add is stepped over or [`Skipped`].

pub(crate) mod bearers;
pub(crate) mod broadcast;
pub(crate) mod capability;
pub(crate) mod common;
mod dedicated;
pub(crate) mod downlink;
pub(crate) mod elements;
mod measurement;
mod physical;
pub(crate) mod reselection;
pub(crate) mod uplink;

use crate::Error;
use crate::asn1::*;

/// Unwraps a field that is OPTIONAL on the wire but not in the plain form.
pub(crate) fn required<T>(field: Option<T>, name: &str) -> Result<T> {
    field.ok_or_else(|| Error::Unsupported(format!("a configuration without {name}")))
}

/// For fields in steps of 2 dB.
pub(crate) fn half<T: Into<i16> + TryFrom<i16>>(db: T) -> Result<T> {
    let db = db.into();
    let steps = T::try_from(db / 2).ok().filter(|_| db % 2 == 0);
    steps.ok_or_else(|| Error::Unencodable(format!("{db} dB is not a multiple of 2 dB")))
}

/// For UTRA's levels, which are twice the field plus one.
pub(crate) fn half_of_odd(dbm: i16) -> Result<i16> {
    let steps = (dbm % 2 != 0).then(|| dbm.div_euclid(2));
    steps.ok_or_else(|| Error::Unencodable(format!("{dbm} dBm is not odd")))
}

pub(crate) fn not_modelled(name: &str) -> Error {
    Error::Unencodable(format!("the contents of {name} are not modelled"))
}

/// The name of the message that a logical channel's CHOICE holds.
pub(crate) fn message_name(message: &impl Describe) -> Result<&'static str> {
    message.alternative().filter(|name| !name.starts_with("spare")).ok_or_else(unknown_message)
}

pub(crate) fn unknown_message() -> Error {
    Error::Unsupported("a message type that Release 18 does not define".into())
}

sequence! {
    /// A message body that has nothing in Release 8.
    #[derive(Default)]
    Empty {
        extension "nonCriticalExtension"?: Skipped,
    }
}
