//! What the wire types of every radio technology are made of: thin layers over `rasn`'s UPER that also
//! give each value a JSON form.

mod composite;
mod enumerated;
mod simple;
mod structured;

pub(crate) use composite::*;
pub(crate) use enumerated::*;
pub(crate) use simple::*;
pub(crate) use structured::*;

use rasn::error::{DecodeError, DecodeErrorKind, EncodeErrorKind};
use serde_json::Value;

use crate::Error;

pub(crate) type Result<T, E = Error> = std::result::Result<T, E>;

/// Stands in the JSON for a part that has no wire type.
pub(crate) const NOT_DECODED: &str = "(not decoded)";

pub(crate) trait Describe {
    fn describe(&self) -> Value;

    /// The name of the chosen alternative, if this is a CHOICE.
    fn alternative(&self) -> Option<&'static str> {
        None
    }

    /// Whether this is [`Skipped`], or a CHOICE of it. A list ends with such an item.
    fn loses_position(&self) -> bool {
        false
    }
}

pub(crate) fn encode<T: rasn::Encode>(value: &T) -> Result<Vec<u8>> {
    rasn::uper::encode(value).map_err(|error| match *error.kind {
        EncodeErrorKind::Custom { msg } => Error::Unencodable(msg),
        other => Error::Unencodable(other.to_string()),
    })
}

/// Whatever follows the value, be it padding or an extension, is ignored.
pub(crate) fn decode<T: rasn::Decode>(channel: &'static str, bytes: &[u8]) -> Result<T> {
    match rasn::uper::decode_with_remainder(bytes) {
        Ok((value, _)) => Ok(value),
        Err(error) => Err(Error::Malformed { channel, cause: explain(&error, "the message type") }),
    }
}

/// The root cause, and the innermost field that it is in.
fn explain(error: &DecodeError, field: &str) -> String {
    match &*error.kind {
        DecodeErrorKind::FieldError { name, nested } => explain(nested, name),
        DecodeErrorKind::ChoiceIndexExceedsPlatformWidth { present, .. } => explain(present, field),
        DecodeErrorKind::Incomplete { .. } | DecodeErrorKind::Eof => format!("it ends within {field}"),
        DecodeErrorKind::Custom { msg } => format!("{msg} in {field}"),
        other => format!("{other} in {field}"),
    }
}

pub(crate) fn object<const N: usize>(fields: [(&str, Option<Value>); N]) -> Value {
    fields.into_iter().filter_map(|(name, value)| Some((name, value?))).collect()
}

/// Implements `rasn`'s traits for a type that writes its parts one after the other. PER has no tags.
macro_rules! uper {
    (
        impl[$($generics:tt)*] $type:ty;
        encode($this:ident, $encoder:ident) $encode:block
        decode($decoder:ident) $decode:block
    ) => {
        impl<$($generics)*> rasn::AsnType for $type {
            const TAG: rasn::types::Tag = rasn::types::Tag::INTEGER;
        }

        impl<$($generics)*> rasn::Encode for $type {
            fn encode_with_tag_and_constraints<'e, E: rasn::Encoder<'e>>(
                &$this,
                $encoder: &mut E,
                _: rasn::types::Tag,
                _: &rasn::types::Constraints,
                _: rasn::types::Identifier,
            ) -> Result<(), E::Error> $encode
        }

        impl<$($generics)*> rasn::Decode for $type {
            fn decode_with_tag_and_constraints<D: rasn::Decoder>(
                $decoder: &mut D,
                _: rasn::types::Tag,
                _: &rasn::types::Constraints,
            ) -> Result<Self, D::Error> $decode
        }
    };
}

pub(crate) use uper;
