//! Writes a DL-SCH or UL-SCH PDU (TS 36.321 §6.1.2).

use std::marker::PhantomData;

use super::control::Control;
use super::{EXTENSION, LCID_PADDING, MAX_SHORT_LENGTH};

/// Fills a transport block. Elements may be added in any order: control elements end up before the SDUs.
///
/// It keeps its buffers from one PDU to the next.
#[derive(Debug)]
pub struct PduBuilder<C> {
    size: usize,
    control_lcids: Vec<u8>,
    control_bytes: Vec<u8>,
    /// LCID and length.
    sdus: Vec<(u8, usize)>,
    sdu_bytes: Vec<u8>,
    direction: PhantomData<C>,
}

impl<C> Default for PduBuilder<C> {
    fn default() -> Self {
        Self {
            size: 0,
            control_lcids: Vec::new(),
            control_bytes: Vec::new(),
            sdus: Vec::new(),
            sdu_bytes: Vec::new(),
            direction: PhantomData,
        }
    }
}

impl<C: Control> PduBuilder<C> {
    /// Begins a PDU of `size` bytes, at most 32 767.
    pub fn start(&mut self, size: usize) {
        self.size = size;
        self.control_lcids.clear();
        self.control_bytes.clear();
        self.sdus.clear();
        self.sdu_bytes.clear();
    }

    pub fn is_empty(&self) -> bool {
        self.control_lcids.is_empty() && self.sdus.is_empty()
    }

    /// The bytes that would be padding if the PDU were finished now. A control element takes one more than its size.
    pub fn padding(&self) -> usize {
        let length_fields: usize = self.sdus.iter().rev().skip(1).map(|&(_, length)| l_field(length)).sum();
        let subheaders = self.control_lcids.len() + self.sdus.len() + length_fields;
        self.size.saturating_sub(subheaders + self.control_bytes.len() + self.sdu_bytes.len())
    }

    /// The size of the largest SDU that still fits.
    pub fn sdu_room(&self) -> usize {
        self.padding().saturating_sub(1 + self.sdus.last().map_or(0, |&(_, length)| l_field(length)))
    }

    /// Adds the element if it fits, and says whether it did.
    pub fn push_control(&mut self, control: C) -> bool {
        let (room, start) = (self.padding(), self.control_bytes.len());
        let lcid = control.encode(&mut self.control_bytes);
        let fits = self.control_bytes.len() - start < room;
        if fits {
            self.control_lcids.push(lcid);
        } else {
            self.control_bytes.truncate(start);
        }
        fits
    }

    /// Adds the SDU if it fits and is not empty, and says whether it did.
    pub fn push_sdu(&mut self, lcid: u8, sdu: &[u8]) -> bool {
        let fits = (1..=self.sdu_room()).contains(&sdu.len());
        if fits {
            self.sdus.push((lcid, sdu.len()));
            self.sdu_bytes.extend_from_slice(sdu);
        }
        fits
    }

    /// Replaces the contents of `out` with the PDU.
    pub fn finish(&self, out: &mut Vec<u8>) {
        // One or two spare bytes become subheaders at the front; more than that go to the end.
        let (leading, trailing) = match self.padding() {
            spare @ 0..=2 if !self.is_empty() => (spare, false),
            _ => (0, true),
        };
        let subheaders = std::iter::repeat_n((LCID_PADDING, None), leading)
            .chain(self.control_lcids.iter().map(|&lcid| (lcid, None)))
            .chain(self.sdus.iter().map(|&(lcid, length)| (lcid, Some(length))))
            .chain(trailing.then_some((LCID_PADDING, None)));

        out.clear();
        let mut subheaders = subheaders.peekable();
        while let Some((lcid, length)) = subheaders.next() {
            match (subheaders.peek(), length) {
                (None, _) => out.push(lcid),
                (Some(_), None) => out.push(EXTENSION | lcid),
                (Some(_), Some(length @ ..=MAX_SHORT_LENGTH)) => out.extend([EXTENSION | lcid, length as u8]),
                (Some(_), Some(length)) => {
                    out.extend([EXTENSION | lcid, 0x80 | (length >> 8) as u8, length as u8]);
                }
            }
        }
        out.extend_from_slice(&self.control_bytes);
        out.extend_from_slice(&self.sdu_bytes);
        out.resize(self.size, 0);
    }
}

/// The bytes that F and L take.
fn l_field(length: usize) -> usize {
    if length <= MAX_SHORT_LENGTH { 1 } else { 2 }
}
