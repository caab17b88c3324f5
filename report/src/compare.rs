//! What differs between two campaigns, such as those of two firmware versions.

use std::fmt;

use cellbench_engine::{CaseResult, Verdict};

use crate::Results;
use crate::case_runs::{CaseRuns, is_problem};
use crate::results::Fact;
use crate::text::{place_of_stop, printable_lines};

pub struct Comparison {
    /// Names the earlier campaign.
    pub(crate) baseline: String,
    /// Label, value before, value now.
    pub(crate) facts: Vec<[String; 3]>,
    /// The worst first.
    pub(crate) changes: Vec<Change>,
    pub(crate) unchanged: usize,
}

pub(crate) struct Change {
    pub(crate) id: String,
    pub(crate) trend: Trend,
    pub(crate) before: String,
    pub(crate) now: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Trend {
    Worse,
    Different,
    Better,
    /// Only one of the campaigns ran the case.
    Unmatched,
}

const NOT_RUN: &str = "not run";

impl Comparison {
    pub fn new(baseline: String, before: &Results, now: &Results) -> Self {
        let (old, new) = (before.cases(), now.cases());
        let dropped =
            old.iter().filter(|case| find(&new, case).is_none()).map(|case| (case, Some(case), None));
        let pairs = new.iter().map(|case| (case, find(&old, case), Some(case))).chain(dropped);
        let (mut changes, unchanged): (Vec<_>, Vec<_>) = pairs
            .map(|(case, before, now)| Change {
                id: case.result().id.clone(),
                trend: before.zip(now).map_or(Trend::Unmatched, |(a, b)| trend(a.verdict(), b.verdict())),
                before: before.map_or(NOT_RUN.into(), outcome),
                now: now.map_or(NOT_RUN.into(), outcome),
            })
            .partition(|change| change.before != change.now);
        changes.sort_by_key(|change| change.trend);
        Self { baseline, facts: differing_facts(before, now), changes, unchanged: unchanged.len() }
    }
}

fn find<'a, 'b>(cases: &'a [CaseRuns<'b>], like: &CaseRuns) -> Option<&'a CaseRuns<'b>> {
    cases.iter().find(|case| case.result().id == like.result().id)
}

/// Only a pass is better than a failure: a case without a verdict shows nothing to be fixed.
fn trend(before: Verdict, now: Verdict) -> Trend {
    match (before, now) {
        _ if before == now => Trend::Different,
        (_, Verdict::Fail) => Trend::Worse,
        (Verdict::Pass, _) if is_problem(now) => Trend::Worse,
        (_, Verdict::Pass) if is_problem(before) => Trend::Better,
        _ => Trend::Different,
    }
}

/// Leaves out the values received, which can vary from run to run of the same fault.
fn outcome(case: &CaseRuns) -> String {
    let CaseResult { verdict, mismatch, .. } = case.result();
    let step = place_of_stop(case.result()).map_or(String::new(), |place| format!(" at {place}"));
    let field = mismatch.as_ref().and_then(|mismatch| mismatch.field.as_ref());
    let field = field.map_or(String::new(), |field| format!(", {field}"));
    format!("{verdict}{step}{field}{}", if case.is_unstable() { " (unstable)" } else { "" })
}

fn differing_facts(before: &Results, now: &Results) -> Vec<[String; 3]> {
    let all = |results: &Results| {
        let own = [("Device", &results.device), ("cellbench", &results.version)];
        let own = own.map(|(label, value)| Fact { label: label.into(), value: value.clone() });
        own.into_iter().chain(results.grouped_facts()).collect::<Vec<_>>()
    };
    let old = all(before);
    let difference = |Fact { label, value }| {
        let earlier = old.iter().find(|fact| fact.label == label && fact.value != value)?;
        Some([label, earlier.value.clone(), value])
    };
    all(now).into_iter().filter_map(difference).collect()
}

impl fmt::Display for Trend {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Worse => "worse",
            Self::Different => "different",
            Self::Better => "better",
            Self::Unmatched => "unmatched",
        })
    }
}

impl fmt::Display for Comparison {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { baseline, facts, changes, unchanged } = self;
        let title = format!("Compared with {baseline}: {} changed, {unchanged} unchanged", changes.len());
        let facts = facts.iter().map(|[label, before, now]| format!("{label:<11} {before} -> {now}"));
        let changes = changes
            .iter()
            .map(|Change { id, trend, before, now }| format!("{id:<11} {trend:<9} {before} -> {now}"));
        f.write_str(&printable_lines([title].into_iter().chain(facts).chain(changes)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::results::tests::campaign;

    #[test]
    fn every_kind_of_change_is_found_and_the_worst_comes_first() {
        let verdicts = [
            ("same", ("FAIL", "7"), ("FAIL", "7")),
            ("fixed", ("FAIL", "7"), ("PASS", "")),
            ("moved", ("FAIL", "7"), ("FAIL", "9")),
            ("hidden", ("FAIL", "7"), ("INCONC", "preamble")),
            ("broken", ("PASS", ""), ("FAIL", "3")),
        ];
        let old = verdicts.map(|(id, (verdict, step), _)| (id, 1, 1, verdict, step));
        let new = verdicts.map(|(id, _, (verdict, step))| (id, 1, 1, verdict, step));
        let (mut before, mut now) =
            (campaign(&[&old[..], &[("gone", 1, 1, "PASS", "")]].concat()), campaign(&new));
        before.note("Firmware", "1.0");
        now.note("Firmware", "1.1");

        assert_eq!(
            Comparison::new("old".into(), &before, &now).to_string().lines().collect::<Vec<_>>(),
            [
                "Compared with old: 5 changed, 1 unchanged",
                "Firmware    1.0 -> 1.1",
                "broken      worse     PASS -> FAIL at step 3",
                "moved       different FAIL at step 7 -> FAIL at step 9",
                "hidden      different FAIL at step 7 -> INCONC at preamble",
                "fixed       better    FAIL at step 7 -> PASS",
                "gone        unmatched PASS -> not run",
            ]
        );
    }
}
