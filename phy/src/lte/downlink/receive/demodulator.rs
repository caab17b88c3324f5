//! From samples to the subcarriers of one carrier.

use std::sync::Arc;

use cellbench_types::SUBCARRIER_SPACING_HZ;
use num_complex::Complex32;
use rustfft::{Fft, FftPlanner};

use crate::lte::downlink::grid::{fill_tone, phasor};

/// The FFT window opens this many samples early, within the prefix, in case the timing is late.
pub(crate) const fn window_advance(fft_size: usize) -> usize {
    fft_size / 64
}

/// A subcarrier that is a tone of amplitude a comes out with magnitude a.
pub(crate) struct Demodulator {
    fft: Arc<dyn Fft<f32>>,
    turns_per_sample: f64,
    mixer: Vec<Complex32>,
    time: Vec<Complex32>,
    bins: Vec<Complex32>,
    scratch: Vec<Complex32>,
}

impl Demodulator {
    pub(crate) fn new(fft_size: usize) -> Self {
        let fft = FftPlanner::new().plan_fft_forward(fft_size);
        let zeros = |len| vec![Complex32::ZERO; len];
        Self {
            turns_per_sample: 0.0,
            mixer: vec![Complex32::ONE; fft_size],
            time: zeros(fft_size),
            bins: zeros(fft_size),
            scratch: zeros(fft.get_outofplace_scratch_len()),
            fft,
        }
    }

    pub(crate) fn fft_size(&self) -> usize {
        self.bins.len()
    }

    /// Sets the frequency of the carrier's centre in the stream.
    pub(crate) fn tune(&mut self, centre_hz: f64) {
        self.turns_per_sample = centre_hz / f64::from(SUBCARRIER_SPACING_HZ) / self.fft_size() as f64;
        fill_tone(&mut self.mixer, 0.0, -self.turns_per_sample);
    }

    /// `samples` begin where the FFT window opens, which is `position` samples after the mixer's phase was zero.
    pub(crate) fn symbol(&mut self, samples: &[Complex32], position: usize, out: &mut [Complex32]) {
        let size = self.fft_size();
        let advance = window_advance(size);
        let mix = |time: &mut [Complex32], from: usize| {
            let mixed =
                samples[from..size].iter().zip(&self.mixer[from..]).map(|(sample, mixer)| sample * mixer);
            time.iter_mut().zip(mixed).for_each(|(time, mixed)| *time = mixed);
        };
        // The samples from the prefix stand in for the end of the symbol.
        let (body, end) = self.time.split_at_mut(size - advance);
        mix(body, advance);
        mix(end, 0);
        self.fft.process_outofplace_with_scratch(&mut self.time, &mut self.bins, &mut self.scratch);

        let gain = phasor(-self.turns_per_sample * position as f64) / size as f32;
        let (lower, upper) = out.split_at_mut(out.len() / 2);
        for (half, first) in [(lower, size - upper.len()), (upper, 1)] {
            half.iter_mut().zip(&self.bins[first..]).for_each(|(element, bin)| *element = bin * gain);
        }
    }
}
