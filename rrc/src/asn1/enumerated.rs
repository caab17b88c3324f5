//! ENUMERATED types. RRC spells most values as a unit and a number (`ms45`, `dBm-104`, `sibType12-v920`),
//! so the labels are also the table of natural values.

use std::fmt::{Debug, Display};

use rasn::{Decode, Decoder, Encode, Encoder};

use super::{NOT_DECODED, Result, read_number, write_number};
use crate::Error;

const EXTENSION_MARKER: &str = "...";

/// A normally small number (X.691 §11.6) below 64: a zero bit, then six bits.
pub(super) fn read_small_number<D: Decoder>(decoder: &mut D) -> Result<usize, D::Error> {
    read_number(decoder, (0, 64))
}

/// Defines ENUMERATED types as `Name = "labels in order"`, with `...` for the extension marker.
macro_rules! enumerated {
    ($($name:ident = $labels:literal;)*) => {$(
        #[derive(Clone, Copy)]
        pub(crate) struct $name(usize);

        impl $crate::asn1::Enumerated for $name {
            const NAME: &str = stringify!($name);
            const LABELS: &str = $labels;

            fn at(index: usize) -> Self {
                Self(index)
            }

            fn index(self) -> usize {
                self.0
            }
        }

        $crate::asn1::uper! {
            impl[] $name;
            encode(self, encoder) { $crate::asn1::write_index(encoder, Self::LABELS, self.0) }
            decode(decoder) { $crate::asn1::read_index(decoder, Self::LABELS).map(Self) }
        }

        impl $crate::asn1::Describe for $name {
            fn describe(&self) -> serde_json::Value {
                self.label().into()
            }
        }
    )*};
}
pub(crate) use enumerated;

pub(crate) trait Enumerated: Copy {
    const NAME: &str;
    const LABELS: &str;

    fn at(index: usize) -> Self;

    fn index(self) -> usize;

    fn label(self) -> &'static str {
        labels(Self::LABELS).nth(self.index()).unwrap_or(NOT_DECODED)
    }

    /// The value whose label has this number.
    fn of(number: impl Into<i64>) -> Result<Self> {
        let number = number.into();
        let index = labels(Self::LABELS).position(|label| number_in(label) == Some(number));
        index.map(Self::at).ok_or_else(|| no_such_value(Self::NAME, &number))
    }

    /// `None` is infinity.
    fn of_limit(limit: Option<impl Into<i64>>) -> Result<Self> {
        let infinity = || labels(Self::LABELS).position(is_infinity).map(Self::at);
        match limit {
            Some(number) => Self::of(number),
            None => infinity().ok_or_else(|| no_such_value(Self::NAME, &"infinity")),
        }
    }

    fn named(name: &str) -> Result<Self> {
        let index = labels(Self::LABELS).position(|label| label == name);
        index.map(Self::at).ok_or_else(|| no_such_value(Self::NAME, &name))
    }

    /// For labels without numbers: `table` has what each one means.
    fn among<T: PartialEq + Debug>(table: &[T], value: T) -> Result<Self> {
        let index = table.iter().position(|entry| *entry == value);
        index.map(Self::at).ok_or_else(|| no_such_value(Self::NAME, &format_args!("{value:?}")))
    }

    fn number<T: TryFrom<i64>>(self) -> Result<T> {
        let number = number_in(self.label()).and_then(|number| number.try_into().ok());
        number.ok_or_else(|| unsupported(Self::NAME, self.label()))
    }

    fn limit<T: TryFrom<i64>>(self) -> Result<Option<T>> {
        (!is_infinity(self.label())).then(|| self.number()).transpose()
    }

    fn pick<T: Copy>(self, table: &[T]) -> Result<T> {
        table.get(self.index()).copied().ok_or_else(|| unsupported(Self::NAME, self.label()))
    }
}

fn no_such_value(name: &str, value: &dyn Display) -> Error {
    Error::Unencodable(format!("{name} has no value {value}"))
}

fn unsupported(name: &str, label: &str) -> Error {
    Error::Unsupported(format!("{name} {label}"))
}

fn labels(all: &'static str) -> impl Iterator<Item = &'static str> {
    all.split_ascii_whitespace().filter(|&label| label != EXTENSION_MARKER)
}

fn is_infinity(label: &str) -> bool {
    label.ends_with("nfinity")
}

fn number_in(label: &str) -> Option<i64> {
    let rest = label.trim_start_matches(char::is_alphabetic);
    let end = rest.char_indices().skip(1).find(|(_, c)| !c.is_ascii_digit()).map_or(rest.len(), |(at, _)| at);
    rest[..end].parse().ok().filter(|_| !label.starts_with("spare"))
}

/// How many values the root has, and whether there is an extension marker.
fn root(all: &str) -> (usize, bool) {
    let count = all.split_ascii_whitespace().take_while(|&label| label != EXTENSION_MARKER).count();
    (count, all.contains(EXTENSION_MARKER))
}

/// X.691 §14.
pub(crate) fn write_index<'e, E: Encoder<'e>>(
    encoder: &mut E,
    all: &str,
    index: usize,
) -> Result<(), E::Error> {
    let (count, extensible) = root(all);
    if extensible {
        (index >= count).encode(encoder)?;
    }
    match index.checked_sub(count) {
        Some(added) if extensible => write_number(encoder, "the index", added as i128, (0, 64)),
        _ => write_number(encoder, "the index", index as i128, (0, count as i128 - 1)),
    }
}

/// A value of a later release is no error: it has an index but no label.
pub(crate) fn read_index<D: Decoder>(decoder: &mut D, all: &str) -> Result<usize, D::Error> {
    let (count, extensible) = root(all);
    if extensible && bool::decode(decoder)? {
        Ok(count + read_small_number(decoder)?)
    } else {
        read_number(decoder, (0, count as i128 - 1))
    }
}

#[cfg(test)]
mod tests {
    use super::number_in;

    #[test]
    fn labels_give_their_numbers() {
        for (label, number) in [("ms45", 45), ("dBm-104", -104), ("ms800-v1310", 800), ("len12bits", 12)] {
            assert_eq!(number_in(label), Some(number));
        }
        assert_eq!([number_in("spare1"), number_in("infinity")], [None, None]);
    }
}
