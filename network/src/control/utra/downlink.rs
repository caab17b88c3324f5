//! Connection set-up, direct transfer and release (TS 25.331 §8.1.3, §8.1.9, §8.1.4).

use cellbench_nas::Downlink;
use cellbench_rrc::lte::Channel;
use cellbench_rrc::umts::{DlCcch, DlDcch, InitialUeIdentity, ReleaseCause, Setup};
use cellbench_types::{CnDomain, Direction};

use super::Queued;
use crate::NetworkError;
use crate::cell::umts::dedicated_config;
use crate::control::{Network, TRANSACTION};
use crate::enb::{ConnectionCommand, ConnectionId};
use crate::trace::Entry;

/// The bearers for RRC in unacknowledged and in acknowledged mode, and for NAS (TS 25.331 §6.3).
const UM_SRB: u8 = 1;
pub(super) const AM_SRB: u8 = 2;
const NAS_SRB: u8 = 3;
const S_RNTI_BITS: u32 = 20;

impl Network {
    pub(super) fn set_up_utra(
        &mut self,
        id: ConnectionId,
        identity: InitialUeIdentity,
    ) -> Result<(), NetworkError> {
        let cell = self.connection(id)?.cell;
        let config = dedicated_config(&self.config, id);
        let message = DlCcch::Setup(Box::new(Setup {
            identity,
            transaction: TRANSACTION,
            u_rnti: (1 << S_RNTI_BITS) + id.0 % (1 << S_RNTI_BITS),
            cell: self.cell(cell)?.scrambling_code(),
            config: config.clone(),
        }));
        let bytes = message.to_uper()?;
        self.record_rrc(id, Channel::DlCcch, message.name(), &bytes);
        self.command(id, ConnectionCommand::ConfigureUmts(Box::new(config)));
        self.command(id, ConnectionCommand::SendCcch(bytes));
        Ok(())
    }

    pub(in crate::control) fn transfer_directly(
        &mut self,
        id: ConnectionId,
        domain: CnDomain,
        message: &Downlink,
    ) -> Result<(), NetworkError> {
        let nas = message.encode()?;
        self.sgsn.note_sent(message);
        self.record(
            id,
            Entry::Nas { direction: Direction::Downlink, name: message.name(), bytes: nas.clone() },
        );
        self.enqueue(id, Queued::Message(DlDcch::DirectTransfer { transaction: TRANSACTION, domain, nas }))
    }

    /// What is still queued is never sent.
    pub(in crate::control) fn utra_release(&mut self, id: ConnectionId) -> Result<Vec<u8>, NetworkError> {
        self.abandon_security_mode(id)?;
        let message =
            DlDcch::Release { transaction: TRANSACTION, n308: Some(1), cause: ReleaseCause::NormalEvent };
        self.encode_utra(id, UM_SRB, &message)
    }

    pub(super) fn enqueue(&mut self, id: ConnectionId, item: Queued) -> Result<(), NetworkError> {
        self.utra(id)?.queue.push_back(item);
        self.flush(id)
    }

    /// A security mode procedure has the connection to itself. So its command cannot overtake the authentication on the
    /// other bearer, and no message falls between two sets of keys.
    pub(super) fn flush(&mut self, id: ConnectionId) -> Result<(), NetworkError> {
        loop {
            let (now, delivered) = (self.now(), self.connection(id)?.delivered);
            let context = self.utra(id)?;
            let is_due = match context.queue.front() {
                _ if context.security.is_pending() => false,
                Some(Queued::SecurityMode(_)) => delivered && context.security.has_settled(now),
                _ => true,
            };
            match is_due.then(|| context.queue.pop_front()).flatten() {
                Some(Queued::Message(message)) => self.send_utra(id, NAS_SRB, &message)?,
                Some(Queued::SecurityMode(request)) => self.begin_security_mode(id, request)?,
                None => return Ok(()),
            }
        }
    }

    pub(super) fn send_utra(
        &mut self,
        id: ConnectionId,
        srb: u8,
        message: &DlDcch,
    ) -> Result<(), NetworkError> {
        let message = self.encode_utra(id, srb, message)?;
        self.command(id, ConnectionCommand::SendSrb { srb, message });
        Ok(())
    }

    fn encode_utra(&mut self, id: ConnectionId, srb: u8, message: &DlDcch) -> Result<Vec<u8>, NetworkError> {
        let bytes = self.utra(id)?.security.protect(srb, message)?;
        self.connection(id)?.delivered = false;
        self.record_rrc(id, Channel::DlDcch, message.name(), &bytes);
        Ok(bytes)
    }
}
