//! The authentication procedure (§5.4.2).

use cellbench_nas::{AuthFailure, AuthenticationFailure, AuthenticationRequest, AuthenticationResponse};

use super::Nas;
use super::sap::AsRequest;
use super::timers::Timer;

/// One of these guards each procedure. A failed challenge suspends it (§5.4.2.7).
pub(super) const RETRANSMISSION_TIMERS: [Timer; 5] =
    [Timer::T3410, Timer::T3417, Timer::T3417ExtMt, Timer::T3421, Timer::T3430];
const FAILURE_TIMERS: [Timer; 2] = [Timer::T3418, Timer::T3420];
const MAX_CONSECUTIVE_FAILURES: u8 = 3;

#[derive(Default)]
pub(super) struct Authentication {
    /// RAND and RES, for a repeated request.
    last_challenge: Option<([u8; 16], Vec<u8>)>,
    consecutive_failures: u8,
    suspended_timer: Option<Timer>,
}

impl Authentication {
    pub(super) fn forget_suspended_timer(&mut self) {
        self.suspended_timer = None;
    }
}

impl Nas {
    /// §5.4.2.3.
    pub(super) fn on_authentication_request(&mut self, request: &AuthenticationRequest) {
        let Some(tai) = self.selection.tai().filter(|_| !self.forbidden.usim_invalid_for_eps) else { return };
        if !self.timers.any_running(&FAILURE_TIMERS) {
            self.authentication.consecutive_failures = 0;
        }
        self.timers.stop_all(&FAILURE_TIMERS);
        let res = match &self.authentication.last_challenge {
            Some((rand, res)) if *rand == request.rand => res.clone(),
            _ => match self.memory.usim.authenticate(request, tai.plmn) {
                Ok(response) => {
                    self.security.partial = Some((request.ksi, response.k_asme));
                    self.authentication.last_challenge = Some((request.rand, response.res.clone()));
                    self.timers.start(Timer::T3416);
                    response.res
                }
                Err(failure) => return self.refuse_challenge(failure),
            },
        };
        self.send(AuthenticationResponse { res });
        self.resume_suspended_timer();
    }

    /// §5.4.2.6, §5.4.2.7 c, d and e.
    fn refuse_challenge(&mut self, failure: AuthFailure) {
        self.forget_challenge();
        self.authentication.consecutive_failures += 1;
        if self.authentication.consecutive_failures == MAX_CONSECUTIVE_FAILURES {
            return self.on_network_not_genuine();
        }
        self.send(AuthenticationFailure::from(failure));
        self.timers.start(if matches!(failure, AuthFailure::Synch { .. }) {
            Timer::T3420
        } else {
            Timer::T3418
        });
        if let Some(timer) = RETRANSMISSION_TIMERS.into_iter().find(|&timer| self.timers.is_running(timer)) {
            self.timers.stop(timer);
            self.authentication.suspended_timer = Some(timer);
        }
    }

    /// §5.4.2.7 f.
    pub(super) fn on_network_not_genuine(&mut self) {
        self.release_by(AsRequest::BarCell);
        self.resume_suspended_timer();
    }

    fn resume_suspended_timer(&mut self) {
        if let Some(timer) = self.authentication.suspended_timer.take() {
            self.timers.start(timer);
        }
    }

    /// §5.4.2.5. One that may be forged must at least follow a challenge (§5.4.2.7 l).
    pub(super) fn on_authentication_reject(&mut self, protected: bool) {
        let challenged = self.timers.is_running(Timer::T3416) || self.timers.any_running(&FAILURE_TIMERS);
        if challenged || !self.doubts(protected) {
            self.obey_authentication_reject(protected);
        }
    }

    pub(super) fn forget_challenge(&mut self) {
        self.authentication.last_challenge = None;
        self.timers.stop(Timer::T3416);
    }
}
