//! What the DPCH and the PRACH's message share: a data part on I and a control part on Q, under one scrambling code
//! (TS 25.211 §5.2.1.1, §5.2.2.1.3; TS 25.213 §4.2).

use std::ops::Range;

use cellbench_types::umts::{
    CHIPS_PER_SLOT, Cctrch, ChannelisationCode, PrachConfig, SLOTS_PER_FRAME, ScramblingCode, UplinkDpch,
};
use num_complex::Complex32;

use super::UplinkError;
use crate::coding::vectorised;
use crate::umts::codes;
use crate::umts::transport::Link;

/// The chips of a control symbol.
pub(super) const SYMBOL: usize = 256;
pub(super) const SYMBOLS: usize = CHIPS_PER_SLOT / SYMBOL;
pub(super) const TFCI_BITS: usize = 2;
/// Those of a DPCCH.
pub(super) const TPC: Range<usize> = 8..SYMBOLS;
/// The spreading factor at which the noise is measured.
pub(super) const IDLE_FACTOR: usize = 64;
/// The data codes of lower ones are no part of the same branch.
const LOWEST_FACTOR: u16 = 16;

/// The frame synchronisation words among the pilot bits, with slot 0 on the left (TS 25.211 Tables 3, 4 and 8).
const WORDS: [u16; 4] =
    [0b100_0111_1010_1100, 0b101_0011_0111_0000, 0b110_0010_0110_1011, 0b001_0100_0011_1011];
const ONES: u16 = 0b111_1111_1111_1111;
const DPCCH_PILOTS: &[u16] = &[ONES, WORDS[0], WORDS[1], ONES, WORDS[2], WORDS[3]];
const PRACH_PILOTS: &[u16] = &[ONES, WORDS[0], ONES, WORDS[1], ONES, WORDS[2], ONES, WORDS[3]];

pub(super) struct Format {
    pub(super) scrambling: Vec<Complex32>,
    pub(super) control_code: Vec<f32>,
    /// At the highest spreading factor. The code of a lower one is its beginning.
    pub(super) data_code: Vec<f32>,
    /// One that the UE does not use.
    pub(super) idle_code: Vec<f32>,
    pub(super) min_spreading_factor: u16,
    pilots: &'static [u16],
}

impl Format {
    pub(super) fn dpch(config: &UplinkDpch) -> Result<Self, UplinkError> {
        let [control, data] = [0, 64].map(|number| ChannelisationCode { spreading_factor: 256, number });
        let scrambling = codes::uplink_scrambling(config.scrambling_code).collect();
        Self::new(scrambling, control, data, config.min_spreading_factor, DPCCH_PILOTS)
    }

    pub(super) fn prach(
        cell: ScramblingCode,
        config: &PrachConfig,
        signature: u8,
    ) -> Result<Self, UplinkError> {
        let (control, data) = (codes::prach_control_code(signature), codes::prach_data_code(signature, 256));
        let number = codes::prach_code_number(cell, config.preamble_scrambling_code);
        let scrambling = codes::prach_message_scrambling(number).collect();
        Self::new(scrambling, control, data, config.min_spreading_factor, PRACH_PILOTS)
    }

    fn new(
        scrambling: Vec<Complex32>,
        control: ChannelisationCode,
        data: ChannelisationCode,
        min_spreading_factor: u16,
        pilots: &'static [u16],
    ) -> Result<Self, UplinkError> {
        if !(LOWEST_FACTOR..=SYMBOL as u16).contains(&min_spreading_factor) {
            return Err(UplinkError::SpreadingFactor(min_spreading_factor));
        }
        let chips = |code| codes::ovsf(code).map(Iterator::collect).ok_or(UplinkError::Signature);
        // In the other half of the tree.
        let idle =
            ChannelisationCode { spreading_factor: IDLE_FACTOR as u16, number: (data.number / 4) ^ 32 };
        let (control_code, data_code, idle_code) = (chips(control)?, chips(data)?, chips(idle)?);
        Ok(Self { scrambling, control_code, data_code, idle_code, min_spreading_factor, pilots })
    }

    /// The first symbols of a slot, as +1 for 0 and -1 for 1. The TFCI follows them.
    pub(super) fn pilots(&self, slot: usize) -> impl ExactSizeIterator<Item = f32> + use<> {
        self.pilots.iter().map(move |word| 1.0 - 2.0 * f32::from(word >> (SLOTS_PER_FRAME - 1 - slot) & 1))
    }

    pub(super) fn scrambling(&self, slot: usize) -> &[Complex32] {
        &self.scrambling[slot * CHIPS_PER_SLOT..][..CHIPS_PER_SLOT]
    }

    /// As many chips as there are control symbols for. `data` is the slot's data part, if it has one.
    pub(super) fn spread(&self, slot: usize, control: &[f32], data: &[f32], chips: &mut [Complex32]) {
        vectorised! {
            for (chips, symbol) in chips.chunks_mut(SYMBOL).zip(control) {
                for (chip, code) in chips.iter_mut().zip(&self.control_code) {
                    *chip = Complex32::new(0.0, symbol * code);
                }
            }
            for (chips, symbol) in chips.chunks_mut(CHIPS_PER_SLOT / data.len().max(1)).zip(data) {
                for (chip, code) in chips.iter_mut().zip(&self.data_code) {
                    chip.re = symbol * code;
                }
            }
            for (chip, code) in chips.iter_mut().zip(self.scrambling(slot)) {
                *chip *= code * std::f32::consts::FRAC_1_SQRT_2;
            }
        }
    }
}

pub(super) fn link(min_spreading_factor: u16) -> Link {
    Link::Uplink { min_spreading_factor }
}

/// The length of a PRACH message.
pub(super) fn message_frames(cctrch: &Cctrch) -> u64 {
    cctrch.channels.first().map_or(1, |channel| channel.tti_frames.into())
}

#[cfg(test)]
mod tests {
    use cellbench_types::umts::{CommonConfig, DedicatedConfig};

    use super::*;

    #[test]
    fn the_pilot_bits_are_those_of_ts_25_211() {
        let dpch = Format::dpch(&DedicatedConfig::signalling(0).uplink).unwrap();
        let prach = Format::prach(ScramblingCode(0), &CommonConfig::default().prach, 0).unwrap();
        let table = |format: &Format| {
            let row = |slot| format.pilots(slot).map(|bit| if bit < 0.0 { '1' } else { '0' }).collect();
            (0..SLOTS_PER_FRAME).map(row).collect::<Vec<String>>().join(" ")
        };
        assert_eq!(
            table(&dpch),
            "111110 100110 101101 100100 110101 111110 111100 110100 101110 111111 101101 110111 110100 100111 100111"
        );
        assert_eq!(
            table(&prach),
            "11111110 10101110 10111011 10101010 11101011 11111110 11111010 11101010 10111110 11111111 10111011 \
             11101111 11101010 10101111 10101111"
        );
    }
}
