//! The sample count is the only clock.

use std::fmt;
use std::ops::{Add, Sub};
use std::time::Duration;

/// Time on the air since the stream began, in whole subframes of 1 ms.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct AirTime(u64);

impl AirTime {
    pub const ZERO: Self = Self(0);

    pub const fn from_millis(ms: u64) -> Self {
        Self(ms)
    }

    pub const fn as_millis(self) -> u64 {
        self.0
    }

    pub fn as_secs_f64(self) -> f64 {
        self.0 as f64 / 1000.0
    }

    /// The following subframe.
    pub const fn next(self) -> Self {
        Self(self.0.saturating_add(1))
    }
}

impl Add<Duration> for AirTime {
    type Output = Self;

    fn add(self, span: Duration) -> Self {
        Self(self.0.saturating_add(u64::try_from(span.as_millis()).unwrap_or(u64::MAX)))
    }
}

impl Sub for AirTime {
    type Output = Duration;

    /// Zero if `earlier` is in fact later.
    fn sub(self, earlier: Self) -> Duration {
        Duration::from_millis(self.0.saturating_sub(earlier.0))
    }
}

impl fmt::Display for AirTime {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}.{:03} s", self.0 / 1000, self.0 % 1000)
    }
}

/// A subframe in one cell's numbering. It never wraps; the SFN is derived from it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Tti(pub u64);

impl Tti {
    /// Subframes in one cycle of the system frame number.
    pub const PERIOD: u64 = 10_240;

    pub const fn new(sfn: u16, subframe: u8) -> Self {
        Self(sfn as u64 * 10 + subframe as u64)
    }

    pub const fn sfn(self) -> u16 {
        (self.0 % Self::PERIOD / 10) as u16
    }

    pub const fn subframe(self) -> u8 {
        (self.0 % 10) as u8
    }
}

impl Add<u64> for Tti {
    type Output = Self;

    fn add(self, subframes: u64) -> Self {
        Self(self.0 + subframes)
    }
}

impl fmt::Display for Tti {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}.{}", self.sfn(), self.subframe())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_sfn_wraps_and_the_tti_does_not() {
        let tti = Tti::new(1023, 9) + 1;
        assert_eq!((tti.sfn(), tti.subframe(), tti.0), (0, 0, 10_240));
    }

    #[test]
    fn air_time_saturates_at_both_ends() {
        assert_eq!(AirTime::ZERO - AirTime::from_millis(5), Duration::ZERO);
        assert_eq!((AirTime::from_millis(5) + Duration::MAX).as_millis(), u64::MAX);
    }
}
