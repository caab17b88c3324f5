//! Where the bits of each channel are (TS 25.211 §5.3, §7).

use std::ops::Range;

use cellbench_types::umts::{
    CHIPS_PER_FRAME, CHIPS_PER_SLOT, ChannelisationCode, DownlinkDpch, Frame, SLOTS_PER_FRAME, SccpchConfig,
};

use super::ConfigError;
use crate::umts::transport::Link;

/// The chips of a CPICH symbol. Every channel starts with one, so they are the unit of time here.
pub(super) const SYMBOL: usize = 256;
pub(super) const SLOT_SYMBOLS: i64 = (CHIPS_PER_SLOT / SYMBOL) as i64;
pub(super) const FRAME_SYMBOLS: i64 = (CHIPS_PER_FRAME / SYMBOL) as i64;
pub(super) const ACCESS_SLOT_SYMBOLS: i64 = 2 * SLOT_SYMBOLS;
/// The rest of a PICH frame is silent.
pub(super) const PICH_SYMBOLS: usize = 144;
/// τ_PICH.
const PICH_LEAD_SYMBOLS: i64 = 3 * SLOT_SYMBOLS;

/// Symbols 1 and 3 of Table 12 in each slot. Symbols 0 and 2 are 11.
const PILOTS: [[u8; SLOTS_PER_FRAME]; 2] =
    [[3, 0, 1, 0, 2, 3, 3, 2, 1, 3, 1, 2, 2, 0, 0], [2, 2, 1, 0, 1, 2, 0, 0, 2, 3, 1, 3, 0, 3, 3]];

/// How a bit is sent.
pub(super) fn sign(bit: bool) -> f32 {
    if bit { -1.0 } else { 1.0 }
}

pub(super) fn amplitude(db: f32) -> f32 {
    10f32.powf(db / 20.0)
}

/// A channel that carries a CCTrCH. A slot holds Data1, TPC, TFCI, Data2 and the pilots, in this order.
#[derive(Clone, Copy, Debug)]
pub(super) struct Layout {
    pub(super) code: ChannelisationCode,
    /// The symbol at which its frame 0 starts.
    offset: i64,
    data1: usize,
    tpc: usize,
    tfci: usize,
    pilots: usize,
    /// If not, that field is silent.
    pub(super) has_tfci: bool,
}

impl Layout {
    /// Its gap for the SCH is where a DPCH has its TPC.
    pub(super) const PCCPCH: Self = Self {
        code: ChannelisationCode { spreading_factor: 256, number: 1 },
        offset: 0,
        data1: 0,
        tpc: 2,
        tfci: 0,
        pilots: 0,
        has_tfci: false,
    };

    /// The formats of Table 18 that have a TFCI and no pilots.
    pub(super) fn sccpch(config: &SccpchConfig) -> Result<Self, ConfigError> {
        let tfci = if config.code.spreading_factor >= 128 { 2 } else { 8 };
        let offset = symbols(config.timing_offset_chips)?;
        Ok(Self { code: config.code, offset, data1: 0, tpc: 0, tfci, pilots: 0, has_tfci: true })
    }

    /// Formats 2 to 13 of Table 11.
    pub(super) fn dpch(config: &DownlinkDpch) -> Result<Self, ConfigError> {
        let &DownlinkDpch { code, pilot_bits, has_tfci, .. } = config;
        let (data1, tpc, tfci) = match (code.spreading_factor, pilot_bits) {
            (256, 2 | 4 | 8) => (2, 2, 2 * usize::from(has_tfci)),
            (128, 4 | 8) => (6, 2, 2 * usize::from(has_tfci)),
            (64, 8) => (12, 4, 8),
            (32, 8) => (28, 4, 8),
            (spreading_factor, _) => return Err(ConfigError::SlotFormat { spreading_factor, pilot_bits }),
        };
        let offset = symbols(config.offset_chips)?;
        Ok(Self { code, offset, data1, tpc, tfci, pilots: pilot_bits.into(), has_tfci })
    }

    pub(super) fn bits_per_symbol(&self) -> usize {
        2 * SYMBOL / usize::from(self.code.spreading_factor)
    }

    pub(super) fn slot_bits(&self) -> usize {
        SLOT_SYMBOLS as usize * self.bits_per_symbol()
    }

    pub(super) fn frame_bits(&self) -> usize {
        SLOTS_PER_FRAME * self.slot_bits()
    }

    pub(super) fn link(&self) -> Link {
        Link::Downlink { frame_bits: self.data_places().count() }
    }

    /// The first symbol of a slot, which is counted from the channel's frame 0.
    pub(super) fn slot_start(&self, slot: u64) -> i64 {
        self.offset + slot as i64 * SLOT_SYMBOLS
    }

    pub(super) fn frame_start(&self, frame: Frame) -> i64 {
        self.offset + frame.0 as i64 * FRAME_SYMBOLS
    }

    /// The first slot that starts with this symbol or later.
    pub(super) fn slot_from(&self, symbol: i64) -> u64 {
        ((symbol - self.offset).max(0) as u64).div_ceil(SLOT_SYMBOLS as u64)
    }

    pub(super) fn frame_from(&self, symbol: i64) -> Frame {
        Frame(self.slot_from(symbol).div_ceil(SLOTS_PER_FRAME as u64))
    }

    /// The frame that has this symbol, and the symbol's first bit in it. None before frame 0.
    pub(super) fn locate(&self, symbol: i64) -> Option<(Frame, usize)> {
        let (passed, length) = (u64::try_from(symbol - self.offset).ok()?, FRAME_SYMBOLS as u64);
        Some((Frame(passed / length), (passed % length) as usize * self.bits_per_symbol()))
    }

    /// Within a slot.
    pub(super) fn tpc_field(&self) -> Range<usize> {
        self.data1..self.data1 + self.tpc
    }

    /// The symbol of a slot that holds the whole TPC field.
    pub(super) fn tpc_symbol(&self) -> i64 {
        (self.data1 / self.bits_per_symbol()) as i64
    }

    /// Within a frame.
    pub(super) fn tfci_places(&self) -> impl Iterator<Item = usize> + use<> {
        let (first, count) = (self.tpc_field().end, self.tfci);
        self.slots().flat_map(move |slot| slot + first..slot + first + count)
    }

    /// Within a frame.
    pub(super) fn data_places(&self) -> impl Iterator<Item = usize> + use<> {
        let (data1, data2, end) =
            (self.data1, self.tpc_field().end + self.tfci, self.slot_bits() - self.pilots);
        self.slots().flat_map(move |slot| (slot..slot + data1).chain(slot + data2..slot + end))
    }

    /// The place within this slot of a frame, and the value, of each pilot bit.
    pub(super) fn pilots(&self, slot: usize) -> impl Iterator<Item = (usize, f32)> + use<> {
        let pattern = 0b1100_1100 | PILOTS[0][slot] << 4 | PILOTS[1][slot];
        // Two bits are symbol 1 alone.
        let pattern = if self.pilots == 2 { pattern << 2 } else { pattern };
        let first = self.slot_bits() - self.pilots;
        (0..self.pilots).map(move |i| (first + i, sign(pattern << i & 0x80 != 0)))
    }

    fn slots(&self) -> impl Iterator<Item = usize> + use<> {
        (0..self.frame_bits()).step_by(self.slot_bits())
    }
}

fn symbols(chips: u32) -> Result<i64, ConfigError> {
    let whole = chips.is_multiple_of(SYMBOL as u32);
    if whole { Ok(i64::from(chips) / SYMBOL as i64) } else { Err(ConfigError::Offset(chips)) }
}

/// Where the paging indicators are. A paging occasion is the P-CCPCH frame in which a PICH frame starts.
#[derive(Clone, Copy, Debug)]
pub(super) struct PichLayout {
    /// The symbol at which the PICH frame of occasion 0 starts.
    pub(super) offset: i64,
    indicators: usize,
}

impl PichLayout {
    pub(super) fn new(config: &SccpchConfig) -> Result<Self, ConfigError> {
        if !matches!(config.paging_indicators, 18 | 36 | 72 | 144) {
            return Err(ConfigError::PagingIndicators(config.paging_indicators));
        }
        let offset = (symbols(config.timing_offset_chips)? - PICH_LEAD_SYMBOLS).rem_euclid(FRAME_SYMBOLS);
        Ok(Self { offset, indicators: config.paging_indicators.into() })
    }

    /// The symbols of an occasion's PICH frame that carry this indicator (§5.3.3.10).
    pub(super) fn indicator(&self, occasion: Frame, pi: u8) -> Range<usize> {
        let sfn = usize::from(occasion.sfn());
        let shift = 18 * (sfn + sfn / 8 + sfn / 64 + sfn / 512) % 144 * self.indicators / 144;
        let (q, length) = ((usize::from(pi) + shift) % self.indicators, PICH_SYMBOLS / self.indicators);
        q * length..(q + 1) * length
    }
}

/// The S-CCPCH frame that has the message for a paging occasion: it starts τ_PICH after the PICH frame's end (§7.2).
pub fn pch_frame(config: &SccpchConfig, occasion: Frame) -> Frame {
    occasion + 1 + u64::from(i64::from(config.timing_offset_chips) < PICH_LEAD_SYMBOLS * SYMBOL as i64)
}

#[cfg(test)]
mod tests {
    use cellbench_types::umts::{CommonConfig, DedicatedConfig};

    use super::*;

    fn bits(values: impl Iterator<Item = f32>) -> String {
        values.map(|value| if value < 0.0 { '1' } else { '0' }).collect()
    }

    fn dpch(spreading_factor: u16, pilot_bits: u8, has_tfci: bool) -> Result<Layout, ConfigError> {
        let code = ChannelisationCode { spreading_factor, number: 9 };
        Layout::dpch(&DownlinkDpch { code, pilot_bits, has_tfci, ..DedicatedConfig::signalling(0).downlink })
    }

    #[test]
    fn the_slots_have_the_data_bits_of_tables_11_and_18() {
        let sccpch = Layout::sccpch(&CommonConfig::default().sccpch);
        let layouts =
            [Ok(Layout::PCCPCH), sccpch, dpch(256, 2, true), dpch(128, 4, false), dpch(64, 8, false)];
        let layouts = layouts.map(Result::unwrap);
        assert_eq!(
            layouts.map(|layout| layout.data_places().count() / 15),
            [18, 72, 2 + 12, 6 + 28, 12 + 48]
        );
        assert!(dpch(128, 2, false).is_err());
    }

    #[test]
    fn the_pilots_are_those_of_table_12() {
        let pilots =
            |count, slot| bits(dpch(256, count, false).unwrap().pilots(slot).map(|(_, value)| value));
        assert_eq!([pilots(2, 2), pilots(4, 4), pilots(8, 1)], ["01", "1110", "11001110"]);
    }

    #[test]
    fn a_page_follows_its_indicator_by_three_slots() {
        for timing_offset_chips in [0, 29 * 256, 30 * 256, 149 * 256] {
            let config = SccpchConfig { timing_offset_chips, ..CommonConfig::default().sccpch };
            let pich_end = PichLayout::new(&config).unwrap().offset + 8 * FRAME_SYMBOLS;
            assert_eq!(
                Layout::sccpch(&config).unwrap().frame_start(pch_frame(&config, Frame(7))),
                pich_end + 30
            );
        }
        // 18 × (75 + 9 + 1) mod 144 = 90, which moves 18 indicators by 11 places.
        let pich = PichLayout::new(&CommonConfig::default().sccpch).unwrap();
        assert_eq!(pich.indicator(Frame(75), 10), 24..32);
    }
}
