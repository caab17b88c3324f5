//! The receivers against the transmitters, over a channel with noise, delay and a frequency error.

mod dpch;
mod prach;

use cellbench_types::umts::{CHIPS_PER_BLOCK, TransportBlock};
use cellbench_types::{Earfcn, StreamFormat, Tti};
use fastrand::Rng;
use num_complex::Complex32;

use super::Window;
use crate::synthetic::{add_noise, random_bytes};
use crate::umts::pulse::{SPAN, Shaper};

/// Not the start of a frame.
const FIRST: Tti = Tti(12_343);

#[derive(Clone, Copy, Debug)]
struct Channel {
    fft_size: usize,
    carrier_hz: f64,
    error_hz: f64,
    delay_samples: i64,
    /// Of the noise in the chip rate's bandwidth.
    noise_amplitude: f32,
}

impl Channel {
    const PLAIN: Self =
        Self { fft_size: 512, carrier_hz: 0.0, error_hz: 0.0, delay_samples: 0, noise_amplitude: 1.0 };

    /// Up to 60 µs and 500 Hz, at any scale.
    fn random(rng: &mut Rng) -> Self {
        let (fft_size, carrier_hz) = [(512, 1e6), (1024, -5e6), (1536, 0.0), (2048, 9.9e6)][rng.usize(..4)];
        Self {
            fft_size,
            carrier_hz,
            error_hz: rng.i32(-500..=500).into(),
            delay_samples: rng.i64(-10..230 * fft_size as i64 / 256),
            noise_amplitude: 10f32.powi(rng.i32(-6..=2)),
        }
    }

    fn format(self) -> StreamFormat {
        StreamFormat { centre: Earfcn(300), fft_size: self.fft_size }
    }

    fn delay_us(self) -> f32 {
        self.delay_samples as f32 * 1e6 / self.format().sample_rate_hz() as f32
    }
}

/// The uplink from [`FIRST`] on, which a test writes ahead of time.
struct Air {
    channel: Channel,
    rng: Rng,
    shaper: Shaper,
    samples: Vec<Complex32>,
    window: Window,
}

impl Air {
    fn new(channel: Channel, seed: u64) -> Self {
        Self {
            channel,
            rng: Rng::with_seed(seed),
            shaper: Shaper::new(channel.format(), channel.carrier_hz + channel.error_hz).unwrap(),
            samples: Vec::new(),
            window: Window::new(channel.format(), channel.carrier_hz).unwrap(),
        }
    }

    /// `chip` is in the cell's time, and `snr_db` that of a chip of power 1.
    fn send(&mut self, chip: i64, chips: &[Complex32], snr_db: f32) {
        let amplitude = self.channel.noise_amplitude * 10f32.powf(snr_db / 20.0);
        let margin = || std::iter::repeat_n(Complex32::ZERO, SPAN);
        let padded: Vec<_> =
            margin().chain(chips.iter().map(|chip| chip * amplitude)).chain(margin()).collect();
        let ratio = self.shaper.samples_per_chip();
        // The pulses begin as much earlier as the downlink is late.
        let start = (chip - (FIRST.0 as usize * CHIPS_PER_BLOCK) as i64) * ratio as i64;
        let start = (start + self.channel.delay_samples) as usize;
        let end = start + (chips.len() + SPAN) * ratio;
        self.samples.resize(self.samples.len().max(end), Complex32::ZERO);
        self.shaper.add(&padded, start as u64, &mut self.samples[start..end]);
    }

    /// With its noise.
    fn block(&mut self, tti: Tti) -> Vec<Complex32> {
        let length = self.channel.format().subframe_samples();
        let sent = self.samples.iter().skip((tti.0 - FIRST.0) as usize * length).copied();
        let mut block: Vec<_> = sent.chain(std::iter::repeat(Complex32::ZERO)).take(length).collect();
        let power = self.channel.noise_amplitude.powi(2) * self.shaper.samples_per_chip() as f32;
        add_noise(&mut self.rng, &mut block, power);
        block
    }

    /// Its last bits are zero, if they do not fill an octet.
    fn random_block(&mut self, bits: usize) -> TransportBlock {
        TransportBlock::from_octets(&random_bytes(&mut self.rng, bits / 8)).unwrap()
    }
}
