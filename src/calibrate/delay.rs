//! The delay from transmitter to receiver, measured through a loopback.

use std::f32::consts::TAU;
use std::sync::Arc;
use std::time::{Duration, Instant};

use cellbench_soapy::Tuning;
use cellbench_types::{Dbm, StreamFormat};
use num_complex::Complex32;
use rustfft::Fft;

use super::Book;
use super::player::{Interruption, play};
use crate::error::Error;
use crate::setup::frequencies;

/// Delays of up to half of this can be told apart.
const PERIOD: usize = 8192;
/// -15 dBFS, which leaves room for the peaks and harms no receiver even without an attenuator.
const RMS: f32 = 0.178;
/// Noise alone reaches 15 times its mean once in 400 periods.
const LEAST_PEAK_TO_MEAN: f32 = 100.0;
/// A hidden gap or a late packet spoils a period, so the delay is the median of this many.
const PERIODS: usize = 15;
const SEARCH_TIME: Duration = Duration::from_secs(4);
const RX_FULL_SCALE: Dbm = Dbm(-25.0);

/// At each sample rate that the radio may use, since its filters differ with the rate.
pub(super) fn measure(book: &Book, interruption: &Interruption) -> Result<(), Error> {
    let (config, centre) = (&book.unit.config, book.bench.network.centre());
    let ((hz, _), rx, probe) = (frequencies(centre)?, &config.preset.rx, Probe::new());
    let rx_gain_db = (rx.full_scale - RX_FULL_SCALE).clamp(*rx.gain_db.start(), *rx.gain_db.end());
    for fft_size in config.fft_sizes() {
        let format = StreamFormat { centre, fft_size };
        let tuning = Tuning {
            format,
            tx_hz: hz,
            rx_hz: hz,
            tx_gain_db: config.tx_gain_db(),
            rx_gain_db,
            delay_samples: 0,
        };
        let radio = book.unit.open(&tuning)?.transceiver;
        let (mut delays, mut start) = (Vec::new(), None);
        let samples = play(radio, &probe.signal, interruption, |time, samples| {
            // Looking at one period in eight leaves the reader time to keep up.
            delays.extend((time / PERIOD as i64 % 8 == 0).then(|| probe.delay(time, samples)).flatten());
            match start.get_or_insert_with(Instant::now).elapsed() > SEARCH_TIME {
                _ if delays.len() >= PERIODS => agreed(&mut delays).map(Some),
                true => Err(no_loopback()),
                false => Ok(None),
            }
        })?;
        let rate_hz = format.sample_rate_hz();
        book.update(|radio| radio.set_delay(rate_hz, samples))?;
        let megahertz = f64::from(rate_hz) / 1e6;
        let microseconds = f64::from(samples) / megahertz;
        crate::print(&format!(
            "{megahertz} Msample/s: the delay is {samples} samples ({microseconds:.2} µs)\n"
        ))?;
    }
    Ok(())
}

fn no_loopback() -> Error {
    Error::Bench(
        "the receiver does not hear the transmitter; connect TX to RX through a 30 dB attenuator".into(),
    )
}

fn agreed(delays: &mut [i16]) -> Result<i16, Error> {
    delays.sort_unstable();
    let median = delays[delays.len() / 2];
    match delays.iter().filter(|delay| delay.abs_diff(median) <= 1).count() > delays.len() * 2 / 3 {
        true => Ok(median),
        false => {
            Err(Error::Bench(format!("the delay is not steady: {delays:?} samples; check the USB link")))
        }
    }
}

/// Noise with a flat spectrum over the middle 70 % of the stream, and none near 0 Hz.
struct Probe {
    signal: Vec<Complex32>,
    spectrum: Vec<Complex32>,
    forward: Arc<dyn Fft<f32>>,
    inverse: Arc<dyn Fft<f32>>,
}

impl Probe {
    fn new() -> Self {
        let ([forward, inverse], mut rng) = (cellbench_phy::fft_pair(PERIOD), fastrand::Rng::with_seed(1));
        let used = PERIOD / 200..PERIOD * 35 / 100;
        let amplitude = |bin: usize| {
            if used.contains(&bin.min(PERIOD - bin)) { RMS / (2.0 * used.len() as f32).sqrt() } else { 0.0 }
        };
        let spectrum: Vec<_> =
            (0..PERIOD).map(|bin| Complex32::from_polar(amplitude(bin), TAU * rng.f32())).collect();
        let mut signal = spectrum.clone();
        inverse.process(&mut signal);
        Self { signal, spectrum, forward, inverse }
    }

    /// None unless the probe clearly is among these samples, of which there is at most one period.
    fn delay(&self, time: i64, samples: &[Complex32]) -> Option<i16> {
        let mut profile = samples.to_vec();
        profile.resize(PERIOD, Complex32::ZERO);
        profile.rotate_right(time.rem_euclid(PERIOD as i64) as usize);
        self.forward.process(&mut profile);
        profile.iter_mut().zip(&self.spectrum).for_each(|(bin, sent)| *bin *= sent.conj());
        self.inverse.process(&mut profile);

        let powers = profile.iter().map(Complex32::norm_sqr);
        let mean = powers.clone().sum::<f32>() / PERIOD as f32;
        let (lag, peak) = powers.enumerate().max_by(|a, b| a.1.total_cmp(&b.1))?;
        let signed = if lag < PERIOD / 2 { lag as i16 } else { lag as i16 - PERIOD as i16 };
        (peak > LEAST_PEAK_TO_MEAN * mean).then_some(signed)
    }
}

#[cfg(test)]
mod tests {
    use cellbench_radio::Noise;
    use cellbench_types::AirTime;

    use super::*;

    #[test]
    fn a_delay_is_found_under_noise_and_dc_and_never_in_noise_alone() {
        let (probe, noise) = (Probe::new(), Noise::new(1, PERIOD));
        assert!(probe.signal.iter().all(|x| x.norm() < 1.0));
        for (time, delay, gain) in
            [(0i64, 0, 1.0), (123_456, 83, 1.0), (-77, -5, 1.0), (9, 4000, 1.0), (9, 83, 0.0)]
        {
            let mut samples = vec![Complex32::ZERO; PERIOD];
            noise.fill(0, AirTime::ZERO, 10.0 * RMS * RMS, &mut samples);
            for (n, x) in (time..).zip(&mut samples) {
                *x +=
                    probe.signal[(n - delay).rem_euclid(PERIOD as i64) as usize] * Complex32::I * gain + 3.0;
            }
            assert_eq!(probe.delay(time, &samples), (gain > 0.0).then_some(delay as i16));
        }
    }

    #[test]
    fn a_few_spoilt_periods_are_outvoted_but_an_unsteady_delay_is_refused() {
        assert_eq!(agreed(&mut [80, 81, -900, 80, 80, 80]).unwrap(), 80);
        assert!(agreed(&mut [80, 80, 80, 96, 96, 96]).is_err());
    }
}
