//! Reads a DL-SCH or UL-SCH PDU (TS 36.321 §6.1.2).

use super::control::{Control, Layout};
use super::{EXTENSION, LCID_PADDING, PduError};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Element<'a, C> {
    Sdu { lcid: u8, bytes: &'a [u8] },
    Control(C),
}

/// The SDUs and control elements of a PDU, in order. Padding and the elements of later releases are skipped.
///
/// The whole header is checked first, since a faulty PDU is to be discarded as a whole (§5.11).
pub fn parse<C: Control>(pdu: &[u8]) -> Result<impl Iterator<Item = Element<'_, C>> + Clone, PduError> {
    let mut header = Header { rest: pdu, more: true };
    let mut announced = 0;
    while let Some(subheader) = header.next::<C>()? {
        announced += subheader.length.unwrap_or(0);
    }
    let mut payload = header.rest;
    if announced > payload.len() {
        return Err(PduError::TruncatedPayload { announced, present: payload.len() });
    }

    let mut header = Header { rest: pdu, more: true };
    let elements = std::iter::from_fn(move || {
        let Subheader { lcid, layout, length } = header.next::<C>().ok()??;
        let bytes = payload.split_off(..length.unwrap_or(payload.len()))?;
        Some(match layout {
            Layout::Sdu { lcid } => Some(Element::Sdu { lcid, bytes }),
            Layout::Fixed(_) | Layout::Variable => C::decode(lcid, bytes).map(Element::Control),
        })
    });
    Ok(elements.flatten())
}

struct Subheader {
    lcid: u8,
    layout: Layout,
    /// None if the element takes what is left.
    length: Option<usize>,
}

#[derive(Clone)]
struct Header<'a> {
    rest: &'a [u8],
    more: bool,
}

impl Header<'_> {
    /// The F2 bit: the L field has 16 bits.
    const FORMAT_2: u8 = 0x40;

    fn next<C: Control>(&mut self) -> Result<Option<Subheader>, PduError> {
        if !self.more {
            return Ok(None);
        }
        let first = self.octet()?;
        let lcid = first & 0x1f;
        self.more = first & EXTENSION != 0;
        let layout = match lcid {
            LCID_PADDING => Layout::Fixed(0),
            _ => C::layout(lcid).ok_or(PduError::UnknownLcid(lcid))?,
        };
        let length = match layout {
            Layout::Fixed(length) => Some(length),
            _ if self.more => Some(self.length(first & Self::FORMAT_2 != 0)?),
            _ => None,
        };
        Ok(Some(Subheader { lcid, layout, length }))
    }

    /// Table 6.2.1-3.
    fn length(&mut self, format_2: bool) -> Result<usize, PduError> {
        let first = self.octet()?;
        Ok(usize::from(match (format_2, first & 0x80 != 0) {
            (true, _) => u16::from_be_bytes([first, self.octet()?]),
            (false, true) => u16::from_be_bytes([first & 0x7f, self.octet()?]),
            (false, false) => u16::from(first),
        }))
    }

    fn octet(&mut self) -> Result<u8, PduError> {
        self.rest.split_off_first().copied().ok_or(PduError::TruncatedHeader)
    }
}
