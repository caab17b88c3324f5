//! MM of a UE in operation mode A: location updating (§4.4), IMSI detach (§4.3.4) and paging (§4.5.1.3.3).

use std::time::Duration;

use cellbench_nas::{MobileIdentity, mm};
use cellbench_types::CnDomain::Cs;
use cellbench_types::Lai;

use crate::nas::capability::{CLASSMARK_1, CLASSMARK_2};
use crate::nas::connection::Link;
use crate::nas::forbidden::{AreaList, PlmnList};
use crate::nas::sap::{Area, RoutingArea, UmtsCause};
use crate::nas::timers::Timer;
use crate::nas::{Nas, Power};
use crate::usim::UpdateStatus::{NotUpdated, RoamingNotAllowed, Updated};

/// The limit of the attempt counter (§4.4.4.5).
const MAX_ATTEMPTS: u8 = 4;
const DECIHOUR: Duration = Duration::from_secs(360);

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
enum State {
    /// No procedure, though there may be a connection.
    #[default]
    Idle,
    UpdatingInitiated(mm::UpdateType),
    DetachDue,
    DetachInitiated,
}

#[derive(Default)]
pub(super) struct Mm {
    state: State,
    attempts: u8,
    /// An updating that is due although the UE is updated where it is.
    pending: Option<mm::UpdateType>,
}

impl Mm {
    pub(super) fn is_updating(&self) -> bool {
        matches!(self.state, State::UpdatingInitiated(_))
    }

    pub(super) fn is_updating_periodically(&self) -> bool {
        self.state == State::UpdatingInitiated(mm::UpdateType::Periodic)
    }
}

impl Nas {
    pub(in crate::nas) fn wants_cs_service(&self) -> bool {
        self.memory.class_a && !self.forbidden.usim_invalid_for_non_eps
    }

    /// In network operation mode I GMM registers for both domains, unless it cannot register (§4.1.1.2.1).
    fn mm_registers_in(&self, area: RoutingArea) -> bool {
        let gmm_is_active = self.attach_wanted
            && !self.forbidden.usim_invalid_for_eps
            && !self.timers.is_running(Timer::T3402);
        self.wants_cs_service() && !(area.combined_procedures && gmm_is_active)
    }

    fn is_cs_updated_in(&self, area: RoutingArea) -> bool {
        self.registration.cs.status == Updated && self.registration.cs.lai == Some(area.rai.lai)
    }

    /// The current area, if the UE has normal service there and the CS link can take a message.
    fn area_for_cs_signalling(&self) -> Option<RoutingArea> {
        self.selection.routing_area().filter(|_| self.area_for_signalling_on(self.iu.cs_link).is_some())
    }

    /// The TMSI, or without one the IMSI.
    fn cs_identity(&self) -> MobileIdentity {
        self.registration.cs.tmsi.map_or(MobileIdentity::Imsi(self.memory.usim.imsi()), MobileIdentity::Tmsi)
    }

    /// §4.4.1, §4.4.2, §4.4.3.
    pub(in crate::nas) fn progress_location_updating(&mut self) {
        let waits = self.iu.cs_link != Link::Idle || self.timers.is_running(Timer::T3211);
        let is_free = self.power == Power::On && self.iu.mm.state == State::Idle && !waits;
        let Some(area) = self.area_for_cs_signalling().filter(|&area| is_free && self.mm_registers_in(area))
        else {
            return;
        };
        match self.iu.mm.pending {
            _ if self.iu.mm.attempts == MAX_ATTEMPTS => {}
            _ if !self.is_cs_updated_in(area) => self.start_location_updating(area, mm::UpdateType::Normal),
            Some(update_type) => self.start_location_updating(area, update_type),
            None if area.imsi_attach && !self.registration.cs_is_active => {
                self.start_location_updating(area, mm::UpdateType::ImsiAttach);
            }
            None if self.timers.is_running(Timer::T3212) => {}
            None => self.start_t3212(),
        }
    }

    /// §4.4.4.1.
    fn start_location_updating(&mut self, area: RoutingArea, update_type: mm::UpdateType) {
        let request = mm::LocationUpdatingRequest {
            update_type,
            follow_on_request: false,
            cksn: self.memory.usim.cksn(Cs),
            old_lai: self.registration.cs.lai.unwrap_or(Lai { lac: Lai::DELETED, ..area.rai.lai }),
            classmark_1: CLASSMARK_1,
            identity: self.cs_identity(),
            classmark_2: Some(CLASSMARK_2),
        };
        self.iu.mm.state = State::UpdatingInitiated(update_type);
        self.timers.start(Timer::T3210);
        self.open(Cs, request, UmtsCause::Registration);
    }

    /// §4.4.4.6.
    pub(super) fn on_location_updating_accept(&mut self, accept: &mm::LocationUpdatingAccept) {
        self.iu.mm = Mm::default();
        self.await_cs_release();
        self.registration.accept_cs(Some(accept.lai), accept.identity.as_ref());
        // Unless GMM has had the PLMN forbidden meanwhile.
        if let Some(area) = self.selection.last_area().filter(|&area| self.may_register_in(area)) {
            self.accept_plmn(area.plmn(), accept.equivalent_plmns.as_deref());
        }
        if let Some(MobileIdentity::Tmsi(_)) = accept.identity {
            self.send_in(Cs, mm::TmsiReallocationComplete);
        }
    }

    /// §4.4.4.7.
    pub(super) fn on_location_updating_reject(&mut self, cause: mm::Cause, protected: bool) {
        use mm::Cause::*;
        let Some(area) = self.selection.last_area() else { return };
        let doubtful = self.doubts(protected);
        self.await_cs_release();
        match cause {
            ImsiUnknownInHlr | IllegalMs | IllegalMe if doubtful && self.forbidden.doubt_invalid_usim() => {
                self.forbid_area(area, AreaList::Roaming, true);
            }
            ImsiUnknownInHlr | IllegalMs | IllegalMe => self.forbidden.usim_invalid_for_non_eps = true,
            PlmnNotAllowed => self.forbid_plmn(area, PlmnList::AllServices, doubtful),
            LocationAreaNotAllowed => self.forbid_area(area, AreaList::RegionalService, doubtful),
            RoamingNotAllowedInLocationArea | NoSuitableCellsInLocationArea => {
                self.forbid_area(area, AreaList::Roaming, doubtful);
            }
            _ => return self.on_location_updating_failure(),
        }
        match cause {
            RoamingNotAllowedInLocationArea | NoSuitableCellsInLocationArea => {
                self.registration.cs.status = RoamingNotAllowed;
            }
            _ => self.forget_cs(RoamingNotAllowed),
        }
        if matches!(cause, PlmnNotAllowed | RoamingNotAllowedInLocationArea) {
            self.selection.request_reselection();
        }
        if doubtful {
            self.start_t3247();
        }
        self.selection.end_user_choice();
        self.iu.mm = Mm::default();
    }

    /// §4.3.2.5.
    pub(super) fn on_cs_authentication_reject(&mut self, protected: bool) {
        if self.on_authentication_reject(Cs, protected) {
            self.iu.mm = Mm::default();
            self.await_cs_release();
        }
    }

    /// §4.4.4.9. At the limit of attempts the UE waits for T3212, or for another location area.
    pub(in crate::nas) fn on_location_updating_failure(&mut self) {
        let State::UpdatingInitiated(update_type) = self.iu.mm.state else { return };
        let attempts = self.iu.mm.attempts + 1;
        self.iu.mm = Mm { state: State::Idle, attempts, pending: Some(update_type) };
        self.stop_t3210();
        let is_updated = self.selection.last_routing_area().is_some_and(|area| self.is_cs_updated_in(area));
        if !is_updated || attempts == MAX_ATTEMPTS {
            self.forget_cs(NotUpdated);
        }
        if attempts < MAX_ATTEMPTS { self.timers.start(Timer::T3211) } else { self.start_t3212() }
    }

    /// §4.2.2.2, §4.4.4.5.
    pub(in crate::nas) fn on_new_location_area(&mut self) {
        self.iu.mm.attempts = 0;
        self.timers.stop(Timer::T3211);
    }

    fn start_t3212(&mut self) {
        if let Some(decihours @ 1..) = self.selection.last_routing_area().map(|area| area.t3212_decihours) {
            self.timers.start_for(Timer::T3212, DECIHOUR * decihours.into());
        }
    }

    pub(in crate::nas) fn on_t3212_expiry(&mut self) {
        self.iu.mm.attempts = 0;
        self.iu.mm.pending.get_or_insert(mm::UpdateType::Periodic);
    }

    /// For a switch-off, or a change to operation mode C. GMM detaches an IMSI that it has attached.
    pub(in crate::nas) fn request_imsi_detach(&mut self) {
        let is_due = self.selection.last_routing_area().is_some_and(|area| {
            area.imsi_attach && self.is_cs_updated_in(area) && self.may_register_in(Area::Routing(area))
        });
        let is_free = self.iu.mm.state == State::Idle && self.selection.has_service();
        if is_due && is_free && self.wants_cs_service() && !self.registration.imsi_attached {
            self.iu.mm.state = State::DetachDue;
        }
        self.registration.cs_is_active = false;
    }

    /// §4.3.4.1.
    pub(in crate::nas) fn progress_imsi_detach(&mut self) {
        if self.iu.mm.state == State::DetachDue && self.area_for_cs_signalling().is_some() {
            self.iu.mm.state = State::DetachInitiated;
            let indication =
                mm::ImsiDetachIndication { classmark_1: CLASSMARK_1, identity: self.cs_identity() };
            self.open(Cs, indication, UmtsCause::Detach);
            self.await_cs_release();
        }
    }

    pub(in crate::nas) fn is_detaching_imsi(&self) -> bool {
        matches!(self.iu.mm.state, State::DetachDue | State::DetachInitiated)
    }

    /// Nothing answers an IMSI detach, so it is over once it has been sent.
    pub(in crate::nas) fn complete_imsi_detach(&mut self) {
        if self.iu.mm.state == State::DetachInitiated {
            self.iu.mm.state = State::Idle;
        }
    }

    pub(super) fn on_cs_paging(&mut self) {
        let is_free = self.iu.cs_link == Link::Idle && self.iu.mm.state == State::Idle;
        let is_updated = self.area_for_cs_signalling().is_some_and(|area| self.is_cs_updated_in(area));
        if is_free && is_updated && self.wants_cs_service() {
            let cksn = self.memory.usim.cksn(Cs);
            let response =
                mm::PagingResponse { cksn, classmark_2: CLASSMARK_2, identity: self.cs_identity() };
            self.open(Cs, response, UmtsCause::PagingResponse);
            self.await_cs_release();
        }
    }

    fn stop_t3210(&mut self) {
        self.timers.stop(Timer::T3210);
        self.forget_suspended_timer(Cs);
    }

    /// Enters WAIT FOR NETWORK COMMAND.
    fn await_cs_release(&mut self) {
        self.stop_t3210();
        self.timers.start(Timer::T3240);
    }

    pub(super) fn on_cs_established(&mut self) {
        if let Link::Establishing { .. } = self.iu.cs_link {
            self.iu.cs_link = Link::Connected;
            self.timers.stop(Timer::T3212);
        }
    }

    pub(super) fn on_cs_connection_lost(&mut self) {
        self.iu.cs_link = Link::Idle;
        self.timers.stop(Timer::T3240);
        self.end_authentication(Cs);
        self.on_location_updating_failure();
        self.complete_imsi_detach();
    }
}
