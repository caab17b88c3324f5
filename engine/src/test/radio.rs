//! What the radio's faults mean for the verdict.
//!
//! - A scattered fault matters only if it hits a page, or comes just before a deadline.
//! - An outage may have hidden a random access, or cost the UE its cell. Until the UE is heard again, neither its
//!   silence nor an unexpected message proves anything.
//! - An NB-IoT UE keeps trying for many seconds, so a short outage can delay its access but not hide it. One in the
//!   middle of a long wait does not stand in the way of a PASS.
//! - A long outage, or one that breaks a connection, may have sent the UE down another path than the table's. After
//!   one in the test body there can be no verdict.

use std::time::Duration;

use cellbench_network::{Fault, FaultKind};
use cellbench_types::AirTime;

use super::Test;
use crate::health::{Health, Outage};
use crate::stop::Cause;
use crate::{Outcome, RadioCounts, Stop};

/// With the time that a UE takes to find its cell again, this can outlast T300 and T310, of 1 s each.
const LONG_OUTAGE: Duration = Duration::from_millis(400);
/// The same for NB-IoT's T310 of 2 s, which concerns a connected UE, and a fifth of its T300.
const LONG_ON_NB_IOT_CONNECTION: Duration = Duration::from_millis(1200);
const LONG_NB_IOT_OUTAGE: Duration = Duration::from_secs(5);
/// How long a UE listens for a page, and before it to settle its receiver.
const AROUND_PAGE: Duration = Duration::from_millis(10);
const AROUND_NB_IOT_PAGE: Duration = Duration::from_millis(500);
const MAX_SPOILT_PAGES: u32 = 8;

pub(super) struct Radio {
    health: Health,
    /// When the last message came that a step expected, and the last one that the preamble did.
    heard: AirTime,
    heard_in_preamble: AirTime,
    /// When a connection last ended, or gave way to another, without the case's asking for it; or may have.
    link_broke: Option<AirTime>,
    breakdown: Option<Outage>,
    spoilt_pages: u32,
}

impl Radio {
    pub(super) fn new(start: AirTime) -> Self {
        Self {
            health: Health::new(start),
            heard: start,
            heard_in_preamble: start,
            link_broke: None,
            breakdown: None,
            spoilt_pages: 0,
        }
    }
}

impl Test<'_> {
    /// Lets one subframe pass on the air, and takes note of its faults.
    pub(super) fn advance_radio(&mut self) -> Outcome {
        let (was_connected, accesses) = self.link();
        self.rig.network.advance()?;
        while let Some(fault) = self.rig.network.air().poll_fault() {
            if self.radio.health.record(&fault) {
                self.log_fault(&fault);
            }
        }
        let is_shaken =
            || self.radio.health.outages_since(self.radio.heard).any(|outage| !self.is_over(outage));
        let is_failing = |outage: &Outage| {
            self.is_nb_iot() && outage.length() >= LONG_ON_NB_IOT_CONNECTION && !self.is_over(outage)
        };
        let may_have_failed = || self.radio.health.outages_since(self.radio.heard).any(is_failing);
        if was_connected && (self.link() != (true, accesses) && is_shaken() || may_have_failed()) {
            self.radio.link_broke = Some(self.now());
        }
        if self.in_body() {
            let long = if self.is_nb_iot() { LONG_NB_IOT_OUTAGE } else { LONG_OUTAGE };
            let Radio { health, heard_in_preamble, link_broke, .. } = &self.radio;
            let broke_link = *link_broke > Some(*heard_in_preamble);
            let outage = health.outage_since(*heard_in_preamble);
            self.radio.breakdown = outage.filter(|outage| broke_link || outage.length() >= long).cloned();
        }
        Ok(())
    }

    /// A real radio has run on since the last case.
    pub(crate) fn catch_up(&mut self) -> Outcome {
        while self.network().air().backlog() > 0 {
            self.tick("the bench to catch up with its radio")?;
        }
        Ok(())
    }

    fn link(&self) -> (bool, u32) {
        (self.rig.network.connected_cell().is_some(), self.rig.network.counters().accesses)
    }

    fn log_fault(&mut self, Fault { kind, subframes }: &Fault) {
        let since = (subframes.start - self.start).as_secs_f64();
        self.network().note(format!("radio fault: {kind}, from {since:.3} s"));
    }

    /// The UE has sent what a step expected, so it has its cell and the bench hears it.
    pub(super) fn note_heard(&mut self, at: AirTime) {
        self.radio.heard = at;
        if self.is_in_preamble() {
            self.radio.heard_in_preamble = at;
        }
    }

    /// Ends the test body once it cannot give a verdict any more.
    pub(super) fn check_radio(&self) -> Outcome {
        match self.radio.breakdown.as_ref().filter(|_| self.in_body()) {
            Some(outage) => Err(interrupted(outage)),
            None => Ok(()),
        }
    }

    pub(super) fn trust_silence(&self, expected: &str) -> Outcome {
        self.trust_since(self.radio.heard, expected)
    }

    /// For a timer of the UE that started `since` into the case, when a message may just have been held up.
    pub(super) fn trust_timing(&self, since: Duration, expected: &str) -> Outcome {
        self.trust_since(self.start + since.saturating_sub(self.pace().connection), expected)
    }

    fn trust_since(&self, time: AirTime, expected: &str) -> Outcome {
        let settled = time + 2 * self.pace().connection;
        let is_outlived = |outage: &Outage| outage.subframes.start > settled && self.is_over(outage);
        match self.radio.health.outages_since(time).find(|outage| self.in_body() && !is_outlived(outage)) {
            Some(outage) => Err(Stop::inconclusive(format!("expected {expected}; but {}", faulty(outage)))),
            None => Ok(()),
        }
    }

    /// Whether an NB-IoT UE would by now have shown whatever the outage did to it, or held up.
    fn is_over(&self, outage: &Outage) -> bool {
        self.is_nb_iot() && outage.subframes.end + self.pace().connection < self.now()
    }

    /// Makes `stop` inconclusive if any fault at all fell in the `span` before the time `at` of the case.
    pub(super) fn unless_disturbed(&self, stop: Stop, span: Duration, at: Duration) -> Stop {
        match self.radio.health.kinds_in(self.start + at.saturating_sub(span)..self.start + at).next() {
            Some(kind) if stop.mismatch().is_some() => {
                Stop::inconclusive(format!("{stop}; but a subframe was {kind} just then"))
            }
            _ => stop,
        }
    }

    /// Whether the page that went out at this time of the case must be sent again.
    pub(super) fn is_page_spoilt(&mut self, sent: Duration) -> Outcome<bool> {
        let around = if self.is_nb_iot() { AROUND_NB_IOT_PAGE } else { AROUND_PAGE };
        let span = self.start + sent.saturating_sub(around)..self.start + sent + around;
        let spoils = |kind: &FaultKind| matches!(kind, FaultKind::Late | FaultKind::ClippedDownlink);
        let Some(kind) = self.radio.health.kinds_in(span).find(spoils) else {
            self.radio.spoilt_pages = 0;
            return Ok(false);
        };
        self.radio.spoilt_pages += 1;
        if self.radio.spoilt_pages >= MAX_SPOILT_PAGES {
            return Err(Stop::inconclusive(format!(
                "each of {MAX_SPOILT_PAGES} pages met a subframe that was {kind}"
            )));
        }
        self.network().note(format!("the page is sent again, as a subframe was {kind}"));
        Ok(true)
    }

    /// A wrong field is the UE's own doing, whatever held the message up. Any other ending names an outage before it.
    pub(crate) fn confirm_radio(&self, outcome: Outcome) -> Outcome {
        let breakdown = self.radio.breakdown.as_ref();
        let Err(stop) = outcome else { return breakdown.map_or(Ok(()), |outage| Err(interrupted(outage))) };
        let outage = match &*stop.0 {
            Cause::Error(_) => None,
            Cause::Mismatch(mismatch) if mismatch.field.is_some() => breakdown,
            _ => breakdown.or(self.radio.health.outage_since(self.radio.heard)),
        };
        match outage.map(faulty).filter(|cause| !stop.to_string().contains(cause)) {
            Some(cause) => Err(Stop::inconclusive(format!("{stop}; but {cause}"))),
            None => Err(stop),
        }
    }

    /// Enters each step's counts, and gives those of the whole case.
    pub(crate) fn count_radio(&mut self) -> RadioCounts {
        let (start, end, health) = (self.start, self.air_time(), &self.radio.health);
        self.steps.count_radio(end, |span| health.counts(start + span.start..start + span.end));
        health.counts(start..start + end)
    }
}

fn faulty(outage: &Outage) -> String {
    format!("the radio had a fault: {outage}")
}

fn interrupted(outage: &Outage) -> Stop {
    Stop::inconclusive(faulty(outage))
}
