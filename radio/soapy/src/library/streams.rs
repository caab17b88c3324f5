//! The two streams, with each driver's status codes put into common terms.

use std::sync::{Arc, OnceLock};
use std::time::Duration;

use cellbench_config::{Driver, Preset};
use cellbench_radio::RadioError;
use cellbench_radio::realtime::{Reading, RxStream, Transceiver, TxFault, TxStream};
use num_complex::Complex32;
use soapysdr::{Device, Direction, ErrorCode};

use super::{describe, log};
use crate::{SoapyError, Tuning};

const END_BURST_TIMEOUT: Duration = Duration::from_millis(10);

pub(super) fn set_up(device: &Device, preset: &Preset, tuning: &Tuning) -> Result<Transceiver, SoapyError> {
    let (arguments, rate_hz) = match preset.driver {
        Driver::Uhd => ("", device.sample_rate(Direction::Rx, 0)?),
        // By default it gathers packets for half a millisecond. It stamps them by the rate that it was asked for.
        Driver::Lime => ("latency=0", tuning.format.sample_rate_hz().into()),
    };
    let scale = Arc::new(TimeScale { samples_per_ns: rate_hz / 1e9, origin_ns: OnceLock::new() });
    let (rx, tx) = (device.rx_stream_args(&[0], arguments)?, device.tx_stream_args(&[0], arguments)?);
    Ok(Transceiver {
        format: tuning.format,
        rx: Box::new(Receiver { mtu: rx.mtu()?, stream: rx, scale: scale.clone() }),
        tx: Box::new(Transmitter {
            mtu: tx.mtu()?,
            stream: tx,
            scale,
            device: device.clone(),
            driver: preset.driver,
            lowest_gain_db: (*preset.tx.gain_db.start()).into(),
        }),
        delay_samples: tuning.delay_samples,
    })
}

/// Counts samples from the first one received. A USRP's own count is in ticks of its master clock, so its samples may
/// lie half-way between whole numbers, and with a GPSDO it is too large for a float.
struct TimeScale {
    samples_per_ns: f64,
    origin_ns: OnceLock<i64>,
}

impl TimeScale {
    fn samples(&self, ns: i64) -> i64 {
        (ns.saturating_sub(self.origin_ns.get().copied().unwrap_or(ns)) as f64 * self.samples_per_ns).round()
            as i64
    }

    fn ns(&self, samples: i64) -> i64 {
        self.origin_ns
            .get()
            .unwrap_or(&0)
            .saturating_add((samples as f64 / self.samples_per_ns).round() as i64)
    }
}

/// SoapyLMS7 cuts a timeout to whole milliseconds, and would not wait at all for less than one.
fn timeout_us(timeout: Duration) -> i64 {
    timeout.as_micros().next_multiple_of(1000).min(i32::MAX as u128) as i64
}

fn broken(doing: &str, error: &soapysdr::Error) -> RadioError {
    RadioError(format!("the driver gave an error while {doing}: {}", describe(error)))
}

/// A Lime calibrates itself when a stream starts, and reports success even if that fails.
fn started(activation: Result<(), soapysdr::Error>) -> Result<(), RadioError> {
    activation.map_err(|error| broken("starting", &error))?;
    log::check().map_err(|logged| {
        RadioError(format!("{logged}. If its calibration failed, raise tx_gain_db and add attenuation"))
    })
}

struct Receiver {
    stream: soapysdr::RxStream<Complex32>,
    mtu: usize,
    scale: Arc<TimeScale>,
}

impl RxStream for Receiver {
    fn mtu(&self) -> usize {
        self.mtu
    }

    fn start(&mut self) -> Result<(), RadioError> {
        started(self.stream.activate(None))
    }

    fn read(&mut self, samples: &mut [Complex32], timeout: Duration) -> Result<Reading, RadioError> {
        match self.stream.read(&mut [samples], timeout_us(timeout)) {
            Ok(0) => Ok(Reading::Nothing),
            Ok(count) => {
                let ns = self.stream.time_ns();
                self.scale.origin_ns.get_or_init(|| ns);
                Ok(Reading::Samples { time: self.scale.samples(ns), count })
            }
            Err(error) => match error.code {
                ErrorCode::Timeout | ErrorCode::Overflow | ErrorCode::Corruption => Ok(Reading::Nothing),
                _ => Err(broken("receiving", &error)),
            },
        }
    }

    fn stop(&mut self) {
        _ = self.stream.deactivate(None);
    }
}

struct Transmitter {
    stream: soapysdr::TxStream<Complex32>,
    mtu: usize,
    scale: Arc<TimeScale>,
    device: Device,
    driver: Driver,
    lowest_gain_db: f64,
}

impl Transmitter {
    fn send(
        &mut self,
        time: i64,
        samples: &[Complex32],
        is_last: bool,
        timeout: Duration,
    ) -> Result<usize, RadioError> {
        match self.stream.write(&[samples], Some(self.scale.ns(time)), is_last, timeout_us(timeout)) {
            Err(error) if error.code == ErrorCode::Timeout => Ok(0),
            written => written.map_err(|error| broken("transmitting", &error)),
        }
    }
}

impl TxStream for Transmitter {
    fn mtu(&self) -> usize {
        self.mtu
    }

    fn start(&mut self) -> Result<(), RadioError> {
        started(self.stream.activate(None))
    }

    fn write(&mut self, time: i64, samples: &[Complex32], timeout: Duration) -> Result<usize, RadioError> {
        self.send(time, samples, false, timeout)
    }

    /// With one sample, because an empty write flushes nothing.
    fn end_burst(&mut self, time: i64) -> Result<(), RadioError> {
        self.send(time, &[Complex32::ZERO], true, END_BURST_TIMEOUT).map(drop)
    }

    fn poll_status(&mut self) -> Result<Option<TxFault>, RadioError> {
        let (mut flags, mut ns) = (0, 0);
        let error = loop {
            // A status that is no error acknowledges the end of a burst.
            if let Err(error) = self.stream.read_status(&mut 0, &mut flags, &mut ns, 0) {
                break error;
            }
        };
        match error.code {
            ErrorCode::Timeout | ErrorCode::NotSupported => Ok(None),
            ErrorCode::TimeError | ErrorCode::Underflow | ErrorCode::Corruption | ErrorCode::Overflow => {
                // A Lime gives the time of the last packet that it sent, whichever was late.
                let is_exact =
                    self.driver == Driver::Uhd && flags & soapysdr_sys::SOAPY_SDR_HAS_TIME as i32 != 0;
                Ok(Some(TxFault { time: is_exact.then(|| self.scale.samples(ns)) }))
            }
            _ => Err(broken("transmitting", &error)),
        }
    }

    /// Deactivation does nothing in SoapyUHD, and the oscillator leaks for as long as the gain is up.
    fn stop(&mut self) {
        _ = self.device.set_gain(Direction::Tx, 0, self.lowest_gain_db);
        _ = self.stream.deactivate(None);
    }
}

impl Drop for Transmitter {
    fn drop(&mut self) {
        self.stop();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn times_stay_exact_for_days_on_a_gps_clock() {
        let origin_ns = OnceLock::from(1_800_000_000_000_000_033);
        let scale = TimeScale { samples_per_ns: 30_719_999.97 / 1e9, origin_ns };
        for samples in [0, 1, 30_721, 8_000_000_000_001] {
            assert_eq!(scale.samples(scale.ns(samples)), samples);
        }
    }
}
