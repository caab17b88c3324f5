//! The transmit thread: one stream without gaps, in which a subframe that is not ready in time is silence.

use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::thread;
use std::time::Duration;

use cellbench_types::AirTime;
use num_complex::Complex32;

use super::pipe::{FaultInlet, Outlet, Samples};
use super::{Shared, TxStream};
use crate::{FaultKind, RadioError};

/// From the antenna to the computer and back. A write with less time left than this counts as late.
const TRANSPORT: Duration = Duration::from_micros(300);
/// Silence is written in a subframe's place once only this much time is left.
pub(super) const LAST_CALL: Duration = Duration::from_micros(600);
const POLL_FOR_EPOCH: Duration = Duration::from_millis(1);
const WRITE_TIMEOUT: Duration = Duration::from_millis(10);
/// Three seconds of timeouts.
const MAX_REFUSALS: u32 = 300;
/// A LimeSDR reports a late packet as it starts, whatever it is sent.
const SETTLING_SUBFRAMES: u64 = 20;
/// How far back a report without a time may refer.
const STATUS_DELAY_SUBFRAMES: u64 = 4;
const STATUSES_PER_SUBFRAME: usize = 32;

/// Silences the transmitter as it is dropped.
pub(super) struct Tx(pub(super) Box<dyn TxStream>);

impl Drop for Tx {
    fn drop(&mut self) {
        self.0.stop();
    }
}

/// Writes subframes to the driver.
pub(super) struct Transmitter {
    tx: Tx,
    shared: Arc<Shared>,
    faults: FaultInlet,
    delay_samples: i64,
    mtu: i64,
    next: u64,
    /// The time at which the burst goes on, if there is one.
    burst: Option<i64>,
    refusals: u32,
}

impl Transmitter {
    pub(super) fn new(tx: Tx, delay_samples: i64, shared: Arc<Shared>, faults: FaultInlet) -> Self {
        let mtu = tx.0.mtu() as i64;
        Self { tx, shared, faults, delay_samples, mtu, next: 0, burst: None, refusals: 0 }
    }

    pub(super) fn run(mut self, mut downlink: Outlet, silence: Samples) {
        let shared = self.shared.clone();
        shared.halt.repeat(|| {
            let Some(&epoch) = shared.clock.epoch.get() else {
                thread::park_timeout(POLL_FOR_EPOCH);
                return Ok(());
            };
            let at = AirTime::from_millis(self.next);
            let is_ready = downlink.next_from(at) == Some(at);
            match (self.time_left(LAST_CALL), self.time_left(TRANSPORT)) {
                (_, None) => self.skip()?,
                (Some(wait), _) if !is_ready => thread::park_timeout(wait),
                _ => downlink.take(at, |samples| self.send(epoch, samples, &silence))?,
            }
            self.read_status(epoch)?;
            self.faults.flush();
            shared.sent.store(self.next, Ordering::Release);
            Ok(())
        });
    }

    fn start(&self) -> i64 {
        self.next as i64 * self.shared.clock.subframe_samples - self.delay_samples
    }

    /// Until the next subframe must be written. The end of the one before may be waiting for it in the driver.
    fn time_left(&self, margin: Duration) -> Option<Duration> {
        let clock = &self.shared.clock;
        clock.until(self.start() - self.mtu - clock.samples_in(margin))
    }

    fn send(
        &mut self,
        epoch: i64,
        mut samples: Option<&mut [Complex32]>,
        silence: &[Complex32],
    ) -> Result<(), RadioError> {
        match samples.as_deref_mut().map(clip) {
            Some(false) => {}
            Some(true) => self.faults.report(FaultKind::ClippedDownlink, self.next..self.next + 1),
            None => self.faults.report(FaultKind::Late, self.next..self.next + 1),
        }
        let is_written = self.write(epoch + self.start(), samples.as_deref().unwrap_or(silence))?;
        if !is_written || self.time_left(TRANSPORT).is_none() {
            return self.skip();
        }
        self.next += 1;
        Ok(())
    }

    /// False if the driver would not take it all.
    fn write(&mut self, mut time: i64, mut samples: &[Complex32]) -> Result<bool, RadioError> {
        while !samples.is_empty() {
            let taken = self.tx.0.write(time, samples, WRITE_TIMEOUT)?.min(samples.len());
            self.refusals = if taken == 0 { self.refusals + 1 } else { 0 };
            match self.refusals {
                0 => (time, samples) = (time + taken as i64, &samples[taken..]),
                1..MAX_REFUSALS => return Ok(false),
                _ => return Err(RadioError("it takes no samples any more; has it been unplugged?".into())),
            }
            self.burst = Some(time);
        }
        Ok(true)
    }

    /// Gives up the next subframe, and all others that can no longer be on time.
    fn skip(&mut self) -> Result<(), RadioError> {
        let mut first = self.next;
        if let Some(time) = self.burst.take() {
            self.tx.0.end_burst(time)?;
            first = self.shared.clock.subframe(self.start() + self.delay_samples - self.mtu);
        }
        self.next += 1;
        while self.time_left(LAST_CALL).is_none() {
            self.next += 1;
        }
        self.faults.report(FaultKind::Late, first..self.next);
        Ok(())
    }

    fn read_status(&mut self, epoch: i64) -> Result<(), RadioError> {
        let clock = &self.shared.clock;
        for _ in 0..STATUSES_PER_SUBFRAME {
            let Some(fault) = self.tx.0.poll_status()? else { break };
            let now = clock.subframe(clock.now()).min(self.next);
            let named =
                fault.time.map(|time| clock.subframe(time.saturating_sub(epoch - self.delay_samples)));
            let subframes = match named {
                Some(subframe) if subframe <= self.next => subframe..subframe + 1,
                _ => now.saturating_sub(STATUS_DELAY_SUBFRAMES)..now + 1,
            };
            if subframes.end > SETTLING_SUBFRAMES {
                self.faults.report(FaultKind::Late, subframes);
            }
        }
        Ok(())
    }
}

/// Limits both components to full scale, beyond which some drivers wrap round. Says whether that changed any.
fn clip(samples: &mut [Complex32]) -> bool {
    let is_beyond = samples.iter().fold(false, |any, x| any | (x.re.abs() > 1.0) | (x.im.abs() > 1.0));
    if is_beyond {
        samples.iter_mut().for_each(|x| *x = Complex32::new(x.re.clamp(-1.0, 1.0), x.im.clamp(-1.0, 1.0)));
    }
    is_beyond
}
