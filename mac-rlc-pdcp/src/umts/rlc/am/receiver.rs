//! The receiving side of acknowledged mode: reordering and status reports (TS 25.322 §9.7.2, §11.3.3, §11.5.2).

use std::collections::VecDeque;

use cellbench_types::umts::AmConfig;

use super::control::status_pdu;
use super::{POLL, window};
use crate::timer::Timer;
use crate::umts::rlc::{Mode, Pdu, Reassembly};

/// The values of the header extension type with this bit are reserved (§9.2.2.7).
const RESERVED_EXTENSION: u8 = 0b10;

pub(in crate::umts::rlc) struct Receiver {
    config: AmConfig,
    pub(in crate::umts::rlc) reassembly: Reassembly,
    /// From the next PDU to reassemble up to VR(H).
    received: VecDeque<Option<Pdu>>,
    owes_status: bool,
    status_prohibit: Timer,
}

impl Receiver {
    pub(super) fn new(config: AmConfig) -> Self {
        let (reassembly, received) = (Reassembly::new(Mode::Am), VecDeque::new());
        Self { config, reassembly, received, owes_status: false, status_prohibit: Timer::default() }
    }

    pub(super) fn tick(&mut self) {
        self.status_prohibit.tick();
    }

    pub(super) fn trigger_status(&mut self) {
        self.owes_status = true;
    }

    pub(super) fn handle_data(&mut self, pdu: Pdu) {
        if pdu[1] & RESERVED_EXTENSION != 0 {
            return tracing::debug!("discarded an AMD PDU with a reserved header extension");
        }
        self.owes_status |= pdu[1] & POLL != 0;
        let sn = Mode::Am.sn((u16::from_be_bytes([pdu[0], pdu[1]]) >> 3).into());
        let position = Mode::Am.distance(self.reassembly.next_index(), sn) as usize;
        if position >= window(&self.config) {
            return;
        }
        // A new gap is reported unasked.
        self.owes_status |= position > self.received.len();
        self.received.resize(self.received.len().max(position + 1), None);
        self.received[position].get_or_insert(pdu);
    }

    /// The PDU that reassembly needs next, if it has come.
    pub(super) fn next_in_sequence(&mut self) -> Option<Pdu> {
        self.received.pop_front_if(|pdu| pdu.is_some())?
    }

    pub(super) fn poll_status(&mut self, pdu_octets: usize) -> Option<Pdu> {
        if !self.owes_status || self.status_prohibit.is_running() {
            return None;
        }
        self.owes_status = false;
        self.status_prohibit.start(self.config.timer_status_prohibit_ms);
        let first = self.reassembly.next_index();
        let missing = (first..).zip(&self.received).filter(|(_, pdu)| pdu.is_none()).map(|(index, _)| index);
        let acknowledged = missing.clone().next().unwrap_or(first + self.received.len() as u32);
        Some(status_pdu(missing, acknowledged, pdu_octets))
    }

    pub(super) fn restart(&mut self, hfn: u32) {
        self.reassembly.restart(hfn);
        self.received.clear();
        self.owes_status = false;
        self.status_prohibit.stop();
    }
}
