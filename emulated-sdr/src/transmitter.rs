//! The transmit stream.

use std::collections::VecDeque;
use std::ops::Range;
use std::sync::Arc;

use cellbench_types::Dbm;
use num_complex::Complex32;

use crate::air::Air;
use crate::options::{Fault, Options};
use crate::personality::Driver;
use crate::{Code, converter, journal, lock};

/// A write waits while its samples are further ahead than this.
const BUFFER_MS: f64 = 50.0;
/// SoapyLMS7 reports an underflow only after so long.
const LIME_UNDERFLOW_MS: f64 = 100.0;
const MOST_STATUSES: usize = 1000;

/// An error, or the acknowledgement of a burst's end, and its time.
pub(crate) type Status = (Result<(), Code>, i64);

pub(crate) struct Transmitter {
    options: Options,
    air: Arc<Air>,
    /// In which packets are made late.
    stalls: Vec<Range<i64>>,
    /// Less than a packet, which a Lime keeps until the next write.
    held: Vec<Complex32>,
    /// The end of the last packet, while its burst goes on.
    burst_end: Option<i64>,
    statuses: VecDeque<Status>,
    has_sounded: bool,
    pub(crate) late_packets: u64,
}

impl Transmitter {
    pub(crate) fn new(options: &Options, air: Arc<Air>, start: i64) -> Self {
        let at = |ms: f64| start + air.clock.of_ms(ms);
        let stalls =
            options.times_s(Fault::Late).map(|s| at(s * 1e3)..at(s * 1e3 + options.fault_ms)).collect();
        let spurious = (!options.personality.reports_late_packets).then_some((Err(Code::TimeError), start));
        Self {
            options: options.clone(),
            air,
            stalls,
            held: Vec::with_capacity(options.personality.packet_samples),
            burst_end: None,
            statuses: spurious.into_iter().collect(),
            has_sounded: false,
            late_packets: 0,
        }
    }

    /// Returns how many samples there was room for by the deadline.
    pub(crate) fn write(
        &mut self,
        time: i64,
        samples: &[Complex32],
        ends_burst: bool,
        deadline: i64,
    ) -> Result<usize, Code> {
        let clock = self.air.clock;
        let buffer = clock.of_ms(BUFFER_MS);
        clock.sleep_until(deadline.min(time + samples.len() as i64 - buffer));
        let now = clock.now();
        let count = (now + buffer - time).clamp(0, samples.len() as i64) as usize;
        if count == 0 {
            return Err(Code::Timeout);
        }
        self.accept(now, time, &samples[..count], ends_burst && count == samples.len());
        Ok(count)
    }

    fn accept(&mut self, now: i64, mut time: i64, mut samples: &[Complex32], ends_burst: bool) {
        let (driver, packet) = (self.options.personality.driver, self.options.personality.packet_samples);
        let patience = if driver == Driver::Lime { self.air.clock.of_ms(LIME_UNDERFLOW_MS) } else { 0 };
        if let Some(end) = self.burst_end.take_if(|end| now > *end + patience) {
            self.report(Err(Code::Underflow), end);
        }
        let mut held = std::mem::take(&mut self.held);
        while !samples.is_empty() {
            let (part, rest) = samples.split_at(samples.len().min(packet - held.len()));
            (time, samples) = (time + part.len() as i64, rest);
            if driver == Driver::Uhd || part.len() == packet {
                self.send(now, time - part.len() as i64, part);
                continue;
            }
            // What was held takes its time from this write, wherever it was meant to be.
            held.extend_from_slice(part);
            let start = time - held.len() as i64;
            if ends_burst && rest.is_empty() {
                held.resize(packet, Complex32::ZERO);
            }
            if held.len() == packet {
                self.send(now, start, &held);
                held.clear();
            }
        }
        self.held = held;
        if ends_burst && self.burst_end.take().is_some() && driver == Driver::Uhd {
            self.report(Ok(()), time);
        }
    }

    fn send(&mut self, now: i64, time: i64, packet: &[Complex32]) {
        let (personality, on_air) = (self.options.personality, time + self.options.delay_samples);
        let mut downlink = lock(&self.air.downlink);
        if time < now || on_air < downlink.end || self.stalls.iter().any(|stall| stall.contains(&time)) {
            drop(downlink);
            self.late_packets += 1;
            match personality.driver {
                Driver::Uhd => self.report(Err(Code::TimeError), time),
                // One flag for any number of packets, with a time that is not theirs.
                Driver::Lime if personality.reports_late_packets && self.statuses.is_empty() => {
                    self.report(Err(Code::TimeError), now)
                }
                Driver::Lime => {}
            }
            return;
        }
        match personality.driver {
            Driver::Uhd => downlink.write(on_air, packet, converter::saturating),
            Driver::Lime => downlink.write(on_air, packet, converter::wrapping),
        }
        self.burst_end = Some(time + packet.len() as i64);
        if !self.has_sounded && packet.iter().any(|&x| x != Complex32::ZERO) {
            self.has_sounded = true;
            let mean = packet.iter().map(Complex32::norm_sqr).sum::<f32>() / packet.len() as f32;
            let power = downlink.full_scale + Dbm::from_milliwatts(mean).0;
            journal::note(
                &self.options.serial,
                &format!("signal at {:.1} MHz, {power}", self.air.downlink_hz / 1e6),
            );
        }
    }

    fn report(&mut self, outcome: Result<(), Code>, time: i64) {
        if self.statuses.len() < MOST_STATUSES {
            self.statuses.push_back((outcome, time));
        }
    }

    pub(crate) fn poll_status(&mut self) -> Option<Status> {
        self.statuses.pop_front()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::air::Clock;

    const ONES: [Complex32; 1500] = [Complex32::ONE; 1500];

    fn transmitter(personality: &str) -> Transmitter {
        let options = Options::parse(&format!("personality={personality}, delay_samples=0")).unwrap();
        Transmitter::new(&options, Arc::new(Air::new(Clock(1_920_000), 0.0, Dbm(0.0))), 0)
    }

    /// The times at which the signal comes and goes.
    fn edges(transmitter: &Transmitter) -> Vec<usize> {
        let mut samples = vec![Complex32::ZERO; 10_000];
        lock(&transmitter.air.downlink).read(0, &mut samples);
        (1..samples.len()).filter(|&n| (samples[n] - samples[n - 1]).norm() > 0.5).collect()
    }

    #[test]
    fn a_gap_shifts_what_a_lime_held_back_unless_the_burst_was_ended() {
        for (personality, ends_burst, expected) in [
            ("uhd", false, [1000, 2500, 5000, 6500]),
            ("lime", false, [1000, 2020, 4520, 6500]),
            ("lime", true, [1000, 2500, 5000, 6500]),
        ] {
            let mut transmitter = transmitter(personality);
            transmitter.accept(0, 1000, &ONES, ends_burst);
            transmitter.accept(0, 5000, &ONES, true);
            assert_eq!(edges(&transmitter), expected, "{personality}");
        }
    }

    #[test]
    fn a_late_packet_is_dropped_and_each_driver_reports_it_in_its_own_way() {
        for (personality, first_edge, time) in
            [("uhd", None, 1000), ("lime", Some(2020), 1001), ("lime-mini", Some(2020), 0)]
        {
            let mut transmitter = transmitter(personality);
            transmitter.accept(1001, 1000, &ONES, true);
            assert_eq!(edges(&transmitter).first().copied(), first_edge);
            assert_eq!(transmitter.statuses, [(Err(Code::TimeError), time)]);
        }
    }
}
