//! Picks the radio that a `[[radio.sdr]]` table means from those that SoapySDR finds.

use std::collections::BTreeMap;

use cellbench_config::{Driver, Preset, SdrConfig};

use crate::{SoapyError, enumerate};

pub type Arguments = BTreeMap<String, String>;

/// One result of an enumeration.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Found(pub(crate) Arguments);

impl Found {
    /// The one radio that fits the table.
    pub fn matching(sdr: &SdrConfig) -> Result<Self, SoapyError> {
        let of_preset = sdr.preset.arguments.iter().map(|&(key, value)| (key.into(), value.into()));
        let serial = sdr.serial.clone().map(|serial| ("serial".into(), serial));
        let filter: Arguments = of_preset.chain(sdr.arguments.clone()).chain(serial).collect();
        let Self(found) = choose(enumerate(&filter)?, sdr.preset, sdr.serial.as_deref())?;
        Ok(Self(filter.into_iter().chain(found).collect()))
    }

    pub fn label(&self) -> &str {
        self.get("label").unwrap_or(self.driver())
    }

    pub fn serial(&self) -> Option<&str> {
        self.get("serial")
    }

    /// Tells it from other radios as well as can be.
    pub fn identity(&self) -> &str {
        self.serial().unwrap_or(self.label())
    }

    pub fn driver(&self) -> &str {
        self.get("driver").unwrap_or_default()
    }

    pub fn preset(&self) -> Option<&'static Preset> {
        Preset::ALL.iter().find(|Preset { mark: (key, part), .. }| {
            self.get(key).is_some_and(|value| value.to_lowercase().contains(part))
        })
    }

    fn get(&self, key: &str) -> Option<&str> {
        self.0.get(key).map(String::as_str).filter(|value| !value.is_empty())
    }
}

fn choose(mut found: Vec<Found>, preset: &Preset, serial: Option<&str>) -> Result<Found, SoapyError> {
    // An X300 answers once on each of its interfaces.
    found.dedup_by(|a, b| a.serial().is_some() && a.serial() == b.serial());
    let is_alike = |other: &Preset| (&other.tx, &other.rx) == (&preset.tx, &preset.rx);
    let (fitting, others): (Vec<_>, Vec<_>) =
        found.into_iter().partition(|radio| radio.preset().is_none_or(is_alike));
    match (fitting.as_slice(), others.iter().find_map(Found::preset)) {
        ([only], _) => Ok(only.clone()),
        ([], Some(other)) => Err(SoapyError::Settings(format!(
            "the radio that was found is no {}; use preset = {:?}",
            preset.name, other.name
        ))),
        ([], None) => Err(SoapyError::Radio(missing(preset, serial))),
        (several, _) => {
            let serials: Vec<&str> = several.iter().filter_map(Found::serial).collect();
            Err(SoapyError::Settings(format!(
                "several radios fit; set serial to one of {}",
                serials.join(", ")
            )))
        }
    }
}

fn missing(preset: &Preset, serial: Option<&str>) -> String {
    let module = match preset.driver {
        Driver::Uhd => "SoapyUHD and UHD's images are",
        Driver::Lime => "SoapyLMS7 is",
    };
    format!(
        "SoapySDR finds no {}{}; check its cable, that no other program has it, and that {module} installed \
         (`SoapySDRUtil --find` lists what it sees)",
        preset.name,
        serial.map_or(String::new(), |serial| format!(" with serial {serial}"))
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    fn chosen(preset: &str, radios: &[&[(&str, &str)]]) -> Result<String, String> {
        let preset = Preset::ALL.iter().find(|known| known.name == preset).unwrap();
        let found =
            |pairs: &&[(&str, &str)]| Found(pairs.iter().map(|&(k, v)| (k.into(), v.into())).collect());
        let radio =
            choose(radios.iter().map(found).collect(), preset, None).map_err(|error| error.to_string())?;
        Ok(radio.serial().unwrap().into())
    }

    #[test]
    fn only_one_radio_of_the_right_kind_is_taken() {
        let usb: &[_] = &[("name", "LimeSDR-USB"), ("serial", "1")];
        let mini: &[_] = &[("name", "LimeSDR Mini"), ("serial", "2")];
        let b200: &[_] = &[("type", "b200"), ("product", "B200"), ("serial", "3")];
        let b210: &[_] = &[("type", "b200"), ("product", "B210"), ("serial", "4")];
        assert_eq!(chosen("limesdr-mini", &[usb, mini]).unwrap(), "2");
        assert_eq!(chosen("b210", &[b200, b200]).unwrap(), "3");
        assert!(chosen("limesdr", &[mini]).unwrap_err().contains("use preset = \"limesdr-mini\""));
        assert!(chosen("b200", &[b200, b210]).unwrap_err().contains("one of 3, 4"));
        assert!(chosen("x300", &[]).unwrap_err().contains("finds no x300"));
    }
}
