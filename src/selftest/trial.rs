//! One run of the self-test, and what came of it.

use cellbench_engine::{Case, CaseResult, Verdict};
use cellbench_virtual_ue::Profile;
use serde_json::{Value, json};

use super::matrix::{self, Row, Symptom};
use super::umts;

#[derive(Clone, Copy)]
pub(super) struct Trial {
    pub(super) case: &'static Case,
    pub(super) profile: &'static str,
    /// `None` for a UE that conforms.
    pub(super) row: Option<&'static Row>,
}

impl Trial {
    pub(super) fn with_faults(case: &'static Case) -> impl Iterator<Item = Self> {
        matrix::rows_of(case.id).map(move |row| Self { case, profile: row.profile, row: Some(row) })
    }

    pub(super) fn with_one_fault_per_purpose(case: &'static Case) -> impl Iterator<Item = Self> {
        case.purposes.iter().filter_map(move |purpose| {
            Self::with_faults(case).find(|trial| trial.purpose() == Some(purpose.number.0))
        })
    }

    pub(super) fn with_profiles(case: &'static Case) -> impl Iterator<Item = Self> {
        let chosen = umts::PROFILES.iter().find(|(id, _)| *id == case.id);
        let profiles = Profile::ALL
            .iter()
            .filter(move |profile| chosen.is_none_or(|(_, names)| names.contains(&profile.name)));
        profiles.map(move |profile| Self { case, profile: profile.name, row: None })
    }

    pub(super) fn fault(&self) -> Option<&'static str> {
        self.row.map(|row| row.fault.name())
    }

    pub(super) fn purpose(&self) -> Option<u8> {
        self.row?.purpose
    }

    /// Also the folder of its capture.
    pub(super) fn name(&self) -> String {
        let ue = match self.fault() {
            Some(fault) if self.profile == Profile::DEFAULT.name => fault.into(),
            Some(fault) => format!("{fault}.{}", self.profile),
            None => self.profile.to_owned(),
        };
        format!("{}/{ue}", self.case.id)
    }
}

pub(super) struct Outcome {
    pub(super) trial: Trial,
    pub(super) result: CaseResult,
}

impl Outcome {
    pub(super) fn is_as_expected(&self) -> bool {
        match self.trial.row {
            Some(row) => row.is_met_by(&self.result),
            None => matches!(self.result.verdict, Verdict::Pass | Verdict::NotApplicable),
        }
    }

    /// What happened, in full.
    pub(super) fn account(&self) -> String {
        let CaseResult { verdict, step, reason, .. } = &self.result;
        let step = step.as_ref().map_or(String::new(), |step| format!(" at step {step}"));
        let reason = reason.as_ref().map_or(String::new(), |reason| format!(": {reason}"));
        format!("{verdict}{step}{reason}")
    }

    pub(super) fn to_json(&self) -> Value {
        let (Self { trial, result }, mismatch) = (self, self.result.mismatch.as_ref());
        let expected = trial.row.map(|row| {
            let field = if let Symptom::Field(name) = row.symptom { Some(name) } else { None };
            json!({ "step": row.step, "field": field })
        });
        json!({
            "case": trial.case.id,
            "purpose": trial.purpose(),
            "fault": trial.fault(),
            "profile": trial.profile,
            "verdict": result.verdict,
            "step": result.step,
            "pass": result.pass,
            "message": mismatch.map(|mismatch| &mismatch.message),
            "field": mismatch.map(|mismatch| &mismatch.field),
            "reason": result.reason,
            "expected": expected,
            "as_expected": self.is_as_expected(),
            "wall_s": result.wall_s,
            "capture": result.capture,
        })
    }
}
