//! The receive stream.

use std::ops::Range;
use std::sync::Arc;

use cellbench_radio::{Noise, add_shifted};
use cellbench_types::{AirTime, Dbm};
use num_complex::Complex32;

use crate::air::Air;
use crate::options::{Fault, Options};
use crate::personality::Driver;
use crate::{Code, converter, lock};

/// Samples that wait for longer are lost.
const BUFFER_MS: f64 = 20.0;
/// Per hertz, with a noise figure of 8 dB.
const THERMAL_NOISE: Dbm = Dbm(-166.0);
const CONVERTER_NOISE_DBFS: Dbm = Dbm(-66.0);
/// -40 dBFS, and 25 dB less with the driver's correction.
const DC_OFFSET: Complex32 = Complex32::new(0.008, 0.006);
const DC_LEFT_BY_CORRECTION: f32 = 0.056;
/// A receiver that is tuned to the transmitter hears it through this.
const LOOPBACK_LOSS_DB: f32 = 30.0;
const POOL_SAMPLES: usize = 1 << 16;

pub(crate) struct ReceiverSettings {
    /// Where the oscillator really is.
    pub(crate) centre_hz: f64,
    pub(crate) full_scale: Dbm,
    pub(crate) corrects_dc: bool,
    /// Samples are handed over this many at a time.
    pub(crate) mtu: usize,
}

pub(crate) struct Receiver {
    air: Arc<Air>,
    driver: Driver,
    settings: ReceiverSettings,
    hears_loopback: bool,
    start: i64,
    /// The next sample to hand over.
    position: i64,
    /// Yet to be lost.
    gaps: Vec<Range<i64>>,
    /// Noise and DC, already quantised, so that an empty stretch costs one copy.
    pool: Vec<Complex32>,
    scratch: Vec<Complex32>,
    rng: fastrand::Rng,
    pub(crate) losses: u64,
}

impl Receiver {
    pub(crate) fn new(options: &Options, air: Arc<Air>, settings: ReceiverSettings) -> Self {
        let thermal = THERMAL_NOISE.amplitude(settings.full_scale).powi(2) * air.clock.0 as f32;
        let dc = DC_OFFSET * if settings.corrects_dc { DC_LEFT_BY_CORRECTION } else { 1.0 };
        let mut pool = vec![Complex32::ZERO; POOL_SAMPLES + settings.mtu];
        Noise::new(0, pool.len()).fill(
            0,
            AirTime::ZERO,
            thermal + CONVERTER_NOISE_DBFS.milliwatts(),
            &mut pool,
        );
        pool.iter_mut().for_each(|x| *x = quantised(*x + dc));

        let (start, mtu) = (air.clock.now(), settings.mtu as i64);
        let packet_at = |ms: f64| start + air.clock.of_ms(ms) / mtu * mtu;
        let gap =
            |s: f64| packet_at(s * 1e3)..packet_at(s * 1e3 + options.fault_ms).max(packet_at(s * 1e3) + mtu);
        Self {
            driver: options.personality.driver,
            hears_loopback: (settings.centre_hz - air.downlink_hz).abs() < 1.0
                && !options.has(Fault::NoLoopback),
            start,
            position: start,
            gaps: options.times_s(Fault::Lost).map(gap).collect(),
            pool,
            scratch: vec![Complex32::ZERO; settings.mtu],
            rng: fastrand::Rng::with_seed(0),
            losses: 0,
            settings,
            air,
        }
    }

    pub(crate) fn start(&self) -> i64 {
        self.start
    }

    /// Fills `samples` as far as the deadline allows. Returns the time of the first one, and their number.
    pub(crate) fn read(&mut self, samples: &mut [Complex32], deadline: i64) -> Result<(i64, usize), Code> {
        let clock = self.air.clock;
        clock.sleep_until(deadline.min(self.packet_end(self.position + samples.len() as i64 - 1)));
        let (mut time, mut count) = (self.position, 0);
        while count < samples.len() {
            let now = clock.now();
            if let Some(resumption) = self.loss(now) {
                // UHD hands over what came before the loss, and then reports it. A Lime joins the packets.
                if self.driver == Driver::Uhd && count > 0 {
                    break;
                }
                self.skip_to(resumption);
                match self.driver {
                    Driver::Uhd => return Err(Code::Overflow),
                    Driver::Lime if count == 0 => time = resumption,
                    Driver::Lime => {}
                }
            }
            let end = self.packet_end(self.position);
            if end > now.max(deadline) {
                break;
            }
            clock.sleep_until(end);
            let part = (samples.len() - count).min((end - self.position) as usize);
            self.render(&mut samples[count..count + part]);
            count += part;
        }
        if count == 0 { Err(Code::Timeout) } else { Ok((time, count)) }
    }

    fn packet_end(&self, time: i64) -> i64 {
        let mtu = self.settings.mtu as i64;
        time + mtu - (time - self.start).rem_euclid(mtu)
    }

    /// Where the stream goes on, if the next samples are lost.
    fn loss(&self, now: i64) -> Option<i64> {
        if now - self.position > self.air.clock.of_ms(BUFFER_MS) {
            return Some(self.packet_end(now));
        }
        let injected = self.gaps.iter().find(|gap| gap.contains(&self.position)).map(|gap| gap.end);
        injected.or_else(|| lock(&self.air.uplink).has_missed.then(|| self.packet_end(self.position)))
    }

    fn skip_to(&mut self, time: i64) {
        self.position = time;
        self.losses += 1;
        lock(&self.air.uplink).has_missed = false;
    }

    /// The next samples, at most a packet of them.
    fn render(&mut self, samples: &mut [Complex32]) {
        let (start, end) = (self.position, self.position + samples.len() as i64);
        self.position = end;
        samples.copy_from_slice(&self.pool[self.rng.usize(..POOL_SAMPLES)..][..samples.len()]);
        if self.hears_loopback {
            let downlink = lock(&self.air.downlink);
            downlink.read(start, &mut self.scratch);
            let gain = (downlink.full_scale + -LOOPBACK_LOSS_DB).amplitude(self.settings.full_scale);
            add_shifted(samples, &self.scratch, gain, 0.0, 0);
        }
        let mut uplink = lock(&self.air.uplink);
        uplink.read_until = end;
        uplink.bursts.retain(|burst| burst.start + burst.samples.len() as i64 > start);
        let mut is_empty = !self.hears_loopback;
        for burst in uplink.bursts.iter().filter(|burst| burst.start < end) {
            let cycles = (burst.centre_hz - self.settings.centre_hz) / f64::from(self.air.clock.0);
            if cycles.abs() < 0.5 {
                let (from, gain) = (burst.start.max(start), Dbm(0.0).amplitude(self.settings.full_scale));
                let source = &burst.samples[(from - burst.start) as usize..];
                add_shifted(&mut samples[(from - start) as usize..], source, gain, cycles, from as u64);
                is_empty = false;
            }
        }
        if !is_empty {
            samples.iter_mut().for_each(|x| *x = quantised(*x));
        }
    }
}

fn quantised(x: Complex32) -> Complex32 {
    converter::value(converter::saturating(x))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::air::Clock;

    /// Reads three packets at a time from a stream whose second and third are lost. Times count packets.
    fn reads(personality: &str) -> [Result<(i64, usize), Code>; 3] {
        let options = Options::parse(&format!("personality={personality}, fault=lost@0.001")).unwrap();
        let air = Arc::new(Air::new(Clock(1_000_000), 0.0, Dbm(0.0)));
        let settings =
            ReceiverSettings { centre_hz: 1e9, full_scale: Dbm(0.0), corrects_dc: true, mtu: 1000 };
        let mut receiver = Receiver::new(&options, air, settings);
        [(); 3].map(|()| {
            let (time, count) = receiver.read(&mut [Complex32::ZERO; 3000], i64::MAX)?;
            Ok(((time - receiver.start) / 1000, count / 1000))
        })
    }

    #[test]
    fn uhd_reports_a_loss_and_a_lime_hides_it() {
        // A busy machine adds losses of its own, so one undisturbed attempt is enough.
        let shows = |personality, expected| (0..200).any(|_| reads(personality) == expected);
        assert!(shows("uhd", [Ok((0, 1)), Err(Code::Overflow), Ok((3, 3))]));
        assert!(shows("lime", [Ok((0, 3)), Ok((5, 3)), Ok((8, 3))]));
    }
}
