//! Chips, frames and channel numbers (TS 25.211 §5, TS 25.101 §5.4).

use std::fmt;

use crate::{Band, Earfcn, StreamFormat};

pub const CHIP_RATE_HZ: u32 = 3_840_000;
pub const CHIPS_PER_SLOT: usize = 2560;
pub const SLOTS_PER_FRAME: usize = 15;
pub const CHIPS_PER_FRAME: usize = SLOTS_PER_FRAME * CHIPS_PER_SLOT;
/// In one block of the sample stream, which is 1 ms.
pub const CHIPS_PER_BLOCK: usize = CHIPS_PER_FRAME / 10;
const RASTER_HZ: u64 = 200_000;

/// A cell's primary scrambling code, 0 to 511.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ScramblingCode(pub u16);

/// A radio frame in one cell's numbering. It never wraps; the SFN is derived from it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Frame(pub u64);

impl Frame {
    pub const PERIOD: u64 = 4096;

    pub const fn sfn(self) -> u16 {
        (self.0 % Self::PERIOD) as u16
    }
}

impl std::ops::Add<u64> for Frame {
    type Output = Self;

    fn add(self, frames: u64) -> Self {
        Self(self.0 + frames)
    }
}

/// A downlink channel number, as RRC signals it. Within the bench a carrier goes by the [`Earfcn`] of its frequency.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Uarfcn(pub u16);

/// TS 25.101 Table 5.1: the band, and F_DL_Offset in MHz.
const OFFSETS: [(u8, i64); 14] = [
    (1, 0),
    (2, 0),
    (3, 1575),
    (4, 1805),
    (5, 0),
    (7, 2175),
    (8, 340),
    (12, -37),
    (13, -55),
    (14, -63),
    (19, 735),
    (20, -109),
    (25, 910),
    (26, -291),
];

impl Uarfcn {
    /// None if the band has no UTRA, or the carrier is off the 200 kHz raster.
    pub fn of(carrier: Earfcn) -> Option<Self> {
        let (_, offset_mhz) = OFFSETS.into_iter().find(|&(band, _)| Band::new(band) == carrier.band())?;
        let hz = carrier.downlink_hz()?.checked_add_signed(-offset_mhz * 1_000_000)?;
        hz.is_multiple_of(RASTER_HZ).then_some(Self((hz / RASTER_HZ) as u16))
    }

    /// None if it lies outside this band.
    pub fn carrier(self, band: Band) -> Option<Earfcn> {
        band.earfcns().map(Earfcn).find(|&carrier| Self::of(carrier) == Some(self))
    }
}

impl fmt::Display for Uarfcn {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

impl StreamFormat {
    /// None unless that is a whole number, and at least two.
    pub const fn samples_per_chip(self) -> Option<usize> {
        let rate = self.sample_rate_hz();
        match rate.is_multiple_of(CHIP_RATE_HZ) && rate > CHIP_RATE_HZ {
            true => Some((rate / CHIP_RATE_HZ) as usize),
            false => None,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_edge_channels_are_those_of_ts_25_101_table_5_2() {
        for (band, lowest, highest) in [
            (1, 10562, 10838),
            (2, 9662, 9938),
            (3, 1162, 1513),
            (4, 1537, 1738),
            (5, 4357, 4458),
            (8, 2937, 3088),
        ] {
            let earfcns = Band::new(band).unwrap().earfcns();
            let edges = [earfcns.start() + 24, earfcns.end() - 23].map(|n| Uarfcn::of(Earfcn(n)));
            assert_eq!(edges, [Some(Uarfcn(lowest)), Some(Uarfcn(highest))], "band {band}");
        }
    }

    #[test]
    fn a_carrier_needs_the_raster_and_a_band_with_utra() {
        assert_eq!(Uarfcn(10700).carrier(Band::new(1).unwrap()), Some(Earfcn(300)));
        assert_eq!([Earfcn(351), Earfcn(9300)].map(Uarfcn::of), [None, None]);
    }
}
