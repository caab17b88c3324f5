//! What the real-time threads need from a radio's driver.
//!
//! Times are counts of samples on the radio's own clock, which both halves share and which starts anywhere. `read`,
//! `write` and `poll_status` run at real-time priority: they must not allocate or log, except to return an error. An
//! error is final: it means that the radio has gone.

use std::time::Duration;

use cellbench_types::StreamFormat;
use num_complex::Complex32;

use crate::RadioError;

/// The outcome of one read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reading {
    /// `count` samples, the first of which has this time. Some drivers hide a gap among them.
    Samples { time: i64, count: usize },
    /// A timeout, an overflow or a corrupt packet. What was lost shows in the next time.
    Nothing,
}

pub trait RxStream: Send {
    /// The samples that the driver gathers before it hands any over.
    fn mtu(&self) -> usize;

    /// Starts the stream, untimed. It is called before [`TxStream::start`].
    fn start(&mut self) -> Result<(), RadioError>;

    /// Waits for samples, and may return fewer than there is room for.
    fn read(&mut self, samples: &mut [Complex32], timeout: Duration) -> Result<Reading, RadioError>;

    /// It is called after [`TxStream::stop`], and perhaps without a `start`.
    fn stop(&mut self);
}

/// The driver's report that samples did not go out: they were late or corrupt, or it ran dry.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct TxFault {
    /// Where in the stream, if the driver says so exactly.
    pub time: Option<i64>,
}

pub trait TxStream: Send {
    /// The samples that the driver may hold back until the next write.
    fn mtu(&self) -> usize;

    fn start(&mut self) -> Result<(), RadioError>;

    /// Queues samples for this time, and returns how many were taken: 0 after a timeout. No component exceeds 1.
    fn write(&mut self, time: i64, samples: &[Complex32], timeout: Duration) -> Result<usize, RadioError>;

    /// Ends the burst at this time and sends what is held back, so that the next write may leave a gap.
    fn end_burst(&mut self, time: i64) -> Result<(), RadioError>;

    /// Never waits.
    fn poll_status(&mut self) -> Result<Option<TxFault>, RadioError>;

    /// Silences the transmitter. It is called also while a panic unwinds, and perhaps without a `start`.
    fn stop(&mut self);
}

/// A radio that is tuned and ready to start.
pub struct Transceiver {
    pub format: StreamFormat,
    pub rx: Box<dyn RxStream>,
    pub tx: Box<dyn TxStream>,
    /// A sample that is written for time t comes back through a loopback with the time t + `delay_samples`.
    pub delay_samples: i64,
}
