//! The framing of information elements in the messages of TS 24.008 (TS 24.007 §11.2).

use crate::codec::Cause;
use crate::codec::element::in_element;

/// How an element is framed. The first number of an optional one is its identifier.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Format {
    /// Of two in a row, the first has the low bits of their octet.
    Half,
    V(usize),
    Lv,
    /// An identifier and a value of half an octet each.
    HalfTv(u8),
    Tv(u8, usize),
    Tlv(u8),
    /// With a length of two octets.
    TlvE(u8),
}

impl Format {
    fn is_mandatory(self) -> bool {
        matches!(self, Self::Half | Self::V(_) | Self::Lv)
    }

    fn starts_with(self, octet: u8) -> bool {
        match self {
            Self::HalfTv(iei) => octet >> 4 == iei,
            Self::Tv(iei, _) | Self::Tlv(iei) | Self::TlvE(iei) => octet == iei,
            _ => false,
        }
    }

    /// Takes an element from the start of `octets`, and gives its value. A half octet is not taken out of its
    /// octet here.
    fn take<'a>(self, octets: &mut &'a [u8]) -> Option<&'a [u8]> {
        let octet = |index: usize| octets.get(index).copied().map(usize::from);
        let (head, len) = match self {
            Self::Half | Self::HalfTv(_) => (0, 1),
            Self::V(len) => (0, len),
            Self::Lv => (1, octet(0)?),
            Self::Tv(_, len) => (1, len),
            Self::Tlv(_) => (2, octet(1)?),
            Self::TlvE(_) => (3, octet(1)? << 8 | octet(2)?),
        };
        Some(&octets.split_off(..head + len)?[head..])
    }

    /// What comes before a value of whole octets.
    fn head(self, len: usize) -> Result<Vec<u8>, Cause> {
        match (self, u8::try_from(len)) {
            (Self::V(fixed), _) if len == fixed => Ok(Vec::new()),
            (Self::Tv(iei, fixed), _) if len == fixed => Ok(vec![iei]),
            (Self::Lv, Ok(len)) => Ok(vec![len]),
            (Self::Tlv(iei), Ok(len)) => Ok(vec![iei, len]),
            _ => Err(format!("it cannot have {len} octets")),
        }
    }
}

/// The elements of a message after its header, by name; the mandatory ones first.
pub(crate) type Layout = &'static [(&'static str, Format)];

/// An element that was found in a message.
pub(crate) struct Element {
    /// `None` if the message has no such element.
    pub(crate) name: Option<&'static str>,
    /// Of an optional element, in hex: one digit if it has half an octet, else two.
    pub(crate) identifier: Option<String>,
    /// A half octet is in the low bits of one octet.
    pub(crate) value: Vec<u8>,
}

/// The elements in the order that they came. An optional one that is cut short ends the message (§8.7).
pub(super) fn split(layout: Layout, mut body: &[u8]) -> Result<Vec<Element>, Cause> {
    let mut elements = Vec::new();
    let mut high_half = None;
    for &(name, format) in layout.iter().take_while(|(_, format)| format.is_mandatory()) {
        let mut take = || format.take(&mut body).ok_or_else(|| in_element(name, "it is cut short".into()));
        let value = match (format, high_half.take()) {
            (Format::Half, Some(half)) => vec![half],
            (Format::Half, None) => {
                let octet = take()?[0];
                high_half = Some(octet >> 4);
                vec![octet & 0xf]
            }
            _ => take()?.to_vec(),
        };
        elements.push(Element { name: Some(name), identifier: None, value });
    }
    elements.extend(std::iter::from_fn(|| take_optional(layout, &mut body)));
    Ok(elements)
}

fn take_optional(layout: Layout, octets: &mut &[u8]) -> Option<Element> {
    let first = *octets.first()?;
    let known = layout.iter().find(|(_, format)| format.starts_with(first));
    // Bit 8 tells how to skip an unknown element (TS 24.007 §11.2.4).
    let unknown = if first >= 0x80 { Format::HalfTv(first >> 4) } else { Format::Tlv(first) };
    let format = known.map_or(unknown, |&(_, format)| format);
    let value = format.take(octets)?;
    let (identifier, value) = match format {
        Format::HalfTv(iei) => (format!("{iei:x}"), vec![first & 0xf]),
        _ => (format!("{first:02x}"), value.to_vec()),
    };
    Some(Element { name: known.map(|&(name, _)| name), identifier: Some(identifier), value })
}

/// The value of a row of a layout, or `None` for an optional element that is absent.
pub(crate) type Written = Option<Result<Vec<u8>, Cause>>;

/// Appends to `message` a value for each row of the layout.
pub(super) fn join(layout: Layout, values: Vec<Written>, mut message: Vec<u8>) -> Result<Vec<u8>, Cause> {
    let mut low_half = None;
    for (&(name, format), value) in layout.iter().zip(values) {
        let Some(value) = value else { continue };
        let framed = value.and_then(|value| match (format, &value[..], low_half.take()) {
            (Format::Half, &[half @ 0..16], None) => {
                low_half = Some(half);
                Ok(Vec::new())
            }
            (Format::Half, &[half @ 0..16], Some(low)) => Ok(vec![half << 4 | low]),
            (Format::HalfTv(iei), &[half @ 0..16], _) => Ok(vec![iei << 4 | half]),
            (Format::Half | Format::HalfTv(_), ..) => Err("it does not fit in 4 bits".into()),
            _ => Ok([format.head(value.len())?, value].concat()),
        });
        message.extend(framed.map_err(|cause| in_element(name, cause))?);
    }
    Ok(message)
}
