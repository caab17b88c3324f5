//! What the self-test prints.

use cellbench_virtual_ue::{Fault, Profile};

use super::trial::Outcome;

pub(super) fn catalogue() -> String {
    let profiles = Profile::ALL.iter().map(|profile| vec![profile.name.into(), profile.description.into()]);
    let faults = Fault::ALL
        .iter()
        .map(|fault| vec![fault.name().into(), format!("{} ({})", fault.description(), fault.clause())]);
    table(&["--ue-profile"], profiles) + &table(&["--ue-fault"], faults)
}

pub(super) fn faults(outcomes: &[Outcome]) -> String {
    let rows = outcomes.iter().filter_map(|outcome| {
        let row = outcome.trial.row?;
        Some(vec![
            outcome.trial.case.id.into(),
            row.purpose.map_or("-".into(), |purpose| purpose.to_string()),
            row.step.into(),
            row.fault.name().into(),
            row.symptom.to_string(),
            verdict(outcome),
        ])
    });
    table(&["Case", "TP", "Step", "Fault", "Symptom", "Verdict"], rows)
}

/// A row for each profile and a column for each case, in blocks that fit a terminal.
pub(super) fn profiles(outcomes: &[Outcome]) -> String {
    const CASES_PER_BLOCK: usize = 8;
    let outcomes: Vec<&Outcome> = outcomes.iter().filter(|outcome| outcome.trial.row.is_none()).collect();
    let columns: Vec<&[&Outcome]> = outcomes.chunk_by(|a, b| a.trial.case.id == b.trial.case.id).collect();
    let block = |columns: &[&[&Outcome]]| {
        let cases = columns.iter().map(|column| column[0].trial.case.id);
        let rows = Profile::ALL.iter().map(|profile| {
            let cells = columns.iter().map(|column| {
                let outcome = column.iter().find(|outcome| outcome.trial.profile == profile.name);
                outcome.map_or("-".into(), |outcome| verdict(outcome))
            });
            [profile.name.into()].into_iter().chain(cells).collect()
        });
        table(&Vec::from_iter(["Profile"].into_iter().chain(cases)), rows)
    };
    columns.chunks(CASES_PER_BLOCK).map(block).collect()
}

fn verdict(outcome: &Outcome) -> String {
    format!("{}{}", outcome.result.verdict, if outcome.is_as_expected() { "" } else { " (!)" })
}

/// With a blank line after it. Nothing if there is no row.
fn table(head: &[&str], rows: impl Iterator<Item = Vec<String>>) -> String {
    let head = head.iter().map(|&title| title.into()).collect();
    let rows: Vec<Vec<String>> = [head].into_iter().chain(rows).collect();
    if rows.len() == 1 {
        return String::new();
    }
    let width = |column| rows.iter().filter_map(|row| row.get(column)).map(String::len).max().unwrap_or(0);
    let line = |row: &Vec<String>| {
        let cells = row.iter().enumerate().map(|(column, cell)| format!("{cell:0$}  ", width(column)));
        format!("{}\n", cells.collect::<String>().trim_end())
    };
    rows.iter().map(line).collect::<String>() + "\n"
}
