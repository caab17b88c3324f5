//! What the user does to the UE, and what the UE shows of itself.

use std::mem;

use cellbench_types::{AirTime, Dbm, Plmn};

use super::detach::Reason;
use super::intersystem::Tin;
use super::sap::{Area, AsRequest};
use super::timers::Timer;
use super::{Nas, Pdn, Power, State, tracking_area_update};
use crate::config::UeConfig;
use crate::fault::Fault;
use crate::profile::OperationMode;
use crate::usim::{UpdateStatus, Usim};

/// What outlasts a loss of power: the USIM, and the non-volatile memory of the ME.
#[derive(Clone)]
pub(crate) struct Memory {
    pub(crate) usim: Usim,
    pub(crate) mode: OperationMode,
    /// Whether the UE is in operation mode A in UTRAN, and not in mode C (TS 23.060 §5.4.5).
    pub(crate) class_a: bool,
    pub(crate) eps_enabled: bool,
    /// The user's choice in manual mode, `None` in automatic mode.
    pub(crate) manual_plmn: Option<Plmn>,
    /// The PDN to ask for in an attach.
    pub(crate) first_pdn: Pdn,
    /// With the PLMN that sent the list (§5.3.4).
    pub(super) equivalent_plmns: Vec<Plmn>,
    pub(super) tin: Option<Tin>,
}

impl Memory {
    pub(crate) fn new(config: &UeConfig) -> Self {
        Self {
            usim: Usim::new(config),
            mode: config.profile.default_mode,
            class_a: config.profile.supports_combined_attach,
            eps_enabled: true,
            manual_plmn: None,
            first_pdn: Pdn::first_of(&config.profile),
            equivalent_plmns: Vec::new(),
            tin: None,
        }
    }
}

/// The discriminant is `<stat>` of TS 27.007 §10.1.22.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum RegistrationStatus {
    NotSearching = 0,
    Home = 1,
    Searching = 2,
    Denied = 3,
    /// The UE is registered, but in the other system.
    Unknown = 4,
    Roaming = 5,
}

impl Nas {
    pub(crate) fn is_off(&self) -> bool {
        self.power == Power::Off
    }

    pub(crate) fn is_switching_off(&self) -> bool {
        self.timers.is_running(Timer::SwitchOff)
    }

    pub(crate) fn switch_on(&mut self, now: AirTime) {
        self.clear_volatile_memory();
        self.power = Power::On;
        self.forbidden.usim_invalid_for_eps = self.has(Fault::KeepsUsimInvalidAfterRestart)
            && self.registration.eps.status == UpdateStatus::RoamingNotAllowed;
        self.timers.set_time(now);
        self.timers.start_for(Timer::Boot, self.profile.boot_time);
    }

    /// Detaches first. `is_switching_off` holds until that is over.
    pub(crate) fn switch_off(&mut self) {
        let requests_service = matches!(self.state, State::ServiceRequestInitiated(_));
        if (self.has(Fault::NoDetachDuringServiceRequest) && requests_service)
            || (self.has(Fault::NoGprsDetachAtSwitchOff) && self.in_utran())
        {
            self.stop();
        } else if self.power == Power::On {
            self.power = Power::SwitchingOff;
            self.timers.start(Timer::SwitchOff);
            self.request_imsi_detach();
            self.request_detach(Reason::SwitchOff);
        }
    }

    pub(super) fn complete_switch_off(&mut self) {
        self.lift_doubtful_plmn_bans();
        self.stop();
    }

    /// Stops at once, with no signalling and without storing anything.
    pub(crate) fn stop(&mut self) {
        if self.selection.radio_is_on() {
            self.requests.clear();
            self.requests.push_back(AsRequest::Deactivate);
        }
        self.clear_volatile_memory();
    }

    fn clear_volatile_memory(&mut self) {
        let fresh = Self::new(self.profile, self.fault, self.memory.clone(), self.rng.u64(..));
        self.requests = mem::replace(self, fresh).requests;
    }

    pub(crate) fn remove_usim(&mut self) {
        self.memory.usim.inserted = false;
        self.memory.equivalent_plmns.clear();
        if self.profile.has_removable_usim && !self.has(Fault::NoDetachOnUsimRemoval) {
            self.switch_off()
        } else {
            self.stop()
        }
    }

    /// Lets the UE attach as soon as the rules allow. False if they will not before it is restarted.
    pub(crate) fn attach(&mut self) -> bool {
        if self.has(Fault::AttachesOnCommandWithInvalidUsim)
            || (self.has(Fault::RoamsOnCommandWithInvalidUsim) && self.is_roaming())
            || (self.has(Fault::AttachesInUtranOnCommandWithInvalidUsim) && self.in_utran())
        {
            self.forbidden.usim_invalid_for_eps = false;
        }
        self.attach_wanted = true;
        self.pending_detach.take_if(|reason| *reason == Reason::User);
        self.advance();
        let has_a_system = self.memory.eps_enabled || self.profile.supports_umts;
        self.power == Power::On && has_a_system && !self.forbidden.usim_invalid_for_eps
    }

    /// Attaches if need be, which in E-UTRAN brings the context about. False if the UE has no service.
    pub(crate) fn activate_first_context(&mut self) -> bool {
        if self.has(Fault::AttachesInForbiddenPlmnForPdpContext) && self.state == State::Deregistered {
            self.selection.restart_for_user(self.selection.last_area().map(Area::plmn));
        }
        let may_register = self.selection.last_area().is_some_and(|area| self.may_register_in(area));
        let has_service =
            may_register && self.selection.has_service() && !self.forbidden.usim_invalid_for_eps;
        if has_service && self.in_utran() {
            self.request_pdp_context();
        }
        self.attach() && has_service
    }

    pub(crate) fn has_active_context(&self) -> bool {
        self.sessions.any()
    }

    /// The UE stays detached until it is told to attach, or is switched on again.
    pub(crate) fn detach(&mut self) {
        self.attach_wanted = false;
        self.request_detach(Reason::User);
    }

    pub(crate) fn set_eps_enabled(&mut self, enabled: bool) {
        self.memory.eps_enabled = enabled;
        if enabled || self.in_utran() {
            self.pending_detach.take_if(|reason| *reason == Reason::EpsDisabled);
            self.advance();
        } else {
            if self.has(Fault::NoDetachWhenEpsDisabled) {
                self.enter_deregistered();
            }
            self.request_detach(Reason::EpsDisabled);
        }
    }

    /// §4.3.2.
    pub(crate) fn set_mode(&mut self, mode: OperationMode) {
        let old = mem::replace(&mut self.memory.mode, mode);
        if !self.is_attached() || old == mode || self.in_utran() {
            return;
        }
        if mode.is_combined() != old.is_combined() && self.registration.imsi_attached {
            return self.request_detach(Reason::NonEpsServices);
        }
        if mode.is_combined() || mode.is_voice_centric() != old.is_voice_centric() {
            self.request_update(tracking_area_update::Reason::Other);
        }
        self.advance();
    }

    /// TS 24.008 §4.1.1.2.
    pub(crate) fn set_class_a(&mut self, class_a: bool) {
        let changes_in_utran = class_a != self.memory.class_a && self.in_utran();
        if changes_in_utran && !class_a {
            self.request_imsi_detach();
        }
        self.memory.class_a = class_a;
        if changes_in_utran && self.registration.imsi_attached {
            return self.request_detach(Reason::NonEpsServices);
        }
        if changes_in_utran && self.is_attached() && self.wants_combined() {
            self.request_update(tracking_area_update::Reason::Other);
        }
        self.advance();
    }

    /// `None` for automatic mode.
    pub(crate) fn select_plmn(&mut self, plmn: Option<Plmn>) {
        if mem::replace(&mut self.memory.manual_plmn, plmn).is_some() || plmn.is_some() {
            self.selection.restart_for_user(plmn);
            self.timers.stop(Timer::Search);
            self.advance();
        }
    }

    pub(crate) fn is_attached(&self) -> bool {
        self.sessions.any() || self.registration.needs_no_pdn
    }

    pub(crate) fn serving_level(&self) -> Option<Dbm> {
        self.selection.area().and(self.selection.level)
    }

    pub(crate) fn registered_plmn(&self) -> Option<Plmn> {
        let updated = self.is_attached() && self.update_status() == UpdateStatus::Updated;
        self.selection.last_area().filter(|_| updated && self.selection.has_service()).map(Area::plmn)
    }

    /// For packet services in UTRAN, or else in E-UTRAN.
    pub(crate) fn registration_status(&self, of_utran: bool) -> RegistrationStatus {
        let idle =
            !self.selection.radio_is_on() || (self.state == State::Deregistered && !self.attach_wanted);
        match self.registered_plmn() {
            Some(_) if of_utran != self.in_utran() => RegistrationStatus::Unknown,
            Some(plmn) if self.memory.usim.is_home(plmn) => RegistrationStatus::Home,
            Some(_) => RegistrationStatus::Roaming,
            None if idle => RegistrationStatus::NotSearching,
            None if self.update_status() == UpdateStatus::RoamingNotAllowed => RegistrationStatus::Denied,
            None => RegistrationStatus::Searching,
        }
    }
}
