//! What the wire types of every radio technology are made of: thin layers over `rasn`'s UPER that also
//! give each value a JSON form.

mod composite;
mod enumerated;
mod simple;

pub(crate) use composite::*;
pub(crate) use enumerated::*;
pub(crate) use simple::*;
// The derives call these traits without naming them.
pub(crate) use rasn::{AsnType as _, Decoder as _};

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

/// Defines SEQUENCEs. A field is `name "asn1-Name": Type`, with `?:` if it is OPTIONAL or has a DEFAULT.
/// `#[non_exhaustive]` is the extension marker: additions are stepped over.
macro_rules! sequence {
    ($($(#[$meta:meta])* $name:ident {
        $($field:ident $label:literal $(?: $optional:ty)? $(: $required:ty)?,)*
    })*) => {$(
        #[derive(rasn::AsnType, rasn::Encode, rasn::Decode)]
        #[rasn(automatic_tags)]
        $(#[$meta])*
        pub(crate) struct $name {
            $(pub(crate) $field: $(Option<$optional>)? $($required)?,)*
        }

        impl $crate::asn1::Describe for $name {
            fn describe(&self) -> serde_json::Value {
                $crate::asn1::object([$((
                    $label,
                    $(self.$field.as_ref().map(<$optional>::describe))?
                    $(Some(<$required>::describe(&self.$field)))?
                ),)*])
            }
        }
    )*};
}

/// Defines CHOICEs without an extension marker; [`Extensible`] adds one.
macro_rules! choice {
    ($($(#[$meta:meta])* $name:ident { $($variant:ident $label:literal: $type:ty,)* })*) => {$(
        #[derive(rasn::AsnType, rasn::Encode, rasn::Decode)]
        #[rasn(choice, automatic_tags)]
        #[allow(clippy::large_enum_variant, reason = "a wire value lives only until it is converted")]
        $(#[$meta])*
        pub(crate) enum $name {
            $($variant($type),)*
        }

        impl $crate::asn1::Describe for $name {
            fn describe(&self) -> serde_json::Value {
                match self {
                    $(Self::$variant(value) => $crate::asn1::object([($label, Some(value.describe()))]),)*
                }
            }

            fn alternative(&self) -> Option<&'static str> {
                match self {
                    $(Self::$variant(_) => Some($label),)*
                }
            }

            fn loses_position(&self) -> bool {
                match self {
                    $(Self::$variant(value) => value.loses_position(),)*
                }
            }
        }
    )*};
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

pub(crate) use {choice, sequence, uper};
