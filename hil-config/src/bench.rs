//! The bench file. Every key has a default; together they give the simulated box with the virtual UE.

use serde::Deserialize;

use crate::{
    CarrierPlan, DeviceConfig, DeviceKind, Frequency, InjectConfig, NetworkConfig, Pics, PicsOverrides,
    Pixit, RadioConfig, RadioKind, UsimConfig,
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
    pub inject: Option<InjectConfig>,
}

impl Bench {
    /// Checks what no single key shows. An error comes with the key to blame.
    pub(crate) fn validate(&self) -> Result<(), (&'static str, String)> {
        let (radio_kind, remedy) = match self.device.kind {
            DeviceKind::Virtual => {
                (RadioKind::Simulated, "a \"virtual\" device, the default, goes with a \"simulated\" radio")
            }
            DeviceKind::Srsue => (RadioKind::ZeroMq, "\"srsue\" goes with a \"zeromq\" radio"),
            DeviceKind::Modem => (RadioKind::Soapy, "a \"modem\" goes with a \"soapy\" radio"),
        };
        if self.radio.kind != radio_kind {
            return Err(("device.kind", remedy.into()));
        }
        self.radio.validate()?;
        self.device.validate()?;
        if self.inject.is_some() && radio_kind != RadioKind::Simulated {
            return Err(("inject", "works only with a \"simulated\" radio".into()));
        }
        self.inject.iter().try_for_each(InjectConfig::validate)?;
        if self.device.lock.is_some() && self.pics.apply_to(Pics::default()).utra {
            return Err(("device.lock", "keeps the device off UTRA cells; remove it, or pc_UTRA".into()));
        }
        CarrierPlan::new(&self.network, &[Frequency::F1])
            .map(drop)
            .map_err(|why| ("network.bandwidth_mhz", why))
    }
}
