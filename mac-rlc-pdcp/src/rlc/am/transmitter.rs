//! The transmitting side: window, retransmission and polling (TS 36.322 §5.1.3.1, §5.2.1, §5.2.2).

use std::collections::{BTreeMap, VecDeque};
use std::ops::Range;

use super::pdu::{Data, HEADER_BYTES, SEGMENT_HEADER_BYTES, SN_BITS, Status, WHOLE_PDU};
use super::{Config, WINDOW};
use crate::rlc::framing::{DataField, Segmenter};
use crate::rlc::{Malformed, unwrap_sn};
use crate::timer::Timer;

/// A PDU that awaits its acknowledgement.
struct Sent {
    field: DataField,
    /// How many SDUs had gone whole before it.
    sdus_before: usize,
    retx_count: Option<u8>,
    /// What is pending for retransmission.
    missing: VecDeque<Range<usize>>,
}

impl Sent {
    fn pending_bytes(&self) -> usize {
        let indicators = self.field.encoded_len() - self.field.len();
        let header = |part: &Range<usize>| {
            if part.len() == self.field.len() { HEADER_BYTES } else { SEGMENT_HEADER_BYTES }
        };
        self.missing.iter().map(|part| header(part) + indicators + part.len()).sum()
    }

    /// Takes the next bytes to retransmit that fit in a PDU of `max_bytes`.
    fn take_missing(&mut self, max_bytes: usize) -> Option<Range<usize>> {
        let first = self.missing.front_mut()?;
        if first.len() == self.field.len() && HEADER_BYTES + self.field.encoded_len() <= max_bytes {
            return self.missing.pop_front();
        }
        let part = self.field.fitting(first.clone(), max_bytes.saturating_sub(SEGMENT_HEADER_BYTES));
        first.start = part.end;
        self.missing.pop_front_if(|rest| rest.start == rest.end);
        (!part.is_empty()).then_some(part)
    }
}

#[derive(Default)]
pub(super) struct Transmitter {
    buffer: Segmenter,
    /// The first key is VT(A).
    unacknowledged: BTreeMap<u64, Sent>,
    vt_s: u64,
    sdus_sent: usize,
    pdu_without_poll: u32,
    byte_without_poll: usize,
    poll_sn: u64,
    poll_due: bool,
    poll_retransmit: Timer,
    failed: bool,
}

impl Transmitter {
    pub(super) fn send(&mut self, sdu: Vec<u8>) {
        self.buffer.push(sdu);
    }

    /// The SDUs from the first one whose delivery is not confirmed.
    pub(super) fn held_sdus(&self) -> usize {
        let in_flight =
            self.unacknowledged.values().next().map_or(0, |sent| self.sdus_sent - sent.sdus_before);
        in_flight + self.buffer.sdus()
    }

    pub(super) fn has_failed(&self) -> bool {
        self.failed
    }

    fn vt_a(&self) -> u64 {
        self.unacknowledged.keys().next().copied().unwrap_or(self.vt_s)
    }

    fn is_stalled(&self) -> bool {
        self.vt_s >= self.vt_a() + WINDOW
    }

    pub(super) fn pending_bytes(&self) -> usize {
        let new = if self.is_stalled() { 0 } else { self.buffer.pending_bytes(HEADER_BYTES) };
        new + self.unacknowledged.values().map(Sent::pending_bytes).sum::<usize>()
    }

    pub(super) fn stalled_bytes(&self) -> usize {
        if self.is_stalled() { self.buffer.pending_bytes(HEADER_BYTES) } else { 0 }
    }

    pub(super) fn pull(&mut self, max_bytes: usize, config: &Config) -> Option<Vec<u8>> {
        let mut data = match self.unacknowledged.iter_mut().find(|(_, sent)| !sent.missing.is_empty()) {
            Some((&sn, sent)) => {
                let part = sent.take_missing(max_bytes)?;
                let (offset, last) = (part.start, part.end == sent.field.len());
                Data { sn, poll: false, offset, last, field: sent.field.slice(part) }
            }
            None => self.new_pdu(max_bytes, config)?,
        };
        data.poll |= self.poll_due || self.is_stalled() || self.pending_bytes() == 0;
        if data.poll {
            (self.pdu_without_poll, self.byte_without_poll, self.poll_due) = (0, 0, false);
            self.poll_sn = self.vt_s - 1;
            self.poll_retransmit.start(config.t_poll_retransmit);
        }
        Some(data.encode())
    }

    fn new_pdu(&mut self, max_bytes: usize, config: &Config) -> Option<Data> {
        if self.is_stalled() {
            return None;
        }
        let waiting = self.buffer.sdus();
        let field = self.buffer.pull(max_bytes.saturating_sub(HEADER_BYTES))?;
        let sn = self.vt_s;
        let sent = Sent {
            field: field.clone(),
            sdus_before: self.sdus_sent,
            retx_count: None,
            missing: VecDeque::new(),
        };
        self.unacknowledged.insert(sn, sent);
        self.vt_s += 1;
        self.sdus_sent += waiting - self.buffer.sdus();
        self.pdu_without_poll = self.pdu_without_poll.saturating_add(1);
        self.byte_without_poll += field.len();
        let poll = config.poll_pdu.is_some_and(|limit| self.pdu_without_poll >= limit.into())
            || config.poll_byte.is_some_and(|limit| self.byte_without_poll >= limit as usize);
        Some(Data { sn, poll, offset: 0, last: true, field })
    }

    pub(super) fn handle_status(&mut self, status: Status, config: &Config) -> Result<(), Malformed> {
        let vt_a = self.vt_a();
        let ack_sn = unwrap_sn(status.ack_sn, vt_a, SN_BITS);
        if ack_sn > self.vt_s {
            return Err(Malformed::AckSn);
        }
        let mut missing = BTreeMap::<u64, Vec<Range<usize>>>::new();
        for nack in status.nacks {
            missing.entry(unwrap_sn(nack.sn, vt_a, SN_BITS)).or_default().push(nack.bytes);
        }
        if self.poll_sn < ack_sn || missing.contains_key(&self.poll_sn) {
            self.poll_retransmit.stop();
        }
        self.unacknowledged.retain(|sn, _| *sn >= ack_sn || missing.contains_key(sn));
        for (sn, parts) in missing {
            self.consider_for_retransmission(sn, parts, config);
        }
        // A retransmission that this report made needless may have been the one to carry the poll.
        if !self.unacknowledged.is_empty() && !self.poll_retransmit.is_running() && self.pending_bytes() == 0
        {
            self.poll_retransmit.start(config.t_poll_retransmit);
        }
        Ok(())
    }

    fn consider_for_retransmission(&mut self, sn: u64, mut parts: Vec<Range<usize>>, config: &Config) {
        let Some(sent) = self.unacknowledged.get_mut(&sn) else { return };
        if sent.missing.is_empty() {
            let count = sent.retx_count.map_or(0, |count| count.saturating_add(1));
            sent.retx_count = Some(count);
            self.failed |= count >= config.max_retx_threshold;
        }
        parts.extend(sent.missing.drain(..));
        parts.sort_by_key(|part| part.start);
        let length = sent.field.len();
        for part in parts {
            // Offsets beyond the PDU still say that the peer lacks its end.
            let part = part.start.min(length - 1)..part.end.min(length);
            match sent.missing.back_mut() {
                Some(last) if part.start <= last.end => last.end = last.end.max(part.end),
                _ => sent.missing.push_back(part),
            }
        }
    }

    pub(super) fn tick(&mut self, config: &Config) {
        if !self.poll_retransmit.tick() {
            return;
        }
        self.poll_due = true;
        if self.pending_bytes() == 0
            && let Some(&sn) = self.unacknowledged.keys().next_back()
        {
            self.consider_for_retransmission(sn, vec![WHOLE_PDU], config);
        }
    }
}
