//! All runs of one case, and the verdict that they add up to.

use std::cmp::Reverse;

use cellbench_engine::{CaseResult, Verdict};

use crate::{Expectation, Run};

/// The worst first.
const VERDICTS: [Verdict; 5] =
    [Verdict::Fail, Verdict::Error, Verdict::Inconc, Verdict::Pass, Verdict::NotApplicable];

pub(crate) struct CaseRuns<'a> {
    /// By repeat, then by attempt.
    pub(crate) runs: Vec<&'a Run>,
    /// The last attempt of each repeat: those that count.
    counted: Vec<&'a Run>,
    /// The first with the worst verdict. One that is not expected goes before one that is.
    pub(crate) deciding: &'a Run,
    expected: Option<&'a Expectation>,
}

impl<'a> CaseRuns<'a> {
    pub(crate) fn new(mut runs: Vec<&'a Run>, expected: Option<&'a Expectation>) -> Option<Self> {
        runs.sort_by_key(|run| (run.repeat, run.attempt));
        let counted: Vec<&Run> = runs
            .chunk_by(|a, b| a.repeat == b.repeat)
            .filter_map(|attempts| attempts.last().copied())
            .collect();
        let deciding = *counted.iter().min_by_key(|Run { result, .. }| {
            let is_news = is_problem(result.verdict) && !expected.is_some_and(|known| known.covers(result));
            (Reverse(is_news), rank(result.verdict))
        })?;
        Some(Self { runs, counted, deciding, expected })
    }

    pub(crate) fn result(&self) -> &'a CaseResult {
        &self.deciding.result
    }

    pub(crate) fn verdict(&self) -> Verdict {
        self.result().verdict
    }

    pub(crate) fn is_unstable(&self) -> bool {
        self.counted.iter().any(|run| run.result.verdict != self.verdict())
    }

    /// It did not pass, and the list of expected verdicts says so.
    pub(crate) fn is_known(&self) -> bool {
        is_problem(self.verdict()) && self.expected.is_some_and(|expected| expected.covers(self.result()))
    }

    pub(crate) fn needs_attention(&self) -> bool {
        is_problem(self.verdict()) && !self.is_known()
    }

    pub(crate) fn passes_unexpectedly(&self) -> bool {
        self.verdict() == Verdict::Pass && self.expected.is_some_and(|expected| is_problem(expected.verdict))
    }

    /// What the verdict alone does not say.
    pub(crate) fn remarks(&self) -> Vec<String> {
        let counted = tally(self.counted.iter().map(|run| run.result.verdict));
        let repeats = match self.is_unstable() {
            true => Some(format!("unstable: {counted}")),
            false => {
                (self.counted.len() > 1).then(|| format!("the same in all {} repeats", self.counted.len()))
            }
        };
        let is_replaced = |run: &&&Run| !self.counted.iter().any(|&counted| std::ptr::eq(counted, **run));
        let replaced = tally(self.runs.iter().filter(is_replaced).map(|run| run.result.verdict));
        let retries = (!replaced.is_empty()).then(|| format!("tried again after {replaced}"));
        repeats.into_iter().chain(retries).chain(self.against_expectation()).collect()
    }

    fn against_expectation(&self) -> Option<String> {
        let expected = self.expected.filter(|expected| is_problem(expected.verdict))?;
        let note = expected.note.as_ref().map_or(String::new(), |note| format!(" ({note})"));
        Some(match self.verdict() {
            Verdict::Pass => format!("passes, though {expected} was expected{note}: take it off the list"),
            _ if self.is_known() => format!("as expected{note}"),
            _ => format!("not the {expected} that was expected{note}"),
        })
    }
}

pub(crate) fn is_problem(verdict: Verdict) -> bool {
    !matches!(verdict, Verdict::Pass | Verdict::NotApplicable)
}

/// Lower is worse.
pub(crate) fn rank(verdict: Verdict) -> Option<usize> {
    VERDICTS.iter().position(|&other| other == verdict)
}

/// How often each verdict comes, the worst first.
pub(crate) fn counts(verdicts: impl Iterator<Item = Verdict> + Clone) -> Vec<(usize, Verdict)> {
    let count = |verdict| (verdicts.clone().filter(|&other| other == verdict).count(), verdict);
    VERDICTS.into_iter().map(count).filter(|&(count, _)| count > 0).collect()
}

/// `1 FAIL, 13 PASS`.
pub(crate) fn tally(verdicts: impl Iterator<Item = Verdict> + Clone) -> String {
    counts(verdicts)
        .iter()
        .map(|(count, verdict)| format!("{count} {verdict}"))
        .collect::<Vec<_>>()
        .join(", ")
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::results::tests::campaign;

    #[test]
    fn the_last_attempt_counts_and_the_worst_repeat_decides() {
        let results = campaign(&[
            ("a", 1, 1, "INCONC", "preamble"),
            ("a", 1, 2, "PASS", ""),
            ("b", 1, 1, "PASS", ""),
            ("b", 2, 1, "INCONC", "3"),
            ("b", 3, 1, "FAIL", "7"),
        ]);
        let cases = results.cases();
        assert_eq!(results.unexpected_verdicts(), [Verdict::Pass, Verdict::Fail]);
        assert_eq!(cases[0].remarks(), ["tried again after 1 INCONC"]);
        assert_eq!(cases[1].remarks(), ["unstable: 1 FAIL, 1 INCONC, 1 PASS"]);
    }

    #[test]
    fn a_known_failure_hides_neither_another_step_nor_another_verdict() {
        let mut results = campaign(&[
            ("a", 1, 1, "FAIL", "7"),
            ("b", 1, 1, "FAIL", "7"),
            ("b", 2, 1, "FAIL", "3"),
            ("c", 1, 1, "FAIL", "7"),
            ("c", 2, 1, "ERROR", "1"),
            ("d", 1, 1, "PASS", ""),
        ]);
        results.expected = Expectation::parse_list("a FAIL 7\nb FAIL 7\nc FAIL\nd FAIL", |_| true).unwrap();
        assert_eq!(results.unexpected_verdicts(), [Verdict::Fail, Verdict::Error, Verdict::Pass]);
        assert_eq!(results.cases()[1].result().step.as_deref(), Some("3"));
        assert!(results.cases()[3].passes_unexpectedly());
    }
}
