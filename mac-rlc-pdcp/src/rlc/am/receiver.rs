//! The receiving side: window, reordering and status reports (TS 36.322 §5.1.3.2, §5.2.3).

use std::collections::{BTreeMap, VecDeque};
use std::ops::Range;

use super::pdu::{Data, END_OF_PDU, Nack, SN_BITS, Status, WHOLE_PDU};
use super::{Config, WINDOW};
use crate::rlc::framing::{DataField, Reassembler};
use crate::rlc::unwrap_sn;
use crate::timer::Timer;

/// Beyond this only the PDU that holds up the window is accepted; ARQ brings the others again.
const MAX_BUFFERED_BYTES: usize = 4 << 20;

/// What has come of one PDU.
#[derive(Default)]
struct Received {
    /// By offset. They do not overlap.
    segments: BTreeMap<usize, DataField>,
    length: Option<usize>,
}

impl Received {
    fn gaps(&self) -> impl Iterator<Item = Range<usize>> {
        let limit = self.length.unwrap_or(END_OF_PDU);
        let ends = self.segments.iter().map(|(offset, field)| offset + field.len());
        let starts = self.segments.keys().copied().chain([limit]);
        let gaps = [0].into_iter().chain(ends).zip(starts).map(move |(from, to)| from..to.min(limit));
        gaps.filter(|gap| !gap.is_empty())
    }

    fn is_complete(&self) -> bool {
        self.gaps().next().is_none()
    }

    /// Keeps the bytes that are new, and returns the memory that they take.
    fn insert(&mut self, data: &Data) -> usize {
        let (start, end) = (data.offset, data.offset + data.field.len());
        let overlaps = self.gaps().map(|gap| gap.start.max(start)..gap.end.min(end));
        let new: Vec<_> = overlaps.filter(|part| !part.is_empty()).collect();
        if data.last && new.last().is_some_and(|part| part.end == end) {
            self.length.get_or_insert(end);
        }
        let mut footprint = 0;
        for part in new {
            let field = data.field.slice(part.start - start..part.end - start);
            footprint += field.footprint();
            self.segments.insert(part.start, field);
        }
        footprint
    }

    fn reassemble(self, reassembler: &mut Reassembler) {
        let mut next = 0;
        for (&offset, field) in self.segments.range(..self.length.unwrap_or(END_OF_PDU)) {
            if offset != next {
                reassembler.skip();
            }
            reassembler.push(field);
            next = offset + field.len();
        }
        if self.length != Some(next) {
            reassembler.skip();
        }
    }
}

#[derive(Default)]
pub(super) struct Receiver {
    received: BTreeMap<u64, Received>,
    buffered_bytes: usize,
    reassembler: Reassembler,
    vr_r: u64,
    vr_x: u64,
    vr_ms: u64,
    vr_h: u64,
    /// The lowest and the highest SN whose poll waits for HARQ reordering.
    delayed_polls: Option<(u64, u64)>,
    status_triggered: bool,
    reordering: Timer,
    status_prohibit: Timer,
}

impl Receiver {
    pub(super) fn handle_data(&mut self, data: &Data, config: &Config) {
        let x = unwrap_sn(data.sn, self.vr_r, SN_BITS);
        let acceptable = x == self.vr_r || x < self.vr_r + WINDOW && self.buffered_bytes < MAX_BUFFERED_BYTES;
        let new_bytes = if acceptable { self.received.entry(x).or_default().insert(data) } else { 0 };
        if new_bytes == 0 {
            self.status_triggered |= data.poll;
            return;
        }
        self.buffered_bytes += new_bytes;
        self.vr_h = self.vr_h.max(x + 1);
        if data.poll {
            let (lowest, highest) = self.delayed_polls.unwrap_or((x, x));
            self.delayed_polls = Some((lowest.min(x), highest.max(x)));
        }
        self.advance_vr_ms(self.vr_ms);
        self.reassemble_below(self.first_incomplete(self.vr_r));
        if self.vr_x <= self.vr_r {
            self.reordering.stop();
        }
        if !self.reordering.is_running() && self.vr_h > self.vr_r {
            self.start_reordering(config);
        }
    }

    fn first_incomplete(&self, mut sn: u64) -> u64 {
        while self.received.get(&sn).is_some_and(Received::is_complete) {
            sn += 1;
        }
        sn
    }

    fn advance_vr_ms(&mut self, from: u64) {
        self.vr_ms = self.first_incomplete(from);
        if let Some((_, highest)) = self.delayed_polls.take_if(|(lowest, _)| *lowest < self.vr_ms) {
            self.status_triggered = true;
            self.delayed_polls = (highest >= self.vr_ms).then_some((highest, highest));
        }
    }

    fn reassemble_below(&mut self, edge: u64) {
        for sn in self.vr_r..edge {
            let pdu = self.received.remove(&sn).unwrap_or_default();
            self.buffered_bytes -= pdu.segments.values().map(DataField::footprint).sum::<usize>();
            pdu.reassemble(&mut self.reassembler);
        }
        self.vr_r = edge;
    }

    fn start_reordering(&mut self, config: &Config) {
        self.reordering.start(config.t_reordering);
        self.vr_x = self.vr_h;
    }

    pub(super) fn tick(&mut self, config: &Config) {
        self.status_prohibit.tick();
        if self.reordering.tick() {
            self.advance_vr_ms(self.vr_x.max(self.vr_ms));
            self.status_triggered |= config.reports_gaps;
            if self.vr_h > self.vr_ms {
                self.start_reordering(config);
            }
        }
    }

    fn status_is_due(&self) -> bool {
        self.status_triggered && !self.status_prohibit.is_running()
    }

    pub(super) fn pending_bytes(&self) -> usize {
        if self.status_is_due() { self.status(usize::MAX).encode().len() } else { 0 }
    }

    pub(super) fn pull(&mut self, max_bytes: usize, config: &Config) -> Option<Vec<u8>> {
        if !self.status_is_due() {
            return None;
        }
        let status = self.status(max_bytes.saturating_mul(8).checked_sub(Status::FIXED_BITS)?);
        // A report too short to name the first loss would tell the peer nothing.
        if status.nacks.is_empty() && self.vr_r < self.vr_ms {
            return None;
        }
        self.status_triggered = false;
        if config.t_status_prohibit > 0 {
            self.status_prohibit.start(config.t_status_prohibit);
        }
        Some(status.encode())
    }

    /// The report whose NACKs take at most `room` bits.
    fn status(&self, mut room: usize) -> Status {
        let mut nacks = Vec::new();
        for sn in self.vr_r..self.vr_ms {
            let gaps = self.received.get(&sn).map_or(vec![WHOLE_PDU], |pdu| pdu.gaps().collect());
            for bytes in coarsen(gaps, room / Nack::SEGMENT_BITS) {
                let nack = Nack { sn, bytes };
                let Some(left) = room.checked_sub(nack.bits()) else { return Status { ack_sn: sn, nacks } };
                room = left;
                nacks.push(nack);
            }
        }
        Status { ack_sn: self.vr_ms, nacks }
    }

    pub(super) fn poll_sdu(&mut self) -> Option<Vec<u8>> {
        self.reassembler.pop()
    }

    pub(super) fn flush(mut self) -> VecDeque<Vec<u8>> {
        self.reassemble_below(self.vr_h);
        self.reassembler.drain()
    }
}

/// Covers `gaps` with at most `count` ranges, or with the whole PDU: a gap left out would count as received.
fn coarsen(mut gaps: Vec<Range<usize>>, count: usize) -> Vec<Range<usize>> {
    if gaps.len() > count {
        let Some(last) = count.checked_sub(1) else { return vec![WHOLE_PDU] };
        gaps[last].end = gaps[gaps.len() - 1].end;
        gaps.truncate(count);
    }
    gaps
}
