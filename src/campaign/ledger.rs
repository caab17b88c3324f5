//! The results of a campaign as it goes: on disk after each run, and the basis for resuming.

use std::path::Path;
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use cellbench_engine::Verdict;
use cellbench_report::{Results, Run, write_reports};

use crate::error::Error;

/// The reports are made from every trace, so they are not written after each of many quick runs.
const REPORT_INTERVAL: Duration = Duration::from_secs(30);

pub(crate) struct Ledger<'a> {
    folder: &'a Path,
    state: Mutex<State>,
}

struct State {
    results: Results,
    reported: Instant,
}

impl<'a> Ledger<'a> {
    /// Goes on from the results in the folder, if there are any. They must be of the same campaign.
    pub(crate) fn open(folder: &'a Path, planned: Results) -> Result<Self, Error> {
        let results = match folder.join(Results::FILE).exists() {
            true => resumed(Results::read(folder).map_err(Error::Usage)?, planned).map_err(|why| {
                let folder = folder.display();
                Error::usage(format!(
                    "cannot resume {folder}: {why}; repeat its command, or name another folder"
                ))
            })?,
            false => planned,
        };
        Ok(Self { folder, state: Mutex::new(State { results, reported: Instant::now() }) })
    }

    /// The verdicts of the attempts so far at this repeat of the case.
    pub(crate) fn attempts(&self, id: &str, repeat: u32) -> Vec<Verdict> {
        let state = self.state();
        let mut runs: Vec<&Run> =
            state.results.runs.iter().filter(|run| run.result.id == id && run.repeat == repeat).collect();
        runs.sort_by_key(|run| run.attempt);
        runs.iter().map(|run| run.result.verdict).collect()
    }

    /// A run counts only once it is on disk.
    pub(crate) fn record(&self, run: Run, facts: &[(&str, String)]) -> Result<(), Error> {
        let State { results, reported } = &mut *self.state();
        for (label, value) in facts {
            results.note(label, value);
        }
        results.runs.push(run);
        results.write(self.folder).inspect_err(|_| _ = results.runs.pop())?;
        if reported.elapsed() >= REPORT_INTERVAL {
            write_reports(self.folder, results, None)?;
            *reported = Instant::now();
        }
        Ok(())
    }

    pub(crate) fn into_results(self) -> Results {
        self.state.into_inner().unwrap_or_else(PoisonError::into_inner).results
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// More repeats, or another list of expected verdicts, change no run that is on record.
fn resumed(mut earlier: Results, planned: Results) -> Result<Results, String> {
    let (old, new) = (&earlier.plan, &planned.plan);
    let same_cases = |a: &[String], b: &[String]| a.len() == b.len() && a.iter().all(|id| b.contains(id));
    let differences = [
        (old.bench.is_empty(), "it was merged, or does not say what its bench was".into()),
        (earlier.version != planned.version, format!("it was run by cellbench {}", earlier.version)),
        (earlier.device != planned.device, format!("its device was {}", earlier.device)),
        (old.bench != new.bench, "its bench file, or an option that changes the bench, was different".into()),
        (earlier.seed != planned.seed, format!("its seed was {}", earlier.seed)),
        (!same_cases(&old.cases, &new.cases), format!("its cases were {}", old.cases.join(" "))),
        (!same_cases(&old.other_shards, &new.other_shards), "its --shard was different".into()),
        (old.repeat > new.repeat, format!("it had --repeat {}", old.repeat)),
    ];
    if let Some((_, why)) = differences.into_iter().find(|&(differs, _)| differs) {
        return Err(why);
    }
    earlier.plan = planned.plan;
    if !planned.expected.is_empty() {
        earlier.expected = planned.expected;
    }
    Ok(earlier)
}
