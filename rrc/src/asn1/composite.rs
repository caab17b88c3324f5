//! The shapes of CHOICE that RRC uses again and again.

use rasn::{Decode, Decoder, Encode, Encoder};
use serde_json::Value;

use super::{
    Describe, NOT_DECODED, Octets, Result, U8, object, read_number, read_small_number, uper, write_number,
};

pub(crate) trait Wire: Encode + Decode + Describe {}
impl<T: Encode + Decode + Describe> Wire for T {}

/// Writes a CHOICE of two, of which only one has contents; `flag` is the index of that one.
pub(crate) fn write_flagged<'e, E: Encoder<'e>, T: Encode>(
    encoder: &mut E,
    flag: bool,
    value: &Option<T>,
) -> Result<(), E::Error> {
    (value.is_some() == flag).encode(encoder)?;
    value.iter().try_for_each(|value| value.encode(encoder))
}

pub(crate) fn read_flagged<D: Decoder, T: Decode>(
    decoder: &mut D,
    flag: bool,
) -> Result<Option<T>, D::Error> {
    (bool::decode(decoder)? == flag).then(|| T::decode(decoder)).transpose()
}

pub(crate) fn describe_flagged<T: Describe>(value: &Option<T>, some: &str, none: &str) -> Value {
    object([value.as_ref().map_or((none, Some(Value::Null)), |value| (some, Some(value.describe())))])
}

/// `CHOICE { release NULL, setup T }`.
pub(crate) struct Setup<T>(pub(crate) Option<T>);

uper! {
    impl[T: Wire] Setup<T>;
    encode(self, encoder) { write_flagged(encoder, true, &self.0) }
    decode(decoder) { read_flagged(decoder, true).map(Self) }
}

impl<T: Describe> Describe for Setup<T> {
    fn describe(&self) -> Value {
        describe_flagged(&self.0, "setup", "release")
    }
}

/// `CHOICE { explicitValue T, defaultValue NULL }`.
pub(crate) struct Explicit<T>(pub(crate) Option<T>);

uper! {
    impl[T: Wire] Explicit<T>;
    encode(self, encoder) { write_flagged(encoder, false, &self.0) }
    decode(decoder) { read_flagged(decoder, false).map(Self) }
}

impl<T: Describe> Describe for Explicit<T> {
    fn describe(&self) -> Value {
        describe_flagged(&self.0, "explicitValue", "defaultValue")
    }
}

/// The CHOICE `T` with an extension marker. An added alternative is stepped over and gives `None`.
pub(crate) struct Extensible<T>(pub(crate) Option<T>);

uper! {
    impl[T: Wire] Extensible<T>;
    encode(self, encoder) { write_flagged(encoder, false, &self.0) }
    decode(decoder) {
        let root = read_flagged(decoder, false)?;
        if root.is_none() {
            read_small_number(decoder)?;
            Octets::decode(decoder)?;
        }
        Ok(Self(root))
    }
}

impl<T: Describe> Describe for Extensible<T> {
    fn describe(&self) -> Value {
        self.0.as_ref().map_or(NOT_DECODED.into(), T::describe)
    }

    fn loses_position(&self) -> bool {
        self.0.as_ref().is_some_and(T::loses_position)
    }
}

/// A part without a wire type that other fields follow. It ends the decoding of the [`Tail`] that it is in.
pub(crate) struct Obstacle;

uper! {
    impl[] Obstacle;
    encode(self, _encoder) { Ok(()) }
    decode(decoder) { Err(rasn::de::Error::custom(NOT_DECODED, decoder.codec())) }
}

impl Describe for Obstacle {
    fn describe(&self) -> Value {
        NOT_DECODED.into()
    }
}

/// The rest of a message: `None` if there is an [`Obstacle`] in it.
pub(crate) struct Tail<T>(pub(crate) Option<T>);

uper! {
    impl[T: Wire] Tail<T>;
    encode(self, encoder) { self.0.iter().try_for_each(|value| value.encode(encoder)) }
    decode(decoder) {
        match T::decode(decoder) {
            Err(error) if error.to_string().contains(NOT_DECODED) => Ok(Self(None)),
            result => result.map(Some).map(Self),
        }
    }
}

impl<T: Describe> Describe for Tail<T> {
    fn describe(&self) -> Value {
        self.0.as_ref().map_or(NOT_DECODED.into(), T::describe)
    }
}

/// `criticalExtensions`: the first version of a message, with `SPARES` other versions beside it in `c1`.
/// Any other version gives `None`.
pub(crate) struct Critical<T, const SPARES: i128>(pub(crate) Option<T>);

uper! {
    impl[T: Wire, const SPARES: i128] Critical<T, SPARES>;
    encode(self, encoder) {
        self.0.is_none().encode(encoder)?;
        self.0.iter().try_for_each(|body| {
            write_number(encoder, "the version", 0, (0, SPARES))?;
            body.encode(encoder)
        })
    }
    decode(decoder) {
        let first = !bool::decode(decoder)? && read_number::<_, u8>(decoder, (0, SPARES))? == 0;
        first.then(|| T::decode(decoder)).transpose().map(Self)
    }
}

impl<T: Describe, const SPARES: i128> Describe for Critical<T, SPARES> {
    fn describe(&self) -> Value {
        self.0
            .as_ref()
            .map_or_else(|| object([("criticalExtensions", Some(NOT_DECODED.into()))]), T::describe)
    }

    fn alternative(&self) -> Option<&'static str> {
        self.0.as_ref()?.alternative()
    }
}

/// A message that starts with an `rrc-TransactionIdentifier`.
pub(crate) struct Transaction<T, const SPARES: i128> {
    id: U8<0, 3>,
    body: Critical<T, SPARES>,
}

impl<T, const SPARES: i128> Transaction<T, SPARES> {
    pub(crate) fn new(id: u8, body: T) -> Self {
        Self { id: super::Int(id), body: Critical(Some(body)) }
    }

    /// `None` for a later version of the message.
    pub(crate) fn open(self) -> Option<(u8, T)> {
        Some((self.id.0, self.body.0?))
    }
}

uper! {
    impl[T: Wire, const SPARES: i128] Transaction<T, SPARES>;
    encode(self, encoder) {
        self.id.encode(encoder)?;
        self.body.encode(encoder)
    }
    decode(decoder) { Ok(Self { id: Decode::decode(decoder)?, body: Decode::decode(decoder)? }) }
}

impl<T: Describe, const SPARES: i128> Describe for Transaction<T, SPARES> {
    fn describe(&self) -> Value {
        prefixed("rrc-TransactionIdentifier", self.id.describe(), self.body.describe())
    }
}

/// One object of a first field and the fields of `body`.
pub(crate) fn prefixed(name: &str, value: Value, body: Value) -> Value {
    let mut fields = serde_json::Map::from_iter([(name.to_owned(), value)]);
    match body {
        Value::Object(rest) => fields.extend(rest),
        other => fields.extend([("contents".to_owned(), other)]),
    }
    fields.into()
}

/// A CHOICE of two that the JSON does not show, such as `c1` or `messageClassExtension`.
pub(crate) enum Either<A, B> {
    First(A),
    Second(B),
}

impl<A, B> Either<A, B> {
    pub(crate) fn first(self) -> Option<A> {
        match self {
            Self::First(first) => Some(first),
            Self::Second(_) => None,
        }
    }
}

uper! {
    impl[A: Wire, B: Wire] Either<A, B>;
    encode(self, encoder) {
        matches!(self, Self::Second(_)).encode(encoder)?;
        match self {
            Self::First(first) => first.encode(encoder),
            Self::Second(second) => second.encode(encoder),
        }
    }
    decode(decoder) {
        if bool::decode(decoder)? { B::decode(decoder).map(Self::Second) } else { A::decode(decoder).map(Self::First) }
    }
}

impl<A: Describe, B: Describe> Describe for Either<A, B> {
    fn describe(&self) -> Value {
        match self {
            Self::First(first) => first.describe(),
            Self::Second(second) => second.describe(),
        }
    }

    fn alternative(&self) -> Option<&'static str> {
        match self {
            Self::First(first) => first.alternative(),
            Self::Second(second) => second.alternative(),
        }
    }
}
