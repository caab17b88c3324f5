//! The timers of TS 36.331 §7.3 and TS 25.331 §13.1, and the few that the UE needs besides.

use std::time::Duration;

use cellbench_types::AirTime;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Timer {
    T300,
    T301,
    T302,
    T304,
    T310,
    T311,
    /// T300 of UTRA. It also measures the wait time after a rejection.
    UtraT300,
    T308,
    T312,
    T313,
    /// From `RRCConnectionRelease` to leaving connected mode.
    Release,
    /// Limits the wait for a cell's system information.
    Acquisition,
    /// The pause between two cell selections while T311 runs.
    Rescan,
}

#[derive(Default)]
pub(super) struct Timers {
    /// The latest expiry first.
    running: Vec<(AirTime, Timer)>,
}

impl Timers {
    /// Starts or restarts a timer.
    pub(super) fn start(&mut self, timer: Timer, now: AirTime, milliseconds: impl Into<u64>) {
        self.stop(&[timer]);
        let expiry = now + Duration::from_millis(milliseconds.into());
        self.running.insert(self.running.partition_point(|&(other, _)| other > expiry), (expiry, timer));
    }

    pub(super) fn stop(&mut self, timers: &[Timer]) {
        self.running.retain(|(_, timer)| !timers.contains(timer));
    }

    pub(super) fn is_running(&self, timer: Timer) -> bool {
        self.running.iter().any(|&(_, running)| running == timer)
    }

    #[inline]
    pub(super) fn poll_expiry(&mut self, now: AirTime) -> Option<Timer> {
        self.running.pop_if(|(expiry, _)| *expiry <= now).map(|(_, timer)| timer)
    }
}
