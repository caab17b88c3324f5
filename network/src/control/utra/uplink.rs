//! What a UE sends in UTRA.

use cellbench_nas::{self as nas, Integrity, SecurityHeader};
use cellbench_rrc::lte::Channel;
use cellbench_rrc::umts::{InitialUeIdentity, UlCcch, UlDcch};
use cellbench_types::CnDomain;

use crate::control::Network;
use crate::control::events::NasPdu;
use crate::control::screening::Stage;
use crate::enb::ConnectionId;
use crate::{Envelope, NetworkError, Opening, UtraOpening};

impl Network {
    pub(in crate::control) fn handle_utra_ccch(
        &mut self,
        id: ConnectionId,
        bytes: Vec<u8>,
    ) -> Result<(), NetworkError> {
        let message = UlCcch::from_uper(&bytes);
        if let Ok(message) = &message {
            self.record_rrc(id, Channel::UlCcch, message.name(), &bytes);
        }
        match message {
            Ok(UlCcch::Request { identity, .. }) if self.is_foreign(identity) => self.note_stranger(id),
            Ok(UlCcch::Request { identity, cause }) => {
                let opening = UtraOpening { identity, cause };
                self.utra(id)?.opening = Some(opening);
                self.connection(id)?.stage = Stage::SettingUp(Opening::Utra(opening));
                self.set_up_utra(id, identity)?;
            }
            // CELL UPDATE, from a UE whose radio link has failed. Without an answer it goes idle.
            Ok(UlCcch::Other(name)) => {
                self.counters.unacknowledged += u32::from(self.current.is_some());
                self.ignore(id, name, &bytes);
            }
            Err(error) => self.ignore(id, error, &bytes),
        }
        Ok(())
    }

    pub(in crate::control) fn handle_utra_dcch(
        &mut self,
        id: ConnectionId,
        srb: u8,
        bytes: Vec<u8>,
    ) -> Result<(), NetworkError> {
        let Ok(message) = UlDcch::from_uper(&bytes).inspect_err(|error| self.ignore(id, error, &bytes))
        else {
            return Ok(());
        };
        self.record_rrc(id, Channel::UlDcch, message.name(), &bytes);
        // TS 25.331 §8.5.10.1.
        if let Err(error) = self.utra(id)?.security.verify(srb, &message, &bytes) {
            self.ignore(id, error, &bytes);
            return Ok(());
        }
        match message {
            UlDcch::SetupComplete(complete) => self.utra(id)?.security.note_setup(&complete),
            UlDcch::InitialDirectTransfer { domain, nas, start } => {
                self.utra(id)?.security.note_start(start.map(|start| (domain, start)));
                self.handle_direct_transfer(id, srb, domain, &nas)?;
            }
            UlDcch::DirectTransfer { domain, nas } => self.handle_direct_transfer(id, srb, domain, &nas)?,
            UlDcch::SecurityModeComplete(_) | UlDcch::SecurityModeFailure { .. } => {
                self.handle_security_answer(id, message)?
            }
            UlDcch::SignallingConnectionReleaseIndication { domain } => {
                self.utra(id)?.is_updating_location &= domain != CnDomain::Cs
            }
            UlDcch::ReleaseComplete { .. } => {}
            UlDcch::Status { cause } => self.ignore(id, cause, &bytes),
            UlDcch::Other(name) => self.ignore(id, name, &bytes),
        }
        Ok(())
    }

    fn handle_direct_transfer(
        &mut self,
        id: ConnectionId,
        srb: u8,
        domain: CnDomain,
        plain: &[u8],
    ) -> Result<(), NetworkError> {
        let context = self.utra(id)?;
        let opening = context.opening.filter(|_| !context.opened.contains(&domain)).map(Opening::Utra);
        context.opened.extend(opening.map(|_| domain));
        let header = SecurityHeader::Plain;
        let integrity =
            if context.security.protects(domain) { Integrity::Verified } else { Integrity::Unprotected };
        let pdu = self.decode_nas(id, plain, plain).map(|message| NasPdu {
            message,
            domain,
            envelope: Envelope { header, integrity, secure_exchange: false, srb, opening },
            unprotected: nas::Received {
                header,
                sequence_number: None,
                count: None,
                integrity,
                plain: plain.to_vec(),
            },
        });
        let connection = self.connection(id)?;
        if let Stage::SettingUp(_) = connection.stage {
            // Until a message reaches the case.
            connection.unattended = true;
            return self.screen(id, domain, pdu);
        }
        pdu.map_or(Ok(()), |pdu| self.route_nas(id, pdu))
    }

    pub(in crate::control) fn accept_umts_nas(
        &mut self,
        id: ConnectionId,
        pdu: NasPdu,
    ) -> Result<(), NetworkError> {
        self.sgsn.note_received(&pdu.message);
        if self.ignore_unknown(id, &pdu) || self.take_utra_background(id, &pdu)? {
            return Ok(());
        }
        self.deliver(id, pdu.into())
    }

    /// An IMEI is the identity of a UE without a valid USIM.
    fn is_foreign(&self, identity: InitialUeIdentity) -> bool {
        match identity {
            InitialUeIdentity::Imsi(imsi) => imsi != self.hss.imsi(),
            InitialUeIdentity::Imei(_) => true,
            InitialUeIdentity::Tmsi(..) | InitialUeIdentity::PTmsi(..) => false,
        }
    }
}
