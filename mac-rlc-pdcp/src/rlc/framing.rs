//! Segmentation, concatenation and reassembly, which UM and AM share (TS 36.322 §6.2.2.2 to §6.2.2.6).

use std::collections::VecDeque;
use std::mem;
use std::ops::Range;

use super::bits::{Reader, Writer};
use super::{MAX_SDU_BYTES, Malformed};

const LI_BITS: u8 = 11;
const MAX_LI: usize = (1 << LI_BITS) - 1;
/// The 15-bit segment offset must reach every byte, and its highest value is reserved.
pub(super) const MAX_DATA_BYTES: usize = 0x7fff;

/// The size of the extension part of a header with this many length indicators.
fn extension_bytes(indicators: usize) -> usize {
    (3 * indicators).div_ceil(2)
}

/// The data field of a PDU, and where the SDUs in it begin and end. It is never empty.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct DataField {
    starts_sdu: bool,
    ends_sdu: bool,
    /// The offsets at which the second and later elements begin.
    boundaries: Vec<usize>,
    data: Vec<u8>,
}

/// The FI and E fields of a fixed header.
#[derive(Clone, Copy)]
pub(super) struct Framing {
    starts_sdu: bool,
    ends_sdu: bool,
    extended: bool,
}

impl Framing {
    pub(super) fn read(reader: &mut Reader) -> Result<Self, Malformed> {
        Ok(Self { starts_sdu: !reader.flag()?, ends_sdu: !reader.flag()?, extended: reader.flag()? })
    }
}

impl DataField {
    pub(super) fn len(&self) -> usize {
        self.data.len()
    }

    /// The size with length indicators.
    pub(super) fn encoded_len(&self) -> usize {
        extension_bytes(self.boundaries.len()) + self.len()
    }

    /// About what this field takes in memory.
    pub(super) fn footprint(&self) -> usize {
        size_of::<Self>() + size_of_val(self.boundaries.as_slice()) + self.len()
    }

    pub(super) fn write_framing(&self, writer: &mut Writer) {
        writer.flag(!self.starts_sdu);
        writer.flag(!self.ends_sdu);
        writer.flag(!self.boundaries.is_empty());
    }

    /// Completes a PDU whose fixed header is in `writer`.
    pub(super) fn finish(&self, mut writer: Writer) -> Vec<u8> {
        let mut start = 0;
        for (n, &boundary) in self.boundaries.iter().enumerate() {
            writer.flag(n + 1 < self.boundaries.len());
            writer.put(boundary - start, LI_BITS);
            start = boundary;
        }
        writer.finish(&self.data)
    }

    /// Reads what follows the fixed header.
    pub(super) fn read(framing: Framing, mut reader: Reader) -> Result<Self, Malformed> {
        let Framing { starts_sdu, ends_sdu, mut extended } = framing;
        let mut boundaries = Vec::new();
        let mut offset = 0;
        while extended {
            extended = reader.flag()?;
            match reader.get(LI_BITS)? {
                0 => return Err(Malformed::LengthIndicator),
                length => offset += length,
            }
            boundaries.push(offset);
        }
        let data = reader.rest();
        if data.len() <= offset {
            return Err(Malformed::Truncated);
        }
        Ok(Self { starts_sdu, ends_sdu, boundaries, data: data.to_vec() })
    }

    /// A part of the field, framed on its own.
    pub(super) fn slice(&self, Range { start, end }: Range<usize>) -> Self {
        let inside = self.boundaries.iter().filter(|&&boundary| start < boundary && boundary < end);
        Self {
            starts_sdu: if start == 0 { self.starts_sdu } else { self.boundaries.contains(&start) },
            ends_sdu: if end == self.len() { self.ends_sdu } else { self.boundaries.contains(&end) },
            boundaries: inside.map(|boundary| boundary - start).collect(),
            data: self.data[start..end].to_vec(),
        }
    }

    /// The longest start of `range` that takes at most `room` bytes with its length indicators.
    pub(super) fn fitting(&self, range: Range<usize>, room: usize) -> Range<usize> {
        let mut end = range.end.min(range.start + room);
        for (n, &boundary) in self.boundaries.iter().filter(|&&b| b > range.start).enumerate() {
            if boundary >= end {
                break;
            }
            end = end.min(range.start + room.saturating_sub(extension_bytes(n + 1))).max(boundary);
        }
        range.start..end
    }
}

/// The transmission buffer.
#[derive(Default)]
pub(super) struct Segmenter {
    sdus: VecDeque<Vec<u8>>,
    /// How much of the first SDU has gone.
    offset: usize,
    bytes: usize,
}

impl Segmenter {
    pub(super) fn push(&mut self, sdu: Vec<u8>) {
        if !sdu.is_empty() {
            self.bytes += sdu.len();
            self.sdus.push_back(sdu);
        }
    }

    pub(super) fn sdus(&self) -> usize {
        self.sdus.len()
    }

    /// The size of one PDU that would empty the buffer.
    pub(super) fn pending_bytes(&self, fixed_header: usize) -> usize {
        self.sdus.len().checked_sub(1).map_or(0, |others| fixed_header + extension_bytes(others) + self.bytes)
    }

    /// Takes as much as fits in `room` bytes, length indicators included.
    pub(super) fn pull(&mut self, room: usize) -> Option<DataField> {
        let room = room.min(MAX_DATA_BYTES);
        let (mut boundaries, mut data) = (Vec::new(), Vec::new());
        let starts_sdu = self.offset == 0;
        while let Some(sdu) = self.sdus.front() {
            let indicators = boundaries.len() + usize::from(!data.is_empty());
            let length =
                room.saturating_sub(data.len() + extension_bytes(indicators)).min(sdu.len() - self.offset);
            if length == 0 {
                break;
            }
            if !data.is_empty() {
                boundaries.push(data.len());
            }
            data.extend_from_slice(&sdu[self.offset..][..length]);
            self.offset += length;
            if self.offset < sdu.len() {
                break;
            }
            self.sdus.pop_front();
            self.offset = 0;
            // Only the last element goes without a length indicator.
            if length > MAX_LI {
                break;
            }
        }
        self.bytes -= data.len();
        (!data.is_empty()).then_some(DataField { starts_sdu, ends_sdu: self.offset == 0, boundaries, data })
    }
}

/// Puts SDUs together from data fields that come in order.
#[derive(Default)]
pub(super) struct Reassembler {
    /// The start of an SDU, unless that was lost.
    partial: Option<Vec<u8>>,
    complete: VecDeque<Vec<u8>>,
}

impl Reassembler {
    pub(super) fn push(&mut self, field: &DataField) {
        let mut start = 0;
        for end in field.boundaries.iter().copied().chain([field.len()]) {
            if start > 0 || field.starts_sdu {
                self.partial = Some(Vec::new());
            }
            self.partial.take_if(|sdu| sdu.len() + end - start > MAX_SDU_BYTES);
            if let Some(sdu) = &mut self.partial {
                sdu.extend_from_slice(&field.data[start..end]);
            }
            if end < field.len() || field.ends_sdu {
                self.complete.extend(self.partial.take());
            }
            start = end;
        }
    }

    /// Bytes were lost before the next field.
    pub(super) fn skip(&mut self) {
        self.partial = None;
    }

    pub(super) fn pop(&mut self) -> Option<Vec<u8>> {
        self.complete.pop_front()
    }

    pub(super) fn drain(&mut self) -> VecDeque<Vec<u8>> {
        mem::take(&mut self.complete)
    }
}
