//! The Node B's receiver for one UE's DPCCH and DPDCH.

use cellbench_types::umts::{CHIPS_PER_SLOT, DedicatedConfig, Frame, SLOTS_PER_FRAME, TransportBlock};
use num_complex::Complex32;

use super::finger::Finger;
use super::format::{Format, SYMBOL, SYMBOLS, TPC};
use super::search::Search;
use super::{DPCH_DELAY_CHIPS, UplinkError, Window};
use crate::lte::uplink::dsp::decibels;

const SLOTS: u64 = SLOTS_PER_FRAME as u64;
/// Of a frame's control symbols. Noise gives 0 ± 0.05.
const IN_SYNC_SIR: f32 = 1.0;
/// Below this the finger may be on a side lobe, or on nothing.
const DOUBTFUL_SIR: f32 = 8.0;
/// The two segments of a search lie in different blocks, to spread the work.
const SEARCHED_SLOTS: [usize; 2] = [2, 5];

/// Slots and frames have the numbers of the downlink DPCH's that they follow.
#[derive(Clone, Copy, Debug)]
pub struct SlotReport {
    pub slot: u64,
    pub heard: Option<Heard>,
    /// With a frame's last slot.
    pub frame: Option<FrameReport>,
}

#[derive(Clone, Copy, Debug)]
pub struct Heard {
    /// Of a DPCCH symbol.
    pub sir_db: f32,
    pub tpc_up: bool,
}

#[derive(Clone, Copy, Debug)]
pub struct FrameReport {
    pub frame: Frame,
    /// CPHY-Sync-IND or CPHY-Out-of-Sync-IND (TS 25.214 §4.3.1.3).
    pub in_sync: bool,
    /// Its CRC holds.
    pub block: Option<TransportBlock>,
}

pub struct DpchReceiver {
    finger: Finger,
    search: Search,
    pilots: Vec<Complex32>,
    /// Where slot 0 begins, without the round trip.
    origin: i64,
    next_slot: Option<u64>,
    is_searching: bool,
}

impl DpchReceiver {
    pub fn new(config: &DedicatedConfig) -> Result<Self, UplinkError> {
        UplinkError::check_tti(&config.uplink)?;
        let format = Format::dpch(&config.uplink)?;
        Ok(Self {
            pilots: vec![Complex32::ZERO; format.pilots(0).len() * SYMBOL],
            finger: Finger::new(format, &config.uplink.cctrch)?,
            search: Search::new(),
            origin: i64::from(config.downlink.offset_chips) + DPCH_DELAY_CHIPS as i64,
            next_slot: None,
            is_searching: true,
        })
    }

    /// The next slot, if it has come. After every block of the stream this is called until there is none.
    pub fn poll(&mut self, window: &mut Window) -> Option<SlotReport> {
        let number = *self.next_slot.get_or_insert_with(|| {
            ((window.end_chip() - self.origin).max(0) as u64).div_ceil(CHIPS_PER_SLOT as u64)
        });
        let (first, slot) = (self.origin + number as i64 * CHIPS_PER_SLOT as i64, (number % SLOTS) as usize);
        if !self.finger.has_arrived(window, first) {
            return None;
        }
        self.next_slot = Some(number + 1);
        let powers = self.finger.receive(window, first, slot);
        let heard = powers.is_audible().then(|| Heard {
            sir_db: decibels(powers.sir()),
            tpc_up: TPC.map(|index| self.finger.control_bit(slot, index)).sum::<f32>() < 0.0,
        });
        if self.is_searching && SEARCHED_SLOTS.contains(&slot) {
            self.search(window, first, slot);
        }
        let frame = (slot == SLOTS_PER_FRAME - 1).then(|| self.end_frame(Frame(number / SLOTS)));
        Some(SlotReport { slot: number, heard, frame })
    }

    fn search(&mut self, window: &mut Window, first: i64, slot: usize) {
        let mut symbols = [0.0; SYMBOLS];
        symbols.iter_mut().zip(self.finger.format.pilots(slot)).for_each(|(symbol, pilot)| *symbol = pilot);
        self.finger.format.spread(slot, &symbols, &[], &mut self.pilots);
        if let Some(delay) = self.search.add(window, first, &self.pilots) {
            self.finger.delay = delay;
        }
    }

    fn end_frame(&mut self, frame: Frame) -> FrameReport {
        let sir = self.finger.frame_powers().sir();
        self.is_searching = sir < DOUBTFUL_SIR;
        self.search.restart();
        let in_sync = sir > IN_SYNC_SIR;
        FrameReport { frame, in_sync, block: in_sync.then(|| self.finger.decode(frame.0)).flatten() }
    }
}
