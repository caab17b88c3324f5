//! The sample path of a radio that waits for the bench: the simulated box, or ZeroMQ.

use cellbench_radio::{Fault, Radio};
use cellbench_types::{AirTime, Direction, StreamFormat};
use num_complex::Complex32;

use super::{IqSink, SamplePath, recording_failed};
use crate::NetworkError;
use crate::enb::{Command, Enb, Irregularities, LEAD, Scale, TimedCommand, TimedEvent};

pub(super) struct LockStep {
    enb: Enb,
    radio: Box<dyn Radio>,
    samples: Vec<Complex32>,
    next_uplink: AirTime,
    next_downlink: AirTime,
    iq_sink: Option<Box<dyn IqSink>>,
}

impl LockStep {
    pub(super) fn new(radio: Box<dyn Radio>, format: StreamFormat, scale: Scale) -> Self {
        Self {
            enb: Enb::new(format, scale),
            radio,
            samples: vec![Complex32::ZERO; format.subframe_samples()],
            next_uplink: AirTime::ZERO,
            next_downlink: AirTime::ZERO,
            iq_sink: None,
        }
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
        sink.write(direction, &self.samples).map_err(recording_failed)
    }
}

impl SamplePath for LockStep {
    fn now(&self) -> AirTime {
        self.next_uplink
    }

    fn command(&mut self, command: Command) -> AirTime {
        self.enb.handle_command(TimedCommand { at: self.next_downlink, command });
        self.next_downlink
    }

    fn advance(&mut self) -> Result<(), NetworkError> {
        while self.next_downlink.as_millis() < self.next_uplink.as_millis() + LEAD {
            self.transmit()?;
        }
        self.receive()
    }

    fn poll_event(&mut self) -> Option<TimedEvent> {
        self.enb.poll_event()
    }

    fn poll_fault(&mut self) -> Option<Fault> {
        self.radio.poll_fault()
    }

    fn irregularities(&self) -> Irregularities {
        self.enb.irregularities()
    }

    fn replace_iq_sink(&mut self, sink: Option<Box<dyn IqSink>>) -> Option<Box<dyn IqSink>> {
        std::mem::replace(&mut self.iq_sink, sink)
    }
}
