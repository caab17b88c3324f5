//! Segmentation and ciphering of what has not been sent yet.
//!
//! Each SDU begins a PDU of its own, so the sequence numbers that it will take are known when it is queued.

use std::collections::VecDeque;

use super::{Mode, Pdu, li};
use crate::umts::security::{Cipher, Keys};

struct Segment {
    begins_sdu: bool,
    /// Of its header, only the bit that announces a length indicator is set.
    pdu: Pdu,
}

pub(in crate::umts) struct Queue {
    mode: Mode,
    pdu_octets: usize,
    segments: VecDeque<Segment>,
    /// VT(US) or VT(S).
    next: u32,
    keys: Keys<Cipher>,
    suspended_from: Option<u32>,
}

impl Queue {
    pub(super) fn new(mode: Mode, pdu_octets: usize) -> Self {
        let keys = Keys::new(mode.sn_bits());
        Self { mode, pdu_octets, segments: VecDeque::new(), next: 0, keys, suspended_from: None }
    }

    pub(in crate::umts) fn push(&mut self, mut sdu: &[u8]) {
        let mut begins_sdu = true;
        loop {
            let mut pdu = Pdu::from_elem(0, self.mode.header_octets());
            if begins_sdu && self.mode == Mode::Um {
                indicate(&mut pdu, li::BEGINS);
            }
            // An SDU that fills its last PDU ends in the next one, with a length indicator of zero.
            let ends = sdu.len() < self.pdu_octets - pdu.len();
            if ends {
                indicate(&mut pdu, sdu.len() as u8);
                if sdu.len() < self.pdu_octets - pdu.len() {
                    indicate(&mut pdu, li::PADDING);
                }
            }
            let (data, rest) = sdu.split_at(sdu.len().min(self.pdu_octets - pdu.len()));
            pdu.extend_from_slice(data);
            pdu.resize(self.pdu_octets, 0);
            self.segments.push_back(Segment { begins_sdu, pdu });
            if ends {
                return;
            }
            (sdu, begins_sdu) = (rest, false);
        }
    }

    /// The next PDU, ciphered, and the sequence number to put into its header.
    pub(super) fn pop(&mut self) -> Option<(u16, Pdu)> {
        if !self.is_ready() {
            return None;
        }
        let (index, mut pdu) = (self.next, self.segments.pop_front()?.pdu);
        self.next += 1;
        if let Some((cipher, count)) = self.keys.at(index) {
            cipher.apply(count, &mut pdu[self.mode.header_octets()..]);
        }
        Some((self.mode.sn(index), pdu))
    }

    pub(super) fn is_ready(&self) -> bool {
        !self.segments.is_empty() && self.suspended_from.is_none_or(|from| self.next < from)
    }

    pub(super) fn next_index(&self) -> u32 {
        self.next
    }

    /// In PDUs.
    pub(in crate::umts) fn len(&self) -> usize {
        self.segments.len()
    }

    /// The first sequence number after what is queued, and after a further SDU of this length.
    pub(in crate::umts) fn sn_after(&self, sdu_octets: Option<usize>) -> u16 {
        let room = self.pdu_octets - self.mode.header_octets();
        let further = sdu_octets.map_or(0, |octets| (octets + usize::from(self.mode == Mode::Um)) / room + 1);
        self.mode.sn(self.next + (self.len() + further) as u32)
    }

    /// Also suspends the bearer from that sequence number on (§9.7.5).
    pub(in crate::umts) fn change_cipher(&mut self, cipher: Cipher, start: Option<u32>, sn: u16) {
        let from = self.mode.activation(self.next + self.len() as u32, sn);
        self.keys.change(cipher, start, from);
        self.suspended_from = Some(from);
    }

    pub(in crate::umts) fn resume(&mut self) {
        self.suspended_from = None;
    }

    pub(in crate::umts) fn abandon_change(&mut self) {
        if self.suspended_from.take().is_some() {
            self.keys.abandon_change();
        }
    }

    /// The highest COUNT-C so far.
    pub(in crate::umts) fn count(&self) -> Option<u32> {
        self.keys.latest_count(self.next.saturating_sub(1))
    }

    /// After a reset. An SDU of which some has been sent is lost.
    pub(super) fn restart(&mut self, hfn: u32) {
        while self.segments.pop_front_if(|segment| !segment.begins_sdu).is_some() {}
        self.next = 0;
        self.keys.restart(hfn);
        self.suspended_from = self.suspended_from.map(|_| 0);
    }
}

/// Appends a length indicator to a header, and sets the extension bit before it.
fn indicate(header: &mut Pdu, indicator: u8) {
    if let Some(last) = header.last_mut() {
        *last |= 1;
    }
    header.push(indicator << 1);
}
