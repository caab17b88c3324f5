//! The `[radio]` table of the bench file.

use serde::Deserialize;

use crate::file::in_range;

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
