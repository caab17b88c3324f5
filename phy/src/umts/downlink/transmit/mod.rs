//! The cell's transmitter. Its state does not depend on which blocks were modulated, so any may be left out.

mod coded;
mod dpch;

use cellbench_types::umts::{
    CHIPS_PER_BLOCK, Cctrch, CommonConfig, Frame, SLOTS_PER_FRAME, ScramblingCode, TransportBlock,
};
use cellbench_types::{Earfcn, StreamFormat, Tti};
use num_complex::Complex32;

pub use dpch::Dpch;

use super::ConfigError;
use super::layout::{
    ACCESS_SLOT_SYMBOLS, FRAME_SYMBOLS, Layout, PICH_SYMBOLS, PichLayout, SLOT_SYMBOLS, SYMBOL, amplitude,
    sign,
};
use super::spreading::{Code, Scrambling};
use crate::coding::vectorised;
use crate::umts::codes::{self, CODE_GROUPS};
use crate::umts::pulse::{SPAN, Shaper};
use coded::CodedChannel;

const BLOCK_SYMBOLS: i64 = (CHIPS_PER_BLOCK / SYMBOL) as i64;
/// 1 + j at a power of 1: the CPICH's symbol, and the factor of the synchronisation codes.
const DIAGONAL: Complex32 = Complex32::new(std::f32::consts::FRAC_1_SQRT_2, std::f32::consts::FRAC_1_SQRT_2);
/// Relative to the CPICH (TS 34.108 §6.1.5). The two parts of the SCH share the P-CCPCH's power.
const CCPCH_DB: f32 = -2.0;
const SCH_PART_DB: f32 = -5.0;

/// What is set for the latest frames or slots.
struct Schedule<T>([(Option<u64>, T); 16]);

impl<T> Schedule<T> {
    fn new(empty: impl Fn() -> T) -> Self {
        Self(std::array::from_fn(|_| (None, empty())))
    }

    /// An entry that is new gets `reset` first.
    fn entry(&mut self, time: u64, reset: impl FnOnce(&mut T)) -> &mut T {
        let (kept_for, value) = &mut self.0[time as usize % self.0.len()];
        if kept_for.replace(time) != Some(time) {
            reset(value);
        }
        value
    }

    fn get(&self, time: u64) -> Option<&T> {
        let (kept_for, value) = &self.0[time as usize % self.0.len()];
        (*kept_for == Some(time)).then_some(value)
    }
}

/// Frame n starts with block 10 n, and reaches the stream [`REACH`](crate::umts::pulse::REACH) chips later. Whatever
/// is sent has to be set before its first block is modulated, and at most 8 frames or slots earlier.
pub struct Transmitter {
    shaper: Shaper,
    scrambling: Scrambling,
    /// Both parts, in each slot.
    sch: Vec<[f32; SYMBOL]>,
    ccpch_amplitude: f32,
    pccpch: CodedChannel,
    sccpch: CodedChannel,
    pich: (Code, f32),
    pich_layout: PichLayout,
    /// Which symbols are set, by occasion.
    pages: Schedule<[bool; PICH_SYMBOLS]>,
    aich: (Code, f32),
    /// The signature, by access slot.
    acknowledged: Schedule<u8>,
    /// A block, after the symbol before it.
    chips: Vec<[Complex32; SYMBOL]>,
}

impl Transmitter {
    pub fn new(
        format: StreamFormat,
        carrier: Earfcn,
        code: ScramblingCode,
        common: &CommonConfig,
    ) -> Result<Self, ConfigError> {
        let CommonConfig { sccpch, prach, .. } = common;
        Ok(Self {
            shaper: Shaper::new(format, format.offset_hz(carrier) as f64)?,
            scrambling: Scrambling::new(code),
            sch: synchronisation_channel(code),
            ccpch_amplitude: amplitude(CCPCH_DB),
            pccpch: CodedChannel::new(Layout::PCCPCH, &Cctrch::bch())?,
            sccpch: CodedChannel::new(Layout::sccpch(sccpch)?, &sccpch.cctrch)?,
            pich: (Code::of_indicators(sccpch.pich_code)?, amplitude(sccpch.pich_power_offset_db.into())),
            pich_layout: PichLayout::new(sccpch)?,
            pages: Schedule::new(|| [false; PICH_SYMBOLS]),
            aich: (Code::of_indicators(prach.aich_code)?, amplitude(prach.aich_power_offset_db.into())),
            acknowledged: Schedule::new(|| 0),
            chips: vec![[Complex32::ZERO; SYMBOL]; BLOCK_SYMBOLS as usize + 1],
        })
    }

    /// For an even frame and the one after it.
    pub fn set_bch(&mut self, frame: Frame, block: &TransportBlock) {
        self.pccpch.set_blocks(frame, [std::slice::from_ref(block), &[]]);
    }

    pub fn set_sccpch(&mut self, frame: Frame, pch: Option<TransportBlock>, fach: &[TransportBlock]) {
        self.sccpch.set_blocks(frame, [pch.as_slice(), fach]);
    }

    /// The message belongs in [`pch_frame`](super::pch_frame).
    pub fn set_paging_indicator(&mut self, occasion: Frame, pi: u8) {
        let symbols = self.pages.entry(occasion.0, |symbols| symbols.fill(false));
        symbols[self.pich_layout.indicator(occasion, pi)].fill(true);
    }

    /// Sends a positive acquisition indicator. Access slots are counted from the start of frame 0.
    pub fn acknowledge(&mut self, access_slot: u64, signature: u8) {
        *self.acknowledged.entry(access_slot, |_| ()) = signature;
    }

    /// Adds one block to `samples`.
    ///
    /// # Panics
    /// Unless they are one block of the stream.
    pub fn modulate<'a>(
        &mut self,
        tti: Tti,
        cpich_amplitude: f32,
        links: impl Iterator<Item = &'a mut Dpch>,
        samples: &mut [Complex32],
    ) {
        let first = tti.0 as i64 * BLOCK_SYMBOLS - 1;
        self.spread_common_channels(first);
        for link in links {
            self.spread_link(first, link);
        }
        self.scramble(first, cpich_amplitude);
        // A carrier on the raster has a whole number of cycles in a block.
        self.shaper.add(&self.chips.as_flattened()[SYMBOL - SPAN..], 0, samples);
    }

    fn spread_common_channels(&mut self, first: i64) {
        vectorised! {
            for (i, symbol) in (0..self.chips.len()).zip(first..) {
                let indicators = [(self.pich_bit(symbol), &self.pich), (self.aich_bit(symbol), &self.aich)];
                let chips = &mut self.chips[i];
                chips.fill(DIAGONAL);
                self.pccpch.spread(symbol, self.ccpch_amplitude, chips);
                self.sccpch.spread(symbol, self.ccpch_amplitude, chips);
                for (bit, (code, amplitude)) in indicators {
                    if let Some(bit) = bit {
                        code.spread(&[bit; 2], *amplitude, chips);
                    }
                }
            }
        }
    }

    fn spread_link(&mut self, first: i64, link: &mut Dpch) {
        vectorised! {
            for (chips, symbol) in self.chips.iter_mut().zip(first..) {
                link.spread(symbol, chips);
            }
        }
    }

    /// Both bits of this symbol, unless it is silent.
    fn pich_bit(&self, symbol: i64) -> Option<f32> {
        let (occasion, place) = split(symbol - self.pich_layout.offset, FRAME_SYMBOLS)?;
        (place < PICH_SYMBOLS).then(|| sign(self.pages.get(occasion).is_some_and(|symbols| symbols[place])))
    }

    fn aich_bit(&self, symbol: i64) -> Option<f32> {
        let (access_slot, place) = split(symbol, ACCESS_SLOT_SYMBOLS)?;
        codes::signature(*self.acknowledged.get(access_slot)?).get(place).copied()
    }

    /// The SCH is added after scrambling.
    fn scramble(&mut self, first: i64, gain: f32) {
        vectorised! {
            for (chips, symbol) in self.chips.iter_mut().zip(first..) {
                for (chip, code) in chips.iter_mut().zip(self.scrambling.symbol(symbol)) {
                    *chip *= code * gain;
                }
                if let Some((slot, 0)) = split(symbol, SLOT_SYMBOLS) {
                    for (chip, code) in chips.iter_mut().zip(&self.sch[slot as usize % SLOTS_PER_FRAME]) {
                        *chip += DIAGONAL * (code * gain);
                    }
                }
            }
        }
    }
}

/// The period that a symbol is in, and its place there. None before period 0.
fn split(symbol: i64, period: i64) -> Option<(u64, usize)> {
    (symbol >= 0).then(|| ((symbol / period) as u64, (symbol % period) as usize))
}

/// The negative sign says that the P-CCPCH has no STTD (TS 25.211 §5.3.3.5).
fn synchronisation_channel(code: ScramblingCode) -> Vec<[f32; SYMBOL]> {
    let (primary, gain) = (codes::primary_sync_code(), -amplitude(SCH_PART_DB));
    let secondaries =
        CODE_GROUPS[usize::from(code.0 / 8) % CODE_GROUPS.len()].map(codes::secondary_sync_code);
    secondaries.iter().map(|secondary| std::array::from_fn(|i| gain * (primary[i] + secondary[i]))).collect()
}
