//! The authentication procedure (§5.4.2). GMM and MM follow the same rules (TS 24.008 §4.7.7, §4.3.2).

use cellbench_nas::{AuthFailure, AuthenticationFailure, AuthenticationRequest, AuthenticationResponse};
use cellbench_types::CnDomain;

use super::Nas;
use super::timers::Timer;

/// One of these guards each procedure of the PS domain. A failed challenge suspends it (§5.4.2.7).
pub(super) const RETRANSMISSION_TIMERS: [Timer; 5] =
    [Timer::T3410, Timer::T3417, Timer::T3417ExtMt, Timer::T3421, Timer::T3430];
const MAX_CONSECUTIVE_FAILURES: u8 = 3;

struct DomainTimers {
    /// How long RAND and RES are kept.
    challenge: Timer,
    /// After a MAC failure, and after a synch failure.
    failure: [Timer; 2],
    retransmission: &'static [Timer],
}

fn timers_of(domain: CnDomain) -> DomainTimers {
    use Timer::*;
    match domain {
        CnDomain::Ps => {
            DomainTimers { challenge: T3416, failure: [T3418, T3420], retransmission: &RETRANSMISSION_TIMERS }
        }
        CnDomain::Cs => DomainTimers { challenge: T3218, failure: [T3214, T3216], retransmission: &[T3210] },
    }
}

/// Of one domain.
#[derive(Default)]
pub(super) struct Authentication {
    /// RAND and RES, for a repeated request.
    last_challenge: Option<([u8; 16], Vec<u8>)>,
    consecutive_failures: u8,
    suspended_timer: Option<Timer>,
}

impl Nas {
    /// §5.4.2.3.
    pub(super) fn on_authentication_request(&mut self, request: &AuthenticationRequest) {
        let Some(tai) = self.selection.tai() else { return };
        let answer = self.answer_challenge(CnDomain::Ps, &request.rand, |nas| {
            let response = nas.memory.usim.authenticate(request, tai.plmn)?;
            nas.security.partial = Some((request.ksi, response.k_asme));
            Ok(response.res)
        });
        match answer {
            Some(Ok(res)) => self.send(AuthenticationResponse { res }),
            Some(Err(failure)) => self.send(AuthenticationFailure::from(failure)),
            None => {}
        }
    }

    /// RES or the failure to report, if there is anything to send. `ask_usim` keeps the keys and gives RES.
    pub(super) fn answer_challenge(
        &mut self,
        domain: CnDomain,
        rand: &[u8; 16],
        ask_usim: impl FnOnce(&mut Self) -> Result<Vec<u8>, AuthFailure>,
    ) -> Option<Result<Vec<u8>, AuthFailure>> {
        if self.forbidden.is_usim_invalid_for(domain) {
            return None;
        }
        if !self.has_refused_challenge(domain) {
            self.authentication[domain as usize].consecutive_failures = 0;
        }
        self.timers.stop_all(&timers_of(domain).failure);
        let res = match &self.authentication[domain as usize].last_challenge {
            Some((last, res)) if last == rand => res.clone(),
            _ => match ask_usim(self) {
                Ok(res) => {
                    self.authentication[domain as usize].last_challenge = Some((*rand, res.clone()));
                    self.timers.start(timers_of(domain).challenge);
                    res
                }
                Err(failure) => return self.refuse_challenge(domain, failure).then_some(Err(failure)),
            },
        };
        self.resume_suspended_timer(domain);
        Some(Ok(res))
    }

    /// §5.4.2.6, §5.4.2.7 c, d and e. False if the UE gives the network up instead.
    fn refuse_challenge(&mut self, domain: CnDomain, failure: AuthFailure) -> bool {
        self.forget_challenge_of(domain);
        let (state, timers) = (&mut self.authentication[domain as usize], timers_of(domain));
        state.consecutive_failures += 1;
        if state.consecutive_failures == MAX_CONSECUTIVE_FAILURES {
            self.on_network_not_genuine(domain);
            return false;
        }
        self.timers.start(timers.failure[usize::from(matches!(failure, AuthFailure::Synch { .. }))]);
        if let Some(&timer) = timers.retransmission.iter().find(|&&timer| self.timers.is_running(timer)) {
            self.timers.stop(timer);
            state.suspended_timer = Some(timer);
        }
        true
    }

    /// Whether the UE waits for a better challenge than the last.
    pub(super) fn has_refused_challenge(&self, domain: CnDomain) -> bool {
        self.timers.any_running(&timers_of(domain).failure)
    }

    /// §5.4.2.7 f.
    pub(super) fn on_network_not_genuine(&mut self, domain: CnDomain) {
        self.bar_cell(domain);
        self.resume_suspended_timer(domain);
    }

    fn resume_suspended_timer(&mut self, domain: CnDomain) {
        if let Some(timer) = self.authentication[domain as usize].suspended_timer.take() {
            self.timers.start(timer);
        }
    }

    pub(super) fn forget_suspended_timer(&mut self, domain: CnDomain) {
        self.authentication[domain as usize].suspended_timer = None;
    }

    /// §5.4.2.5. One that may be forged must at least follow a challenge (§5.4.2.7 l). False if it is ignored.
    pub(super) fn on_authentication_reject(&mut self, domain: CnDomain, protected: bool) -> bool {
        let challenged =
            self.timers.is_running(timers_of(domain).challenge) || self.has_refused_challenge(domain);
        let obeys = challenged || !self.doubts(protected);
        if obeys {
            self.obey_authentication_reject(protected);
        }
        obeys
    }

    /// Of the PS domain.
    pub(super) fn forget_challenge(&mut self) {
        self.forget_challenge_of(CnDomain::Ps);
    }

    pub(super) fn forget_challenge_of(&mut self, domain: CnDomain) {
        self.authentication[domain as usize].last_challenge = None;
        self.timers.stop(timers_of(domain).challenge);
    }

    /// When the domain's signalling connection has ended.
    pub(super) fn end_authentication(&mut self, domain: CnDomain) {
        self.timers.stop_all(&timers_of(domain).failure);
        self.forget_challenge_of(domain);
    }
}
