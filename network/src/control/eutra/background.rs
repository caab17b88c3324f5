//! Answers what a registered device does unasked, which no case is about: further PDNs, IP traffic, and the service
//! requests that these cause.

use std::collections::VecDeque;

use cellbench_nas::{EsmContainer, EsmDataTransport, Integrity, SecurityHeader, ServiceAccept, Uplink};
use cellbench_rrc::lte::UlDcch;
use cellbench_types::{EstablishmentCause, Rat};

use super::downlink::DRB_OFFSET;
use crate::control::Network;
use crate::control::background::TRANSACTION;
use crate::enb::{ConnectionCommand, ConnectionId};
use crate::mme::EsmAnswer;
use crate::trace::Entry;
use crate::{Envelope, NetworkError, Opening, ip};

const MAX_QUEUED_REQUESTS: usize = 16;

#[derive(Default)]
pub(super) struct Work {
    pub(super) awaits_rrc: bool,
    pub(super) awaits_esm: bool,
    /// They wait for the radio bearers, and for one another.
    requests: VecDeque<Uplink>,
}

impl Network {
    pub(super) fn take_background_nas(
        &mut self,
        id: ConnectionId,
        message: &Uplink,
        envelope: &Envelope,
    ) -> Result<bool, NetworkError> {
        if envelope.integrity != Integrity::Verified {
            return Ok(false);
        }
        let is_unasked = matches!(envelope.opening, Some(Opening::Eutra(opening)) if opening.cause != EstablishmentCause::MtAccess);
        let may_serve = is_unasked && self.policy.answers_service_requests && self.mme.is_registered();
        let work = &mut self.eutra(id)?.background;
        match message {
            Uplink::ServiceRequest(_) if may_serve => {
                work.awaits_rrc = true;
                self.connection(id)?.unattended = true;
                self.counters.background_services += 1;
                self.command_security(id, TRANSACTION)?;
            }
            Uplink::ControlPlaneServiceRequest(request) if may_serve => {
                self.connection(id)?.unattended = true;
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
        let work = &mut self.eutra(id)?.background;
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

    pub(in crate::control) fn handle_user_data(&mut self, id: ConnectionId, drb: u8, packet: &[u8]) {
        self.record(
            id,
            Entry::Note(format!("IP packet of {} octets from the UE on DRB {drb}", packet.len())),
        );
        if let Some(packet) = ip::answer(drb + DRB_OFFSET, packet) {
            self.command(id, ConnectionCommand::SendDrb { drb, packet });
        }
    }

    pub(in crate::control) fn answer_esm_requests(&mut self, id: ConnectionId) -> Result<(), NetworkError> {
        let (rat, may_answer) = (self.rat(id)?, !self.is_busy() && self.mme.is_registered());
        let context = self.eutra(id)?;
        let has_user_plane = if rat == Rat::NbIot { context.secure_exchange } else { context.srb2_ready };
        if !(may_answer && has_user_plane) {
            return Ok(());
        }
        let Some(request) = context.background.requests.pop_front() else { return Ok(()) };
        match self.mme.answer_esm(&request, rat) {
            Some(EsmAnswer::ChangeBearers(message)) if rat == Rat::NbIot => {
                self.eutra(id)?.background.awaits_esm = true;
                self.transfer_nas(id, &message, SecurityHeader::IntegrityCiphered)
            }
            Some(EsmAnswer::ChangeBearers(message)) => {
                let work = &mut self.eutra(id)?.background;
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
