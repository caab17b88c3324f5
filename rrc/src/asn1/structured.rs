//! SEQUENCE and CHOICE (X.691 §19, §23). `rasn`'s derives would do, but they take most of the crate's build time.

use rasn::{Decode, Decoder};

use super::{Octets, read_small_number};

/// Defines SEQUENCEs. A field is `name "asn1-Name": Type`, with `?:` if it is OPTIONAL or has a DEFAULT.
/// `#[non_exhaustive]` is the extension marker: additions are stepped over.
macro_rules! sequence {
    ($($(#[$($meta:tt)*])* $name:ident {
        $($field:ident $label:literal $(?: $optional:ty)? $(: $required:ty)?,)*
    })*) => {$(
        $(#[$($meta)*])*
        pub(crate) struct $name {
            $(pub(crate) $field: $(Option<$optional>)? $($required)?,)*
        }

        impl $name {
            const EXTENSIBLE: bool = $crate::asn1::is_extensible!($([$($meta)*])*);
        }

        $crate::asn1::uper! {
            impl[] $name;
            encode(self, encoder) {
                if Self::EXTENSIBLE {
                    rasn::Encode::encode(&false, encoder)?;
                }
                $($(rasn::Encode::encode(&Option::<$optional>::is_some(&self.$field), encoder)?;)?)*
                $(
                    $(if let Some(field) = &self.$field {
                        <$optional as rasn::Encode>::encode(field, encoder)?;
                    })?
                    $(<$required as rasn::Encode>::encode(&self.$field, encoder)?;)?
                )*
                Ok(())
            }
            decode(decoder) {
                let extended = Self::EXTENSIBLE && $crate::asn1::read_field(decoder, stringify!($name))?;
                // First the presence bits, each under the name of its field.
                $($(let $field = $crate::asn1::read_presence!(decoder, $name, $optional);)?)*
                let value = Self {$(
                    $field: {
                        const PLACE: &str = concat!(stringify!($name), ".", stringify!($field));
                        $(if $field { Some($crate::asn1::read_field::<_, $optional>(decoder, PLACE)?) } else { None })?
                        $($crate::asn1::read_field::<_, $required>(decoder, PLACE)?)?
                    },
                )*};
                if extended {
                    $crate::asn1::skip_additions(decoder)?;
                }
                Ok(value)
            }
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

/// The presence bit of a field. Its type is here only because it makes the field an optional one.
macro_rules! read_presence {
    ($decoder:ident, $name:ident, $optional:ty) => {
        $crate::asn1::read_field::<_, bool>($decoder, stringify!($name))?
    };
}

/// Whether `non_exhaustive` is among these attributes.
macro_rules! is_extensible {
    () => { false };
    ([non_exhaustive] $($rest:tt)*) => { true };
    ($other:tt $($rest:tt)*) => { $crate::asn1::is_extensible!($($rest)*) };
}

/// Defines CHOICEs without an extension marker; [`Extensible`](super::Extensible) adds one.
macro_rules! choice {
    ($($(#[$meta:meta])* $name:ident { $($variant:ident $label:literal: $type:ty,)* })*) => {$(
        #[allow(clippy::large_enum_variant, reason = "a wire value lives only until it is converted")]
        $(#[$meta])*
        pub(crate) enum $name {
            $($variant($type),)*
        }

        const _: () = {
            enum Index {
                $($variant,)*
            }
            const INDICES: &[Index] = &[$(Index::$variant,)*];
            const RANGE: (i128, i128) = (0, INDICES.len() as i128 - 1);

            $crate::asn1::uper! {
                impl[] $name;
                encode(self, encoder) {
                    match self {
                        $(Self::$variant(value) => {
                            $crate::asn1::write_number(encoder, "the index", Index::$variant as i128, RANGE)?;
                            rasn::Encode::encode(value, encoder)
                        })*
                    }
                }
                decode(decoder) {
                    match INDICES[$crate::asn1::read_number::<_, usize>(decoder, RANGE)?] {
                        $(Index::$variant => Ok(Self::$variant(rasn::Decode::decode(decoder)?)),)*
                    }
                }
            }
        };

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

pub(crate) use {choice, is_extensible, read_presence, sequence};

/// An error names the `place`.
pub(crate) fn read_field<D: Decoder, T: Decode>(decoder: &mut D, place: &'static str) -> Result<T, D::Error> {
    match T::decode(decoder) {
        Ok(value) => Ok(value),
        Err(error) => Err(rasn::de::Error::field_error(place, error.into(), decoder.codec())),
    }
}

/// Steps over a SEQUENCE's extension additions: their presence bits, and an open type for each that is there.
pub(crate) fn skip_additions<D: Decoder>(decoder: &mut D) -> Result<(), D::Error> {
    let mut present = 0;
    for _ in 0..=read_small_number(decoder)? {
        present += usize::from(bool::decode(decoder)?);
    }
    (0..present).try_for_each(|_| Octets::decode(decoder).map(drop))
}
