//! The UE's non-access stratum. Clause numbers without a document are those of TS 24.301.
//!
//! An event only changes the state. After each, [`Nas::advance`] starts whatever that state calls for, so
//! the substates of §5.1.3.2 are not stored: they follow from the cell, the timers and the lists.
//!
//! In a UTRA cell the same states are those of GMM, and [`iu`] supplies the messages.

mod attach;
mod authentication;
mod capability;
mod ciot;
mod connection;
mod control;
mod detach;
mod distortion;
mod forbidden;
mod identification;
mod intersystem;
mod iu;
mod packets;
mod reception;
mod registration;
mod rejection;
pub(crate) mod sap;
mod security_mode;
mod selection;
mod service_request;
mod session;
mod test_loop;
#[cfg(test)]
mod tests;
mod timers;
mod tracking_area_update;
mod user_plane;

use std::collections::VecDeque;

pub(crate) use capability::IMEI;
use cellbench_types::{AirTime, CnDomain};
pub(crate) use control::Memory;
pub(crate) use session::Pdn;

use self::attach::Failure;
use self::sap::{Area, AsIndication, AsRequest};
use self::timers::{Timer, Timers};
use crate::fault::Fault;
use crate::profile::Profile;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Power {
    Off,
    On,
    /// Also after the removal of the USIM, which ends the same way (§5.5.2.1).
    SwitchingOff,
}

/// §5.1.3.2.2. EMM-NULL is `Deregistered` with the radio off.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum State {
    Deregistered,
    RegisteredInitiated,
    Registered,
    UpdateInitiated(tracking_area_update::Update),
    ServiceRequestInitiated(service_request::Trigger),
    /// EMM-DEREGISTERED-INITIATED or EMM-REGISTERED.IMSI-DETACH-INITIATED.
    DetachInitiated(detach::Detach),
}

/// Everything but `memory` is lost when the UE is switched off.
pub(crate) struct Nas {
    pub(crate) memory: Memory,
    profile: Profile,
    fault: Option<Fault>,
    rng: fastrand::Rng,
    timers: Timers,
    requests: VecDeque<AsRequest>,
    power: Power,
    state: State,
    link: connection::Link,
    undelivered: Option<connection::Undelivered>,
    selection: selection::Selection,
    forbidden: forbidden::Forbidden,
    registration: registration::Registration,
    security: security_mode::Security,
    /// By domain.
    authentication: [authentication::Authentication; 2],
    iu: iu::Iu,
    sessions: session::Sessions,
    user_plane: user_plane::UserPlane,
    test_mode: test_loop::TestMode,
    /// Cleared while the user wants the UE detached.
    attach_wanted: bool,
    pending_detach: Option<detach::Reason>,
    pending_update: Option<tracking_area_update::Reason>,
    attach_attempts: u8,
    update_attempts: u8,
    service_request_attempts: u8,
}

impl Nas {
    /// Switched off.
    pub(crate) fn new(profile: Profile, fault: Option<Fault>, memory: Memory, seed: u64) -> Self {
        Self {
            profile,
            fault,
            rng: fastrand::Rng::with_seed(seed),
            timers: Timers::new(profile.timer_percent),
            requests: VecDeque::new(),
            power: Power::Off,
            state: State::Deregistered,
            link: connection::Link::Idle,
            undelivered: None,
            selection: selection::Selection::default(),
            forbidden: forbidden::Forbidden::default(),
            registration: registration::Registration::read_from(&memory.usim),
            security: security_mode::Security::new(memory.usim.context()),
            authentication: Default::default(),
            iu: iu::Iu::default(),
            sessions: session::Sessions::default(),
            user_plane: user_plane::UserPlane::default(),
            test_mode: test_loop::TestMode::Inactive,
            attach_wanted: true,
            pending_detach: None,
            pending_update: None,
            attach_attempts: 0,
            update_attempts: 0,
            service_request_attempts: 0,
            memory,
        }
    }

    pub(crate) fn poll_request(&mut self) -> Option<AsRequest> {
        self.requests.pop_front()
    }

    pub(crate) fn has_message_to_send(&self) -> bool {
        self.requests.iter().any(AsRequest::carries_message)
    }

    /// When `tick` next has something to do.
    pub(crate) fn next_expiry(&self) -> AirTime {
        self.timers.next_expiry()
    }

    /// Sets the time, which every other call takes as its own.
    pub(crate) fn tick(&mut self, now: AirTime) {
        self.timers.set_time(now);
        while let Some(timer) = self.timers.poll_expired() {
            tracing::debug!(?timer, "expired");
            self.on_expiry(timer);
            self.advance();
        }
    }

    pub(crate) fn handle_indication(&mut self, indication: AsIndication) {
        if !self.selection.radio_is_on() {
            return;
        }
        match indication {
            AsIndication::AvailablePlmns(areas) => self.on_available_plmns(&areas),
            AsIndication::Camped(area, rat) => self.on_camped(area, rat),
            AsIndication::ServingLevel(level) => self.selection.level = Some(level),
            AsIndication::NoSuitableCell => self.on_no_suitable_cell(),
            AsIndication::Paged { identity, domain } => self.on_paging(identity, domain),
            AsIndication::Established => self.on_established(),
            AsIndication::EstablishmentFailed => self.on_establishment_failed(),
            AsIndication::Received(pdu) => self.on_pdu(&pdu),
            AsIndication::Delivered => self.on_delivered(),
            AsIndication::UserPlaneUp(bearers) => self.on_user_plane_up(bearers),
            AsIndication::UserData { eps_bearer_identity, packet } => {
                self.loop_back(eps_bearer_identity, packet);
            }
            AsIndication::Released(cause) => self.on_released(cause),
            AsIndication::Umts(indication) => self.on_umts_indication(indication),
        }
        self.advance();
    }

    fn has(&self, fault: Fault) -> bool {
        self.fault == Some(fault)
    }

    fn on_expiry(&mut self, timer: Timer) {
        match timer {
            Timer::T3210 => {
                self.on_location_updating_failure();
                self.release_domain(CnDomain::Cs);
            }
            Timer::T3212 => self.on_t3212_expiry(),
            Timer::T3214 | Timer::T3216 => self.on_network_not_genuine(CnDomain::Cs),
            Timer::T3218 => self.forget_challenge_of(CnDomain::Cs),
            Timer::T3240 => self.release_domain(CnDomain::Cs),
            Timer::T3380 => self.on_t3380_expiry(),
            Timer::T3247 => self.on_t3247_expiry(),
            Timer::T3402 => self.reset_attempt_counters(),
            Timer::T3410 => self.on_t3410_expiry(),
            Timer::T3430 | Timer::T3417ExtMt => {
                self.abort_procedure();
                self.release_locally();
            }
            Timer::T3412 => self.on_t3412_expiry(),
            Timer::T3416 => self.forget_challenge(),
            Timer::T3417 => self.on_t3417_expiry(),
            Timer::T3418 | Timer::T3420 => self.on_network_not_genuine(CnDomain::Ps),
            Timer::T3421 => self.on_t3421_expiry(),
            Timer::T3440 => self.release_locally(),
            Timer::T3482 | Timer::T3492 => self.on_transaction_timeout(),
            Timer::SwitchOff => self.enter_deregistered(),
            Timer::ForbiddenAreas => self.forbidden.erase_areas(),
            Timer::HomeSearch => self.selection.request_home_search(),
            Timer::LoopDelay => self.on_loop_delay_expiry(),
            Timer::ImsPdn => self.toggle_ims_pdn(),
            Timer::StrayPacket => self.send_stray_packet(),
            Timer::Chatter => self.chatter(),
            // These only hold something back while they run.
            Timer::T3211
            | Timer::T3325
            | Timer::T3346
            | Timer::T3411
            | Timer::Boot
            | Timer::DomainReleased
            | Timer::NetworkFailure
            | Timer::Search => {}
        }
    }

    fn advance(&mut self) {
        if self.power == Power::Off {
            return;
        }
        // The last PDN connection has gone (§6.4.4.6).
        if self.state == State::Registered && !self.is_attached() && self.pending_detach.is_none() {
            self.enter_deregistered();
            self.await_release();
        }
        self.progress_imsi_detach();
        self.progress_detach();
        self.store_location();
        let awaits_mm = self.is_detaching_imsi() && self.is_switching_off();
        if self.power == Power::SwitchingOff && self.state == State::Deregistered && !awaits_mm {
            return self.complete_switch_off();
        }
        self.progress_selection();
        self.progress_location_updating();
        if let Some(area) = self.area_for_signalling() {
            self.progress_procedures(area);
        }
    }

    fn progress_procedures(&mut self, area: Area) {
        match self.state {
            State::Deregistered if self.may_attach() => self.start_attach(),
            State::Registered if self.must_update(area) => self.start_update(),
            State::Registered if !self.is_updated_in(area) => return,
            State::Registered if self.in_utran() => self.send_pdp_request(),
            State::Registered => self.send_uplink(),
            _ => return,
        }
        self.update_paging_identities();
    }

    /// What follows a timeout, or the loss of the connection, before the network has answered.
    fn abort_procedure(&mut self) {
        match self.state {
            State::RegisteredInitiated => self.on_attach_failure(Failure::ConnectionLost),
            State::UpdateInitiated(update) => self.on_update_failure(update),
            State::ServiceRequestInitiated(trigger) => self.on_service_request_failure(trigger),
            State::DetachInitiated(detach) => self.complete_detach(detach),
            State::Deregistered | State::Registered => {}
        }
    }

    /// Ends the procedure in progress, if there is one, and enters `state`.
    fn enter(&mut self, state: State) {
        tracing::debug!(?state, "EMM and GMM");
        self.timers.stop_all(&authentication::RETRANSMISSION_TIMERS);
        self.forget_suspended_timer(CnDomain::Ps);
        self.state = state;
    }

    fn enter_deregistered(&mut self) {
        self.enter(State::Deregistered);
        self.timers.stop_all(&[Timer::T3402, Timer::T3411, Timer::T3412, Timer::T3418, Timer::T3420]);
        self.pending_detach = None;
        self.pending_update = None;
        self.service_request_attempts = 0;
        self.registration.imsi_attached = false;
        self.registration.needs_no_pdn = false;
        self.undelivered = None;
        self.forget_challenge();
        self.end_pdp_request();
        self.deactivate_all_bearers();
        self.store_context();
    }

    fn reset_attempt_counters(&mut self) {
        self.attach_attempts = 0;
        self.update_attempts = 0;
    }
}
