//! A cell's system information, and its acquisition (§5.2.2).

use cellbench_rrc::lte::{BcchDlSch, InterFreqCarrier, Sib, Sib1, Sib2, Sib3, Sib4, Sib5};
use cellbench_types::{Dbm, Earfcn, Pci};

use super::{Activity, Rrc, or_log};
use crate::lower::sap::{LowerRequest, Measurement};

/// P_PowerClass of class 3 (TS 36.101 §6.2.2).
const MAX_POWER_DBM: f32 = 23.0;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct CellId {
    pub(super) earfcn: Earfcn,
    pub(super) pci: Pci,
}

impl CellId {
    pub(super) fn of(level: &Measurement) -> Self {
        Self { earfcn: level.earfcn, pci: level.pci }
    }
}

pub(super) struct Cell {
    pub(super) id: CellId,
    pub(super) sib1: Sib1,
    pub(super) sib2: Option<Sib2>,
    pub(super) sib3: Option<Sib3>,
    pub(super) sib4: Option<Sib4>,
    pub(super) sib5: Option<Sib5>,
}

/// Srxlev of TS 36.304 §5.2.3.2, by the cell's own SIB1.
pub(super) fn srxlev(sib1: &Sib1, rsrp: Dbm) -> f32 {
    let compensation = sib1.p_max_dbm.map_or(0.0, |allowed| (f32::from(allowed) - MAX_POWER_DBM).max(0.0));
    rsrp.0 - f32::from(sib1.q_rx_lev_min_dbm) - compensation
}

impl Cell {
    pub(super) fn new(id: CellId, sib1: Sib1) -> Self {
        Self { id, sib1, sib2: None, sib3: None, sib4: None, sib5: None }
    }

    pub(super) fn other_carriers(&self) -> impl Iterator<Item = &InterFreqCarrier> {
        self.sib5.iter().flat_map(|sib5| &sib5.carriers).filter(|carrier| carrier.earfcn != self.id.earfcn)
    }

    /// The SI messages that hold a block which the UE uses and does not have.
    fn missing_messages(&self) -> Vec<usize> {
        let lacks = |sib: &u8| match sib {
            3 => self.sib3.is_none(),
            4 => self.sib4.is_none(),
            5 => self.sib5.is_none(),
            _ => false,
        };
        let messages = self.sib1.si_messages.iter().enumerate();
        messages
            .filter(|(n, message)| *n == 0 && self.sib2.is_none() || message.sibs.iter().any(lacks))
            .map(|(n, _)| n)
            .collect()
    }

    fn store(&mut self, sib: Sib) {
        match sib {
            Sib::Sib2(sib) => self.sib2 = Some(sib),
            Sib::Sib3(sib) => self.sib3 = Some(sib),
            Sib::Sib4(sib) => self.sib4 = Some(sib),
            Sib::Sib5(sib) => self.sib5 = Some(sib),
        }
    }
}

impl Rrc {
    /// The cell that the lower layers are on, once its SIB1 is read.
    pub(super) fn serving(&self) -> Option<&Cell> {
        self.cell.as_ref().filter(|cell| Some(cell.id) == self.tuned)
    }

    pub(super) fn on_bcch(&mut self, bytes: &[u8]) {
        match (or_log(BcchDlSch::from_uper(bytes)), &self.activity) {
            (Some(BcchDlSch::Sib1(sib1)), Activity::Scanning(_)) => self.on_candidate_sib1(sib1),
            (Some(BcchDlSch::Sib1(sib1)), Activity::Camped(_)) => self.on_serving_sib1(&sib1),
            (Some(BcchDlSch::Sib1(sib1)), Activity::Dedicated) => self.on_target_sib1(sib1),
            (Some(BcchDlSch::SystemInformation(sibs)), _) => self.on_system_information(sibs),
            _ => {}
        }
    }

    /// Takes the tuned cell as the serving one. What is stored of it stays valid if its SIB1, and with it the value
    /// tag, is unchanged (§5.2.1.3).
    pub(super) fn adopt_cell(&mut self, id: CellId, sib1: Sib1) {
        let stored = self.cell.take().filter(|cell| cell.id == id && cell.sib1 == sib1);
        let cell = stored.unwrap_or_else(|| Cell::new(id, sib1));
        self.request(LowerRequest::ReadSi {
            schedule: cell.sib1.schedule(),
            messages: cell.missing_messages(),
        });
        let sib2 = self.cell.insert(cell).sib2;
        self.store_carriers();
        if let Some(sib2) = sib2 {
            self.apply_sib2(&sib2);
        }
    }

    fn on_system_information(&mut self, sibs: Vec<Sib>) {
        let Some(cell) = self.cell.as_mut().filter(|cell| Some(cell.id) == self.tuned) else { return };
        let had_sib2 = cell.sib2.is_some();
        sibs.into_iter().for_each(|sib| cell.store(sib));
        let new_sib2 = cell.sib2.filter(|_| !had_sib2);
        self.store_carriers();
        if let Some(sib2) = new_sib2 {
            self.apply_sib2(&sib2);
        }
    }

    fn store_carriers(&mut self) {
        let Some(cell) = &self.cell else { return };
        let others = cell.other_carriers().map(|carrier| carrier.earfcn);
        self.stored_carriers = std::iter::once(cell.id.earfcn).chain(others).collect();
    }

    /// SIB2 is the last thing that access to a cell needs. The reselection blocks come while the UE is camped.
    fn apply_sib2(&mut self, sib2: &Sib2) {
        self.request(LowerRequest::SetCommon(Box::new(sib2.common)));
        if let Some(connection) = self.link.connection() {
            connection.sib2 = *sib2;
        } else {
            self.on_candidate_ready();
        }
    }
}
