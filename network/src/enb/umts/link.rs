//! A radio link: the DPCH both ways with its inner loops, under the signalling bearers' MAC and RLC.

use cellbench_l2::umts::Dcch;
use cellbench_phy::umts::downlink::Dpch;
use cellbench_phy::umts::uplink::{DownlinkLoop, DpchReceiver, FrameReport, UplinkLoop, Window};
use cellbench_types::umts::{CHIPS_PER_FRAME, DedicatedConfig, Frame, TransportBlock};
use cellbench_types::{Direction, Tti};

use super::Report;
use crate::enb::{ConnectionId, Event, Fault, UmtsBlock, UmtsChannel};

pub(in crate::enb) struct RadioLink {
    pub(super) dcch: Dcch,
    pub(super) downlink: Dpch,
    receiver: DpchReceiver,
    uplink_loop: UplinkLoop,
    downlink_loop: DownlinkLoop,
    connection: ConnectionId,
    uplink_scrambling_code: u32,
    /// From the SFN to the link's own count of frames.
    frame_offset: u64,
    downlink_bits: u16,
    uplink_bits: u16,
    /// The last TTI had nothing to send.
    is_quiet: bool,
}

impl RadioLink {
    pub(in crate::enb) fn new(
        connection: ConnectionId,
        config: &DedicatedConfig,
    ) -> Result<Box<Self>, Fault> {
        let ([downlink], [uplink]) =
            (&config.downlink.cctrch.channels[..], &config.uplink.cctrch.channels[..])
        else {
            return Err("a radio link carries one DCH each way".into());
        };
        if downlink.tti_frames != 1 {
            return Err("the downlink DCH must have a TTI of 10 ms".into());
        }
        Ok(Box::new(Self {
            dcch: Dcch::new(Direction::Downlink, config),
            downlink: Dpch::new(&config.downlink)?,
            receiver: DpchReceiver::new(config)?,
            uplink_loop: UplinkLoop::new(config.uplink.power_control),
            downlink_loop: DownlinkLoop::default(),
            connection,
            uplink_scrambling_code: config.uplink.scrambling_code,
            frame_offset: u64::from(config.downlink.offset_chips) / CHIPS_PER_FRAME as u64,
            downlink_bits: downlink.block_bits,
            uplink_bits: uplink.block_bits,
            is_quiet: false,
        }))
    }

    /// Whether the two would hear the same UE.
    pub(super) fn clashes_with(&self, other: &Self) -> bool {
        self.uplink_scrambling_code == other.uplink_scrambling_code
    }

    /// Whether all has been delivered, and RLC has nothing more to say either.
    pub(super) fn is_flushed(&self) -> bool {
        self.is_quiet && self.dcch.is_delivered()
    }

    /// Fills the DPCH frame that begins during this frame of the cell.
    pub(super) fn schedule_frame(&mut self, frame: Frame, report: Report) {
        let Some(frame) = frame.0.checked_sub(self.frame_offset).map(Frame) else { return };
        let block = self.dcch.poll_block();
        self.is_quiet = block.is_none();
        self.downlink.set_block(frame, block);
        if let Some(block) = block {
            report(self.captured(Direction::Downlink, frame, block));
        }
    }

    pub(super) fn control_power(&mut self, tti: Tti) {
        self.downlink.set_power(self.downlink_loop.power_db());
        for slot in self.downlink.tpc_slots(tti) {
            self.downlink.set_tpc(slot, self.uplink_loop.command(slot));
        }
    }

    /// Tells of the frame that ends in the window's latest block, if one does.
    pub(super) fn receive(&mut self, window: &mut Window, report: Report) -> Option<FrameReport> {
        let mut ended = None;
        while let Some(slot) = self.receiver.poll(window) {
            self.uplink_loop.handle_slot(&slot);
            self.downlink_loop.handle_slot(&slot);
            ended = slot.frame.or(ended);
        }
        if let Some(FrameReport { frame, block: Some(block), .. }) = ended {
            self.dcch.handle_block(&block);
            self.is_quiet = false;
            report(self.captured(Direction::Uplink, frame, block));
        }
        ended
    }

    fn captured(&self, direction: Direction, frame: Frame, block: TransportBlock) -> Event {
        let bits = if direction == Direction::Downlink { self.downlink_bits } else { self.uplink_bits };
        let (channel, connection) = (UmtsChannel::Dch(direction), Some(self.connection));
        Event::UmtsBlock(UmtsBlock { channel, connection, frame: frame + self.frame_offset, bits, block })
    }
}
