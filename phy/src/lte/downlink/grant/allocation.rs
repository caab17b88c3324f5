//! Resource allocations (TS 36.213 §7.1.6) and virtual resource blocks (TS 36.211 §6.2.3).

use std::fmt;
use std::ops::{BitAnd, BitOr, Range, Sub};

use cellbench_types::Bandwidth;

/// A set of resource blocks.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct PrbSet(u128);

impl PrbSet {
    pub const EMPTY: Self = Self(0);

    pub fn all(bandwidth: Bandwidth) -> Self {
        (0..bandwidth.n_rb()).collect()
    }

    pub const fn contains(self, prb: usize) -> bool {
        prb < 128 && self.0 >> prb & 1 == 1
    }

    pub const fn len(self) -> usize {
        self.0.count_ones() as usize
    }

    pub const fn is_empty(self) -> bool {
        self.0 == 0
    }

    /// In ascending order.
    pub fn iter(self) -> impl Iterator<Item = usize> {
        let mut rest = self.0;
        std::iter::from_fn(move || {
            let lowest = (rest != 0).then(|| rest.trailing_zeros() as usize)?;
            rest &= rest - 1;
            Some(lowest)
        })
    }
}

/// Numbers beyond any bandwidth are dropped.
impl FromIterator<usize> for PrbSet {
    fn from_iter<I: IntoIterator<Item = usize>>(prbs: I) -> Self {
        Self(prbs.into_iter().filter(|&prb| prb < 128).fold(0, |set, prb| set | 1 << prb))
    }
}

impl From<PrbRange> for PrbSet {
    fn from(range: PrbRange) -> Self {
        range.prbs().collect()
    }
}

impl BitOr for PrbSet {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

impl BitAnd for PrbSet {
    type Output = Self;

    fn bitand(self, other: Self) -> Self {
        Self(self.0 & other.0)
    }
}

impl Sub for PrbSet {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        Self(self.0 & !other.0)
    }
}

impl fmt::Debug for PrbSet {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_set().entries(self.iter()).finish()
    }
}

/// Contiguous resource blocks.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct PrbRange {
    pub start: usize,
    pub len: usize,
}

impl PrbRange {
    pub const fn prbs(self) -> Range<usize> {
        self.start..self.start + self.len
    }

    /// The resource indication value (TS 36.213 §7.1.6.3, §8.1.1), if the range lies in the bandwidth.
    pub fn riv(self, bandwidth: Bandwidth) -> Option<u32> {
        let (Self { start, len }, n) = (self, bandwidth.n_rb());
        if len == 0 || start + len > n {
            return None;
        }
        Some(if len - 1 <= n / 2 { n * (len - 1) + start } else { n * (n - len + 1) + n - 1 - start } as u32)
    }

    pub fn from_riv(riv: u32, bandwidth: Bandwidth) -> Option<Self> {
        let n = bandwidth.n_rb();
        let (high, low) = (riv as usize / n, riv as usize % n);
        let range = if high + low < n {
            Self { start: low, len: high + 1 }
        } else {
            Self { start: n - 1 - low, len: (n + 1).checked_sub(high)? }
        };
        (range.riv(bandwidth) == Some(riv)).then_some(range)
    }
}

/// The resource blocks of a downlink assignment. Types 0 and 1 go in DCI format 1, the others in 1A.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Allocation {
    /// One bit per resource block group; the first group is the most significant.
    Type0 {
        bitmap: u32,
    },
    Type1 {
        subset: u8,
        shift: bool,
        bitmap: u32,
    },
    Localised(PrbRange),
    Distributed {
        vrbs: PrbRange,
        second_gap: bool,
    },
}

impl Allocation {
    /// The type 0 allocation of the groups that lie wholly within `prbs`.
    pub fn groups_within(prbs: PrbSet, bandwidth: Bandwidth) -> Self {
        let whole = |group| (rbg(bandwidth, group) - prbs).is_empty();
        let bitmap = (0..rbg_count(bandwidth)).fold(0, |bitmap, group| bitmap << 1 | u32::from(whole(group)));
        Self::Type0 { bitmap }
    }

    /// The physical resource blocks in each slot, if the allocation is valid and not empty.
    pub fn prbs(self, bandwidth: Bandwidth) -> Option<[PrbSet; 2]> {
        let (n, p) = (bandwidth.n_rb(), rbg_size(bandwidth));
        let prbs: PrbSet = match self {
            Self::Type0 { bitmap } => {
                (0..n).filter(|prb| bitmap >> (rbg_count(bandwidth) - 1 - prb / p) & 1 == 1).collect()
            }
            Self::Type1 { subset, shift, bitmap } => {
                let members = (0..n).filter(|prb| prb / p % p == usize::from(subset));
                let width = type1_widths(bandwidth).1;
                let skipped = if shift { members.clone().count().checked_sub(width)? } else { 0 };
                let addressed = members.skip(skipped).zip((0..width).rev());
                addressed.filter(|(_, bit)| bitmap >> bit & 1 == 1).map(|(prb, _)| prb).collect()
            }
            Self::Localised(range) => range.riv(bandwidth).map(|_| range.into())?,
            Self::Distributed { vrbs, second_gap } => return distribute(vrbs, second_gap, bandwidth),
        };
        (!prbs.is_empty()).then_some([prbs; 2])
    }
}

/// P of TS 36.213 Table 7.1.6.1-1.
pub const fn rbg_size(bandwidth: Bandwidth) -> usize {
    match bandwidth {
        Bandwidth::N6 => 1,
        Bandwidth::N15 | Bandwidth::N25 => 2,
        Bandwidth::N50 => 3,
        Bandwidth::N75 | Bandwidth::N100 => 4,
    }
}

pub const fn rbg_count(bandwidth: Bandwidth) -> usize {
    bandwidth.n_rb().div_ceil(rbg_size(bandwidth))
}

fn rbg(bandwidth: Bandwidth, group: usize) -> PrbSet {
    (group * rbg_size(bandwidth)..bandwidth.n_rb()).take(rbg_size(bandwidth)).collect()
}

pub(super) const fn riv_width(bandwidth: Bandwidth) -> usize {
    ceil_log2(bandwidth.n_rb() * (bandwidth.n_rb() + 1) / 2)
}

/// Widths of the subset field and of the bitmap in a type 1 allocation.
pub(super) const fn type1_widths(bandwidth: Bandwidth) -> (usize, usize) {
    let subset = ceil_log2(rbg_size(bandwidth));
    (subset, rbg_count(bandwidth) - subset - 1)
}

const fn ceil_log2(x: usize) -> usize {
    x.next_power_of_two().ilog2() as usize
}

/// TS 36.211 §6.2.3.2.
fn distribute(vrbs: PrbRange, second_gap: bool, bandwidth: Bandwidth) -> Option<[PrbSet; 2]> {
    let (n, p) = (bandwidth.n_rb(), rbg_size(bandwidth));
    let gap = match (bandwidth, second_gap) {
        (Bandwidth::N6, false) => 3,
        (Bandwidth::N15, false) => 8,
        (Bandwidth::N25, false) => 12,
        (Bandwidth::N50, false) => 27,
        (Bandwidth::N75, false) => 32,
        (Bandwidth::N100, false) => 48,
        (Bandwidth::N50, true) => 9,
        (Bandwidth::N75 | Bandwidth::N100, true) => 16,
        (_, true) => return None,
    };
    let unit = if second_gap { 2 * gap } else { 2 * gap.min(n - gap) };
    let available = if second_gap { n / unit * unit } else { unit };
    if vrbs.len == 0 || vrbs.prbs().end > available {
        return None;
    }
    let rows = unit.div_ceil(4 * p) * p;
    let nulls = 4 * rows - unit;
    let interleaved = |v: usize| match (v < unit - nulls, v % 4) {
        (true, column @ (0 | 1)) => rows * column + v / 4,
        (true, column) => rows * column + v / 4 - nulls / 2,
        (false, 0 | 2) => v / 2 + nulls / 2 - rows,
        (false, _) => v / 2 + rows,
    };
    Some([0, 1].map(|slot| {
        let physical = |vrb: usize| {
            let prb = (interleaved(vrb % unit) + slot * unit / 2) % unit + vrb / unit * unit;
            if prb < unit / 2 { prb } else { prb + gap - unit / 2 }
        };
        vrbs.prbs().map(physical).collect()
    }))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rivs_number_the_ranges_without_a_hole() {
        for bandwidth in Bandwidth::ALL {
            let count = (bandwidth.n_rb() * (bandwidth.n_rb() + 1) / 2) as u32;
            for riv in 0..1 << 14 {
                assert_eq!(PrbRange::from_riv(riv, bandwidth).is_some(), riv < count, "{bandwidth:?} {riv}");
            }
        }
        assert_eq!(PrbRange::from_riv(11, Bandwidth::N6), Some(PrbRange { start: 0, len: 6 }));
    }

    #[test]
    fn type_1_addresses_either_end_of_a_subset() {
        let prbs = |shift| Allocation::Type1 { subset: 1, shift, bitmap: 0x2001 }.prbs(Bandwidth::N50);
        assert_eq!(prbs(false), Some([PrbSet::from_iter([3, 40]); 2]));
        assert_eq!(prbs(true), Some([PrbSet::from_iter([12, 49]); 2]));
    }

    #[test]
    fn distributed_blocks_never_collide() {
        use Bandwidth::*;
        let first = [(N6, 6), (N15, 14), (N25, 24), (N50, 46), (N75, 64), (N100, 96)].map(|c| (c, false));
        let second = [(N50, 36), (N75, 64), (N100, 96)].map(|c| (c, true));
        for ((bandwidth, len), second_gap) in first.into_iter().chain(second) {
            let slots = |len| distribute(PrbRange { start: 0, len }, second_gap, bandwidth);
            for prbs in slots(len).unwrap() {
                assert_eq!((prbs & PrbSet::all(bandwidth)).len(), len, "{bandwidth:?}");
            }
            assert_eq!(slots(len + 1), None);
        }
    }

    #[test]
    fn distributed_blocks_hop_by_the_gap() {
        let slots = distribute(PrbRange { start: 0, len: 2 }, false, Bandwidth::N25);
        assert_eq!(slots, Some([PrbSet::from_iter([0, 6]), PrbSet::from_iter([12, 18])]));
    }
}
