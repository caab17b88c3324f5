//! The processor time that the PHY thread takes for a subframe.

use std::sync::atomic::{AtomicU32, AtomicU64, Ordering};
use std::time::Duration;

/// One for each microsecond. The last also counts all that took longer.
const BINS: usize = 4000;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Load {
    pub subframes: u64,
    pub median_us: u64,
    pub p999_us: u64,
    pub worst_us: u64,
}

pub(super) struct Histogram {
    bins: Box<[AtomicU32]>,
    worst_us: AtomicU64,
}

impl Histogram {
    pub(super) fn new() -> Self {
        Self { bins: (0..BINS).map(|_| AtomicU32::new(0)).collect(), worst_us: AtomicU64::new(0) }
    }

    pub(super) fn add(&self, time: Duration) {
        let us = time.as_nanos().div_ceil(1000) as u64;
        self.bins[(us as usize).min(BINS - 1)].fetch_add(1, Ordering::Relaxed);
        self.worst_us.fetch_max(us, Ordering::Relaxed);
    }

    /// Since the last call. Percentiles are by nearest rank.
    pub(super) fn take(&self) -> Load {
        let mut subframes = 0;
        let mut accumulate = |bin: &AtomicU32| {
            subframes += u64::from(bin.swap(0, Ordering::Relaxed));
            subframes
        };
        let totals: Vec<u64> = self.bins.iter().map(&mut accumulate).collect();
        let rank =
            |per_mille: u64| totals.partition_point(|&total| 1000 * total < per_mille * subframes) as u64;
        let worst_us = self.worst_us.swap(0, Ordering::Relaxed);
        Load { subframes, median_us: rank(500), p999_us: rank(999), worst_us }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn percentiles_are_by_nearest_rank_and_start_afresh() {
        let histogram = Histogram::new();
        (1..2000).chain([9000]).for_each(|us| histogram.add(Duration::from_micros(us)));
        assert_eq!(
            histogram.take(),
            Load { subframes: 2000, median_us: 1000, p999_us: 1998, worst_us: 9000 }
        );
        assert_eq!(histogram.take(), Load::default());
    }
}
