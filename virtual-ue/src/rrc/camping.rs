//! "Camped normally" (TS 36.304 §5.2.6): paging, changes of system information, and when to measure.

use std::time::Duration;

use cellbench_rrc::lte::Pcch;
use cellbench_types::{AirTime, Dbm, PagingIdentity, Rat, Tai};

use super::blocks::{Sib1, Sib2};
use super::cell::{CellId, srxlev};
use super::timers::Timer;
use super::{Activity, Rrc, or_log, reselection};
use crate::fault::Fault;
use crate::lower::sap::{LowerRequest, Measurement};
use crate::nas::sap::{Area, AsIndication};

/// TS 36.304 §5.2.4.6.
const LEAST_STAY: Duration = Duration::from_secs(1);

/// A search keeps the receiver on for many subframes. With the default cycle this is within T_evaluate of
/// TS 36.133 §4.2.2.3 for LTE, and well within T_detect of its §4.6.2.2 for NB-IoT.
const fn cycles_per_search(rat: Rat) -> u32 {
    match rat {
        Rat::Lte | Rat::Umts => 2,
        Rat::NbIot => 8,
    }
}

pub(super) struct Camping {
    since: AirTime,
    cycles: u32,
    /// For how many more cycles SIB1 is read because a change was announced.
    sib1_checks: u8,
    /// The cell that is better than the serving one, and since when.
    rival: Option<(CellId, AirTime)>,
}

impl Camping {
    pub(super) fn new(now: AirTime) -> Self {
        Self { since: now, cycles: 0, sib1_checks: 0, rival: None }
    }
}

impl Rrc {
    pub(super) fn camp(&mut self, level: Measurement, tai: Tai) {
        tracing::debug!(?level, %tai, "camped");
        self.activity = Activity::Camped(Camping::new(self.now));
        if self.rejected_by.take_if(|cell| *cell != CellId::of(&level)).is_some() {
            self.timers.stop(&[Timer::T302]);
        }
        self.report_cell(tai);
        self.try_establishment();
    }

    /// An equivalent PLMN that the UE has moved to becomes the selected one.
    pub(super) fn report_cell(&mut self, tai: Tai) {
        self.suitability.selected_plmn = Some(tai.plmn);
        self.tai = Some(tai);
        self.indicate(AsIndication::Camped(Area::Tracking(tai), self.rat));
    }

    pub(super) fn on_pcch(&mut self, bytes: &[u8]) {
        let Some(paging) = or_log(Pcch::decode(self.rat, bytes)) else { return };
        let ours = [self.imsi.map(PagingIdentity::Imsi), self.s_tmsi.map(PagingIdentity::STmsi)];
        let records = paging.records.iter().filter(|record| ours.contains(&Some(record.identity)));
        let pages =
            records.map(|record| AsIndication::Paged { identity: record.identity, domain: record.domain });
        let coefficient =
            self.serving().and_then(|cell| cell.sib2.as_ref()).map(Sib2::modification_period_coeff);
        match &mut self.activity {
            Activity::Scanning(scan) => scan.pages.extend(pages),
            Activity::Camped(camping) => {
                self.indications.extend(pages);
                // The change comes with the next modification period, at most this many cycles on (§5.2.1.3).
                if let Some(coefficient) = coefficient.filter(|_| paging.system_info_modification) {
                    camping.sib1_checks = coefficient + 1;
                }
            }
            Activity::Resting | Activity::Dedicated => {}
        }
    }

    pub(super) fn on_paging_cycle(&mut self, rsrp: Dbm) {
        let (Activity::Camped(camping), Some(cell)) = (&mut self.activity, &self.cell) else { return };
        if srxlev(&cell.sib1, rsrp) <= 0.0 {
            return self.start_selection();
        }
        self.indications.push_back(AsIndication::ServingLevel(rsrp));
        camping.cycles = (camping.cycles + 1) % cycles_per_search(self.rat);
        let is_due = camping.cycles == 0;
        // A UE that reads no paging has only the value tag to tell it of a change.
        let checks_sib1 = camping.sib1_checks > 0 || is_due && self.imsi.is_none();
        camping.sib1_checks = camping.sib1_checks.saturating_sub(1);
        let carriers = reselection::carriers_to_measure(cell, rsrp);
        let searches = (is_due || camping.rival.is_some()) && !carriers.is_empty();
        if checks_sib1 {
            self.request(LowerRequest::ReadSib1);
        }
        if searches {
            self.request(LowerRequest::Search(Some(carriers)));
        }
    }

    pub(super) fn on_serving_sib1(&mut self, sib1: &Sib1) {
        if self.serving().is_some_and(|cell| cell.sib1 != *sib1) {
            self.start_selection();
        }
    }

    pub(super) fn on_neighbours(&mut self, levels: &[Measurement]) {
        let (Activity::Camped(camping), Some(cell)) = (&mut self.activity, &self.cell) else { return };
        let Some(&serving) = levels.iter().find(|level| CellId::of(level) == cell.id) else { return };
        self.suitability.forget_absent(levels);
        let best = reselection::better_cell(cell, serving.rsrp, levels, &self.suitability, self.now);
        let best = best.filter(|best| {
            self.fault != Some(Fault::NoIntraFrequencyReselection) || best.level.earfcn != cell.id.earfcn
        });
        camping.rival = best.map(|best| {
            let id = CellId::of(&best.level);
            camping.rival.filter(|&(rival, _)| rival == id).unwrap_or((id, self.now))
        });
        if let (Some(best), Some((_, better_since))) = (best, camping.rival)
            && self.now - better_since >= best.t_reselection
            && self.now - camping.since > LEAST_STAY
        {
            self.start_reselection(best.level, serving);
        }
    }
}
