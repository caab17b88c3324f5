//! From chips to the sample stream and back: the root-raised-cosine pulse of TS 25.104 §6.8.1, and the shift to
//! the carrier.
//!
//! Neither filter has a memory: the caller gives [`REACH`] chips more on either side than it wants back. A chip of
//! power P gives samples of mean power P, and the matched filter gives the chip back.

mod mixer;
#[cfg(test)]
mod tests;

use std::f64::consts::PI;

use cellbench_types::StreamFormat;
use cellbench_types::umts::CHIP_RATE_HZ;
use num_complex::Complex32;

use crate::coding::vectorised;
use mixer::Mixer;

/// A pulse is cut off this many chips before and after its peak.
pub const REACH: usize = 8;
/// The chips that a filter takes beyond those that it gives.
pub const SPAN: usize = 2 * REACH;
const ROLL_OFF: f64 = 0.22;
/// Half the width of a carrier.
pub const EDGE_HZ: f64 = (1.0 + ROLL_OFF) / 2.0 * CHIP_RATE_HZ as f64;
/// Chips that are filtered at a time, so that the work stays in the first cache.
const PIECE: usize = 256;

#[derive(Clone, Copy, Debug, PartialEq, thiserror::Error)]
pub enum StreamError {
    #[error("UMTS needs a stream at a multiple of 3.84 Msample/s, and at least twice that, not {0} sample/s")]
    Rate(u32),
    #[error("a UMTS carrier {0} Hz from the centre does not fit in the stream")]
    OutsideStream(f64),
}

/// The pulse `t` chips from its peak. With the taper, an ideal receiver finds the adjacent channel 63 dB down, and
/// the leakage into other chips 46 dB.
fn pulse(t: f64) -> f64 {
    // The formula is 0/0 at the peak and at two more points.
    let t = t.abs() + 1e-7;
    let (x, y) = (PI * t, 4.0 * ROLL_OFF * t);
    let ideal = ((x * (1.0 - ROLL_OFF)).sin() + y * (x * (1.0 + ROLL_OFF)).cos()) / (x * (1.0 - y * y));
    ideal * (1.0 - 0.5 * (t / REACH as f64).powi(2))
}

type Row = [Complex32; PIECE + SPAN];

/// Makes the usual numbers of samples per chip constants of a loop, which can then be vectorised.
macro_rules! for_ratio {
    ($ratio:expr, $function:ident($($argument:expr),*)) => {
        match $ratio {
            2 => $function(2, $($argument),*),
            4 => $function(4, $($argument),*),
            ratio => $function(ratio, $($argument),*),
        }
    };
}

#[inline(always)]
fn interleave(ratio: usize, rows: &[Row], samples: &mut [Complex32]) {
    let rows = &rows[..ratio];
    for (n, chip) in (0..PIECE).zip(samples.chunks_exact_mut(ratio)) {
        for phase in 0..ratio {
            chip[phase] = rows[phase][n];
        }
    }
}

#[inline(always)]
fn deinterleave(ratio: usize, samples: &[Complex32], rows: &mut [Row]) {
    let rows = &mut rows[..ratio];
    for (n, chip) in (0..PIECE + SPAN).zip(samples.chunks_exact(ratio)) {
        for phase in 0..ratio {
            rows[phase][n] = chip[phase];
        }
    }
}

/// What both directions have: a filter for each sample of a chip, and an oscillator.
struct Polyphase {
    sample_rate_hz: f64,
    phases: Vec<[f32; SPAN]>,
    mixer: Mixer,
    /// A piece at 0 Hz, at the stream's rate.
    baseband: Vec<Complex32>,
    /// The same, with a row for each phase.
    rows: Vec<Row>,
}

impl Polyphase {
    fn new(format: StreamFormat, shift_hz: f64) -> Result<Self, StreamError> {
        let ratio = format.samples_per_chip().ok_or(StreamError::Rate(format.sample_rate_hz()))?;
        let sample_rate_hz = f64::from(format.sample_rate_hz());
        Ok(Self {
            sample_rate_hz,
            phases: vec![[0.0; SPAN]; ratio],
            mixer: Mixer::new(shift_hz / sample_rate_hz),
            baseband: vec![Complex32::ZERO; (PIECE + SPAN) * ratio],
            rows: vec![[Complex32::ZERO; PIECE + SPAN]; ratio],
        })
    }

    fn check(&self, carrier_hz: f64) -> Result<(), StreamError> {
        let fits = carrier_hz.abs() + EDGE_HZ <= self.sample_rate_hz / 2.0;
        if fits { Ok(()) } else { Err(StreamError::OutsideStream(carrier_hz)) }
    }

    /// `time` tells how many chips from the peak a tap is, given its index and its phase in chips.
    fn set_taps(&mut self, gain: f64, time: impl Fn(f64, f64) -> f64) {
        let ratio = self.phases.len() as f64;
        for (phase, taps) in self.phases.iter_mut().enumerate() {
            *taps = std::array::from_fn(|k| (gain * pulse(time(k as f64, phase as f64 / ratio))) as f32);
        }
    }
}

/// Adds Σ taps[k] × input[n + k] to each output[n].
#[inline(always)]
pub(super) fn add_filtered(taps: &[f32; SPAN], input: &[Complex32], output: &mut [Complex32]) {
    let windows = input[..output.len() + SPAN - 1].array_windows::<SPAN>();
    for (sum, window) in output.iter_mut().zip(windows) {
        *sum = (0..SPAN).fold(*sum, |sum, k| sum + window[k] * taps[k]);
    }
}

/// Puts chips on a carrier.
pub struct Shaper(Polyphase);

impl Shaper {
    /// `carrier_hz` is the carrier's place in the stream.
    pub fn new(format: StreamFormat, carrier_hz: f64) -> Result<Self, StreamError> {
        let mut filter = Polyphase::new(format, carrier_hz)?;
        filter.check(carrier_hz)?;
        filter.set_taps(1.0, |k, phase| k + 1.0 - REACH as f64 - phase);
        Ok(Self(filter))
    }

    pub fn samples_per_chip(&self) -> usize {
        self.0.phases.len()
    }

    /// Moves the carrier, without a jump of its phase at `sample`.
    pub fn tune(&mut self, carrier_hz: f64, sample: u64) {
        self.0.mixer.tune(carrier_hz / self.0.sample_rate_hz, sample);
    }

    /// Adds to `samples`, which begin at `first_sample` of the stream with the peak of `chips[REACH]`.
    ///
    /// # Panics
    /// Unless there are samples for exactly [`SPAN`] chips fewer than are given.
    pub fn add(&mut self, chips: &[Complex32], first_sample: u64, samples: &mut [Complex32]) {
        let Polyphase { phases, mixer, baseband, rows, .. } = &mut self.0;
        let ratio = phases.len();
        assert_eq!(samples.len() + SPAN * ratio, chips.len() * ratio, "the samples do not match the chips");
        vectorised! {
            for (i, piece) in samples.chunks_mut(PIECE * ratio).enumerate() {
                for (taps, row) in phases.iter().zip(&mut *rows) {
                    row.fill(Complex32::ZERO);
                    add_filtered(taps, &chips[i * PIECE + 1..], &mut row[..piece.len() / ratio]);
                }
                for_ratio!(ratio, interleave(rows, baseband));
                mixer.add(baseband, first_sample + (i * PIECE * ratio) as u64, piece);
            }
        }
    }
}

/// Takes the chips of a carrier out of the stream.
pub struct MatchedFilter(Polyphase);

impl MatchedFilter {
    /// `carrier_hz` is the carrier's place in the stream.
    pub fn new(format: StreamFormat, carrier_hz: f64) -> Result<Self, StreamError> {
        let mut filter = Self(Polyphase::new(format, -carrier_hz)?);
        filter.0.check(carrier_hz)?;
        filter.set_delay(0.0);
        Ok(filter)
    }

    pub fn samples_per_chip(&self) -> usize {
        self.0.phases.len()
    }

    /// Follows the carrier, without a jump of the chips' phase at `sample`.
    pub fn tune(&mut self, carrier_hz: f64, sample: u64) {
        self.0.mixer.tune(-carrier_hz / self.0.sample_rate_hz, sample);
    }

    /// For pulses that peak this many samples late: at most half a chip either way.
    pub fn set_delay(&mut self, samples: f64) {
        let ratio = self.samples_per_chip() as f64;
        self.0.set_taps(ratio.recip(), |k, phase| k + phase - REACH as f64 - samples / ratio);
    }

    /// Fills `chips`. `samples` begin at `first_sample` of the stream, [`REACH`] chips before the peak of the first.
    ///
    /// # Panics
    /// Unless there are samples for at least [`SPAN`] chips more than are wanted.
    pub fn filter(&mut self, samples: &[Complex32], first_sample: u64, chips: &mut [Complex32]) {
        let Polyphase { phases, mixer, baseband, rows, .. } = &mut self.0;
        let ratio = phases.len();

        chips.fill(Complex32::ZERO);
        vectorised! {
            for (i, piece) in chips.chunks_mut(PIECE).enumerate() {
                let (skipped, baseband) = (i * PIECE * ratio, &mut baseband[..(piece.len() + SPAN) * ratio]);
                baseband.fill(Complex32::ZERO);
                mixer.add(&samples[skipped..][..baseband.len()], first_sample + skipped as u64, baseband);
                for_ratio!(ratio, deinterleave(baseband, rows));
                for (taps, row) in phases.iter().zip(&*rows) {
                    add_filtered(taps, row, piece);
                }
            }
        }
    }
}
