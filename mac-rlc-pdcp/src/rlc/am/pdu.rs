//! AMD PDUs, their segments and STATUS PDUs (TS 36.322 §6.2.1.4 to §6.2.1.6).

use std::ops::Range;

use crate::rlc::Malformed;
use crate::rlc::bits::{Reader, Writer};
use crate::rlc::framing::{DataField, Framing, MAX_DATA_BYTES};

pub(super) const SN_BITS: u8 = 10;
const SO_BITS: u8 = 15;
pub(super) const HEADER_BYTES: usize = 2;
pub(super) const SEGMENT_HEADER_BYTES: usize = 4;

/// The end of a byte range that reaches the end of its PDU: SOend with all bits set.
pub(super) const END_OF_PDU: usize = 1 << SO_BITS;
pub(super) const WHOLE_PDU: Range<usize> = 0..END_OF_PDU;

#[derive(Debug, PartialEq, Eq)]
pub(super) enum Pdu {
    Data(Data),
    Status(Status),
}

#[derive(Debug, PartialEq, Eq)]
pub(super) struct Data {
    pub(super) sn: u64,
    pub(super) poll: bool,
    /// Where the field lies in the original PDU, and whether it ends it.
    pub(super) offset: usize,
    pub(super) last: bool,
    pub(super) field: DataField,
}

#[derive(Debug, PartialEq, Eq)]
pub(super) struct Status {
    pub(super) ack_sn: u64,
    pub(super) nacks: Vec<Nack>,
}

#[derive(Debug, PartialEq, Eq)]
pub(super) struct Nack {
    pub(super) sn: u64,
    pub(super) bytes: Range<usize>,
}

impl Pdu {
    pub(super) fn decode(pdu: &[u8]) -> Result<Self, Malformed> {
        let mut reader = Reader::new(pdu);
        if reader.flag()? {
            Data::read(reader).map(Self::Data)
        } else {
            Status::read(reader).map(Self::Status)
        }
    }
}

impl Data {
    fn read(mut reader: Reader) -> Result<Self, Malformed> {
        let (is_segment, poll) = (reader.flag()?, reader.flag()?);
        let framing = Framing::read(&mut reader)?;
        let sn = reader.get(SN_BITS)? as u64;
        let (last, offset) = if is_segment { (reader.flag()?, reader.get(SO_BITS)?) } else { (true, 0) };
        let field = DataField::read(framing, reader)?;
        if offset + field.len() > MAX_DATA_BYTES {
            return Err(Malformed::SegmentOffset);
        }
        Ok(Self { sn, poll, offset, last, field })
    }

    pub(super) fn encode(&self) -> Vec<u8> {
        let is_segment = self.offset > 0 || !self.last;
        let mut writer = Writer::default();
        writer.flag(true);
        writer.flag(is_segment);
        writer.flag(self.poll);
        self.field.write_framing(&mut writer);
        writer.put(self.sn as usize, SN_BITS);
        if is_segment {
            writer.flag(self.last);
            writer.put(self.offset, SO_BITS);
        }
        self.field.finish(writer)
    }
}

impl Status {
    /// The size without any NACK.
    pub(super) const FIXED_BITS: usize = 15;

    fn read(mut reader: Reader) -> Result<Self, Malformed> {
        if reader.get(3)? != 0 {
            return Err(Malformed::ControlPduType);
        }
        let ack_sn = reader.get(SN_BITS)? as u64;
        let mut nacks = Vec::new();
        let mut more = reader.flag()?;
        while more {
            let sn = reader.get(SN_BITS)? as u64;
            more = reader.flag()?;
            let bytes =
                if reader.flag()? { reader.get(SO_BITS)?..reader.get(SO_BITS)? + 1 } else { WHOLE_PDU };
            if bytes.is_empty() {
                return Err(Malformed::SegmentOffset);
            }
            nacks.push(Nack { sn, bytes });
        }
        Ok(Self { ack_sn, nacks })
    }

    pub(super) fn encode(&self) -> Vec<u8> {
        let mut writer = Writer::default();
        writer.put(0, 4);
        writer.put(self.ack_sn as usize, SN_BITS);
        writer.flag(!self.nacks.is_empty());
        for (n, nack) in self.nacks.iter().enumerate() {
            writer.put(nack.sn as usize, SN_BITS);
            writer.flag(n + 1 < self.nacks.len());
            writer.flag(nack.bytes != WHOLE_PDU);
            if nack.bytes != WHOLE_PDU {
                writer.put(nack.bytes.start, SO_BITS);
                writer.put(nack.bytes.end - 1, SO_BITS);
            }
        }
        writer.finish(&[])
    }
}

impl Nack {
    pub(super) const WHOLE_BITS: usize = 12;
    pub(super) const SEGMENT_BITS: usize = 42;

    pub(super) fn bits(&self) -> usize {
        if self.bytes == WHOLE_PDU { Self::WHOLE_BITS } else { Self::SEGMENT_BITS }
    }
}
