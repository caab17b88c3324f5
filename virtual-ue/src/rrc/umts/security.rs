//! Security mode control (§8.1.12), and the START values (§8.5.9).

use cellbench_l2::umts::{Integrity, IntegrityConfig};
use cellbench_rrc::umts::{
    ActivationTime, IntegrityMode, SecurityCapability, SecurityModeCommand, SecurityModeComplete, UlDcch,
};
use cellbench_types::umts::KeySet;
use cellbench_types::{CnDomain, Direction};

use super::connected::SRB2;
use crate::lower::umts::sap::{Ciphering, LowerRequest};
use crate::nas::sap::{ReleaseCause, UmtsIndication};
use crate::rrc::{Link, Rrc};

#[derive(Default)]
pub(super) struct DomainKeys {
    pub(super) keys: Option<KeySet>,
    /// Above every COUNT that the keys have been used with.
    start: u32,
    /// What the network will start its counters from: the value sent last, or 0 for new keys.
    announced: u32,
}

impl DomainKeys {
    pub(super) fn announce_start(&mut self) -> u32 {
        self.announced = self.start;
        self.start
    }
}

pub(super) struct Security {
    pub(super) integrity: Integrity,
    fresh: u32,
    /// The domain whose present keys protect the signalling bearers.
    owner: Option<CnDomain>,
    /// The answer to a command, while it waits for the uplink's activation times.
    answer: Option<(CnDomain, SecurityModeComplete)>,
}

impl Security {
    pub(super) fn new() -> Self {
        Self { integrity: Integrity::new(Direction::Uplink), fresh: 0, owner: None, answer: None }
    }

    /// §8.5.10.1. Before integrity protection has started, every message passes.
    pub(super) fn verifies(&mut self, srb: u8, message: &[u8]) -> bool {
        let result = self.integrity.verify(srb, message);
        result.inspect_err(|error| tracing::warn!(%error, "the UE dropped an RRC message")).is_ok()
    }

    /// Integrity protection starts once and is modified from then on, and nothing is ciphered without it.
    fn is_valid(&self, command: &SecurityModeCommand) -> bool {
        match command.integrity {
            Some(IntegrityMode::Start { .. }) => !self.integrity.is_started(),
            Some(IntegrityMode::Modify { .. }) => self.integrity.is_started(),
            None => command.ciphering.is_some() && self.owner == Some(command.domain),
        }
    }

    /// Checks a valid command with the integrity configuration that it brings, and takes that into use if it holds.
    fn accept(&mut self, mode: &IntegrityMode, keys: KeySet, start: Option<u32>, message: &[u8]) -> bool {
        let fresh = if let IntegrityMode::Start { fresh } = *mode { fresh } else { self.fresh };
        if !self.integrity.accept_command(&IntegrityConfig { ik: keys.ik, fresh, start }, message) {
            return false;
        }
        self.fresh = fresh;
        if let IntegrityMode::Modify { activation } = mode {
            self.integrity
                .activate_received(std::array::from_fn(|rb| activation.get(rb).copied().unwrap_or(0)));
        }
        true
    }
}

impl Rrc {
    pub(super) fn set_domain_keys(&mut self, domain: CnDomain, keys: Option<KeySet>, is_new: bool) {
        let stored = &mut self.umts.keys[domain as usize];
        stored.keys = keys;
        if is_new {
            (stored.start, stored.announced) = (0, 0);
            if let Link::CellDch(connection) = &mut self.link {
                connection.security.owner.take_if(|owner| *owner == domain);
            }
        }
    }

    pub(super) fn advance_start(&mut self, start: u32) {
        let Link::CellDch(connection) = &self.link else { return };
        if let Some(domain) = connection.security.owner {
            let stored = &mut self.umts.keys[domain as usize];
            stored.start = stored.start.max(start);
        }
    }

    /// §8.1.12.3. A command that the UE has no keys for cannot be checked, and is dropped like one that fails the check.
    pub(super) fn on_security_mode(&mut self, srb: u8, message: &[u8], command: &SecurityModeCommand) {
        let Some(security) = self.link.cell_dch().map(|connection| &mut connection.security) else { return };
        let &SecurityModeCommand { transaction, domain, .. } = command;
        if !security.is_valid(command) {
            if security.verifies(srb, message) {
                self.send_on_srb(
                    SRB2,
                    &UlDcch::SecurityModeFailure { transaction, cause: "invalidConfiguration" },
                );
            }
            return;
        }
        let DomainKeys { keys: Some(keys), announced, .. } = self.umts.keys[domain as usize] else { return };
        let start = (security.owner != Some(domain)).then_some(announced);
        let is_genuine = match &command.integrity {
            Some(mode) => security.accept(mode, keys, start, message),
            None => security.verifies(srb, message),
        };
        if !is_genuine {
            return tracing::warn!("the UE dropped a security mode command that failed its integrity check");
        }
        if command.capability != SecurityCapability::KASUMI {
            return self.leave_cell_dch(ReleaseCause::Failure);
        }
        let numbers = command.integrity.as_ref().map(|_| security.integrity.activation_numbers().to_vec());
        let integrity_activation = numbers.unwrap_or_default();
        let answer =
            SecurityModeComplete { transaction, integrity_activation, ciphering_activation: Vec::new() };
        (security.owner, security.answer) = (Some(domain), Some((domain, answer)));
        let Some(mode) = &command.ciphering else { return self.complete_security_mode(&[]) };
        self.umts.requests.push_back(LowerRequest::StartCiphering(Ciphering {
            algorithm: mode.algorithm,
            ck: keys.ck,
            start,
            downlink_activation: mode.activation.iter().map(|at| (at.bearer, at.sequence_number)).collect(),
        }));
    }

    pub(super) fn complete_security_mode(&mut self, activation: &[(u8, u16)]) {
        let Some(connection) = self.link.cell_dch() else { return };
        let Some((domain, mut answer)) = connection.security.answer.take() else { return };
        let times =
            activation.iter().map(|&(bearer, sequence_number)| ActivationTime { bearer, sequence_number });
        answer.ciphering_activation = times.collect();
        self.send_on_srb(SRB2, &UlDcch::SecurityModeComplete(answer));
        self.tell(UmtsIndication::SecurityModeComplete(domain));
    }
}
