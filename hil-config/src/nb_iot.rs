//! The `[network.nb_iot]` table of the bench file.

use serde::{Deserialize, Deserializer};

use crate::file::one_of;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct NbIotConfig {
    pub mode: NbIotMode,
    /// For a module that still has the scrambling of early Release 13.
    pub early_release_13: bool,
    /// Of an uplink grant. A UE that has only one tone gets one.
    pub tones: UplinkTones,
    #[serde(deserialize_with = "nprach_format")]
    pub nprach_format: u8,
    /// Enough repetitions for an SNR of -10 dB, whatever power the UE measures.
    pub deep_coverage: bool,
    /// Of cells N50 and N51.
    #[serde(deserialize_with = "pcis")]
    pub pcis: [u16; 2],
}

impl Default for NbIotConfig {
    fn default() -> Self {
        Self {
            mode: NbIotMode::StandAlone,
            early_release_13: false,
            tones: UplinkTones::Twelve,
            nprach_format: 1,
            deep_coverage: false,
            pcis: [50, 51],
        }
    }
}

/// No LTE host cell is sent in any of them (TS 36.508 §8.3.1).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum NbIotMode {
    StandAlone,
    GuardBand,
    InBand,
    InBandDifferentPci,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
pub enum UplinkTones {
    #[serde(rename = "1x3.75kHz")]
    OneNarrow,
    #[serde(rename = "1x15kHz")]
    One,
    #[serde(rename = "3x15kHz")]
    Three,
    #[serde(rename = "6x15kHz")]
    Six,
    #[serde(rename = "12x15kHz")]
    Twelve,
}

fn nprach_format<'de, D: Deserializer<'de>>(value: D) -> Result<u8, D::Error> {
    one_of(&i64::deserialize(value)?.to_string(), 0..=1, u8::to_string)
}

/// Cells whose identities are equal modulo 3 send their reference signals in the same places.
fn pcis<'de, D: Deserializer<'de>>(value: D) -> Result<[u16; 2], D::Error> {
    match <[u16; 2]>::deserialize(value)? {
        pcis @ [a @ 0..504, b @ 0..504] if a % 3 != b % 3 => Ok(pcis),
        _ => Err(serde::de::Error::custom("use two numbers below 504 that differ modulo 3")),
    }
}
