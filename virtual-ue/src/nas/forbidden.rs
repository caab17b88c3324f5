//! Where the UE may not register (§5.3.2, §5.3.3a, TS 23.122 §3.1), and which of these bans it doubts (§5.3.7b).

use std::collections::BTreeMap;

use cellbench_types::{Plmn, Tai};

use super::Nas;
use super::timers::Timer;
use crate::fault::Fault;

const MAX_AREAS: usize = 40;
/// The implementation-specific maximum of the counters of §5.3.7b.
const MAX_UNPROTECTED_REJECTS: u8 = 5;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum AreaList {
    Roaming,
    RegionalService,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum PlmnList {
    /// The forbidden PLMN list, which is on the USIM.
    AllServices,
    /// "Forbidden PLMNs for GPRS service".
    EpsServices,
}

struct Area {
    tai: Tai,
    list: AreaList,
    /// It comes from a message that may be forged.
    doubtful: bool,
}

#[derive(Default)]
pub(super) struct Forbidden {
    pub(super) usim_invalid_for_eps: bool,
    pub(super) usim_invalid_for_non_eps: bool,
    /// Those that have answered with cause #18.
    pub(super) plmns_without_cs_domain: Vec<Plmn>,
    areas: Vec<Area>,
    plmns_for_eps: Vec<Plmn>,
    /// The PLMN-specific attempt counters and PS-attempt counters.
    plmn_counters: BTreeMap<(Plmn, PlmnList), u8>,
    /// The counter for "SIM/USIM considered invalid for GPRS services" events.
    usim_counter: u8,
}

impl Forbidden {
    pub(super) fn has_area(&self, tai: Tai) -> bool {
        self.areas.iter().any(|area| area.tai == tai)
    }

    /// Only these make a cell unsuitable (TS 36.304 §4.3).
    pub(super) fn areas_for_roaming(&self) -> Vec<Tai> {
        self.areas.iter().filter(|area| area.list == AreaList::Roaming).map(|area| area.tai).collect()
    }

    pub(super) fn allow_areas(&mut self, tais: &[Tai]) {
        self.areas.retain(|area| !tais.contains(&area.tai));
    }

    pub(super) fn erase_areas(&mut self) {
        self.areas.clear();
    }

    /// Counts an unprotected message that calls the USIM invalid. True while the UE still doubts that.
    pub(super) fn doubt_invalid_usim(&mut self) -> bool {
        let doubts = self.usim_counter < MAX_UNPROTECTED_REJECTS;
        self.usim_counter += u8::from(doubts);
        doubts
    }
}

impl Nas {
    pub(super) fn is_plmn_forbidden(&self, plmn: Plmn) -> bool {
        self.forbidden.plmns_for_eps.contains(&plmn) || self.memory.usim.forbidden_plmns().contains(&plmn)
    }

    pub(super) fn forbid_area(&mut self, tai: Tai, list: AreaList, doubtful: bool) {
        let list = if self.listens_when_deregistered() { AreaList::RegionalService } else { list };
        let areas = &mut self.forbidden.areas;
        areas.retain(|area| area.tai != tai);
        if areas.iter().filter(|area| area.list == list).count() == MAX_AREAS
            && let Some(oldest) = areas.iter().position(|area| area.list == list)
        {
            areas.remove(oldest);
        }
        areas.push(Area { tai, list, doubtful });
        self.registration.tai_list.retain(|&registered| registered != tai);
        if !self.timers.is_running(Timer::ForbiddenAreas) {
            self.timers.start(Timer::ForbiddenAreas);
        }
    }

    /// The home PLMN is never put on a list (TS 23.122 §3.1), so there the UE avoids the tracking area.
    pub(super) fn forbid_plmn(&mut self, tai: Tai, list: PlmnList, doubtful: bool) {
        if self.memory.usim.is_home(tai.plmn) {
            return self.forbid_area(tai, AreaList::Roaming, doubtful);
        }
        self.set_plmn_forbidden(tai.plmn, list, true);
        if self.has(Fault::KeepsPlmnForbiddenAfterRestart) {
            self.memory.usim.set_forbidden(tai.plmn, true);
        }
        let counter = self.forbidden.plmn_counters.entry((tai.plmn, list)).or_default();
        *counter = if doubtful { MAX_UNPROTECTED_REJECTS.min(*counter + 1) } else { MAX_UNPROTECTED_REJECTS };
    }

    /// After a registration there has succeeded, which only a manual selection can have led to.
    pub(super) fn allow_plmn(&mut self, plmn: Plmn) {
        for list in [PlmnList::AllServices, PlmnList::EpsServices] {
            self.set_plmn_forbidden(plmn, list, false);
            self.forbidden.plmn_counters.remove(&(plmn, list));
        }
        self.forbidden.usim_counter = 0;
    }

    fn set_plmn_forbidden(&mut self, plmn: Plmn, list: PlmnList, forbidden: bool) {
        match list {
            PlmnList::AllServices => self.memory.usim.set_forbidden(plmn, forbidden),
            PlmnList::EpsServices => {
                self.forbidden.plmns_for_eps.retain(|&other| other != plmn);
                self.forbidden.plmns_for_eps.extend(forbidden.then_some(plmn));
            }
        }
    }

    pub(super) fn on_t3247_expiry(&mut self) {
        self.forbidden.areas.retain(|area| !area.doubtful);
        self.lift_doubtful_plmn_bans();
    }

    pub(super) fn lift_doubtful_plmn_bans(&mut self) {
        for ((plmn, list), count) in self.forbidden.plmn_counters.clone() {
            if count < MAX_UNPROTECTED_REJECTS {
                self.set_plmn_forbidden(plmn, list, false);
            }
        }
    }
}
