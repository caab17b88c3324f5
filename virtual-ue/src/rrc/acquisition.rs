//! The system information of an LTE or NB-IoT cell, and its acquisition (§5.2.2).

use cellbench_rrc::lte::{BcchDlSch, Sib3, Sib4, Sib5, Sib6};
use cellbench_types::Tai;
use cellbench_types::lte::UeTimers;

use super::blocks::{Broadcast, Schedule, Sib, Sib1, Sib2};
use super::cell::{self, Access, Barring, Cell, CellId, Criterion};
use super::rules::Rules;
use super::suitability::BARRING_TIME;
use super::timers::Timer;
use super::{Activity, Rrc, or_log};
use crate::lower::nbiot::sap::LowerRequest as NbIotRequest;
use crate::lower::sap::LowerRequest;
use crate::nas::sap::Area;

/// How many windows of SIB2 may pass in vain.
const SIB2_WINDOWS: u32 = 4;

pub(super) struct Blocks {
    pub(super) sib1: Sib1,
    pub(super) sib2: Option<Sib2>,
    pub(super) sib3: Option<Sib3>,
    pub(super) sib4: Option<Sib4>,
    pub(super) sib5: Option<Sib5>,
    pub(super) sib6: Option<Sib6>,
}

impl Blocks {
    /// The SI messages that hold a block which the UE uses and does not have.
    fn missing_messages(&self) -> Vec<usize> {
        let lacks = |sib: &u8| match sib {
            3 => self.sib3.is_none(),
            4 => self.sib4.is_none(),
            5 => self.sib5.is_none(),
            6 => self.sib6.is_none(),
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
            Sib::UtraCarriers(sib) => self.sib6 = Some(sib),
        }
    }
}

impl Cell {
    fn of_eutra(id: CellId, sib1: Sib1) -> Self {
        let area = |plmn| Area::Tracking(Tai { plmn, tac: sib1.tac });
        let reserved = sib1.plmns.iter().filter(|info| info.reserved_for_operator_use || sib1.csg_indication);
        let covers_carrier = !(sib1.intra_freq_reselection_allowed || sib1.csg_indication);
        let access = Access {
            areas: sib1.plmns.iter().map(|info| area(info.plmn)).collect(),
            reserved: reserved.map(|info| area(info.plmn)).collect(),
            barring: sib1.cell_barred.then_some(Barring { time: BARRING_TIME, covers_carrier }),
            criterion: Criterion { p_max_dbm: sib1.p_max_dbm, ..Criterion::above(sib1.q_rx_lev_min_dbm) },
        };
        let blocks = Blocks { sib1, sib2: None, sib3: None, sib4: None, sib5: None, sib6: None };
        Self { id, access, rules: None, blocks: cell::Blocks::Eutra(Box::new(blocks)) }
    }

    pub(super) fn sib1(&self) -> Option<&Sib1> {
        self.eutra().map(|blocks| &blocks.sib1)
    }

    pub(super) fn sib2(&self) -> Option<&Sib2> {
        self.eutra()?.sib2.as_ref()
    }

    pub(super) fn timers(&self) -> Option<UeTimers> {
        self.sib2().map(Sib2::timers)
    }
}

impl Rrc {
    pub(super) fn on_bcch(&mut self, bytes: &[u8]) {
        if let Some(message) = or_log(BcchDlSch::from_uper(bytes)) {
            self.on_broadcast(Broadcast::of_lte(message));
        }
    }

    pub(super) fn on_broadcast(&mut self, message: Broadcast) {
        let Some(id) = self.tuned else { return };
        match (message, &self.activity) {
            (Broadcast::Sib1(sib1), Activity::Scanning(_)) => self.on_candidate(Cell::of_eutra(id, sib1)),
            (Broadcast::Sib1(sib1), Activity::Camped(_)) => self.on_serving_sib1(&sib1),
            (Broadcast::Sib1(sib1), Activity::Dedicated) => self.on_target(Cell::of_eutra(id, sib1)),
            (Broadcast::Sib1(_), Activity::Resting) => {}
            (Broadcast::SystemInformation(sibs), _) => self.on_system_information(sibs),
        }
    }

    /// What is stored of the cell stays valid if its SIB1, and with it the value tag, is unchanged (§5.2.1.3).
    pub(super) fn adopt_eutra_cell(&mut self, cell: Cell) {
        let stored = self.cell.take().filter(|stored| stored.id == cell.id && stored.sib1() == cell.sib1());
        let Some(blocks) = self.cell.insert(stored.unwrap_or(cell)).eutra() else { return };
        let (messages, sib2) = (blocks.missing_messages(), blocks.sib2.clone());
        let period = blocks.sib1.si_messages.first().map_or(0, |message| 10 * u32::from(message.periodicity));
        self.timers.start(Timer::Acquisition, self.now, SIB2_WINDOWS * period);
        match blocks.sib1.schedule.clone() {
            Schedule::Lte(schedule) => self.request(LowerRequest::ReadSi { schedule, messages }),
            Schedule::NbIot(config) => {
                self.nb_iot_requests.push_back(NbIotRequest::ReadSi { config, messages })
            }
        }
        self.store_carriers();
        if let Some(sib2) = sib2 {
            self.apply_sib2(sib2);
        }
    }

    fn on_system_information(&mut self, sibs: Vec<Sib>) {
        let Some(cell) = self.cell.as_mut().filter(|cell| Some(cell.id) == self.tuned) else { return };
        let cell::Blocks::Eutra(blocks) = &mut cell.blocks else { return };
        let had_sib2 = blocks.sib2.is_some();
        sibs.into_iter().for_each(|sib| blocks.store(sib));
        let new_sib2 = blocks.sib2.clone().filter(|_| !had_sib2);
        cell.rules = Rules::of_eutra(cell.id, blocks);
        self.store_carriers();
        if let Some(sib2) = new_sib2 {
            self.apply_sib2(sib2);
        }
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
