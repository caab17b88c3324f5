//! Tracking area updating: normal, periodic and combined (§5.5.3). Routing area updating runs the same course.

use cellbench_nas::{
    GprsTimer, MobileIdentity, TrackingAreaUpdateAccept, TrackingAreaUpdateComplete,
    TrackingAreaUpdateRequest, UpdateResult, UpdateType,
};
use cellbench_types::{CnDomain, EstablishmentCause, Guti};

use super::ciot::PowerSaving;
use super::connection::Link;
use super::registration::{Acceptance, MAX_ATTEMPTS};
use super::rejection::{Procedure, Rejection, is_protocol_error};
use super::sap::Area;
use super::timers::Timer;
use super::{Nas, Power, State};
use crate::fault::Fault;
use crate::usim::UpdateStatus;

/// Why an update is due although the UE may be updated where it is (§5.5.3.2.2). A later one prevails.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Reason {
    Periodic,
    Other,
    LoadBalancing,
    Paging,
}

/// The update in progress.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Update {
    pub(super) update_type: UpdateType,
    /// It started in idle mode without the "active" flag (§5.3.1.2.1 b).
    expects_release: bool,
}

impl Update {
    pub(super) fn is_periodic(self) -> bool {
        self.update_type == UpdateType::Periodic
    }

    pub(super) fn is_combined(self) -> bool {
        matches!(self.update_type, UpdateType::Combined | UpdateType::CombinedWithImsiAttach)
    }
}

impl Nas {
    /// A new reason does not wait for the retry of an earlier one.
    pub(super) fn request_update(&mut self, reason: Reason) {
        self.pending_update = self.pending_update.max(Some(reason));
        self.timers.stop_all(&[Timer::T3402, Timer::T3411]);
    }

    /// §5.3.5.
    pub(super) fn on_t3412_expiry(&mut self) {
        let out_of_coverage = !self.selection.has_service();
        if out_of_coverage && self.registration.imsi_attached {
            self.registration.set_cs_not_updated();
            self.pending_update = self.pending_update.max(Some(Reason::Other));
        }
        self.pending_update.get_or_insert(Reason::Periodic);
    }

    pub(super) fn must_update(&self, area: Area) -> bool {
        let backs_off = self.link == Link::Idle && self.timers.is_running(Timer::T3346);
        let has_moved = !self.is_updated_in(area) && !self.overlooks_move_to(area);
        (self.pending_update.is_some() || has_moved)
            && self.power == Power::On
            && !backs_off
            && !self.timers.any_running(&[Timer::T3402, Timer::T3411, Timer::T3440])
    }

    /// §5.5.3.2.2, §5.5.3.3.2.
    pub(super) fn start_update(&mut self) {
        // It exists whenever there is a P-TMSI to go by.
        let Some(guti) = self.old_guti() else {
            // §5.3.8 b.
            self.forget_registration(UpdateStatus::NotUpdated);
            return self.start_retry_timer(0);
        };
        let paged = self.pending_update == Some(Reason::Paging);
        let idle = self.link == Link::Idle;
        let goes_on = paged || (idle && (self.has_uplink_pending() || self.pending_detach.is_some()));
        let active_flag = goes_on && !self.selection.narrowband;
        let update = Update { update_type: self.update_type(), expects_release: idle && !active_flag };
        self.enter(State::UpdateInitiated(update));
        self.timers.start(Timer::T3430);
        if self.in_utran() {
            self.send_routing_area_update_request(update, paged);
        } else {
            self.security.nonce_ue = self.mapped_guti().map(|_| self.rng.u32(..).to_be_bytes());
            let request = TrackingAreaUpdateRequest { active_flag, ..self.update_request(update, guti) };
            let cause = if paged { EstablishmentCause::MtAccess } else { EstablishmentCause::MoSignalling };
            self.send_request(request, cause);
        }
        if paged {
            self.pending_update = Some(Reason::Other);
        }
    }

    fn update_type(&self) -> UpdateType {
        let updated = self.selection.area().is_some_and(|area| self.is_updated_in(area));
        if updated && self.pending_update == Some(Reason::Periodic) {
            UpdateType::Periodic
        } else if !self.wants_combined() {
            UpdateType::Ta
        } else if self.registration.imsi_attached {
            UpdateType::Combined
        } else {
            UpdateType::CombinedWithImsiAttach
        }
    }

    /// §8.2.29 says which elements a periodic update leaves out.
    fn update_request(&self, update: Update, guti: Guti) -> TrackingAreaUpdateRequest {
        let PowerSaving { t3324, t3412_extended, extended_drx } = self.power_saving();
        let in_full = !update.is_periodic();
        let (additional_guti, old_p_tmsi_signature) = self.beside_mapped_guti();
        let nonce_ue = self.security.nonce_ue;
        TrackingAreaUpdateRequest {
            gprs_cksn: nonce_ue.map(|_| self.memory.usim.cksn(CnDomain::Ps).0),
            old_p_tmsi_signature,
            additional_guti,
            nonce_ue,
            ue_network_capability: in_full.then(|| self.network_capability()),
            last_visited_tai: self.registration.eps.last_visited_tai,
            bearer_context_status: Some(self.sessions.status()),
            ms_network_capability: self.ms_network_capability().filter(|_| in_full),
            old_lai: self.registration.cs.lai.filter(|_| update.is_combined()),
            tmsi_status: self.registration.tmsi_status().filter(|_| update.is_combined()),
            voice_domain_preference: self.voice_domain_preference(),
            old_guti_type: self.old_guti_type(),
            additional_update_type: self.additional_update_type(),
            t3324,
            t3412_extended,
            extended_drx,
            ..TrackingAreaUpdateRequest::new(update.update_type, self.security.ksi(), guti)
        }
    }

    /// §5.5.3.2.4, §5.5.3.3.4.
    pub(super) fn on_update_accept(&mut self, accept: &TrackingAreaUpdateAccept, update: Update) {
        self.forget_challenge();
        self.accept_registration(&Acceptance {
            guti: accept.guti,
            tai_list: accept.tai_list.as_ref(),
            t3412: accept.t3412,
            equivalent_plmns: accept.equivalent_plmns.as_deref(),
        });
        if accept.t3402.is_some() || !update.is_periodic() {
            self.registration.t3402 = accept.t3402.and_then(GprsTimer::duration);
        }
        if let Some(status) = accept.bearer_context_status {
            self.sessions.retain(|ebi| status.is_active(ebi));
        }
        let la_updated = matches!(accept.result, UpdateResult::Combined | UpdateResult::CombinedWithIsr);
        if la_updated && (update.is_combined() || self.registration.imsi_attached) {
            self.accept_non_eps(accept.lai, accept.ms_identity.as_ref());
        } else if update.is_combined() {
            self.refuse_non_eps(accept.cause);
        } else {
            self.update_attempts = 0;
        }
        self.acknowledge_update(accept);
        self.distort_pending_detach();
        if update.expects_release && !self.user_plane.is_up() {
            self.await_release();
        }
    }

    /// Only a new GUTI or TMSI is acknowledged.
    pub(super) fn acknowledge_update(&mut self, accept: &TrackingAreaUpdateAccept) {
        let is_due = accept.guti.is_some() || matches!(accept.ms_identity, Some(MobileIdentity::Tmsi(_)));
        if is_due && !self.has(Fault::OmitsUpdateComplete) {
            self.send(TrackingAreaUpdateComplete);
        }
    }

    /// §5.5.3.2.5, §5.5.3.3.5.
    pub(super) fn reject_update(&mut self, rejection: Rejection, update: Update) {
        self.forget_challenge();
        if !self.obey(Procedure::Update, rejection) {
            if is_protocol_error(rejection.cause) {
                self.update_attempts = MAX_ATTEMPTS;
            }
            self.on_update_failure(update);
        }
    }

    /// §5.5.3.2.6 b, c and d.
    pub(super) fn on_update_failure(&mut self, update: Update) {
        self.enter(State::Registered);
        self.update_attempts = MAX_ATTEMPTS.min(self.update_attempts + 1);
        let at_limit = self.update_attempts == MAX_ATTEMPTS;
        if at_limit || !self.selection.last_area().is_some_and(|area| self.is_updated_in(area)) {
            self.set_update_status(UpdateStatus::NotUpdated);
        }
        if at_limit {
            self.memory.equivalent_plmns.clear();
        }
        if update.is_combined() {
            self.fail_cs(self.update_attempts);
        }
        self.start_retry_timer(self.update_attempts);
    }

    /// §5.5.3.2.6 e.
    pub(super) fn restart_update(&mut self) {
        self.enter(State::Registered);
        self.set_update_status(UpdateStatus::NotUpdated);
    }
}
