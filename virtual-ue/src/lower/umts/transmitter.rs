//! Turns chips into bursts. The uplink has its timing and its frequency from the downlink.

use std::collections::VecDeque;

use cellbench_phy::umts::downlink::Tracker;
use cellbench_phy::umts::pulse::{REACH, SPAN, Shaper, StreamError};
use cellbench_radio::Burst;
use cellbench_types::umts::GainFactors;
use cellbench_types::{AirTime, Dbm, Earfcn, StreamFormat};
use num_complex::Complex32;

/// Power class 4, and the least power (TS 25.101 §6.2.1, §6.4.3).
pub(super) const MAX_POWER: Dbm = Dbm(21.0);
const MIN_POWER: Dbm = Dbm(-50.0);

/// What the UE can give to a control part that has a data part beside it.
pub(super) fn limit(power: Dbm, gains: GainFactors) -> Dbm {
    let data_share = (f32::from(gains.data) / f32::from(gains.control.max(1))).powi(2);
    Dbm(power.0.clamp(MIN_POWER.0, MAX_POWER.0 - 10.0 * (1.0 + data_share).log10()))
}

/// The first chip that can still be sent if this block comes next, with room for the timing to move.
pub(super) fn earliest_chip(tracker: &Tracker, block: AirTime) -> i64 {
    tracker.chip_at(block) + REACH as i64 + 2
}

/// What starts before this chip has to be sent now if this block comes next: after it, it is too late.
pub(super) fn horizon(tracker: &Tracker, block: AirTime) -> i64 {
    earliest_chip(tracker, block.next()) + 1
}

pub(super) struct Transmitter {
    shaper: Shaper,
    padded: Vec<Complex32>,
    /// Each with its first sample.
    ready: VecDeque<(u64, Vec<Complex32>)>,
    /// The burst that was taken last.
    taken: Vec<Complex32>,
}

impl Transmitter {
    pub(super) fn new(format: StreamFormat, carrier: Earfcn) -> Result<Self, StreamError> {
        let shaper = Shaper::new(format, format.offset_hz(carrier) as f64)?;
        Ok(Self { shaper, padded: Vec::new(), ready: VecDeque::new(), taken: Vec::new() })
    }

    /// `power` is that of a chip of magnitude 1. A burst has the whole of each pulse, so it overlaps its neighbours.
    pub(super) fn send(&mut self, tracker: &Tracker, first_chip: i64, chips: &[Complex32], power: Dbm) {
        let amplitude = power.amplitude(Dbm(0.0));
        self.padded.clear();
        self.padded.extend([Complex32::ZERO; SPAN]);
        self.padded.extend(chips.iter().map(|chip| chip * amplitude));
        self.padded.extend([Complex32::ZERO; SPAN]);
        let start = tracker.sample_of(first_chip - REACH as i64) as u64;
        let mut samples = vec![Complex32::ZERO; (chips.len() + SPAN) * self.shaper.samples_per_chip()];
        self.shaper.tune(tracker.carrier_hz(), start);
        self.shaper.add(&self.padded, start, &mut samples);
        self.ready.push_back((start, samples));
    }

    pub(super) fn poll_burst(&mut self) -> Option<Burst<'_>> {
        let start;
        (start, self.taken) = self.ready.pop_front()?;
        Some(Burst { start, samples: &self.taken })
    }
}
