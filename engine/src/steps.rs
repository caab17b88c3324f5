//! The steps that a run has been through, and what follows from them for each test purpose.

use std::ops::Range;
use std::time::Duration;

use crate::{Purpose, PurposeResult, RadioCounts, StepResult, Tp, Verdict, Window};

pub(crate) const PREAMBLE: &str = "preamble";
pub(crate) const POSTAMBLE: &str = "postamble";

/// One of several passes through a table.
#[derive(Clone, Copy)]
pub(crate) struct Round {
    pub(crate) name: &'static str,
    pub(crate) is_last: bool,
}

pub(crate) struct Steps {
    all: Vec<StepResult>,
    pass: Option<Round>,
}

impl Steps {
    pub(crate) fn new() -> Self {
        let mut steps = Self { all: Vec::new(), pass: None };
        steps.begin(PREAMBLE, None, 0.0);
        steps
    }

    /// A step counts as passed unless `conclude` says otherwise.
    pub(crate) fn begin(&mut self, step: &str, purpose: Option<Tp>, at_s: f64) {
        self.all.push(StepResult {
            step: step.into(),
            pass: self.pass.map(|pass| pass.name.into()),
            purpose: purpose.map(|tp| tp.0),
            at_s,
            verdict: Verdict::Pass,
            window: None,
            radio: RadioCounts::default(),
        });
    }

    /// Says whether it is the first, to which the preamble that has begun belongs.
    pub(crate) fn begin_pass(&mut self, pass: Round) -> bool {
        let is_first = self.pass.replace(pass).is_none();
        if is_first {
            self.all.iter_mut().for_each(|step| step.pass = Some(pass.name.into()));
        }
        is_first
    }

    pub(crate) fn current(&self) -> &StepResult {
        &self.all[self.all.len() - 1]
    }

    pub(crate) fn in_body(&self) -> bool {
        ![PREAMBLE, POSTAMBLE].contains(&self.current().step.as_str())
    }

    pub(crate) fn conclude(&mut self, verdict: Verdict) {
        if let Some(last) = self.all.last_mut() {
            last.verdict = verdict;
        }
    }

    /// The current step's window.
    pub(crate) fn window(&mut self) -> &mut Option<Window> {
        let last = self.all.len() - 1;
        &mut self.all[last].window
    }

    pub(crate) fn result_of(&self, purpose: &Purpose) -> PurposeResult {
        let checks = |step: &StepResult| step.purpose == Some(purpose.number.0);
        let current = self.current();
        let pass = || self.all.iter().filter(|step| step.pass == current.pass);
        // A table can loop, so the run is beyond a step only once it is at one that it first met later.
        let first_met = |number: &str| pass().position(|step| step.step == number);
        let is_beyond =
            current.verdict == Verdict::Pass || first_met(&current.step) > first_met(purpose.last_step);
        let is_last_pass = self.pass.is_none_or(|pass| pass.is_last);
        if checks(current) && current.verdict == Verdict::Fail {
            PurposeResult::Fail
        } else if is_last_pass
            && is_beyond
            && pass().any(|step| checks(step) && step.step == purpose.last_step)
        {
            PurposeResult::Pass
        } else {
            PurposeResult::NotTested
        }
    }

    /// Gives each step the counts from its beginning to the next one's, or to `end`.
    pub(crate) fn count_radio(&mut self, mut end: Duration, counts: impl Fn(Range<Duration>) -> RadioCounts) {
        for step in self.all.iter_mut().rev() {
            let start = Duration::from_millis((step.at_s * 1000.0).round() as u64);
            step.radio = counts(start..std::mem::replace(&mut end, start));
        }
    }

    pub(crate) fn into_results(self) -> Vec<StepResult> {
        self.all
    }
}

#[cfg(test)]
mod tests {
    use super::PurposeResult::*;
    use super::*;

    fn result(steps: &[(&str, Option<u8>)], verdict: Verdict) -> PurposeResult {
        let mut run = Steps::new();
        for &(step, purpose) in steps {
            run.begin(step, purpose.map(Tp), 0.0);
        }
        run.conclude(verdict);
        run.result_of(&Purpose::new(1, "3", "", ""))
    }

    #[test]
    fn a_purpose_passes_only_once_its_last_step_is_behind() {
        assert_eq!(result(&[("1", Some(1)), ("2", None)], Verdict::Fail), NotTested);
        assert_eq!(result(&[("1", Some(1)), ("3", Some(1))], Verdict::Inconc), NotTested);
        assert_eq!(result(&[("1", Some(1)), ("3", Some(1))], Verdict::Fail), Fail);
        assert_eq!(result(&[("3", Some(1))], Verdict::Pass), Pass);
        assert_eq!(result(&[("3", Some(1)), ("4", Some(2))], Verdict::Fail), Pass);
    }

    #[test]
    fn a_purpose_must_hold_in_every_pass() {
        let (mut run, mut results) = (Steps::new(), Vec::new());
        for (name, is_last) in [("first", false), ("second", true)] {
            run.begin_pass(Round { name, is_last });
            for (step, purpose) in [("2", None), ("3", Some(Tp(1)))] {
                run.begin(step, purpose, 0.0);
                results.push(run.result_of(&Purpose::new(1, "3", "", "")));
            }
        }
        assert_eq!(results, [NotTested, NotTested, NotTested, Pass]);
    }

    #[test]
    fn an_unfinished_loop_or_a_skipped_check_is_no_pass() {
        assert_eq!(result(&[("2", None), ("3", Some(1)), ("2", None)], Verdict::Error), NotTested);
        assert_eq!(result(&[("2", None), ("3", None), ("4", None)], Verdict::Pass), NotTested);
    }
}
