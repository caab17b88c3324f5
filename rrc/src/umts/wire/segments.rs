//! SYSTEM INFORMATION on the BCH: blocks in segments (TS 25.331 §8.1.1.1.3, §10.2.48).

use rasn::Decode;
use serde_json::Value;

use super::blocks::{Encoded, SibType};
use super::*;
use crate::umts::SYSTEM_INFORMATION;

const SHORT_BITS: usize = 214;
const SEGMENT_BITS: usize = 222;
const COMPLETE_BITS: usize = 226;

type ShortData = BitString<1, { SHORT_BITS as i128 }>;
type SegmentData = BitString<{ SEGMENT_BITS as i128 }, { SEGMENT_BITS as i128 }>;
type CompleteList = List<CompleteShort, 1, 16>;

sequence! {
    SystemInformation {
        sfn_prime "sfn-Prime": U16<0, 2047>,
        payload "payload": Payload,
    }
    First {
        kind "sib-Type": SibType,
        count "seg-Count": U8<1, 16>,
        data "sib-Data-fixed": SegmentData,
    }
    FirstShort {
        kind "sib-Type": SibType,
        count "seg-Count": U8<1, 16>,
        data "sib-Data-variable": ShortData,
    }
    Later {
        kind "sib-Type": SibType,
        index "segmentIndex": U8<1, 15>,
        data "sib-Data-fixed": SegmentData,
    }
    LastShort {
        kind "sib-Type": SibType,
        index "segmentIndex": U8<1, 15>,
        data "sib-Data-variable": ShortData,
    }
    Complete {
        kind "sib-Type": SibType,
        data "sib-Data-fixed": BitString<{ COMPLETE_BITS as i128 }, { COMPLETE_BITS as i128 }>,
    }
    CompleteShort {
        kind "sib-Type": SibType,
        data "sib-Data-variable": ShortData,
    }
    LastAndFirst {
        last "lastSegmentShort": LastShort,
        first "firstSegment": FirstShort,
    }
    LastAndComplete {
        last "lastSegmentShort": LastShort,
        complete "completeSIB-List": CompleteList,
    }
    LastCompleteAndFirst {
        last "lastSegmentShort": LastShort,
        complete "completeSIB-List": CompleteList,
        first "firstSegment": FirstShort,
    }
    CompleteAndFirst {
        complete "completeSIB-List": CompleteList,
        first "firstSegment": FirstShort,
    }
}

choice! {
    Payload {
        Empty "noSegment": (),
        First "firstSegment": First,
        Subsequent "subsequentSegment": Later,
        LastShort "lastSegmentShort": LastShort,
        LastAndFirst "lastAndFirst": LastAndFirst,
        LastAndComplete "lastAndComplete": LastAndComplete,
        LastCompleteAndFirst "lastAndCompleteAndFirst": LastCompleteAndFirst,
        CompleteList "completeSIB-List": CompleteList,
        CompleteAndFirst "completeAndFirst": CompleteAndFirst,
        Complete "completeSIB": Complete,
        Last "lastSegment": Later,
        Spare5 "spare5": (),
        Spare4 "spare4": (),
        Spare3 "spare3": (),
        Spare2 "spare2": (),
        Spare1 "spare1": (),
    }
}

/// A part of a block. A complete block is the first segment of one.
pub(crate) struct Segment {
    pub(crate) part: Encoded,
    pub(crate) place: Place,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Place {
    First { count: u8 },
    Later { index: u8 },
}

fn padded<const N: i128>(bits: &[bool]) -> BitString<N, N> {
    BitString(bits.iter().copied().chain(std::iter::repeat(false)).take(N as usize).collect())
}

impl Payload {
    /// One for each segment of a block.
    pub(crate) fn split(block: &Encoded) -> Vec<Self> {
        let (kind, bits) = (SibType::at(block.kind), &block.bits);
        if bits.len() <= SHORT_BITS {
            return vec![Self::CompleteList(List(vec![CompleteShort {
                kind,
                data: BitString(bits.clone()),
            }]))];
        }
        if bits.len() <= COMPLETE_BITS {
            return vec![Self::Complete(Complete { kind, data: padded(bits) })];
        }
        let count = u8::try_from(bits.len().div_ceil(SEGMENT_BITS)).unwrap_or(u8::MAX);
        let segment = |(index, bits): (u8, &[bool])| match index {
            0 => Self::First(First { kind, count: Int(count), data: padded(bits) }),
            _ if index + 1 < count => Self::Subsequent(Later { kind, index: Int(index), data: padded(bits) }),
            _ if bits.len() > SHORT_BITS => Self::Last(Later { kind, index: Int(index), data: padded(bits) }),
            _ => Self::LastShort(LastShort { kind, index: Int(index), data: BitString(bits.to_vec()) }),
        };
        (0..count).zip(bits.chunks(SEGMENT_BITS)).map(segment).collect()
    }

    pub(crate) fn segments(&self) -> Vec<Segment> {
        let segment = |kind: SibType, place, bits: &[bool]| Segment {
            part: Encoded { kind: kind.index(), bits: bits.to_vec() },
            place,
        };
        let whole = Place::First { count: 1 };
        let (last, complete, first) = match self {
            Self::First(it) => return vec![segment(it.kind, Place::First { count: it.count.0 }, &it.data.0)],
            Self::Subsequent(it) | Self::Last(it) => {
                return vec![segment(it.kind, Place::Later { index: it.index.0 }, &it.data.0)];
            }
            Self::Complete(it) => return vec![segment(it.kind, whole, &it.data.0)],
            Self::LastShort(last) => (Some(last), None, None),
            Self::LastAndFirst(it) => (Some(&it.last), None, Some(&it.first)),
            Self::LastAndComplete(it) => (Some(&it.last), Some(&it.complete), None),
            Self::LastCompleteAndFirst(it) => (Some(&it.last), Some(&it.complete), Some(&it.first)),
            Self::CompleteList(complete) => (None, Some(complete), None),
            Self::CompleteAndFirst(it) => (None, Some(&it.complete), Some(&it.first)),
            _ => (None, None, None),
        };
        let last = last.map(|it| segment(it.kind, Place::Later { index: it.index.0 }, &it.data.0));
        let complete =
            complete.into_iter().flat_map(List::iter).map(|it| segment(it.kind, whole, &it.data.0));
        let first = first.map(|it| segment(it.kind, Place::First { count: it.count.0 }, &it.data.0));
        last.into_iter().chain(complete).chain(first).collect()
    }
}

/// Its description also has the contents of each block that is complete in it, under `blocks`.
pub(crate) struct BcchBch(pub(crate) SystemInformation);

uper! {
    impl[] BcchBch;
    encode(self, encoder) { self.0.encode(encoder) }
    decode(decoder) { Decode::decode(decoder).map(Self) }
}

impl Describe for BcchBch {
    fn describe(&self) -> Value {
        let mut json = self.0.describe();
        for segment in self.0.payload.segments() {
            if segment.place == (Place::First { count: 1 }) {
                let (name, contents) = segment.part.describe();
                json["blocks"][name] = contents;
            }
        }
        object([(SYSTEM_INFORMATION, Some(json))])
    }

    fn alternative(&self) -> Option<&'static str> {
        Some(SYSTEM_INFORMATION)
    }
}
