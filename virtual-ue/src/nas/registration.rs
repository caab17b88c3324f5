//! What the UE holds of its registration, and how an accepted attach or update changes it.

use std::time::Duration;

use cellbench_nas::{EmmCause, GprsTimer, Lai, MobileIdentity, TaiList, TmsiStatus};
use cellbench_types::{Guti, Plmn, Tai};

use super::distortion::Kept;
use super::timers::Timer;
use super::tracking_area_update::Reason;
use super::{Nas, State};
use crate::fault::Fault;
use crate::usim::{CsLocation, EpsLocation, UpdateStatus, Usim};

/// The limit of the attach and the tracking area updating attempt counter.
pub(super) const MAX_ATTEMPTS: u8 = 5;

pub(super) struct Registration {
    pub(super) eps: EpsLocation,
    pub(super) cs: CsLocation,
    pub(super) tai_list: Vec<Tai>,
    pub(super) imsi_attached: bool,
    /// Whether the last ATTACH REQUEST asked for non-EPS services too.
    pub(super) combined_attach: bool,
    /// The UE is registered, and stays so without a PDN connection (§5.3.15).
    pub(super) needs_no_pdn: bool,
    /// `None` if deactivated.
    t3412: Option<Duration>,
    /// `None` for the default.
    pub(super) t3402: Option<Duration>,
    /// What the USIM was last given.
    stored: (EpsLocation, CsLocation),
}

impl Registration {
    pub(super) fn read_from(usim: &Usim) -> Self {
        let (eps, cs) = (usim.eps_location(), usim.cs_location());
        Self {
            eps,
            cs,
            tai_list: Vec::new(),
            imsi_attached: false,
            combined_attach: false,
            needs_no_pdn: false,
            t3412: None,
            t3402: None,
            stored: (eps, cs),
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

    pub(super) fn forget_cs(&mut self, status: UpdateStatus) {
        self.imsi_attached = false;
        self.cs = CsLocation { tmsi: None, lai: None, status };
    }

    /// After a combined procedure has failed (§5.5.1.3.6, §5.5.3.3.6).
    pub(super) fn fail_cs(&mut self, attempts: u8) {
        if attempts < MAX_ATTEMPTS {
            self.set_cs_not_updated()
        } else {
            self.forget_cs(UpdateStatus::NotUpdated)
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
    pub(super) fn is_updated_in(&self, tai: Tai) -> bool {
        self.registration.eps.status == UpdateStatus::Updated && self.registration.tai_list.contains(&tai)
    }

    /// Whether to register for non-EPS services as well (§5.1.5).
    pub(super) fn wants_combined(&self) -> bool {
        let without_cs = |tai: Tai| self.forbidden.plmns_without_cs_domain.contains(&tai.plmn);
        self.memory.mode.is_combined()
            && !self.selection.narrowband
            && !self.forbidden.usim_invalid_for_non_eps
            && !self.selection.tai().is_some_and(without_cs)
    }

    /// Follows the last visited registered TAI, and keeps the USIM up to date (annex C).
    pub(super) fn store_location(&mut self) {
        let follows = self.user_plane.is_up() || !self.has(Fault::KeepsStaleLastVisitedTai);
        if let Some(tai) =
            self.selection.tai().filter(|&tai| follows && self.is_attached() && self.is_updated_in(tai))
        {
            self.registration.eps.last_visited_tai = Some(tai);
        }
        let Registration { mut eps, cs, stored, .. } = self.registration;
        match self.fault {
            Some(Fault::LeavesGutiOnUsim) => eps.guti = eps.guti.or(stored.0.guti),
            Some(Fault::LeavesTaiOnUsim) => {
                eps.last_visited_tai = eps.last_visited_tai.or(stored.0.last_visited_tai)
            }
            _ => {}
        }
        if stored != (eps, cs) {
            self.registration.stored = (eps, cs);
            self.memory.usim.set_eps_location(eps);
            self.memory.usim.set_cs_location(cs);
        }
    }

    /// Deletes GUTI, last visited registered TAI, TAI list and eKSI, and enters EMM-DEREGISTERED.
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
        self.enter(State::Registered);
        self.pending_update = None;
        self.service_request_attempts = 0;
        self.registration.eps.status = UpdateStatus::Updated;
        self.store_identities(acceptance.guti, acceptance.tai_list);
        if let Some(timer) = acceptance.t3412 {
            self.registration.t3412 = timer.duration().filter(|value| !value.is_zero());
        }
        let Some(tai) = self.selection.last_tai() else { return };
        // Or a list that omits this tracking area would set off updates without end.
        if !self.registration.tai_list.contains(&tai) {
            self.registration.tai_list.push(tai);
        }
        self.selection.end_user_choice();
        self.allow_plmn(tai.plmn);
        let plmns = acceptance.equivalent_plmns.map_or(Vec::new(), |plmns| {
            plmns.iter().copied().filter(|&plmn| !self.is_plmn_forbidden(plmn)).chain([tai.plmn]).collect()
        });
        if !self.has(Fault::KeepsOldEquivalentPlmns) {
            self.memory.equivalent_plmns.clear();
        }
        self.memory.equivalent_plmns.extend(plmns);
    }

    /// §5.5.1.3.4.2, §5.5.3.3.4.2.
    pub(super) fn accept_non_eps(&mut self, lai: Option<Lai>, identity: Option<&MobileIdentity>) {
        let cs = &mut self.registration.cs;
        cs.status = UpdateStatus::Updated;
        cs.lai = lai.or(cs.lai);
        match identity {
            Some(MobileIdentity::Tmsi(tmsi)) => cs.tmsi = Some(*tmsi),
            Some(MobileIdentity::Imsi(_)) => cs.tmsi = None,
            _ => {}
        }
        self.registration.imsi_attached = true;
        self.update_attempts = 0;
    }

    /// A combined procedure has succeeded for EPS services only (§5.5.1.3.4.3, §5.5.3.3.4.3).
    pub(super) fn refuse_non_eps(&mut self, cause: Option<EmmCause>) {
        self.registration.set_cs_not_updated();
        match cause {
            Some(EmmCause::ImsiUnknownInHss) => self.invalidate_usim_for_non_eps(),
            Some(EmmCause::CsDomainNotAvailable) => {
                let tai = self.selection.last_tai().filter(|_| !self.has(Fault::RetriesCombinedAfterCause18));
                self.forbidden.plmns_without_cs_domain.extend(tai.map(|tai| tai.plmn));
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
        self.selection.eutra_disabled =
            self.memory.mode.is_voice_centric() || self.has(Fault::LeavesEutranAfterCause18);
    }

    pub(super) fn invalidate_usim_for_non_eps(&mut self) {
        self.forbidden.usim_invalid_for_non_eps = true;
        self.registration.forget_cs(UpdateStatus::RoamingNotAllowed);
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
