//! Numbers, strings and lists.

use rasn::types::{Constraints, Identifier, Tag};
use rasn::{Decode, Decoder, Encode, Encoder};
use serde_json::Value;

use super::{Describe, NOT_DECODED, Result, uper};

/// Writes a constrained whole number (X.691 §11.5): also an index, a short length or a few bits.
pub(crate) fn write_number<'e, E: Encoder<'e>>(
    encoder: &mut E,
    what: &str,
    value: i128,
    (min, max): (i128, i128),
) -> Result<(), E::Error> {
    if !(min..=max).contains(&value) {
        let cause = format!("{what} {value} is outside {min} to {max}");
        return Err(rasn::enc::Error::custom(cause, encoder.codec()));
    }
    let range = rasn::constraints!(rasn::value_constraint!(min, max));
    encoder.encode_integer(Tag::INTEGER, &range, &value, Identifier::EMPTY).map(drop)
}

pub(crate) fn read_number<D: Decoder, T: TryFrom<i128>>(
    decoder: &mut D,
    (min, max): (i128, i128),
) -> Result<T, D::Error> {
    let range = rasn::constraints!(rasn::value_constraint!(min, max));
    let value: i128 = decoder.decode_integer(Tag::INTEGER, &range)?;
    T::try_from(value)
        .ok()
        .filter(|_| value <= max)
        .ok_or_else(|| rasn::de::Error::custom(format!("{value} is above {max}"), decoder.codec()))
}

pub(crate) trait Number: Copy + Into<i128> + TryFrom<i128> + Into<Value> {}
impl<T: Copy + Into<i128> + TryFrom<i128> + Into<Value>> Number for T {}

/// `INTEGER (MIN..MAX)`.
#[derive(Clone, Copy)]
pub(crate) struct Int<T, const MIN: i128, const MAX: i128>(pub(crate) T);

pub(crate) type U8<const MIN: i128, const MAX: i128> = Int<u8, MIN, MAX>;
pub(crate) type U16<const MIN: i128, const MAX: i128> = Int<u16, MIN, MAX>;
pub(crate) type I8<const MIN: i128, const MAX: i128> = Int<i8, MIN, MAX>;

uper! {
    impl[T: Number, const MIN: i128, const MAX: i128] Int<T, MIN, MAX>;
    encode(self, encoder) { write_number(encoder, "the value", self.0.into(), (MIN, MAX)) }
    decode(decoder) { read_number(decoder, (MIN, MAX)).map(Self) }
}

impl<T: Number, const MIN: i128, const MAX: i128> Describe for Int<T, MIN, MAX> {
    fn describe(&self) -> Value {
        self.0.into()
    }
}

/// `BIT STRING (SIZE (N))`, as the number whose most significant bit comes first.
#[derive(Clone, Copy)]
pub(crate) struct Bits<T, const N: u32>(pub(crate) T);

uper! {
    impl[T: Number, const N: u32] Bits<T, N>;
    encode(self, encoder) { write_number(encoder, "the bit string", self.0.into(), (0, (1 << N) - 1)) }
    decode(decoder) { read_number(decoder, (0, (1 << N) - 1)).map(Self) }
}

impl<T: Number, const N: u32> Describe for Bits<T, N> {
    fn describe(&self) -> Value {
        self.0.into()
    }
}

/// `OCTET STRING`, of any length.
pub(crate) struct Octets(pub(crate) Vec<u8>);

uper! {
    impl[] Octets;
    encode(self, encoder) {
        encoder.encode_octet_string(Tag::OCTET_STRING, &Constraints::NONE, &self.0, Identifier::EMPTY).map(drop)
    }
    decode(decoder) { decoder.decode_octet_string(Tag::OCTET_STRING, &Constraints::NONE).map(Self) }
}

impl Describe for Octets {
    fn describe(&self) -> Value {
        hex::encode(&self.0).into()
    }
}

/// `SEQUENCE (SIZE (MIN..MAX)) OF T`.
pub(crate) struct List<T, const MIN: i128, const MAX: i128>(pub(crate) Vec<T>);

impl<T, const MIN: i128, const MAX: i128> List<T, MIN, MAX> {
    /// For an OPTIONAL list.
    pub(crate) fn unless_empty(self) -> Option<Self> {
        (!self.0.is_empty()).then_some(self)
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = &T> {
        self.0.iter()
    }
}

impl<T, const MIN: i128, const MAX: i128> FromIterator<T> for List<T, MIN, MAX> {
    fn from_iter<I: IntoIterator<Item = T>>(items: I) -> Self {
        Self(items.into_iter().collect())
    }
}

/// The items of an OPTIONAL list.
pub(crate) fn items<T, const MIN: i128, const MAX: i128>(
    list: &Option<List<T, MIN, MAX>>,
) -> impl Iterator<Item = &T> {
    list.iter().flat_map(List::iter)
}

uper! {
    impl[T: Encode + Decode + Describe, const MIN: i128, const MAX: i128] List<T, MIN, MAX>;
    encode(self, encoder) {
        write_number(encoder, "the list length", self.0.len() as i128, (MIN, MAX))?;
        self.iter().try_for_each(|item| item.encode(encoder))
    }
    decode(decoder) {
        let mut list = Vec::new();
        for _ in 0..read_number::<_, usize>(decoder, (MIN, MAX))? {
            let item = T::decode(decoder)?;
            let lost = item.loses_position();
            list.push(item);
            if lost {
                break;
            }
        }
        Ok(Self(list))
    }
}

impl<T: Describe, const MIN: i128, const MAX: i128> Describe for List<T, MIN, MAX> {
    fn describe(&self) -> Value {
        self.iter().map(T::describe).collect()
    }
}

/// A list of decimal digits.
pub(crate) struct Digits<const MIN: i128, const MAX: i128>(pub(crate) Vec<u8>);

uper! {
    impl[const MIN: i128, const MAX: i128] Digits<MIN, MAX>;
    encode(self, encoder) {
        self.0.iter().copied().map(Int).collect::<List<U8<0, 9>, MIN, MAX>>().encode(encoder)
    }
    decode(decoder) {
        Ok(Self(List::<U8<0, 9>, MIN, MAX>::decode(decoder)?.iter().map(|digit| digit.0).collect()))
    }
}

impl<const MIN: i128, const MAX: i128> Describe for Digits<MIN, MAX> {
    fn describe(&self) -> Value {
        self.0.iter().map(u8::to_string).collect::<String>().into()
    }
}

/// A part without a wire type. Its length is unknown, so no field that takes any bits may follow it.
pub(crate) struct Skipped;

uper! {
    impl[] Skipped;
    encode(self, _encoder) { Ok(()) }
    decode(_decoder) { Ok(Self) }
}

impl Describe for Skipped {
    fn describe(&self) -> Value {
        NOT_DECODED.into()
    }

    fn loses_position(&self) -> bool {
        true
    }
}

impl Describe for bool {
    fn describe(&self) -> Value {
        (*self).into()
    }
}

impl Describe for () {
    fn describe(&self) -> Value {
        Value::Null
    }
}
