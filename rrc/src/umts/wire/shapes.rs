//! The shapes that UTRA RRC uses again and again.

use rasn::{Encode, Encoder};
use serde_json::Value;

use super::*;

/// `CHOICE { fdd T, tdd ... }`.
pub(crate) struct Fdd<T>(pub(crate) T);

uper! {
    impl[T: Wire] Fdd<T>;
    encode(self, encoder) {
        false.encode(encoder)?;
        self.0.encode(encoder)
    }
    decode(decoder) {
        if bool::decode(decoder)? {
            Obstacle::decode(decoder)?;
        }
        T::decode(decoder).map(Self)
    }
}

impl<T: Describe> Describe for Fdd<T> {
    fn describe(&self) -> Value {
        object([("fdd", Some(self.0.describe()))])
    }
}

/// A CHOICE among the labels of `E`, of which the first `N` hold a `T`. Any other is an [`Obstacle`].
pub(crate) struct Among<E, T, const N: usize>(pub(crate) E, pub(crate) T);

uper! {
    impl[L: Wire + Enumerated, T: Wire, const N: usize] Among<L, T, N>;
    encode(self, encoder) {
        self.0.encode(encoder)?;
        self.1.encode(encoder)
    }
    decode(decoder) {
        let label = L::decode(decoder)?;
        if label.index() >= N {
            Obstacle::decode(decoder)?;
        }
        Ok(Self(label, T::decode(decoder)?))
    }
}

impl<E: Enumerated, T: Describe, const N: usize> Describe for Among<E, T, N> {
    fn describe(&self) -> Value {
        object([(self.0.label(), Some(self.1.describe()))])
    }
}

/// A CHOICE among the labels of `E`, in which each holds a number below `FIRST`, twice that, and so on.
pub(crate) struct Doubling<E, const FIRST: i128>(pub(crate) E, pub(crate) u16);

uper! {
    impl[L: Wire + Enumerated, const FIRST: i128] Doubling<L, FIRST>;
    encode(self, encoder) {
        self.0.encode(encoder)?;
        write_number(encoder, "the value", self.1.into(), (0, (FIRST << self.0.index()) - 1))
    }
    decode(decoder) {
        let label = L::decode(decoder)?;
        Ok(Self(label, read_number(decoder, (0, (FIRST << label.index()) - 1))?))
    }
}

impl<E: Enumerated, const FIRST: i128> Describe for Doubling<E, FIRST> {
    fn describe(&self) -> Value {
        object([(self.0.label(), Some(self.1.into()))])
    }
}

/// `CHOICE { notSupported NULL, supported T }`.
pub(crate) struct Support<T>(pub(crate) Option<T>);

uper! {
    impl[T: Wire] Support<T>;
    encode(self, encoder) { write_flagged(encoder, true, &self.0) }
    decode(decoder) { read_flagged(decoder, true).map(Self) }
}

impl<T: Describe> Describe for Support<T> {
    fn describe(&self) -> Value {
        describe_flagged(&self.0, "supported", "notSupported")
    }
}

/// A CHOICE of one message whose body is not modelled, and `SPARES` others.
pub(crate) struct BeforeSpares<const SPARES: i128>;

uper! {
    impl[const SPARES: i128] BeforeSpares<SPARES>;
    encode(self, encoder) { write_number(encoder, "the index", 0, (0, SPARES)) }
    decode(decoder) {
        match read_number(decoder, (0, SPARES))? {
            0u8 => Ok(Self),
            _ => Err(rasn::de::Error::custom("a spare value", decoder.codec())),
        }
    }
}

impl<const SPARES: i128> Describe for BeforeSpares<SPARES> {
    fn describe(&self) -> Value {
        NOT_DECODED.into()
    }
}

/// The `r3` form of a downlink message, without its non-critical extensions. `later-than-r3` gives `None`.
pub(crate) struct R3<T>(pub(crate) Option<T>);

uper! {
    impl[T: Wire] R3<T>;
    encode(self, encoder) {
        self.0.is_none().encode(encoder)?;
        self.0.iter().try_for_each(|body| {
            false.encode(encoder)?;
            body.encode(encoder)
        })
    }
    decode(decoder) {
        if bool::decode(decoder)? {
            return Ok(Self(None));
        }
        bool::decode(decoder)?;
        Tail::decode(decoder).map(|body| Self(body.0))
    }
}

impl<T: Describe> Describe for R3<T> {
    fn describe(&self) -> Value {
        self.0.as_ref().map_or(NOT_DECODED.into(), T::describe)
    }
}

sequence! {
    IntegrityCheckInfo {
        mac "messageAuthenticationCode": Bits<u32, 32>,
        sequence_number "rrc-MessageSequenceNumber": U8<0, 15>,
    }
}

/// A message of the CCCH or the DCCH, behind its optional `integrityCheckInfo`.
pub(crate) struct Checked<T> {
    info: Option<IntegrityCheckInfo>,
    pub(crate) message: T,
}

impl<T> Checked<T> {
    /// A protected message has zeros where its code and sequence number will go.
    pub(crate) fn new(message: T, protected: bool) -> Self {
        Self {
            info: protected.then_some(IntegrityCheckInfo { mac: Bits(0), sequence_number: Int(0) }),
            message,
        }
    }
}

uper! {
    impl[T: Wire] Checked<T>;
    encode(self, encoder) {
        write_flagged(encoder, true, &self.info)?;
        self.message.encode(encoder)
    }
    decode(decoder) { Ok(Self { info: read_flagged(decoder, true)?, message: T::decode(decoder)? }) }
}

impl<T: Describe> Describe for Checked<T> {
    fn describe(&self) -> Value {
        let mut json = self.message.describe();
        if let (Some(info), Some(name)) = (&self.info, self.alternative()) {
            json[name] = prefixed("integrityCheckInfo", info.describe(), json[name].take());
        }
        json
    }

    fn alternative(&self) -> Option<&'static str> {
        self.message.alternative()
    }
}

/// `OCTET STRING (SIZE (1..MAX))`.
pub(crate) struct ShortOctets<const MAX: i128>(pub(crate) Vec<u8>);

uper! {
    impl[const MAX: i128] ShortOctets<MAX>;
    encode(self, encoder) { self.0.iter().copied().map(Bits).collect::<List<Bits<u8, 8>, 1, MAX>>().encode(encoder) }
    decode(decoder) { Ok(Self(List::<Bits<u8, 8>, 1, MAX>::decode(decoder)?.iter().map(|octet| octet.0).collect())) }
}

impl<const MAX: i128> Describe for ShortOctets<MAX> {
    fn describe(&self) -> Value {
        hex::encode(&self.0).into()
    }
}

/// `BIT STRING (SIZE (MIN..MAX))`, for those too long to be a number.
pub(crate) struct BitString<const MIN: i128, const MAX: i128>(pub(crate) Vec<bool>);

uper! {
    impl[const MIN: i128, const MAX: i128] BitString<MIN, MAX>;
    encode(self, encoder) { List::<bool, MIN, MAX>(self.0.clone()).encode(encoder) }
    decode(decoder) { List::<bool, MIN, MAX>::decode(decoder).map(|bits| Self(bits.0)) }
}

impl<const MIN: i128, const MAX: i128> Describe for BitString<MIN, MAX> {
    fn describe(&self) -> Value {
        hex::encode(pack(&self.0)).into()
    }
}

/// The first bit goes in the top of the first octet, and zeros fill the last.
pub(super) fn pack(bits: &[bool]) -> Vec<u8> {
    let octet =
        |bits: &[bool]| bits.iter().zip((0..8).rev()).map(|(&bit, place)| u8::from(bit) << place).sum();
    bits.chunks(8).map(octet).collect()
}

/// A value, and then a one.
struct Terminated<'a, T>(&'a T);

impl<T> rasn::AsnType for Terminated<'_, T> {
    const TAG: rasn::types::Tag = rasn::types::Tag::INTEGER;
}

impl<T: Encode> Encode for Terminated<'_, T> {
    fn encode_with_tag_and_constraints<'e, E: Encoder<'e>>(
        &self,
        encoder: &mut E,
        _: rasn::types::Tag,
        _: &rasn::types::Constraints,
        _: rasn::types::Identifier,
    ) -> Result<(), E::Error> {
        self.0.encode(encoder)?;
        true.encode(encoder)
    }
}

/// The encoding of a value, without the padding to whole octets.
pub(super) fn encode_bits<T: Encode>(value: &T) -> Result<Vec<bool>> {
    let octets = encode(&Terminated(value))?;
    let mut bits: Vec<bool> =
        octets.iter().flat_map(|octet| (0..8).rev().map(move |place| octet >> place & 1 == 1)).collect();
    while bits.pop() == Some(false) {}
    Ok(bits)
}
