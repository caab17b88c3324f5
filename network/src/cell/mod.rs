//! A cell of the test environment, with the defaults of TS 36.508 for all that a case leaves open.

pub(crate) mod lte;
mod nbiot;
mod neighbours;
#[cfg(test)]
mod tests;
pub(crate) mod umts;

use cellbench_config::{CarrierPlan, CellName, CellSpec, NetworkConfig};
use cellbench_rrc::lte::Channel;
use cellbench_rrc::umts::SYSTEM_INFORMATION;
use cellbench_types::Rat;
pub(crate) use neighbours::Neighbours;

use crate::NetworkError;
use crate::enb::{CellConfig, CellId, Command, NbCellConfig, UmtsCellConfig};

/// The 246 bits of a block of the BCH.
const BCH_OCTETS: usize = 31;

pub(crate) fn cell_id(name: CellName) -> CellId {
    CellId(name as u8)
}

pub(crate) fn cell_name(id: CellId) -> CellName {
    CellName::ALL[usize::from(id.0)]
}

pub(crate) struct Cell {
    pub(crate) spec: CellSpec,
    pub(crate) config: Config,
    pub(crate) has_been_on: bool,
}

pub(crate) enum Config {
    Lte(Box<CellConfig>),
    NbIot(Box<NbCellConfig>),
    Umts(Box<UmtsCellConfig>),
}

impl Cell {
    pub(crate) fn new(
        spec: CellSpec,
        neighbours: &Neighbours,
        network: &NetworkConfig,
        plan: &CarrierPlan,
    ) -> Result<Self, NetworkError> {
        let spec = CellSpec { plmn: network.plmn_for(spec.plmn), ..spec };
        let earfcn = plan.carrier(&spec).ok_or_else(|| {
            NetworkError::Misuse(format!("the carrier of cell {} is outside the band", spec.name))
        })?;
        let config = match spec.name.rat() {
            Rat::Lte => Config::Lte(Box::new(lte::config(&spec, earfcn, network, plan, neighbours)?)),
            Rat::NbIot => Config::NbIot(Box::new(nbiot::config(&spec, earfcn, network)?)),
            Rat::Umts => Config::Umts(Box::new(umts::config(&spec, earfcn, network, neighbours)?)),
        };
        Ok(Self { spec, config, has_been_on: false })
    }

    /// The command that creates it.
    pub(crate) fn command(&self) -> Command {
        let cell = cell_id(self.spec.name);
        match &self.config {
            Config::Lte(config) => Command::Configure { cell, config: config.clone() },
            Config::NbIot(config) => Command::ConfigureNb { cell, config: config.clone() },
            Config::Umts(config) => Command::ConfigureUmts { cell, config: config.clone() },
        }
    }

    /// Its BCCH-DL-SCH messages or in UTRA one cycle of its BCH, each with its channel and name.
    pub(crate) fn broadcast(&self) -> Vec<(Channel, &'static str, &[u8])> {
        let (names, sib1, si_messages) = match &self.config {
            Config::Lte(config) => {
                (["SystemInformationBlockType1", "SystemInformation"], &config.sib1, &config.si_messages)
            }
            Config::NbIot(config) => (
                ["SystemInformationBlockType1-NB", "SystemInformation-NB"],
                &config.sib1,
                &config.si_messages,
            ),
            Config::Umts(config) => {
                let payloads = config.broadcast.iter().map(|block| &block.0[..BCH_OCTETS]);
                return payloads.map(|payload| (Channel::BcchBch, SYSTEM_INFORMATION, payload)).collect();
            }
        };
        let others = si_messages.iter().map(|message| (Channel::BcchDlSch, names[1], &message[..]));
        std::iter::once((Channel::BcchDlSch, names[0], &sib1[..])).chain(others).collect()
    }

    /// For a procedure that only LTE has.
    pub(crate) fn lte(&self) -> Result<&CellConfig, NetworkError> {
        match &self.config {
            Config::Lte(config) => Ok(config),
            Config::NbIot(_) | Config::Umts(_) => {
                Err(NetworkError::Misuse(format!("cell {} is not an LTE cell", self.spec.name)))
            }
        }
    }
}
