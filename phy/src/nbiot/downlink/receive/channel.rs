//! The channel, the noise, the frequency and the timing, from the NRS of many subframes.
//!
//! Over 180 kHz the channel is taken as one path: a gain per port, and a delay.

use std::array;
use std::f64::consts::TAU;

use num_complex::Complex32;

use crate::lte::downlink::Estimate;
use crate::lte::downlink::grid::phasor;
use crate::nbiot::downlink::ofdm::CENTRE;

/// Older subframes fade from the estimate with this time constant.
const MEMORY_S: f64 = 0.064;
/// The past counts for no more than this SNR, so that a strong cell is followed at once.
const MAX_QUALITY: f32 = 200.0;
/// Below this SNR the estimate cannot be told from noise.
pub(crate) const DETECTION_QUALITY: f32 = 8.0;
/// From this SNR on its phase is good enough to steer by.
const TRACKING_QUALITY: f32 = 3.0;
/// The past is dropped once the frequency error may have turned it by this many radians.
const MAX_DRIFT: f64 = 0.5;
/// How much the variances grow in a second.
const FREQUENCY_WANDER_HZ2: f64 = 1.0;
const TIMING_WANDER_SYMBOLS2: f64 = 1e-5;
const NOISE_SPAN: u32 = 16;
/// A subframe with this many times the usual noise has interference of its own.
const INTERFERENCE: f32 = 2.5;
const SLOT_S: f64 = 0.5e-3;

/// The NRS of one port in one subframe, divided by what was sent.
pub(crate) struct Pilots {
    pub(crate) values: [Complex32; 8],
    pub(crate) places: [(usize, usize); 8],
}

impl Pilots {
    pub(crate) fn new(
        received: impl Fn(usize, usize) -> Complex32,
        places: [(usize, usize); 8],
        sent: &[Complex32; 8],
    ) -> Self {
        Self { values: array::from_fn(|n| received(places[n].0, places[n].1) * sent[n].conj()), places }
    }

    pub(crate) fn mean(&self) -> Complex32 {
        self.values.iter().sum::<Complex32>() / 8.0
    }

    /// Per element. It is never zero, so that its inverse can serve as a weight.
    pub(crate) fn noise(&self) -> f32 {
        let mean = self.mean();
        let scatter = self.values.iter().map(|value| (value - mean).norm_sqr()).sum::<f32>() / 7.0;
        scatter.max(1e-4 * mean.norm_sqr()).max(1e-25)
    }
}

pub(crate) struct Channel {
    pub(super) gains: [Complex32; 2],
    /// Of the latest subframe, per element.
    pub(super) noise: f32,
    pub(crate) usual_noise: f32,
    /// Where the carrier is in the stream.
    pub(crate) carrier_hz: Estimate,
    /// When some subframe began, in units of one symbol without its prefix.
    pub(crate) origin: Estimate,
    /// The inverse variance of each gain.
    weight: f32,
    /// The mean age of what the gains were estimated from.
    age_s: f64,
    subframes: u32,
    /// Subframes since the past was last dropped.
    pub(crate) run: u32,
}

impl Channel {
    pub(super) fn new(carrier_hz: Estimate, origin: Estimate) -> Self {
        let gains = [Complex32::ZERO; 2];
        Self {
            gains,
            noise: 0.0,
            usual_noise: 0.0,
            carrier_hz,
            origin,
            weight: 0.0,
            age_s: 0.0,
            subframes: 0,
            run: 0,
        }
    }

    /// The SNR of the estimate.
    pub(crate) fn quality(&self) -> f32 {
        self.weight * self.gains[0].norm_sqr()
    }

    /// Of port 0.
    pub(crate) fn power(&self) -> f32 {
        let with_noise = self.gains[0].norm_sqr();
        (with_noise - self.weight.recip()).max(0.1 * with_noise).max(f32::MIN_POSITIVE)
    }

    /// Carries the estimate forward to the next subframe that is received.
    pub(super) fn advance(&mut self, elapsed_s: f64) {
        self.turn(self.carrier_hz.value * elapsed_s);
        self.age_s += elapsed_s;
        self.carrier_hz.variance += elapsed_s * FREQUENCY_WANDER_HZ2;
        self.origin.variance += elapsed_s * TIMING_WANDER_SYMBOLS2;
        self.weight *= (-elapsed_s / MEMORY_S).exp() as f32 * (MAX_QUALITY / self.quality()).min(1.0);
        if (TAU * elapsed_s).powi(2) * self.carrier_hz.variance > MAX_DRIFT.powi(2)
            || elapsed_s > 4.0 * MEMORY_S
        {
            (self.weight, self.run) = (0.0, 0);
        }
    }

    fn turn(&mut self, turns: f64) {
        let turn = phasor(turns);
        self.gains = self.gains.map(|gain| gain * turn);
    }

    pub(super) fn update(&mut self, pilots: &[Pilots; 2]) {
        self.update_noise(pilots[0].noise());
        self.run = self.run.saturating_add(1);
        let (past, past_quality, past_age_s) = (self.gains[0], self.quality(), self.age_s);
        let fresh = 8.0 / self.noise;
        self.weight += fresh;
        let share = fresh / self.weight;
        for (gain, pilots) in self.gains.iter_mut().zip(pilots) {
            *gain += (pilots.mean() - *gain) * share;
        }
        self.age_s *= f64::from(1.0 - share);
        if self.quality() < TRACKING_QUALITY {
            return;
        }
        self.update_timing(&pilots[0]);
        let before_hz = self.carrier_hz.value;
        let (gain, snr) = (self.gains[0], f64::from(fresh * self.gains[0].norm_sqr()));
        let between_slots =
            pilots[0].values[4..].iter().sum::<Complex32>() - pilots[0].values[..4].iter().sum::<Complex32>();
        self.observe_turn(before_hz, (between_slots / gain).im / 4.0, 2.0 / snr, SLOT_S);
        if past_quality >= TRACKING_QUALITY {
            let radians = (pilots[0].mean() * past.unscale(past.norm()).conj()).im / gain.norm();
            self.observe_turn(before_hz, radians, 0.5 / snr + 0.5 / f64::from(past_quality), past_age_s);
        }
        // The past is now as if it had been carried forward at the new frequency.
        self.turn((self.carrier_hz.value - before_hz) * self.age_s);
    }

    fn update_noise(&mut self, measured: f32) {
        self.subframes = NOISE_SPAN.min(self.subframes + 1);
        let limited =
            if self.subframes == 1 { measured } else { measured.min(INTERFERENCE * self.usual_noise) };
        self.usual_noise += (limited - self.usual_noise) / self.subframes as f32;
        self.noise = if limited < measured { measured } else { self.usual_noise };
    }

    fn update_timing(&mut self, pilots: &Pilots) {
        let offsets = pilots.places.map(|(_, subcarrier)| subcarrier as f32 - CENTRE as f32);
        let middle = offsets.iter().sum::<f32>() / 8.0;
        let spread: f32 = offsets.iter().map(|offset| (offset - middle).powi(2)).sum();
        let moment: Complex32 =
            pilots.values.iter().zip(offsets).map(|(value, k)| value * (k - middle)).sum();
        let gain = self.gains[0];
        let late = -f64::from((moment / gain).im / spread) / TAU;
        let variance = f64::from(self.noise / (2.0 * spread * gain.norm_sqr())) / TAU.powi(2);
        let value = self.origin.value + late;
        merge(&mut self.origin, Estimate { value, variance });
    }

    /// The channel turned by `radians` in `span_s`, with the receiver tuned to `tuned_hz`.
    fn observe_turn(&mut self, tuned_hz: f64, radians: f32, variance: f64, span_s: f64) {
        let scale = (TAU * span_s).recip();
        let measured =
            Estimate { value: tuned_hz + f64::from(radians) * scale, variance: variance * scale * scale };
        merge(&mut self.carrier_hz, measured);
    }
}

/// One step of a Kalman filter.
fn merge(state: &mut Estimate, measured: Estimate) {
    let gain = state.variance / (state.variance + measured.variance);
    if gain.is_finite() && measured.value.is_finite() {
        state.value += gain * (measured.value - state.value);
        state.variance *= 1.0 - gain;
    }
}
