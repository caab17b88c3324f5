//! `report.html`: one file, with no script and nothing to fetch.

mod case;
mod fields;
mod finding;
mod ladder;
mod power;
mod steps;

use std::io;
use std::path::Path;

use askama::Template;
use cellbench_engine::Verdict;

use self::case::CaseView;
use crate::case_runs::{CaseRuns, counts, is_problem, rank, tally};
use crate::results::Fact;
use crate::summary::notices;
use crate::text::{duration, printable_lines};
use crate::{Comparison, Results};

#[derive(Template)]
#[template(path = "report.html")]
struct Page<'a> {
    results: &'a Results,
    tally: String,
    counts: Vec<(usize, Verdict)>,
    notices: Vec<String>,
    facts: Vec<Fact>,
    /// Those that every case has. Each case lists the rest.
    deviations: Vec<&'a String>,
    comparison: Option<&'a Comparison>,
    cases: Vec<CaseView<'a>>,
}

pub(crate) fn document(
    folder: &Path,
    results: &Results,
    comparison: Option<&Comparison>,
) -> io::Result<String> {
    let mut cases = results.cases();
    cases.sort_by_key(|case| (!case.needs_attention(), !is_problem(case.verdict()), rank(case.verdict())));
    let verdicts = cases.iter().map(CaseRuns::verdict);
    let deviations = common_deviations(&cases);
    let page = Page {
        results,
        tally: tally(verdicts.clone()),
        counts: counts(verdicts),
        notices: notices(results),
        facts: facts(results),
        comparison,
        cases: cases.iter().map(|case| CaseView::new(case, folder, &deviations)).collect(),
        deviations,
    };
    Ok(printable_lines(page.render().map_err(io::Error::other)?.lines()))
}

impl Page<'_> {
    fn has_case(&self, id: &str) -> bool {
        self.cases.iter().any(|case| case.result.id == id)
    }
}

fn facts(results: &Results) -> Vec<Fact> {
    let (air_s, wall_s) = results
        .runs
        .iter()
        .fold((0.0, 0.0), |(air, wall), run| (air + run.result.air_s, wall + run.result.wall_s));
    let started = results.started.as_ref().map(|time| time.replace('T', " ").replace('Z', " UTC"));
    let own = [
        ("Started", started),
        ("Time", Some(format!("{} of air time, run in {}", duration(air_s), duration(wall_s.ceil())))),
        ("Software", Some(format!("cellbench {}, seed {}", results.version, results.seed))),
    ];
    let own = own.into_iter().filter_map(|(label, value)| Some(Fact { label: label.into(), value: value? }));
    results.grouped_facts().into_iter().chain(own).collect()
}

fn common_deviations<'a>(cases: &[CaseRuns<'a>]) -> Vec<&'a String> {
    let mut ran =
        cases.iter().map(CaseRuns::result).filter(|result| result.verdict != Verdict::NotApplicable);
    let first = ran.next().into_iter().flat_map(|result| &result.deviations);
    first.filter(|deviation| ran.clone().all(|result| result.deviations.contains(deviation))).collect()
}

/// The style sheet's name for a verdict.
fn class(verdict: &Verdict) -> &'static str {
    match verdict {
        Verdict::Pass => "pass",
        Verdict::Fail => "fail",
        Verdict::Inconc => "inconc",
        Verdict::Error => "error",
        Verdict::NotApplicable => "none",
    }
}
