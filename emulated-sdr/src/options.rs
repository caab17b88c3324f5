//! The device arguments, which say what is emulated.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;

use cellbench_types::Band;
use cellbench_virtual_ue::{Profile, UeConfig};

use crate::personality::Personality;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Fault {
    /// Transmit packets reach the radio too late.
    Late,
    /// Receive packets go missing.
    Lost,
    Unplug,
    NoLock,
    NoLoopback,
    WrongMasterClock,
    WrongGain,
}

const FAULTS: [(&str, Fault); 7] = [
    ("late", Fault::Late),
    ("lost", Fault::Lost),
    ("unplug", Fault::Unplug),
    ("no-lock", Fault::NoLock),
    ("no-loopback", Fault::NoLoopback),
    ("wrong-master-clock", Fault::WrongMasterClock),
    ("wrong-gain", Fault::WrongGain),
];

#[derive(Clone)]
pub(crate) struct Options {
    pub(crate) personality: &'static Personality,
    pub(crate) serial: String,
    pub(crate) master_clock_hz: f64,
    pub(crate) delay_samples: i64,
    pub(crate) clock_error_ppm: f64,
    pub(crate) downlink_loss_db: f32,
    pub(crate) uplink_loss_db: f32,
    /// None for a radio that is not cabled to the UE.
    pub(crate) ue: Option<UeConfig>,
    pub(crate) band: Band,
    /// Each with its time in seconds from the start of reception.
    faults: Vec<(Fault, f64)>,
    pub(crate) fault_ms: f64,
}

/// Text of the form `key=value, key=value`.
pub(crate) struct Arguments<'a>(BTreeMap<&'a str, &'a str>);

impl<'a> Arguments<'a> {
    pub(crate) fn new(text: &'a str) -> Self {
        let pairs = text.split(',').filter_map(|pair| pair.split_once('='));
        Self(pairs.map(|(key, value)| (key.trim(), value.trim())).collect())
    }

    pub(crate) fn number(&self, key: &str, default: f64, range: RangeInclusive<f64>) -> Result<f64, String> {
        let number = self.0.get(key).map_or(Some(default), |text| text.parse().ok());
        number.filter(|number| range.contains(number)).ok_or_else(|| format!("{key} must be in {range:?}"))
    }

    fn named<T>(&self, key: &str, by_name: impl Fn(&str) -> Option<T>) -> Result<Option<T>, String> {
        self.0
            .get(key)
            .map(|name| by_name(name).ok_or_else(|| format!("there is no {key} {name:?}")))
            .transpose()
    }
}

impl Options {
    pub(crate) fn parse(text: &str) -> Result<Self, String> {
        let given = Arguments::new(text);
        let personality = given
            .named("personality", |name| Personality::ALL.iter().find(|known| known.name == name))?
            .unwrap_or(&Personality::ALL[0]);
        let ue = UeConfig {
            fault: given.named("ue_fault", cellbench_virtual_ue::Fault::by_name)?,
            ..UeConfig::new(given.named("ue_profile", Profile::by_name)?.unwrap_or(Profile::DEFAULT))
        };
        let band = given.number("band", 1.0, 1.0..=255.0)?;
        Ok(Self {
            personality,
            serial: given
                .0
                .get("serial")
                .map_or(format!("emulated-{}", personality.name), |&serial| serial.into()),
            master_clock_hz: given.number("master_clock_rate", 16e6, 5e6..=61.44e6)?,
            delay_samples: given.number("delay_samples", personality.delay_samples as f64, 0.0..=2000.0)?
                as i64,
            clock_error_ppm: given.number("clock_error_ppm", 0.3, -50.0..=50.0)?,
            downlink_loss_db: given.number("downlink_loss_db", 34.0, 0.0..=200.0)? as f32,
            uplink_loss_db: given.number("uplink_loss_db", 44.0, 0.0..=200.0)? as f32,
            ue: given.named("ue", |name| (name == "none").then_some(()))?.is_none().then_some(ue),
            band: Band::new(band as u8).ok_or_else(|| format!("there is no band {band}"))?,
            faults: given.named("fault", |list| list.split('+').map(fault).collect())?.unwrap_or_default(),
            fault_ms: given.number("fault_ms", 2.0, 0.0..=60_000.0)?,
        })
    }

    pub(crate) fn has(&self, fault: Fault) -> bool {
        self.times_s(fault).next().is_some()
    }

    pub(crate) fn times_s(&self, wanted: Fault) -> impl Iterator<Item = f64> {
        self.faults.iter().filter(move |(fault, _)| *fault == wanted).map(|&(_, seconds)| seconds)
    }
}

/// `name` or `name@seconds`.
fn fault(text: &str) -> Option<(Fault, f64)> {
    let (name, seconds) = text.split_once('@').unwrap_or((text, "0"));
    let (_, fault) = FAULTS.into_iter().find(|&(known, _)| known == name)?;
    Some((fault, seconds.parse().ok().filter(|seconds| (0.0..1e6).contains(seconds))?))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn faults_have_times_and_mistakes_are_named() {
        let options = Options::parse("personality=lime, fault=late@1.5+no-lock+late@2").unwrap();
        assert_eq!(options.times_s(Fault::Late).collect::<Vec<_>>(), [1.5, 2.0]);
        assert!(options.has(Fault::NoLock) && !options.has(Fault::Lost));
        for (text, expected) in [
            ("fault=late@soon", "no fault \"late@soon\""),
            ("delay_samples=nan", "delay_samples must be in"),
            ("ue_profile=x", "no ue_profile \"x\""),
        ] {
            assert!(Options::parse(text).is_err_and(|why| why.contains(expected)), "{text}");
        }
    }
}
