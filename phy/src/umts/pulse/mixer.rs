//! The shift between a carrier and 0 Hz.

use std::f64::consts::TAU;

use num_complex::{Complex32, Complex64};

const RUN: usize = 64;

/// An oscillator whose phase is a function of the place in the stream, so that it can be used from any sample on.
pub(super) struct Mixer {
    cycles_per_sample: f64,
    /// A sample, and the phase there in cycles.
    origin: (u64, f64),
    within_run: [Complex32; RUN],
}

impl Mixer {
    pub(super) fn new(cycles_per_sample: f64) -> Self {
        let mut mixer = Self { cycles_per_sample: 0.0, origin: (0, 0.0), within_run: [Complex32::ONE; RUN] };
        mixer.tune(cycles_per_sample, 0);
        mixer
    }

    /// The phase at `sample` stays as it was.
    pub(super) fn tune(&mut self, cycles_per_sample: f64, sample: u64) {
        (self.origin, self.cycles_per_sample) = ((sample, self.cycles_at(sample)), cycles_per_sample);
        let (mut phasor, step) = (Complex64::ONE, Complex64::cis(TAU * cycles_per_sample));
        for turn in &mut self.within_run {
            *turn = narrow(phasor);
            phasor *= step;
        }
    }

    fn cycles_at(&self, sample: u64) -> f64 {
        let (origin, cycles) = self.origin;
        (cycles + self.cycles_per_sample * sample.wrapping_sub(origin) as i64 as f64).fract()
    }

    /// Adds the shifted `source` to `target`. Both begin at `first_sample` of the stream.
    #[inline(always)]
    pub(super) fn add(&self, source: &[Complex32], first_sample: u64, target: &mut [Complex32]) {
        let mut phasor = Complex64::cis(TAU * self.cycles_at(first_sample));
        let step = Complex64::cis(TAU * self.cycles_per_sample * RUN as f64);
        for (target, source) in target.chunks_mut(RUN).zip(source.chunks(RUN)) {
            let base = narrow(phasor);
            for ((sum, x), turn) in target.iter_mut().zip(source).zip(&self.within_run) {
                *sum += x * turn * base;
            }
            phasor *= step;
        }
    }
}

#[inline(always)]
fn narrow(x: Complex64) -> Complex32 {
    Complex32::new(x.re as f32, x.im as f32)
}
