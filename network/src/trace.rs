//! What happened, for the capture and the log.

use cellbench_config::{CellName, Level};
use cellbench_rrc::lte::Channel;
use cellbench_types::{AirTime, Direction};

use crate::enb::{ConnectionId, MacPdu, UmtsBlock};

#[derive(Clone, Debug)]
pub struct Record {
    pub at: AirTime,
    pub cell: Option<CellName>,
    pub entry: Entry,
}

#[derive(Clone, Debug)]
pub enum Entry {
    Mac(MacPdu),
    UmtsBlock(UmtsBlock),
    Rrc {
        channel: Channel,
        name: &'static str,
        bytes: Vec<u8>,
    },
    /// Deciphered, and without its security header.
    Nas {
        direction: Direction,
        name: &'static str,
        bytes: Vec<u8>,
    },
    /// A cell's level from now on.
    Level(Level),
    /// A step of the case begins.
    Step(String),
    /// The case has stopped early. What follows puts things right, for this purpose.
    Recovery(&'static str),
    /// What is done to the device, or a line of the dialogue with it.
    Device(String),
    Note(String),
}

/// Keeps each record's connection, so that all traces of a stranger can be erased.
#[derive(Default)]
pub(crate) struct Trace {
    records: Vec<(Option<ConnectionId>, Record)>,
    erased: Vec<ConnectionId>,
}

impl Trace {
    pub(crate) fn push(&mut self, connection: Option<ConnectionId>, record: Record) {
        if connection.is_none_or(|id| !self.erased.contains(&id)) {
            self.records.push((connection, record));
        }
    }

    /// Also what the connection adds from now on.
    pub(crate) fn erase(&mut self, connection: ConnectionId) {
        self.records.retain(|(id, _)| *id != Some(connection));
        self.erased.push(connection);
    }

    pub(crate) fn records(&self) -> impl Iterator<Item = &Record> {
        self.records.iter().map(|(_, record)| record)
    }

    /// In order of time.
    pub(crate) fn take(&mut self) -> Vec<Record> {
        let mut records: Vec<Record> = self.records.drain(..).map(|(_, record)| record).collect();
        records.sort_by_key(|record| record.at);
        records
    }
}
