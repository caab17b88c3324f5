//! The outcome of a case, as `results.json` holds it.

use std::collections::BTreeMap;
use std::fmt;

use serde::{Deserialize, Serialize};

use crate::Case;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "UPPERCASE")]
pub enum Verdict {
    /// Every step held.
    Pass,
    /// In the test body, the UE did something wrong or stayed silent past its time.
    Fail,
    /// The purpose was not exercised.
    Inconc,
    /// The bench broke.
    Error,
    /// The UE's PICS or this bench rules the case out.
    #[serde(rename = "N/A")]
    NotApplicable,
}

impl fmt::Display for Verdict {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Pass => "PASS",
            Self::Fail => "FAIL",
            Self::Inconc => "INCONC",
            Self::Error => "ERROR",
            Self::NotApplicable => "N/A",
        })
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "UPPERCASE")]
pub enum PurposeResult {
    Pass,
    Fail,
    #[serde(rename = "NOT TESTED")]
    NotTested,
}

/// What the UE should have done, and what it did.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Mismatch {
    /// The message that holds the wrong field, and that field.
    pub message: Option<String>,
    pub field: Option<String>,
    pub expected: String,
    pub received: String,
}

impl fmt::Display for Mismatch {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let (Some(message), Some(field)) = (&self.message, &self.field) {
            write!(f, "{message}, {field}: ")?;
        }
        write!(f, "expected {}, received {}", self.expected, self.received)
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct StepResult {
    pub step: String,
    /// In a case that runs through its table more than once, such as `mode A`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub pass: Option<String>,
    pub purpose: Option<u8>,
    /// When it began, in seconds of air time since the case did.
    pub at_s: f64,
    pub verdict: Verdict,
    pub window: Option<Window>,
    #[serde(default)]
    pub radio: RadioCounts,
}

/// The time that a step gave the UE, and when the UE acted. All in seconds from `since_s` of the case's air time.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Window {
    /// What was awaited, or `None` if the UE had to stay silent.
    pub awaited: Option<String>,
    pub since_s: f64,
    pub earliest_s: f64,
    pub latest_s: f64,
    pub measured_s: Option<f64>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct RadioCounts {
    pub subframes: u64,
    /// Of the downlink.
    pub late: u64,
    /// Of the uplink.
    pub lost: u64,
    #[serde(default)]
    pub clipped: u64,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct CaseResult {
    pub id: String,
    pub title: String,
    pub verdict: Verdict,
    /// Where the case stopped: a number of its table, `preamble` or `postamble`.
    pub step: Option<String>,
    /// The pass of that step, if the case makes several.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub pass: Option<String>,
    pub reason: Option<String>,
    #[serde(flatten)]
    pub mismatch: Option<Mismatch>,
    pub clause: Option<String>,
    pub purposes: BTreeMap<u8, PurposeResult>,
    pub steps: Vec<StepResult>,
    pub deviations: Vec<String>,
    pub warnings: Vec<String>,
    pub air_s: f64,
    pub wall_s: f64,
    /// Relative to the result folder.
    pub capture: Option<String>,
    pub radio: RadioCounts,
}

impl CaseResult {
    /// For a case that never began.
    pub fn not_run(case: &Case, verdict: Verdict, reason: String) -> Self {
        Self {
            id: case.id.into(),
            title: case.title.into(),
            verdict,
            step: None,
            pass: None,
            reason: Some(reason),
            mismatch: None,
            clause: None,
            purposes: case
                .purposes
                .iter()
                .map(|purpose| (purpose.number.0, PurposeResult::NotTested))
                .collect(),
            steps: Vec::new(),
            deviations: Vec::new(),
            warnings: Vec::new(),
            air_s: 0.0,
            wall_s: 0.0,
            capture: None,
            radio: RadioCounts::default(),
        }
    }
}
