//! `trace.json`: what happened in one run, decoded and without secrets. The log and the report are made from it.

use std::io;
use std::path::Path;

use cellbench_engine::Case;
use cellbench_network::{Entry, Record};
use cellbench_types::{AirTime, Direction};
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use crate::capture::rat_of;
use crate::folder::read_versioned;
use crate::{Secrets, write_atomically};

const FORMAT: u64 = 1;

#[derive(Default, Serialize, Deserialize)]
pub(crate) struct Trace {
    format: u64,
    pub(crate) purposes: Vec<Purpose>,
    pub(crate) events: Vec<Event>,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Purpose {
    pub(crate) number: u8,
    pub(crate) summary: String,
    pub(crate) clause: String,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Event {
    /// Air time since the run began.
    pub(crate) at_s: f64,
    pub(crate) cell: Option<String>,
    #[serde(flatten)]
    pub(crate) what: What,
}

#[derive(Serialize, Deserialize)]
#[serde(tag = "kind", rename_all = "lowercase")]
pub(crate) enum What {
    Message(Message),
    /// None is off.
    Level {
        dbm: Option<f32>,
    },
    Step {
        step: String,
    },
    /// What follows is no part of the case.
    Recovery {
        text: String,
    },
    Device {
        text: String,
    },
    Note {
        text: String,
    },
    /// Of a later version.
    #[serde(other)]
    Unknown,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Message {
    pub(crate) name: String,
    pub(crate) uplink: bool,
    /// The logical channel of an RRC message; none for NAS.
    pub(crate) channel: Option<String>,
    pub(crate) octets: String,
    pub(crate) fields: Value,
}

impl Trace {
    pub(crate) const FILE: &str = "trace.json";

    pub(crate) fn new(case: &Case, records: &[Record], start: AirTime, secrets: &Secrets) -> Self {
        let purposes = case.purposes.iter().map(|purpose| Purpose {
            number: purpose.number.0,
            summary: purpose.summary.into(),
            clause: purpose.clause.into(),
        });
        let event = |record: &Record| {
            Some(Event {
                at_s: (record.at - start).as_millis() as f64 / 1000.0,
                cell: record.cell.map(|cell| cell.to_string()),
                what: What::of(record, secrets)?,
            })
        };
        Self {
            format: FORMAT,
            purposes: purposes.collect(),
            events: records.iter().filter_map(event).collect(),
        }
    }

    pub(crate) fn read(folder: &Path) -> Result<Self, String> {
        let path = folder.join(Self::FILE);
        serde_json::from_value(read_versioned(&path, FORMAT)?)
            .map_err(|error| format!("{} is damaged: {error}", path.display()))
    }

    pub(crate) fn write(&self, folder: &Path) -> io::Result<()> {
        write_atomically(&folder.join(Self::FILE), &serde_json::to_vec(self)?)
    }

    /// When the case stopped, if more was done after that.
    pub(crate) fn recovery_s(&self) -> Option<f64> {
        self.events.iter().find(|event| matches!(event.what, What::Recovery { .. })).map(|event| event.at_s)
    }

    /// The cells that were on at some time, in order of their names.
    pub(crate) fn cells(&self) -> Vec<&str> {
        let on_air = self.events.iter().filter(|event| !matches!(event.what, What::Level { dbm: None }));
        let mut cells: Vec<&str> = on_air.filter_map(|event| event.cell.as_deref()).collect();
        cells.sort_unstable();
        cells.dedup();
        cells
    }
}

impl What {
    fn of(record: &Record, secrets: &Secrets) -> Option<Self> {
        let message = |name: &str, uplink, channel: Option<&str>, bytes, fields: Result<Value, String>| {
            let mut fields = fields.unwrap_or_else(|why| json!({ "not decoded": why }));
            secrets.hide_in_fields(&mut fields);
            let (channel, octets) = (channel.map(str::to_uppercase), secrets.octets(bytes));
            Self::Message(Message { name: name.into(), uplink, channel, octets, fields })
        };
        let hidden = |text: &String| {
            let mut text = text.clone();
            secrets.hide(&mut text);
            text
        };
        Some(match &record.entry {
            Entry::Mac(_) | Entry::UmtsBlock(_) => return None,
            Entry::Rrc { channel, name, bytes } => {
                let fields = cellbench_rrc::describe(rat_of(record), *channel, bytes)
                    .map_err(|error| error.to_string());
                message(name, channel.name().starts_with("ul-"), Some(channel.name()), bytes, fields)
            }
            Entry::Nas { direction, name, bytes } => {
                let fields = cellbench_nas::describe(*direction, bytes).map_err(|error| error.to_string());
                message(name, *direction == Direction::Uplink, None, bytes, fields)
            }
            Entry::Level(level) => Self::Level { dbm: level.0.map(|level| level.0) },
            Entry::Step(step) => Self::Step { step: step.clone() },
            Entry::Recovery(purpose) => {
                Self::Recovery { text: format!("the case has stopped; what follows is to {purpose}") }
            }
            Entry::Device(text) => Self::Device { text: hidden(text) },
            Entry::Note(text) => Self::Note { text: hidden(text) },
        })
    }
}
