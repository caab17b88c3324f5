//! The step table, and the timer windows.

use cellbench_engine::{CaseResult, StepResult, Verdict, Window};

use super::ladder::{Arrow, Content, Kind, Ladder};
use crate::text::in_pass;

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
        let mut spans = spans(ladder).into_iter();
        // A case can begin the step that it is in once more.
        let parts = result.steps.chunk_by(|a, b| a.step == b.step);
        let mut rows: Vec<Self> =
            parts.map(|parts| Self::new(parts, &spans.next().unwrap_or_default())).collect();
        // The message at fault may have come in the same subframe as that of the step before.
        if let (Some(last), Some(culprit)) =
            (rows.last_mut().filter(|row| row.events.is_empty()), ladder.culprit())
        {
            last.events.push(describe(culprit));
        }
        rows
    }

    fn new(parts: &[StepResult], span: &Span) -> Self {
        let events = |kind| {
            let event = |content: &&Content| match content {
                Content::Arrow(arrow) if arrow.kind == kind => Some(describe(arrow)),
                Content::Action(action) => Some(action.clone()),
                _ => None,
            };
            span.contents.iter().filter_map(event).collect::<Vec<_>>()
        };
        let mut row = Self {
            step: in_pass(&parts[0].step, parts[0].pass.as_deref()),
            anchor: span.anchor.cloned(),
            at_s: parts[0].at_s,
            purpose: parts.iter().rev().find_map(|part| part.purpose),
            events: Some(events(Kind::Nas))
                .filter(|events| !events.is_empty())
                .unwrap_or_else(|| events(Kind::Rrc)),
            verdict: parts[parts.len() - 1].verdict,
        };
        row.shorten();
        row.events.extend(parts.iter().filter_map(silence));
        row
    }

    fn shorten(&mut self) {
        if self.events.len() > MOST_EVENTS {
            let left_out = self.events.len() - 2;
            self.events.splice(1..=left_out, [format!("… {left_out} more")]);
        }
    }
}

/// The part of the ladder that belongs to one step.
#[derive(Default)]
struct Span<'a> {
    anchor: Option<&'a String>,
    contents: Vec<&'a Content>,
}

/// The first is the preamble's, which has no mark in the ladder.
fn spans(ladder: &Ladder) -> Vec<Span<'_>> {
    let mut spans = vec![Span::default()];
    for row in ladder.rows_of_the_case() {
        match (&row.content, spans.last_mut()) {
            (Content::Steps(steps, anchor), _) => {
                spans.extend(steps.iter().map(|_| Span { anchor: anchor.as_ref(), contents: Vec::new() }));
            }
            (content, Some(span)) if span.anchor.is_some() => span.contents.push(content),
            _ => {}
        }
    }
    spans
}

fn describe(arrow: &Arrow) -> String {
    format!("{}\u{a0}{}", if arrow.uplink { "→" } else { "←" }, arrow.title)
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
            step: in_pass(&step.step, step.pass.as_deref()),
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
