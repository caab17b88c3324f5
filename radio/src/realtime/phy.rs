//! The PHY thread: for each uplink subframe, the downlink subframe that may depend on it.

use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::thread::{self, Thread};
use std::time::Duration;

use cellbench_types::AirTime;
use num_complex::Complex32;

use super::pipe::{Inlet, Outlet};
use super::{Shared, os};
use crate::RadioError;

const IDLE_TIMEOUT: Duration = Duration::from_millis(20);

/// What runs on the PHY thread. It must never wait.
///
/// Each method is called once for every subframe: `transmit` for the first `LEAD`, and then in the order receive(n),
/// transmit(n + `LEAD`), receive(n + 1).
pub trait Baseband: Send + 'static {
    const LEAD: u64;

    /// There are no samples if some were lost.
    fn receive(&mut self, at: AirTime, samples: Option<&[Complex32]>);

    /// Overwrites the samples. There are none if the subframe is late already.
    fn transmit(&mut self, at: AirTime, samples: Option<&mut [Complex32]>);
}

pub(super) struct Phy<B> {
    pub(super) baseband: B,
    pub(super) shared: Arc<Shared>,
    pub(super) uplink: Outlet,
    pub(super) downlink: Inlet,
    pub(super) transmitter: Thread,
}

impl<B: Baseband> Phy<B> {
    pub(super) fn run(mut self) {
        (0..B::LEAD).for_each(|subframe| self.transmit(subframe));
        let (shared, mut next) = (self.shared.clone(), 0);
        let thread_time =
            || os::thread_time().map_err(|error| RadioError(format!("no thread clock: {error}")));
        shared.halt.repeat(|| {
            if next >= shared.received.load(Ordering::Acquire) {
                thread::park_timeout(IDLE_TIMEOUT);
                return Ok(());
            }
            let (before, at) = (thread_time()?, AirTime::from_millis(next));
            self.uplink.take(at, |samples| self.baseband.receive(at, samples.as_deref()));
            self.transmit(next + B::LEAD);
            shared.load.add(thread_time()? - before);
            next += 1;
            Ok(())
        });
    }

    fn transmit(&mut self, subframe: u64) {
        let at = AirTime::from_millis(subframe);
        let is_in_time = subframe >= self.shared.sent.load(Ordering::Acquire);
        if is_in_time && self.downlink.send(at, |samples| self.baseband.transmit(at, Some(samples))) {
            self.transmitter.unpark();
        } else {
            self.baseband.transmit(at, None);
        }
    }
}
