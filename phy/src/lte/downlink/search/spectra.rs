//! Overlapping spectra of a stream, from which any carrier can be cut at 1.92 Msample/s.

use std::array;
use std::f32::consts::PI;
use std::sync::Arc;

use num_complex::Complex32;
use rustfft::{Fft, FftPlanner};

/// The FFT size of a symbol at 1.92 Msample/s, and the overlap of two segments at that rate.
pub(super) const NARROW: usize = 128;
/// A segment is six symbol lengths, so that the channel raster falls on its bins.
pub(super) const SEGMENT: usize = 6 * NARROW;
pub(super) const HOP: usize = SEGMENT - NARROW;
pub(super) const BIN_HZ: i64 = 2500;

pub(super) type Segment = [Complex32; SEGMENT];

pub(super) struct Spectra {
    fft: Arc<dyn Fft<f32>>,
    scratch: Vec<Complex32>,
    pending: Vec<Complex32>,
    bins: Vec<Complex32>,
}

impl Spectra {
    pub(super) fn new(fft_size: usize) -> Self {
        let fft = FftPlanner::new().plan_fft_forward(SEGMENT / NARROW * fft_size);
        let scratch = vec![Complex32::ZERO; fft.get_inplace_scratch_len()];
        Self { fft, scratch, pending: Vec::new(), bins: Vec::new() }
    }

    pub(super) fn clear(&mut self) {
        self.pending.clear();
        self.bins.clear();
    }

    pub(super) fn push(&mut self, samples: &[Complex32]) {
        let (size, done) = (self.fft.len(), self.bins.len());
        let hop = size / SEGMENT * HOP;
        self.pending.extend_from_slice(samples);
        self.pending.windows(size).step_by(hop).for_each(|segment| self.bins.extend_from_slice(segment));
        let fresh = &mut self.bins[done..];
        if !fresh.is_empty() {
            self.fft.process_with_scratch(fresh, &mut self.scratch);
            self.pending.drain(..fresh.len() / size * hop);
        }
    }

    pub(super) fn segments(&self) -> impl ExactSizeIterator<Item = &[Complex32]> {
        self.bins.chunks_exact(self.fft.len())
    }
}

/// A low-pass filter with a raised-cosine edge.
pub(super) struct Band {
    /// From the lowest frequency up.
    gains: [f32; SEGMENT],
}

impl Band {
    pub(super) fn new(pass_hz: f32, stop_hz: f32) -> Self {
        let gain = |i: usize| {
            let hz = i.abs_diff(SEGMENT / 2) as f32 * BIN_HZ as f32;
            0.5 + 0.5 * (PI * ((hz - pass_hz) / (stop_hz - pass_hz)).clamp(0.0, 1.0)).cos()
        };
        Self { gains: array::from_fn(gain) }
    }

    /// The narrow spectrum around `centre_bin`. Its inverse FFT has the scale of the stream.
    pub(super) fn cut(&self, spectrum: &[Complex32], centre_bin: i64, out: &mut Segment) {
        let (size, scale) = (spectrum.len(), (spectrum.len() as f32).recip());
        let first = (centre_bin - SEGMENT as i64 / 2).rem_euclid(size as i64) as usize;
        let (direct, wrapped) = out.split_at_mut(SEGMENT.min(size - first));
        direct.copy_from_slice(&spectrum[first..][..direct.len()]);
        wrapped.copy_from_slice(&spectrum[..wrapped.len()]);
        out.iter_mut().zip(&self.gains).for_each(|(bin, gain)| *bin *= gain * scale);
        let (negative, positive) = out.split_at_mut(SEGMENT / 2);
        negative.swap_with_slice(positive);
    }
}

/// The inverse FFT of a narrow segment.
pub(super) struct Synthesis {
    ifft: Arc<dyn Fft<f32>>,
    scratch: Vec<Complex32>,
}

impl Synthesis {
    pub(super) fn new() -> Self {
        let ifft = FftPlanner::new().plan_fft_inverse(SEGMENT);
        Self { scratch: vec![Complex32::ZERO; ifft.get_inplace_scratch_len()], ifft }
    }

    pub(super) fn run(&mut self, segment: &mut Segment) {
        self.ifft.process_with_scratch(segment, &mut self.scratch);
    }
}
