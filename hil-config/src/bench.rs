//! The bench file. Every key has a default; together they give the simulated box with the virtual UE.

use cellbench_types::{Band, Bandwidth, Earfcn, Eea, Eia, Imsi};
use serde::de::Error;
use serde::{Deserialize, Deserializer};

use crate::file::{in_range, one_of, parsed};
use crate::{CarrierPlan, Frequency, PicsOverrides, Pixit, UsimConfig};

#[derive(Clone, Debug, Default, PartialEq, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Bench {
    /// Checked before the rest is read.
    format: Option<i64>,
    pub radio: RadioConfig,
    pub network: NetworkConfig,
    pub device: DeviceConfig,
    pub usim: UsimConfig,
    pub pics: PicsOverrides,
    pub pixit: Pixit,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum RadioKind {
    #[default]
    Simulated,
    ZeroMq,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct RadioConfig {
    pub kind: RadioKind,
    #[serde(deserialize_with = "in_range::<_, 0, 120>")]
    pub path_loss_db: Option<f32>,
    /// Per subcarrier: of a serving cell in the downlink, and of PUSCH at its open-loop power in the uplink.
    #[serde(deserialize_with = "in_range::<_, -30, 100>")]
    pub snr_db: Option<f32>,
    #[serde(deserialize_with = "in_range::<_, 0, 600>")]
    pub round_trip_delay_us: Option<f32>,
    #[serde(deserialize_with = "in_range::<_, -7500, 7500>")]
    pub frequency_error_hz: Option<f32>,
    /// TCP ports on loopback. Free ones are chosen by default.
    pub downlink_port: Option<u16>,
    pub uplink_port: Option<u16>,
}

#[derive(Clone, Debug, PartialEq, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct NetworkConfig {
    #[serde(deserialize_with = "band")]
    pub band: Band,
    #[serde(rename = "bandwidth_mhz", deserialize_with = "bandwidth")]
    pub bandwidth: Bandwidth,
    /// Puts every cell on f1, for a device that hears only one carrier.
    pub single_carrier: bool,
    #[serde(deserialize_with = "ciphering")]
    pub ciphering: Eea,
    #[serde(deserialize_with = "integrity")]
    pub integrity: Eia,
    /// For a device that names none.
    #[serde(deserialize_with = "apn")]
    pub apn: String,
}

/// The defaults of TS 36.508.
impl Default for NetworkConfig {
    fn default() -> Self {
        Self {
            band: Band::new(1).expect("band 1 is in the table"),
            bandwidth: Bandwidth::N25,
            single_carrier: false,
            ciphering: Eea::Eea0,
            integrity: Eia::Eia1,
            apn: "internet".into(),
        }
    }
}

impl NetworkConfig {
    /// f1: the band's mid channel (TS 36.508 §4.3.1).
    pub fn centre(&self) -> Earfcn {
        let earfcns = self.band.earfcns();
        Earfcn((earfcns.start() + earfcns.end()).div_ceil(2))
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum DeviceKind {
    #[default]
    Virtual,
    Srsue,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct DeviceConfig {
    pub kind: DeviceKind,
    /// The virtual UE's habits.
    pub profile: Option<String>,
    /// The virtual UE's IMSI, if it is to differ from the one that the network expects.
    #[serde(deserialize_with = "some_parsed")]
    pub imsi: Option<Imsi>,
    /// srsUE's path, or `$NAME` for the environment variable that holds it.
    pub program: Option<String>,
    /// Further arguments for srsUE.
    pub arguments: Vec<String>,
}

impl Bench {
    /// Checks what no single key shows. An error comes with the key to blame.
    pub(crate) fn validate(&self) -> Result<(), (&'static str, String)> {
        let Self { radio, device, .. } = self;
        let (simulated, is_virtual) =
            (radio.kind == RadioKind::Simulated, device.kind == DeviceKind::Virtual);
        if simulated != is_virtual {
            let remedy =
                "a \"virtual\" device goes with a \"simulated\" radio, and \"srsue\" with \"zeromq\"";
            return Err(("device.kind", remedy.into()));
        }
        let misplaced = [
            ("radio.path_loss_db", radio.path_loss_db.is_some() && !simulated),
            ("radio.snr_db", radio.snr_db.is_some() && !simulated),
            ("radio.round_trip_delay_us", radio.round_trip_delay_us.is_some() && !simulated),
            ("radio.frequency_error_hz", radio.frequency_error_hz.is_some() && !simulated),
            ("radio.downlink_port", radio.downlink_port.is_some() && simulated),
            ("radio.uplink_port", radio.uplink_port.is_some() && simulated),
            ("device.profile", device.profile.is_some() && !is_virtual),
            ("device.imsi", device.imsi.is_some() && !is_virtual),
            ("device.program", device.program.is_some() && is_virtual),
            ("device.arguments", !device.arguments.is_empty() && is_virtual),
        ];
        if let Some((key, _)) = misplaced.into_iter().find(|&(_, is_misplaced)| is_misplaced) {
            return Err((key, "has no effect with this table's kind; remove it".into()));
        }
        CarrierPlan::new(&self.network, &[Frequency::F1])
            .map(drop)
            .map_err(|why| ("network.bandwidth_mhz", why))
    }
}

fn some_parsed<'de, D: Deserializer<'de>>(value: D) -> Result<Option<Imsi>, D::Error> {
    parsed(value).map(Some)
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
