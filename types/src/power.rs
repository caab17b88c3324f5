use std::fmt;
use std::ops::{Add, Sub};

use serde::{Deserialize, Serialize};

/// A power level. For a cell it is the reference signal's EPRE, per 15 kHz, at the UE's connector.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd, Serialize, Deserialize)]
pub struct Dbm(pub f32);

impl Dbm {
    pub fn from_milliwatts(mw: f32) -> Self {
        Self(10.0 * mw.log10())
    }

    pub fn milliwatts(self) -> f32 {
        10f32.powf(self.0 / 10.0)
    }

    /// The amplitude of a tone of this power, on a scale where amplitude 1 is `full_scale`.
    pub fn amplitude(self, full_scale: Dbm) -> f32 {
        10f32.powf((self - full_scale) / 20.0)
    }
}

/// Applies a gain in dB.
impl Add<f32> for Dbm {
    type Output = Self;

    fn add(self, db: f32) -> Self {
        Self(self.0 + db)
    }
}

/// The difference in dB.
impl Sub for Dbm {
    type Output = f32;

    fn sub(self, other: Self) -> f32 {
        self.0 - other.0
    }
}

impl fmt::Display for Dbm {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:.1} dBm", self.0)
    }
}
