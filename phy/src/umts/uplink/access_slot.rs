//! When a UE may send preambles and RACH messages (TS 25.211 §7.3, TS 25.214 §6.1).

use std::ops::Range;

use cellbench_types::umts::{CHIPS_PER_SLOT, PrachConfig};

const CHIPS: i64 = 2 * CHIPS_PER_SLOT as i64;
const PER_TWO_FRAMES: u64 = 15;
/// The rest of the two frames is access slot set 2.
const FIRST_SET: u64 = 8;
const SUB_CHANNELS: u64 = 12;

/// An access slot, counted from the start of a cell's frame 0, as are the chips of its methods.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct AccessSlot(pub u64);

impl AccessSlot {
    /// The first one whose preamble starts at `chip` or later.
    pub fn at_or_after(chip: i64, config: &PrachConfig) -> Self {
        Self(((chip + preamble_to_aich(config)).max(0) as u64).div_ceil(CHIPS as u64))
    }

    /// Of which a UE that is ready at `chip` picks one for its first preamble: the available ones of the next full
    /// access slot set that has any.
    pub fn first_choices(chip: i64, config: &PrachConfig) -> Vec<Self> {
        let earliest = Self::at_or_after(chip, config);
        let first = if earliest.set().start == earliest.0 { earliest } else { Self(earliest.set().end) };
        let Some(first) = first.available_from(config) else { return Vec::new() };
        (first.0..first.set().end).map(Self).filter(|slot| slot.is_available(config)).collect()
    }

    /// Where the preamble goes that follows an unanswered one in this slot. None if the cell offers no sub-channel.
    pub fn next_attempt(self, config: &PrachConfig) -> Option<Self> {
        Self(self.0 + distance(config)).available_from(config)
    }

    /// The first available one, this included.
    pub fn available_from(self, config: &PrachConfig) -> Option<Self> {
        (self.0..self.0 + SUB_CHANNELS).map(Self).find(|slot| slot.is_available(config))
    }

    /// The start of its acquisition indicator, in the downlink.
    pub fn aich_chip(self) -> i64 {
        self.0 as i64 * CHIPS
    }

    pub fn preamble_chip(self, config: &PrachConfig) -> i64 {
        self.aich_chip() - preamble_to_aich(config)
    }

    /// The start of the message, if the preamble in this slot is acknowledged.
    pub fn message_chip(self, config: &PrachConfig) -> i64 {
        Self(self.0 + distance(config)).preamble_chip(config)
    }

    fn is_available(self, config: &PrachConfig) -> bool {
        config.sub_channels >> (self.0 % SUB_CHANNELS) & 1 == 1
    }

    fn set(self) -> Range<u64> {
        let zero = self.0 - self.0 % PER_TWO_FRAMES;
        match self.0 - zero < FIRST_SET {
            true => zero..zero + FIRST_SET,
            false => zero + FIRST_SET..zero + PER_TWO_FRAMES,
        }
    }
}

/// τ_p-a in chips.
fn preamble_to_aich(config: &PrachConfig) -> i64 {
    if config.aich_long_timing { 12_800 } else { 7680 }
}

/// τ_p-m, and the least τ_p-p, in access slots.
fn distance(config: &PrachConfig) -> u64 {
    if config.aich_long_timing { 4 } else { 3 }
}

#[cfg(test)]
mod tests {
    use cellbench_types::umts::CommonConfig;

    use super::*;

    #[test]
    fn a_sub_channel_has_the_access_slots_of_ts_25_214_table_7() {
        for (sub_channel, numbers) in [(0, [0, 12, 9, 6, 3]), (8, [8, 5, 2, 14, 11])] {
            let config = PrachConfig { sub_channels: 1 << sub_channel, ..CommonConfig::default().prach };
            let first = AccessSlot(0).available_from(&config);
            let slots = std::iter::successors(first, |slot| slot.next_attempt(&config));
            assert!(slots.take(5).map(|slot| slot.0 % 15).eq(numbers), "sub-channel {sub_channel}");
        }
    }

    #[test]
    fn the_first_preamble_waits_for_a_full_set() {
        let config = PrachConfig { sub_channels: 0b11_0000_0010, ..CommonConfig::default().prach };
        let start = AccessSlot(0).preamble_chip(&config);
        assert_eq!(AccessSlot::first_choices(start, &config), [AccessSlot(1)]);
        assert_eq!(AccessSlot::first_choices(start + 1, &config), [8, 9, 13].map(AccessSlot));
        assert_eq!(AccessSlot::first_choices(0, &PrachConfig { sub_channels: 0, ..config }), []);
    }
}
