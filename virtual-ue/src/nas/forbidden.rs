//! Where the UE may not register (§5.3.2, §5.3.3a, TS 23.122 §3.1), and which of these bans it doubts (§5.3.7b).

use std::collections::BTreeMap;

use cellbench_types::{CnDomain, Lai, Plmn, Tai};

use super::Nas;
use super::sap::Area;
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

/// What the lists of forbidden areas hold. In UTRAN that is not the routing area (TS 24.008 §4.4.1).
#[derive(Clone, Copy, PartialEq, Eq)]
enum Zone {
    Tracking(Tai),
    Location(Lai),
}

impl From<Area> for Zone {
    fn from(area: Area) -> Self {
        match area {
            Area::Tracking(tai) => Self::Tracking(tai),
            Area::Routing(area) => Self::Location(area.rai.lai),
        }
    }
}

struct Ban {
    zone: Zone,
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
    areas: Vec<Ban>,
    plmns_for_eps: Vec<Plmn>,
    /// The PLMN-specific attempt counters and PS-attempt counters.
    plmn_counters: BTreeMap<(Plmn, PlmnList), u8>,
    /// The counter for "SIM/USIM considered invalid for GPRS services" events.
    usim_counter: u8,
}

impl Forbidden {
    pub(super) fn is_usim_invalid_for(&self, domain: CnDomain) -> bool {
        if domain == CnDomain::Ps { self.usim_invalid_for_eps } else { self.usim_invalid_for_non_eps }
    }

    /// The list that the area is on, if any.
    pub(super) fn list_of(&self, area: Area) -> Option<AreaList> {
        self.areas.iter().find(|ban| ban.zone == area.into()).map(|ban| ban.list)
    }

    /// Only these make a cell unsuitable (TS 36.304 §4.3, TS 25.304 §4.3).
    pub(super) fn areas_for_roaming(&self) -> (Vec<Tai>, Vec<Lai>) {
        let (mut tais, mut lais) = (Vec::new(), Vec::new());
        for ban in self.areas.iter().filter(|ban| ban.list == AreaList::Roaming) {
            match ban.zone {
                Zone::Tracking(tai) => tais.push(tai),
                Zone::Location(lai) => lais.push(lai),
            }
        }
        (tais, lais)
    }

    pub(super) fn allow_areas(&mut self, tais: &[Tai]) {
        self.areas.retain(|ban| !tais.iter().any(|&tai| ban.zone == Zone::Tracking(tai)));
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

    pub(super) fn forbid_area(&mut self, area: Area, list: AreaList, doubtful: bool) {
        let list = if self.listens_when_deregistered() { AreaList::RegionalService } else { list };
        let (areas, zone) = (&mut self.forbidden.areas, area.into());
        areas.retain(|ban| ban.zone != zone);
        if areas.iter().filter(|ban| ban.list == list).count() == MAX_AREAS
            && let Some(oldest) = areas.iter().position(|ban| ban.list == list)
        {
            areas.remove(oldest);
        }
        areas.push(Ban { zone, list, doubtful });
        self.registration.tai_list.retain(|&tai| Zone::Tracking(tai) != zone);
        if !self.timers.is_running(Timer::ForbiddenAreas) {
            self.timers.start(Timer::ForbiddenAreas);
        }
    }

    /// The home PLMN is never put on a list (TS 23.122 §3.1), so there the UE avoids the area.
    pub(super) fn forbid_plmn(&mut self, area: Area, list: PlmnList, doubtful: bool) {
        let plmn = area.plmn();
        if self.memory.usim.is_home(plmn) {
            return self.forbid_area(area, AreaList::Roaming, doubtful);
        }
        self.set_plmn_forbidden(plmn, list, true);
        if self.has(Fault::KeepsPlmnForbiddenAfterRestart) {
            self.memory.usim.set_forbidden(plmn, true);
        }
        let counter = self.forbidden.plmn_counters.entry((plmn, list)).or_default();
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
        self.forbidden.areas.retain(|ban| !ban.doubtful);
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
