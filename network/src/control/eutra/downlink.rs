//! The RRC procedures that the network starts (TS 36.331 §5.3, §5.6).

use cellbench_config::CellName;
use cellbench_nas::{Downlink, SecurityHeader, corrupt_mac, k_enb_star};
use cellbench_rrc::lte::{
    self, A3Measurement, Channel, DlCcch, DlDcch, RatType, Reconfiguration, ReleaseCause,
};
use cellbench_types::lte::{BearerConfig, DedicatedConfig};
use cellbench_types::{AsSecurity, Direction, Rnti, nbiot};

use crate::NetworkError;
use crate::cell::lte::dedicated_config;
use crate::cell::{Config, cell_id};
use crate::control::{Network, TRANSACTION};
use crate::enb::{ConnectionCommand, ConnectionId, HANDOVER_RNTIS, Handover};
use crate::trace::Entry;

/// What a case can do with the device's connection.
impl Network {
    /// Ciphered and protected as usual, but with every bit of the MAC inverted.
    pub fn send_nas_with_wrong_mac(&mut self, message: &Downlink) -> Result<(), NetworkError> {
        let id = self.current()?;
        let mut nas = self.encode_nas(id, message, SecurityHeader::IntegrityCiphered)?;
        corrupt_mac(&mut nas);
        self.note("that message has a wrong MAC".into());
        self.transfer_pdu(id, nas)
    }

    pub fn enquire_capability(&mut self) -> Result<(), NetworkError> {
        self.send_dcch(
            self.current()?,
            1,
            &DlDcch::CapabilityEnquiry { transaction: TRANSACTION, rats: vec![RatType::Eutra] },
        )
    }

    /// Gives each EPS bearer a DRB, with a ciphered NAS message on board if there is one.
    pub fn set_up_bearers(&mut self, nas: Option<Downlink>) -> Result<(), NetworkError> {
        self.reconfigure(self.current()?, TRANSACTION, nas)
    }

    /// Has the UE measure its neighbours on the serving carrier. Its report is only logged.
    pub fn measure_neighbours(&mut self) -> Result<(), NetworkError> {
        let id = self.current()?;
        let cell = self.connection(id)?.cell;
        let (earfcn, bandwidth) = (self.configured(cell)?.lte()?.earfcn, self.config.bandwidth);
        let measurement = Some(A3Measurement { earfcn, bandwidth, offset_half_db: 0, time_to_trigger: 0 });
        let message = Reconfiguration { transaction: TRANSACTION, measurement, ..Reconfiguration::default() };
        self.send_dcch(id, 1, &DlDcch::Reconfiguration(message))
    }

    /// Orders a handover to a cell on the same carrier, with a key derived from the current one.
    pub fn hand_over(&mut self, target: CellName) -> Result<(), NetworkError> {
        let id = self.current()?;
        let cell = self.configured(target)?.lte()?;
        let (pci, earfcn, common) = (cell.physical.pci, cell.earfcn, cell.common);
        let dedicated = dedicated_config(cell, id);
        let rnti = Rnti(HANDOVER_RNTIS.start + (self.now().as_millis() % HANDOVER_RNTIS.len() as u64) as u16);
        let dedicated_preamble = common.rach.number_of_ra_preambles;

        let context = self.eutra(id)?;
        let old =
            context.security.ok_or_else(|| NetworkError::Misuse("a handover needs AS security".into()))?;
        let security = AsSecurity { k_enb: k_enb_star(&old.k_enb, pci, earfcn), ..old };
        context.security = Some(security);

        let mobility = lte::Handover {
            target: pci,
            t304: 1000,
            new_rnti: rnti,
            common,
            dedicated_preamble: Some(dedicated_preamble),
            algorithms: None,
            key_change: false,
            next_hop_chaining_count: 0,
        };
        let command = DlDcch::Reconfiguration(Reconfiguration {
            transaction: TRANSACTION,
            measurement: None,
            handover: Some(Box::new(mobility)),
            nas: Vec::new(),
            config: Some(dedicated.clone()),
        });
        let message = self.encode_dcch(id, &command)?;
        let handover =
            Handover { message, target: cell_id(target), rnti, dedicated_preamble, security, dedicated };
        self.command(id, ConnectionCommand::Handover(Box::new(handover)));
        Ok(())
    }

    pub fn send_user_data(&mut self, eps_bearer_identity: u8, packet: Vec<u8>) -> Result<(), NetworkError> {
        let id = self.current()?;
        if !self.eutra(id)?.drbs.contains(&eps_bearer_identity) {
            return Err(NetworkError::Misuse(format!("EPS bearer {eps_bearer_identity} has no DRB")));
        }
        let drb = eps_bearer_identity - DRB_OFFSET;
        self.record(id, Entry::Note(format!("IP packet of {} octets to the UE on DRB {drb}", packet.len())));
        self.command(id, ConnectionCommand::SendDrb { drb, packet });
        Ok(())
    }
}

/// An EPS bearer's identity less its DRB's, as in `BearerConfig::drb`.
pub(super) const DRB_OFFSET: u8 = 4;

impl Network {
    /// `coverage_level` is the one at which an NB-IoT UE came in.
    pub(super) fn set_up(
        &mut self,
        id: ConnectionId,
        cell: CellName,
        coverage_level: usize,
    ) -> Result<(), NetworkError> {
        let transaction = TRANSACTION;
        let (command, message) = match &self.configured(cell)?.config {
            Config::Lte(cell) => {
                let config =
                    DedicatedConfig { add_bearers: vec![BearerConfig::srb(1)], ..dedicated_config(cell, id) };
                (ConnectionCommand::Configure(config.clone()), DlCcch::Setup { transaction, config })
            }
            Config::NbIot(cell) => {
                let config = nbiot::DedicatedConfig::for_level(&cell.common.levels[coverage_level]);
                (ConnectionCommand::ConfigureNb(config), DlCcch::SetupNb { transaction, config })
            }
            Config::Umts(_) => {
                return Err(NetworkError::Misuse(format!("cell {cell} is not an E-UTRA cell")));
            }
        };
        self.command(id, command);
        self.send_ccch(id, &message)
    }

    pub(super) fn send_ccch(&mut self, id: ConnectionId, message: &DlCcch) -> Result<(), NetworkError> {
        let rat = self.rat(id)?;
        let bytes = message.encode(rat)?;
        self.record_rrc(id, Channel::DlCcch, message.name_in(rat), &bytes);
        self.command(id, ConnectionCommand::SendCcch(bytes));
        Ok(())
    }

    pub(in crate::control) fn transfer_nas(
        &mut self,
        id: ConnectionId,
        message: &Downlink,
        header: SecurityHeader,
    ) -> Result<(), NetworkError> {
        let nas = self.encode_nas(id, message, header)?;
        self.transfer_pdu(id, nas)
    }

    fn transfer_pdu(&mut self, id: ConnectionId, nas: Vec<u8>) -> Result<(), NetworkError> {
        let srb = if self.eutra(id)?.srb2_ready { 2 } else { 1 };
        self.send_dcch(id, srb, &DlDcch::InformationTransfer { transaction: TRANSACTION, nas })
    }

    pub(in crate::control) fn command_security(
        &mut self,
        id: ConnectionId,
        transaction: u8,
    ) -> Result<(), NetworkError> {
        let (eea, eia) = (self.config.ciphering, self.config.integrity);
        let count = self.eutra(id)?.k_enb_count;
        let security = self.mme.context()?.as_security(count, eea, eia);
        self.eutra(id)?.security = Some(security);
        let message = self.encode_dcch(id, &DlDcch::SecurityModeCommand { transaction, eea, eia })?;
        self.command(id, ConnectionCommand::StartSecurity { message, security });
        Ok(())
    }

    /// Makes the connection's DRBs match the MME's bearers.
    pub(super) fn reconfigure(
        &mut self,
        id: ConnectionId,
        transaction: u8,
        nas: Option<Downlink>,
    ) -> Result<(), NetworkError> {
        let nas = nas
            .map(|message| self.encode_nas(id, &message, SecurityHeader::IntegrityCiphered))
            .transpose()?;
        let bearers = self.mme.bearers().to_vec();
        let had = std::mem::replace(&mut self.eutra(id)?.drbs, bearers.clone());
        let srb2 = had.is_empty().then_some(BearerConfig::srb(2));
        let added = bearers.iter().filter(|ebi| !had.contains(ebi)).map(|&ebi| BearerConfig::drb(ebi));
        let config = DedicatedConfig {
            add_bearers: srb2.into_iter().chain(added).collect(),
            release_drbs: had
                .iter()
                .filter(|ebi| !bearers.contains(ebi))
                .map(|ebi| ebi - DRB_OFFSET)
                .collect(),
            ..DedicatedConfig::default()
        };
        self.command(id, ConnectionCommand::Configure(config.clone()));
        let message = Reconfiguration {
            transaction,
            nas: Vec::from_iter(nas),
            config: Some(config),
            ..Default::default()
        };
        self.send_dcch(id, 1, &DlDcch::Reconfiguration(message))
    }

    pub(in crate::control) fn eutra_release(&mut self, id: ConnectionId) -> Result<Vec<u8>, NetworkError> {
        self.encode_dcch(id, &DlDcch::Release { transaction: TRANSACTION, cause: ReleaseCause::Other })
    }

    fn send_dcch(&mut self, id: ConnectionId, srb: u8, message: &DlDcch) -> Result<(), NetworkError> {
        let message = self.encode_dcch(id, message)?;
        self.command(id, ConnectionCommand::SendSrb { srb, message });
        Ok(())
    }

    fn encode_dcch(&mut self, id: ConnectionId, message: &DlDcch) -> Result<Vec<u8>, NetworkError> {
        let rat = self.rat(id)?;
        let bytes = message.encode(rat)?;
        self.connection(id)?.delivered = false;
        if let DlDcch::Reconfiguration(_) = message {
            self.eutra(id)?.overtakers.get_or_insert_default();
        }
        self.record_rrc(id, Channel::DlDcch, message.name_in(rat), &bytes);
        Ok(bytes)
    }

    fn encode_nas(
        &mut self,
        id: ConnectionId,
        message: &Downlink,
        header: SecurityHeader,
    ) -> Result<Vec<u8>, NetworkError> {
        let plain = message.encode()?;
        let pdu = self.mme.protect(header, &plain)?;
        self.mme.note_sent(message);
        self.eutra(id)?.secure_exchange |= header != SecurityHeader::Plain;
        self.record(id, Entry::Nas { direction: Direction::Downlink, name: message.name(), bytes: plain });
        Ok(pdu)
    }
}
