//! The message ladder: the UE's line on the left, and one line for each cell.

use askama::Template;
use cellbench_engine::{CaseResult, Mismatch};

use super::fields::{Opened, carries_nas};
use crate::text::place;
use crate::trace::{Event, Message, Trace, What};

/// How many rows go before the one at which a case stopped, in its finding.
const LEAD_UP: usize = 4;
/// A longer time between two rows is shown as a pause.
const PAUSE_S: f64 = 2.0;

pub(super) struct Ladder {
    lanes: Vec<Lane>,
    rows: Vec<Row>,
    /// The row that says that the case has stopped, if more was done then.
    recovery: Option<usize>,
    /// The row with the message that the case's mismatch is about.
    culprit: Option<usize>,
}

/// Some rows under the names of the lines.
#[derive(Template)]
#[template(path = "ladder.html")]
pub(super) struct Excerpt {
    lanes: Vec<Lane>,
    rows: Vec<Row>,
}

#[derive(Clone)]
struct Lane {
    cell: String,
    /// From the UE's line, in per cent of the width.
    x: usize,
}

#[derive(Clone)]
pub(super) struct Row {
    at_s: f64,
    /// Since the row before, if that is long.
    pause_s: Option<f64>,
    pub(super) content: Content,
}

#[derive(Clone)]
pub(super) enum Content {
    /// Steps that begin together, and the target of links to them.
    Steps(Vec<String>, Option<String>),
    Arrow(Arrow),
    /// Each with its lane's `x`.
    Levels(Vec<(usize, String)>),
    /// What is done to the device.
    Action(String),
    Note(String),
}

/// One transmission: an RRC message with the NAS message in it, or a cell's system information.
#[derive(Clone)]
pub(super) struct Arrow {
    pub(super) title: String,
    /// The RRC message, if the title is that of the NAS message in it.
    carrier: Option<String>,
    pub(super) uplink: bool,
    pub(super) kind: Kind,
    x: usize,
    messages: Vec<Opened>,
    is_culprit: bool,
    is_open: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    Nas,
    Rrc,
    Broadcast,
}

impl Ladder {
    pub(super) fn new(trace: &Trace, result: &CaseResult) -> Self {
        let cells = trace.cells();
        let gap = (40 / cells.len().saturating_sub(1).max(1)).min(14);
        let lane = |(index, cell): (usize, &&str)| Lane {
            cell: (*cell).into(),
            x: 94 - gap * (cells.len() - 1 - index),
        };
        let mut ladder = Self {
            lanes: cells.iter().enumerate().map(lane).collect(),
            rows: Vec::new(),
            recovery: None,
            culprit: None,
        };
        let mut events = trace.events.iter().peekable();
        while let Some(event) = events.next() {
            match events.peek().and_then(|next| nas_with_carrier(event, next)) {
                Some((nas, carrier)) => {
                    ladder.add_message(event, nas, Some(carrier));
                    events.next();
                }
                None => ladder.add(event, &result.id),
            }
        }
        let ends_in_pause = ladder.rows.last().is_some_and(|row| result.air_s - row.at_s > PAUSE_S);
        if result.step.is_some() && ladder.recovery.is_none() && ends_in_pause {
            ladder.push(result.air_s, Content::Note("the case is stopped".into()));
        }
        ladder.culprit = result.mismatch.as_ref().and_then(|mismatch| ladder.blame(mismatch));
        ladder
    }

    /// Without what was done after the case had stopped.
    pub(super) fn rows_of_the_case(&self) -> &[Row] {
        &self.rows[..self.recovery.map_or(self.rows.len(), |row| row + 1)]
    }

    /// The rows before the first step, unless the case got no further.
    pub(super) fn preamble(&self) -> Option<Excerpt> {
        self.excerpt(&self.rows[..self.body_start()])
    }

    pub(super) fn body(&self) -> Option<Excerpt> {
        self.excerpt(&self.rows[self.body_start()..])
    }

    /// The last rows before the case stopped, with the message at fault opened.
    pub(super) fn lead_up(&self) -> Option<Excerpt> {
        let end = self.culprit.map_or(self.rows_of_the_case().len(), |row| row + 1);
        let is_telling = |row: &&Row| match &row.content {
            Content::Arrow(arrow) => arrow.kind != Kind::Broadcast,
            Content::Note(_) => self.culprit.is_none(),
            _ => true,
        };
        let mut rows: Vec<Row> =
            self.rows[..end].iter().rev().filter(is_telling).take(LEAD_UP + 1).cloned().collect();
        rows.reverse();
        for row in &mut rows {
            match &mut row.content {
                Content::Arrow(arrow) if arrow.is_culprit => arrow.open_at_fault(),
                Content::Steps(_, anchor) => *anchor = None,
                _ => {}
            }
        }
        self.excerpt(&rows)
    }

    pub(super) fn culprit(&self) -> Option<&Arrow> {
        match &self.rows[self.culprit?].content {
            Content::Arrow(arrow) => Some(arrow),
            _ => None,
        }
    }

    fn body_start(&self) -> usize {
        self.rows.iter().position(|row| matches!(row.content, Content::Steps(..))).unwrap_or(0)
    }

    fn excerpt(&self, rows: &[Row]) -> Option<Excerpt> {
        (!rows.is_empty()).then(|| Excerpt { lanes: self.lanes.clone(), rows: rows.to_vec() })
    }

    fn x_of(&self, event: &Event) -> Option<usize> {
        self.lanes.iter().find(|lane| Some(&lane.cell) == event.cell.as_ref()).map(|lane| lane.x)
    }

    /// The last row, if it is of the same moment.
    fn simultaneous(&mut self, event: &Event) -> Option<&mut Content> {
        self.rows.last_mut().filter(|row| row.at_s == event.at_s).map(|row| &mut row.content)
    }

    fn push(&mut self, at_s: f64, content: Content) {
        let pause_s = self.rows.last().map(|last| at_s - last.at_s).filter(|&pause_s| pause_s > PAUSE_S);
        self.rows.push(Row { at_s, pause_s, content });
    }

    fn add(&mut self, event: &Event, case: &str) {
        match &event.what {
            What::Message(message) => self.add_message(event, message, None),
            What::Level { dbm } => self.add_level(event, *dbm),
            What::Step { step } => match self.simultaneous(event) {
                Some(Content::Steps(steps, _)) => steps.push(step.clone()),
                _ => self.push(
                    event.at_s,
                    Content::Steps(vec![step.clone()], Some(format!("{case}/{}", self.rows.len()))),
                ),
            },
            What::Recovery { text } => {
                self.recovery = Some(self.rows.len());
                self.push(event.at_s, Content::Note(text.clone()));
            }
            What::Device { text } => {
                if let Some(action) = text.strip_prefix("user: ") {
                    self.push(event.at_s, Content::Action(action.into()));
                }
            }
            What::Note { text } if !text.starts_with("verdict ") => {
                self.push(event.at_s, Content::Note(text.clone()))
            }
            What::Note { .. } | What::Unknown => {}
        }
    }

    fn add_level(&mut self, event: &Event, dbm: Option<f32>) {
        let Some(x) = self.x_of(event) else { return };
        let level = (x, dbm.map_or("off".into(), |dbm| dbm.to_string().replace('-', "−")));
        // A cell's first broadcasts come between the levels of one row of a power table.
        let same_time = self.rows.iter_mut().rev().take_while(|row| row.at_s == event.at_s);
        let row = same_time.map(|row| &mut row.content).find(|content| matches!(content, Content::Levels(_)));
        match row {
            Some(Content::Levels(levels)) => {
                levels.retain(|&(other, _)| other != x);
                levels.push(level);
            }
            _ => self.push(event.at_s, Content::Levels(vec![level])),
        }
    }

    fn add_message(&mut self, event: &Event, message: &Message, carrier: Option<&Message>) {
        let x = self.x_of(event).unwrap_or(100);
        let kind = match &message.channel {
            None => Kind::Nas,
            Some(channel) if channel.starts_with("BCCH") => Kind::Broadcast,
            Some(_) => Kind::Rrc,
        };
        let opened = Opened::new(message, carrier);
        match self.simultaneous(event) {
            Some(Content::Arrow(last))
                if (last.kind, last.x) == (Kind::Broadcast, x) && kind == last.kind =>
            {
                last.messages.push(opened);
            }
            _ => {
                let arrow = Arrow {
                    title: if kind == Kind::Broadcast {
                        "system information".into()
                    } else {
                        message.name.clone()
                    },
                    carrier: carrier.map(|carrier| carrier.name.clone()),
                    uplink: message.uplink,
                    kind,
                    x,
                    messages: [opened].into_iter().chain(carrier.map(|rrc| Opened::new(rrc, None))).collect(),
                    is_culprit: false,
                    is_open: false,
                };
                self.push(event.at_s, Content::Arrow(arrow));
            }
        }
    }

    /// Marks the UE's last message of the name that the mismatch gives, and the field in it.
    fn blame(&mut self, mismatch: &Mismatch) -> Option<usize> {
        let is_meant = |message: &&mut Opened| match &mismatch.message {
            Some(name) => message.is_or_contains(name),
            None => mismatch
                .received
                .strip_prefix(&message.name)
                .is_some_and(|rest| !rest.starts_with(char::is_alphabetic)),
        };
        let end = self.rows_of_the_case().len();
        self.rows[..end].iter_mut().enumerate().rev().find_map(|(index, row)| {
            let Content::Arrow(arrow @ Arrow { uplink: true, .. }) = &mut row.content else { return None };
            let message = arrow.messages.iter_mut().find(is_meant)?;
            if let Some(field) = &mismatch.field {
                message.mark(field, mismatch);
            }
            arrow.is_culprit = true;
            Some(index)
        })
    }
}

impl Arrow {
    /// Keeps only the message with the wrong field. If a whole message is wrong, it stays closed.
    fn open_at_fault(&mut self) {
        if let Some(message) = self.messages.iter().find_map(Opened::around_the_fault) {
            (self.messages, self.is_open) = (vec![message], true);
        }
    }

    fn classes(&self) -> String {
        let kind = match self.kind {
            Kind::Nas => "nas",
            Kind::Rrc => "rrc",
            Kind::Broadcast => "broadcast",
        };
        format!(
            "{kind} {}{}",
            if self.uplink { "up" } else { "down" },
            if self.is_culprit { " culprit" } else { "" }
        )
    }
}

/// The network records a message before what it is put into, and after what it is taken out of.
fn nas_with_carrier<'a>(first: &'a Event, second: &'a Event) -> Option<(&'a Message, &'a Message)> {
    let (What::Message(a), What::Message(b)) = (&first.what, &second.what) else { return None };
    let (nas, carrier) = if a.uplink { (b, a) } else { (a, b) };
    let is_pair = first.at_s == second.at_s && a.uplink == b.uplink && nas.channel.is_none();
    (is_pair && carries_nas(carrier)).then_some((nas, carrier))
}

/// `step 4`, or `steps 1, 2, 3`.
fn step_label(steps: &[String]) -> String {
    match steps {
        [step] => place(step),
        _ => format!("steps {}", steps.join(", ")),
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    #[test]
    fn what_comes_after_the_case_has_stopped_is_not_blamed() {
        let request = |at_s: f64| json!({ "at_s": at_s, "kind": "message", "name": "ATTACH REQUEST", "uplink": true, "octets": "", "fields": {} });
        let events = [request(1.0), json!({ "at_s": 1.0, "kind": "recovery", "text": "" }), request(2.0)];
        let trace = serde_json::from_value(json!({ "format": 1, "purposes": [], "events": events })).unwrap();
        let result = json!({
            "id": "12.9.6", "title": "", "verdict": "FAIL", "step": "18", "expected": "", "received": "ATTACH REQUEST",
            "purposes": {}, "steps": [], "deviations": [], "warnings": [], "air_s": 2.0, "wall_s": 1.0,
            "radio": { "subframes": 2000, "late": 0, "lost": 0 },
        });
        let ladder = Ladder::new(&trace, &serde_json::from_value(result).unwrap());
        assert_eq!((ladder.culprit, ladder.rows_of_the_case().len(), ladder.rows.len()), (Some(0), 2, 3));
    }
}
