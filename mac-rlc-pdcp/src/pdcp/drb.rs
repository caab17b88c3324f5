//! The entity of a data bearer (TS 36.323 §5.1.1, §5.1.2.1, §5.2, §6.2.3, §6.2.4).

use std::collections::{BTreeMap, VecDeque};

use cellbench_types::lte::RlcConfig;

use super::{Counts, Input, Keys};

/// The D/C bit of a data PDU.
const DATA: u8 = 0x80;
/// Half the 12-bit SN space.
pub(crate) const REORDERING_WINDOW: usize = 2048;

pub(crate) struct Drb {
    /// Over AM, `next_rx` follows the last SDU that was delivered.
    counts: Counts,
    sn_bits: u8,
    over_am: bool,
    /// Over AM: what a re-establishment has to send again.
    unconfirmed: VecDeque<(Input, Vec<u8>)>,
    /// By COUNT: what a re-establishment brought out of sequence.
    stored: BTreeMap<u64, Vec<u8>>,
    deliverable: VecDeque<Vec<u8>>,
}

impl Drb {
    pub(super) fn new(counts: Counts, rlc: RlcConfig) -> Self {
        Self {
            counts,
            sn_bits: if matches!(rlc, RlcConfig::Um(um) if um.pdcp_sn_bits == 7) { 7 } else { 12 },
            over_am: matches!(rlc, RlcConfig::Am(_)),
            unconfirmed: VecDeque::new(),
            stored: BTreeMap::new(),
            deliverable: VecDeque::new(),
        }
    }

    fn header_bytes(&self) -> usize {
        usize::from(self.sn_bits).div_ceil(8)
    }

    pub(crate) fn transmit(&mut self, sdu: &[u8], keys: Option<&Keys>) -> Vec<u8> {
        let input = self.counts.transmit();
        if self.over_am {
            self.unconfirmed.push_back((input, sdu.to_vec()));
        }
        self.encode(input, sdu, keys)
    }

    fn encode(&self, input: Input, sdu: &[u8], keys: Option<&Keys>) -> Vec<u8> {
        let sn = ((input.count % (1 << self.sn_bits)) as u16).to_be_bytes();
        let mut pdu = [&sn[2 - self.header_bytes()..], sdu].concat();
        pdu[0] |= DATA;
        if let Some(keys) = keys {
            keys.cipher(input, &mut pdu[self.header_bytes()..]);
        }
        pdu
    }

    /// RLC has confirmed the delivery of all but the latest `held` PDUs.
    pub(crate) fn confirm(&mut self, held: usize) {
        self.unconfirmed.drain(..self.unconfirmed.len().saturating_sub(held));
    }

    /// `None` for a control PDU: without header compression, and with duplicates discarded, none needs action.
    fn decode(&self, pdu: &[u8], keys: Option<&Keys>) -> Option<(u64, Vec<u8>)> {
        let (header, data) = pdu.split_at_checked(self.header_bytes())?;
        if header[0] & DATA == 0 {
            return None;
        }
        let sn = header.iter().fold(0, |sn, &octet| sn << 8 | u64::from(octet));
        let input = self.counts.estimate(sn, self.sn_bits);
        if self.over_am && input.count >= self.counts.next_rx + REORDERING_WINDOW as u64 {
            return None;
        }
        let mut sdu = data.to_vec();
        if let Some(keys) = keys {
            keys.cipher(input, &mut sdu);
        }
        Some((input.count, sdu))
    }

    /// `flushed` says that the PDU comes from the re-establishment of RLC, so that earlier ones may follow.
    pub(crate) fn receive(&mut self, pdu: &[u8], keys: Option<&Keys>, flushed: bool) {
        let Some((count, sdu)) = self.decode(pdu, keys) else { return };
        self.stored.entry(count).or_insert(sdu);
        let given_up = if flushed && self.over_am { 0 } else { count };
        while let Some(first) = self.stored.first_entry()
            && *first.key() <= self.counts.next_rx.max(given_up)
        {
            self.counts.next_rx = first.key() + 1;
            self.deliverable.push_back(first.remove());
        }
    }

    pub(crate) fn poll_sdu(&mut self) -> Option<Vec<u8>> {
        self.deliverable.pop_front()
    }

    /// Returns the PDUs to send again, under the new keys.
    pub(crate) fn reestablish(&mut self, keys: &Keys) -> Vec<Vec<u8>> {
        if !self.over_am {
            self.counts.reset();
        }
        self.unconfirmed.iter().map(|(input, sdu)| self.encode(*input, sdu, Some(keys))).collect()
    }
}
