//! One UE's dedicated channel.

use std::ops::Range;

use cellbench_types::Tti;
use cellbench_types::umts::{DownlinkDpch, Frame, SLOTS_PER_FRAME, TransportBlock};
use num_complex::Complex32;

use super::coded::CodedChannel;
use super::{BLOCK_SYMBOLS, Schedule};
use crate::umts::downlink::ConfigError;
use crate::umts::downlink::layout::{Layout, SYMBOL, amplitude, sign};

/// Relative to the CPICH (TS 34.108 §6.1.5).
const INITIAL_POWER_DB: f32 = -5.0;

/// Its frame k starts `offset_chips` after the cell's, and has the CFN k mod 256. Slots are counted from its frame 0.
pub struct Dpch {
    channel: CodedChannel,
    /// Whether the UE is to go up.
    commands: Schedule<bool>,
    amplitude: f32,
}

impl Dpch {
    pub fn new(config: &DownlinkDpch) -> Result<Self, ConfigError> {
        let layout = Layout::dpch(config)?;
        let mut channel = CodedChannel::new(layout, &config.cctrch)?;
        let pilot_amplitude = amplitude(f32::from(config.pilot_power_offset) / 4.0);
        for (slot, bits) in channel.bits.chunks_exact_mut(layout.slot_bits()).enumerate() {
            layout.pilots(slot).for_each(|(place, value)| bits[place] = value * pilot_amplitude);
        }
        Ok(Self { channel, commands: Schedule::new(|| true), amplitude: amplitude(INITIAL_POWER_DB) })
    }

    pub fn set_block(&mut self, frame: Frame, block: Option<TransportBlock>) {
        self.channel.set_blocks(frame, [block.as_slice(), &[]]);
    }

    /// The slots whose TPC field is in this block.
    pub fn tpc_slots(&self, tti: Tti) -> Range<u64> {
        let layout = &self.channel.layout;
        let first = tti.0 as i64 * BLOCK_SYMBOLS - layout.tpc_symbol();
        layout.slot_from(first)..layout.slot_from(first + BLOCK_SYMBOLS)
    }

    /// A slot without a command says "up".
    pub fn set_tpc(&mut self, slot: u64, up: bool) {
        *self.commands.entry(slot, |_| ()) = up;
    }

    /// That of the data fields, from the next block on. It starts at -5 dB.
    pub fn set_power(&mut self, db_relative_to_cpich: f32) {
        self.amplitude = amplitude(db_relative_to_cpich);
    }

    #[inline(always)]
    pub(super) fn spread(&mut self, symbol: i64, chips: &mut [Complex32; SYMBOL]) {
        let layout = self.channel.layout;
        let slot = layout.slot_from(symbol - layout.tpc_symbol());
        if layout.slot_start(slot) + layout.tpc_symbol() == symbol {
            let up = self.commands.get(slot).is_none_or(|&up| up);
            let first = slot as usize % SLOTS_PER_FRAME * layout.slot_bits();
            self.channel.bits[first..][layout.tpc_field()].fill(sign(up));
        }
        self.channel.spread(symbol, self.amplitude, chips);
    }
}
