//! Applies the settings and reads them back: drivers round, clamp or ignore what they cannot do.

use cellbench_config::SdrConfig;
use cellbench_types::Direction::{Downlink, Uplink};
use soapysdr::{Device, Direction};

use super::clock::wait_for_lock;
use crate::{SoapyError, Tuning};

/// Synthesisers have steps, a Lime's of some tens of hertz.
const FREQUENCY_TOLERANCE_HZ: f64 = 100.0;
const RATE_TOLERANCE: f64 = 1e-6;
/// The coarsest step of a Lime's gain is 2 dB.
const GAIN_TOLERANCE_DB: f64 = 1.01;

/// The settings of one direction.
struct Chain<'a> {
    direction: Direction,
    name: &'static str,
    rate_hz: f64,
    frequency_hz: f64,
    antenna: &'a str,
    gain_db: f64,
}

pub(super) fn apply(device: &Device, sdr: &SdrConfig, tuning: &Tuning) -> Result<(), SoapyError> {
    let speed = 1.0 + f64::from(sdr.clock_error_ppm.unwrap_or(0.0)) * 1e-6;
    let chains = [
        (Direction::Rx, "receive", Uplink, tuning.rx_hz, tuning.rx_gain_db),
        (Direction::Tx, "transmit", Downlink, tuning.tx_hz, tuning.tx_gain_db),
    ]
    .map(|(direction, name, link, hz, gain_db)| Chain {
        direction,
        name,
        rate_hz: tuning.format.sample_rate_hz().into(),
        frequency_hz: hz as f64 / speed,
        antenna: sdr.antenna(link, hz),
        gain_db: gain_db.into(),
    });
    // The two directions share clocks, so nothing is read back until both are set.
    chains.iter().try_for_each(|chain| {
        Ok::<_, SoapyError>(device.set_sample_rate(chain.direction, 0, chain.rate_hz)?)
    })?;
    chains.iter().try_for_each(|chain| chain.tune(device))?;
    if let Some(hz) = sdr.preset.master_clock_hz.map(f64::from) {
        expect_number("master clock in Hz", hz, device.get_master_clock_rate()?, hz * RATE_TOLERANCE)?;
    }
    chains.iter().try_for_each(|chain| chain.verify(device))
}

impl Chain<'_> {
    fn tune(&self, device: &Device) -> Result<(), SoapyError> {
        let Self { direction, name, antenna, .. } = *self;
        let antennas = device.antennas(direction, 0)?;
        if !antennas.iter().any(|known| known == antenna) {
            let why = format!("there is no {name} antenna {antenna:?}; use one of {}", antennas.join(", "));
            return Err(SoapyError::Settings(why));
        }
        device.set_frequency(direction, 0, self.frequency_hz, ())?;
        // After the frequency, by which a LimeSDR Mini chooses a path of its own.
        device.set_antenna(direction, 0, antenna)?;
        device.set_gain(direction, 0, self.gain_db)?;
        if device.has_dc_offset_mode(direction, 0)? {
            device.set_dc_offset_mode(direction, 0, true)?;
        }
        Ok(())
    }

    fn verify(&self, device: &Device) -> Result<(), SoapyError> {
        let Self { direction, name, rate_hz, .. } = *self;
        for (what, asked, got, tolerance) in [
            ("sample rate in Hz", rate_hz, device.sample_rate(direction, 0)?, rate_hz * RATE_TOLERANCE),
            ("frequency in Hz", self.frequency_hz, device.frequency(direction, 0)?, FREQUENCY_TOLERANCE_HZ),
            ("gain in dB", self.gain_db, device.gain(direction, 0)?, GAIN_TOLERANCE_DB),
        ] {
            expect_number(&format!("{name} {what}"), asked, got, tolerance)?;
        }
        expect_name(&format!("{name} antenna"), self.antenna, &device.antenna(direction, 0)?)?;
        if device.list_channel_sensors(direction, 0)?.iter().any(|sensor| sensor == "lo_locked") {
            let sensor = || device.read_channel_sensor(direction, 0, "lo_locked");
            wait_for_lock(&format!("{name} oscillator"), "check the radio's power supply", sensor)?;
        }
        Ok(())
    }
}

pub(super) fn expect_number(what: &str, asked: f64, got: f64, tolerance: f64) -> Result<(), SoapyError> {
    if (asked - got).abs() <= tolerance {
        return Ok(());
    }
    let rounded = |value: f64| ((value * 100.0).round() / 100.0).to_string();
    Err(mismatch(what, &rounded(asked), &rounded(got)))
}

pub(super) fn expect_name(what: &str, asked: &str, got: &str) -> Result<(), SoapyError> {
    if asked == got { Ok(()) } else { Err(mismatch(what, asked, got)) }
}

fn mismatch(what: &str, asked: &str, got: &str) -> SoapyError {
    SoapyError::Radio(format!("the {what} was set to {asked}, but reads back as {got}"))
}
