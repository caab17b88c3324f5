//! The dedicated channel: its blocks, its power control commands, and its quality.

use std::collections::VecDeque;

use cellbench_types::umts::{DownlinkDpch, Frame, SLOTS_PER_FRAME, TransportBlock};

use super::CodedChannel;
use crate::umts::downlink::layout::{Layout, amplitude};
use crate::umts::downlink::{ConfigError, Tracker};

/// The quality of the DPCCH is judged over 40 ms at first, and then over 160 ms (TS 25.214 §4.3.1.2).
const FIRST_WINDOW: usize = 4;
const WINDOW: usize = 16;
/// Q_in and Q_out, as shares of the pilot bits that are wrong.
const Q_IN: f32 = 0.2;
const Q_OUT: f32 = 0.3;
/// Of a data symbol. The whole carrier counts as interference, which leaves a margin.
const SIR_TARGET_DB: f32 = 6.0;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct DpchFrame {
    /// The CFN is this modulo 256.
    pub frame: Frame,
    /// If its CRC is good.
    pub block: Option<TransportBlock>,
    /// What the physical layer has to report after this frame, if anything.
    pub in_sync: Option<bool>,
}

pub struct DpchReceiver {
    channel: CodedChannel,
    pilot_amplitude: f32,
    /// The first slot whose command has not been read.
    next_slot: u64,
    slot_bits: Vec<f32>,
    /// The share of wrong pilot bits in the latest frames, the last first.
    errors: VecDeque<f32>,
    /// The frames since the first one that was in sync.
    established: Option<usize>,
}

impl DpchReceiver {
    /// It reads from where the tracker is now.
    pub fn new(config: &DownlinkDpch, tracker: &Tracker) -> Result<Self, ConfigError> {
        let (layout, now) = (Layout::dpch(config)?, tracker.received().end);
        Ok(Self {
            channel: CodedChannel {
                next: layout.frame_from(now),
                ..CodedChannel::new(layout, &config.cctrch)?
            },
            pilot_amplitude: amplitude(f32::from(config.pilot_power_offset) / 4.0),
            next_slot: layout.slot_from(now),
            slot_bits: vec![0.0; layout.slot_bits()],
            errors: VecDeque::with_capacity(WINDOW),
            established: None,
        })
    }

    /// The next command that has been received: its slot, and whether it says "up". Those that are erased are left out.
    pub fn poll_tpc(&mut self, tracker: &Tracker) -> Option<(u64, bool)> {
        let layout = self.channel.layout;
        while layout.slot_start(self.next_slot) + layout.tpc_symbol() < tracker.received().end {
            let (slot, bits) = (self.next_slot, &mut self.slot_bits[..layout.tpc_field().end]);
            self.next_slot += 1;
            tracker.despread(&self.channel.code, layout.slot_start(slot), bits);
            let sum: f32 = bits[layout.tpc_field()].iter().sum();
            if sum != 0.0 {
                return Some((slot, sum < 0.0));
            }
        }
        None
    }

    /// The command for the uplink, from the pilots of the last whole slot (TS 25.214 Annex B.2).
    pub fn wants_more_power(&mut self, tracker: &Tracker) -> bool {
        let layout = self.channel.layout;
        let slot = layout.slot_from(tracker.received().end + 1).saturating_sub(2);
        tracker.despread(&self.channel.code, layout.slot_start(slot), &mut self.slot_bits);
        let pilots = || layout.pilots(slot as usize % SLOTS_PER_FRAME);
        let sum: f32 = pilots().map(|(place, value)| self.slot_bits[place] * value).sum();
        let data_amplitude = sum / pilots().count() as f32 / self.pilot_amplitude;
        let spreading_gain = f32::from(layout.code.spreading_factor).sqrt();
        data_amplitude * spreading_gain < amplitude(SIR_TARGET_DB - tracker.measurement().ec_no_db)
    }

    pub fn poll_frame(&mut self, tracker: &Tracker) -> Option<DpchFrame> {
        let frame = self.channel.read(tracker)?;
        self.errors.truncate(WINDOW - 1);
        self.errors.push_front(self.pilot_errors());
        let block = self.channel.decode(frame).next().map(|received| received.block);
        Some(DpchFrame { frame, block, in_sync: self.judge() })
    }

    fn pilot_errors(&self) -> f32 {
        let (layout, mut wrong, mut count) = (&self.channel.layout, 0u16, 0u16);
        for (slot, bits) in self.channel.bits.chunks(layout.slot_bits()).enumerate() {
            for (place, value) in layout.pilots(slot) {
                wrong += u16::from(bits[place] * value <= 0.0);
                count += 1;
            }
        }
        f32::from(wrong) / f32::from(count)
    }

    /// The criteria on CRCs do not apply to a channel that may send nothing and has no TFCI.
    fn judge(&mut self) -> Option<bool> {
        self.established = self.established.map(|frames| frames + 1);
        let settled = self.established.is_some_and(|frames| frames >= WINDOW);
        let window = if settled { WINDOW } else { FIRST_WINDOW };
        let errors = self.errors.iter().take(window).sum::<f32>() / window as f32;
        if self.errors.len() >= window && errors < Q_IN {
            self.established.get_or_insert(0);
            return Some(true);
        }
        (settled && errors > Q_OUT).then_some(false)
    }
}
