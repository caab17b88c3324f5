//! Going through cells one by one: PLMN search, cell selection, and the move to a reselected cell
//! (TS 36.304 §5.1.2.2, §5.2.3).

use std::collections::VecDeque;
use std::mem;

use cellbench_types::{Earfcn, Plmn, Rat, Tai};

use super::blocks::Sib1;
use super::cell::CellId;
use super::reselection::ranking_margin_db;
use super::suitability::Unsuitable;
use super::timers::Timer;
use super::{Activity, Link, Rrc};
use crate::fault::Fault;
use crate::lower::sap::{LowerRequest, Measurement};
use crate::nas::sap::{Area, AsIndication};

/// How many windows of SIB2 may pass in vain.
const SIB2_WINDOWS: u32 = 4;

/// Three or four periods of SIB1, with time for the MIB before them.
const fn sib1_wait_ms(rat: Rat) -> u16 {
    match rat {
        Rat::Lte | Rat::Umts => 400,
        Rat::NbIot => 10_000,
    }
}

enum Goal {
    /// With what has been found so far.
    Plmns(Vec<Area>),
    SuitableCell,
}

#[derive(Clone, Copy)]
enum Step {
    Searching,
    /// Waiting for the MIB and SIB1.
    Reading(Measurement),
    /// The cell is suitable; SIB2 is missing.
    Acquiring(Measurement, Tai),
}

pub(super) struct Scan {
    goal: Goal,
    step: Step,
    candidates: VecDeque<Measurement>,
    /// The searches to make when the candidates run out; `None` is the whole raster.
    searches: VecDeque<(Rat, Option<Vec<Earfcn>>)>,
    tried: Vec<CellId>,
    /// Pages that the previous serving cell brought meanwhile.
    pub(super) pages: Vec<AsIndication>,
}

impl Rrc {
    pub(super) fn start_plmn_search(&mut self) {
        if matches!(self.link, Link::Idle) {
            self.stop_receiver();
            self.start_scan(Goal::Plmns(Vec::new()), VecDeque::new());
        }
    }

    pub(super) fn select_plmn(&mut self, plmn: Plmn) {
        self.suitability.selected_plmn = Some(plmn);
        self.suitability.lift_limitations();
        if !matches!(self.activity, Activity::Dedicated) {
            self.start_selection();
        }
    }

    pub(super) fn start_selection(&mut self) {
        self.start_scan(Goal::SuitableCell, VecDeque::new());
    }

    /// If the target turns out to be unsuitable, the UE goes back to the cell that it left.
    pub(super) fn start_reselection(&mut self, target: Measurement, serving: Measurement) {
        self.start_scan(Goal::SuitableCell, [target, serving].into());
    }

    /// After a change of the restrictions.
    pub(super) fn review_cell(&mut self) {
        let doubtful = match &self.activity {
            Activity::Camped(_) => {
                self.serving().and_then(|cell| self.suitability.allowed_tai(&cell.sib1)) != self.tai
            }
            Activity::Scanning(scan) => matches!(scan.goal, Goal::SuitableCell) && !scan.tried.is_empty(),
            Activity::Resting | Activity::Dedicated => false,
        };
        if doubtful {
            self.start_selection();
        }
    }

    fn start_scan(&mut self, goal: Goal, candidates: VecDeque<Measurement>) {
        // A re-establishment stays within its technology.
        let count = if matches!(self.link, Link::Recovering(_)) { 1 } else { self.rats.len() };
        let mut searches: VecDeque<_> = self.rats.iter().take(count).map(|&rat| (rat, None)).collect();
        if let (Goal::SuitableCell, Some(&last_used)) = (&goal, self.rats.first())
            && !self.stored_carriers.is_empty()
        {
            searches.push_front((last_used, Some(self.stored_carriers.clone())));
        }
        let pages = self.scan().map(|scan| mem::take(&mut scan.pages)).unwrap_or_default();
        let scan = Scan { goal, step: Step::Searching, candidates, searches, tried: Vec::new(), pages };
        self.activity = Activity::Scanning(scan);
        self.advance_scan();
    }

    fn scan(&mut self) -> Option<&mut Scan> {
        if let Activity::Scanning(scan) = &mut self.activity { Some(scan) } else { None }
    }

    fn step(&mut self) -> Option<Step> {
        self.scan().map(|scan| scan.step)
    }

    /// Goes on to the next candidate, or else to the next search.
    fn advance_scan(&mut self) {
        self.timers.stop(&[Timer::Acquisition]);
        let Some(scan) = self.scan() else { return };
        if let Some(candidate) = scan.candidates.pop_front() {
            scan.step = Step::Reading(candidate);
            scan.tried.push(CellId::of(&candidate));
            self.read_cell(CellId::of(&candidate));
        } else if let Some((rat, carriers)) = scan.searches.pop_front() {
            scan.step = Step::Searching;
            self.use_rat(rat);
            self.request(LowerRequest::Search(carriers));
        } else {
            self.end_scan();
        }
    }

    /// The cell that the UE is on already needs no new synchronisation, so it misses no page there.
    fn read_cell(&mut self, id: CellId) {
        self.timers.start(Timer::Acquisition, self.now, sib1_wait_ms(self.rat));
        if self.tuned == Some(id) {
            self.request(LowerRequest::ReadSib1);
        } else {
            self.tuned = None;
            self.request(LowerRequest::Synchronise { earfcn: id.earfcn, pci: id.pci });
        }
    }

    pub(super) fn on_search_result(&mut self, mut cells: Vec<Measurement>) {
        let Activity::Scanning(scan @ Scan { step: Step::Searching, .. }) = &mut self.activity else {
            return;
        };
        cells.retain(|cell| !scan.tried.contains(&CellId::of(cell)));
        if matches!(scan.goal, Goal::SuitableCell) {
            cells.retain(|cell| !self.suitability.is_barred(CellId::of(cell), self.now));
            // As in reselection, the last serving cell yields only to one that is clearly better.
            let (last, margin) = (self.cell.as_ref().map(|cell| cell.id), ranking_margin_db(self.rat));
            let rank =
                |cell: &Measurement| cell.rsrp.0 + if Some(CellId::of(cell)) == last { margin } else { 0.0 };
            cells.sort_by(|a, b| rank(b).total_cmp(&rank(a)));
        }
        scan.candidates = cells.into();
        self.advance_scan();
    }

    pub(super) fn on_synchronised(&mut self) {
        if let Some(Step::Reading(candidate)) = self.step() {
            self.tuned = Some(CellId::of(&candidate));
            self.request(LowerRequest::ReadSib1);
        }
    }

    pub(super) fn on_cell_lost(&mut self) {
        self.tuned = None;
        match self.activity {
            Activity::Camped(_) => self.start_selection(),
            _ => self.on_unreadable_cell(),
        }
    }

    pub(super) fn on_unreadable_cell(&mut self) {
        if let Some(Step::Reading(candidate) | Step::Acquiring(candidate, _)) = self.step() {
            self.pass_over(CellId::of(&candidate), Unsuitable::Unreadable);
        }
    }

    pub(super) fn on_candidate_sib1(&mut self, sib1: Sib1) {
        let Activity::Scanning(scan) = &mut self.activity else { return };
        let Step::Reading(candidate) = scan.step else { return };
        let id = CellId::of(&candidate);
        // The UE looks for another technology only where this one has no cell at all.
        scan.searches.retain(|&(rat, _)| rat == self.rat);
        if self.rats.first() != Some(&self.rat) {
            self.rats.sort_by_key(|&rat| rat != self.rat);
            self.stored_carriers.clear();
        }
        if let Goal::Plmns(found) = &mut scan.goal {
            found
                .extend(sib1.plmns.iter().map(|info| Area::Tracking(Tai { plmn: info.plmn, tac: sib1.tac })));
            scan.candidates.retain(|weaker| weaker.earfcn != id.earfcn);
            return self.advance_scan();
        }
        let mistaken = self.tai.filter(|_| self.fault == Some(Fault::ReselectsCellOfAnyPlmn));
        match self.suitability.judge(&sib1, candidate.rsrp).or_else(|why| mistaken.ok_or(why)) {
            Ok(tai) => {
                scan.step = Step::Acquiring(candidate, tai);
                let period =
                    sib1.si_messages.first().map_or(0, |message| 10 * u32::from(message.periodicity));
                self.timers.start(Timer::Acquisition, self.now, SIB2_WINDOWS * period);
                self.adopt_cell(id, sib1);
            }
            Err(Unsuitable::Barred) => {
                self.suitability.obey_barring(id, &sib1, self.now);
                scan.candidates.retain(|other| !self.suitability.is_barred(CellId::of(other), self.now));
                self.advance_scan();
            }
            Err(why) => self.pass_over(id, why),
        }
    }

    fn pass_over(&mut self, id: CellId, why: Unsuitable) {
        tracing::debug!(?id, ?why, "not a suitable cell");
        self.suitability.avoid(id, why, self.now);
        self.advance_scan();
    }

    /// The candidate's SIB2 is there.
    pub(super) fn on_candidate_ready(&mut self) {
        let Some(Scan { step: Step::Acquiring(level, tai), pages, .. }) = self.scan() else { return };
        let (level, tai, pages) = (*level, *tai, mem::take(pages));
        self.timers.stop(&[Timer::Acquisition]);
        if matches!(self.link, Link::Recovering(_)) {
            return self.request_reestablishment();
        }
        self.camp(level, tai);
        self.indications.extend(pages);
    }

    fn end_scan(&mut self) {
        let goal = self.scan().map(|scan| mem::replace(&mut scan.goal, Goal::SuitableCell));
        self.stop_receiver();
        self.suitability.lift_limitations();
        match (goal, &self.link) {
            (Some(Goal::Plmns(found)), _) => self.indicate(AsIndication::AvailablePlmns(found)),
            (_, Link::Recovering(_)) => self.pause_recovery(),
            _ => self.indicate(AsIndication::NoSuitableCell),
        }
        self.try_establishment();
    }
}
