//! A cell of the test environment, with the defaults of TS 36.508 for all that a case leaves open.

pub(crate) mod lte;
mod nbiot;

use cellbench_config::{CarrierPlan, CellName, CellSpec, NetworkConfig};
use cellbench_types::Rat;

use crate::NetworkError;
use crate::enb::{CellConfig, CellId, Command, NbCellConfig};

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
}

impl Cell {
    pub(crate) fn new(
        spec: CellSpec,
        network: &NetworkConfig,
        plan: &CarrierPlan,
    ) -> Result<Self, NetworkError> {
        let spec = CellSpec { plmn: network.plmn_for(spec.plmn), ..spec };
        let earfcn = plan.carrier(&spec).ok_or_else(|| {
            NetworkError::Misuse(format!("the carrier of cell {} is outside the band", spec.name))
        })?;
        let config = match spec.name.rat() {
            Rat::Lte => Config::Lte(Box::new(lte::config(&spec, earfcn, network, plan)?)),
            Rat::NbIot => Config::NbIot(Box::new(nbiot::config(&spec, earfcn, network)?)),
            Rat::Umts => return Err(NetworkError::Misuse("UTRA cells are not supported".into())),
        };
        Ok(Self { spec, config, has_been_on: false })
    }

    /// The command that creates it.
    pub(crate) fn command(&self) -> Command {
        let cell = cell_id(self.spec.name);
        match &self.config {
            Config::Lte(config) => Command::Configure { cell, config: config.clone() },
            Config::NbIot(config) => Command::ConfigureNb { cell, config: config.clone() },
        }
    }

    /// Its BCCH-DL-SCH messages, with their names.
    pub(crate) fn broadcast(&self) -> impl Iterator<Item = (&'static str, &[u8])> {
        let (names, sib1, si_messages) = match &self.config {
            Config::Lte(config) => {
                (["SystemInformationBlockType1", "SystemInformation"], &config.sib1, &config.si_messages)
            }
            Config::NbIot(config) => (
                ["SystemInformationBlockType1-NB", "SystemInformation-NB"],
                &config.sib1,
                &config.si_messages,
            ),
        };
        std::iter::once((names[0], &sib1[..]))
            .chain(si_messages.iter().map(move |message| (names[1], &message[..])))
    }

    /// For a procedure that only LTE has.
    pub(crate) fn lte(&self) -> Result<&CellConfig, NetworkError> {
        match &self.config {
            Config::Lte(config) => Ok(config),
            Config::NbIot(_) => {
                Err(NetworkError::Misuse(format!("cell {} is not an LTE cell", self.spec.name)))
            }
        }
    }
}
