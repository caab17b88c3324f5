//! Moves samples between the cells and a radio, in lock-step.

use std::io;

use cellbench_radio::Radio;
use cellbench_types::{AirTime, Direction, StreamFormat};
use num_complex::Complex32;

use crate::NetworkError;
use crate::enb::{Command, Enb, LEAD, Scale, TimedCommand, TimedEvent};

/// Takes a copy of every subframe of both streams.
pub trait IqSink {
    fn write(&mut self, direction: Direction, samples: &[Complex32]) -> io::Result<()>;
    fn finish(self: Box<Self>) -> io::Result<()>;
}

pub struct Air {
    enb: Enb,
    radio: Box<dyn Radio>,
    samples: Vec<Complex32>,
    next_uplink: AirTime,
    next_downlink: AirTime,
    pub(crate) iq_sink: Option<Box<dyn IqSink>>,
}

impl Air {
    pub fn new(radio: Box<dyn Radio>, format: StreamFormat, scale: Scale) -> Self {
        Self {
            enb: Enb::new(format, scale),
            radio,
            samples: vec![Complex32::ZERO; format.subframe_samples()],
            next_uplink: AirTime::ZERO,
            next_downlink: AirTime::ZERO,
            iq_sink: None,
        }
    }

    /// Everything before this time has been heard.
    pub(crate) fn now(&self) -> AirTime {
        self.next_uplink
    }

    /// Applies to the first subframe that has not been sent yet, and returns that time.
    pub(crate) fn command(&mut self, command: Command) -> AirTime {
        self.enb.handle_command(TimedCommand { at: self.next_downlink, command });
        self.next_downlink
    }

    pub(crate) fn poll_event(&mut self) -> Option<TimedEvent> {
        self.enb.poll_event()
    }

    /// Lets one subframe pass.
    pub(crate) fn advance(&mut self) -> Result<(), NetworkError> {
        while self.next_downlink.as_millis() < self.next_uplink.as_millis() + LEAD {
            self.transmit()?;
        }
        self.receive()
    }

    fn transmit(&mut self) -> Result<(), NetworkError> {
        let at = self.next_downlink;
        let needed = self.iq_sink.is_some() || self.radio.needs_downlink(at);
        self.enb.transmit(at, needed.then_some(&mut self.samples));
        self.radio.transmit(at, needed.then_some(&self.samples))?;
        self.next_downlink = at.next();
        self.record(Direction::Downlink)
    }

    fn receive(&mut self) -> Result<(), NetworkError> {
        let at = self.next_uplink;
        let needed = self.iq_sink.is_some() || self.enb.listens(at);
        self.radio.receive(at, needed.then_some(&mut self.samples))?;
        self.enb.receive(at, needed.then_some(&self.samples));
        self.next_uplink = at.next();
        self.record(Direction::Uplink)
    }

    fn record(&mut self, direction: Direction) -> Result<(), NetworkError> {
        let Some(sink) = &mut self.iq_sink else { return Ok(()) };
        sink.write(direction, &self.samples).map_err(|error| NetworkError::Recording(error.to_string()))
    }
}
