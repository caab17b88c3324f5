//! A device outside this program: a modem on a port, or whatever else the bench file's actions control.

use std::path::Path;
use std::time::{Duration, Instant};

use cellbench_config::{ActionName, Bench, ModemProfile, Pics, PortSpec};
use cellbench_dut::{Action, AtDevice, Device, DeviceError, Findings, ModemSettings};
use cellbench_types::AirTime;

use super::{BenchArgs, Claim};
use crate::error::Error;

pub(crate) struct Modem {
    /// With its baud rate.
    port: Option<(PortSpec, u32)>,
    /// A device without a port has none.
    pub(crate) profile: Option<ModemProfile>,
    pub(crate) settings: ModemSettings,
}

impl Modem {
    /// Opens nothing.
    pub(crate) fn new(bench: &Bench, args: &BenchArgs) -> Result<Self, Error> {
        if args.ue_profile.is_some() || args.ue_fault.is_some() {
            return Err(Error::usage("--ue-profile and --ue-fault are for the virtual UE, not for a modem"));
        }
        let device = &bench.device;
        let folder = args.bench.as_deref().and_then(Path::parent).unwrap_or(Path::new(""));
        let name = device.profile.as_deref().unwrap_or(ModemProfile::GENERIC);
        let profile = device.port.as_ref().map(|_| ModemProfile::load(name, folder));
        let profile = profile.transpose().map_err(Error::Usage)?;
        let baud = profile.as_ref().map(|profile| device.baud.unwrap_or(profile.baud).get());
        let settings = ModemSettings::new(bench, profile.as_ref());
        check_actions(&settings, bench.pics.apply_to(Pics::default())).map_err(Error::usage)?;
        Ok(Self { port: device.port.clone().zip(baud), profile, settings })
    }

    pub(crate) fn name(&self) -> String {
        match self.profile.as_ref().zip(self.port.as_ref()) {
            Some((profile, (port, _))) => format!("{} on {port}", profile.title),
            None => "a device without an AT port".into(),
        }
    }

    /// A serial port is locked while it is open. This also covers a serial server, and a port that is away.
    pub(crate) fn claim(&self) -> Result<Option<Claim>, Error> {
        self.port.as_ref().map(|(port, _)| Claim::take("port", &port.to_string())).transpose()
    }

    pub(crate) fn open(&self) -> Result<Box<dyn Device>, Error> {
        let device = AtDevice::open(self.port.clone(), self.settings.clone()).map_err(Error::usage)?;
        Ok(Box::new(device))
    }
}

/// Performs the actions without a radio, so on the wall clock, and gives what the device told of itself.
pub(crate) fn inspect(mut device: Box<dyn Device>, actions: &[Action]) -> Result<Option<Findings>, Error> {
    let start = Instant::now();
    let now = || AirTime::ZERO + start.elapsed();
    let mut perform = |&action: &Action| -> Result<(), DeviceError> {
        device.begin(action, now())?;
        while device.is_busy() {
            std::thread::sleep(Duration::from_millis(1));
            device.poll(now())?;
            while let Some(line) = device.poll_log() {
                tracing::debug!("{line}");
            }
        }
        Ok(())
    };
    actions.iter().try_for_each(&mut perform).map_err(|error| Error::Bench(error.to_string()))?;
    Ok(device.findings().cloned())
}

/// Every case must be able to stop the device and to start it again.
fn check_actions(settings: &ModemSettings, pics: Pics) -> Result<(), &'static str> {
    let has = |name| !settings.actions.get(name).is_empty();
    let has_other_way_off = has(ActionName::PowerOff) || pics.usim_removal && has(ActionName::RemoveUsim);
    if pics.switch_on_off && !(has(ActionName::SwitchOn) && has(ActionName::SwitchOff)) {
        Err("the bench cannot switch the device; set port under [device], or switch_on and switch_off under \
             [device.actions]")
    } else if !pics.switch_on_off && !has_other_way_off {
        Err(
            "a device without a switch (pc_SwitchOnOff = false) needs power_on and power_off under [device.actions]",
        )
    } else if settings.lock.is_some_and(|access| !has(access.lock_action())) {
        Err(
            "the modem's profile has no commands for this lock; remove lock from [device], or choose another profile",
        )
    } else {
        Ok(())
    }
}
