//! The `[device]` table of the bench file.

use cellbench_types::Imsi;
use serde::{Deserialize, Deserializer};

use crate::file::parsed;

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

fn some_parsed<'de, D: Deserializer<'de>>(value: D) -> Result<Option<Imsi>, D::Error> {
    parsed(value).map(Some)
}
