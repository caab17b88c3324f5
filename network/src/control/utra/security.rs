//! Security mode control (TS 25.331 §8.1.12). The signalling bearers follow the domain that was secured last.

use std::time::Duration;

use cellbench_l2::umts::{Ciphering, Integrity, IntegrityConfig, IntegrityError};
use cellbench_rrc::umts::{
    ActivationTime, CipheringMode, DlDcch, IntegrityMode, SecurityCapability, SecurityModeCommand,
    SetupComplete, UlDcch,
};
use cellbench_types::umts::Uea;
use cellbench_types::{AirTime, CnDomain, Direction};

use super::Queued;
use super::downlink::AM_SRB;
use crate::control::{Network, TRANSACTION};
use crate::enb::{ConnectionCommand, ConnectionId};
use crate::{Message, NetworkError};

/// The UE's procedure ends only when RLC has acknowledged its answer, which a prohibit timer can hold up. Until then it
/// refuses another command (§8.1.12.4a).
const SETTLING_TIME: Duration = Duration::from_millis(600);

#[derive(Clone, Copy)]
pub(super) struct Request {
    domain: CnDomain,
    transaction: u8,
}

#[derive(Clone, Copy)]
struct Pending {
    request: Request,
    integrity: IntegrityConfig,
    ciphering: Option<Ciphering>,
}

pub(super) struct Security {
    integrity: Integrity,
    capability: SecurityCapability,
    /// As the UE gave them, the latest last.
    starts: Vec<(CnDomain, u32)>,
    fresh: Option<u32>,
    secured: Vec<CnDomain>,
    pending: Option<Pending>,
    settled_at: Option<AirTime>,
}

impl Default for Security {
    fn default() -> Self {
        Self {
            integrity: Integrity::new(Direction::Downlink),
            capability: SecurityCapability::KASUMI,
            starts: Vec::new(),
            fresh: None,
            secured: Vec::new(),
            pending: None,
            settled_at: None,
        }
    }
}

impl Security {
    pub(super) fn note_setup(&mut self, complete: &SetupComplete) {
        self.capability = complete.capability.unwrap_or(self.capability);
        self.note_start(complete.start.iter().copied());
    }

    pub(super) fn note_start(&mut self, starts: impl IntoIterator<Item = (CnDomain, u32)>) {
        self.starts.extend(starts);
    }

    pub(super) fn protects(&self, domain: CnDomain) -> bool {
        self.secured.contains(&domain)
    }

    pub(super) fn is_pending(&self) -> bool {
        self.pending.is_some()
    }

    pub(super) fn pending_transaction(&self) -> Option<u8> {
        self.pending.map(|pending| pending.request.transaction)
    }

    pub(super) fn has_settled(&self, now: AirTime) -> bool {
        self.settled_at.is_none_or(|at| now >= at)
    }

    pub(super) fn protect(&mut self, srb: u8, message: &DlDcch) -> Result<Vec<u8>, NetworkError> {
        let mut bytes = message.to_uper(self.integrity.is_started())?;
        self.integrity.protect(srb, &mut bytes);
        Ok(bytes)
    }

    pub(super) fn verify(&mut self, srb: u8, message: &UlDcch, bytes: &[u8]) -> Result<(), IntegrityError> {
        match (self.integrity.verify(srb, bytes), message) {
            (Ok(false), UlDcch::SecurityModeComplete(_)) => Err(IntegrityError::Missing),
            // It was in the UE's RLC when the other domain's command came, whose answer has overtaken it.
            (
                Err(IntegrityError::Missing),
                &(UlDcch::InitialDirectTransfer { domain, .. } | UlDcch::DirectTransfer { domain, .. }),
            ) if !self.protects(domain) => Ok(()),
            (result, _) => result.map(drop),
        }
    }

    fn start_of(&self, domain: CnDomain) -> u32 {
        self.starts.iter().rfind(|(of, _)| *of == domain).map_or(0, |&(_, start)| start)
    }
}

impl Network {
    /// With the domain's current keys, once all that was sent before has been delivered.
    pub(in crate::control) fn secure_domain(
        &mut self,
        id: ConnectionId,
        domain: CnDomain,
        transaction: u8,
    ) -> Result<(), NetworkError> {
        self.enqueue(id, Queued::SecurityMode(Request { domain, transaction }))
    }

    pub(super) fn begin_security_mode(
        &mut self,
        id: ConnectionId,
        request: Request,
    ) -> Result<(), NetworkError> {
        let keys = match request.domain {
            CnDomain::Ps => &mut self.sgsn.keys,
            CnDomain::Cs => &mut self.msc.keys,
        };
        let (keys, are_new) = keys
            .take_into_use()
            .ok_or_else(|| NetworkError::Misuse("the UE has not been authenticated".into()))?;
        let (nonce, ciphers) = (self.hss.nonce(), self.policy.ciphers_in_utra);
        let security = &mut self.utra(id)?.security;
        let start = Some(if are_new { 0 } else { security.start_of(request.domain) });
        let integrity = IntegrityConfig { ik: keys.ik, fresh: *security.fresh.get_or_insert(nonce), start };
        let ciphering = ciphers.then_some(Ciphering { uea: Uea::Uea1, ck: keys.ck, start });
        security.pending = Some(Pending { request, integrity, ciphering });
        match ciphering {
            Some(ciphering) => {
                self.command(id, ConnectionCommand::PrepareCiphering(ciphering));
                Ok(())
            }
            None => self.command_security_mode(id, &[]),
        }
    }

    /// `times` are the downlink's activation times, if it ciphers.
    pub(in crate::control) fn command_security_mode(
        &mut self,
        id: ConnectionId,
        times: &[(u8, u16)],
    ) -> Result<(), NetworkError> {
        let security = &mut self.utra(id)?.security;
        let Some(Pending { request, integrity, ciphering }) = security.pending else { return Ok(()) };
        let mode = match security.integrity.is_started() {
            true => IntegrityMode::Modify { activation: security.integrity.activation_numbers().to_vec() },
            false => IntegrityMode::Start { fresh: integrity.fresh },
        };
        security.integrity.command(&integrity);
        let activation = times
            .iter()
            .map(|&(bearer, sequence_number)| ActivationTime { bearer, sequence_number })
            .collect();
        let command = SecurityModeCommand {
            transaction: request.transaction,
            domain: request.domain,
            capability: security.capability,
            ciphering: ciphering.map(|ciphering| CipheringMode { algorithm: ciphering.uea, activation }),
            integrity: Some(mode),
        };
        self.send_utra(id, AM_SRB, &DlDcch::SecurityModeCommand(command))
    }

    /// SECURITY MODE COMPLETE or FAILURE.
    pub(super) fn handle_security_answer(
        &mut self,
        id: ConnectionId,
        answer: UlDcch,
    ) -> Result<(), NetworkError> {
        let UlDcch::SecurityModeComplete(complete) = &answer else {
            let request = self.abandon_security_mode(id)?;
            return request.map_or(Ok(()), |request| self.conclude_security_mode(id, request, answer));
        };
        let settled_at = self.now() + SETTLING_TIME;
        let security = &mut self.utra(id)?.security;
        let Some(Pending { request, ciphering, .. }) = security.pending.take() else { return Ok(()) };
        let number = |srb| complete.integrity_activation.get(srb).copied().unwrap_or_default();
        security.integrity.activate_received(std::array::from_fn(number));
        security.secured.push(request.domain);
        security.settled_at = Some(settled_at);
        if let Some(ciphering) = ciphering {
            let times = complete.ciphering_activation.iter();
            let activation_times = times.map(|time| (time.bearer, time.sequence_number)).collect();
            self.command(id, ConnectionCommand::StartDeciphering { ciphering, activation_times });
        }
        self.conclude_security_mode(id, request, answer)
    }

    /// Goes back to the keys from before the pending procedure, if there is one.
    pub(super) fn abandon_security_mode(
        &mut self,
        id: ConnectionId,
    ) -> Result<Option<Request>, NetworkError> {
        let security = &mut self.utra(id)?.security;
        let Some(pending) = security.pending.take() else { return Ok(None) };
        security.integrity.abandon();
        self.command(id, ConnectionCommand::AbandonCiphering);
        Ok(Some(pending.request))
    }

    fn conclude_security_mode(
        &mut self,
        id: ConnectionId,
        request: Request,
        answer: UlDcch,
    ) -> Result<(), NetworkError> {
        match request.transaction {
            TRANSACTION => self.deliver(id, Message::UtraRrc(answer)),
            _ => {
                self.resume_background(id, request.domain, matches!(answer, UlDcch::SecurityModeComplete(_)))
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use cellbench_rrc::umts::SecurityModeComplete;
    use cellbench_types::Key;

    use super::*;

    const CONFIG: IntegrityConfig = IntegrityConfig { ik: Key([7; 16]), fresh: 1, start: Some(0) };

    fn receive(
        network: &mut Security,
        ue: &mut Integrity,
        srb: u8,
        message: &UlDcch,
    ) -> Result<(), IntegrityError> {
        let mut bytes = message.to_uper(ue.is_started()).unwrap();
        ue.protect(srb, &mut bytes);
        network.verify(srb, message, &bytes)
    }

    #[test]
    fn only_a_domain_that_is_not_secured_may_lack_protection() {
        let (mut network, mut ue) = (Security::default(), Integrity::new(Direction::Uplink));
        let mut unprotected = ue.clone();
        network.integrity.command(&CONFIG);
        let command = DlDcch::SignallingConnectionRelease { transaction: 0, domain: CnDomain::Cs };
        assert!(ue.accept_command(&CONFIG, &network.protect(AM_SRB, &command).unwrap()));

        let complete = UlDcch::SecurityModeComplete(SecurityModeComplete {
            transaction: 0,
            integrity_activation: Vec::new(),
            ciphering_activation: Vec::new(),
        });
        assert_eq!(receive(&mut network, &mut unprotected, AM_SRB, &complete), Err(IntegrityError::Missing));
        assert_eq!(receive(&mut network, &mut ue, AM_SRB, &complete), Ok(()));
        network.secured.push(CnDomain::Cs);

        let [ps, cs] =
            [CnDomain::Ps, CnDomain::Cs].map(|domain| UlDcch::DirectTransfer { domain, nas: vec![8, 3] });
        assert_eq!(receive(&mut network, &mut unprotected, 3, &ps), Ok(()));
        assert_eq!(receive(&mut network, &mut unprotected, 3, &cs), Err(IntegrityError::Missing));
        assert_eq!(receive(&mut network, &mut ue, 3, &cs), Ok(()));
    }
}
