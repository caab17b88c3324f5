//! Acknowledged mode without SDU discard, and its reset procedure (TS 25.322 §11.4).

mod control;
mod receiver;
mod sender;

use std::mem;

use cellbench_types::umts::AmConfig;

use self::control::{Control, Reset, Status};
use self::receiver::Receiver;
use self::sender::{Sender, Stuck};
use super::{Mode, Pdu};
use crate::timer::Timer;

/// The D/C bit, in the first octet.
const DATA: u8 = 0x80;
/// The polling bit, in the second octet.
const POLL: u8 = 0x04;

/// At most half the sequence numbers, so that old PDUs cannot pass for new ones.
fn window(config: &AmConfig) -> usize {
    config.window.clamp(1, 2047).into()
}

#[derive(Default)]
struct Resets {
    /// VT(RST): zero unless this end's reset is under way.
    attempts: u8,
    timer: Timer,
    /// Of this end's present or next reset.
    rsn: bool,
    /// What this end last told the peer. Its transmissions go on from the next hyper frame.
    hfni: u32,
    owes_reset: bool,
    /// Of the peer's last reset.
    peer_rsn: Option<bool>,
    owes_ack: bool,
}

pub(in crate::umts) struct Am {
    config: AmConfig,
    pdu_octets: usize,
    pub(super) sender: Sender,
    pub(super) receiver: Receiver,
    resets: Resets,
}

impl Am {
    pub(super) fn new(config: AmConfig, pdu_octets: usize) -> Self {
        let (sender, receiver) = (Sender::new(config, pdu_octets), Receiver::new(config));
        Self { config, pdu_octets, sender, receiver, resets: Resets::default() }
    }

    fn is_resetting(&self) -> bool {
        self.resets.attempts > 0
    }

    /// MaxRST counts the attempt that is no longer made (§11.4.4a).
    pub(super) fn has_failed(&self) -> bool {
        self.resets.attempts >= self.config.max_rst.max(1)
    }

    pub(super) fn tick(&mut self) {
        self.sender.tick();
        self.receiver.tick();
        if self.resets.timer.tick() {
            self.attempt_reset();
        }
    }

    pub(super) fn poll_pdu(&mut self) -> Option<Pdu> {
        let Resets { rsn, hfni, peer_rsn, .. } = self.resets;
        if self.has_failed() {
            return None;
        }
        if mem::take(&mut self.resets.owes_ack) {
            return Some(Reset { rsn: peer_rsn?, hfni }.ack_pdu(self.pdu_octets));
        }
        if mem::take(&mut self.resets.owes_reset) {
            self.resets.timer.start(self.config.timer_rst_ms);
            return Some(Reset { rsn, hfni }.pdu(self.pdu_octets));
        }
        if self.is_resetting() {
            return None;
        }
        self.receiver.poll_status(self.pdu_octets).or_else(|| {
            self.sender.poll_pdu().unwrap_or_else(|cause| {
                self.begin_reset(cause);
                None
            })
        })
    }

    pub(super) fn handle_pdu(&mut self, pdu: Pdu) {
        if self.has_failed() {
            return;
        }
        if pdu[0] & DATA != 0 {
            if !self.is_resetting() {
                self.receiver.handle_data(pdu);
            }
            return;
        }
        match Control::parse(&pdu) {
            Some(Control::Status(status)) => {
                self.handle_status(&status).unwrap_or_else(|cause| self.begin_reset(cause));
            }
            Some(Control::Reset(reset)) => self.handle_reset(reset),
            Some(Control::ResetAck(ack)) => self.handle_reset_ack(ack),
            None => tracing::debug!(?pdu, "discarded a malformed RLC control PDU"),
        }
    }

    pub(super) fn poll_sdu(&mut self) -> Option<Vec<u8>> {
        loop {
            if let Some(sdu) = self.receiver.reassembly.pop() {
                return Some(sdu);
            }
            let (mut pdu, reassembly) = (self.receiver.next_in_sequence()?, &mut self.receiver.reassembly);
            let piggybacked = reassembly.push(reassembly.next_index(), &mut pdu);
            if let Some(Control::Status(status)) = piggybacked.and_then(Control::parse) {
                // It has waited for the PDUs before it, so a later report may have overtaken it: no cause for a reset.
                self.handle_status(&status).ok();
            }
        }
    }

    fn handle_status(&mut self, status: &Status) -> Result<(), Stuck> {
        if self.is_resetting() {
            return Ok(());
        }
        if status.polls {
            self.receiver.trigger_status();
        }
        self.sender.handle_status(status)
    }

    fn begin_reset(&mut self, cause: Stuck) {
        tracing::debug!(?cause, "RLC needs a reset");
        self.resets.hfni = self.highest_hfn();
        self.attempt_reset();
    }

    fn attempt_reset(&mut self) {
        self.resets.attempts += 1;
        self.resets.owes_reset = true;
    }

    fn handle_reset(&mut self, reset: Reset) {
        self.resets.owes_ack = true;
        let is_repeated = self.resets.peer_rsn.replace(reset.rsn) == Some(reset.rsn);
        if !is_repeated {
            if !self.is_resetting() {
                self.resets.hfni = self.highest_hfn();
            }
            self.restart(reset.hfni);
        }
    }

    fn handle_reset_ack(&mut self, ack: Reset) {
        if self.is_resetting() && ack.rsn == self.resets.rsn {
            (self.resets.attempts, self.resets.owes_reset, self.resets.rsn) = (0, false, !ack.rsn);
            self.resets.timer.stop();
            self.restart(ack.hfni);
        }
    }

    fn highest_hfn(&self) -> u32 {
        self.sender.queue.count().map_or(0, |count| count >> Mode::Am.sn_bits())
    }

    fn restart(&mut self, peer_hfni: u32) {
        self.sender.restart(self.resets.hfni + 1);
        self.receiver.restart(peer_hfni + 1);
    }
}
