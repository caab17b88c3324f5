//! What a device does unasked, which no case is about. Each technology answers its own kinds; here is what they share.

use cellbench_types::Rat;

use super::{Network, Rrc};
use crate::NetworkError;

/// Sets the answers to background procedures apart from those that a case waits for.
pub(super) const TRANSACTION: u8 = 1;

/// What the case has said of the background, until the cells are next set.
#[derive(Clone, Copy)]
pub(super) struct Policy {
    pub(super) answers_service_requests: bool,
    pub(super) answers_cs_domain: bool,
    pub(super) ciphers_in_utra: bool,
}

impl Default for Policy {
    fn default() -> Self {
        Self { answers_service_requests: true, answers_cs_domain: true, ciphers_in_utra: false }
    }
}

impl Network {
    /// With `false`, every SERVICE REQUEST is passed up, and not only one that answers a page.
    pub fn answer_service_requests(&mut self, answer: bool) {
        self.policy.answers_service_requests = answer;
    }

    /// With `false`, the messages of UTRA's CS domain are passed up, for a case that forbids them too.
    pub fn answer_cs_domain(&mut self, answer: bool) {
        self.policy.answers_cs_domain = answer;
    }

    /// Has every security mode command in UTRA start UEA1 too. The two domains must not differ in this (TS 33.102
    /// §6.4.2), and the CS domain's command may come first.
    pub fn cipher_in_utra(&mut self) {
        self.policy.ciphers_in_utra = true;
    }

    /// Whether a UE is connecting, or has a connection that no case knows of. Fading its cell would break the link.
    pub fn has_unattended_access(&self) -> bool {
        let is_recent = |(at, cell)| self.now() - at < self.pace(cell).random_access;
        self.is_screening()
            || (self.current.is_none() && self.unanswered_preamble.is_some_and(is_recent))
            || self.connections.values().any(|connection| connection.unattended)
    }

    /// Whether a background procedure is under way on the device's connection.
    pub fn is_busy(&self) -> bool {
        self.current.and_then(|id| self.connections.get(&id)).is_some_and(|connection| {
            match &connection.rrc {
                Rrc::Eutra(rrc) => rrc.is_busy(),
                Rrc::Utra(rrc) => rrc.is_busy(),
            }
        })
    }

    pub(super) fn run_background(&mut self) -> Result<(), NetworkError> {
        let (Some(id), Some(cell)) = (self.current, self.connected_cell()) else { return Ok(()) };
        let pace = self.pace(cell);
        let patience = if self.is_busy() { pace.background_answer } else { pace.inactivity };
        let now = self.now();
        let connection = self.connection(id)?;
        if connection.unattended && now - connection.last_heard > patience {
            return self.release_connection(id);
        }
        match cell.rat() {
            Rat::Lte | Rat::NbIot => self.answer_esm_requests(id),
            Rat::Umts => self.supervise_utra(id),
        }
    }
}
