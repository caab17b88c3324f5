//! The `[network]` table of the bench file.

use cellbench_types::{Band, Bandwidth, Earfcn, Eea, Eia, Imsi, Plmn};
use serde::de::Error;
use serde::{Deserialize, Deserializer};

use crate::NbIotConfig;
use crate::file::{one_of, parsed};

const TEST_PLMN: Plmn = Plmn::new("001", "01");

#[derive(Clone, Debug, PartialEq, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct NetworkConfig {
    #[serde(deserialize_with = "band")]
    pub band: Band,
    #[serde(rename = "bandwidth_mhz", deserialize_with = "bandwidth")]
    pub bandwidth: Bandwidth,
    /// The USIM's home network. It takes the place of 001-01 in every case.
    #[serde(deserialize_with = "parsed")]
    pub plmn: Plmn,
    /// Puts every cell on f1, for a device that hears only one carrier.
    pub single_carrier: bool,
    /// `zeroCorrelationZoneConfig`. The default of 5 covers a round trip of 23 µs, and 0 the whole prefix.
    #[serde(deserialize_with = "prach_zone")]
    pub prach_zone: u8,
    #[serde(deserialize_with = "ciphering")]
    pub ciphering: Eea,
    #[serde(deserialize_with = "integrity")]
    pub integrity: Eia,
    /// For a device that names none.
    #[serde(deserialize_with = "apn")]
    pub apn: String,
    pub nb_iot: NbIotConfig,
    /// For SIB2. On a real radio it follows from the losses.
    #[serde(skip)]
    pub reference_signal_power_dbm: i8,
    /// The carriers that the radios have room for, if that is a limit.
    #[serde(skip)]
    pub held_carriers: Option<Vec<Earfcn>>,
}

/// The defaults of TS 36.508.
impl Default for NetworkConfig {
    fn default() -> Self {
        Self {
            band: Band::new(1).expect("band 1 is in the table"),
            bandwidth: Bandwidth::N25,
            plmn: TEST_PLMN,
            single_carrier: false,
            prach_zone: 5,
            ciphering: Eea::Eea0,
            integrity: Eia::Eia1,
            apn: "internet".into(),
            nb_iot: NbIotConfig::default(),
            reference_signal_power_dbm: 18,
            held_carriers: None,
        }
    }
}

impl NetworkConfig {
    /// What goes on the air for a PLMN of TS 36.508, whose MCC 001 stands for the one in the USIM.
    pub fn plmn_for(&self, plmn: Plmn) -> Plmn {
        let mnc = match plmn.mnc() {
            _ if plmn.mcc() != TEST_PLMN.mcc() => return plmn,
            mnc if mnc == TEST_PLMN.mnc() => self.plmn.mnc(),
            mnc if mnc == self.plmn.mnc() => TEST_PLMN.mnc(),
            mnc => mnc,
        };
        Plmn::from_digits(self.plmn.mcc(), mnc).unwrap_or(plmn)
    }

    /// The cases take cell A for the home network. A roaming UE would act differently, and fail.
    pub(crate) fn check_home_of(&self, imsi: Imsi) -> Result<(), String> {
        match imsi.digits().starts_with(&[self.plmn.mcc(), self.plmn.mnc()].concat()) {
            true => Ok(()),
            false => Err(format!(
                "it does not begin with the home PLMN {}; set plmn under [network] to match",
                self.plmn
            )),
        }
    }

    /// f1: the band's mid channel (TS 36.508 §4.3.1).
    pub fn centre(&self) -> Earfcn {
        let earfcns = self.band.earfcns();
        Earfcn((earfcns.start() + earfcns.end()).div_ceil(2))
    }
}

fn band<'de, D: Deserializer<'de>>(value: D) -> Result<Band, D::Error> {
    let number = i64::deserialize(value)?;
    one_of(&number.to_string(), Band::all(), |band| band.number().to_string())
}

fn bandwidth<'de, D: Deserializer<'de>>(value: D) -> Result<Bandwidth, D::Error> {
    let mhz = f64::deserialize(value)?;
    one_of(&mhz.to_string(), Bandwidth::ALL, |bandwidth| {
        (f64::from(bandwidth.channel_hz()) / 1e6).to_string()
    })
}

fn prach_zone<'de, D: Deserializer<'de>>(value: D) -> Result<u8, D::Error> {
    one_of(&i64::deserialize(value)?.to_string(), 0..=15, u8::to_string)
}

fn ciphering<'de, D: Deserializer<'de>>(value: D) -> Result<Eea, D::Error> {
    one_of(&String::deserialize(value)?, Eea::ALL, |&eea| format!("eea{}", eea as u8))
}

fn integrity<'de, D: Deserializer<'de>>(value: D) -> Result<Eia, D::Error> {
    one_of(&String::deserialize(value)?, Eia::ALL, |&eia| format!("eia{}", eia as u8))
}

/// TS 23.003 §9.1.
fn apn<'de, D: Deserializer<'de>>(value: D) -> Result<String, D::Error> {
    let apn = String::deserialize(value)?;
    let is_label =
        |label: &str| !label.is_empty() && label.bytes().all(|c| c.is_ascii_alphanumeric() || c == b'-');
    if apn.len() <= 62 && apn.split('.').all(is_label) {
        Ok(apn)
    } else {
        Err(D::Error::custom("an APN is up to 62 letters, digits, hyphens and dots"))
    }
}
