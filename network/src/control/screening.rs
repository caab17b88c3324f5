//! Tells the device under test from any other UE that the shielding lets in.
//!
//! Some rejects put a phone out of service until it is restarted, so a case never sees a UE that has not shown who it
//! is: by a valid MAC, by its IMSI or, in UTRA, by a P-TMSI that follows from it. Any other UE is released, and all record
//! of it is erased.

use cellbench_nas::{
    EpsMobileIdentity, IdentityRequest, IdentityType, Integrity, MobileIdentity, SecurityHeader, Uplink, gmm,
    mm,
};
use cellbench_rrc::umts::InitialUeIdentity;
use cellbench_types::{CnDomain, Rat};

use super::Network;
use super::events::NasPdu;
use crate::enb::ConnectionId;
use crate::{DEFAULT_TMSI, Message, NetworkError, Opening, UtraOpening};

pub(super) enum Stage {
    /// RRCConnectionSetup has been sent.
    SettingUp(Opening),
    /// IDENTITY REQUEST has been sent, by this domain. The UE's messages wait here.
    Identifying {
        domain: CnDomain,
        held: Vec<NasPdu>,
    },
    Admitted,
    Releasing {
        is_device: bool,
    },
}

impl Stage {
    pub(super) fn holds_unknown_identity(&self) -> bool {
        matches!(self, Self::Identifying { .. })
    }
}

impl Network {
    /// Whether some UE is connecting, and it is not yet known who it is.
    pub fn is_screening(&self) -> bool {
        self.connections
            .values()
            .any(|connection| matches!(connection.stage, Stage::SettingUp(_) | Stage::Identifying { .. }))
    }

    /// Decides on the initial NAS message, which is `None` if it could not be read.
    pub(super) fn screen(
        &mut self,
        id: ConnectionId,
        domain: CnDomain,
        initial: Option<NasPdu>,
    ) -> Result<(), NetworkError> {
        match initial.as_ref().and_then(|pdu| self.is_from_device(pdu)) {
            Some(true) => self.admit(id, Vec::from_iter(initial)),
            Some(false) => self.turn_away(id),
            None => {
                self.connection(id)?.stage = Stage::Identifying { domain, held: Vec::from_iter(initial) };
                self.ask_for_imsi(id, domain)
            }
        }
    }

    fn ask_for_imsi(&mut self, id: ConnectionId, domain: CnDomain) -> Result<(), NetworkError> {
        let identity_type = IdentityType::Imsi;
        match (self.rat(id)?, domain) {
            (Rat::Umts, CnDomain::Ps) => {
                self.transfer_directly(id, domain, &gmm::IdentityRequest { identity_type }.into())
            }
            (Rat::Umts, CnDomain::Cs) => {
                self.transfer_directly(id, domain, &mm::IdentityRequest { identity_type }.into())
            }
            _ => self.transfer_nas(id, &IdentityRequest { identity_type }.into(), SecurityHeader::Plain),
        }
    }

    pub(super) fn handle_while_identifying(
        &mut self,
        id: ConnectionId,
        pdu: NasPdu,
    ) -> Result<(), NetworkError> {
        let verdict = self.is_from_device(&pdu);
        let Stage::Identifying { domain, held } = &mut self.connection(id)?.stage else { return Ok(()) };
        // The case is not to get the answer to a question that it did not ask.
        let verdict = verdict.filter(|_| pdu.domain == *domain);
        if identity_in_response(&pdu.message).is_none() {
            held.push(pdu);
        }
        match verdict {
            Some(true) => {
                let held = std::mem::take(held);
                self.admit(id, held)
            }
            Some(false) => self.turn_away(id),
            None if held.len() > 4 => self.turn_away(id),
            None => Ok(()),
        }
    }

    /// Ends connections whose UE stays silent.
    pub(super) fn supervise_screening(&mut self) -> Result<(), NetworkError> {
        let now = self.now();
        let overdue = self.connections.iter().find_map(|(&id, connection)| match connection.stage {
            _ if now - connection.last_heard < self.pace(connection.cell).answer => None,
            Stage::SettingUp(_) => Some((id, false)),
            Stage::Identifying { .. } => Some((id, true)),
            _ => None,
        });
        match overdue {
            Some((id, true)) => self.turn_away(id),
            Some((id, false)) => {
                self.deliver(id, Message::IncompleteConnection).and_then(|()| self.end(id, None))
            }
            None => Ok(()),
        }
    }

    /// None if the message leaves it open.
    fn is_from_device(&self, pdu: &NasPdu) -> Option<bool> {
        if matches!(pdu.envelope.integrity, Integrity::Verified | Integrity::Replayed) {
            return Some(true);
        }
        let imsi = self.hss.imsi();
        if let Some(identity) = identity_in_response(&pdu.message) {
            return Some(*identity == MobileIdentity::Imsi(imsi));
        }
        if let Some(Opening::Utra(opening)) = pdu.envelope.opening {
            return self.is_from_device_in_utra(opening, &pdu.message);
        }
        match &pdu.message {
            Uplink::AttachRequest(request) => match request.identity {
                EpsMobileIdentity::Guti(_) => None,
                _ => Some(request.identity == imsi.into()),
            },
            // A UE that is detaching may answer no question, and gets nothing that could harm it.
            Uplink::DetachRequest(request) => {
                let assigned = self.mme.guti().map(EpsMobileIdentity::from);
                Some(request.identity == imsi.into() || Some(&request.identity) == assigned.as_ref())
            }
            _ => None,
        }
    }

    fn is_from_device_in_utra(&self, opening: UtraOpening, message: &Uplink) -> Option<bool> {
        let by_imsi = |identity: &MobileIdentity| match identity {
            MobileIdentity::Tmsi(_) => None,
            _ => Some(*identity == MobileIdentity::Imsi(self.hss.imsi())),
        };
        let by_p_tmsi =
            |p_tmsi: Option<u32>| p_tmsi.is_some_and(|p_tmsi| self.sgsn.is_own(p_tmsi)).then_some(true);
        match (opening.identity, message) {
            // Another IMSI gets no connection.
            (InitialUeIdentity::Imsi(_), _) => Some(true),
            (InitialUeIdentity::PTmsi(p_tmsi, _), _) if self.sgsn.is_own(p_tmsi) => Some(true),
            // The TMSI is the same for every UE, so it will do only for a detach.
            (
                InitialUeIdentity::Tmsi(DEFAULT_TMSI, _),
                Uplink::GmmDetachRequest(_) | Uplink::MmImsiDetachIndication(_),
            ) => Some(true),
            (_, Uplink::GmmAttachRequest(request)) => match request.identity {
                MobileIdentity::Tmsi(p_tmsi) => by_p_tmsi(Some(p_tmsi)),
                _ => by_imsi(&request.identity),
            },
            (_, Uplink::GmmRoutingAreaUpdateRequest(request)) => by_p_tmsi(request.p_tmsi),
            (_, Uplink::GmmServiceRequest(request)) => by_p_tmsi(Some(request.p_tmsi)),
            (_, Uplink::GmmDetachRequest(request)) => by_p_tmsi(request.p_tmsi),
            (_, Uplink::MmLocationUpdatingRequest(request)) => by_imsi(&request.identity),
            (_, Uplink::MmImsiDetachIndication(indication)) => by_imsi(&indication.identity),
            _ => None,
        }
    }

    fn admit(&mut self, id: ConnectionId, held: Vec<NasPdu>) -> Result<(), NetworkError> {
        if let Some(abandoned) = self.current.replace(id) {
            self.end(abandoned, None)?;
        }
        self.connection(id)?.stage = Stage::Admitted;
        if held.is_empty() {
            self.deliver(id, Message::IncompleteConnection)?;
            return self.release_connection(id);
        }
        held.into_iter().try_for_each(|pdu| self.accept_nas(id, pdu))
    }

    fn turn_away(&mut self, id: ConnectionId) -> Result<(), NetworkError> {
        self.note_stranger(id);
        self.release_connection(id)
    }

    pub(super) fn note_stranger(&mut self, id: ConnectionId) {
        self.trace.erase(id);
        self.counters.strangers += 1;
        self.note("released a UE that did not identify itself as the device under test".into());
    }
}

fn identity_in_response(message: &Uplink) -> Option<&MobileIdentity> {
    match message {
        Uplink::IdentityResponse(response) => Some(&response.identity),
        Uplink::GmmIdentityResponse(response) => Some(&response.identity),
        Uplink::MmIdentityResponse(response) => Some(&response.identity),
        _ => None,
    }
}
