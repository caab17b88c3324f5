//! `cellbench list`, and picking cases by name.

use std::process::ExitCode;
use std::sync::OnceLock;

use cellbench_cases::{lab, lab_case};
use cellbench_engine::{Case, Purpose};
use serde_json::{Value, json};

use crate::error::Error;

static LAB_CASES: OnceLock<Vec<Case>> = OnceLock::new();

pub(crate) fn add_cases(cases: impl IntoIterator<Item = lab::Case>) -> Result<(), Error> {
    let cases = cases.into_iter().map(lab_case).collect::<Result<_, _>>().map_err(Error::Usage)?;
    LAB_CASES.set(cases).map_err(|_| Error::usage("`cellbench::main` can be called only once"))?;
    match catalogue().enumerate().find(|&(n, case)| catalogue().take(n).any(|other| other.id == case.id)) {
        Some((_, case)) => Err(Error::usage(format!("two cases have the id {}", case.id))),
        None => Ok(()),
    }
}

/// The built-in cases, then a lab's own.
fn catalogue() -> impl Iterator<Item = &'static Case> {
    cellbench_cases::all().chain(LAB_CASES.get().into_iter().flatten())
}

pub(crate) fn run(as_json: bool) -> Result<ExitCode, Error> {
    let text = match as_json {
        true => format!("{:#}\n", catalogue().map(describe).collect::<Value>()),
        false => catalogue().map(|case| format!("{:<11} {}\n", case.id, case.title)).collect(),
    };
    crate::print(&text).map(|()| ExitCode::SUCCESS)
}

fn describe(case: &Case) -> Value {
    let purpose = |tp: &Purpose| json!({ "number": tp.number.0, "summary": tp.summary, "clause": tp.clause });
    json!({
        "id": case.id,
        "title": case.title,
        "guard_s": case.guard.as_secs(),
        "purposes": case.purposes.iter().map(purpose).collect::<Value>(),
    })
}

/// The cases that these clause numbers or globs name, each once, in the order given. No pattern means all.
pub(crate) fn select(patterns: &[String]) -> Result<Vec<&'static Case>, Error> {
    if patterns.is_empty() {
        return Ok(catalogue().collect());
    }
    let mut selected: Vec<&Case> = Vec::new();
    for pattern in patterns {
        let glob = wildmatch::WildMatch::new(pattern);
        if !catalogue().any(|case| glob.matches(case.id)) {
            return Err(Error::usage(format!("no case matches {pattern:?}; `cellbench list` shows them")));
        }
        for case in catalogue().filter(|case| glob.matches(case.id)) {
            if selected.iter().all(|other| other.id != case.id) {
                selected.push(case);
            }
        }
    }
    Ok(selected)
}
