//! The transmitting side of acknowledged mode: window, retransmission and polling (TS 25.322 §9.7.1, §11.3).

use std::collections::VecDeque;

use cellbench_types::umts::AmConfig;

use super::control::Status;
use super::{DATA, POLL, window};
use crate::timer::Timer;
use crate::umts::rlc::{Mode, Pdu, Queue};

/// Why the sender cannot go on without a reset.
#[derive(Clone, Copy, Debug)]
pub(super) enum Stuck {
    MaxDat,
    /// A status report names a PDU that is not outstanding (§10.1).
    ErroneousSequenceNumber,
}

struct Outstanding {
    pdu: Pdu,
    /// VT(DAT).
    transmissions: u8,
    is_due: bool,
}

#[derive(Default)]
struct Polling {
    is_triggered: bool,
    timer: Timer,
    prohibit: Timer,
    /// VT(S) at the last poll.
    sent_before: u32,
}

pub(in crate::umts::rlc) struct Sender {
    config: AmConfig,
    pub(in crate::umts::rlc) queue: Queue,
    /// From VT(A) up to VT(S).
    outstanding: VecDeque<Outstanding>,
    /// VT(WS).
    window: usize,
    polling: Polling,
}

impl Sender {
    pub(super) fn new(config: AmConfig, pdu_octets: usize) -> Self {
        let (queue, polling) = (Queue::new(Mode::Am, pdu_octets), Polling::default());
        Self { config, queue, outstanding: VecDeque::new(), window: window(&config), polling }
    }

    pub(in crate::umts::rlc) fn awaits_acknowledgement(&self) -> bool {
        !self.outstanding.is_empty()
    }

    pub(super) fn tick(&mut self) {
        self.polling.prohibit.tick();
        self.polling.is_triggered |= self.polling.timer.tick();
    }

    /// A retransmission, or else new data, or else the last PDU again to carry a poll.
    pub(super) fn poll_pdu(&mut self) -> Result<Option<Pdu>, Stuck> {
        let due = self.outstanding.iter().position(|pdu| pdu.is_due);
        let Some(position) = due.or_else(|| self.admit()).or_else(|| self.carrier_of_poll()) else {
            return Ok(None);
        };
        let sent = &mut self.outstanding[position];
        (sent.transmissions, sent.is_due) = (sent.transmissions + 1, false);
        if sent.transmissions >= self.config.max_dat.max(2) {
            return Err(Stuck::MaxDat);
        }
        let mut pdu = sent.pdu.clone();
        self.polling.is_triggered |= match due {
            Some(_) => !self.outstanding.iter().any(|pdu| pdu.is_due),
            None => !self.has_new_data(),
        };
        if self.may_poll() {
            pdu[1] |= POLL;
            (self.polling.is_triggered, self.polling.sent_before) = (false, self.queue.next_index());
            self.polling.timer.start(self.config.timer_poll_ms);
            self.polling.prohibit.start(self.config.timer_poll_prohibit_ms);
        }
        Ok(Some(pdu))
    }

    fn has_new_data(&self) -> bool {
        self.queue.is_ready() && self.outstanding.len() < self.window
    }

    fn may_poll(&self) -> bool {
        self.polling.is_triggered && !self.polling.prohibit.is_running()
    }

    /// Takes a new PDU into the window, and gives its position.
    fn admit(&mut self) -> Option<usize> {
        let (sn, mut pdu) = self.has_new_data().then(|| self.queue.pop())??;
        let [high, low] = (sn << 3).to_be_bytes();
        pdu[0] |= DATA | high;
        pdu[1] |= low;
        self.outstanding.push_back(Outstanding { pdu, transmissions: 0, is_due: false });
        Some(self.outstanding.len() - 1)
    }

    fn carrier_of_poll(&self) -> Option<usize> {
        self.outstanding.len().checked_sub(1).filter(|_| self.may_poll())
    }

    /// §11.5.3. A report with an erroneous sequence number changes nothing.
    pub(super) fn handle_status(&mut self, status: &Status) -> Result<(), Stuck> {
        let count = self.outstanding.len();
        let oldest = self.queue.next_index() - count as u32;
        let position = |sn: u16| Mode::Am.distance(oldest, sn) as usize;
        let missing = status.missing.iter().copied().map(position);
        let acknowledged = status.acknowledged.map_or(0, position);
        if acknowledged > count || missing.clone().any(|position| position >= count) {
            return Err(Stuck::ErroneousSequenceNumber);
        }
        for position in missing.clone() {
            self.outstanding[position].is_due = true;
        }
        let acknowledged = missing.clone().fold(acknowledged, usize::min);
        self.outstanding.drain(..acknowledged);
        let polled = self.polling.sent_before.saturating_sub(oldest) as usize;
        if acknowledged >= polled || missing.clone().any(|position| position + 1 == polled) {
            self.polling.timer.stop();
        }
        self.polling.is_triggered &= self.awaits_acknowledgement();
        if let Some(size) = status.window {
            self.window = window(&self.config).min(size.into());
        }
        Ok(())
    }

    pub(super) fn restart(&mut self, hfn: u32) {
        self.queue.restart(hfn);
        self.outstanding.clear();
        (self.window, self.polling) = (window(&self.config), Polling::default());
    }
}
