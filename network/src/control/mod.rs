//! The control path: RRC for all cells, with the core network behind it.
//!
//! It sets up any connection that is asked for, and passes up only what comes from the device under test. Apart from
//! the question that finds this out (`screening`) and the answers in `background`, it sends nothing unless it is told to.

mod background;
mod commands;
mod eutra;
mod events;
mod quality;
mod screening;
mod utra;

use std::collections::{BTreeMap, VecDeque};

use cellbench_config::{CarrierPlan, CellName, CellSpec, Level, NetworkConfig};
use cellbench_rrc::lte::Channel;
use cellbench_types::{AirTime, Rat};

use crate::cell::{Cell, Neighbours, cell_id};
use crate::enb::{Command, ConnectionId};
use crate::sgsn::Msc;
use crate::trace::{Entry, Record, Trace};
use crate::{Air, Hss, IqSink, Mme, NetworkError, Pace, Received, Sgsn};

pub use commands::TRANSACTION;
pub use quality::UplinkQuality;

/// Running totals, by which a caller can tell what happened while it waited.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Counters {
    pub pages: u32,
    pub preambles: u32,
    /// Random accesses that led to a CCCH message.
    pub accesses: u32,
    /// Connections of UEs that are not the device under test, or did not say who they are.
    pub strangers: u32,
    /// Service requests that were answered in the background.
    pub background_services: u32,
    /// Requests of UTRA's CS domain for a location update.
    pub location_updates: u32,
    /// Messages that were only logged: unknown, undecodable, or with a wrong MAC-I.
    pub ignored: u32,
    /// Connections of the device that ended before it had acknowledged everything.
    pub unacknowledged: u32,
    /// Connections of the device that ended without a release, acknowledged or not.
    pub lost: u32,
}

struct Connection {
    cell: CellName,
    stage: screening::Stage,
    last_heard: AirTime,
    /// Everything sent on the signalling bearers has been acknowledged.
    delivered: bool,
    /// No case knows of the connection, so it is released once the UE falls silent.
    unattended: bool,
    rrc: Rrc,
}

enum Rrc {
    Eutra(Box<eutra::Context>),
    Utra(Box<utra::Context>),
}

impl Connection {
    fn is_delivered(&self) -> bool {
        match &self.rrc {
            Rrc::Eutra(_) => self.delivered,
            Rrc::Utra(rrc) => self.delivered && rrc.is_flushed(),
        }
    }
}

pub struct Network {
    air: Air,
    config: NetworkConfig,
    hss: Hss,
    mme: Mme,
    sgsn: Sgsn,
    msc: Msc,
    cells: BTreeMap<CellName, Cell>,
    connections: BTreeMap<ConnectionId, Connection>,
    /// The connection of the device under test.
    current: Option<ConnectionId>,
    inbox: VecDeque<Received>,
    trace: Trace,
    counters: Counters,
    uplink_quality: UplinkQuality,
    /// The latest, until a Msg3 comes.
    unanswered_preamble: Option<(AirTime, CellName)>,
    policy: background::Policy,
    /// A NAS message without a type of its own that is passed up all the same.
    awaited_name: Option<String>,
}

impl Network {
    pub fn new(air: Air, config: NetworkConfig, hss: Hss) -> Self {
        Self {
            air,
            mme: Mme::new(config.clone()),
            sgsn: Sgsn::new(hss.imsi()),
            msc: Msc::default(),
            config,
            hss,
            cells: BTreeMap::new(),
            connections: BTreeMap::new(),
            current: None,
            inbox: VecDeque::new(),
            trace: Trace::default(),
            counters: Counters::default(),
            uplink_quality: UplinkQuality::default(),
            unanswered_preamble: None,
            policy: background::Policy::default(),
            awaited_name: None,
        }
    }

    pub fn now(&self) -> AirTime {
        self.air.path.now()
    }

    /// Lets one subframe pass.
    pub fn advance(&mut self) -> Result<(), NetworkError> {
        self.air.path.advance()?;
        while let Some(event) = self.air.path.poll_event() {
            self.handle_event(event)?;
        }
        self.supervise_screening()?;
        self.run_background()
    }

    /// The next message of the device.
    pub fn peek(&self) -> Option<&Received> {
        self.inbox.front()
    }

    pub fn poll_received(&mut self) -> Option<Received> {
        self.inbox.pop_front()
    }

    /// Passes up NAS messages of this name even if they are of a kind that is otherwise only logged.
    pub fn await_by_name(&mut self, name: Option<&str>) {
        self.awaited_name = name.map(String::from);
    }

    pub fn config(&self) -> &NetworkConfig {
        &self.config
    }

    pub fn air(&mut self) -> &mut Air {
        &mut self.air
    }

    pub fn hss(&mut self) -> &mut Hss {
        &mut self.hss
    }

    pub fn sgsn(&mut self) -> &mut Sgsn {
        &mut self.sgsn
    }

    pub fn mme(&mut self) -> &mut Mme {
        &mut self.mme
    }

    pub fn uplink_quality(&self) -> UplinkQuality {
        self.uplink_quality
    }

    /// What `take_trace` has yet to take, in no particular order.
    pub fn records(&self) -> impl Iterator<Item = &Record> {
        self.trace.records()
    }

    pub fn counters(&self) -> Counters {
        self.counters
    }

    /// The cell on which the device has a connection that is not being released.
    pub fn connected_cell(&self) -> Option<CellName> {
        Some(self.connections.get(&self.current?)?.cell)
    }

    /// Whether no UE at all has a connection.
    pub fn is_idle(&self) -> bool {
        self.connections.is_empty()
    }

    /// Whether the device has acknowledged all that was sent on its connection.
    pub fn is_delivered(&self) -> bool {
        self.current.and_then(|id| self.connections.get(&id)).is_some_and(Connection::is_delivered)
    }

    /// Replaces all cells by these, which start switched off, and forgets every connection.
    pub fn set_cells(&mut self, cells: &[CellSpec], plan: &CarrierPlan) -> Result<(), NetworkError> {
        for name in std::mem::take(&mut self.cells).into_keys() {
            self.air.path.command(Command::SetLevel { cell: cell_id(name), level: None });
        }
        for id in std::mem::take(&mut self.connections).into_keys() {
            self.command(id, crate::enb::ConnectionCommand::Release(None));
        }
        self.current = None;
        self.inbox.clear();
        self.policy = background::Policy::default();
        let neighbours = Neighbours::new(cells, plan);
        for &spec in cells {
            let cell = Cell::new(spec, &neighbours, &self.config, plan)?;
            self.air.path.command(cell.command());
            self.cells.insert(spec.name, cell);
        }
        Ok(())
    }

    pub fn cell_names(&self) -> impl Iterator<Item = CellName> {
        self.cells.keys().copied()
    }

    pub fn cell(&self, name: CellName) -> Result<CellSpec, NetworkError> {
        Ok(self.configured(name)?.spec)
    }

    /// Changes these cells' levels, all in one subframe.
    pub fn set_levels(&mut self, levels: &[(CellName, Level)]) -> Result<(), NetworkError> {
        for &(name, Level(level)) in levels {
            let cell = self.cells.get_mut(&name).ok_or_else(|| unknown_cell(name))?;
            let at = self.air.path.command(Command::SetLevel { cell: cell_id(name), level });
            let mut record = |entry| self.trace.push(None, Record { at, cell: Some(name), entry });
            record(Entry::Level(Level(level)));
            if level.is_some() && !std::mem::replace(&mut cell.has_been_on, true) {
                for (channel, name, bytes) in cell.broadcast() {
                    record(Entry::Rrc { channel, name, bytes: bytes.to_vec() });
                }
            }
        }
        Ok(())
    }

    /// While withholding, an NB-IoT cell grants no uplink and answers no preamble.
    pub fn withhold_grants(&mut self, cell: CellName, withhold: bool) -> Result<(), NetworkError> {
        self.configured(cell)?;
        self.air.path.command(Command::Withhold { cell: cell_id(cell), withhold });
        Ok(())
    }

    pub fn pace(&self, cell: CellName) -> Pace {
        Pace::of(cell.rat(), &self.config)
    }

    /// Adds to the trace, at the present time.
    pub fn log(&mut self, entry: Entry) {
        self.trace.push(None, Record { at: self.now(), cell: None, entry });
    }

    pub fn note(&mut self, text: String) {
        self.log(Entry::Note(text));
    }

    /// All that has happened since the last call, but for connections whose UE is still unknown.
    pub fn take_trace(&mut self) -> Vec<Record> {
        for (&id, connection) in &self.connections {
            if connection.stage.holds_unknown_identity() {
                self.trace.erase(id);
            }
        }
        self.trace.take()
    }

    /// Starts or ends the recording of both streams. Returns the sink that was in use.
    pub fn replace_iq_sink(&mut self, sink: Option<Box<dyn IqSink>>) -> Option<Box<dyn IqSink>> {
        self.air.path.replace_iq_sink(sink)
    }

    fn configured(&self, name: CellName) -> Result<&Cell, NetworkError> {
        self.cells.get(&name).ok_or_else(|| unknown_cell(name))
    }

    fn connection(&mut self, id: ConnectionId) -> Result<&mut Connection, NetworkError> {
        self.connections.get_mut(&id).ok_or(NetworkError::NotConnected)
    }

    fn rat(&mut self, id: ConnectionId) -> Result<Rat, NetworkError> {
        Ok(self.connection(id)?.cell.rat())
    }

    fn record(&mut self, id: ConnectionId, entry: Entry) {
        let cell = self.connections.get(&id).map(|connection| connection.cell);
        self.trace.push(Some(id), Record { at: self.now(), cell, entry });
    }

    fn record_rrc(&mut self, id: ConnectionId, channel: Channel, name: &'static str, bytes: &[u8]) {
        self.record(id, Entry::Rrc { channel, name, bytes: bytes.to_vec() });
    }
}

fn unknown_cell(name: CellName) -> NetworkError {
    NetworkError::Misuse(format!("cell {name} is not configured"))
}
