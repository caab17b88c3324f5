//! The radio's time, as the received samples tell it.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicI64, Ordering};
use std::time::{Duration, Instant};

use cellbench_types::StreamFormat;

/// Short enough to follow the drift between the radio's clock and the computer's.
const WINDOW: Duration = Duration::from_millis(100);

/// A position is a count of samples since air time zero.
pub(super) struct Clock {
    pub(super) subframe_samples: i64,
    /// The radio's time at position zero.
    pub(super) epoch: OnceLock<i64>,
    started: Instant,
    /// When position zero arrives here, in nanoseconds since `started`.
    zero_ns: AtomicI64,
}

impl Clock {
    pub(super) fn new(format: StreamFormat) -> Self {
        Self {
            subframe_samples: format.subframe_samples() as i64,
            epoch: OnceLock::new(),
            started: Instant::now(),
            zero_ns: AtomicI64::new(0),
        }
    }

    /// The position that is arriving now. It moves on even while the receive thread is held up.
    pub(super) fn now(&self) -> i64 {
        let since_zero = self.elapsed_ns() - self.zero_ns.load(Ordering::Relaxed);
        (i128::from(since_zero) * i128::from(self.subframe_samples) / 1_000_000) as i64
    }

    /// None if the position has passed.
    pub(super) fn until(&self, position: i64) -> Option<Duration> {
        u64::try_from(self.nanoseconds(position - self.now())).ok().map(Duration::from_nanos)
    }

    pub(super) fn samples_in(&self, span: Duration) -> i64 {
        span.as_micros() as i64 * self.subframe_samples / 1000
    }

    /// The subframe that holds a position.
    pub(super) fn subframe(&self, position: i64) -> u64 {
        (position.max(0) / self.subframe_samples) as u64
    }

    fn nanoseconds(&self, samples: i64) -> i64 {
        (i128::from(samples) * 1_000_000 / i128::from(self.subframe_samples)) as i64
    }

    fn elapsed_ns(&self) -> i64 {
        self.started.elapsed().as_nanos() as i64
    }
}

/// Sets the clock by the samples that were delayed least in the last two windows.
pub(super) struct Regulator {
    earliest_ns: [i64; 2],
    window_end: Instant,
}

impl Regulator {
    pub(super) fn new() -> Self {
        Self { earliest_ns: [i64::MAX; 2], window_end: Instant::now() }
    }

    /// All samples before `position` have just arrived.
    pub(super) fn observe(&mut self, clock: &Clock, position: i64) {
        let (now, [previous, current]) = (Instant::now(), &mut self.earliest_ns);
        if now >= self.window_end {
            *previous = std::mem::replace(current, i64::MAX);
            self.window_end = now + WINDOW;
        }
        *current = (clock.elapsed_ns() - clock.nanoseconds(position)).min(*current);
        clock.zero_ns.store(*current.min(previous), Ordering::Relaxed);
    }
}
