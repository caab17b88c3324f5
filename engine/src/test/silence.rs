//! Steps in which the UE must send nothing, and paging.

use std::time::Duration;

use cellbench_config::CellName;
use cellbench_network::{Network, Paged};
use cellbench_types::CnDomain;

use super::Test;
use crate::{Outcome, Stop};

const BEFORE_PAGING: Duration = Duration::from_secs(1);

impl Test<'_> {
    /// The UE must send no message for this long. What the network answers in the background does not count.
    pub fn silent_for(&mut self, span: Duration) -> Outcome {
        self.watch(&format!("no message for {} s", span.as_secs_f32()), span)
    }

    /// TS 36.508 §6.4.2.5, on the observed cell.
    pub fn ignores_paging(&mut self, identity: impl Into<Paged>, domain: CnDomain) -> Outcome {
        self.ignores_paging_for(identity.into(), domain, self.pace().paging)
    }

    /// For a table that says how long the UE is watched after the page.
    pub fn ignores_paging_for(&mut self, identity: Paged, domain: CnDomain, span: Duration) -> Outcome {
        const EXPECTED: &str = "no answer to paging";
        loop {
            self.watch(EXPECTED, BEFORE_PAGING)?;
            self.watch_until(EXPECTED, Network::is_idle)?;
            let (interruptions, pages) = (self.interruptions(), self.rig.network.counters().pages);
            self.rig.network.page(self.cell, identity, domain)?;
            self.watch_until(EXPECTED, |network| network.counters().pages > pages)?;
            let sent = self.air_time();
            self.watch(EXPECTED, span)?;
            // A UE that was connected meanwhile was not listening.
            if self.interruptions() == interruptions && !self.is_page_spoilt(sent)? {
                return Ok(());
            }
        }
    }

    /// Pages on the observed cell, and again if the UE was busy or the radio had a fault. The answer is left for the
    /// next step.
    pub fn page(&mut self, identity: impl Into<Paged>, domain: CnDomain) -> Outcome {
        let identity = identity.into();
        loop {
            self.pause_until(Duration::MAX, |network| network.is_idle() || network.peek().is_some())?;
            let (interruptions, pages) = (self.interruptions(), self.rig.network.counters().pages);
            self.rig.network.page(self.cell, identity, domain)?;
            self.pause_until(Duration::MAX, |network| network.counters().pages > pages)?;
            let sent = self.air_time();
            let is_answered = self.pause_until(self.pace().paging, |network| network.peek().is_some())?;
            if is_answered || self.interruptions() == interruptions && !self.is_page_spoilt(sent)? {
                return Ok(());
            }
        }
    }

    /// While the UE is watched for silence, a connection on `cell` runs `behaviour` and is no offence.
    pub fn in_parallel(&mut self, cell: CellName, behaviour: fn(&mut Test) -> Outcome) {
        self.parallel = Some((cell, behaviour));
    }

    pub fn end_parallel(&mut self) {
        self.parallel = None;
    }

    fn interruptions(&self) -> u32 {
        self.parallel_runs + self.rig.network.counters().background_services
    }

    fn watch(&mut self, expected: &str, span: Duration) -> Outcome {
        let (end, before) = (self.now() + span, self.rig.network.counters());
        let was_idle = self.rig.network.is_idle();
        self.open_window(None, self.air_time(), Duration::ZERO..=span);
        let watched = self.watch_until(expected, |network| network.now() >= end);
        self.measure_window();
        watched?;

        let tried_in_vain = |network: &Network| {
            let counters = network.counters();
            was_idle && counters.preambles > before.preambles && counters.accesses == before.accesses
        };
        let end = self.now() + self.pace().random_access;
        self.watch_until(expected, |network| !tried_in_vain(network) || network.now() >= end)?;
        match tried_in_vain(&self.rig.network) {
            true => Err(Stop::inconclusive(format!(
                "expected {expected}; a random access began but its Msg3 never came"
            ))),
            false => Ok(()),
        }
    }

    /// A connection that is being opened when the time is up still counts.
    fn watch_until(&mut self, expected: &str, is_over: impl Fn(&Network) -> bool) -> Outcome {
        loop {
            match (self.rig.network.peek(), self.parallel) {
                (Some(received), Some((cell, behaviour))) if received.cell == cell => {
                    self.trust_silence(expected)?;
                    let observed = std::mem::replace(&mut self.cell, cell);
                    behaviour(self)?;
                    self.cell = observed;
                    self.parallel_runs += 1;
                }
                (Some(received), _) => return Err(self.unexpected(expected, received)),
                (None, _) if is_over(&self.rig.network) && !self.rig.network.is_screening() => {
                    return self.trust_silence(expected);
                }
                // A silent UE is doing as it should, so it is not the one that ran out of time.
                (None, _) if self.has_guard_expired() => {
                    return Err(Stop::inconclusive(format!(
                        "the guard timer ran out while checking for {expected}"
                    )));
                }
                (None, _) => self.tick(expected)?,
            }
        }
    }
}
