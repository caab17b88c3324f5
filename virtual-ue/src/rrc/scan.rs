//! Going through cells one by one: PLMN search, cell selection, and the move to a reselected cell
//! (TS 36.304 §5.1.2.2, §5.2.3; TS 25.304 §5.1.2, §5.2.3).

use std::collections::VecDeque;
use std::mem;

use cellbench_types::{Earfcn, Plmn, Rat};

use super::cell::{Cell, CellId, Level, carriers_of};
use super::reselection::ranking_margin_db;
use super::suitability::Unsuitable;
use super::timers::Timer;
use super::{Activity, Link, Rrc};
use crate::fault::Fault;
use crate::lower::sap::LowerRequest;
use crate::nas::sap::{Area, AsIndication};

/// Three or four periods of SIB1, with time for the MIB before them. In UTRA, five periods of the MIB.
const fn first_block_wait_ms(rat: Rat) -> u16 {
    match rat {
        Rat::Lte | Rat::Umts => 400,
        Rat::NbIot => 10_000,
    }
}

/// The UE moves between LTE and UTRA. It looks for NB-IoT only where these have no cell at all, and the other way round.
fn interwork(a: Rat, b: Rat) -> bool {
    (a == Rat::NbIot) == (b == Rat::NbIot)
}

enum Goal {
    /// With what has been found so far.
    Plmns(Vec<Area>),
    SuitableCell,
}

#[derive(Clone, Copy)]
enum Step {
    Searching,
    /// Waiting for the blocks that tell whether the cell is suitable.
    Reading(Level),
    /// The cell is suitable, but cannot be accessed yet.
    Acquiring(Level, Area),
}

pub(super) struct Scan {
    goal: Goal,
    step: Step,
    candidates: VecDeque<Level>,
    /// The searches to make when the candidates run out; `None` is the whole raster.
    searches: VecDeque<(Rat, Option<Vec<Earfcn>>)>,
    tried: Vec<CellId>,
    /// Pages that the previous serving cell brought meanwhile.
    pub(super) pages: Vec<AsIndication>,
}

impl Rrc {
    pub(super) fn start_plmn_search(&mut self) {
        self.search_is_due = !matches!(self.link, Link::Idle | Link::Waiting(_));
        if !self.search_is_due {
            self.stop_receiver();
            self.start_scan(Goal::Plmns(Vec::new()), VecDeque::new());
        }
    }

    pub(super) fn select_plmn(&mut self, plmn: Plmn) {
        (self.suitability.selected_plmn, self.search_is_due) = (Some(plmn), false);
        self.suitability.lift_limitations();
        if !matches!(self.activity, Activity::Dedicated) {
            self.start_selection();
        }
    }

    pub(super) fn start_selection(&mut self) {
        self.start_scan(Goal::SuitableCell, VecDeque::new());
    }

    /// After a connection.
    pub(super) fn resume_idle_mode(&mut self) {
        if self.search_is_due { self.start_plmn_search() } else { self.start_selection() }
    }

    /// If the target turns out to be unsuitable, the UE goes back to the cell that it left.
    pub(super) fn start_reselection(&mut self, target: Level, serving: Level) {
        self.start_scan(Goal::SuitableCell, [target, serving].into());
    }

    /// After a change of the restrictions.
    pub(super) fn review_cell(&mut self) {
        let doubtful = match &self.activity {
            Activity::Camped(_) => {
                self.serving().and_then(|cell| self.suitability.allowed_area(cell)) != self.area
            }
            Activity::Scanning(scan) => matches!(scan.goal, Goal::SuitableCell) && !scan.tried.is_empty(),
            Activity::Resting | Activity::Dedicated => false,
        };
        if doubtful {
            self.start_selection();
        }
    }

    /// The stored carriers of each technology, if a cell is wanted, and then the whole raster of each.
    fn plan_searches(&self, goal: &Goal) -> VecDeque<(Rat, Option<Vec<Earfcn>>)> {
        // A re-establishment stays within its technology.
        let count = if matches!(self.link, Link::Recovering(_)) { 1 } else { self.rats.len() };
        let rats = self.rats.iter().take(count).copied().filter(|&rat| self.suitability.allows_rat(rat));
        let stored = rats.clone().filter(|_| matches!(goal, Goal::SuitableCell)).filter_map(|rat| {
            let carriers = carriers_of(rat, self.stored_carriers.iter().copied());
            (!carriers.is_empty()).then_some((rat, Some(carriers)))
        });
        stored.chain(rats.map(|rat| (rat, None))).collect()
    }

    fn start_scan(&mut self, goal: Goal, candidates: VecDeque<Level>) {
        let searches = self.plan_searches(&goal);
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
            scan.tried.push(candidate.id);
            self.read_cell(candidate.id);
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
        self.use_rat(id.rat);
        self.restart_bch_reading();
        self.timers.start(Timer::Acquisition, self.now, first_block_wait_ms(id.rat));
        if self.tuned == Some(id) {
            self.request(LowerRequest::ReadSib1);
        } else {
            self.tuned = None;
            self.request(LowerRequest::Synchronise { earfcn: id.earfcn, pci: id.pci });
        }
    }

    pub(super) fn on_search_result(&mut self, mut cells: Vec<Level>) {
        let Activity::Scanning(scan @ Scan { step: Step::Searching, .. }) = &mut self.activity else {
            return;
        };
        cells.retain(|cell| !scan.tried.contains(&cell.id));
        if matches!(scan.goal, Goal::SuitableCell) {
            cells.retain(|cell| !self.suitability.is_barred(cell.id, self.now));
            // As in reselection, the last serving cell yields only to one that is clearly better.
            let (last, margin) = (self.cell.as_ref().map(|cell| cell.id), ranking_margin_db(self.rat));
            let rank = |cell: &Level| cell.power.0 + if Some(cell.id) == last { margin } else { 0.0 };
            cells.sort_by(|a, b| rank(b).total_cmp(&rank(a)));
        }
        scan.candidates = cells.into();
        self.advance_scan();
    }

    pub(super) fn candidate_being_read(&mut self) -> Option<CellId> {
        if let Step::Reading(candidate) = self.step()? { Some(candidate.id) } else { None }
    }

    pub(super) fn on_synchronised(&mut self) {
        if let Some(id) = self.candidate_being_read() {
            self.tuned = Some(id);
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
            self.pass_over(candidate.id, Unsuitable::Unreadable);
        }
    }

    pub(super) fn on_candidate(&mut self, cell: Cell) {
        let Activity::Scanning(scan) = &mut self.activity else { return };
        let Step::Reading(level) = scan.step else { return };
        let id = cell.id;
        scan.searches.retain(|&(rat, _)| interwork(rat, id.rat));
        self.rats.sort_by_key(|&rat| !interwork(rat, id.rat));
        self.stored_carriers.retain(|&(rat, _)| interwork(rat, id.rat));
        if let Goal::Plmns(found) = &mut scan.goal {
            found.extend(cell.access.areas);
            scan.candidates.retain(|weaker| weaker.id.earfcn != id.earfcn);
            return self.advance_scan();
        }
        let same_rat = self.cell.as_ref().is_some_and(|last| last.id.rat == id.rat);
        let mistaken = self.area.filter(|_| same_rat && self.fault == Some(Fault::ReselectsCellOfAnyPlmn));
        match self.suitability.judge(&cell, &level).or_else(|why| mistaken.ok_or(why)) {
            Ok(area) => {
                scan.step = Step::Acquiring(level, area);
                self.adopt_cell(cell);
            }
            Err(Unsuitable::Barred(barring)) => {
                self.suitability.bar(id, barring, self.now);
                scan.candidates.retain(|other| !self.suitability.is_barred(other.id, self.now));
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

    /// The candidate can be accessed.
    pub(super) fn on_candidate_ready(&mut self) {
        let Some(Scan { step: Step::Acquiring(level, area), pages, .. }) = self.scan() else { return };
        let (level, area, pages) = (*level, *area, mem::take(pages));
        self.timers.stop(&[Timer::Acquisition]);
        if matches!(self.link, Link::Recovering(_)) {
            return self.request_reestablishment();
        }
        self.camp(level, area);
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
