//! All that calls the library.

mod clock;
#[allow(unsafe_code)]
mod ffi;
mod log;
mod streams;
mod tune;

use cellbench_config::SdrConfig;
use soapysdr::{Args, Device};

use crate::{Arguments, Found, Opened, SoapyError, Tuning};

impl From<soapysdr::Error> for SoapyError {
    fn from(error: soapysdr::Error) -> Self {
        Self::Radio(describe(&error))
    }
}

/// With what the driver logged, which often says more.
fn describe(error: &soapysdr::Error) -> String {
    let text = if error.message.is_empty() { format!("{:?}", error.code) } else { error.message.clone() };
    log::check().err().map_or(text.clone(), |logged| format!("{text}; {logged}"))
}

/// Without a `driver` in the filter every installed module is asked, and some of them search the network.
pub fn enumerate(filter: &Arguments) -> Result<Vec<Found>, SoapyError> {
    log::start();
    let found = soapysdr::enumerate(args(filter))?;
    if found.is_empty() {
        log::check().map_err(SoapyError::Radio)?;
    }
    let owned = |args: &Args| args.iter().map(|(key, value)| (key.into(), value.into())).collect();
    Ok(found.iter().map(|args| Found(owned(args))).collect())
}

pub fn open(found: &Found, sdr: &SdrConfig, tuning: &Tuning) -> Result<Opened, SoapyError> {
    log::start();
    let mut arguments = found.0.clone();
    // An X300 takes its master clock only here, and every rate is derived from it.
    arguments.extend(sdr.preset.master_clock_hz.map(|hz| ("master_clock_rate".into(), hz.to_string())));
    let device = Device::new(args(&arguments))?;
    let clock = clock::select(&device, &args(&arguments), sdr)?;
    tune::apply(&device, sdr, tuning)?;
    let transceiver = streams::set_up(&device, sdr.preset, tuning)?;
    log::check().map_err(SoapyError::Radio)?;
    Ok(Opened {
        transceiver,
        versions: versions(&device, found.driver())?,
        clock,
        warnings: log::take_warnings(),
    })
}

fn args(arguments: &Arguments) -> Args {
    arguments.iter().map(|(key, value)| (key.as_str(), value.as_str())).collect()
}

fn versions(device: &Device, driver: &str) -> Result<String, SoapyError> {
    let module = ffi::module_version(driver).unwrap_or_else(|| "of unknown version".into());
    let mut parts = vec![format!("SoapySDR {}", ffi::library_version()), format!("module {driver} {module}")];
    let info = device.hardware_info()?;
    let versions = info.iter().filter(|(key, _)| key.to_lowercase().ends_with("version"));
    parts.extend(versions.map(|(key, value)| format!("{key} {value}")));
    Ok(parts.join(", "))
}
