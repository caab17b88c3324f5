//! The control path: RRC for all cells, with the MME behind it.
//!
//! It sets up any connection that is asked for, and passes up only what comes from the device under test. Apart from
//! the question that finds this out (`screening`) and the answers in `background`, it sends nothing unless it is told to.

mod background;
mod downlink;
mod quality;
mod screening;
mod uplink;

use std::collections::{BTreeMap, VecDeque};

use cellbench_config::{CarrierPlan, CellName, CellSpec, Level, NetworkConfig};
use cellbench_rrc::lte::{Channel, PagingRecord, Pcch};
use cellbench_types::{AirTime, AsSecurity, CnDomain, PagingIdentity, Rat};

use crate::cell::{Cell, cell_id};
use crate::enb::{Command, ConnectionId};
use crate::trace::{Entry, Record, Trace};
use crate::{Air, IqSink, Message, Mme, NetworkError, Pace, Received};

pub use downlink::TRANSACTION;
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
    secure_exchange: bool,
    /// The uplink NAS COUNT from which K_eNB is derived.
    k_enb_count: u32,
    security: Option<AsSecurity>,
    /// The EPS bearers that have a DRB. SRB2 comes with the first.
    drbs: Vec<u8>,
    /// The UE has confirmed SRB2, so NAS messages go there.
    srb2_ready: bool,
    /// Present while a reconfiguration is unconfirmed. HARQ can let a message on SRB2 overtake the confirmation on
    /// SRB1; it waits here, so that a case sees the order in which the UE sent them.
    overtakers: Option<Vec<Message>>,
    background: background::Work,
}

pub struct Network {
    air: Air,
    config: NetworkConfig,
    mme: Mme,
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
    answers_service_requests: bool,
    /// A NAS message without a type of its own that is passed up all the same.
    awaited_name: Option<String>,
}

impl Network {
    pub fn new(air: Air, config: NetworkConfig, mme: Mme) -> Self {
        Self {
            air,
            config,
            mme,
            cells: BTreeMap::new(),
            connections: BTreeMap::new(),
            current: None,
            inbox: VecDeque::new(),
            trace: Trace::default(),
            counters: Counters::default(),
            uplink_quality: UplinkQuality::default(),
            unanswered_preamble: None,
            answers_service_requests: true,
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
        self.current.and_then(|id| self.connections.get(&id)).is_some_and(|connection| connection.delivered)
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
        self.answers_service_requests = true;
        for &spec in cells {
            let cell = Cell::new(spec, &self.config, plan)?;
            self.air.path.command(cell.command());
            self.cells.insert(spec.name, cell);
        }
        Ok(())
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
                for (name, bytes) in cell.broadcast() {
                    record(Entry::Rrc { channel: Channel::BcchDlSch, name, bytes: bytes.to_vec() });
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

    /// Pages once, at the device's next paging occasion.
    pub fn page(
        &mut self,
        cell: CellName,
        identity: PagingIdentity,
        domain: CnDomain,
    ) -> Result<(), NetworkError> {
        self.configured(cell)?;
        let paging = Pcch { records: vec![PagingRecord { identity, domain }], ..Pcch::default() };
        let message = paging.encode(cell.rat())?;
        let imsi = self.mme.imsi();
        let ue_id = if cell.rat() == Rat::NbIot { imsi.ue_id_nb() } else { imsi.ue_id() };
        let at =
            self.air.path.command(Command::Page { cell: cell_id(cell), ue_id, message: message.clone() });
        let entry = Entry::Rrc { channel: Channel::Pcch, name: paging.name_in(cell.rat()), bytes: message };
        self.trace.push(None, Record { at, cell: Some(cell), entry });
        Ok(())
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
}

fn unknown_cell(name: CellName) -> NetworkError {
    NetworkError::Misuse(format!("cell {name} is not configured"))
}
