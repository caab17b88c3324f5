//! OFDM modulation of all the cells in one stream (TS 36.211 §6.12).

use std::sync::Arc;

use num_complex::Complex32;
use rustfft::{Fft, FftPlanner};

use super::TransmitError;
use crate::aligned::Aligned;
use crate::coding::vectorised;
use crate::lte::downlink::grid::{Grid, phasor, prefix_samples, symbol_start};
use crate::lte::downlink::layout::SYMBOLS;

/// One cell's part in a subframe of the stream.
#[derive(Clone, Copy, Debug)]
pub struct Carrier<'a> {
    pub grid: &'a Grid,
    /// The amplitude, in the stream, of one subcarrier of the reference signal.
    pub amplitude: f32,
    pub offset_subcarriers: i32,
}

/// Sums subframe-aligned cells with one inverse FFT per symbol.
///
/// The result is as if each cell were mixed to its carrier continuously from the stream's first sample. A subframe holds
/// whole periods of every subcarrier, so that takes no state.
pub struct Modulator {
    ifft: Arc<dyn Fft<f32>>,
    bins: Aligned,
    scratch: Aligned,
}

impl Modulator {
    /// `fft_size` is a multiple of 128.
    pub fn new(fft_size: usize) -> Self {
        let ifft = FftPlanner::new().plan_fft_inverse(fft_size);
        let scratch = Aligned::new(ifft.get_outofplace_scratch_len());
        Self { ifft, bins: Aligned::new(fft_size), scratch }
    }

    /// Overwrites `out`, one subframe of the stream.
    pub fn modulate<'a>(
        &mut self,
        carriers: impl IntoIterator<Item = Carrier<'a>> + Clone,
        out: &mut [Complex32],
    ) -> Result<(), TransmitError> {
        let size = self.bins.len();
        if out.len() != 15 * size {
            return Err(TransmitError::SubframeLength(out.len()));
        }
        for symbol in 0..SYMBOLS {
            let (start, prefix) = (symbol_start(size, symbol), prefix_samples(size, symbol));
            let samples = &mut out[start - prefix..start + size];
            if self.sum(carriers.clone(), symbol)? {
                self.ifft.process_outofplace_with_scratch(
                    &mut self.bins,
                    &mut samples[prefix..],
                    &mut self.scratch,
                );
                samples.copy_within(size.., 0);
                self.bins.fill(Complex32::ZERO);
            } else {
                samples.fill(Complex32::ZERO);
            }
        }
        Ok(())
    }

    /// Adds one symbol of each carrier to the bins, and tells whether there was any.
    fn sum<'a>(
        &mut self,
        carriers: impl IntoIterator<Item = Carrier<'a>>,
        symbol: usize,
    ) -> Result<bool, TransmitError> {
        let size = self.bins.len();
        let mut any = false;
        for Carrier { grid, amplitude, offset_subcarriers } in carriers {
            let Some(elements) = grid.symbol(symbol) else { continue };
            let (offset, half) = (offset_subcarriers as isize, elements.len() / 2);
            if offset.unsigned_abs() + half >= size / 2 {
                self.bins.fill(Complex32::ZERO);
                return Err(TransmitError::OutsideStream(offset_subcarriers));
            }
            let mixer_turns = f64::from(offset_subcarriers) * symbol_start(size, symbol) as f64 / size as f64;
            let gain = phasor(mixer_turns) * amplitude;
            self.add(&elements[..half], offset - half as isize, gain);
            self.add(&elements[half..], offset + 1, gain);
            any = true;
        }
        Ok(any)
    }

    fn add(&mut self, elements: &[Complex32], first_bin: isize, gain: Complex32) {
        let first = first_bin.rem_euclid(self.bins.len() as isize) as usize;
        let (direct, wrapped) = elements.split_at(elements.len().min(self.bins.len() - first));
        for (part, first) in [(direct, first), (wrapped, 0)] {
            let bins = &mut self.bins[first..];
            vectorised! {
                for (bin, element) in bins.iter_mut().zip(part) {
                    *bin += element * gain;
                }
            }
        }
    }
}
