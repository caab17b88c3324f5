//! The P-CCPCH and the S-CCPCH.

use cellbench_types::AirTime;
use cellbench_types::umts::{Cctrch, Frame, SccpchConfig, TransportBlock};

use super::CodedChannel;
use crate::umts::downlink::layout::Layout;
use crate::umts::downlink::{ConfigError, Tracker};

/// It needs every block of the stream for as long as it is in use.
pub struct BchReceiver(CodedChannel);

impl BchReceiver {
    pub fn new() -> Result<Self, ConfigError> {
        CodedChannel::new(Layout::PCCPCH, &Cctrch::bch()).map(Self)
    }

    /// A block with a good CRC. From its SFNprime the tracker learns the frame number.
    pub fn poll(&mut self, tracker: &mut Tracker) -> Option<TransportBlock> {
        let frame = self.0.read(tracker)?;
        // A frame is tried as the second half of a TTI, and then kept as the first half of another.
        let block = self.0.decode(Frame(1)).next().map(|received| received.block);
        self.0.decode(Frame(0)).for_each(drop);
        let block = block?;
        let sfn_prime = u16::from_be_bytes([block.0[0], block.0[1]]) >> 5;
        self.0.next = self.0.next + tracker.renumber(frame, 2 * sfn_prime + 1);
        Some(block)
    }
}

/// The blocks with a good CRC.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SccpchFrame {
    pub frame: Frame,
    pub pch: Option<TransportBlock>,
    pub fach: Vec<TransportBlock>,
}

pub struct SccpchReceiver(CodedChannel);

impl SccpchReceiver {
    pub fn new(config: &SccpchConfig) -> Result<Self, ConfigError> {
        CodedChannel::new(Layout::sccpch(config)?, &config.cctrch).map(Self)
    }

    /// From this block on the receiver has to be on for a frame.
    pub fn wake_for(&self, tracker: &Tracker, frame: Frame) -> AirTime {
        tracker.wake_for(self.0.layout.frame_start(frame))
    }

    pub fn poll(&mut self, tracker: &Tracker) -> Option<SccpchFrame> {
        let mut found = SccpchFrame { frame: self.0.read(tracker)?, pch: None, fach: Vec::new() };
        for received in self.0.decode(found.frame) {
            match received.channel {
                0 => found.pch = Some(received.block),
                _ => found.fach.push(received.block),
            }
        }
        Some(found)
    }
}
