//! What is on the cables of one radio. Times here count samples since the process first asked for the time.

use std::collections::VecDeque;
use std::ops::Range;
use std::sync::{LazyLock, Mutex};
use std::time::{Duration, Instant};

use cellbench_types::Dbm;
use num_complex::Complex32;

use crate::converter::{self, Code12};

/// Of the downlink, so that a UE that is behind can catch up.
const KEPT_MS: usize = 128;
/// The transmitter's oscillator, at -55 dBFS.
const LEAKAGE: Complex32 = Complex32::new(0.0015, -0.001);

static EPOCH: LazyLock<Instant> = LazyLock::new(Instant::now);

/// The wall clock, in steps of this many a second.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Clock(pub(crate) u32);

impl Clock {
    pub(crate) fn now(self) -> i64 {
        (EPOCH.elapsed().as_nanos() * u128::from(self.0) / 1_000_000_000) as i64
    }

    /// To the nearest.
    pub(crate) fn steps(self, ns: i64) -> i64 {
        (i128::from(ns) * i128::from(self.0) + 500_000_000).div_euclid(1_000_000_000) as i64
    }

    /// Rounded up.
    pub(crate) fn ns(self, steps: i64) -> i64 {
        -(i128::from(steps) * -1_000_000_000).div_euclid(self.0.into()) as i64
    }

    pub(crate) fn of_ms(self, ms: f64) -> i64 {
        self.steps((ms * 1e6) as i64)
    }

    pub(crate) fn sleep_until(self, steps: i64) {
        std::thread::sleep(
            Duration::from_nanos(self.ns(steps).max(0) as u64).saturating_sub(EPOCH.elapsed()),
        );
    }
}

pub(crate) struct Air {
    pub(crate) clock: Clock,
    /// Where the transmitter's oscillator really is.
    pub(crate) downlink_hz: f64,
    pub(crate) downlink: Mutex<Downlink>,
    pub(crate) uplink: Mutex<Uplink>,
}

impl Air {
    pub(crate) fn new(clock: Clock, downlink_hz: f64, full_scale: Dbm) -> Self {
        let codes = vec![Code12::ZERO; KEPT_MS * clock.0 as usize / 1000];
        let downlink = Mutex::new(Downlink { codes, end: 0, full_scale });
        Self { clock, downlink_hz, downlink, uplink: Mutex::default() }
    }
}

/// A ring of what the transmitter's converter was given.
pub(crate) struct Downlink {
    codes: Vec<Code12>,
    /// Nothing has been written from here on.
    pub(crate) end: i64,
    /// At the radio's connector, with the gain as it is now.
    pub(crate) full_scale: Dbm,
}

impl Downlink {
    /// The one or two stretches of the ring that hold these times.
    fn places(&self, times: Range<i64>) -> [Range<usize>; 2] {
        let (size, count) = (self.codes.len(), (times.end - times.start).max(0) as usize);
        let start = times.start.rem_euclid(size as i64) as usize;
        let first = count.min(size - start);
        [start..start + first, 0..(count - first).min(size)]
    }

    /// `time` is not before `end`.
    pub(crate) fn write(&mut self, time: i64, samples: &[Complex32], convert: impl Fn(Complex32) -> Code12) {
        for gap in self.places(self.end..time) {
            self.codes[gap].fill(Code12::ZERO);
        }
        self.end = time + samples.len() as i64;
        let places = self.places(time..self.end);
        let parts = <[_; 2]>::from(samples.split_at(places[0].len()));
        for (place, part) in places.into_iter().zip(parts) {
            self.codes[place].iter_mut().zip(part).for_each(|(code, &x)| *code = convert(x));
        }
    }

    /// As fractions of full scale.
    pub(crate) fn read(&self, time: i64, samples: &mut [Complex32]) {
        samples.fill(LEAKAGE);
        let held = time.max(self.end - self.codes.len() as i64)..self.end.min(time + samples.len() as i64);
        let mut at = (held.start - time) as usize;
        for place in self.places(held).into_iter().filter(|place| !place.is_empty()) {
            let codes = &self.codes[place];
            samples[at..].iter_mut().zip(codes).for_each(|(x, &code)| *x += converter::value(code));
            at += codes.len();
        }
    }
}

/// A transmission of the UE, scaled so that |x|² is the power at the radio's connector in mW.
pub(crate) struct Burst {
    pub(crate) start: i64,
    pub(crate) samples: Vec<Complex32>,
    /// The frequency that 0 Hz of the samples stands for.
    pub(crate) centre_hz: f64,
}

#[derive(Default)]
pub(crate) struct Uplink {
    pub(crate) bursts: VecDeque<Burst>,
    /// The receiver has handed over all before this time.
    pub(crate) read_until: i64,
    /// The UE's thread was too slow for a burst. The receiver owns up to that by losing samples, or else a busy
    /// machine would count against the UE.
    pub(crate) has_missed: bool,
}

impl Uplink {
    pub(crate) fn push(&mut self, burst: Burst, clock: Clock) {
        let oldest = burst.start - clock.of_ms(KEPT_MS as f64);
        self.bursts.retain(|kept| kept.start > oldest);
        self.has_missed |= burst.start < self.read_until;
        self.bursts.push_back(burst);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_ring_is_silent_in_gaps_and_forgets_what_is_old() {
        let air = Air::new(Clock(1000), 0.0, Dbm(0.0));
        let mut ring = air.downlink.into_inner().unwrap();
        let on_air = |ring: &Downlink, time| {
            let mut samples = [Complex32::ZERO; 6];
            ring.read(time, &mut samples);
            samples.map(|x| x.re.round() as u8)
        };
        ring.write(0, &[Complex32::ONE; 4], converter::saturating);
        ring.write(126, &[Complex32::ONE; 3], converter::saturating);
        ring.write(130, &[Complex32::ONE], converter::saturating);
        assert_eq!(on_air(&ring, 126), [1, 1, 1, 0, 1, 0]);
        assert_eq!(on_air(&ring, 0), [0, 0, 0, 1, 0, 0]);
        assert_eq!(on_air(&ring, -500), [0; 6]);
    }
}
