//! The record of a case's radio faults, and the outages among them.
//!
//! HARQ, RLC and the UE's own retries make up for scattered faults. Only many close together are an outage.

use std::fmt;
use std::ops::Range;
use std::time::Duration;

use cellbench_network::{Fault, FaultKind};
use cellbench_types::AirTime;

use crate::RadioCounts;

/// Longer than the 200 ms over which a UE judges its downlink (TS 36.133 §7.6.2), and than six preambles take.
const WINDOW: u64 = 250;
const FRAME: u64 = 10;
/// A random-access attempt has six preambles, each in another frame (TS 36.508 §4.6.3).
const UPLINK_FRAMES: usize = 5;
/// A fifth of the UE's 200 ms, or as many frames as hold SIB1.
const DOWNLINK_SUBFRAMES: usize = 40;
const DOWNLINK_FRAMES: usize = 12;

/// A span of time that was dense with faults.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Outage {
    /// The commonest as it began.
    kind: FaultKind,
    pub(crate) subframes: Range<AirTime>,
    case_start: AirTime,
}

impl Outage {
    pub(crate) fn length(&self) -> Duration {
        self.subframes.end - self.subframes.start
    }
}

impl fmt::Display for Outage {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [from, to] =
            [self.subframes.start, self.subframes.end].map(|at| (at - self.case_start).as_secs_f64());
        write!(f, "many subframes were {} between {from:.3} s and {to:.3} s", self.kind)
    }
}

/// Subframes, as ranges in ascending order that do not touch.
#[derive(Default)]
struct Runs(Vec<Range<u64>>);

impl Runs {
    /// Says whether that began a new run.
    fn insert(&mut self, new: Range<u64>) -> bool {
        let from = self.0.partition_point(|run| run.end < new.start);
        let to = self.0.partition_point(|run| run.start <= new.end);
        let joined =
            self.0[from..to].iter().fold(new, |all, run| all.start.min(run.start)..all.end.max(run.end));
        self.0.splice(from..to, [joined]);
        from == to
    }

    fn within(&self, span: Range<u64>) -> impl Iterator<Item = Range<u64>> {
        let later = &self.0[self.0.partition_point(|run| run.end <= span.start)..];
        let overlapping = later.iter().take_while(move |run| run.start < span.end);
        overlapping.map(move |run| run.start.max(span.start)..run.end.min(span.end))
    }
}

pub(crate) struct Health {
    start: AirTime,
    runs: [Runs; FaultKind::ALL.len()],
    outages: Vec<Outage>,
}

impl Health {
    pub(crate) fn new(start: AirTime) -> Self {
        Self { start, runs: Default::default(), outages: Vec::new() }
    }

    /// Says whether the fault is news: within the case, and no continuation of another.
    pub(crate) fn record(&mut self, Fault { kind, subframes }: &Fault) -> bool {
        let subframes = millis(subframes.start.max(self.start)..subframes.end);
        if subframes.is_empty() {
            return false;
        }
        let is_news = self.runs[*kind as usize].insert(subframes.clone());
        let window = subframes.end.saturating_sub(WINDOW).min(subframes.start)..subframes.end;
        let is_alike = |other: FaultKind| other.is_uplink() == kind.is_uplink();
        let hit = self.subframes_hit(window.clone(), is_alike);
        let frames = hit.chunk_by(|a, b| a / FRAME == b / FRAME).count();
        let is_dense = match kind.is_uplink() {
            true => frames >= UPLINK_FRAMES,
            false => frames >= DOWNLINK_FRAMES || hit.len() >= DOWNLINK_SUBFRAMES,
        };
        if is_dense {
            let count = |&kind: &FaultKind| self.runs[kind as usize].within(window.clone()).flatten().count();
            let commonest = FaultKind::ALL.into_iter().filter(|&other| is_alike(other)).max_by_key(count);
            self.add_outage(
                commonest.unwrap_or(*kind),
                AirTime::from_millis(hit[0])..AirTime::from_millis(subframes.end),
            );
        }
        is_news
    }

    fn add_outage(&mut self, kind: FaultKind, new: Range<AirTime>) {
        let overlaps =
            |known: &&mut Outage| new.start <= known.subframes.end && known.subframes.start <= new.end;
        match self.outages.last_mut().filter(overlaps) {
            Some(Outage { subframes, .. }) => {
                *subframes = subframes.start.min(new.start)..subframes.end.max(new.end)
            }
            None => self.outages.push(Outage { kind, subframes: new, case_start: self.start }),
        }
    }

    /// In ascending order, each once.
    fn subframes_hit(&self, span: Range<u64>, wanted: impl Fn(FaultKind) -> bool) -> Vec<u64> {
        let kinds = FaultKind::ALL.into_iter().filter(|&kind| wanted(kind));
        let mut hit: Vec<u64> =
            kinds.flat_map(|kind| self.runs[kind as usize].within(span.clone())).flatten().collect();
        hit.sort_unstable();
        hit.dedup();
        hit
    }

    /// The longest outage that ended after this time.
    pub(crate) fn outage_since(&self, time: AirTime) -> Option<&Outage> {
        self.outages_since(time).max_by_key(|outage| outage.length())
    }

    pub(crate) fn outages_since(&self, time: AirTime) -> impl Iterator<Item = &Outage> {
        self.outages.iter().filter(move |outage| outage.subframes.end > time)
    }

    /// The kinds of fault in this span, however few.
    pub(crate) fn kinds_in(&self, span: Range<AirTime>) -> impl Iterator<Item = FaultKind> {
        let is_there =
            move |&kind: &FaultKind| self.runs[kind as usize].within(millis(span.clone())).next().is_some();
        FaultKind::ALL.into_iter().filter(is_there)
    }

    pub(crate) fn counts(&self, span: Range<AirTime>) -> RadioCounts {
        let span = millis(span);
        let count =
            |kinds: &[FaultKind]| self.subframes_hit(span.clone(), |kind| kinds.contains(&kind)).len() as u64;
        RadioCounts {
            subframes: span.end.saturating_sub(span.start),
            late: count(&[FaultKind::Late]),
            lost: count(&[FaultKind::Lost]),
            clipped: count(&[FaultKind::ClippedDownlink, FaultKind::ClippedUplink]),
        }
    }
}

fn millis(span: Range<AirTime>) -> Range<u64> {
    span.start.as_millis()..span.end.as_millis()
}

#[cfg(test)]
mod tests {
    use FaultKind::*;

    use super::*;

    fn span(ms: Range<u64>) -> Range<AirTime> {
        AirTime::from_millis(ms.start)..AirTime::from_millis(ms.end)
    }

    /// Of a case that began at 1 s.
    fn health(faults: impl IntoIterator<Item = (FaultKind, Range<u64>)>) -> Health {
        let mut health = Health::new(AirTime::from_millis(1000));
        faults.into_iter().for_each(|(kind, ms)| _ = health.record(&Fault { kind, subframes: span(ms) }));
        health
    }

    fn outage(faults: impl IntoIterator<Item = (FaultKind, Range<u64>)>) -> Option<String> {
        health(faults).outage_since(AirTime::ZERO).map(Outage::to_string)
    }

    fn every(period: u64, count: u64, kind: FaultKind) -> impl Iterator<Item = (FaultKind, Range<u64>)> {
        (0..count).map(move |n| (kind, 2000 + period * n..2001 + period * n))
    }

    #[test]
    fn each_subframe_of_the_case_is_counted_once() {
        let health = health([
            (Late, 990..1002),
            (Late, 1010..1015),
            (Late, 1008..1012),
            (Lost, 1011..1012),
            (ClippedUplink, 1020..1022),
            (ClippedDownlink, 1021..1023),
        ]);
        assert_eq!(
            health.counts(span(1000..1100)),
            RadioCounts { subframes: 100, late: 9, lost: 1, clipped: 3 }
        );
        assert_eq!(
            health.counts(span(1012..1021)),
            RadioCounts { subframes: 9, late: 3, lost: 0, clipped: 1 }
        );
    }

    #[test]
    fn scattered_faults_are_no_outage() {
        assert_eq!(outage([(Late, 2000..2039), (Lost, 2000..2040)]), None);
        assert_eq!(outage(every(25, 400, Late).chain(every(70, 400, Lost))), None);
    }

    #[test]
    fn a_gap_or_a_fault_in_every_preamble_or_sib1_is_an_outage() {
        assert_eq!(
            outage([(Late, 2000..5000)]).unwrap(),
            "many subframes were late in the downlink between 1.000 s and 4.000 s"
        );
        assert_eq!(
            outage(every(1, 900, Lost)).unwrap(),
            "many subframes were lost in the uplink between 1.000 s and 1.900 s"
        );
        assert!(outage(every(40, 6, Lost)).is_some());
        assert!(outage(every(20, 12, ClippedDownlink)).is_some());
    }
}
