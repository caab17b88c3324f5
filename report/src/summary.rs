//! The table that a run ends with.

use cellbench_engine::CaseResult;

use crate::Results;
use crate::case_runs::{CaseRuns, tally};
use crate::text::{explanation, printable_lines};

pub fn summary(results: &Results) -> String {
    let cases = results.cases();
    let mut lines = vec![format!("{:<11} {:<7} {:>8} {:>7}  Title", "Case", "Verdict", "Air, s", "Wall, s")];
    for case in &cases {
        let CaseResult { id, verdict, air_s, wall_s, title, warnings, .. } = case.result();
        lines.push(format!("{id:<11} {verdict:<7} {air_s:>8.1} {wall_s:>7.1}  {title}"));
        let warnings = warnings.iter().map(|warning| format!("warning: {warning}"));
        let details = explanation(case.result()).into_iter().chain(case.remarks()).chain(warnings);
        lines.extend(details.map(|detail| format!("{:<11} {detail}", "")));
    }
    let counts =
        if cases.is_empty() { "No case ran".into() } else { tally(cases.iter().map(CaseRuns::verdict)) };
    lines.extend([String::new(), counts]);
    lines.extend(notices(results));
    printable_lines(lines)
}

/// What a reader must know beside the count of verdicts.
pub(crate) fn notices(results: &Results) -> Vec<String> {
    let cases = results.cases();
    let ids = |test: fn(&CaseRuns) -> bool| -> Vec<&str> {
        cases.iter().filter(|case| test(case)).map(|case| case.result().id.as_str()).collect()
    };
    let unexpected =
        if results.expected.is_empty() { Vec::new() } else { ids(|case| case.needs_attention()) };
    [
        ("Not expected", unexpected),
        ("As expected", ids(|case| case.is_known())),
        ("Expected to fail, but passed", ids(|case| case.passes_unexpectedly())),
        ("Unstable", ids(|case| case.is_unstable())),
        ("Not finished", results.unfinished()),
    ]
    .into_iter()
    .filter(|(_, ids)| !ids.is_empty())
    .map(|(label, ids)| format!("{label}: {}", ids.join(", ")))
    .collect()
}
