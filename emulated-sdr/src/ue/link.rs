//! The cable between a radio and the UE's antenna connector.

use std::sync::Arc;

use cellbench_radio::{Noise, Terminal, add_shifted};
use cellbench_types::{AirTime, Dbm, Earfcn, SUBCARRIER_SPACING_HZ, StreamFormat};
use cellbench_virtual_ue::{UeConfig, VirtualUe};
use num_complex::Complex32;

use crate::air::{Air, Burst};
use crate::lock;
use crate::options::Options;

/// Per 15 kHz, with a noise figure of 7 dB.
const NOISE: Dbm = Dbm(-125.0);
const HALF_RASTER_HZ: f64 = 50e3;

pub(super) struct Link {
    pub(super) format: StreamFormat,
    config: UeConfig,
    air: Arc<Air>,
    downlink_loss_db: f32,
    uplink_loss_db: f32,
    /// How far above its channel the radio transmits.
    error_hz: f64,
    uplink_hz: f64,
    noise: Noise,
    sent: Vec<Complex32>,
    heard: Vec<Complex32>,
}

impl Link {
    /// None unless there is a UE, and the radio's stream is one that it can use.
    pub(super) fn new(options: &Options, air: &Arc<Air>) -> Option<Self> {
        let (centre, nominal_hz) = options.band.earfcns().map(Earfcn).find_map(|earfcn| {
            let hz = earfcn.downlink_hz()? as f64;
            ((hz - air.downlink_hz).abs() <= HALF_RASTER_HZ).then_some((earfcn, hz))
        })?;
        let format = StreamFormat { centre, fft_size: (air.clock.0 / SUBCARRIER_SPACING_HZ) as usize };
        let config = options.ue.filter(|_| air.clock.0.is_multiple_of(128 * SUBCARRIER_SPACING_HZ))?;
        let error_hz = air.downlink_hz - nominal_hz;
        let block = vec![Complex32::ZERO; format.subframe_samples()];
        Some(Self {
            format,
            config,
            air: air.clone(),
            downlink_loss_db: options.downlink_loss_db,
            uplink_loss_db: options.uplink_loss_db,
            error_hz,
            // A UE derives its uplink from the downlink. The virtual one has shifted its samples by the error.
            uplink_hz: centre.uplink_hz()? as f64 * air.downlink_hz / nominal_hz - error_hz,
            noise: Noise::new(1, block.len()),
            sent: block.clone(),
            heard: block,
        })
    }

    pub(super) fn new_ue(&self) -> VirtualUe {
        VirtualUe::new(self.config, self.format, 0)
    }

    fn first_sample(&self, block: i64) -> i64 {
        block * self.heard.len() as i64
    }

    pub(super) fn is_written(&self, block: i64) -> bool {
        lock(&self.air.downlink).end >= self.first_sample(block + 1)
    }

    /// Lets the UE live through this millisecond. Samples are computed only if it listens.
    pub(super) fn exchange(&mut self, ue: &mut VirtualUe, block: i64) {
        let at = AirTime::from_millis(block as u64);
        let listens = ue.listens(at);
        if listens {
            self.propagate_downlink(at, self.first_sample(block));
        }
        ue.handle_downlink(at, listens.then_some(&self.heard));
        let gain = Dbm(-self.uplink_loss_db).amplitude(Dbm(0.0));
        while let Some(burst) = ue.poll_uplink() {
            let samples = burst.samples.iter().map(|x| x * gain).collect();
            let burst = Burst { start: burst.start as i64, samples, centre_hz: self.uplink_hz };
            lock(&self.air.uplink).push(burst, self.air.clock);
        }
    }

    fn propagate_downlink(&mut self, at: AirTime, start: i64) {
        let downlink = lock(&self.air.downlink);
        downlink.read(start, &mut self.sent);
        let gain = (downlink.full_scale + -self.downlink_loss_db).amplitude(Dbm(0.0));
        drop(downlink);
        self.noise.fill(0, at, NOISE.milliwatts() * self.format.fft_size as f32, &mut self.heard);
        let cycles_per_sample = self.error_hz / f64::from(self.air.clock.0);
        add_shifted(&mut self.heard, &self.sent, gain, cycles_per_sample, start as u64);
    }
}
