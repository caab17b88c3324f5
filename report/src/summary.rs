//! The table that a run ends with.

use cellbench_engine::{CaseResult, Verdict};

pub fn summary(cases: &[CaseResult]) -> String {
    let mut lines = vec![format!("{:<11} {:<7} {:>8} {:>7}  Title", "Case", "Verdict", "Air, s", "Wall, s")];
    for case in cases {
        let CaseResult { id, verdict, air_s, wall_s, title, .. } = case;
        lines.push(format!("{id:<11} {verdict:<7} {air_s:>8.1} {wall_s:>7.1}  {title}"));
        let place = case.step.as_ref().map_or(String::new(), |step| {
            match step.starts_with(|c: char| c.is_ascii_digit()) {
                true => format!("step {step}: "),
                false => format!("{step}: "),
            }
        });
        let clause = case.clause.as_ref().map_or(String::new(), |clause| format!(" ({clause})"));
        let reason = case.reason.iter().map(|reason| format!("{place}{reason}{clause}"));
        let warnings = case.warnings.iter().map(|warning| format!("warning: {warning}"));
        lines.extend(reason.chain(warnings).map(|detail| format!("{:<11} {detail}", "")));
    }
    let counts: Vec<String> =
        [Verdict::Pass, Verdict::Fail, Verdict::Inconc, Verdict::Error, Verdict::NotApplicable]
            .into_iter()
            .map(|verdict| (cases.iter().filter(|case| case.verdict == verdict).count(), verdict))
            .filter(|&(count, _)| count > 0)
            .map(|(count, verdict)| format!("{count} {verdict}"))
            .collect();
    format!("{}\n\n{}\n", lines.join("\n"), counts.join(", "))
}
