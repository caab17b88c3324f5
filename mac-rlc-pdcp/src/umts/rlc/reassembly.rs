//! Deciphering and reassembly of PDUs that are in sequence.

use std::collections::VecDeque;

use super::{MAX_SDU_OCTETS, Mode, Pdu, li};
use crate::umts::security::{Cipher, Keys};

pub(in crate::umts) struct Reassembly {
    mode: Mode,
    /// The index of the PDU that continues `partial`.
    next: u32,
    keys: Keys<Cipher>,
    /// None if the beginning of the present SDU was lost.
    partial: Option<Vec<u8>>,
    complete: VecDeque<Vec<u8>>,
}

impl Reassembly {
    pub(super) fn new(mode: Mode) -> Self {
        let keys = Keys::new(mode.sn_bits());
        Self { mode, next: 0, keys, partial: Some(Vec::new()), complete: VecDeque::new() }
    }

    pub(super) fn next_index(&self) -> u32 {
        self.next
    }

    pub(super) fn lose_track(&mut self) {
        self.partial = None;
    }

    pub(super) fn pop(&mut self) -> Option<Vec<u8>> {
        self.complete.pop_front()
    }

    /// Takes a PDU with its header, and gives the STATUS PDU that is piggybacked on it.
    pub(super) fn push<'a>(&mut self, index: u32, pdu: &'a mut Pdu) -> Option<&'a [u8]> {
        if index != self.next {
            self.lose_track();
        }
        self.next = index + 1;
        let header_octets = self.mode.header_octets();
        if let Some((cipher, count)) = self.keys.at(index) {
            cipher.apply(count, &mut pdu[header_octets..]);
        }
        let Some((indicators, data)) = split(self.mode, pdu) else {
            tracing::debug!(index, "discarded an RLC PDU with invalid length indicators");
            self.lose_track();
            return None;
        };
        self.consume(indicators, data)
    }

    fn consume<'a>(&mut self, indicators: &[u8], data: &'a [u8]) -> Option<&'a [u8]> {
        let mut offset = 0;
        for indicator in indicators.iter().map(|octet| octet >> 1) {
            match indicator {
                li::PADDING => return None,
                li::PIGGYBACKED => return Some(&data[offset..]),
                li::BEGINS => self.partial = Some(Vec::new()),
                li::WHOLE => {
                    self.partial = Some(data.to_vec());
                    self.finish();
                    return None;
                }
                end => {
                    self.append(&data[offset..end.into()]);
                    self.finish();
                    offset = end.into();
                }
            }
        }
        self.append(&data[offset..]);
        None
    }

    fn append(&mut self, data: &[u8]) {
        self.partial.take_if(|sdu| sdu.len() + data.len() > MAX_SDU_OCTETS);
        if let Some(sdu) = &mut self.partial {
            sdu.extend_from_slice(data);
        }
    }

    fn finish(&mut self) {
        self.complete.extend(self.partial.replace(Vec::new()).filter(|sdu| !sdu.is_empty()));
    }

    pub(in crate::umts) fn change_cipher(&mut self, cipher: Cipher, start: Option<u32>, sn: u16) {
        self.keys.change(cipher, start, self.mode.activation(self.next, sn));
    }

    /// The highest COUNT-C so far.
    pub(in crate::umts) fn count(&self) -> Option<u32> {
        self.keys.latest_count(self.next.saturating_sub(1))
    }

    /// After a reset.
    pub(super) fn restart(&mut self, hfn: u32) {
        (self.next, self.partial) = (0, Some(Vec::new()));
        self.keys.restart(hfn);
    }
}

/// The octets of the length indicators, and the data. None if an indicator is reserved, out of order or too large
/// (§11.2.4.2, §11.3.4.5).
fn split(mode: Mode, pdu: &[u8]) -> Option<(&[u8], &[u8])> {
    let count = pdu[mode.header_octets() - 1..].iter().position(|octet| octet & 1 == 0)?;
    let (indicators, data) = pdu[mode.header_octets()..].split_at(count);
    let mut offset = 0;
    for (position, octet) in indicators.iter().enumerate() {
        let is_last = position + 1 == count;
        let valid = match octet >> 1 {
            li::PADDING => is_last,
            li::PIGGYBACKED => is_last && mode == Mode::Am,
            li::WHOLE => is_last && offset == 0 && mode == Mode::Um,
            li::BEGINS => offset == 0 && mode == Mode::Um,
            end => (std::mem::replace(&mut offset, end.into())..=data.len()).contains(&end.into()),
        };
        valid.then_some(())?;
    }
    Some((indicators, data))
}
