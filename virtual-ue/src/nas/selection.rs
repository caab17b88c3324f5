//! PLMN selection (TS 23.122 §4.4), and what the access stratum needs to know to select a cell.

use std::collections::VecDeque;
use std::mem;
use std::time::Duration;

use cellbench_types::umts::KeySet;
use cellbench_types::{Dbm, Imsi, Plmn, Rat, STmsi, Tai};

use super::connection::Link;
use super::forbidden::AreaList;
use super::intersystem::Tin;
use super::sap::{Area, AsRequest, Identities, Restrictions, RoutingArea};
use super::timers::Timer;
use super::{Nas, State};
use crate::fault::Fault;

/// Each search in vain lengthens the pause before the next by this much.
const SEARCH_PAUSE_STEP: Duration = Duration::from_secs(1);
const LONGEST_SEARCH_PAUSE: Duration = Duration::from_secs(10);

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
enum Phase {
    #[default]
    RadioOff,
    /// The next candidate is due, or else the next search.
    NoService,
    Searching,
    /// The access stratum is looking for a cell of the selected PLMN.
    AwaitingCell,
    Camped(Area),
}

/// Why a UE that has a cell looks for a PLMN.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Occasion {
    Reselection,
    HomeSearch,
}

#[derive(Default)]
pub(super) struct Selection {
    phase: Phase,
    /// It waits for idle mode.
    occasion: Option<Occasion>,
    /// PLMNs yet to be tried, the best first.
    candidates: VecDeque<Plmn>,
    selected: Option<Plmn>,
    last_area: Option<Area>,
    /// Whether that was on an NB-IoT cell: NB-S1 mode.
    pub(super) narrowband: bool,
    pub(super) level: Option<Dbm>,
    /// The user has just chosen this PLMN, and it gets one try whatever is forbidden (TS 23.122 §4.4.3.1.2).
    user_choice: Option<Plmn>,
    search_pause: Duration,
    /// A voice-centric UE that cannot have voice here has left E-UTRAN (§4.5).
    pub(super) eutra_disabled: bool,
    /// Whether the UE keeps to UTRAN, for that reason or on the user's word. It changes in idle mode only.
    utran_only: bool,
    pub(super) told: Told,
}

/// What the access stratum was last told.
#[derive(Default)]
pub(super) struct Told {
    restrictions: Option<Restrictions>,
    paging_identities: Option<(Option<Imsi>, Option<STmsi>)>,
    pub(super) utra_identities: Option<Identities>,
    /// By domain.
    pub(super) utra_keys: [Option<Option<KeySet>>; 2],
}

impl Selection {
    pub(super) fn radio_is_on(&self) -> bool {
        self.phase != Phase::RadioOff
    }

    /// Counts the moment after a release, until the access stratum has camped again.
    pub(super) fn has_service(&self) -> bool {
        matches!(self.phase, Phase::Camped(_) | Phase::AwaitingCell)
    }

    pub(super) fn area(&self) -> Option<Area> {
        if let Phase::Camped(area) = self.phase { Some(area) } else { None }
    }

    pub(super) fn tai(&self) -> Option<Tai> {
        if let Area::Tracking(tai) = self.area()? { Some(tai) } else { None }
    }

    pub(super) fn routing_area(&self) -> Option<RoutingArea> {
        self.area().and(self.last_routing_area())
    }

    pub(super) fn last_area(&self) -> Option<Area> {
        self.last_area
    }

    pub(super) fn last_routing_area(&self) -> Option<RoutingArea> {
        if let Area::Routing(area) = self.last_area? { Some(area) } else { None }
    }

    pub(super) fn await_cell(&mut self) {
        self.phase = Phase::AwaitingCell;
    }

    pub(super) fn request_reselection(&mut self) {
        self.occasion = Some(Occasion::Reselection);
    }

    pub(super) fn request_home_search(&mut self) {
        self.occasion.get_or_insert(Occasion::HomeSearch);
    }

    pub(super) fn restart_for_user(&mut self, choice: Option<Plmn>) {
        self.user_choice = choice;
        self.request_reselection();
    }

    /// The network has answered the registration that the user's choice led to.
    pub(super) fn end_user_choice(&mut self) {
        self.user_choice = None;
    }
}

impl Nas {
    /// The current area, if the UE has normal service there and the link of the PS domain can take a message.
    pub(super) fn area_for_signalling(&self) -> Option<Area> {
        self.area_for_signalling_on(self.link)
    }

    pub(super) fn area_for_signalling_on(&self, link: Link) -> Option<Area> {
        let ready =
            matches!(link, Link::Idle | Link::Connected) && !self.timers.is_running(Timer::DomainReleased);
        self.selection.area().filter(|&area| ready && self.may_register_in(area))
    }

    pub(super) fn may_register_in(&self, area: Area) -> bool {
        self.selection.user_choice == Some(area.plmn())
            || !(self.is_plmn_forbidden(area.plmn()) || self.forbidden.list_of(area).is_some())
    }

    pub(super) fn is_roaming(&self) -> bool {
        self.selection.area().is_some_and(|area| !self.memory.usim.is_home(area.plmn()))
    }

    /// In an area that is forbidden for regional service the UE stays, in limited service.
    fn may_camp_in(&self, area: Area) -> bool {
        let plmn_is_forbidden = self.is_plmn_forbidden(area.plmn()) && !self.listens_in_forbidden_plmn();
        let is_forbidden = plmn_is_forbidden || self.forbidden.list_of(area) == Some(AreaList::Roaming);
        let is_disabled = self.selection.utran_only && matches!(area, Area::Tracking(_));
        !is_disabled && (self.selection.user_choice == Some(area.plmn()) || !is_forbidden)
    }

    /// A UE whose EPS capability is disabled keeps it until it has detached.
    fn wants_eutran(&self) -> bool {
        let must_detach = self.state != State::Deregistered && !self.in_utran();
        (self.memory.eps_enabled || must_detach) && !self.selection.eutra_disabled
    }

    fn wants_radio(&self) -> bool {
        (self.wants_eutran() || self.profile.supports_umts)
            && !self.timers.any_running(&[Timer::Boot, Timer::NetworkFailure])
    }

    pub(super) fn progress_selection(&mut self) {
        if self.is_idle() {
            match (self.wants_radio(), self.selection.radio_is_on()) {
                (true, true) => self.take_occasion(),
                (true, false) => self.start_selection(),
                (false, true) => self.turn_radio_off(),
                (false, false) => {}
            }
            self.selection.utran_only = !self.wants_eutran();
            if self.selection.utran_only && self.selection.tai().is_some() {
                self.lose_service();
            }
        }
        if !self.selection.radio_is_on() {
            return;
        }
        self.update_paging_identities();
        if self.selection.phase == Phase::NoService && !self.timers.is_running(Timer::Search) {
            self.try_next_plmn();
        }
        self.update_restrictions();
    }

    fn turn_radio_off(&mut self) {
        self.requests.push_back(AsRequest::Deactivate);
        self.selection = Selection { eutra_disabled: self.selection.eutra_disabled, ..Selection::default() };
    }

    /// The registered PLMN is tried without a search (TS 23.122 §4.4.3.1).
    fn start_selection(&mut self) {
        let registered = self.last_registered_plmn().filter(|&plmn| self.rank(plmn).is_some());
        let registered = registered.filter(|&plmn| !self.is_plmn_forbidden(plmn));
        self.selection.candidates = self.selection.user_choice.or(registered).into_iter().collect();
        self.selection.occasion = None;
        self.selection.phase = Phase::NoService;
    }

    fn take_occasion(&mut self) {
        let selection = &mut self.selection;
        match (selection.occasion, selection.phase) {
            (Some(Occasion::Reselection), Phase::Camped(_) | Phase::NoService) => {
                selection.occasion = None;
                selection.candidates = selection.user_choice.into_iter().collect();
                selection.phase = Phase::NoService;
            }
            (Some(Occasion::HomeSearch), Phase::Camped(area)) => {
                if self.is_roaming_in_home_country(area.plmn()) {
                    self.search();
                } else {
                    self.selection.occasion = None;
                }
            }
            _ => {}
        }
    }

    /// The periodic search is for automatic mode, and stays within the country (TS 23.122 §4.4.3.3.1).
    fn is_roaming_in_home_country(&self, plmn: Plmn) -> bool {
        let usim = &self.memory.usim;
        self.memory.manual_plmn.is_none()
            && !usim.is_home(plmn)
            && usim.imsi().digits().starts_with(plmn.mcc())
    }

    fn try_next_plmn(&mut self) {
        let Some(plmn) = self.selection.candidates.pop_front() else { return self.search() };
        self.selection.selected = Some(plmn);
        self.selection.phase = Phase::AwaitingCell;
        self.update_restrictions();
        self.requests.push_back(AsRequest::SelectPlmn(plmn));
    }

    fn search(&mut self) {
        self.selection.phase = Phase::Searching;
        self.update_restrictions();
        self.requests.push_back(AsRequest::SearchPlmns);
    }

    fn last_registered_plmn(&self) -> Option<Plmn> {
        let in_eutran = self.registration.eps.last_visited_tai.map(|tai| tai.plmn);
        let in_utran = self.registration.gprs.rai.map(|rai| rai.lai.plmn);
        if self.memory.tin == Some(Tin::PTmsi) { in_utran.or(in_eutran) } else { in_eutran }
    }

    fn are_equivalent(&self, a: Plmn, b: Plmn) -> bool {
        a == b || [a, b].iter().all(|plmn| self.memory.equivalent_plmns.contains(plmn))
    }

    /// The lower, the sooner a PLMN is tried. `None` if the selection mode rules it out.
    fn rank(&self, plmn: Plmn) -> Option<u8> {
        let first = self.memory.manual_plmn.or(self.last_registered_plmn());
        match first {
            Some(first) if first == plmn => Some(1),
            Some(first) if self.are_equivalent(first, plmn) => Some(2),
            _ if self.memory.manual_plmn.is_some() => None,
            _ if self.memory.usim.is_home(plmn) => Some(3),
            _ => Some(4),
        }
    }

    pub(super) fn on_available_plmns(&mut self, areas: &[Area]) {
        if self.selection.phase != Phase::Searching {
            return;
        }
        let home_first =
            self.selection.occasion.take_if(|occasion| *occasion == Occasion::HomeSearch).is_some();
        let rank =
            |plmn| if home_first && self.memory.usim.is_home(plmn) { Some(0) } else { self.rank(plmn) };
        let allowed = |area: &&Area| self.may_camp_in(**area);
        let mut plmns: Vec<Plmn> = areas.iter().filter(allowed).map(|area| area.plmn()).collect();
        plmns.retain(|&plmn| rank(plmn).is_some());
        plmns.sort_by_key(|&plmn| rank(plmn));
        plmns.dedup();
        self.selection.candidates = plmns.into();
        self.selection.search_pause =
            LONGEST_SEARCH_PAUSE.min(self.selection.search_pause + SEARCH_PAUSE_STEP);
        self.lose_service();
    }

    pub(super) fn on_no_suitable_cell(&mut self) {
        if self.selection.has_service() {
            self.lose_service();
        }
    }

    fn lose_service(&mut self) {
        self.selection.phase = Phase::NoService;
        if self.selection.candidates.is_empty() && !self.selection.search_pause.is_zero() {
            self.timers.start_for(Timer::Search, self.selection.search_pause);
        }
    }

    pub(super) fn on_camped(&mut self, area: Area, rat: Rat) {
        if !self.selection.has_service() {
            return;
        }
        if self.is_idle() && !self.may_camp_in(area) {
            return self.lose_service();
        }
        self.set_rat(rat);
        let selection = &mut self.selection;
        selection.phase = Phase::Camped(area);
        selection.selected = Some(area.plmn());
        selection.candidates.clear();
        selection.search_pause = Duration::ZERO;
        if self.memory.usim.is_home(area.plmn()) {
            self.timers.stop(Timer::HomeSearch);
        } else if !self.timers.is_running(Timer::HomeSearch) {
            self.timers.start(Timer::HomeSearch);
        }
        let old = self.selection.last_area.replace(area);
        self.adapt_to_system(old, area);
        if let Some(old) = old.filter(|&old| old != area) {
            self.on_new_area(area, !self.are_equivalent(old.plmn(), area.plmn()));
        }
    }

    fn on_new_area(&mut self, area: Area, new_plmn: bool) {
        let listed = self.is_registered_area(area);
        // §5.2.2.3.3, §5.2.3.2.2, §5.2.3.2.7.
        if self.state == State::Deregistered || !self.is_updated_in(area) {
            self.timers.stop_all(&[Timer::T3402, Timer::T3411]);
            self.reset_attempt_counters();
        }
        if new_plmn {
            self.timers.stop_all(&[Timer::T3325, Timer::T3346]);
            self.registration.t3402 = None;
        }
        if new_plmn && self.has(Fault::UsesInvalidUsimWhenRoaming) && self.is_roaming() {
            self.forbidden.usim_invalid_for_eps = false;
        }
        if !listed && !self.has(Fault::ContinuesDetachInNewArea) {
            self.interrupt_detach();
        }
        match self.state {
            // §5.5.1.2.6 e.
            State::RegisteredInitiated => self.enter_deregistered(),
            State::Registered if !listed && self.is_attach_unfinished() => self.enter_deregistered(),
            State::UpdateInitiated(_) => self.restart_update(),
            State::ServiceRequestInitiated(_) if !listed => self.replace_service_request_by_update(),
            State::Registered if !listed => self.timers.stop(Timer::T3440),
            _ => {}
        }
    }

    fn update_restrictions(&mut self) {
        let Selection { selected, user_choice, utran_only, .. } = self.selection;
        let mut equivalent_plmns = self.memory.equivalent_plmns.clone();
        equivalent_plmns.retain(|&plmn| {
            selected.is_some_and(|selected| self.are_equivalent(selected, plmn))
                && !self.is_plmn_forbidden(plmn)
        });
        let (mut forbidden_tais, mut forbidden_lais) = self.forbidden.areas_for_roaming();
        forbidden_tais.retain(|tai| user_choice != Some(tai.plmn));
        forbidden_lais.retain(|lai| user_choice != Some(lai.plmn));
        let disabled_rats = if utran_only { vec![Rat::Lte, Rat::NbIot] } else { Vec::new() };
        let restrictions = Restrictions { equivalent_plmns, forbidden_tais, forbidden_lais, disabled_rats };
        if changes(&mut self.selection.told.restrictions, restrictions.clone()) {
            self.requests.push_back(AsRequest::SetRestrictions(restrictions));
        }
    }

    pub(super) fn update_paging_identities(&mut self) {
        if self.in_utran() {
            return self.inform_utra();
        }
        let reachable = self.state != State::Deregistered;
        if !reachable && self.listens_when_deregistered() {
            return;
        }
        let imsi = reachable.then(|| self.memory.usim.imsi());
        let s_tmsi = self.registration.eps.guti.filter(|_| reachable).map(|guti| guti.s_tmsi());
        if changes(&mut self.selection.told.paging_identities, (imsi, s_tmsi)) {
            self.requests.push_back(AsRequest::SetPagingIdentities { imsi, s_tmsi });
        }
    }
}

/// Stores `new`, and says whether that made a difference.
pub(super) fn changes<T: PartialEq>(slot: &mut Option<T>, new: T) -> bool {
    let old = mem::take(slot);
    Some(&*slot.insert(new)) != old.as_ref()
}
