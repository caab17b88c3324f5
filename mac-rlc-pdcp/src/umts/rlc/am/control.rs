//! STATUS, RESET and RESET ACK PDUs (TS 25.322 §9.2.1.5 to §9.2.1.7, §9.2.2.11).

use crate::rlc::bits::{Reader, Writer};
use crate::umts::rlc::{Mode, Pdu};

const STATUS: usize = 0;
const RESET: usize = 1;
const RESET_ACK: usize = 2;

/// The types of super-field.
const NO_MORE: usize = 0;
const WINDOW: usize = 1;
const ACK: usize = 2;
const LIST: usize = 3;
const BITMAP: usize = 4;
const RLIST: usize = 5;
const MRW: usize = 6;
const MRW_ACK: usize = 7;
const POLL: usize = 8;

/// The most that a 4-bit count can say.
const MAX_COUNT: usize = 15;

#[derive(Debug, PartialEq, Eq)]
pub(super) enum Control {
    Status(Status),
    Reset(Reset),
    ResetAck(Reset),
}

#[derive(Debug, Default, PartialEq, Eq)]
pub(super) struct Status {
    pub(super) missing: Vec<u16>,
    /// LSN: all before it have arrived, but for the missing ones.
    pub(super) acknowledged: Option<u16>,
    pub(super) window: Option<u16>,
    pub(super) polls: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Reset {
    pub(super) rsn: bool,
    /// The highest hyper frame number that the sender of this PDU has used.
    pub(super) hfni: u32,
}

impl Control {
    /// None if it is malformed. The first bit is ignored, so it also reads a piggybacked STATUS PDU.
    pub(super) fn parse(pdu: &[u8]) -> Option<Self> {
        let mut fields = Fields(Reader::new(pdu));
        match fields.get(4)? & 0b111 {
            STATUS => fields.status().map(Self::Status),
            RESET => fields.reset().map(Self::Reset),
            RESET_ACK => fields.reset().map(Self::ResetAck),
            _ => None,
        }
    }
}

struct Fields<'a>(Reader<'a>);

impl Fields<'_> {
    fn get(&mut self, width: u8) -> Option<usize> {
        self.0.get(width).ok()
    }

    fn reset(&mut self) -> Option<Reset> {
        Some(Reset { rsn: self.get(4)? >> 3 == 1, hfni: self.get(20)? as u32 })
    }

    fn status(&mut self) -> Option<Status> {
        let mut status = Status::default();
        let mut missing = |sn: usize| status.missing.push(Mode::Am.sn(sn as u32));
        loop {
            // Super-fields that fill the PDU need no end mark.
            match self.get(4).unwrap_or(NO_MORE) {
                NO_MORE => break,
                ACK => {
                    status.acknowledged = Some(self.get(12)? as u16);
                    break;
                }
                WINDOW => status.window = Some(self.get(12)? as u16).filter(|&size| size > 0),
                LIST => self.list(&mut missing)?,
                BITMAP => self.bitmap(&mut missing)?,
                RLIST => self.relative_list(&mut missing)?,
                // These two belong to SDU discard, which no signalling bearer has.
                MRW => {
                    for _ in 0..self.get(4)?.max(1) {
                        self.get(12)?;
                    }
                    self.get(4)?;
                }
                MRW_ACK => _ = self.get(16)?,
                POLL => status.polls = self.get(12).map(|_| true)?,
                _ => return None,
            }
        }
        Some(status)
    }

    fn list(&mut self, missing: &mut dyn FnMut(usize)) -> Option<()> {
        for _ in 0..self.get(4).filter(|&pairs| pairs > 0)? {
            let (first, more) = (self.get(12)?, self.get(4)?);
            (first..=first + more).for_each(&mut *missing);
        }
        Some(())
    }

    fn bitmap(&mut self, missing: &mut dyn FnMut(usize)) -> Option<()> {
        let (octets, first) = (self.get(4)? + 1, self.get(12)?);
        for sn in first..first + 8 * octets {
            if self.get(1)? == 0 {
                missing(sn);
            }
        }
        Some(())
    }

    /// A number takes three bits from each code word, the least significant first, up to the word that ends in a one.
    fn relative_list(&mut self, missing: &mut dyn FnMut(usize)) -> Option<()> {
        const ERROR_BURST: usize = 0b0001;

        let (words, mut sn) = (self.get(4)?, self.get(12)?);
        missing(sn);
        let (mut number, mut shift, mut is_burst) = (0, 0, false);
        for _ in 0..words {
            let word = self.get(4)?;
            if word == ERROR_BURST && shift == 0 && !is_burst {
                is_burst = true;
                continue;
            }
            (shift < Mode::Am.sn_bits()).then_some(())?;
            number |= word >> 1 << shift;
            shift += 3;
            if word & 1 == 1 {
                let first = if is_burst { sn + 1 } else { sn + number };
                sn += number;
                (first..=sn).for_each(&mut *missing);
                (number, shift, is_burst) = (0, 0, false);
            }
        }
        (shift == 0 && !is_burst).then_some(())
    }
}

/// A STATUS PDU with as many of the missing PDUs as fit, which are in order. `acknowledged` is VR(R).
pub(super) fn status_pdu(missing: impl Iterator<Item = u32>, acknowledged: u32, octets: usize) -> Pdu {
    let mut runs: Vec<(u32, usize)> = Vec::new();
    for index in missing {
        match runs.last_mut() {
            Some((first, more)) if *first + *more as u32 + 1 == index && *more < MAX_COUNT => *more += 1,
            _ => runs.push((index, 0)),
        }
    }
    // The PDU type, the head of the list and the acknowledgement take 28 bits.
    runs.truncate(MAX_COUNT.min((8 * octets - 28) / 16));
    let mut writer = Writer::default();
    writer.put(STATUS, 4);
    if !runs.is_empty() {
        writer.put(LIST, 4);
        writer.put(runs.len(), 4);
    }
    for (first, more) in runs {
        writer.put(Mode::Am.sn(first).into(), 12);
        writer.put(more, 4);
    }
    writer.put(ACK, 4);
    writer.put(Mode::Am.sn(acknowledged).into(), 12);
    padded(writer, octets)
}

impl Reset {
    pub(super) fn pdu(self, octets: usize) -> Pdu {
        self.encode(RESET, octets)
    }

    pub(super) fn ack_pdu(self, octets: usize) -> Pdu {
        self.encode(RESET_ACK, octets)
    }

    fn encode(self, pdu_type: usize, octets: usize) -> Pdu {
        let mut writer = Writer::default();
        writer.put(pdu_type, 4);
        writer.put(usize::from(self.rsn) << 3, 4);
        writer.put(self.hfni as usize, 20);
        padded(writer, octets)
    }
}

fn padded(writer: Writer, octets: usize) -> Pdu {
    let mut pdu = Pdu::from_slice(&writer.finish(&[]));
    pdu.resize(octets, 0);
    pdu
}
