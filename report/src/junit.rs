//! `junit.xml`, with one `testcase` for each case.

use std::io;

use askama::Template;
use cellbench_engine::Verdict;

use crate::Results;
use crate::case_runs::CaseRuns;
use crate::results::Fact;
use crate::text::{explanation, printable_lines};

#[derive(Template)]
#[template(path = "junit.xml")]
struct Suite<'a> {
    results: &'a Results,
    facts: Vec<Fact>,
    cases: Vec<TestCase>,
}

#[derive(Default)]
struct TestCase {
    name: String,
    wall_s: f64,
    /// `failure`, `error` or `skipped`; none for a pass.
    element: Option<&'static str>,
    message: String,
    output: Vec<String>,
}

pub(crate) fn document(results: &Results) -> io::Result<String> {
    let (ran, unfinished) = (results.cases(), results.unfinished());
    let never_ran = unfinished.iter().filter(|&id| ran.iter().all(|case| case.result().id != *id));
    let never_ran = never_ran.map(|&id| TestCase {
        name: id.into(),
        element: Some("error"),
        message: "not run: the campaign is not finished".into(),
        ..TestCase::default()
    });
    let cases = ran.iter().map(TestCase::new).chain(never_ran).collect();
    let xml = Suite { results, facts: results.grouped_facts(), cases }.render().map_err(io::Error::other)?;
    Ok(printable_lines(xml.lines()))
}

impl Suite<'_> {
    fn count(&self, element: &str) -> usize {
        self.cases.iter().filter(|case| case.element == Some(element)).count()
    }

    fn wall_s(&self) -> f64 {
        self.cases.iter().fold(0.0, |sum, case| sum + case.wall_s)
    }
}

impl TestCase {
    fn new(case: &CaseRuns) -> Self {
        let result = case.result();
        let element = match result.verdict {
            Verdict::Pass => None,
            _ if !case.needs_attention() => Some("skipped"),
            Verdict::Fail => Some("failure"),
            _ => Some("error"),
        };
        let known = if case.is_known() { ", as expected" } else { "" };
        let warnings = result.warnings.iter().map(|warning| format!("warning: {warning}"));
        let deviations = result.deviations.iter().map(|deviation| format!("deviation: {deviation}"));
        let capture = result.capture.iter().map(|capture| format!("capture: {capture}"));
        Self {
            name: format!("{} {}", result.id, result.title),
            wall_s: case.runs.iter().map(|run| run.result.wall_s).sum(),
            element,
            message: format!("{}{known}: {}", result.verdict, explanation(result).unwrap_or_default()),
            output: case.remarks().into_iter().chain(warnings).chain(deviations).chain(capture).collect(),
        }
    }
}
