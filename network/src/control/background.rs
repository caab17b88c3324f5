//! Answers what a registered device does unasked, which no case is about: further PDNs, IP traffic, and the service
//! requests that these cause.

use std::collections::VecDeque;

use cellbench_nas::{EsmContainer, EsmDataTransport, Integrity, SecurityHeader, ServiceAccept, Uplink};
use cellbench_rrc::lte::UlDcch;
use cellbench_types::{EstablishmentCause, Rat};

use super::Network;
use super::downlink::DRB_OFFSET;
use crate::enb::{ConnectionCommand, ConnectionId};
use crate::mme::EsmAnswer;
use crate::trace::Entry;
use crate::{Envelope, NetworkError, ip};

/// Sets the answers to these procedures apart from those that a case waits for.
const TRANSACTION: u8 = 1;

const MAX_QUEUED_REQUESTS: usize = 16;

#[derive(Default)]
pub(super) struct Work {
    /// No case knows of the connection, so it is released once the UE falls silent.
    unattended: bool,
    awaits_rrc: bool,
    awaits_esm: bool,
    /// They wait for the radio bearers, and for one another.
    requests: VecDeque<Uplink>,
}

impl Work {
    pub(super) fn leave_open(&mut self) {
        self.unattended = false;
    }
}

impl Network {
    /// With `false`, every SERVICE REQUEST is passed up, and not only one that answers a page.
    pub fn answer_service_requests(&mut self, answer: bool) {
        self.answers_service_requests = answer;
    }

    /// Whether a UE is connecting, or has a connection that no case knows of. Fading its cell would break the link.
    pub fn has_unattended_access(&self) -> bool {
        let is_recent = |(at, cell)| self.now() - at < self.pace(cell).random_access;
        self.is_screening()
            || (self.current.is_none() && self.unanswered_preamble.is_some_and(is_recent))
            || self.connections.values().any(|connection| connection.background.unattended)
    }

    /// Whether a background procedure is under way on the device's connection.
    pub fn is_busy(&self) -> bool {
        let connection = self.current.and_then(|id| self.connections.get(&id));
        connection
            .is_some_and(|connection| connection.background.awaits_rrc || connection.background.awaits_esm)
    }

    pub(super) fn take_background_nas(
        &mut self,
        id: ConnectionId,
        message: &Uplink,
        envelope: &Envelope,
    ) -> Result<bool, NetworkError> {
        if envelope.integrity != Integrity::Verified {
            return Ok(false);
        }
        let is_unasked =
            envelope.opening.is_some_and(|opening| opening.cause != EstablishmentCause::MtAccess);
        let may_serve = is_unasked && self.answers_service_requests && self.mme.is_registered();
        let work = &mut self.connection(id)?.background;
        match message {
            Uplink::ServiceRequest(_) if may_serve => {
                (work.unattended, work.awaits_rrc) = (true, true);
                self.counters.background_services += 1;
                self.command_security(id, TRANSACTION)?;
            }
            Uplink::ControlPlaneServiceRequest(request) if may_serve => {
                work.unattended = true;
                self.counters.background_services += 1;
                self.transfer_nas(id, &ServiceAccept::default().into(), SecurityHeader::IntegrityCiphered)?;
                if let Some(esm) = request.esm.as_ref().and_then(EsmContainer::message) {
                    self.take_background_nas(id, esm, envelope)?;
                }
            }
            Uplink::EsmDataTransport(data) => {
                if let Some(answer) =
                    ip::answer(data.ebi, &data.user_data).filter(|_| self.mme.is_registered())
                {
                    let message = EsmDataTransport::new(data.ebi, answer).into();
                    self.transfer_nas(id, &message, SecurityHeader::IntegrityCiphered)?;
                }
            }
            Uplink::PdnConnectivityRequest(_) | Uplink::PdnDisconnectRequest(_) => {
                if work.requests.len() < MAX_QUEUED_REQUESTS {
                    work.requests.push_back(message.clone());
                }
            }
            Uplink::ActivateDefaultEpsBearerContextAccept(_)
            | Uplink::ActivateDefaultEpsBearerContextReject(_)
            | Uplink::DeactivateEpsBearerContextAccept(_) => work.awaits_esm = false,
            _ => return Ok(false),
        }
        Ok(true)
    }

    pub(super) fn take_background_rrc(
        &mut self,
        id: ConnectionId,
        message: &UlDcch,
    ) -> Result<bool, NetworkError> {
        let work = &mut self.connection(id)?.background;
        match message {
            _ if !work.awaits_rrc => return Ok(false),
            UlDcch::SecurityModeComplete { transaction: TRANSACTION } => {
                self.reconfigure(id, TRANSACTION, None)?
            }
            UlDcch::ReconfigurationComplete { transaction: TRANSACTION } => work.awaits_rrc = false,
            _ => return Ok(false),
        }
        Ok(true)
    }

    pub(super) fn handle_user_data(&mut self, id: ConnectionId, drb: u8, packet: &[u8]) {
        self.record(
            id,
            Entry::Note(format!("IP packet of {} octets from the UE on DRB {drb}", packet.len())),
        );
        if let Some(packet) = ip::answer(drb + DRB_OFFSET, packet) {
            self.command(id, ConnectionCommand::SendDrb { drb, packet });
        }
    }

    pub(super) fn run_background(&mut self) -> Result<(), NetworkError> {
        let (Some(id), Some(cell)) = (self.current, self.connected_cell()) else { return Ok(()) };
        let (rat, inactivity) = (cell.rat(), self.pace(cell).inactivity);
        let (now, may_answer) = (self.now(), !self.is_busy() && self.mme.is_registered());
        let connection = self.connection(id)?;
        if connection.background.unattended && now - connection.last_heard > inactivity {
            return self.release_connection(id);
        }
        let has_user_plane =
            if rat == Rat::NbIot { connection.secure_exchange } else { connection.srb2_ready };
        if !(may_answer && has_user_plane) {
            return Ok(());
        }
        let Some(request) = connection.background.requests.pop_front() else { return Ok(()) };
        match self.mme.answer_esm(&request, rat) {
            Some(EsmAnswer::ChangeBearers(message)) if rat == Rat::NbIot => {
                self.connection(id)?.background.awaits_esm = true;
                self.transfer_nas(id, &message, SecurityHeader::IntegrityCiphered)
            }
            Some(EsmAnswer::ChangeBearers(message)) => {
                let work = &mut self.connection(id)?.background;
                (work.awaits_rrc, work.awaits_esm) = (true, true);
                self.reconfigure(id, TRANSACTION, Some(message))
            }
            Some(EsmAnswer::Reject(message)) => {
                self.transfer_nas(id, &message, SecurityHeader::IntegrityCiphered)
            }
            None => Ok(()),
        }
    }
}
