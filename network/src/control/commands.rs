//! What a case can do in any technology: page, send a NAS message, start security, release.

use cellbench_config::CellName;
use cellbench_nas::{Downlink, SecurityHeader};
use cellbench_rrc::lte::Channel;
use cellbench_rrc::{lte, umts};
use cellbench_types::{CnDomain, PagingIdentity, Rat};

use super::Network;
use super::screening::Stage;
use crate::cell::cell_id;
use crate::enb::{Command, ConnectionCommand, ConnectionId};
use crate::trace::{Entry, Record};
use crate::{NetworkError, Paged};

/// The `rrc-TransactionIdentifier` of every procedure that a case starts (TS 36.508 §4.6.3).
pub const TRANSACTION: u8 = 0;

impl Network {
    /// Pages once, at the device's next paging occasion.
    pub fn page(&mut self, name: CellName, identity: Paged, domain: CnDomain) -> Result<(), NetworkError> {
        self.configured(name)?;
        let (cell, rat, imsi) = (cell_id(name), name.rat(), self.hss.imsi());
        let in_eutra = |identity| {
            let paging =
                lte::Pcch { records: vec![lte::PagingRecord { identity, domain }], ..Default::default() };
            let ue_id = if rat == Rat::NbIot { imsi.ue_id_nb() } else { imsi.ue_id() };
            let bytes = paging.encode(rat)?;
            Ok((Command::Page { cell, ue_id, message: bytes.clone() }, paging.name_in(rat), bytes))
        };
        let in_utra = |identity| {
            let cause = umts::EstablishmentCause::TerminatingCauseUnknown;
            let paging = umts::Pcch {
                records: vec![umts::PagingRecord { identity, domain, cause }],
                ..Default::default()
            };
            let bytes = paging.to_uper()?;
            Ok((Command::PageUmts { cell, imsi, message: bytes.clone() }, paging.name(), bytes))
        };
        let (command, message, bytes) = match (identity, rat) {
            (Paged::Imsi(imsi), Rat::Umts) => in_utra(umts::PagedIdentity::Imsi(imsi)),
            (Paged::PTmsi(p_tmsi), Rat::Umts) => in_utra(umts::PagedIdentity::PTmsi(p_tmsi)),
            (Paged::Imsi(imsi), _) => in_eutra(PagingIdentity::Imsi(imsi)),
            (Paged::STmsi(s_tmsi), Rat::Lte | Rat::NbIot) => in_eutra(PagingIdentity::STmsi(s_tmsi)),
            _ => Err(NetworkError::Misuse(format!("cell {name} cannot page with {identity:?}"))),
        }?;
        let at = self.air.path.command(command);
        let entry = Entry::Rrc { channel: Channel::Pcch, name: message, bytes };
        self.trace.push(None, Record { at, cell: Some(name), entry });
        Ok(())
    }

    /// In UTRA it goes to the PS domain. There a message has no header, as RRC protects it.
    pub fn send_nas(&mut self, message: Downlink, header: SecurityHeader) -> Result<(), NetworkError> {
        let id = self.current()?;
        match self.rat(id)? {
            Rat::Lte | Rat::NbIot => self.transfer_nas(id, &message, header),
            Rat::Umts => self.transfer_directly(id, CnDomain::Ps, &message),
        }
    }

    /// In RRC. In UTRA it is for the PS domain.
    pub fn start_security(&mut self) -> Result<(), NetworkError> {
        let id = self.current()?;
        match self.rat(id)? {
            Rat::Lte | Rat::NbIot => self.command_security(id, TRANSACTION),
            Rat::Umts => self.secure_domain(id, CnDomain::Ps, TRANSACTION),
        }
    }

    /// Does nothing if there is no connection.
    pub fn release(&mut self) -> Result<(), NetworkError> {
        self.current.map_or(Ok(()), |id| self.release_connection(id))
    }

    pub(super) fn current(&self) -> Result<ConnectionId, NetworkError> {
        self.current.ok_or(NetworkError::NotConnected)
    }

    pub(super) fn command(&mut self, id: ConnectionId, command: ConnectionCommand) {
        self.air.path.command(Command::Connection { id, command });
    }

    pub(super) fn release_connection(&mut self, id: ConnectionId) -> Result<(), NetworkError> {
        let message = match self.rat(id)? {
            Rat::Lte | Rat::NbIot => self.eutra_release(id)?,
            Rat::Umts => self.utra_release(id)?,
        };
        self.end(id, Some(message))
    }

    /// Without a message the release is local.
    pub(super) fn end(&mut self, id: ConnectionId, message: Option<Vec<u8>>) -> Result<(), NetworkError> {
        let was_current = self.current.take_if(|current| *current == id).is_some();
        self.connection(id)?.stage = Stage::Releasing { is_device: was_current };
        self.command(id, ConnectionCommand::Release(message));
        Ok(())
    }
}
