//! Moves samples between the cells and the radios.

mod lock_step;
mod phy_thread;
mod real_time;
mod recording;

use std::io;

use cellbench_radio::realtime::{Load, Threads, Transceiver};
use cellbench_radio::{Fault, Radio};
use cellbench_types::{AirTime, Direction, Earfcn, StreamFormat};
use num_complex::Complex32;

use self::lock_step::LockStep;
use self::real_time::RealTime;
use crate::NetworkError;
use crate::enb::{Command, Irregularities, Scale, TimedEvent};

/// Takes a copy of every subframe of both streams.
pub trait IqSink: Send {
    fn write(&mut self, direction: Direction, samples: &[Complex32]) -> io::Result<()>;
    fn finish(self: Box<Self>) -> io::Result<()>;
}

/// A radio, and the carriers that it sends. The first radio also gets those that none lists.
pub struct RadioStream {
    pub radio: Transceiver,
    pub scale: Scale,
    pub carriers: Vec<Earfcn>,
}

/// The cells on the air, as the control path sees them.
pub(crate) trait SamplePath {
    /// Everything before this time has been heard.
    fn now(&self) -> AirTime;

    /// Applies to the first subframe that can still be changed, together with all other commands until the next
    /// `advance`. Returns that time.
    fn command(&mut self, command: Command) -> AirTime;

    /// Lets one subframe pass.
    fn advance(&mut self) -> Result<(), NetworkError>;

    fn poll_event(&mut self) -> Option<TimedEvent>;

    fn poll_fault(&mut self) -> Option<Fault>;

    fn irregularities(&self) -> Irregularities;

    fn replace_iq_sink(&mut self, sink: Option<Box<dyn IqSink>>) -> Option<Box<dyn IqSink>>;

    fn note_action(&mut self) {}

    fn backlog(&self) -> u64 {
        0
    }

    fn warnings(&self) -> Vec<String> {
        Vec::new()
    }

    fn take_load(&self) -> Option<Load> {
        None
    }
}

pub struct Air {
    pub(crate) path: Box<dyn SamplePath>,
}

impl Air {
    /// In lock-step with the control path, on its thread.
    pub fn new(radio: Box<dyn Radio>, format: StreamFormat, scale: Scale) -> Self {
        Self { path: Box::new(LockStep::new(radio, format, scale)) }
    }

    /// On threads that never wait for the control path. The radios transmit from now until this is dropped.
    pub fn real_time(streams: Vec<RadioStream>, threads: Threads) -> Result<Self, NetworkError> {
        Ok(Self { path: Box::new(RealTime::start(streams, &threads)?) })
    }

    /// A fault is known by the time that its subframe has passed, unless only the driver noticed it.
    pub fn poll_fault(&mut self) -> Option<Fault> {
        self.path.poll_fault()
    }

    /// Since the streams began.
    pub fn irregularities(&self) -> Irregularities {
        self.path.irregularities()
    }

    /// To be called when something is done to the device. Like a command, that is a fault if the control path is far
    /// behind the air. To be behind while only listening is none: nothing is missed.
    pub fn note_action(&mut self) {
        self.path.note_action();
    }

    /// The subframes that have passed on the air, but not yet for the control path.
    pub fn backlog(&self) -> u64 {
        self.path.backlog()
    }

    /// What the user should know about the threads and the recording.
    pub fn warnings(&self) -> Vec<String> {
        self.path.warnings()
    }

    /// Of the busiest PHY thread, since the last call. None in lock-step.
    pub fn take_load(&self) -> Option<Load> {
        self.path.take_load()
    }
}

fn recording_failed(error: io::Error) -> NetworkError {
    NetworkError::Recording(error.to_string())
}
