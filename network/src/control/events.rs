//! Routes what the cells report, whatever their technology.

use std::fmt::Display;

use cellbench_config::CellName;
use cellbench_nas::{self as nas, Uplink};
use cellbench_types::{AirTime, CnDomain, Direction, Rat};

use super::screening::Stage;
use super::{Connection, Network, Rrc};
use crate::cell::cell_name;
use crate::enb::{CloseReason, ConnectionEvent, ConnectionId, Event, TimedEvent};
use crate::trace::{Entry, Record};
use crate::{Envelope, Message, NetworkError, Received};

/// A NAS message with all that is known of its arrival.
pub(super) struct NasPdu {
    pub(super) message: Uplink,
    pub(super) domain: CnDomain,
    pub(super) envelope: Envelope,
    pub(super) unprotected: nas::Received,
}

impl From<NasPdu> for Message {
    fn from(NasPdu { message, envelope, unprotected, .. }: NasPdu) -> Self {
        Self::Nas { message: Box::new(message), envelope, plain: unprotected.plain }
    }
}

impl Network {
    pub(super) fn handle_event(
        &mut self,
        TimedEvent { at, cell, event }: TimedEvent,
    ) -> Result<(), NetworkError> {
        let cell = cell_name(cell);
        let record = |entry| Record { at, cell: Some(cell), entry };
        match event {
            Event::Fault(cause) => return Err(NetworkError::Misuse(cause)),
            Event::Preamble { index, delay_us } => {
                self.counters.preambles += 1;
                self.unanswered_preamble = Some((at, cell));
                self.uplink_quality.preamble_delay_us = Some(delay_us);
                // What rounds to zero is not to read "-0.0".
                let delay_us = if delay_us.abs() < 0.05 { 0.0 } else { delay_us };
                self.trace
                    .push(None, record(Entry::Note(format!("preamble {index}, {delay_us:.1} µs late"))));
            }
            Event::Pusch { frequency_error_hz, sinr_db } => {
                self.uplink_quality.add_pusch(frequency_error_hz, sinr_db);
            }
            Event::UmtsBlock(block) => self.trace.push(block.connection, record(Entry::UmtsBlock(block))),
            Event::Paged => self.counters.pages += 1,
            Event::MacPdu(pdu) => self.trace.push(pdu.connection, record(Entry::Mac(pdu))),
            Event::Connection { id, event: ConnectionEvent::Ccch(bytes) } => {
                self.handle_ccch(id, cell, at, bytes, 0)?
            }
            Event::Connection { id, event: ConnectionEvent::CcchNb { message, level } } => {
                self.handle_ccch(id, cell, at, message, level)?
            }
            Event::Connection { id, event } => {
                // `set_cells` forgets connections whose last events are still to come.
                let Some(connection) = self.connections.get_mut(&id) else { return Ok(()) };
                connection.cell = cell;
                self.handle_connection_event(id, at, event)?;
            }
        }
        Ok(())
    }

    /// Begins a connection. One that RRC does not set up ends at once.
    fn handle_ccch(
        &mut self,
        id: ConnectionId,
        cell: CellName,
        at: AirTime,
        bytes: Vec<u8>,
        coverage_level: usize,
    ) -> Result<(), NetworkError> {
        self.counters.accesses += 1;
        self.unanswered_preamble = None;
        let rrc = match cell.rat() {
            Rat::Lte | Rat::NbIot => Rrc::Eutra(Box::default()),
            Rat::Umts => Rrc::Utra(Box::default()),
        };
        let stage = Stage::Releasing { is_device: false };
        self.connections
            .insert(id, Connection { cell, stage, last_heard: at, delivered: true, unattended: false, rrc });
        match cell.rat() {
            _ if !self.cells.contains_key(&cell) => {}
            Rat::Lte | Rat::NbIot => self.handle_eutra_ccch(id, bytes, coverage_level)?,
            Rat::Umts => self.handle_utra_ccch(id, bytes)?,
        }
        match self.connection(id)?.stage {
            Stage::SettingUp(_) => Ok(()),
            _ => self.end(id, None),
        }
    }

    fn handle_connection_event(
        &mut self,
        id: ConnectionId,
        at: AirTime,
        event: ConnectionEvent,
    ) -> Result<(), NetworkError> {
        match event {
            ConnectionEvent::Srb { srb, message, protected } => {
                self.connection(id)?.last_heard = at;
                match self.rat(id)? {
                    Rat::Lte | Rat::NbIot => self.handle_eutra_dcch(id, srb, message, protected)?,
                    Rat::Umts => self.handle_utra_dcch(id, srb, message)?,
                }
            }
            ConnectionEvent::Drb { drb, packet } => {
                self.connection(id)?.last_heard = at;
                self.handle_user_data(id, drb, &packet);
            }
            ConnectionEvent::IntegrityFailure { srb, message } => {
                self.ignore(id, format_args!("wrong MAC-I on SRB{srb}"), &message);
            }
            ConnectionEvent::ActivationTimes(times) => self.command_security_mode(id, &times)?,
            ConnectionEvent::Delivered => self.connection(id)?.delivered = true,
            ConnectionEvent::Closed(reason) => self.handle_closed(id, reason)?,
            ConnectionEvent::Ccch(_) | ConnectionEvent::CcchNb { .. } => {}
        }
        Ok(())
    }

    fn handle_closed(&mut self, id: ConnectionId, reason: CloseReason) -> Result<(), NetworkError> {
        let (acknowledged, note) = match reason {
            CloseReason::Released { acknowledged: true } => (true, "connection released"),
            CloseReason::Released { acknowledged: false } => {
                (false, "connection released without acknowledgement")
            }
            CloseReason::Lost => (self.connection(id)?.is_delivered(), "connection lost"),
        };
        match self.connection(id)?.stage {
            Stage::Admitted | Stage::Releasing { is_device: true } => {
                self.counters.unacknowledged += u32::from(!acknowledged);
                self.counters.lost += u32::from(reason == CloseReason::Lost);
            }
            Stage::SettingUp(_) => self.deliver(id, Message::IncompleteConnection)?,
            Stage::Identifying { .. } => self.note_stranger(id),
            Stage::Releasing { is_device: false } => {}
        }
        if self.rat(id)? != Rat::Umts {
            self.deliver_overtakers(id)?;
        }
        self.record(id, Entry::Note(note.into()));
        self.connections.remove(&id);
        self.current.take_if(|current| *current == id);
        Ok(())
    }

    /// None if it cannot be read.
    pub(super) fn decode_nas(&mut self, id: ConnectionId, pdu: &[u8], plain: &[u8]) -> Option<Uplink> {
        let message = Uplink::decode(plain).inspect_err(|error| self.ignore(id, error, pdu)).ok()?;
        self.record(
            id,
            Entry::Nas { direction: Direction::Uplink, name: message.name(), bytes: plain.to_vec() },
        );
        Some(message)
    }

    pub(super) fn route_nas(&mut self, id: ConnectionId, pdu: NasPdu) -> Result<(), NetworkError> {
        match self.connection(id)?.stage {
            Stage::Identifying { .. } => self.handle_while_identifying(id, pdu),
            // A message that crosses the release still counts: it may be one that the case forbids.
            Stage::Admitted | Stage::Releasing { is_device: true } => self.accept_nas(id, pdu),
            Stage::SettingUp(_) | Stage::Releasing { is_device: false } => Ok(()),
        }
    }

    /// Takes a message that is known to come from the device under test.
    pub(super) fn accept_nas(&mut self, id: ConnectionId, pdu: NasPdu) -> Result<(), NetworkError> {
        match self.rat(id)? {
            Rat::Lte | Rat::NbIot => self.accept_eps_nas(id, pdu),
            Rat::Umts => self.accept_umts_nas(id, pdu),
        }
    }

    /// Only logs a message of a kind that the bench does not know, and says whether this is one.
    pub(super) fn ignore_unknown(&mut self, id: ConnectionId, pdu: &NasPdu) -> bool {
        let (Uplink::Other { name, bytes }, None) = (&pdu.message, pdu.envelope.opening) else {
            return false;
        };
        let is_unknown = self.awaited_name.as_deref() != Some(name);
        if is_unknown {
            self.ignore(id, name, bytes);
        }
        is_unknown
    }

    pub(super) fn deliver(&mut self, id: ConnectionId, message: Message) -> Result<(), NetworkError> {
        let at = self.now();
        let connection = self.connection(id)?;
        connection.unattended = false;
        let cell = connection.cell;
        let message = match &mut connection.rrc {
            Rrc::Eutra(rrc) => rrc.unless_overtaking(message),
            Rrc::Utra(_) => Some(message),
        };
        self.inbox.extend(message.map(|message| Received { at, cell, message }));
        Ok(())
    }

    pub(super) fn ignore(&mut self, id: ConnectionId, why: impl Display, bytes: &[u8]) {
        self.counters.ignored += 1;
        self.record(id, Entry::Note(format!("ignored ({why}): {}", hex::encode(bytes))));
    }
}
