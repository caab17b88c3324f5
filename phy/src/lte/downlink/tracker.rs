//! Follows the serving cell through a stream that comes in blocks of 1 ms, with gaps.

use std::ops::RangeInclusive;

use cellbench_types::lte::PhysicalCell;
use cellbench_types::{AirTime, Dbm, StreamFormat, Tti};
use num_complex::Complex32;

use super::receive::{Samples, used_samples};
use super::{Estimate, FoundCell, Measurement, MibReader, Receiver, Reception};

/// The cell is lost after this many received subframes in a row without its reference signals.
const LOST_AFTER: u32 = 40;
/// Radio frames in which the MIB must be read.
const MIB_ATTEMPTS: u32 = 32;
/// Subframes over which the levels are averaged. A longer gap starts a new average.
const LEVEL_SPAN: u64 = 20;
/// How far timing and frequency are expected to wander in 1 ms, as standard deviations of a random walk.
const TIMING_WANDER_S: f64 = 10e-9;
const FREQUENCY_WANDER_HZ: f64 = 1.0;

/// Cuts the subframes of one cell out of the stream. Call [`poll`](Self::poll) until it gives `None` after each block.
pub struct Tracker {
    format: StreamFormat,
    offset_hz: f64,
    /// The last two blocks, and the start of the first once more.
    ring: Vec<Complex32>,
    /// The end of the samples in the ring.
    end: Option<u64>,
    /// The next subframe to receive. They are counted from the frame that the search found.
    next: u64,
    state: State,
    receiver: Receiver,
    lock: Lock,
}

enum State {
    ReadingMib {
        reader: Box<MibReader>,
        attempts: u32,
    },
    /// The TTI is the count plus `shift`.
    Synchronised {
        cell: PhysicalCell,
        shift: u64,
    },
    Failed,
}

/// What the reference signals have shown so far.
struct Lock {
    /// When subframe 0 of the count began.
    origin_s: Estimate,
    frequency_error_hz: Estimate,
    rsrp: f32,
    noise: f32,
    averaged: u64,
    last: u64,
    missed: u32,
}

impl Tracker {
    pub fn new(format: StreamFormat, cell: &FoundCell) -> Self {
        let origin_s = cell.frame_start as f64 / f64::from(format.sample_rate_hz());
        Self {
            format,
            offset_hz: format.offset_hz(cell.earfcn) as f64,
            ring: vec![Complex32::ZERO; 2 * format.subframe_samples() + format.fft_size],
            end: None,
            next: 0,
            state: State::ReadingMib {
                reader: Box::new(MibReader::new(format.fft_size, cell.pci)),
                attempts: 0,
            },
            receiver: Receiver::central(format.fft_size, cell.pci, 1),
            lock: Lock {
                origin_s: Estimate { value: origin_s, variance: 0.3e-6f64.powi(2) },
                frequency_error_hz: Estimate { value: cell.frequency_error_hz, variance: 20f64.powi(2) },
                rsrp: cell.rsrp.milliwatts(),
                noise: 0.0,
                averaged: 0,
                last: 0,
                missed: 0,
            },
        }
    }

    /// Takes the samples of one block. A block of the wrong length counts as a gap.
    pub fn push(&mut self, block: AirTime, samples: &[Complex32]) {
        let length = self.format.subframe_samples();
        if samples.len() != length {
            return;
        }
        let (start, place) = (block.as_millis() * length as u64, (block.as_millis() % 2) as usize * length);
        self.ring[place..][..length].copy_from_slice(samples);
        if place == 0 {
            self.ring[2 * length..].copy_from_slice(&samples[..self.format.fft_size]);
        }
        let oldest = if self.end == Some(start) { start - length as u64 } else { start };
        self.end = Some(start + length as u64);
        let first_used = used_samples(self.format.fft_size).start as u64;
        self.next = self.next.max(self.count_at(oldest.saturating_sub(first_used)));
    }

    /// The next subframe that the blocks so far complete. There are none before the MIB is read.
    pub fn poll(&mut self) -> Option<(Tti, Reception<'_>)> {
        while self.is_complete() {
            if self.next.is_multiple_of(10) {
                self.read_mib();
            }
            if let State::Synchronised { shift, .. } = self.state {
                return Some((Tti(self.next + shift), self.receive()));
            }
            self.receive();
        }
        None
    }

    fn is_complete(&self) -> bool {
        self.end.is_some_and(|end| {
            self.start_of(self.next) + used_samples(self.format.fft_size).end as u64 <= end
        })
    }

    fn receive(&mut self) -> Reception<'_> {
        let (count, start, centre_hz) = (self.next, self.start_of(self.next), self.centre_hz());
        self.next += 1;
        let reception =
            self.receiver.open(in_ring(&self.ring, self.format, start), (count % 10) as u8, centre_hz);
        let cut_s = start as f64 / f64::from(self.format.sample_rate_hz()) - count as f64 * 1e-3;
        self.lock.update(count, cut_s, reception.measurement());
        reception
    }

    fn centre_hz(&self) -> f64 {
        self.offset_hz + self.frequency_error_hz()
    }

    fn read_mib(&mut self) {
        let (count, centre_hz) = (self.next, self.centre_hz());
        let samples = in_ring(&self.ring, self.format, self.start_of(count));
        let State::ReadingMib { reader, attempts } = &mut self.state else { return };
        *attempts += 1;
        let Some(mib) = reader.add(samples, count / 10, centre_hz) else {
            if *attempts == MIB_ATTEMPTS {
                self.state = State::Failed;
            }
            return;
        };
        let shift = (Tti::new(mib.sfn, 0).0 + Tti::PERIOD - count % Tti::PERIOD) % Tti::PERIOD;
        self.state = Receiver::new(self.format.fft_size, &mib.cell).map_or(State::Failed, |receiver| {
            self.receiver = receiver;
            State::Synchronised { cell: mib.cell, shift }
        });
    }

    fn origin(&self) -> f64 {
        self.lock.origin_s.value * f64::from(self.format.sample_rate_hz())
    }

    fn start_of(&self, count: u64) -> u64 {
        (self.origin().round() as i64 + count as i64 * self.format.subframe_samples() as i64).max(0) as u64
    }

    /// The first subframe that begins at or after a sample.
    fn count_at(&self, sample: u64) -> u64 {
        ((sample as f64 - self.origin().round()) / self.format.subframe_samples() as f64).ceil() as u64
    }

    fn shift(&self) -> u64 {
        if let State::Synchronised { shift, .. } = self.state { shift } else { 0 }
    }

    /// What the MIB says, once it is read. Until then a `Tti` here has the right subframe number but not the right SFN.
    pub fn cell(&self) -> Option<PhysicalCell> {
        if let State::Synchronised { cell, .. } = self.state { Some(cell) } else { None }
    }

    /// The stream sample at which a subframe, past or future, reaches the UE.
    pub fn subframe_start(&self, tti: Tti) -> u64 {
        self.start_of(tti.0.saturating_sub(self.shift()))
    }

    /// The first subframe that can be received if the stream is heard from this block on.
    pub fn tti_at(&self, block: AirTime) -> Tti {
        let first = block.as_millis() * self.format.subframe_samples() as u64;
        Tti(self.count_at(first.saturating_sub(used_samples(self.format.fft_size).start as u64))
            + self.shift())
    }

    /// The one or two blocks that must be pushed to receive a subframe.
    pub fn blocks(&self, tti: Tti) -> RangeInclusive<AirTime> {
        let (start, used) = (self.subframe_start(tti), used_samples(self.format.fft_size));
        let block =
            |sample| AirTime::from_millis((start + sample as u64) / self.format.subframe_samples() as u64);
        block(used.start)..=block(used.end - 1)
    }

    /// How far above its nominal frequency the carrier is received.
    pub fn frequency_error_hz(&self) -> f64 {
        self.lock.frequency_error_hz.value
    }

    /// For samples whose square is the power in mW.
    pub fn rsrp(&self) -> Dbm {
        Dbm::from_milliwatts(self.lock.rsrp.max(f32::MIN_POSITIVE))
    }

    /// On the reference signals.
    pub fn sinr_db(&self) -> f32 {
        self.rsrp() - Dbm::from_milliwatts(self.lock.noise.max(f32::MIN_POSITIVE))
    }

    /// Whether the reference signals are gone, the MIB could not be read, or the cell is wider than the stream.
    pub fn is_lost(&self) -> bool {
        self.lock.missed >= LOST_AFTER || matches!(self.state, State::Failed)
    }

    /// Whether the UE should stay awake: the MIB is not read yet, or the cell seems to be gone but is not yet lost.
    pub fn needs_samples(&self) -> bool {
        !self.is_lost() && (self.lock.missed > 0 || self.cell().is_none())
    }
}

fn in_ring(buffer: &[Complex32], format: StreamFormat, start: u64) -> Samples<'_> {
    let period = 2 * format.subframe_samples();
    Samples { buffer, period, first: (start % period as u64) as usize }
}

impl Lock {
    /// `cut_s` is the origin as it was rounded to cut this subframe out.
    fn update(&mut self, count: u64, cut_s: f64, measurement: Measurement) {
        let elapsed = count - std::mem::replace(&mut self.last, count);
        self.averaged = if elapsed > LEVEL_SPAN { 1 } else { LEVEL_SPAN.min(self.averaged + 1) };
        self.rsrp += (measurement.rsrp - self.rsrp) / self.averaged as f32;
        self.noise += (measurement.noise - self.noise) / self.averaged as f32;

        self.origin_s.variance += elapsed as f64 * TIMING_WANDER_S.powi(2);
        self.frequency_error_hz.variance += elapsed as f64 * FREQUENCY_WANDER_HZ.powi(2);
        if measurement.detected {
            self.missed = 0;
            let tuned_hz = self.frequency_error_hz.value;
            merge(&mut self.origin_s, cut_s, measurement.delay_s);
            merge(&mut self.frequency_error_hz, tuned_hz, measurement.frequency_error_hz);
        } else {
            self.missed = self.missed.saturating_add(1);
        }
    }
}

/// One step of a Kalman filter, with a measurement that is relative to `reference`.
fn merge(state: &mut Estimate, reference: f64, measured: Estimate) {
    let gain = state.variance / (state.variance + measured.variance);
    if gain.is_finite() {
        state.value += gain * (reference + measured.value - state.value);
        state.variance *= 1.0 - gain;
    }
}
