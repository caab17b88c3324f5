//! Tells from the spectrum where there may be a UMTS carrier.
//!
//! Such a carrier is flat up to 1.5 MHz from its centre and all but gone at 2.1 MHz. No LTE carrier is: one of 3 MHz
//! ends at 1.35 MHz, and one of 5 MHz goes on to 2.25 MHz.

use std::f32::consts::PI;
use std::ops::Range;
use std::sync::Arc;

use cellbench_types::StreamFormat;
use num_complex::Complex32;
use rustfft::{Fft, FftPlanner};

use crate::coding::vectorised;

const BIN_HZ: i64 = 20_000;
/// In bins from the carrier's centre, where a radio may have its DC offset.
const TOP: Range<i64> = 2..72;
const SHOULDER: Range<i64> = 72..85;
const SKIRT: Range<i64> = 105..113;
/// The top is looked at in parts, so that the gaps between narrow LTE carriers show.
const PART: usize = 10;
/// The skirt has a tenth of the shoulder's density. Noise as strong as the carrier raises that to 0.55.
const SKIRT_LIMIT: f32 = 0.65;

pub(super) struct Spectrum {
    fft: Arc<dyn Fft<f32>>,
    window: Vec<f32>,
    segment: Vec<Complex32>,
    scratch: Vec<Complex32>,
    powers: Vec<f32>,
}

impl Spectrum {
    pub(super) fn new(format: StreamFormat) -> Self {
        let bins = format.sample_rate_hz() as usize / BIN_HZ as usize;
        let fft = FftPlanner::new().plan_fft_forward(bins);
        Self {
            window: (0..bins).map(|n| (PI * n as f32 / bins as f32).sin().powi(2)).collect(),
            segment: vec![Complex32::ZERO; bins],
            scratch: vec![Complex32::ZERO; fft.get_inplace_scratch_len()],
            powers: vec![0.0; bins],
            fft,
        }
    }

    pub(super) fn clear(&mut self) {
        self.powers.fill(0.0);
    }

    pub(super) fn add(&mut self, samples: &[Complex32]) {
        let Self { fft, window, segment, scratch, powers } = self;
        vectorised! {
            for samples in samples.chunks_exact(window.len()) {
                for ((windowed, x), weight) in segment.iter_mut().zip(samples).zip(&*window) {
                    *windowed = x * weight;
                }
                fft.process_with_scratch(segment, scratch);
                for (power, x) in powers.iter_mut().zip(&*segment) {
                    *power += x.norm_sqr();
                }
            }
        }
    }

    /// How badly the spectrum around this frequency fits a carrier. None if there cannot be one.
    pub(super) fn misfit(&self, carrier_hz: i64) -> Option<f32> {
        let side = |direction: i64| {
            let density = |bins: Range<i64>| {
                let (width, count) = ((bins.end - bins.start) as f32, self.powers.len() as i64);
                let place = |bin: i64| (carrier_hz / BIN_HZ + direction * bin).rem_euclid(count) as usize;
                bins.map(|bin| self.powers[place(bin)]).sum::<f32>() / width
            };
            let shoulder = density(SHOULDER);
            let skirt = density(SKIRT) / shoulder;
            let is_level =
                |first: i64| (0.45..2.2).contains(&(density(first..first + PART as i64) / shoulder));
            (skirt < SKIRT_LIMIT && TOP.step_by(PART).all(is_level)).then_some(skirt)
        };
        Some(side(-1)?.max(side(1)?))
    }
}
