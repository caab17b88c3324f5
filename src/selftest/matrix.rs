//! Which fault must trip which check.

use cellbench_engine::{CaseResult, PurposeResult, Verdict};
use cellbench_virtual_ue::{Fault, Profile};

use super::{lte, nbiot, umts};

/// A case, and the rows for it. The first row of each purpose is the one that a quick run takes.
pub(super) type Rows = (&'static str, &'static [&'static [Row]]);

/// A faulty UE, and where and how the case must fail it.
#[derive(Clone, Copy, Debug)]
pub(super) struct Row {
    pub(super) step: &'static str,
    /// `None` at a step that is no check of a test purpose.
    pub(super) purpose: Option<u8>,
    pub(super) fault: Fault,
    pub(super) symptom: Symptom,
    pub(super) profile: &'static str,
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Symptom {
    /// This field of the expected message is wrong.
    Field(&'static str),
    /// This message comes, where another or none is due.
    Sends(&'static str),
    /// The expected message does not come.
    Silence,
}

pub(super) const fn check(step: &'static str, purpose: u8, fault: Fault, symptom: Symptom) -> Row {
    Row { step, purpose: Some(purpose), fault, symptom, profile: Profile::DEFAULT.name }
}

pub(super) const fn step(step: &'static str, fault: Fault, symptom: Symptom) -> Row {
    Row { purpose: None, ..check(step, 0, fault, symptom) }
}

pub(super) fn rows_of(case: &str) -> impl Iterator<Item = &'static Row> {
    let cases = lte::ROWS.iter().chain(nbiot::ROWS).chain(umts::ROWS);
    cases.filter(move |(id, _)| *id == case).flat_map(|(_, parts)| parts.iter().copied().flatten())
}

impl Row {
    pub(super) const fn with(self, profile: &'static str) -> Self {
        Self { profile, ..self }
    }

    pub(super) fn is_met_by(&self, result: &CaseResult) -> bool {
        let failed = result.purposes.iter().find(|(_, result)| **result == PurposeResult::Fail);
        let shows = result.mismatch.as_ref().is_some_and(|mismatch| match self.symptom {
            Symptom::Field(name) => mismatch.field.as_deref() == Some(name),
            Symptom::Sends(name) => mismatch.field.is_none() && mismatch.received.starts_with(name),
            Symptom::Silence => mismatch.received.starts_with("nothing"),
        });
        result.verdict == Verdict::Fail
            && result.step.as_deref() == Some(self.step)
            && failed.map(|(number, _)| *number) == self.purpose
            && shows
    }
}

impl std::fmt::Display for Symptom {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Field(name) => write!(f, "wrong {name}"),
            Self::Sends(name) => write!(f, "sends {name}"),
            Self::Silence => f.write_str("stays silent"),
        }
    }
}

#[cfg(test)]
mod tests {
    use cellbench_cases::all;
    use cellbench_engine::Mismatch;

    use super::*;

    #[test]
    fn every_purpose_has_a_fault() {
        for case in all() {
            for number in case.purposes.iter().map(|purpose| purpose.number.0) {
                let has_fault = rows_of(case.id).any(|row| row.purpose == Some(number));
                assert!(has_fault, "{} TP{number}", case.id);
            }
        }
    }

    #[test]
    fn every_fault_is_used_with_a_profile_that_exists() {
        let rows: Vec<&Row> = all().flat_map(|case| rows_of(case.id)).collect();
        for fault in Fault::ALL {
            assert!(rows.iter().any(|row| row.fault == *fault), "{}", fault.name());
        }
        for row in rows {
            assert!(Profile::by_name(row.profile).is_some(), "{row:?}");
        }
    }

    #[test]
    fn a_row_is_met_only_by_its_own_step_purpose_and_symptom() {
        let mut result = CaseResult::not_run(all().next().unwrap(), Verdict::Fail, String::new());
        result.step = Some("7".into());
        result.purposes.insert(1, PurposeResult::Fail);
        let (expected, received) = ("no message".into(), "ATTACH REQUEST on cell B".into());
        result.mismatch = Some(Mismatch { message: None, field: None, expected, received });

        let row = check("7", 1, Fault::KeepsOldGuti, Symptom::Sends("ATTACH REQUEST"));
        assert!(row.is_met_by(&result));
        assert!(!row.is_met_by(&CaseResult { verdict: Verdict::Inconc, ..result.clone() }));
        for other in [
            Row { step: "8", ..row },
            Row { purpose: None, ..row },
            Row { symptom: Symptom::Silence, ..row },
            Row { symptom: Symptom::Field("ATTACH REQUEST"), ..row },
            Row { symptom: Symptom::Sends("SERVICE REQUEST"), ..row },
        ] {
            assert!(!other.is_met_by(&result), "{other:?}");
        }
    }
}
