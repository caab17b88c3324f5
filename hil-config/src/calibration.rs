//! The calibration file: each radio's delays, and the power of its transmitter.

use std::collections::BTreeMap;
use std::path::Path;

use cellbench_types::Dbm;
use serde::{Deserialize, Serialize};

use crate::read_text;

const FORMAT: i64 = 1;
const HEADING: &str = "# Written by `cellbench calibrate`, which keeps every entry but no comment.\n";
/// A reading says nothing of frequencies further away.
const REACH_HZ: u64 = 50_000_000;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Calibration {
    format: i64,
    /// By serial number.
    #[serde(default)]
    radio: BTreeMap<String, RadioCalibration>,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct RadioCalibration {
    #[serde(skip_serializing_if = "Vec::is_empty")]
    delay: Vec<Delay>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    power: Vec<PowerPoint>,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Delay {
    sample_rate_hz: u32,
    samples: i16,
}

/// The better source comes first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum PowerSource {
    Meter,
    /// The device's own measurement, which may be 6 dB off (TS 36.133 §9.1.2).
    Rsrp,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct PowerPoint {
    pub frequency_hz: u64,
    pub antenna: String,
    pub tx_gain_db: f32,
    /// The power at the radio's connector of a tone of amplitude 1.
    pub full_scale_dbm: Dbm,
    pub source: PowerSource,
}

impl Calibration {
    /// A file that does not exist has no entries. One that cannot be read in full is refused, so that none is lost.
    pub fn load(path: &Path) -> Result<Self, String> {
        if !path.try_exists().unwrap_or(true) {
            return Ok(Self { format: FORMAT, radio: BTreeMap::new() });
        }
        read_text(path)
            .and_then(|text| Self::parse(&text))
            .map_err(|why| format!("the calibration file {} {why}", path.display()))
    }

    fn parse(text: &str) -> Result<Self, String> {
        let damaged = |error: toml::de::Error| {
            let before = text.bytes().take(error.span().map_or(0, |span| span.start));
            let line = 1 + before.filter(|&c| c == b'\n').count();
            format!(
                "is damaged in line {line} ({}); mend it, or move it away and calibrate again",
                error.message()
            )
        };
        let table = text.parse::<toml::Table>().map_err(damaged)?;
        if let Some(format) = table.get("format").filter(|format| format.as_integer() != Some(FORMAT)) {
            return Err(format!("has format {format}, and this version reads {FORMAT}"));
        }
        let calibration: Self = toml::from_str(text).map_err(damaged)?;
        let mut points = calibration.radio.values().flat_map(|radio| &radio.power);
        match points.find(|point| !point.is_plausible()) {
            Some(point) => Err(format!("has an impossible power or gain at {} Hz", point.frequency_hz)),
            None => Ok(calibration),
        }
    }

    pub fn to_text(&self) -> Result<String, String> {
        toml::to_string(self).map(|text| format!("{HEADING}{text}")).map_err(|error| error.to_string())
    }

    pub fn of(&self, serial: &str) -> RadioCalibration {
        self.radio.get(serial).cloned().unwrap_or_default()
    }

    pub fn entry(&mut self, serial: &str) -> &mut RadioCalibration {
        self.radio.entry(serial.into()).or_default()
    }
}

impl PowerPoint {
    pub fn is_plausible(&self) -> bool {
        (-100.0..=50.0).contains(&self.full_scale_dbm.0) && self.tx_gain_db.is_finite()
    }

    fn is_of(&self, antenna: &str, tx_gain_db: f32, source: PowerSource) -> bool {
        (self.antenna.as_str(), self.tx_gain_db, self.source) == (antenna, tx_gain_db, source)
    }
}

impl RadioCalibration {
    pub fn delay_samples(&self, sample_rate_hz: u32) -> Option<i64> {
        self.delay
            .iter()
            .find(|delay| delay.sample_rate_hz == sample_rate_hz)
            .map(|delay| delay.samples.into())
    }

    pub fn set_delay(&mut self, sample_rate_hz: u32, samples: i16) {
        self.delay.retain(|delay| delay.sample_rate_hz != sample_rate_hz);
        self.delay.push(Delay { sample_rate_hz, samples });
        self.delay.sort_by_key(|delay| delay.sample_rate_hz);
    }

    /// From the best source that has readings nearby, at this very gain: a gain's steps are not exact.
    pub fn full_scale(&self, hz: u64, antenna: &str, tx_gain_db: f32) -> Option<(Dbm, PowerSource)> {
        [PowerSource::Meter, PowerSource::Rsrp].into_iter().find_map(|source| {
            let near = self.power.iter().filter(|point| {
                point.is_of(antenna, tx_gain_db, source) && point.frequency_hz.abs_diff(hz) <= REACH_HZ
            });
            let below =
                near.clone().filter(|point| point.frequency_hz <= hz).max_by_key(|point| point.frequency_hz);
            let above = near.filter(|point| point.frequency_hz > hz).min_by_key(|point| point.frequency_hz);
            let level = match (below, above) {
                (Some(below), Some(above)) => {
                    let share =
                        (hz - below.frequency_hz) as f32 / (above.frequency_hz - below.frequency_hz) as f32;
                    below.full_scale_dbm + share * (above.full_scale_dbm - below.full_scale_dbm)
                }
                _ => below.or(above)?.full_scale_dbm,
            };
            Some((level, source))
        })
    }

    /// Replaces only an earlier reading of the same thing from the same source.
    pub fn set_power(&mut self, new: PowerPoint) {
        self.power.retain(|old| {
            old.frequency_hz != new.frequency_hz || !old.is_of(&new.antenna, new.tx_gain_db, new.source)
        });
        self.power.push(new);
        self.power.sort_by_key(|point| (point.frequency_hz, point.source));
    }
}

#[cfg(test)]
mod tests {
    use super::PowerSource::{Meter, Rsrp};
    use super::*;

    fn sample() -> Calibration {
        let mut calibration = Calibration::parse("format = 1").unwrap();
        let radio = calibration.entry("31 A.\"");
        radio.set_delay(15_360_000, 70);
        radio.set_delay(15_360_000, 83);
        for (mhz, dbm, source) in [
            (2110, 9.0, Meter),
            (2110, -1.1, Meter),
            (2170, -4.1, Meter),
            (2110, 5.0, Rsrp),
            (806, 3.0, Rsrp),
        ] {
            let (frequency_hz, antenna) = (mhz * 1_000_000, "TX/RX".into());
            radio.set_power(PowerPoint {
                frequency_hz,
                antenna,
                tx_gain_db: 78.25,
                full_scale_dbm: Dbm(dbm),
                source,
            });
        }
        calibration
    }

    #[test]
    fn power_comes_from_the_best_readings_nearby() {
        let radio = sample().of("31 A.\"");
        let at = |mhz: u64, gain| {
            radio
                .full_scale(mhz * 1_000_000, "TX/RX", gain)
                .map(|(level, source)| (level.to_string(), source))
        };
        assert_eq!(at(2130, 78.25), Some(("-2.1 dBm".into(), Meter)));
        assert_eq!(at(2100, 78.25), Some(("-1.1 dBm".into(), Meter)));
        assert_eq!(at(800, 78.25), Some(("3.0 dBm".into(), Rsrp)));
        assert_eq!((at(1800, 78.25), at(2130, 70.0)), (None, None));
        assert_eq!((radio.delay_samples(15_360_000), radio.delay_samples(7_680_000)), (Some(83), None));
    }

    #[test]
    fn the_file_keeps_everything_and_is_never_read_in_part() {
        let text = sample().to_text().unwrap();
        assert_eq!(Calibration::parse(&text).unwrap(), sample());
        for (damaged, expected) in [
            (text.replace("format = 1", "format = 2\nnew = 1"), "has format 2"),
            (text.replace("samples = 83", "samples = 83\nnote = 1"), "damaged in line 7"),
            (text.replace("3.0", "nan"), "impossible power"),
            (String::new(), "missing field `format`"),
        ] {
            let error = Calibration::parse(&damaged).unwrap_err();
            assert!(error.contains(expected), "{error}");
        }
    }

    #[test]
    fn damaged_files_never_panic() {
        let (text, mut rng) = (sample().to_text().unwrap(), fastrand::Rng::with_seed(1));
        let refused = (0..2000).filter(|_| {
            let mut bytes = text.clone().into_bytes();
            bytes[rng.usize(HEADING.len()..text.len())] = rng.u8(..);
            let calibration = Calibration::parse(&String::from_utf8_lossy(&bytes));
            calibration.map(|read| read.of("31 A.\"").full_scale(2_140_000_000, "TX/RX", 78.25)).is_err()
        });
        assert!(refused.count() > 1500);
    }
}
