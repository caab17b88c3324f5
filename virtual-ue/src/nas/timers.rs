//! The UE's NAS timers (TS 24.301 §10.2, §10.3, TS 24.008 §11.2).
//!
//! In Iu mode a timer of EMM stands for its counterpart in GMM: T3410 for T3310, and so on.

use std::time::Duration;

use cellbench_types::{AirTime, Rat};

pub(super) const MINUTE: Duration = Duration::from_secs(60);
const NEVER: AirTime = AirTime::from_millis(u64::MAX);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Timer {
    T3210,
    T3211,
    T3212,
    T3214,
    T3216,
    T3218,
    T3240,
    T3247,
    T3325,
    T3346,
    T3380,
    T3402,
    T3410,
    T3411,
    T3412,
    T3416,
    T3417,
    T3417ExtMt,
    T3418,
    T3420,
    T3421,
    T3430,
    T3440,
    T3482,
    T3492,
    Boot,
    /// The release of a domain in UTRA may be that of the whole RRC connection, which RRC says next.
    DomainReleased,
    /// How long a UE that is being switched off tries to detach (§5.5.2.2.1).
    SwitchOff,
    /// Erases the lists of forbidden tracking areas (§5.3.2).
    ForbiddenAreas,
    /// Keeps the UE away from a network that has failed, after cause #42.
    NetworkFailure,
    /// T of TS 23.122 §4.4.3.3.
    HomeSearch,
    /// The pause between two searches for service.
    Search,
    /// T_delay_modeB of TS 36.509 §5.4.4.2.
    LoopDelay,
    ImsPdn,
    StrayPacket,
    Chatter,
}

impl Timer {
    /// The default value, of those that have one.
    fn nominal(self) -> Option<Duration> {
        let seconds = match self {
            Self::DomainReleased => return Some(Duration::from_millis(10)),
            Self::T3417ExtMt => 4,
            Self::T3417 | Self::SwitchOff => 5,
            Self::T3492 => 6,
            Self::T3482 => 8,
            Self::T3240 | Self::T3411 | Self::T3440 => 10,
            Self::T3211 | Self::T3216 | Self::T3410 | Self::T3420 | Self::T3421 | Self::T3430 => 15,
            Self::T3210 | Self::T3214 | Self::T3218 | Self::T3418 => 20,
            Self::T3380 | Self::T3416 => 30,
            Self::T3325 => 60,
            Self::T3402 => 12 * 60,
            Self::HomeSearch => 60 * 60,
            Self::NetworkFailure => 2 * 60 * 60,
            Self::ForbiddenAreas => 18 * 60 * 60,
            _ => return None,
        };
        Some(Duration::from_secs(seconds))
    }

    /// What NB-S1 mode adds to it (§4.7, §5.5.2.2.1), or by how much its counterpart in GMM is longer.
    fn extension(self, rat: Rat) -> Duration {
        use Timer::*;
        Duration::from_secs(match (rat, self) {
            (Rat::NbIot, T3410 | T3416 | T3417 | T3418 | T3420 | T3421 | T3430) => 240,
            (Rat::NbIot, T3482 | T3492) => 180,
            (Rat::NbIot, SwitchOff) => 80,
            (Rat::Umts, T3411) => 5,
            (Rat::Umts, T3417) => 10,
            _ => 0,
        })
    }
}

pub(super) struct Timers {
    now: AirTime,
    percent: u32,
    /// Whose values the timers get that start now.
    pub(super) rat: Rat,
    /// The earliest first.
    running: Vec<(AirTime, Timer)>,
}

impl Timers {
    pub(super) fn new(percent: u32) -> Self {
        Self { now: AirTime::ZERO, percent, rat: Rat::Lte, running: Vec::new() }
    }

    pub(super) fn set_time(&mut self, now: AirTime) {
        self.now = now;
    }

    /// Starts or restarts a timer with its default value.
    pub(super) fn start(&mut self, timer: Timer) {
        let extension = timer.extension(self.rat);
        self.start_for(timer, timer.nominal().expect("a timer with a default value") + extension);
    }

    pub(super) fn start_for(&mut self, timer: Timer, value: Duration) {
        self.stop(timer);
        let expiry = self.now + value.saturating_mul(self.percent) / 100;
        let position = self.running.partition_point(|&(other, _)| other <= expiry);
        self.running.insert(position, (expiry, timer));
    }

    pub(super) fn stop(&mut self, timer: Timer) {
        self.stop_all(&[timer]);
    }

    pub(super) fn stop_all(&mut self, timers: &[Timer]) {
        self.running.retain(|(_, timer)| !timers.contains(timer));
    }

    pub(super) fn is_running(&self, timer: Timer) -> bool {
        self.any_running(&[timer])
    }

    pub(super) fn any_running(&self, timers: &[Timer]) -> bool {
        self.running.iter().any(|(_, timer)| timers.contains(timer))
    }

    pub(super) fn next_expiry(&self) -> AirTime {
        self.running.first().map_or(NEVER, |&(expiry, _)| expiry)
    }

    pub(super) fn poll_expired(&mut self) -> Option<Timer> {
        (self.next_expiry() <= self.now).then(|| self.running.remove(0).1)
    }
}
