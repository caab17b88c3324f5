//! What a UE sends in E-UTRA.

use cellbench_nas::{self as nas, Integrity, Uplink};
use cellbench_rrc::lte::{Channel, DlCcch, UlCcch, UlDcch};
use cellbench_types::CnDomain;

use crate::control::Network;
use crate::control::events::NasPdu;
use crate::control::screening::Stage;
use crate::enb::ConnectionId;
use crate::{Envelope, EutraOpening, Message, NetworkError, Opening};

impl Network {
    pub(in crate::control) fn handle_eutra_ccch(
        &mut self,
        id: ConnectionId,
        bytes: Vec<u8>,
        coverage_level: usize,
    ) -> Result<(), NetworkError> {
        let cell = self.connection(id)?.cell;
        let message = UlCcch::decode(cell.rat(), &bytes);
        if let Ok(message) = &message {
            self.record_rrc(id, Channel::UlCcch, message.name_in(cell.rat()), &bytes);
        }
        match message {
            Ok(UlCcch::Request { identity, cause, .. }) => {
                let opening = EutraOpening { identity, cause, registered_mme: None };
                self.connection(id)?.stage = Stage::SettingUp(Opening::Eutra(opening));
                self.set_up(id, cell, coverage_level)?;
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
        Ok(())
    }

    pub(in crate::control) fn handle_eutra_dcch(
        &mut self,
        id: ConnectionId,
        srb: u8,
        bytes: Vec<u8>,
        protected: bool,
    ) -> Result<(), NetworkError> {
        let rat = self.rat(id)?;
        let Ok(message) = UlDcch::decode(rat, &bytes).inspect_err(|error| self.ignore(id, error, &bytes))
        else {
            return Ok(());
        };
        self.record_rrc(id, Channel::UlDcch, message.name_in(rat), &bytes);
        match (message, &self.connection(id)?.stage) {
            (UlDcch::SetupComplete(complete), &Stage::SettingUp(Opening::Eutra(opening))) => {
                let opening = EutraOpening { registered_mme: complete.registered_mme, ..opening };
                let initial = self.unprotect_nas(id, srb, &complete.nas, Some(Opening::Eutra(opening)))?;
                self.screen(id, CnDomain::Ps, initial)?;
            }
            (UlDcch::InformationTransfer { nas }, _) => {
                if let Some(pdu) = self.unprotect_nas(id, srb, &nas, None)? {
                    self.route_nas(id, pdu)?;
                }
            }
            (message @ (UlDcch::MeasurementReport(_) | UlDcch::Other(_)), _) => {
                self.ignore(id, message.name(), &bytes)
            }
            // TS 36.331 §5.3.4.3.
            (UlDcch::SecurityModeComplete { .. }, _) if !protected => self.ignore(id, "no MAC-I", &bytes),
            (message, Stage::Admitted) => {
                let is_reconfigured = matches!(message, UlDcch::ReconfigurationComplete { .. });
                self.eutra(id)?.srb2_ready |= is_reconfigured;
                if !self.take_background_rrc(id, &message)? {
                    self.deliver(id, Message::Rrc(message))?;
                }
                if is_reconfigured {
                    self.deliver_overtakers(id)?;
                }
            }
            _ => {}
        }
        Ok(())
    }

    fn unprotect_nas(
        &mut self,
        id: ConnectionId,
        srb: u8,
        pdu: &[u8],
        opening: Option<Opening>,
    ) -> Result<Option<NasPdu>, NetworkError> {
        let secure_exchange = self.eutra(id)?.secure_exchange;
        let unprotected = self.mme.unprotect(pdu).inspect_err(|error| self.ignore(id, error, pdu));
        Ok(unprotected.ok().and_then(|unprotected| {
            let message = self.decode_nas(id, pdu, &unprotected.plain)?;
            let nas::Received { header, integrity, .. } = unprotected;
            let envelope = Envelope { header, integrity, secure_exchange, srb, opening };
            Some(NasPdu { message, domain: CnDomain::Ps, envelope, unprotected })
        }))
    }

    pub(in crate::control) fn accept_eps_nas(
        &mut self,
        id: ConnectionId,
        pdu: NasPdu,
    ) -> Result<(), NetworkError> {
        let NasPdu { message, envelope, unprotected, .. } = &pdu;
        // TS 33.401 §7.2.5.2.2, §7.2.6.2.
        let keys_the_connection =
            envelope.opening.is_some() || matches!(message, Uplink::SecurityModeComplete(_));
        if let (true, Integrity::Verified, Some(count)) =
            (keys_the_connection, envelope.integrity, unprotected.count)
        {
            self.eutra(id)?.k_enb_count = count;
        }
        self.mme.note_received(message, unprotected);
        if self.ignore_unknown(id, &pdu) || self.take_background_nas(id, message, envelope)? {
            return Ok(());
        }
        self.deliver(id, pdu.into())
    }
}
