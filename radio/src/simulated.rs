//! The simulated shielded box: a cable with loss, noise, delay and a frequency error, and a device at its end.

use std::cell::RefCell;
use std::collections::VecDeque;
use std::f64::consts::TAU;
use std::rc::Rc;

use cellbench_types::{AirTime, Dbm, StreamFormat};
use num_complex::{Complex32, Complex64};

use crate::noise::Noise;
use crate::{Radio, RadioError, Terminal};

/// What lies between the bench's port and the device's connector.
#[derive(Clone, Copy, Debug)]
pub struct Channel {
    pub path_loss_db: f32,
    /// Per 15 kHz, at the device's connector.
    pub downlink_noise: Dbm,
    /// Per 15 kHz, at the bench's port.
    pub uplink_noise: Dbm,
    /// At most 1 ms. Each direction gets half, rounded to whole samples.
    pub round_trip_delay_us: f32,
    pub frequency_error_hz: f32,
}

impl Channel {
    /// The power at the device's connector of a downlink tone of amplitude 1, which leaves the bench at 0 dBm.
    pub fn downlink_full_scale(&self) -> Dbm {
        Dbm(-self.path_loss_db)
    }

    /// The power that the device must send for amplitude 1, which is -20 dBm at the bench.
    pub fn uplink_full_scale(&self) -> Dbm {
        Dbm(self.path_loss_db - 20.0)
    }
}

/// A device's transmission on its way to the bench.
struct InFlight {
    start: u64,
    samples: Vec<Complex32>,
}

pub struct SimulatedBox {
    format: StreamFormat,
    channel: Channel,
    device: Rc<RefCell<dyn Terminal>>,
    noise: Noise,
    /// The end of the last downlink subframe, which the delay moves into the next block.
    delayed: Vec<Complex32>,
    block: Vec<Complex32>,
    in_flight: VecDeque<InFlight>,
}

impl SimulatedBox {
    pub fn new(format: StreamFormat, channel: Channel, device: Rc<RefCell<dyn Terminal>>, seed: u64) -> Self {
        let samples = format.subframe_samples();
        let delay = (channel.round_trip_delay_us / 2000.0 * samples as f32).round() as usize;
        Self {
            format,
            channel,
            device,
            noise: Noise::new(seed, samples),
            delayed: vec![Complex32::ZERO; delay.min(samples)],
            block: vec![Complex32::ZERO; samples],
            in_flight: VecDeque::new(),
        }
    }

    fn first_sample(&self, at: AirTime) -> u64 {
        at.as_millis() * self.format.subframe_samples() as u64
    }

    fn cycles_per_sample(&self) -> f64 {
        f64::from(self.channel.frequency_error_hz) / f64::from(self.format.sample_rate_hz())
    }

    /// Fills `block` with what the device's receiver sees.
    fn propagate_downlink(&mut self, at: AirTime, samples: &[Complex32]) {
        let noise_power = self.channel.downlink_noise.milliwatts() * self.format.fft_size as f32;
        self.noise.fill(0, at, noise_power, &mut self.block);
        let gain = self.channel.downlink_full_scale().milliwatts().sqrt();
        let (start, shift, delay) = (self.first_sample(at), self.cycles_per_sample(), self.delayed.len());
        let (early, late) = samples.split_at(samples.len() - delay);
        add_shifted(&mut self.block[..delay], &self.delayed, gain, shift, start);
        add_shifted(&mut self.block[delay..], early, gain, shift, start + delay as u64);
        self.delayed.copy_from_slice(late);
    }
}

impl Radio for SimulatedBox {
    fn needs_downlink(&self, at: AirTime) -> bool {
        self.device.borrow().listens(at)
    }

    fn transmit(&mut self, at: AirTime, samples: Option<&[Complex32]>) -> Result<(), RadioError> {
        // A sleeping receiver gets nothing even if the samples exist, so computing them cannot change a run.
        let heard = samples.filter(|_| self.needs_downlink(at));
        match heard {
            Some(samples) => self.propagate_downlink(at, samples),
            None => self.delayed.fill(Complex32::ZERO),
        }
        let mut device = self.device.borrow_mut();
        device.handle_downlink(at, heard.map(|_| self.block.as_slice()));
        while let Some(burst) = device.poll_uplink() {
            let start = burst.start + self.delayed.len() as u64;
            self.in_flight.push_back(InFlight { start, samples: burst.samples.to_vec() });
        }
        Ok(())
    }

    fn receive(&mut self, at: AirTime, samples: Option<&mut [Complex32]>) -> Result<(), RadioError> {
        let (start, end) = (self.first_sample(at), self.first_sample(at.next()));
        if let Some(samples) = samples {
            let gain = Dbm(0.0).amplitude(self.channel.uplink_full_scale());
            let noise = (self.channel.uplink_noise + self.channel.path_loss_db).milliwatts() * gain * gain;
            self.noise.fill(1, at, noise * self.format.fft_size as f32, samples);
            for burst in self.in_flight.iter().filter(|burst| burst.start < end) {
                let from = burst.start.max(start);
                let source = burst.samples.get((from - burst.start) as usize..).unwrap_or_default();
                let target = &mut samples[(from - start) as usize..];
                add_shifted(target, source, gain, -self.cycles_per_sample(), from);
            }
        }
        self.in_flight.retain(|burst| burst.start + burst.samples.len() as u64 > end);
        Ok(())
    }
}

/// Adds `source`, scaled and shifted in frequency, to `target`. Both begin at sample `start` of the stream.
pub fn add_shifted(
    target: &mut [Complex32],
    source: &[Complex32],
    gain: f32,
    cycles_per_sample: f64,
    start: u64,
) {
    const RUN: usize = 64;
    let phasor = |sample: u64| Complex64::cis(TAU * (cycles_per_sample * sample as f64).fract());
    let narrow = |x: Complex64| Complex32::new(x.re as f32, x.im as f32);
    let within: [Complex32; RUN] = std::array::from_fn(|n| narrow(phasor(n as u64)) * gain);
    let (mut phase, step) = (phasor(start), phasor(RUN as u64));
    for (target, source) in target.chunks_mut(RUN).zip(source.chunks(RUN)) {
        let base = narrow(phase);
        for ((sum, x), turn) in target.iter_mut().zip(source).zip(&within) {
            *sum += x * turn * base;
        }
        phase *= step;
    }
}

#[cfg(test)]
mod tests {
    use cellbench_types::Earfcn;

    use super::*;
    use crate::Burst;

    const FORMAT: StreamFormat = StreamFormat { centre: Earfcn(300), fft_size: 128 };
    const CHANNEL: Channel = Channel {
        path_loss_db: 40.0,
        downlink_noise: Dbm(-200.0),
        uplink_noise: Dbm(-200.0),
        round_trip_delay_us: 25.0,
        frequency_error_hz: 250.0,
    };

    /// Sends each block back four subframes later.
    #[derive(Default)]
    struct Repeater {
        heard: Vec<Complex32>,
        due: Option<u64>,
    }

    impl Terminal for Repeater {
        fn listens(&self, _: AirTime) -> bool {
            true
        }

        fn handle_downlink(&mut self, block: AirTime, samples: Option<&[Complex32]>) {
            self.heard = samples.unwrap().to_vec();
            self.due = Some((block.as_millis() + 4) * 1920);
        }

        fn poll_uplink(&mut self) -> Option<Burst<'_>> {
            self.due.take().map(|start| Burst { start, samples: &self.heard })
        }
    }

    #[test]
    fn each_direction_has_its_loss_delay_and_frequency_error() {
        let device = Rc::new(RefCell::new(Repeater::default()));
        let mut radio = SimulatedBox::new(FORMAT, CHANNEL, device.clone(), 1);
        radio.transmit(AirTime::ZERO, Some(&[Complex32::ONE; 1920])).unwrap();

        let heard = device.borrow().heard.clone();
        assert_eq!(heard.iter().position(|x| x.norm() > 1e-4), Some(24));
        assert!((Dbm::from_milliwatts(heard[960].norm_sqr()).0 + 40.0).abs() < 0.01);
        assert!((heard[960].arg() - 45f32.to_radians()).abs() < 1e-3);

        let mut uplink = [Complex32::ZERO; 1920];
        radio.receive(AirTime::from_millis(4), Some(&mut uplink)).unwrap();
        assert_eq!(uplink.iter().position(|x| x.norm() > 1e-4), Some(48));
        assert!((uplink[100].norm() - 1e-3).abs() < 1e-6);
        assert!((uplink[1900] / uplink[100]).arg().abs() < 1e-3, "the two errors cancel");

        radio.receive(AirTime::from_millis(5), Some(&mut uplink)).unwrap();
        assert_eq!(uplink.iter().position(|x| x.norm() < 1e-4), Some(24));
    }

    #[test]
    fn noise_is_set_per_subcarrier() {
        let device = Rc::new(RefCell::new(Repeater::default()));
        let channel = Channel { downlink_noise: Dbm(-95.0), uplink_noise: Dbm(-70.0), ..CHANNEL };
        let mut radio = SimulatedBox::new(FORMAT, channel, device.clone(), 1);
        let density = |x: &[Complex32]| {
            Dbm::from_milliwatts(x.iter().map(Complex32::norm_sqr).sum::<f32>() / 1920.0 / 128.0).0
        };
        let mut samples = [Complex32::ZERO; 1920];
        radio.transmit(AirTime::ZERO, Some(&samples)).unwrap();
        radio.receive(AirTime::ZERO, Some(&mut samples)).unwrap();
        assert!((density(&device.borrow().heard) + 95.0).abs() < 0.3);
        assert!((density(&samples) + 50.0).abs() < 0.3, "full scale is -20 dBm");
    }
}
