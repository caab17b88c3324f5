//! A table that is run more than once, and what must be undone however a case ends.

use cellbench_network::Entry;

use super::Test;
use crate::Outcome;
use crate::steps::{PREAMBLE, Round, Steps};
use crate::stop::Cause;

/// What it is for, and how it is done.
pub(super) type Recovery = (&'static str, fn(&mut Test) -> Outcome);

impl Test<'_> {
    /// Begins a pass through the table, with its own preamble and guard time. A purpose has to hold in every pass.
    pub fn begin_pass(&mut self, name: &'static str, is_last: bool) {
        self.network().note(format!("the pass in {name} begins"));
        let is_first = self.steps.begin_pass(Round { name, is_last });
        if !is_first {
            self.begin(PREAMBLE, None);
            self.restart_guard();
        }
    }

    /// If the case stops early, `recover` runs once the verdict stands, in place of any that was given before.
    pub fn on_stop(&mut self, purpose: &'static str, recover: fn(&mut Test) -> Outcome) {
        self.recovery = Some((purpose, recover));
    }

    /// Runs the recovery like a preamble, but outside the steps. Gives a warning if it could not be done.
    pub(crate) fn recover(&mut self, outcome: &Outcome) -> Option<String> {
        let (stop, (purpose, recover)) = (outcome.as_ref().err()?, self.recovery.take()?);
        let failure = |why| format!("After the verdict the bench could not {purpose}: {why}.");
        if let Cause::Error(_) = *stop.0 {
            return Some(failure(stop.clone()));
        }
        self.network().log(Entry::Recovery(purpose));
        let steps = std::mem::replace(&mut self.steps, Steps::new());
        self.restart_guard();
        let recovered = recover(self);
        self.steps = steps;
        recovered.err().map(failure)
    }

    fn restart_guard(&mut self) {
        self.guard_start = self.air_time();
        self.actions = Default::default();
    }
}
