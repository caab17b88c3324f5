//! Modem profiles: how one family of modems is told to do each action.

use std::num::NonZeroU32;
use std::path::Path;
use std::time::Duration;

use serde::de::Error;
use serde::{Deserialize, Deserializer};

use super::{ActionName, Actions, Operation, Step};
use crate::read_text;

const FORMAT: i64 = 1;

macro_rules! built_in {
    ($($name:literal),*) => {
        &[$(($name, include_str!(concat!("../../../fixtures/modems/", $name, ".toml")))),*]
    };
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum RadioAccess {
    /// Category 1 and above.
    Lte,
    LteM,
    NbIot,
}

impl RadioAccess {
    pub fn lock_action(self) -> ActionName {
        match self {
            Self::Lte => ActionName::LockLte,
            Self::LteM => ActionName::LockLteM,
            Self::NbIot => ActionName::LockNbIot,
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct ModemProfile {
    format: i64,
    pub title: String,
    /// Parts of the answers to `+CGMM` of the modems that it is for.
    #[serde(default)]
    models: Vec<String>,
    pub radio_access: Vec<RadioAccess>,
    pub baud: NonZeroU32,
    /// The longest that the modem may take to answer after it is powered or reset.
    #[serde(rename = "boot_s", deserialize_with = "seconds")]
    pub boot_time: Duration,
    /// Those that a file leaves out are the generic profile's.
    #[serde(default)]
    pub actions: Actions,
}

impl ModemProfile {
    pub const GENERIC: &str = "generic";
    /// The name and the text of each profile that is compiled in.
    pub const BUILT_IN: &[(&str, &str)] = built_in!(
        "generic",
        "nordic-nrf9160",
        "quectel-bc66",
        "quectel-bc95",
        "quectel-bg96",
        "quectel-ec25",
        "simcom-sim7000",
        "simcom-sim7600",
        "u-blox-sara-r4",
        "virtual-ue"
    );

    /// A built-in profile; or, if the name ends in `.toml`, the file that it names from `folder`.
    pub fn load(name: &str, folder: &Path) -> Result<Self, String> {
        if !name.ends_with(".toml") {
            return Self::built_in(name);
        }
        let path = folder.join(name);
        let text = read_text(&path).map_err(|why| format!("the modem profile {} {why}", path.display()))?;
        let shown = |why: String| format!("{}: {why}", path.display()).replace(char::is_control, "\u{fffd}");
        Self::parse(&text).and_then(Self::over_generic).map_err(shown)
    }

    pub fn built_in(name: &str) -> Result<Self, String> {
        Self::parse(Self::text_of(name)?)?.over_generic()
    }

    pub fn text_of(name: &str) -> Result<&'static str, String> {
        let found = Self::BUILT_IN.iter().find(|(known, _)| known.eq_ignore_ascii_case(name));
        found.map(|&(_, text)| text).ok_or_else(|| {
            let names: Vec<&str> = Self::BUILT_IN.iter().map(|&(name, _)| name).collect();
            format!("there is no modem profile {name:?}; use one of {}, or a .toml file", names.join(", "))
        })
    }

    /// The name of the built-in profile for a modem that answers `+CGMM` like this.
    pub fn name_for(model: &str) -> &'static str {
        let model = model.to_uppercase();
        let fits = |profile: Self| profile.models.iter().any(|part| model.contains(&part.to_uppercase()));
        let found = Self::BUILT_IN.iter().find(|(_, text)| Self::parse(text).is_ok_and(fits));
        found.map_or(Self::GENERIC, |&(name, _)| name)
    }

    fn over_generic(self) -> Result<Self, String> {
        let actions = Self::parse(Self::text_of(Self::GENERIC)?)?.actions.overridden_by(&self.actions);
        Ok(Self { actions, ..self })
    }

    fn parse(text: &str) -> Result<Self, String> {
        let located = |error: toml::de::Error| {
            let before = text.bytes().take(error.span().map_or(0, |span| span.start));
            format!("line {}: {}", 1 + before.filter(|&c| c == b'\n').count(), error.message())
        };
        // A later format may have keys that this version does not know.
        if text.parse::<toml::Table>().map_err(located)?.get("format") != Some(&FORMAT.into()) {
            return Err(format!("this version reads only profiles with format = {FORMAT}"));
        }
        let profile: Self = toml::from_str(text).map_err(located)?;
        if profile.title.contains(char::is_control) {
            return Err("the title must be one line of text".into());
        }
        // Profiles are passed around, so taking one must not mean trusting its author with the computer.
        if profile.actions.steps().any(reaches_beyond_modem) {
            return Err("run, bytes, prompt and port belong in the bench file, under [device.actions]".into());
        }
        profile.actions.check_pairs()?;
        Ok(profile)
    }
}

fn reaches_beyond_modem(step: &Step) -> bool {
    matches!(step, Step::Operate { operation, .. } if !matches!(operation, Operation::Line { port: None, .. }))
}

fn seconds<'de, D: Deserializer<'de>>(value: D) -> Result<Duration, D::Error> {
    super::step::seconds(f64::deserialize(value)?).map_err(D::Error::custom)
}

#[cfg(test)]
mod tests {
    use cellbench_types::Band;

    use super::*;

    #[test]
    fn every_built_in_profile_can_switch_and_lock_what_it_supports() {
        for &(name, _) in ModemProfile::BUILT_IN {
            let profile = ModemProfile::built_in(name).unwrap_or_else(|why| panic!("{name}: {why}"));
            let locks = profile.radio_access.iter().map(|access| access.lock_action());
            let locks = locks.filter(|_| !["generic", "virtual-ue"].contains(&name));
            for action in locks.chain([ActionName::SwitchOn, ActionName::SwitchOff, ActionName::Reset]) {
                assert!(!profile.actions.get(action).is_empty(), "{name}: {action:?}");
            }
        }
        let names = ["BG96", "SARA-R410M-02B", "SIMCOM_SIM7600G-H", "EM7455"].map(ModemProfile::name_for);
        assert_eq!(names, ["quectel-bg96", "u-blox-sara-r4", "simcom-sim7600", "generic"]);
    }

    #[test]
    fn a_band_lock_has_the_bit_below_the_number_of_the_band() {
        for (name, expected) in [
            ("quectel-bg96", "AT+QCFG=\"band\",0,0,80000,1"),
            ("u-blox-sara-r4", "AT+UBANDMASK=1,524288"),
            ("nordic-nrf9160", "AT%XBANDLOCK=1,\"10000000000000000000\""),
            ("quectel-bc95", "AT+NBAND=20"),
        ] {
            let profile = ModemProfile::built_in(name).unwrap();
            let band = Band::new(20).unwrap();
            let is_it =
                |step: &Step| matches!(step, Step::At(at) if at.filled_in(band, None).text == expected);
            assert!(profile.actions.get(ActionName::LockNbIot).iter().any(is_it), "{name}");
        }
    }

    #[test]
    fn a_profile_can_run_nothing_and_must_have_a_known_format() {
        let text = ModemProfile::text_of("generic").unwrap();
        let refusal = ModemProfile::parse(&format!("{text}\nwake = {{ run = [\"x\"] }}")).unwrap_err();
        assert!(refusal.contains("belong in the bench file"), "{refusal}");
        assert!(ModemProfile::parse("format = 2\nnew = 1").unwrap_err().contains("format = 1"));
    }

    #[test]
    fn damaged_profiles_never_panic() {
        let mut rng = fastrand::Rng::with_seed(2);
        let mut refused = 0;
        for _ in 0..500 {
            let mut bytes = rng.choice(ModemProfile::BUILT_IN).unwrap().1.as_bytes().to_vec();
            for _ in 0..3 {
                let place = rng.usize(..bytes.len());
                bytes[place] = rng.u8(..);
            }
            refused += usize::from(ModemProfile::parse(&String::from_utf8_lossy(&bytes)).is_err());
        }
        assert!(refused > 250, "{refused}");
    }
}
