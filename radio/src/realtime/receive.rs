//! The receive thread: cuts the stream into subframes, and checks that it is continuous.

use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::thread::{self, Thread};
use std::time::{Duration, Instant};

use cellbench_types::AirTime;
use num_complex::Complex32;

use super::clock::Regulator;
use super::pipe::{FaultInlet, Inlet, Samples};
use super::{Reading, RxStream, Shared};
use crate::{FaultKind, RadioError};

const READ_TIMEOUT: Duration = Duration::from_millis(100);
/// A driver that fails at once must not keep the core from all other threads.
const AFTER_EMPTY_READ: Duration = Duration::from_micros(200);
const GONE_AFTER: Duration = Duration::from_secs(3);
/// What piled up while the radio started is dropped.
const WARM_UP: Duration = Duration::from_millis(100);
/// From then to air time zero, which the transmitter must know beforehand.
const NOTICE_SUBFRAMES: i64 = 20;
/// Times are rounded to samples.
const JITTER_SAMPLES: i64 = 1;
const LONGEST_GAP: Duration = Duration::from_secs(60);
const FULL_SCALE: f32 = 0.99;
/// A few peaks do no harm to QPSK.
const CLIPPED_ONE_IN: usize = 100;

/// Stops the stream as it is dropped.
pub(super) struct Rx(pub(super) Box<dyn RxStream>);

impl Drop for Rx {
    fn drop(&mut self) {
        self.0.stop();
    }
}

pub(super) struct Receiver {
    rx: Rx,
    shared: Arc<Shared>,
    uplink: Inlet,
    faults: FaultInlet,
    phy: Thread,
    regulator: Regulator,
    started: Instant,
    empty_since: Option<Instant>,
    /// The subframe that is being filled, the position of its next sample, and whether none is missing so far.
    samples: Samples,
    position: i64,
    is_intact: bool,
}

impl Receiver {
    pub(super) fn new(
        rx: Rx,
        shared: Arc<Shared>,
        (uplink, samples): (Inlet, Samples),
        faults: FaultInlet,
        phy: Thread,
    ) -> Self {
        let (regulator, started) = (Regulator::new(), Instant::now());
        let (empty_since, position, is_intact) = (None, 0, true);
        Self {
            rx,
            shared,
            uplink,
            faults,
            phy,
            regulator,
            started,
            empty_since,
            samples,
            position,
            is_intact,
        }
    }

    /// Returns the stream, which must outlive the transmitter's.
    pub(super) fn run(mut self) -> Rx {
        self.shared.clone().halt.repeat(|| self.read());
        self.rx
    }

    fn read(&mut self) -> Result<(), RadioError> {
        let filled = self.position.rem_euclid(self.shared.clock.subframe_samples) as usize;
        let (time, count) = match self.rx.0.read(&mut self.samples[filled..], READ_TIMEOUT)? {
            Reading::Samples { time, count: count @ 1.. } => (time, count as i64),
            _ => return self.handle_nothing(),
        };
        self.empty_since = None;
        let Some(&epoch) = self.shared.clock.epoch.get() else {
            self.warm_up(time + count);
            return Ok(());
        };
        let gap = time.saturating_sub(epoch + self.position);
        if gap < -JITTER_SAMPLES || gap > self.shared.clock.samples_in(LONGEST_GAP) {
            return Err(RadioError(format!("its clock jumped by {gap} samples")));
        }
        if gap > JITTER_SAMPLES {
            self.skip_to(self.position + gap + count);
        } else {
            self.advance(count);
        }
        self.regulator.observe(&self.shared.clock, self.position);
        self.publish();
        Ok(())
    }

    fn handle_nothing(&mut self) -> Result<(), RadioError> {
        match self.empty_since {
            None => self.empty_since = Some(Instant::now()),
            Some(since) if since.elapsed() < GONE_AFTER => thread::sleep(AFTER_EMPTY_READ),
            Some(_) => {
                return Err(RadioError(format!("no samples for {GONE_AFTER:?}; has it been unplugged?")));
            }
        }
        Ok(())
    }

    fn warm_up(&mut self, next_time: i64) {
        if self.started.elapsed() >= WARM_UP {
            let clock = &self.shared.clock;
            let epoch = (next_time / clock.subframe_samples + NOTICE_SUBFRAMES) * clock.subframe_samples;
            self.position = next_time - epoch;
            self.regulator.observe(clock, self.position);
            _ = clock.epoch.set(epoch);
        }
    }

    fn advance(&mut self, count: i64) {
        let clock = &self.shared.clock;
        let subframe = clock.subframe(self.position);
        self.position += count;
        if self.position % clock.subframe_samples != 0 {
            return;
        }
        if std::mem::replace(&mut self.is_intact, true) && self.position > 0 {
            if is_clipped(&self.samples) {
                self.faults.report(FaultKind::ClippedUplink, subframe..subframe + 1);
            }
            let at = AirTime::from_millis(subframe);
            if !self.uplink.send(at, |empty| std::mem::swap(empty, &mut self.samples)) {
                self.faults.report(FaultKind::Lost, subframe..subframe + 1);
            }
        }
    }

    /// Drops all up to `position`. The gap may have begun within the read before, unannounced.
    fn skip_to(&mut self, position: i64) {
        let clock = &self.shared.clock;
        if position > 0 {
            let lost = clock.subframe(self.position - 1)..clock.subframe(position - 1) + 1;
            self.faults.report(FaultKind::Lost, lost);
        }
        self.position = position;
        self.is_intact = position % clock.subframe_samples == 0;
    }

    fn publish(&mut self) {
        self.faults.flush();
        let received = self.shared.clock.subframe(self.position);
        if self.shared.received.swap(received, Ordering::Release) != received {
            self.phy.unpark();
        }
    }
}

fn is_clipped(samples: &[Complex32]) -> bool {
    let at_limit = |x: &Complex32| u32::from((x.re.abs() >= FULL_SCALE) | (x.im.abs() >= FULL_SCALE));
    samples.iter().map(at_limit).sum::<u32>() as usize > samples.len() / CLIPPED_ONE_IN
}
