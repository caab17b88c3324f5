//! The `[device]` table of the bench file.

mod port;
mod profile;
mod step;

use cellbench_types::Imsi;
use serde::{Deserialize, Deserializer};

pub use self::port::{PortSpec, UsbIdentity};
pub use self::profile::{ModemProfile, RadioAccess};
pub use self::step::{ActionName, Actions, AtCommand, ControlLine, Operation, Reply, Step};
use crate::file::parsed;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum DeviceKind {
    #[default]
    Virtual,
    Srsue,
    /// A real device, or whatever else is behind a port.
    Modem,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct DeviceConfig {
    pub kind: DeviceKind,
    /// The virtual UE's habits; or a modem's profile, by name or as a path that ends in `.toml`.
    pub profile: Option<String>,
    /// The virtual UE's IMSI, if it is to differ from the one that the network expects.
    #[serde(deserialize_with = "some_parsed")]
    pub imsi: Option<Imsi>,
    /// srsUE's path, or `$NAME` for the environment variable that holds it.
    pub program: Option<String>,
    /// Further arguments for srsUE.
    pub arguments: Vec<String>,
    /// The modem's AT port. A device without one is controlled by `actions` alone.
    pub port: Option<PortSpec>,
    pub baud: Option<std::num::NonZeroU32>,
    /// Restricts the modem to this radio access and to the bench's band.
    pub lock: Option<RadioAccess>,
    /// Erases the location in the USIM before each case.
    pub clear_location: bool,
    /// These take the place of the profile's.
    pub actions: Actions,
}

impl DeviceConfig {
    /// An error comes with the key to blame.
    pub(crate) fn validate(&self) -> Result<(), (&'static str, String)> {
        let is = |kind| self.kind == kind;
        let has_port = is(DeviceKind::Modem) && self.port.is_some();
        let misplaced = [
            ("device.profile", self.profile.is_some() && !is(DeviceKind::Virtual) && !has_port),
            ("device.imsi", self.imsi.is_some() && !is(DeviceKind::Virtual)),
            ("device.program", self.program.is_some() && !is(DeviceKind::Srsue)),
            ("device.arguments", !self.arguments.is_empty() && !is(DeviceKind::Srsue)),
            ("device.port", self.port.is_some() && !is(DeviceKind::Modem)),
            ("device.baud", self.baud.is_some() && !has_port),
            ("device.lock", self.lock.is_some() && !has_port),
            ("device.clear_location", self.clear_location && !has_port),
            ("device.actions", self.actions != Actions::default() && !is(DeviceKind::Modem)),
        ];
        match misplaced.into_iter().find(|&(_, is_misplaced)| is_misplaced) {
            Some((key, _)) if is(DeviceKind::Modem) && !has_port => {
                Err((key, "has no effect without an AT port; set port, or remove it".into()))
            }
            Some((key, _)) => Err((key, "has no effect with this table's kind; remove it".into())),
            None if !has_port && self.actions.steps().any(Step::needs_at_port) => {
                Err(("device.actions", "a step needs the AT port; set port under [device]".into()))
            }
            None => self.actions.check_pairs().map_err(|why| ("device.actions", why)),
        }
    }
}

fn some_parsed<'de, D: Deserializer<'de>>(value: D) -> Result<Option<Imsi>, D::Error> {
    parsed(value).map(Some)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn refusal(text: &str) -> String {
        match toml::from_str::<DeviceConfig>(&format!("kind = \"modem\"\n{text}")) {
            Ok(device) => device.validate().unwrap_err().1,
            Err(error) => error.message().into(),
        }
    }

    #[test]
    fn what_cannot_work_is_refused_with_the_remedy() {
        for (text, expected) in [
            ("baud = 9600", "set port"),
            ("actions.attach = \"AT+CGATT=1\"", "needs the AT port"),
            ("actions.power_off = { run = [\"off\"] }", "power_off needs power_on"),
            ("actions.power_on = { run = \"uhubctl -a on\" }", "a list of arguments"),
            ("actions.power_on = { run = [] }", "a list of arguments"),
            ("actions.power_on = { bytes = \"a0\" }", "needs the port"),
            ("actions.power_on = { bytes = \"a\", port = \"/x\" }", "pairs of hex digits"),
            ("actions.wake = { dtr = true, rts = true }", "exactly one of"),
            ("actions.wake = { wait_s = 1, reply = \"any\" }", "reply does not go with wait_s"),
            ("actions.wake = { wait_s = -1 }", "0 to 3600"),
            ("actions.attach = \"CGATT=1\"", "begins with AT"),
            ("actions.attach = \"AT\\rAT\"", "begins with AT"),
            ("actions.attach = \"AT+X={bnad}\"", "{bnad} is unknown"),
            ("port = \"/x\"\nactions.attach = \"AT+X={plmn}\"", "only select_plmn"),
        ] {
            assert!(refusal(text).contains(expected), "{text}: {}", refusal(text));
        }
    }
}
