//! `cellbench list`, and picking cases by name.

use std::process::ExitCode;

use cellbench_cases::ALL;
use cellbench_engine::{Case, Purpose};
use serde_json::{Value, json};

use crate::error::Error;

pub(crate) fn run(as_json: bool) -> Result<ExitCode, Error> {
    let text = match as_json {
        true => format!("{:#}\n", ALL.iter().map(describe).collect::<Value>()),
        false => ALL.iter().map(|case| format!("{:<11} {}\n", case.id, case.title)).collect(),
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
        return Ok(ALL.iter().collect());
    }
    let mut selected: Vec<&Case> = Vec::new();
    for pattern in patterns {
        let glob = wildmatch::WildMatch::new(pattern);
        if !ALL.iter().any(|case| glob.matches(case.id)) {
            return Err(Error::usage(format!("no case matches {pattern:?}; `cellbench list` shows them")));
        }
        for case in ALL.iter().filter(|case| glob.matches(case.id)) {
            if selected.iter().all(|other| other.id != case.id) {
                selected.push(case);
            }
        }
    }
    Ok(selected)
}
