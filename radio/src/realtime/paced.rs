//! A simulated radio on the wall clock, against which the real-time threads can be timed without hardware.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread::{self, JoinHandle, Thread};
use std::time::{Duration, Instant};

use cellbench_types::{AirTime, StreamFormat};
use num_complex::Complex32;

use super::pipe::{Inlet, Outlet, pipe, silence};
use super::{Reading, RxStream, Transceiver, TxFault, TxStream, os};
use crate::{Radio, RadioError};

/// A device that searches for cells falls this far behind, and catches up later.
const DOWNLINK_SUBFRAMES: usize = 256;
const UPLINK_SUBFRAMES: usize = 32;
/// Below the threads that are timed, but above other programs.
const PRIORITY: i32 = 40;

impl Transceiver {
    /// Runs the radio that `build` makes on a thread of its own. Uplink that it computes too late is silence and no
    /// fault, so this is fit for measuring but not for verdicts.
    pub fn paced<R: Radio>(format: StreamFormat, build: impl FnOnce() -> R + Send + 'static) -> Self {
        let (to_device, downlink) = pipe(format, DOWNLINK_SUBFRAMES);
        let (uplink, from_device) = pipe(format, UPLINK_SUBFRAMES);
        let (start, is_over) = (Instant::now(), Arc::new(AtomicBool::new(false)));
        let far_end = FarEnd { format, start, downlink, uplink, is_over: is_over.clone() };
        let handle = thread::spawn(move || far_end.run(build()));
        let tx = Box::new(PacedTx { format, downlink: to_device, far_end: handle.thread().clone() });
        let (next, far_end) = (AirTime::ZERO, Some(handle));
        let rx = Box::new(PacedRx { start, next, uplink: from_device, is_over, far_end });
        Self { format, rx, tx, delay_samples: 0 }
    }
}

fn time_until(start: Instant, at: AirTime) -> Duration {
    (at - AirTime::ZERO).saturating_sub(start.elapsed())
}

struct FarEnd {
    format: StreamFormat,
    start: Instant,
    downlink: Outlet,
    uplink: Inlet,
    is_over: Arc<AtomicBool>,
}

impl FarEnd {
    /// Works on a subframe as soon as it is written, or else when its time has come.
    fn run(mut self, mut radio: impl Radio) -> Result<(), RadioError> {
        // Without the priority the device is merely more often late.
        _ = os::set_fifo_priority(PRIORITY);
        // A real device takes no room in the PHY thread's cache, so this one gets the core that those threads leave free.
        _ = os::allowed_cores().and_then(|cores| cores.first().map_or(Ok(()), |&core| os::pin(core)));
        let (zeros, mut heard, mut at) = (silence(self.format), silence(self.format), AirTime::ZERO);
        while !self.is_over.load(Ordering::Relaxed) {
            let wait = time_until(self.start, at);
            if self.downlink.next_from(at) != Some(at) && !wait.is_zero() {
                thread::park_timeout(wait);
                continue;
            }
            self.downlink.take(at, |sent| radio.transmit(at, Some(sent.as_deref().unwrap_or(&zeros))))?;
            radio.receive(at, Some(&mut heard))?;
            self.uplink.send(at, |empty| std::mem::swap(empty, &mut heard));
            at = at.next();
        }
        Ok(())
    }
}

/// Gives whole subframes, which is what the receive thread asks for as long as it gets nothing else.
struct PacedRx {
    start: Instant,
    next: AirTime,
    uplink: Outlet,
    is_over: Arc<AtomicBool>,
    far_end: Option<JoinHandle<Result<(), RadioError>>>,
}

impl RxStream for PacedRx {
    fn mtu(&self) -> usize {
        0
    }

    fn start(&mut self) -> Result<(), RadioError> {
        Ok(())
    }

    fn read(&mut self, samples: &mut [Complex32], _: Duration) -> Result<Reading, RadioError> {
        if let Some(ended) = self.far_end.take_if(|far_end| far_end.is_finished()) {
            ended.join().unwrap_or_else(|_| Err(RadioError("the simulation panicked".into())))?;
        }
        let at = self.next;
        self.next = at.next();
        thread::sleep(time_until(self.start, self.next));
        self.uplink.next_from(at);
        self.uplink.take(at, |heard| match heard {
            Some(heard) => samples.copy_from_slice(heard),
            None => samples.fill(Complex32::ZERO),
        });
        Ok(Reading::Samples { time: at.as_millis() as i64 * samples.len() as i64, count: samples.len() })
    }

    fn stop(&mut self) {
        self.is_over.store(true, Ordering::Relaxed);
        _ = self.far_end.take().map(JoinHandle::join);
    }
}

struct PacedTx {
    format: StreamFormat,
    downlink: Inlet,
    far_end: Thread,
}

impl TxStream for PacedTx {
    fn mtu(&self) -> usize {
        0
    }

    fn start(&mut self) -> Result<(), RadioError> {
        Ok(())
    }

    fn write(&mut self, time: i64, samples: &[Complex32], _: Duration) -> Result<usize, RadioError> {
        let at = AirTime::from_millis(time as u64 / self.format.subframe_samples() as u64);
        self.downlink.send(at, |empty| empty.copy_from_slice(samples));
        self.far_end.unpark();
        Ok(samples.len())
    }

    fn end_burst(&mut self, _: i64) -> Result<(), RadioError> {
        Ok(())
    }

    fn poll_status(&mut self) -> Result<Option<TxFault>, RadioError> {
        Ok(None)
    }

    fn stop(&mut self) {}
}
