//! A cell's system information, and its acquisition (§5.2.2).

use cellbench_rrc::lte::{BcchDlSch, InterFreqCarrier, Sib3, Sib4, Sib5};
use cellbench_types::lte::UeTimers;
use cellbench_types::{Dbm, Earfcn, Pci};

use super::blocks::{Broadcast, Schedule, Sib, Sib1, Sib2};
use super::{Activity, Rrc, or_log};
use crate::lower::nbiot::sap::LowerRequest as NbIotRequest;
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

    pub(super) fn timers(&self) -> Option<UeTimers> {
        self.sib2.as_ref().map(Sib2::timers)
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
            Sib::Access(sib) => self.sib2 = Some(*sib),
            Sib::Reselection(sib) => self.sib3 = Some(sib),
            Sib::Neighbours(sib) => self.sib4 = Some(sib),
            Sib::Carriers(sib) => self.sib5 = Some(sib),
        }
    }
}

impl Rrc {
    /// The cell that the lower layers are on, once its SIB1 is read.
    pub(super) fn serving(&self) -> Option<&Cell> {
        self.cell.as_ref().filter(|cell| Some(cell.id) == self.tuned && cell.sib1.rat() == self.rat)
    }

    pub(super) fn on_bcch(&mut self, bytes: &[u8]) {
        if let Some(message) = or_log(BcchDlSch::from_uper(bytes)) {
            self.on_broadcast(Broadcast::of_lte(message));
        }
    }

    pub(super) fn on_broadcast(&mut self, message: Broadcast) {
        match (message, &self.activity) {
            (Broadcast::Sib1(sib1), Activity::Scanning(_)) => self.on_candidate_sib1(sib1),
            (Broadcast::Sib1(sib1), Activity::Camped(_)) => self.on_serving_sib1(&sib1),
            (Broadcast::Sib1(sib1), Activity::Dedicated) => self.on_target_sib1(sib1),
            (Broadcast::Sib1(_), Activity::Resting) => {}
            (Broadcast::SystemInformation(sibs), _) => self.on_system_information(sibs),
        }
    }

    /// Takes the tuned cell as the serving one. What is stored of it stays valid if its SIB1, and with it the value
    /// tag, is unchanged (§5.2.1.3).
    pub(super) fn adopt_cell(&mut self, id: CellId, sib1: Sib1) {
        let stored = self.cell.take().filter(|cell| cell.id == id && cell.sib1 == sib1);
        let cell = stored.unwrap_or_else(|| Cell::new(id, sib1));
        let messages = cell.missing_messages();
        match cell.sib1.schedule.clone() {
            Schedule::Lte(schedule) => self.request(LowerRequest::ReadSi { schedule, messages }),
            Schedule::NbIot(config) => {
                self.nb_iot_requests.push_back(NbIotRequest::ReadSi { config, messages })
            }
        }
        let sib2 = self.cell.insert(cell).sib2.clone();
        self.store_carriers();
        if let Some(sib2) = sib2 {
            self.apply_sib2(sib2);
        }
    }

    fn on_system_information(&mut self, sibs: Vec<Sib>) {
        let Some(cell) = self.cell.as_mut().filter(|cell| Some(cell.id) == self.tuned) else { return };
        let had_sib2 = cell.sib2.is_some();
        sibs.into_iter().for_each(|sib| cell.store(sib));
        let new_sib2 = cell.sib2.clone().filter(|_| !had_sib2);
        self.store_carriers();
        if let Some(sib2) = new_sib2 {
            self.apply_sib2(sib2);
        }
    }

    fn store_carriers(&mut self) {
        let Some(cell) = &self.cell else { return };
        let others = cell.other_carriers().map(|carrier| carrier.earfcn);
        self.stored_carriers = std::iter::once(cell.id.earfcn).chain(others).collect();
    }

    /// SIB2 is the last thing that access to a cell needs. The reselection blocks come while the UE is camped.
    fn apply_sib2(&mut self, sib2: Sib2) {
        match &sib2 {
            Sib2::Lte(sib) => self.request(LowerRequest::SetCommon(Box::new(sib.common))),
            Sib2::NbIot(sib) => {
                self.nb_iot_requests.push_back(NbIotRequest::SetCommon(Box::new(sib.common.clone())))
            }
        }
        if let Some(connection) = self.link.connection() {
            connection.sib2 = sib2;
        } else {
            self.on_candidate_ready();
        }
    }
}
