//! The Node B's side of random access (TS 25.214 §6.1).
//!
//! By the time a preamble has been received, the samples of its acquisition indicator have left for the radio. With one
//! signature and one sub-channel it is known where the UE will try again, so that preamble is acknowledged instead.

use cellbench_types::Tti;
use cellbench_types::umts::{
    CHIP_RATE_HZ, CHIPS_PER_FRAME, CHIPS_PER_SLOT, Frame, PrachConfig, SLOTS_PER_FRAME, ScramblingCode,
    TransportBlock,
};
use num_complex::Complex32;

use super::finger::Finger;
use super::format::{Format, message_frames};
use super::search::{EARLIEST, SEGMENT, Search};
use super::{AccessSlot, UplinkError, Window};
use crate::umts::codes;

const SLOTS: u64 = SLOTS_PER_FRAME as u64;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum PrachReport {
    Preamble {
        delay_us: f32,
        /// The access slot whose acquisition indicator is to be positive. None if this preamble's own was.
        acknowledge: Option<AccessSlot>,
    },
    /// Its CRC holds. It began in `frame`.
    Message { frame: Frame, block: TransportBlock },
}

/// A message that is on the air.
#[derive(Clone, Copy)]
struct Message {
    start: i64,
    next_slot: u64,
}

pub struct PrachReceiver {
    config: PrachConfig,
    preamble: Vec<Complex32>,
    search: Search,
    finger: Finger,
    /// With the UE's delay.
    acknowledged: Option<(AccessSlot, f32)>,
    message: Option<Message>,
}

impl PrachReceiver {
    pub fn new(cell: ScramblingCode, config: &PrachConfig) -> Result<Self, UplinkError> {
        if !config.signatures.is_power_of_two() || !config.sub_channels.is_power_of_two() {
            return Err(UplinkError::Choice);
        }
        let signature = config.signatures.ilog2() as u8;
        let number = codes::prach_code_number(cell, config.preamble_scrambling_code);
        Ok(Self {
            config: config.clone(),
            preamble: codes::preamble(number, signature).collect(),
            search: Search::new(),
            finger: Finger::new(Format::prach(cell, config, signature)?, &config.cctrch)?,
            acknowledged: None,
            message: None,
        })
    }

    pub fn signature(&self) -> u8 {
        self.config.signatures.ilog2() as u8
    }

    /// Whether it has use for this block.
    pub fn listens(&self, tti: Tti) -> bool {
        let has_begun = |slot: AccessSlot| Window::reaches(tti, slot.preamble_chip(&self.config) + EARLIEST);
        self.acknowledged.is_some() || self.message.is_some() || self.occasion(tti).is_some_and(has_begun)
    }

    /// For each block that it listens to, once that is in the window.
    pub fn receive(&mut self, tti: Tti, window: &mut Window, mut report: impl FnMut(PrachReport)) {
        if let Some((slot, delay)) = self.detect(tti, window) {
            let is_first = self.acknowledged.is_none_or(|(acknowledged, _)| acknowledged != slot);
            let acknowledge = slot.next_attempt(&self.config).filter(|_| is_first);
            self.acknowledged = Some((acknowledge.unwrap_or(slot), delay));
            report(PrachReport::Preamble { delay_us: delay * 1e6 / CHIP_RATE_HZ as f32, acknowledge });
        }
        if let Some((slot, delay)) = self.acknowledged
            && let start = slot.message_chip(&self.config)
            && Window::reaches(tti, start)
        {
            self.finger.restart(delay);
            (self.acknowledged, self.message) = (None, Some(Message { start, next_slot: 0 }));
        }
        self.receive_message(window).into_iter().for_each(report);
    }

    /// The first access slot whose preamble could not be searched before this block.
    fn occasion(&self, tti: Tti) -> Option<AccessSlot> {
        let earliest = Window::fresh(tti).start() - Search::end(SEGMENT as i64);
        AccessSlot::at_or_after(earliest, &self.config).available_from(&self.config)
    }

    fn detect(&mut self, tti: Tti, window: &mut Window) -> Option<(AccessSlot, f32)> {
        let slot = self.occasion(tti)?;
        let mut delay = None;
        for (index, segment) in self.preamble.chunks(SEGMENT).enumerate() {
            let first = slot.preamble_chip(&self.config) + (index * SEGMENT) as i64;
            if Window::fresh(tti).contains(&Search::end(first)) {
                if index == 0 {
                    self.search.restart();
                }
                delay = self.search.add(window, first, segment);
            }
        }
        Some((slot, delay?))
    }

    fn receive_message(&mut self, window: &mut Window) -> Option<PrachReport> {
        loop {
            let Message { start, next_slot: number } = self.message?;
            let first = start + number as i64 * CHIPS_PER_SLOT as i64;
            if !self.finger.has_arrived(window, first) {
                return None;
            }
            let is_last = number + 1 == message_frames(&self.config.cctrch) * SLOTS;
            self.message = (!is_last).then_some(Message { start, next_slot: number + 1 });
            self.finger.receive(window, first, (number % SLOTS) as usize);
            if number % SLOTS == SLOTS - 1
                && let Some(block) = self.finger.decode(number / SLOTS)
            {
                return Some(PrachReport::Message {
                    frame: Frame(start as u64 / CHIPS_PER_FRAME as u64),
                    block,
                });
            }
        }
    }
}
