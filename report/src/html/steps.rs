//! The step table, and the timer windows.

use cellbench_engine::{CaseResult, StepResult, Verdict, Window};

use super::ladder::{Content, Kind, Ladder};

/// More events than this in one step are counted, not named.
const MOST_EVENTS: usize = 3;

pub(super) struct StepRow {
    pub(super) step: String,
    /// Of its row in the ladder.
    pub(super) anchor: Option<String>,
    pub(super) at_s: f64,
    pub(super) purpose: Option<u8>,
    pub(super) events: Vec<String>,
    pub(super) verdict: Verdict,
}

impl StepRow {
    pub(super) fn all(result: &CaseResult, ladder: &Ladder) -> Vec<Self> {
        // A case can come back to the step that it is in.
        let same_step = result.steps.chunk_by(|a, b| a.step == b.step);
        let mut rows: Vec<Self> = same_step.map(Self::new).collect();
        // The preamble is the first row, and has no mark in the ladder.
        let mut current = 0;
        for content in ladder.rows.iter().map(|row| &row.content) {
            let event = match content {
                Content::Steps(steps, anchor) => {
                    rows.iter_mut()
                        .skip(current + 1)
                        .take(steps.len())
                        .for_each(|row| row.anchor = anchor.clone());
                    current += steps.len();
                    continue;
                }
                Content::Arrow(arrow) if arrow.kind == Kind::Nas || arrow.title.starts_with("Paging") => {
                    format!("{}\u{a0}{}", if arrow.uplink { "→" } else { "←" }, arrow.title)
                }
                Content::Action(action) => action.clone(),
                _ => continue,
            };
            if let Some(row) = rows.get_mut(current).filter(|_| current > 0) {
                row.events.push(event);
            }
        }
        for (row, steps) in rows.iter_mut().zip(result.steps.chunk_by(|a, b| a.step == b.step)) {
            row.shorten();
            row.events.extend(steps.iter().filter_map(silence));
        }
        rows
    }

    fn new(parts: &[StepResult]) -> Self {
        Self {
            step: parts[0].step.clone(),
            anchor: None,
            at_s: parts[0].at_s,
            purpose: parts.iter().find_map(|part| part.purpose),
            events: Vec::new(),
            verdict: parts[parts.len() - 1].verdict,
        }
    }

    fn shorten(&mut self) {
        if self.events.len() > MOST_EVENTS {
            let left_out = self.events.len() - 2;
            self.events.splice(1..=left_out, [format!("{left_out} more")]);
        }
    }
}

fn silence(step: &StepResult) -> Option<String> {
    let window = step.window.as_ref()?;
    let was_kept = window.awaited.is_none() && window.measured_s.is_none() && step.verdict == Verdict::Pass;
    was_kept.then(|| format!("silent for {}", seconds(window.latest_s)))
}

pub(super) struct WindowRow {
    pub(super) step: String,
    pub(super) required: String,
    pub(super) measured: String,
    pub(super) verdict: Verdict,
    pub(super) is_silence: bool,
    /// In per cent of the bar.
    pub(super) from: f64,
    pub(super) width: f64,
    pub(super) mark: Option<f64>,
}

impl WindowRow {
    pub(super) fn all(result: &CaseResult) -> Vec<Self> {
        result.steps.iter().filter_map(|step| Some(Self::new(step, step.window.as_ref()?))).collect()
    }

    fn new(step: &StepResult, window: &Window) -> Self {
        let &Window { earliest_s, latest_s, measured_s, .. } = window;
        let full_s = 1.1 * latest_s.max(measured_s.unwrap_or(0.0)).max(0.001);
        let per_cent = |seconds: f64| (1000.0 * seconds / full_s).round() / 10.0;
        let required = match &window.awaited {
            Some(awaited) => format!("{awaited} after {} to {}", seconds(earliest_s), seconds(latest_s)),
            None => format!("silence for {}", seconds(latest_s)),
        };
        let measured = match (measured_s, step.verdict) {
            (Some(measured_s), _) => format!("at {}", seconds(measured_s)),
            (None, Verdict::Pass) => "silent".into(),
            (None, Verdict::Fail) => "nothing".into(),
            (None, _) => "cut short".into(),
        };
        Self {
            step: step.step.clone(),
            required,
            measured,
            verdict: step.verdict,
            is_silence: window.awaited.is_none(),
            from: per_cent(earliest_s),
            width: per_cent(latest_s - earliest_s),
            mark: measured_s.map(per_cent),
        }
    }
}

fn seconds(seconds: f64) -> String {
    format!("{}\u{a0}s", (seconds * 1000.0).round() / 1000.0)
}
