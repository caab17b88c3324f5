//! A `[[radio.sdr]]` table: one radio, and the cables between it and the device.

use std::collections::BTreeMap;

use cellbench_types::{Direction, SUBCARRIER_SPACING_HZ};
use serde::de::Error;
use serde::{Deserialize, Deserializer};

use super::Preset;
use crate::file::{in_range, one_of};

/// 1.92 Msample/s times a power of two, which every preset's clock gives. Below these a USB packet takes so long to
/// fill that HARQ has no time left.
const FFT_SIZES: [usize; 3] = [512, 1024, 2048];

/// Arguments that a key of the table sets. A driver that gets a setting twice may take either.
const RESERVED: [(&str, &str); 4] =
    [("serial", "serial"), ("clock", "clock"), ("clock_source", "clock"), ("master_clock_rate", "preset")];

/// Where the radio's reference frequency comes from.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Clock {
    #[default]
    Internal,
    /// 10 MHz.
    External,
    Gpsdo,
}

impl Clock {
    /// In the bench file and in both drivers.
    pub fn name(self) -> &'static str {
        match self {
            Self::Internal => "internal",
            Self::External => "external",
            Self::Gpsdo => "gpsdo",
        }
    }
}

#[derive(Clone, Debug, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct SdrConfig {
    #[serde(deserialize_with = "preset")]
    pub preset: &'static Preset,
    pub serial: Option<String>,
    /// For SoapySDR, over those of the preset.
    #[serde(default, deserialize_with = "arguments")]
    pub arguments: BTreeMap<String, String>,
    #[serde(default)]
    pub clock: Clock,
    /// How fast the radio's clock runs. Tuning makes up for it.
    #[serde(default, deserialize_with = "in_range::<_, -50, 50>")]
    pub clock_error_ppm: Option<f32>,
    #[serde(default, deserialize_with = "in_range::<_, 7, 62>")]
    max_sample_rate_mhz: Option<f32>,
    tx_antenna: Option<String>,
    rx_antenna: Option<String>,
    tx_gain_db: Option<f32>,
    /// By default it follows from the losses.
    pub(super) rx_gain_db: Option<f32>,
    /// In each direction: cables, combiner, and the coupling inside a shielded box.
    #[serde(default, deserialize_with = "in_range::<_, 0, 120>")]
    cable_loss_db: Option<f32>,
    #[serde(default, deserialize_with = "in_range::<_, 0, 120>")]
    tx_attenuator_db: Option<f32>,
    #[serde(default, deserialize_with = "in_range::<_, 0, 120>")]
    rx_attenuator_db: Option<f32>,
}

impl SdrConfig {
    pub fn tx_gain_db(&self) -> f32 {
        self.tx_gain_db.unwrap_or(self.preset.tx_gain_db)
    }

    pub fn antenna(&self, direction: Direction, hz: u64) -> &str {
        let (named, port) = match direction {
            Direction::Downlink => (&self.tx_antenna, &self.preset.tx),
            Direction::Uplink => (&self.rx_antenna, &self.preset.rx),
        };
        named.as_deref().unwrap_or_else(|| port.antenna(hz))
    }

    /// Of the streams that this radio may run, narrowest first.
    pub fn fft_sizes(&self) -> impl Iterator<Item = usize> {
        let limit_khz = self.max_sample_rate_mhz.map_or(f32::MAX, |mhz| (mhz * 1e3).round());
        let khz = |fft_size: usize| (fft_size as u32 * SUBCARRIER_SPACING_HZ / 1000) as f32;
        FFT_SIZES.into_iter().filter(move |&fft_size| khz(fft_size) <= limit_khz)
    }

    pub(super) fn attenuator_db(&self, direction: Direction) -> f32 {
        match direction {
            Direction::Downlink => self.tx_attenuator_db.unwrap_or(0.0),
            Direction::Uplink => self.rx_attenuator_db.unwrap_or(0.0),
        }
    }

    /// Between the radio's connector and the device's.
    pub fn loss_db(&self, direction: Direction) -> f32 {
        self.cable_loss_db.unwrap_or(0.0) + self.attenuator_db(direction)
    }

    pub(super) fn validate(&self) -> Result<(), (&'static str, String)> {
        let Preset { name, clocks, tx, rx, .. } = self.preset;
        if !clocks.contains(&self.clock) {
            let names: Vec<&str> = clocks.iter().map(|clock| clock.name()).collect();
            return Err(("radio.sdr.clock", format!("a {name} has only {}", names.join(" and "))));
        }
        for (key, gain, range) in [
            ("radio.sdr.tx_gain_db", self.tx_gain_db, &tx.gain_db),
            ("radio.sdr.rx_gain_db", self.rx_gain_db, &rx.gain_db),
        ] {
            if gain.is_some_and(|gain| !range.contains(&gain)) {
                return Err((key, format!("a {name} takes {} to {} dB", range.start(), range.end())));
            }
        }
        let texts = [&self.serial, &self.tx_antenna, &self.rx_antenna];
        if texts.into_iter().flatten().any(|text| text.contains(char::is_control)) {
            return Err(("radio.sdr", "a serial number or an antenna has a control character".into()));
        }
        match self.fft_sizes().next() {
            Some(_) => Ok(()),
            None => Err(("radio.sdr.max_sample_rate_mhz", "the lowest rate is 7.68".into())),
        }
    }
}

fn preset<'de, D: Deserializer<'de>>(value: D) -> Result<&'static Preset, D::Error> {
    one_of(&String::deserialize(value)?, Preset::ALL, |preset| preset.name.into())
}

fn arguments<'de, D: Deserializer<'de>>(value: D) -> Result<BTreeMap<String, String>, D::Error> {
    let mut arguments = BTreeMap::new();
    for pair in String::deserialize(value)?.split(',').map(str::trim).filter(|pair| !pair.is_empty()) {
        let (key, value) = pair
            .split_once('=')
            .filter(|_| !pair.contains(char::is_control))
            .ok_or_else(|| D::Error::custom(format!("{pair:?} is not of the form key=value")))?;
        let key = key.trim();
        if let Some((_, setting)) = RESERVED.into_iter().find(|&(reserved, _)| reserved == key) {
            return Err(D::Error::custom(format!("leave {key} out: the key {setting} sets it")));
        }
        if arguments.insert(key.into(), value.trim().into()).is_some() {
            return Err(D::Error::custom(format!("{key} is given twice")));
        }
    }
    Ok(arguments)
}

#[cfg(test)]
pub(super) mod tests {
    use super::*;

    fn parse(preset: &str, keys: &str) -> Result<SdrConfig, String> {
        let sdr: SdrConfig = toml::from_str(&format!("preset = {preset:?}\n{keys}"))
            .map_err(|error| error.message().to_owned())?;
        sdr.validate().map(|()| sdr).map_err(|(_, why)| why)
    }

    pub(crate) fn b210(keys: &str) -> SdrConfig {
        parse("b210", keys).unwrap()
    }

    #[test]
    fn the_two_limes_have_their_transmit_paths_the_other_way_round() {
        let paths = |preset| {
            let sdr = parse(preset, "").unwrap();
            [806, 2140].map(|mhz| sdr.antenna(Direction::Downlink, mhz * 1_000_000).to_owned())
        };
        assert_eq!(paths("limesdr"), ["BAND1", "BAND2"]);
        assert_eq!(paths("LimeSDR-Mini"), ["BAND2", "BAND1"]);
    }

    #[test]
    fn settings_that_the_radio_lacks_or_would_get_twice_are_refused() {
        for (preset, keys, expected) in [
            ("hackrf", "", "use one of b210, b200, x300"),
            ("limesdr-mini", "clock = 'external'", "has only internal"),
            ("x300", "tx_gain_db = 60", "takes 0 to 31.5 dB"),
            ("b210", "rx_gain_db = nan", "takes 0 to 73 dB"),
            ("b210", "arguments = 'master_clock_rate=23.04e6'", "the key preset sets it"),
            ("b210", "arguments = 'clock=external'", "the key clock sets it"),
            ("b210", "arguments = 'a=1, a=2'", "a is given twice"),
            ("b210", "arguments = 'external'", "not of the form key=value"),
            ("b210", "serial = \"a\\u0000\"", "control character"),
            ("b210", "max_sample_rate_mhz = 7", "the lowest rate is 7.68"),
        ] {
            let error = parse(preset, keys).unwrap_err();
            assert!(error.contains(expected), "{error}");
        }
    }
}
