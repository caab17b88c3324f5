//! `results.json`: every run of every case, and what the campaign was meant to be.

use std::io;
use std::path::Path;
use std::time::SystemTime;

use cellbench_engine::{CaseResult, Verdict};
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use crate::case_runs::CaseRuns;
use crate::folder::read_versioned;
use crate::{Expectation, write_atomically};

const FORMAT: u64 = 1;

/// Only `format` and `cases` have been in every file, so all else has a default.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Results {
    /// Of cellbench.
    pub version: String,
    /// What was tested, in words.
    pub device: String,
    pub seed: u64,
    /// RFC 3339, in UTC.
    pub(crate) started: Option<String>,
    pub(crate) facts: Vec<Fact>,
    pub plan: Plan,
    pub expected: Vec<Expectation>,
    /// In the file they are grouped, as `cases`.
    #[serde(skip)]
    pub runs: Vec<Run>,
}

/// A line of the report's summary. A label comes several times if its value changed during the campaign.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Fact {
    pub(crate) label: String,
    pub(crate) value: String,
}

/// What was asked for.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Plan {
    pub cases: Vec<String>,
    /// Those of `cases` that are not this folder's to run.
    pub other_shards: Vec<String>,
    pub repeat: u32,
    /// Stands for the bench file and the options that change the bench.
    pub bench: String,
}

/// One attempt at one repeat of a case. Both count from 1.
#[derive(Clone, Debug, Serialize)]
pub struct Run {
    #[serde(flatten)]
    pub result: CaseResult,
    pub seed: u64,
    pub repeat: u32,
    pub attempt: u32,
}

/// The run that gives a case its verdict, with the rest of them.
#[derive(Serialize)]
struct CaseEntry<'a> {
    #[serde(flatten)]
    deciding: &'a Run,
    unstable: bool,
    other_runs: Vec<&'a Run>,
}

#[derive(Serialize)]
struct File<'a> {
    format: u64,
    #[serde(flatten)]
    results: &'a Results,
    cases: Vec<CaseEntry<'a>>,
}

impl Results {
    pub const FILE: &str = "results.json";

    pub fn new(device: String, seed: u64, plan: Plan) -> Self {
        let started = Some(humantime::format_rfc3339_seconds(SystemTime::now()).to_string());
        Self { version: env!("CARGO_PKG_VERSION").into(), device, seed, started, plan, ..Self::default() }
    }

    /// An error names the file and the cause.
    pub fn read(folder: &Path) -> Result<Self, String> {
        let path = folder.join(Self::FILE);
        let file = read_versioned(&path, FORMAT)?;
        Self::from_json(&file).map_err(|error| format!("{} is damaged: {error}", path.display()))
    }

    pub fn write(&self, folder: &Path) -> io::Result<()> {
        let cases = self.cases().into_iter().map(|case| CaseEntry {
            deciding: case.deciding,
            unstable: case.is_unstable(),
            other_runs: case.runs.into_iter().filter(|&run| !std::ptr::eq(run, case.deciding)).collect(),
        });
        let file = File { format: FORMAT, results: self, cases: cases.collect() };
        write_atomically(&folder.join(Self::FILE), &serde_json::to_vec_pretty(&file)?)
    }

    /// Adds a line to the report's summary, unless it is there.
    pub fn note(&mut self, label: &str, value: &str) {
        let fact = Fact { label: label.into(), value: value.into() };
        if !self.facts.contains(&fact) {
            self.facts.push(fact);
        }
    }

    /// The verdicts that count and that the list of expected verdicts does not excuse.
    pub fn unexpected_verdicts(&self) -> Vec<Verdict> {
        self.cases().iter().filter(|case| !case.is_known()).map(CaseRuns::verdict).collect()
    }

    /// The cases of the plan that lack a run, or a repeat.
    pub fn unfinished(&self) -> Vec<&str> {
        let Plan { cases, other_shards, repeat, .. } = &self.plan;
        let has_run =
            |id: &str, repeat| self.runs.iter().any(|run| run.result.id == id && run.repeat == repeat);
        let own = cases.iter().filter(|id| !other_shards.contains(id)).map(String::as_str);
        own.filter(|id| !(1..=*repeat).all(|repeat| has_run(id, repeat))).collect()
    }

    /// Those that have run, in the plan's order.
    pub(crate) fn cases(&self) -> Vec<CaseRuns<'_>> {
        let mut ids: Vec<&String> = Vec::new();
        for id in self.plan.cases.iter().chain(self.runs.iter().map(|run| &run.result.id)) {
            if !ids.contains(&id) {
                ids.push(id);
            }
        }
        let case = |id: &String| {
            let runs = self.runs.iter().filter(|run| run.result.id == *id).collect();
            CaseRuns::new(runs, self.expected.iter().find(|expected| expected.id == *id))
        };
        ids.into_iter().filter_map(case).collect()
    }

    /// Each label once, with all its values.
    pub(crate) fn grouped_facts(&self) -> Vec<Fact> {
        let mut grouped: Vec<Fact> = Vec::new();
        for fact in &self.facts {
            match grouped.iter_mut().find(|group| group.label == fact.label) {
                Some(group) => group.value += &format!("; {}", fact.value),
                None => grouped.push(fact.clone()),
            }
        }
        grouped
    }

    fn from_json(file: &Value) -> Result<Self, String> {
        let mut results = Self::deserialize(file).map_err(|error| error.to_string())?;
        for case in file["cases"].as_array().ok_or("it has no list of cases")? {
            for run in [case].into_iter().chain(case["other_runs"].as_array().into_iter().flatten()) {
                results.runs.push(Run::from_json(run, results.seed)?);
            }
        }
        Ok(results)
    }
}

impl Run {
    /// Where the files of such a run go, in the result folder.
    pub fn folder_for(id: &str, repeat: u32, attempt: u32) -> String {
        match (repeat, attempt) {
            (1, 1) => id.into(),
            (_, 1) => format!("{id}/repeat-{repeat}"),
            (1, _) => format!("{id}/attempt-{attempt}"),
            _ => format!("{id}/repeat-{repeat}-attempt-{attempt}"),
        }
    }

    /// Where its files are, if it has any.
    pub(crate) fn folder(&self) -> Option<&str> {
        Some(self.result.capture.as_deref()?.rsplit_once('/')?.0)
    }

    fn from_json(entry: &Value, seed: u64) -> Result<Self, String> {
        #[derive(Deserialize)]
        struct Place {
            seed: u64,
            repeat: u16,
            attempt: u16,
        }

        let mut filled = json!({
            "title": "", "steps": [], "warnings": [], "seed": seed, "repeat": 1, "attempt": 1,
        });
        for (key, value) in entry.as_object().into_iter().flatten() {
            filled[key] = value.clone();
        }
        let result = CaseResult::deserialize(&filled).map_err(|error| error.to_string())?;
        let Place { seed, repeat, attempt } =
            Place::deserialize(&filled).map_err(|error| error.to_string())?;
        if let Some(path) = [&result.id].into_iter().chain(&result.capture).find(|path| !is_inside(path)) {
            return Err(format!("{path:?} is not a place in the result folder"));
        }
        Ok(Self { result, seed, repeat: repeat.into(), attempt: attempt.into() })
    }
}

/// Ids and captures become paths and links, and the file may come from anywhere.
fn is_inside(path: &str) -> bool {
    path.split('/').all(|name| {
        name.starts_with(|c: char| c.is_ascii_alphanumeric())
            && name.chars().all(|c| c.is_ascii_alphanumeric() || "._-".contains(c))
    })
}

#[cfg(test)]
pub(crate) mod tests {
    use super::*;

    /// A campaign with these runs: id, repeat, attempt, verdict and step.
    pub(crate) fn campaign(runs: &[(&str, u32, u32, &str, &str)]) -> Results {
        let run = |&(id, repeat, attempt, verdict, step): &(&str, u32, u32, &str, &str)| {
            let step = Some(step).filter(|step| !step.is_empty());
            json!({
                "id": id, "repeat": repeat, "attempt": attempt, "verdict": verdict, "step": step,
                "reason": step.map(|_| "why"), "purposes": {}, "deviations": [], "air_s": 1.0, "wall_s": 1.0,
                "radio": { "subframes": 1000, "late": 0, "lost": 0 },
            })
        };
        Results::from_json(&json!({ "cases": runs.iter().map(run).collect::<Value>() })).unwrap()
    }

    #[test]
    fn every_run_survives_writing_and_reading() {
        let folder = tempfile::tempdir().unwrap();
        let runs = [("a", 1, 1, "INCONC", "preamble"), ("a", 1, 2, "PASS", ""), ("a", 2, 1, "FAIL", "7")];
        campaign(&runs).write(folder.path()).unwrap();

        let read = Results::read(folder.path()).unwrap();
        let places: Vec<_> =
            read.runs.iter().map(|run| (run.repeat, run.attempt, run.result.verdict)).collect();
        assert_eq!(places, [(2, 1, Verdict::Fail), (1, 1, Verdict::Inconc), (1, 2, Verdict::Pass)]);
    }

    #[test]
    fn a_missing_repeat_is_unfinished_and_another_shards_case_is_not() {
        let mut results =
            campaign(&[("a", 1, 1, "PASS", ""), ("a", 2, 1, "PASS", ""), ("b", 1, 1, "PASS", "")]);
        let cases = ["a", "b", "c", "d"].map(String::from).into();
        results.plan = Plan { cases, other_shards: vec!["c".into()], repeat: 2, ..Plan::default() };
        assert_eq!(results.unfinished(), ["b", "d"]);
    }

    #[test]
    fn paths_stay_inside_the_folder() {
        assert!(is_inside("9.2.1.1.1a/repeat-2/capture.pcapng"));
        for path in ["", "/etc/x", "../x", "a/../../x", "javascript:x", "a//b", "a\\b"] {
            assert!(!is_inside(path), "{path}");
        }
    }
}
