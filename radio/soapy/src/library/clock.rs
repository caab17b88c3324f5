//! Selects the reference, and waits for locks.

use std::time::{Duration, Instant};

use cellbench_config::{Clock, Driver, SdrConfig};
use soapysdr::{Args, Device};

use super::ffi::Handle;
use super::tune::{expect_name, expect_number};
use crate::SoapyError;

const REFERENCE_HZ: f64 = 10e6;
/// A B200 has been seen to need 3 s.
const LOCK_TIME: Duration = Duration::from_secs(5);

/// Returns the state of the reference in words.
pub(super) fn select(device: &Device, arguments: &Args, sdr: &SdrConfig) -> Result<String, SoapyError> {
    let name = sdr.clock.name();
    // Older builds of SoapyLMS7 have no choice of clock.
    if sdr.clock != Clock::Internal || !device.list_clock_sources()?.is_empty() {
        device.set_clock_source(name)?;
        expect_name("clock source", name, &device.get_clock_source()?)?;
    }
    match (sdr.clock, sdr.preset.driver) {
        (Clock::Internal, _) => Ok(name.into()),
        (_, Driver::Uhd) => {
            let remedy = "check the 10 MHz at REF IN, or the GPSDO, or set clock = \"internal\"";
            wait_for_lock(&format!("{name} reference"), remedy, || device.read_sensor("ref_locked"))?;
            Ok(format!("{name}, locked"))
        }
        (_, Driver::Lime) => {
            // Without the rate the driver stays on its own oscillator, and says nothing.
            let handle = Handle::new(arguments)
                .ok_or_else(|| SoapyError::Radio("cannot set the rate of the reference".into()))?;
            handle.set_reference_clock_rate(REFERENCE_HZ);
            expect_number("reference rate in Hz", REFERENCE_HZ, handle.reference_clock_rate(), 1.0)?;
            Ok(format!("{name}; a LimeSDR has no sensor for its lock"))
        }
    }
}

pub(super) fn wait_for_lock(
    what: &str,
    remedy: &str,
    sensor: impl Fn() -> Result<String, soapysdr::Error>,
) -> Result<(), SoapyError> {
    let start = Instant::now();
    while sensor()? != "true" {
        if start.elapsed() > LOCK_TIME {
            return Err(SoapyError::Radio(format!("the {what} did not lock in {LOCK_TIME:?}; {remedy}")));
        }
        std::thread::sleep(Duration::from_millis(50));
    }
    Ok(())
}
