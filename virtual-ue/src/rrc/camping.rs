//! "Camped normally" (TS 36.304 §5.2.6, TS 25.304 §5.2.5): paging, changes of system information, and when to measure.

use std::time::Duration;

use cellbench_rrc::lte::Pcch;
use cellbench_types::{AirTime, PagingIdentity, Rat};

use super::blocks::{Sib1, Sib2};
use super::cell::{Cell, CellId, Level, carriers_of};
use super::timers::Timer;
use super::{Activity, Rrc, or_log, reselection};
use crate::fault::Fault;
use crate::lower::sap::LowerRequest;
use crate::nas::sap::{Area, AsIndication};

/// TS 36.304 §5.2.4.6.
const LEAST_STAY: Duration = Duration::from_secs(1);

/// A search keeps the receiver on for many subframes. With the default cycle this is within T_evaluate of
/// TS 36.133 §4.2.2.3 for LTE and of TS 25.133 §4.2.2 for UTRA, and well within T_detect of TS 36.133 §4.6.2.2
/// for NB-IoT.
const fn cycles_per_search(rat: Rat) -> u32 {
    match rat {
        Rat::Lte => 2,
        Rat::Umts => 4,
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
    round: Option<Round>,
}

/// One measurement of the neighbours, for which the receivers of several technologies may search at once.
struct Round {
    serving: Level,
    awaited: Vec<Rat>,
    levels: Vec<Level>,
}

impl Camping {
    pub(super) fn new(now: AirTime) -> Self {
        Self { since: now, cycles: 0, sib1_checks: 0, rival: None, round: None }
    }
}

impl Rrc {
    pub(super) fn camp(&mut self, level: Level, area: Area) {
        tracing::debug!(?level, ?area, "camped");
        self.activity = Activity::Camped(Camping::new(self.now));
        if self.rejected_by.take_if(|cell| *cell != level.id).is_some() {
            self.timers.stop(&[Timer::T302]);
        }
        self.report_cell(area);
        self.try_establishment();
    }

    /// An equivalent PLMN that the UE has moved to becomes the selected one.
    pub(super) fn report_cell(&mut self, area: Area) {
        self.suitability.selected_plmn = Some(area.plmn());
        self.area = Some(area);
        self.indicate(AsIndication::Camped(area, self.rat));
    }

    pub(super) fn on_pcch(&mut self, bytes: &[u8]) {
        let Some(paging) = or_log(Pcch::decode(self.rat, bytes)) else { return };
        let ours = [self.imsi.map(PagingIdentity::Imsi), self.s_tmsi.map(PagingIdentity::STmsi)];
        for record in paging.records.iter().filter(|record| ours.contains(&Some(record.identity))) {
            self.pass_page_up(AsIndication::Paged { identity: record.identity, domain: record.domain });
        }
        // The change comes with the next modification period, at most this many cycles on (§5.2.1.3).
        if paging.system_info_modification
            && let Some(coefficient) =
                self.serving().and_then(Cell::sib2).map(Sib2::modification_period_coeff)
            && let Activity::Camped(camping) = &mut self.activity
        {
            camping.sib1_checks = coefficient + 1;
        }
    }

    pub(super) fn pass_page_up(&mut self, page: AsIndication) {
        match &mut self.activity {
            Activity::Scanning(scan) => scan.pages.push(page),
            Activity::Camped(_) => self.indicate(page),
            Activity::Resting | Activity::Dedicated => {}
        }
    }

    pub(super) fn on_paging_cycle(&mut self, level: Level) {
        let (Activity::Camped(camping), Some(cell)) = (&mut self.activity, &self.cell) else { return };
        if !cell.access.criterion.is_fulfilled(&level) {
            return self.start_selection();
        }
        self.indications.push_back(AsIndication::ServingLevel(level.power));
        camping.cycles = (camping.cycles + 1) % cycles_per_search(self.rat);
        let is_due = camping.cycles == 0;
        let reads_no_paging = cell.eutra().is_some() && self.imsi.is_none();
        // Such a UE has only the value tag to tell it of a change.
        let checks_sib1 = camping.sib1_checks > 0 || is_due && reads_no_paging;
        camping.sib1_checks = camping.sib1_checks.saturating_sub(1);
        let measures = is_due || camping.rival.is_some();
        if checks_sib1 {
            self.request(LowerRequest::ReadSib1);
        }
        if measures {
            self.measure_neighbours(level);
        }
    }

    fn measure_neighbours(&mut self, serving: Level) {
        let (Activity::Camped(camping), Some(cell)) = (&mut self.activity, &self.cell) else { return };
        let measured = reselection::measured(cell, &serving);
        let carriers = || measured.iter().map(|carrier| (carrier.rat, carrier.earfcn));
        let rats = self.rats.iter().filter(|&&rat| self.suitability.allows_rat(rat));
        let mut searches: Vec<_> = rats.map(|&rat| (rat, carriers_of(rat, carriers()))).collect();
        searches.retain(|(_, carriers)| !carriers.is_empty());
        let awaited = searches.iter().map(|&(rat, _)| rat).collect();
        camping.round = Some(Round { serving, awaited, levels: Vec::new() });
        if searches.is_empty() {
            camping.rival = None;
        }
        for (rat, carriers) in searches {
            self.request_in(rat, LowerRequest::Search(Some(carriers)));
        }
    }

    pub(super) fn on_serving_sib1(&mut self, sib1: &Sib1) {
        if self.serving().is_some_and(|cell| cell.sib1() != Some(sib1)) {
            self.start_selection();
        }
    }

    pub(super) fn on_found(&mut self, rat: Rat, levels: Vec<Level>) {
        match &mut self.activity {
            Activity::Camped(Camping { round: Some(round), .. }) if round.awaited.contains(&rat) => {
                round.awaited.retain(|&other| other != rat);
                round.levels.extend(levels);
                self.rank_neighbours();
            }
            Activity::Scanning(_) if rat == self.rat => self.on_search_result(levels),
            _ => {}
        }
    }

    fn rank_neighbours(&mut self) {
        let (Activity::Camped(camping), Some(cell)) = (&mut self.activity, &self.cell) else { return };
        let Some(Round { serving, levels, .. }) = camping.round.take_if(|round| round.awaited.is_empty())
        else {
            return;
        };
        let serving = levels.iter().copied().find(|level| level.id == cell.id).unwrap_or(serving);
        self.suitability.forget_absent(&levels);
        let best = reselection::better_cell(cell, &serving, &levels, &self.suitability, self.now);
        let best = best.filter(|best| {
            self.fault != Some(Fault::NoIntraFrequencyReselection) || best.level.id.earfcn != cell.id.earfcn
        });
        camping.rival = best.map(|best| {
            camping.rival.filter(|&(rival, _)| rival == best.level.id).unwrap_or((best.level.id, self.now))
        });
        if let (Some(best), Some((_, better_since))) = (best, camping.rival)
            && self.now - better_since >= best.t_reselection
            && self.now - camping.since > LEAST_STAY
        {
            self.start_reselection(best.level, serving);
        }
    }
}
