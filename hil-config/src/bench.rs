//! The bench file. Every key has a default; together they give the simulated box with the virtual UE.

use serde::Deserialize;

use crate::{
    CarrierPlan, DeviceConfig, DeviceKind, Frequency, NetworkConfig, PicsOverrides, Pixit, RadioConfig,
    RadioKind, UsimConfig,
};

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
