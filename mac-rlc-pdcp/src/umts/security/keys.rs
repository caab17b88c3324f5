//! Which key and which COUNT a PDU or a message has (TS 33.102 §6.4.8, §6.5.4.1, §6.6.4.1).
//!
//! Each goes by its index: its sequence number without the wrap-around.

/// START is the top 20 bits of a COUNT.
const START_SHIFT: u8 = 12;
const MAX_START: u32 = u32::MAX >> START_SHIFT;

#[derive(Clone, Copy)]
struct Period<K> {
    key: K,
    from: u32,
    first_count: u32,
}

impl<K> Period<K> {
    fn count(&self, index: u32) -> u32 {
        self.first_count.wrapping_add(index.saturating_sub(self.from))
    }
}

/// The keys of one direction of one bearer.
#[derive(Clone, Copy)]
pub(in crate::umts) struct Keys<K> {
    sn_bits: u8,
    /// The latest first. One can be replaced while it is still pending, and the one before it still in use.
    periods: [Option<Period<K>>; 3],
}

impl<K: Copy> Keys<K> {
    pub(in crate::umts) const fn new(sn_bits: u8) -> Self {
        Self { sn_bits, periods: [None; 3] }
    }

    /// Without a START value the hyper frame number counts on.
    pub(in crate::umts) fn change(&mut self, key: K, start: Option<u32>, from: u32) {
        let first_count = match (start, self.latest_count(from)) {
            (None, Some(count)) => count,
            _ => (start.unwrap_or(0) << START_SHIFT) | (from % (1 << self.sn_bits)),
        };
        self.periods = [Some(Period { key, from, first_count }), self.periods[0], self.periods[1]];
    }

    pub(in crate::umts) fn abandon_change(&mut self) {
        self.periods = [self.periods[1], self.periods[2], None];
    }

    /// The key and the COUNT. None if the index lies before all keys.
    pub(in crate::umts) fn at(&self, index: u32) -> Option<(K, u32)> {
        let period = self.periods.iter().flatten().find(|period| period.from <= index)?;
        Some((period.key, period.count(index)))
    }

    /// The COUNT under the latest key: at this index, or at its activation if that is still to come.
    pub(in crate::umts) fn latest_count(&self, index: u32) -> Option<u32> {
        self.periods[0].map(|latest| latest.count(index))
    }

    /// The indices begin again, with this hyper frame number. A key that was pending holds at once.
    pub(in crate::umts) fn restart(&mut self, hfn: u32) {
        for period in self.periods.iter_mut().flatten() {
            (period.from, period.first_count) = (0, hfn << self.sn_bits);
        }
    }
}

/// TS 25.331 §8.5.9.
pub(in crate::umts) fn next_start(counts: impl Iterator<Item = Option<u32>>) -> Option<u32> {
    counts.flatten().max().map(|count| MAX_START.min((count >> START_SHIFT) + 2))
}
