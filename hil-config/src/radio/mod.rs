//! The `[radio]` table of the bench file.

mod budget;
mod placement;
mod presets;
mod sdr;

use std::path::{Path, PathBuf};

use serde::Deserialize;

pub use self::budget::{DownlinkBudget, UplinkBudget};
pub use self::placement::Placement;
pub use self::presets::{Driver, Port, Preset};
pub use self::sdr::{Clock, SdrConfig};
use crate::file::in_range;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum RadioKind {
    #[default]
    Simulated,
    ZeroMq,
    Soapy,
}

/// What keeps the bench's signal off the air.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Isolation {
    Shielded,
    Cabled,
}

#[derive(Clone, Debug, Default, PartialEq, Deserialize)]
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
    /// Without this statement an SDR transmits nothing.
    pub isolation: Option<Isolation>,
    /// The file that `calibrate` writes, relative to the bench file.
    pub calibration: Option<PathBuf>,
    /// For the real-time threads. With none they are chosen.
    pub cores: Vec<usize>,
    pub real_time_priority: Option<bool>,
    /// A carrier goes to the first of these that has room for it.
    pub sdr: Vec<SdrConfig>,
}

impl RadioConfig {
    /// By default the calibration of `lab.toml` is `lab.calibration.toml`.
    pub(crate) fn locate_calibration(&mut self, bench_file: &Path) {
        if self.kind == RadioKind::Soapy {
            let beside = |named| bench_file.parent().unwrap_or(bench_file).join(named);
            let named = self.calibration.take().map(beside);
            self.calibration = named.or_else(|| Some(bench_file.with_extension("calibration.toml")));
        }
    }

    /// Checks what no single key shows. An error comes with the key to blame.
    pub(crate) fn validate(&self) -> Result<(), (&'static str, String)> {
        use RadioKind::{Simulated, Soapy, ZeroMq};
        let keys = [
            ("radio.path_loss_db", self.path_loss_db.is_some(), Simulated),
            ("radio.snr_db", self.snr_db.is_some(), Simulated),
            ("radio.round_trip_delay_us", self.round_trip_delay_us.is_some(), Simulated),
            ("radio.frequency_error_hz", self.frequency_error_hz.is_some(), Simulated),
            ("radio.downlink_port", self.downlink_port.is_some(), ZeroMq),
            ("radio.uplink_port", self.uplink_port.is_some(), ZeroMq),
            ("radio.isolation", self.isolation.is_some(), Soapy),
            ("radio.calibration", self.calibration.is_some(), Soapy),
            ("radio.cores", !self.cores.is_empty(), Soapy),
            ("radio.real_time_priority", self.real_time_priority.is_some(), Soapy),
            ("radio.sdr", !self.sdr.is_empty(), Soapy),
        ];
        if let Some((key, ..)) = keys.into_iter().find(|&(_, is_given, kind)| is_given && kind != self.kind) {
            return Err((key, "has no effect with this table's kind; remove it".into()));
        }
        if self.kind == Soapy && self.sdr.is_empty() {
            return Err(("radio.kind", "needs a [[radio.sdr]] table with the radio's preset".into()));
        }
        self.sdr.iter().try_for_each(SdrConfig::validate)
    }
}
