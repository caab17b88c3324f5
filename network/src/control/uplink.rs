//! Decodes what the cells report, and routes it.

use std::fmt::Display;

use cellbench_config::CellName;
use cellbench_nas::{self as nas, Integrity, Uplink};
use cellbench_rrc::lte::{Channel, DlCcch, UlCcch, UlDcch};
use cellbench_types::{AirTime, Direction};

use super::screening::Stage;
use super::{Connection, Network};
use crate::cell::cell_name;
use crate::enb::{CloseReason, ConnectionEvent, ConnectionId, Event, TimedEvent};
use crate::trace::{Entry, Record};
use crate::{Envelope, Message, NetworkError, Opening, Received};

/// A NAS message with all that is known of its arrival.
pub(super) struct NasPdu {
    pub(super) message: Uplink,
    pub(super) envelope: Envelope,
    pub(super) unprotected: nas::Received,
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
            Event::UmtsBlock(_) => {}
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
        let connection = Connection {
            cell,
            stage: Stage::Releasing { is_device: false },
            last_heard: at,
            delivered: true,
            secure_exchange: false,
            k_enb_count: 0,
            security: None,
            drbs: Vec::new(),
            srb2_ready: false,
            overtakers: None,
            background: Default::default(),
        };
        self.connections.insert(id, connection);
        let message = UlCcch::decode(cell.rat(), &bytes);
        if let Ok(message) = &message {
            self.record(
                id,
                Entry::Rrc {
                    channel: Channel::UlCcch,
                    name: message.name_in(cell.rat()),
                    bytes: bytes.clone(),
                },
            );
        }
        match message {
            _ if !self.cells.contains_key(&cell) => {}
            Ok(UlCcch::Request { identity, cause, .. }) => {
                self.connection(id)?.stage =
                    Stage::SettingUp(Opening { identity, cause, registered_mme: None });
                return self.set_up(id, cell, coverage_level);
            }
            Ok(UlCcch::ReestablishmentRequest { .. }) => {
                self.send_ccch(id, &DlCcch::ReestablishmentReject)?;
                // With no connection of its own to recover, the device cannot have sent it.
                if let Some(lost) = self.current {
                    self.counters.unacknowledged += 1;
                    self.deliver(id, Message::ReestablishmentRequest)?;
                    self.end(lost, None)?;
                }
            }
            Ok(UlCcch::Other(name)) => self.ignore(id, name, &bytes),
            Err(error) => self.ignore(id, error, &bytes),
        }
        self.end(id, None)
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
                self.handle_dcch(id, srb, message, protected)?;
            }
            ConnectionEvent::Drb { drb, packet } => {
                self.connection(id)?.last_heard = at;
                self.handle_user_data(id, drb, &packet);
            }
            ConnectionEvent::IntegrityFailure { srb, message } => {
                self.ignore(id, format_args!("wrong MAC-I on SRB{srb}"), &message);
            }
            ConnectionEvent::Delivered => self.connection(id)?.delivered = true,
            ConnectionEvent::Closed(reason) => self.handle_closed(id, reason)?,
            ConnectionEvent::Ccch(_)
            | ConnectionEvent::CcchNb { .. }
            | ConnectionEvent::ActivationTimes(_) => {}
        }
        Ok(())
    }

    fn handle_closed(&mut self, id: ConnectionId, reason: CloseReason) -> Result<(), NetworkError> {
        let (acknowledged, note) = match reason {
            CloseReason::Released { acknowledged: true } => (true, "connection released"),
            CloseReason::Released { acknowledged: false } => {
                (false, "connection released without acknowledgement")
            }
            CloseReason::Lost => (self.connection(id)?.delivered, "connection lost"),
        };
        match self.connection(id)?.stage {
            Stage::Admitted | Stage::Releasing { is_device: true } => {
                self.counters.unacknowledged += u32::from(!acknowledged);
                self.counters.lost += u32::from(reason == CloseReason::Lost);
            }
            Stage::SettingUp(_) => self.deliver(id, Message::IncompleteConnection)?,
            Stage::Identifying(_) => self.note_stranger(id),
            Stage::Releasing { is_device: false } => {}
        }
        for message in self.connection(id)?.overtakers.take().into_iter().flatten() {
            self.deliver(id, message)?;
        }
        self.record(id, Entry::Note(note.into()));
        self.connections.remove(&id);
        self.current.take_if(|current| *current == id);
        Ok(())
    }

    fn handle_dcch(
        &mut self,
        id: ConnectionId,
        srb: u8,
        bytes: Vec<u8>,
        protected: bool,
    ) -> Result<(), NetworkError> {
        let rat = self.rat(id)?;
        let message = match UlDcch::decode(rat, &bytes) {
            Ok(message) => message,
            Err(error) => {
                self.ignore(id, error, &bytes);
                return Ok(());
            }
        };
        self.record(
            id,
            Entry::Rrc { channel: Channel::UlDcch, name: message.name_in(rat), bytes: bytes.clone() },
        );
        match (message, &self.connection(id)?.stage) {
            (UlDcch::SetupComplete(complete), &Stage::SettingUp(opening)) => {
                let opening = Opening { registered_mme: complete.registered_mme, ..opening };
                let initial = self.decode_nas(id, srb, &complete.nas, Some(opening))?;
                self.screen(id, initial)?;
            }
            (UlDcch::InformationTransfer { nas }, _) => {
                if let Some(pdu) = self.decode_nas(id, srb, &nas, None)? {
                    self.route_nas(id, pdu)?;
                }
            }
            (message @ (UlDcch::MeasurementReport(_) | UlDcch::Other(_)), _) => {
                self.ignore(id, message.name(), &bytes)
            }
            // TS 36.331 §5.3.4.3.
            (UlDcch::SecurityModeComplete { .. }, _) if !protected => self.ignore(id, "no MAC-I", &bytes),
            (message, Stage::Admitted) => {
                let mut overtakers = None;
                if let UlDcch::ReconfigurationComplete { .. } = message {
                    let connection = self.connection(id)?;
                    (connection.srb2_ready, overtakers) = (true, connection.overtakers.take());
                }
                if !self.take_background_rrc(id, &message)? {
                    self.deliver(id, Message::Rrc(message))?;
                }
                overtakers.into_iter().flatten().try_for_each(|message| self.deliver(id, message))?;
            }
            _ => {}
        }
        Ok(())
    }

    fn decode_nas(
        &mut self,
        id: ConnectionId,
        srb: u8,
        pdu: &[u8],
        opening: Option<Opening>,
    ) -> Result<Option<NasPdu>, NetworkError> {
        let decoded = self
            .mme
            .unprotect(pdu)
            .and_then(|unprotected| Ok((Uplink::decode(&unprotected.plain)?, unprotected)));
        let (message, unprotected) = match decoded {
            Ok(decoded) => decoded,
            Err(error) => {
                self.ignore(id, error, pdu);
                return Ok(None);
            }
        };
        self.record(
            id,
            Entry::Nas {
                direction: Direction::Uplink,
                name: message.name(),
                bytes: unprotected.plain.clone(),
            },
        );
        let nas::Received { header, integrity, .. } = unprotected;
        let envelope = Envelope {
            header,
            integrity,
            secure_exchange: self.connection(id)?.secure_exchange,
            srb,
            opening,
        };
        Ok(Some(NasPdu { message, envelope, unprotected }))
    }

    fn route_nas(&mut self, id: ConnectionId, pdu: NasPdu) -> Result<(), NetworkError> {
        match self.connection(id)?.stage {
            Stage::Identifying(_) => self.handle_while_identifying(id, pdu),
            // A message that crosses the release still counts: it may be one that the case forbids.
            Stage::Admitted | Stage::Releasing { is_device: true } => self.accept_nas(id, pdu),
            Stage::SettingUp(_) | Stage::Releasing { is_device: false } => Ok(()),
        }
    }

    /// Takes a message that is known to come from the device under test.
    pub(super) fn accept_nas(&mut self, id: ConnectionId, pdu: NasPdu) -> Result<(), NetworkError> {
        let NasPdu { message, envelope, unprotected } = pdu;
        // TS 33.401 §7.2.5.2.2, §7.2.6.2.
        let keys_the_connection =
            envelope.opening.is_some() || matches!(message, Uplink::SecurityModeComplete(_));
        if let (true, Integrity::Verified, Some(count)) =
            (keys_the_connection, envelope.integrity, unprotected.count)
        {
            self.connection(id)?.k_enb_count = count;
        }
        self.mme.note_received(&message, &unprotected);
        if let (Uplink::Other { name, bytes }, None) = (&message, envelope.opening)
            && self.awaited_name.as_deref() != Some(name)
        {
            self.ignore(id, name, bytes);
        } else if !self.take_background_nas(id, &message, &envelope)? {
            self.deliver(
                id,
                Message::Nas { message: Box::new(message), envelope, plain: unprotected.plain },
            )?;
        }
        Ok(())
    }

    pub(super) fn deliver(&mut self, id: ConnectionId, message: Message) -> Result<(), NetworkError> {
        let at = self.now();
        let connection = self.connection(id)?;
        connection.background.leave_open();
        let cell = connection.cell;
        match (&mut connection.overtakers, &message) {
            (Some(waiting), Message::Nas { envelope: Envelope { srb: 2, .. }, .. }) => waiting.push(message),
            _ => self.inbox.push_back(Received { at, cell, message }),
        }
        Ok(())
    }

    fn ignore(&mut self, id: ConnectionId, why: impl Display, bytes: &[u8]) {
        self.counters.ignored += 1;
        self.record(id, Entry::Note(format!("ignored ({why}): {}", hex::encode(bytes))));
    }
}
