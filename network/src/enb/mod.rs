//! All cells of one sample stream, from the PHY up to PDCP.

mod interface;

use std::collections::VecDeque;

use cellbench_types::{AirTime, Dbm, StreamFormat};
pub use interface::*;
use num_complex::Complex32;

/// The downlink subframe that may depend on uplink subframe n is n + `LEAD`.
pub const LEAD: u64 = 4;

/// The power, at the UE's connector, of a tone of amplitude 1 in each stream.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Scale {
    pub downlink_full_scale: Dbm,
    /// None if the uplink is not calibrated.
    pub uplink_full_scale: Option<Dbm>,
}

pub struct Enb {
    commands: VecDeque<TimedCommand>,
    events: VecDeque<TimedEvent>,
}

impl Enb {
    pub fn new(_format: StreamFormat, _scale: Scale) -> Self {
        Self { commands: VecDeque::new(), events: VecDeque::new() }
    }

    pub fn handle_command(&mut self, command: TimedCommand) {
        self.commands.push_back(command);
    }

    pub fn poll_event(&mut self) -> Option<TimedEvent> {
        self.events.pop_front()
    }

    pub fn transmit(&mut self, _at: AirTime, _samples: Option<&mut [Complex32]>) {}

    pub fn listens(&self, _at: AirTime) -> bool {
        false
    }

    pub fn receive(&mut self, _at: AirTime, _samples: Option<&[Complex32]>) {}
}
