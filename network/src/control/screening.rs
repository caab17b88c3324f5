//! Tells the device under test from any other UE that the shielding lets in.
//!
//! Some rejects put a phone out of service until it is restarted, so a case never sees a UE that has not shown who it
//! is: by a valid MAC, or by its IMSI. Any other UE is released, and all record of it is erased.

use cellbench_nas::{
    EpsMobileIdentity, IdentityRequest, IdentityType, Integrity, MobileIdentity, SecurityHeader, Uplink,
};

use super::Network;
use super::uplink::NasPdu;
use crate::enb::ConnectionId;
use crate::{Message, NetworkError, Opening};

pub(super) enum Stage {
    /// RRCConnectionSetup has been sent.
    SettingUp(Opening),
    /// IDENTITY REQUEST has been sent. The UE's messages wait here.
    Identifying(Vec<NasPdu>),
    Admitted,
    Releasing {
        is_device: bool,
    },
}

impl Stage {
    pub(super) fn holds_unknown_identity(&self) -> bool {
        matches!(self, Self::Identifying(_))
    }
}

impl Network {
    /// Whether some UE is connecting, and it is not yet known who it is.
    pub fn is_screening(&self) -> bool {
        self.connections
            .values()
            .any(|connection| matches!(connection.stage, Stage::SettingUp(_) | Stage::Identifying(_)))
    }

    /// Decides on the initial NAS message, which is `None` if it could not be read.
    pub(super) fn screen(&mut self, id: ConnectionId, initial: Option<NasPdu>) -> Result<(), NetworkError> {
        match initial.as_ref().and_then(|pdu| self.is_from_device(pdu)) {
            Some(true) => self.admit(id, Vec::from_iter(initial)),
            Some(false) => self.turn_away(id),
            None => {
                self.connection(id)?.stage = Stage::Identifying(Vec::from_iter(initial));
                let request = IdentityRequest { identity_type: IdentityType::Imsi };
                self.transfer_nas(id, &request.into(), SecurityHeader::Plain)
            }
        }
    }

    pub(super) fn handle_while_identifying(
        &mut self,
        id: ConnectionId,
        pdu: NasPdu,
    ) -> Result<(), NetworkError> {
        let verdict = self.is_from_device(&pdu);
        let Stage::Identifying(held) = &mut self.connection(id)?.stage else { return Ok(()) };
        if !matches!(pdu.message, Uplink::IdentityResponse(_)) {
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
            Stage::Identifying(_) => Some((id, true)),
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
        let imsi = self.mme.imsi();
        match &pdu.message {
            Uplink::IdentityResponse(response) => Some(response.identity == MobileIdentity::Imsi(imsi)),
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
