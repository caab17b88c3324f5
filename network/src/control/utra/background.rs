//! Answers what a device does unasked in UTRA: all of the CS domain, and its requests for PDP contexts with the service
//! requests that they cause.

use cellbench_nas::{EsmCause, Integrity, Uplink, gmm, sm};
use cellbench_types::{CnDomain, Lai};

use crate::NetworkError;
use crate::control::Network;
use crate::control::background::TRANSACTION;
use crate::control::events::NasPdu;
use crate::enb::ConnectionId;
use crate::sgsn::{Msc, Reaction};
use crate::trace::Entry;

impl Network {
    pub(super) fn take_utra_background(
        &mut self,
        id: ConnectionId,
        pdu: &NasPdu,
    ) -> Result<bool, NetworkError> {
        // A request that crosses the release gets no answer, and the UE repeats it.
        let is_open = self.current == Some(id);
        match &pdu.message {
            message if pdu.domain == CnDomain::Cs => {
                self.counters.location_updates +=
                    u32::from(matches!(message, Uplink::MmLocationUpdatingRequest(_)));
                if self.policy.answers_cs_domain && is_open {
                    self.answer_cs(id, message)?;
                }
                return Ok(self.policy.answers_cs_domain);
            }
            Uplink::GmmServiceRequest(request) if self.may_serve(request) => {
                self.counters.background_services += 1;
                // TS 24.008 §4.7.13.3.
                match pdu.envelope.integrity {
                    _ if !is_open => {}
                    Integrity::Verified => {
                        self.transfer_directly(id, CnDomain::Ps, &gmm::ServiceAccept.into())?
                    }
                    _ => self.secure_domain(id, CnDomain::Ps, TRANSACTION)?,
                }
            }
            // There is no user plane. This cause starts no back-off, so a case can still make the UE ask.
            &Uplink::SmActivatePdpContextRequest(sm::ActivatePdpContextRequest { transaction, .. }) => {
                let reject =
                    sm::ActivatePdpContextReject { transaction, cause: EsmCause::RequestRejectedUnspecified };
                if is_open {
                    self.transfer_directly(id, CnDomain::Ps, &reject.into())?;
                }
            }
            _ => return Ok(false),
        }
        Ok(true)
    }

    /// After a security mode procedure of the background.
    pub(super) fn resume_background(
        &mut self,
        id: ConnectionId,
        domain: CnDomain,
        is_secured: bool,
    ) -> Result<(), NetworkError> {
        match (domain, is_secured) {
            (CnDomain::Cs, true) => {
                let accept = Msc::accept(self.lai(id)?);
                self.transfer_directly(id, domain, &accept)?;
            }
            (CnDomain::Cs, false) => self.utra(id)?.is_updating_location = false,
            (CnDomain::Ps, _) => {}
        }
        Ok(())
    }

    pub(in crate::control) fn supervise_utra(&mut self, id: ConnectionId) -> Result<(), NetworkError> {
        let (cell, last_heard) =
            self.connection(id).map(|connection| (connection.cell, connection.last_heard))?;
        if self.now() - last_heard > self.pace(cell).background_answer {
            let context = self.utra(id)?;
            context.is_updating_location = false;
            // It holds up what the case has sent, so the UE is not to be blamed for leaving that unanswered.
            if context.security.pending_transaction() == Some(TRANSACTION) {
                self.counters.unacknowledged += 1;
                self.record(
                    id,
                    Entry::Note("a security mode command of the background got no answer".into()),
                );
                return self.release_connection(id);
            }
        }
        self.flush(id)
    }

    fn may_serve(&self, request: &gmm::ServiceRequest) -> bool {
        self.policy.answers_service_requests
            && request.service_type != gmm::ServiceType::PagingResponse
            && self.sgsn.knows(Some(request.p_tmsi), request.cksn)
    }

    fn answer_cs(&mut self, id: ConnectionId, message: &Uplink) -> Result<(), NetworkError> {
        let lai = self.lai(id)?;
        let Some(reaction) = self.msc.handle(message, lai, &mut self.hss) else { return Ok(()) };
        self.utra(id)?.is_updating_location = !matches!(reaction, Reaction::Finish);
        match reaction {
            Reaction::Send(message) => self.transfer_directly(id, CnDomain::Cs, &message),
            Reaction::Secure => self.secure_domain(id, CnDomain::Cs, TRANSACTION),
            Reaction::Finish => Ok(()),
        }
    }

    fn lai(&mut self, id: ConnectionId) -> Result<Lai, NetworkError> {
        let cell = self.connection(id)?.cell;
        Ok(self.cell(cell)?.rai().lai)
    }
}
