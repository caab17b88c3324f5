//! What the UE holds of its registration, and how an accepted attach or update changes it.

use std::time::Duration;

use cellbench_nas::{EmmCause, GprsTimer, Lai, MobileIdentity, TaiList, TmsiStatus};
use cellbench_types::{CnDomain, Guti, Plmn, Rai, Tai};

use super::distortion::Kept;
use super::intersystem::Tin;
use super::sap::Area;
use super::timers::Timer;
use super::tracking_area_update::Reason;
use super::{Nas, State};
use crate::fault::Fault;
use crate::usim::{CsLocation, EpsLocation, PsLocation, UpdateStatus, Usim};

/// The limit of the attach and the tracking area updating attempt counter.
pub(super) const MAX_ATTEMPTS: u8 = 5;

pub(super) struct Registration {
    pub(super) eps: EpsLocation,
    pub(super) gprs: PsLocation,
    pub(super) cs: CsLocation,
    pub(super) tai_list: Vec<Tai>,
    /// The counterpart of the TAI list: where the UE was when GMM last registered.
    pub(super) routing_area: Option<Rai>,
    /// By a combined procedure.
    pub(super) imsi_attached: bool,
    /// The UE has registered for the CS domain since it was switched on, so no IMSI attach is due.
    pub(super) cs_is_active: bool,
    /// Whether the last ATTACH REQUEST asked for non-EPS services too.
    pub(super) combined_attach: bool,
    /// The UE is registered, and stays so without a PDN connection (§5.3.15), as it always does in UTRAN.
    pub(super) needs_no_pdn: bool,
    /// `None` if deactivated.
    t3412: Option<Duration>,
    /// `None` for the default.
    pub(super) t3402: Option<Duration>,
    /// What the USIM was last given.
    stored: (EpsLocation, PsLocation, CsLocation),
}

impl Registration {
    pub(super) fn read_from(usim: &Usim) -> Self {
        let (eps, gprs, cs) = (usim.eps_location(), usim.ps_location(), usim.cs_location());
        Self {
            eps,
            gprs,
            cs,
            tai_list: Vec::new(),
            routing_area: None,
            imsi_attached: false,
            cs_is_active: false,
            combined_attach: false,
            needs_no_pdn: false,
            t3412: None,
            t3402: None,
            stored: (eps, gprs, cs),
        }
    }

    /// §5.5.1.3.2, §5.5.3.3.2.
    pub(super) fn tmsi_status(&self) -> Option<TmsiStatus> {
        self.cs.tmsi.is_none().then_some(TmsiStatus::NoValidTmsi)
    }

    /// Keeps TMSI and LAI.
    pub(super) fn set_cs_not_updated(&mut self) {
        self.imsi_attached = false;
        self.cs.status = UpdateStatus::NotUpdated;
    }

    /// An identity is a TMSI to take, or the IMSI to say that the UE has none.
    pub(super) fn accept_cs(&mut self, lai: Option<Lai>, identity: Option<&MobileIdentity>) {
        self.cs_is_active = true;
        self.cs.status = UpdateStatus::Updated;
        self.cs.lai = lai.or(self.cs.lai);
        match identity {
            Some(MobileIdentity::Tmsi(tmsi)) => self.cs.tmsi = Some(*tmsi),
            Some(MobileIdentity::Imsi(_)) => self.cs.tmsi = None,
            _ => {}
        }
    }
}

/// What ATTACH ACCEPT and TRACKING AREA UPDATE ACCEPT have in common.
pub(super) struct Acceptance<'a> {
    pub(super) guti: Option<Guti>,
    pub(super) tai_list: Option<&'a TaiList>,
    pub(super) t3412: Option<GprsTimer>,
    pub(super) equivalent_plmns: Option<&'a [Plmn]>,
}

impl Nas {
    /// Whether a UE that is registered needs no update on entering the area.
    pub(super) fn is_registered_area(&self, area: Area) -> bool {
        let last_in_utran = self.memory.tin == Some(Tin::PTmsi);
        match area {
            Area::Tracking(tai) => !last_in_utran && self.registration.tai_list.contains(&tai),
            Area::Routing(area) => last_in_utran && self.registration.routing_area == Some(area.rai),
        }
    }

    pub(super) fn is_updated_in(&self, area: Area) -> bool {
        self.update_status() == UpdateStatus::Updated && self.is_registered_area(area)
    }

    /// Of the current system.
    pub(super) fn update_status(&self) -> UpdateStatus {
        if self.in_utran() { self.registration.gprs.status } else { self.registration.eps.status }
    }

    pub(super) fn set_update_status(&mut self, status: UpdateStatus) {
        if self.in_utran() {
            self.registration.gprs.status = status
        } else {
            self.registration.eps.status = status
        }
    }

    fn set_tin(&mut self) {
        self.memory.tin = Some(if self.in_utran() { Tin::PTmsi } else { Tin::Guti });
    }

    /// Whether to register for non-EPS services as well (§5.1.5, TS 24.008 §4.1.1.2).
    pub(super) fn wants_combined(&self) -> bool {
        if let Some(area) = self.selection.routing_area() {
            return area.combined_procedures && self.wants_cs_service();
        }
        let without_cs = |tai: Tai| self.forbidden.plmns_without_cs_domain.contains(&tai.plmn);
        self.memory.mode.is_combined()
            && !self.selection.narrowband
            && !self.forbidden.usim_invalid_for_non_eps
            && !self.selection.tai().is_some_and(without_cs)
    }

    /// Follows the last visited registered TAI, and keeps the USIM up to date (annex C).
    pub(super) fn store_location(&mut self) {
        let follows = self.user_plane.is_up() || !self.has(Fault::KeepsStaleLastVisitedTai);
        if let Some(tai) = self
            .selection
            .tai()
            .filter(|&tai| follows && self.is_attached() && self.is_updated_in(Area::Tracking(tai)))
        {
            self.registration.eps.last_visited_tai = Some(tai);
        }
        let Registration { mut eps, gprs, cs, stored, .. } = self.registration;
        match self.fault {
            Some(Fault::LeavesGutiOnUsim) => eps.guti = eps.guti.or(stored.0.guti),
            Some(Fault::LeavesTaiOnUsim) => {
                eps.last_visited_tai = eps.last_visited_tai.or(stored.0.last_visited_tai)
            }
            _ => {}
        }
        if stored != (eps, gprs, cs) {
            self.registration.stored = (eps, gprs, cs);
            self.memory.usim.set_ps_location(gprs);
            self.memory.usim.set_eps_location(eps);
            self.memory.usim.set_cs_location(cs);
        }
    }

    /// Deletes GUTI, last visited registered TAI, TAI list and eKSI and their counterparts in GMM, and deregisters.
    pub(super) fn forget_registration(&mut self, status: UpdateStatus) {
        self.forget_registration_but(status, self.kept_after_reject());
    }

    pub(super) fn forget_registration_but(&mut self, status: UpdateStatus, kept: Option<Kept>) {
        let old = self.registration.eps;
        self.registration.eps = EpsLocation {
            guti: old.guti.filter(|_| kept == Some(Kept::Guti)),
            last_visited_tai: old.last_visited_tai.filter(|_| kept == Some(Kept::Tai)),
            status,
        };
        self.registration.tai_list.clear();
        self.registration.gprs = self.gprs_location_after_reject(status);
        if self.in_utran() || !self.has(Fault::KeepsGprsKeyAfterEmmReject) {
            self.memory.usim.set_keys(CnDomain::Ps, None);
        }
        self.set_tin();
        if kept != Some(Kept::Key) {
            self.security.delete_contexts();
        }
        self.enter_deregistered();
    }

    pub(super) fn store_identities(&mut self, guti: Option<Guti>, tai_list: Option<&TaiList>) {
        let old = self.registration.eps.guti;
        self.registration.eps.guti = if self.has(Fault::KeepsOldGuti) { old.or(guti) } else { guti.or(old) };
        if let Some(mut list) = tai_list.cloned() {
            if self.has(Fault::ReadsFirstPartialTaiListOnly) {
                list.0.truncate(1);
            }
            self.registration.tai_list = list.tais();
            self.forbidden.allow_areas(&self.registration.tai_list);
        }
    }

    /// §5.5.1.2.4, §5.5.3.2.4.
    pub(super) fn accept_registration(&mut self, acceptance: &Acceptance) {
        self.enter_registered(acceptance.t3412, acceptance.equivalent_plmns);
        self.store_identities(acceptance.guti, acceptance.tai_list);
        // Or a list that omits this tracking area would set off updates without end.
        if let Some(Area::Tracking(tai)) = self.selection.last_area()
            && !self.registration.tai_list.contains(&tai)
        {
            self.registration.tai_list.push(tai);
        }
    }

    /// What an accept does in either system.
    pub(super) fn enter_registered(&mut self, t3412: Option<GprsTimer>, equivalent_plmns: Option<&[Plmn]>) {
        self.enter(State::Registered);
        self.pending_update = None;
        self.service_request_attempts = 0;
        self.set_update_status(UpdateStatus::Updated);
        self.set_tin();
        if let Some(timer) = t3412 {
            self.registration.t3412 = timer.duration().filter(|value| !value.is_zero());
        }
        if let Some(area) = self.selection.last_area() {
            self.accept_plmn(area.plmn(), equivalent_plmns);
        }
    }

    /// A registration in `plmn` has succeeded.
    pub(super) fn accept_plmn(&mut self, plmn: Plmn, equivalent_plmns: Option<&[Plmn]>) {
        self.selection.end_user_choice();
        self.allow_plmn(plmn);
        let plmns = equivalent_plmns.map_or(Vec::new(), |plmns| {
            plmns.iter().copied().filter(|&other| !self.is_plmn_forbidden(other)).chain([plmn]).collect()
        });
        if !self.has(Fault::KeepsOldEquivalentPlmns) {
            self.memory.equivalent_plmns.clear();
        }
        self.memory.equivalent_plmns.extend(plmns);
    }

    /// §5.5.1.3.4.2, §5.5.3.3.4.2.
    pub(super) fn accept_non_eps(&mut self, lai: Option<Lai>, identity: Option<&MobileIdentity>) {
        self.registration.accept_cs(lai, identity);
        self.registration.imsi_attached = true;
        self.update_attempts = 0;
    }

    /// A combined procedure has succeeded for EPS services only (§5.5.1.3.4.3, §5.5.3.3.4.3).
    pub(super) fn refuse_non_eps(&mut self, cause: Option<EmmCause>) {
        self.registration.set_cs_not_updated();
        match cause {
            Some(EmmCause::ImsiUnknownInHss) => self.invalidate_usim_for_non_eps(),
            Some(EmmCause::CsDomainNotAvailable) => {
                let area =
                    self.selection.last_area().filter(|_| !self.has(Fault::RetriesCombinedAfterCause18));
                self.forbidden.plmns_without_cs_domain.extend(area.map(Area::plmn));
                self.registration.imsi_attached = self.has(Fault::StaysImsiAttachedAfterCause18);
            }
            Some(EmmCause::Congestion) => return self.retry_non_eps(MAX_ATTEMPTS),
            _ => {
                self.retry_non_eps(MAX_ATTEMPTS.min(self.update_attempts + 1));
                if self.update_attempts == MAX_ATTEMPTS {
                    self.leave_eutran_if_voice_centric();
                }
                return;
            }
        }
        self.update_attempts = 0;
        self.leave_eutran_if_voice_centric();
    }

    /// Enters EMM-REGISTERED.ATTEMPTING-TO-UPDATE-MM.
    fn retry_non_eps(&mut self, attempts: u8) {
        self.update_attempts = attempts;
        self.pending_update = Some(Reason::Other);
        self.start_retry_timer(attempts);
    }

    /// This UE has no IMS voice.
    fn leave_eutran_if_voice_centric(&mut self) {
        if !self.in_utran() {
            self.selection.eutra_disabled =
                self.memory.mode.is_voice_centric() || self.has(Fault::LeavesEutranAfterCause18);
        }
    }

    pub(super) fn invalidate_usim_for_non_eps(&mut self) {
        self.forbidden.usim_invalid_for_non_eps = true;
        self.forget_cs(UpdateStatus::RoamingNotAllowed);
    }

    /// Deletes TMSI, LAI and the keys of the CS domain.
    pub(super) fn forget_cs(&mut self, status: UpdateStatus) {
        let keeps_tmsi = self.has(Fault::KeepsTmsiAfterEmmReject) && !self.in_utran();
        self.registration.cs =
            CsLocation { tmsi: self.registration.cs.tmsi.filter(|_| keeps_tmsi), lai: None, status };
        self.registration.imsi_attached = false;
        self.memory.usim.set_keys(CnDomain::Cs, None);
    }

    /// After a combined procedure has failed (§5.5.1.3.6, §5.5.3.3.6).
    pub(super) fn fail_cs(&mut self, attempts: u8) {
        if attempts < MAX_ATTEMPTS {
            self.registration.set_cs_not_updated()
        } else {
            self.forget_cs(UpdateStatus::NotUpdated)
        }
    }

    /// For the end of a registration for packet services. In UTRAN, MM carries on from where it is.
    pub(super) fn end_combined_registration(&mut self) {
        if self.in_utran() {
            self.registration.imsi_attached = false
        } else {
            self.registration.set_cs_not_updated()
        }
    }

    /// T3411 below the limit of attempts, T3402 at it.
    pub(super) fn start_retry_timer(&mut self, attempts: u8) {
        match self.registration.t3402 {
            _ if attempts < MAX_ATTEMPTS => self.timers.start(Timer::T3411),
            Some(value) => self.timers.start_for(Timer::T3402, value),
            None => self.timers.start(Timer::T3402),
        }
    }

    /// §5.3.5.
    pub(super) fn start_t3412(&mut self) {
        if let Some(value) = self.registration.t3412 {
            self.timers.start_for(Timer::T3412, value);
        }
    }
}
