//! The section of one case.

use std::path::Path;

use askama::Template;
use cellbench_engine::{CaseResult, PurposeResult, Verdict};

use super::class;
use super::finding::Finding;
use super::ladder::Ladder;
use super::power::PowerPlot;
use super::steps::{StepRow, WindowRow};
use crate::Run;
use crate::case_runs::{CaseRuns, is_problem};
use crate::folder::{CAPTURE, LOG};
use crate::text::explanation;
use crate::trace::{Event, Trace, What};

#[derive(Template)]
#[template(path = "case.html")]
pub(super) struct CaseView<'a> {
    pub(super) result: &'a CaseResult,
    pub(super) remarks: Vec<String>,
    run: &'a Run,
    /// Empty if there is only one.
    runs: Vec<&'a Run>,
    finding: Option<Finding<'a>>,
    purposes: Vec<PurposeRow>,
    steps: Vec<StepRow>,
    windows: Vec<WindowRow>,
    power: Option<PowerPlot>,
    ladder: Ladder,
    dialogue: Dialogue,
    deviations: Vec<&'a String>,
    /// Why there is no ladder, if there should be one.
    no_trace: Option<String>,
}

/// Each line with its time. If the case got no further than the preamble, that is the body.
struct Dialogue {
    preamble: Vec<(f64, String)>,
    body: Vec<(f64, String)>,
}

struct PurposeRow {
    number: u8,
    summary: String,
    clause: String,
    verdict: Option<Verdict>,
}

impl<'a> CaseView<'a> {
    pub(super) fn new(case: &CaseRuns<'a>, folder: &Path, listed_deviations: &[&String]) -> Self {
        let (run, result) = (case.deciding, case.result());
        let (trace, no_trace) = match run.folder().map(|name| Trace::read(&folder.join(name))) {
            Some(Ok(trace)) => (trace, None),
            Some(Err(why)) => (Trace::default(), Some(why)),
            None => (Trace::default(), None),
        };
        let ladder = Ladder::new(&trace, result);
        Self {
            result,
            remarks: case.remarks(),
            run,
            runs: if case.runs.len() > 1 { case.runs.clone() } else { Vec::new() },
            finding: Finding::new(result, &trace, &ladder),
            purposes: purposes(result, &trace),
            steps: StepRow::all(result, &ladder),
            windows: WindowRow::all(result),
            power: PowerPlot::new(&trace, result),
            ladder,
            dialogue: dialogue(&trace),
            deviations: result.deviations.iter().filter(|text| !listed_deviations.contains(text)).collect(),
            no_trace,
        }
    }

    pub(super) fn explanation(&self) -> Option<String> {
        explanation(self.result)
    }
}

fn purposes(result: &CaseResult, trace: &Trace) -> Vec<PurposeRow> {
    let row = |(&number, outcome): (&u8, &PurposeResult)| {
        let purpose = trace.purposes.iter().find(|purpose| purpose.number == number);
        PurposeRow {
            number,
            summary: purpose.map_or(String::new(), |purpose| purpose.summary.clone()),
            clause: purpose.map_or(String::new(), |purpose| purpose.clause.clone()),
            verdict: match outcome {
                PurposeResult::Pass => Some(Verdict::Pass),
                PurposeResult::Fail => Some(Verdict::Fail),
                PurposeResult::NotTested => None,
            },
        }
    };
    result.purposes.iter().map(row).collect()
}

fn dialogue(trace: &Trace) -> Dialogue {
    let line = |event: &Event| match &event.what {
        What::Device { text } => Some((event.at_s, text.clone())),
        _ => None,
    };
    let first_step = trace.events.iter().position(|event| matches!(event.what, What::Step { .. }));
    let (preamble, body) = trace.events.split_at(first_step.unwrap_or(0));
    Dialogue {
        preamble: preamble.iter().filter_map(line).collect(),
        body: body.iter().filter_map(line).collect(),
    }
}
