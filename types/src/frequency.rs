//! Bands, channel numbers and the sample stream that carries them (TS 36.101 §5.6, §5.7.3).

use std::fmt;
use std::ops::RangeInclusive;

pub const SUBCARRIER_SPACING_HZ: u32 = 15_000;
const RASTER_HZ: u64 = 100_000;

/// An LTE channel bandwidth; the discriminant is its number of resource blocks.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Bandwidth {
    N6 = 6,
    N15 = 15,
    N25 = 25,
    N50 = 50,
    N75 = 75,
    N100 = 100,
}

impl Bandwidth {
    /// In the order of the MIB's `dl-Bandwidth`.
    pub const ALL: [Self; 6] = [Self::N6, Self::N15, Self::N25, Self::N50, Self::N75, Self::N100];

    pub fn from_n_rb(n_rb: usize) -> Option<Self> {
        Self::ALL.into_iter().find(|bandwidth| bandwidth.n_rb() == n_rb)
    }

    pub const fn n_rb(self) -> usize {
        self as usize
    }

    pub const fn subcarriers(self) -> usize {
        12 * self.n_rb()
    }

    /// The FFT size at the usual sample rate for this bandwidth.
    pub const fn fft_size(self) -> usize {
        match self {
            Self::N6 => 128,
            Self::N15 => 256,
            Self::N25 => 512,
            Self::N50 => 1024,
            Self::N75 => 1536,
            Self::N100 => 2048,
        }
    }

    pub const fn channel_hz(self) -> u32 {
        match self {
            Self::N6 => 1_400_000,
            _ => 200_000 * self as u32,
        }
    }
}

/// A downlink channel number. The uplink is at the band's default duplex distance.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Earfcn(pub u32);

impl Earfcn {
    pub fn band(self) -> Option<Band> {
        Band::all().find(|band| band.earfcns().contains(&self.0))
    }

    pub fn downlink_hz(self) -> Option<u64> {
        self.band().map(|band| (band.downlink_low + u64::from(self.0 - band.first)) * RASTER_HZ)
    }

    pub fn uplink_hz(self) -> Option<u64> {
        self.band().map(|band| (band.uplink_low + u64::from(self.0 - band.first)) * RASTER_HZ)
    }
}

impl fmt::Display for Earfcn {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

/// An FDD operating band. Its edges are in units of the 100 kHz raster.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Band {
    number: u8,
    downlink_low: u64,
    uplink_low: u64,
    first: u32,
    last: u32,
}

/// TS 36.101 Table 5.7.3-1: band, F_DL_low, F_UL_low, first and last downlink EARFCN.
const BANDS: [(u8, u64, u64, u32, u32); 17] = [
    (1, 21100, 19200, 0, 599),
    (2, 19300, 18500, 600, 1199),
    (3, 18050, 17100, 1200, 1949),
    (4, 21100, 17100, 1950, 2399),
    (5, 8690, 8240, 2400, 2649),
    (7, 26200, 25000, 2750, 3449),
    (8, 9250, 8800, 3450, 3799),
    (12, 7290, 6990, 5010, 5179),
    (13, 7460, 7770, 5180, 5279),
    (14, 7580, 7880, 5280, 5379),
    (17, 7340, 7040, 5730, 5849),
    (18, 8600, 8150, 5850, 5999),
    (19, 8750, 8300, 6000, 6149),
    (20, 7910, 8320, 6150, 6449),
    (25, 19300, 18500, 8040, 8689),
    (26, 8590, 8140, 8690, 9039),
    (28, 7580, 7030, 9210, 9659),
];

impl Band {
    pub fn all() -> impl Iterator<Item = Self> {
        BANDS.into_iter().map(|(number, downlink_low, uplink_low, first, last)| Self {
            number,
            downlink_low,
            uplink_low,
            first,
            last,
        })
    }

    pub fn new(number: u8) -> Option<Self> {
        Self::all().find(|band| band.number == number)
    }

    pub const fn number(self) -> u8 {
        self.number
    }

    pub const fn earfcns(self) -> RangeInclusive<u32> {
        self.first..=self.last
    }
}

/// A pair of sample streams, downlink and uplink, that holds one or more carriers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct StreamFormat {
    /// The channel at 0 Hz of the streams.
    pub centre: Earfcn,
    /// Samples per OFDM symbol without its prefix: a multiple of 128.
    pub fft_size: usize,
}

impl StreamFormat {
    pub const fn sample_rate_hz(self) -> u32 {
        self.fft_size as u32 * SUBCARRIER_SPACING_HZ
    }

    pub const fn subframe_samples(self) -> usize {
        15 * self.fft_size
    }

    /// Where a carrier of the same band lies in the streams.
    pub const fn offset_hz(self, carrier: Earfcn) -> i64 {
        (carrier.0 as i64 - self.centre.0 as i64) * RASTER_HZ as i64
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn mid_channels_have_their_known_frequencies() {
        assert_eq!(Earfcn(300).downlink_hz(), Some(2_140_000_000));
        assert_eq!(Earfcn(300).uplink_hz(), Some(1_950_000_000));
        assert_eq!(Earfcn(6300).downlink_hz(), Some(806_000_000));
        assert_eq!(Earfcn(6300).uplink_hz(), Some(847_000_000));
        assert_eq!(Earfcn(2700).band(), None);
    }
}
