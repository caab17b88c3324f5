//! The RRC connections of LTE and NB-IoT: RLC and PDCP of each UE, which outlive a change of cell.

use std::time::Duration;

use cellbench_l2::mac::enb::{Indication, LogicalChannels};
use cellbench_l2::mac::pdu::{DownlinkControl, PduBuilder};
use cellbench_l2::{Bearers, Delivery, SendError};
use cellbench_types::lte::RadioBearer;
use cellbench_types::{AirTime, Direction, Rnti, Tti};

use super::cell::{Cell, Cells};
use super::{
    CellId, CloseReason, ConnectionCommand, ConnectionEvent, ConnectionId, Event, Events, Fault, Handover,
    MacPdu,
};

/// RLC goes on past `maxRetxThreshold` until then, since a UE can be deaf for a while and come back.
const RELEASE_TIMEOUT: Duration = Duration::from_millis(1000);
/// One exchange takes seconds in deep coverage.
const NB_RELEASE_TIMEOUT: Duration = Duration::from_secs(20);
/// The subheaders of an RLC status and of a data PDU.
const SUBHEADER_BYTES: usize = 4;

/// Where a UE is known to MAC.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct Place {
    cell: CellId,
    rnti: Rnti,
}

#[derive(Clone, Copy)]
struct Release {
    /// No message tells the UE, so it stays for the acknowledgements that we owe it.
    local: bool,
    deadline: AirTime,
}

struct Connection {
    id: ConnectionId,
    place: Place,
    bearers: Bearers,
    /// Signalling has been sent since the last `Delivered`.
    undelivered: bool,
    handover: Option<Box<Handover>>,
    release: Option<Release>,
}

impl Connection {
    fn target(&self) -> Option<Place> {
        self.handover.as_ref().map(|handover| Place { cell: handover.target, rnti: handover.rnti })
    }

    fn places(&self) -> impl Iterator<Item = Place> + use<> {
        std::iter::once(self.place).chain(self.target())
    }

    fn report(&self, at: AirTime, event: ConnectionEvent, events: &mut Events) {
        events.push(at, self.place.cell, Event::Connection { id: self.id, event });
    }

    fn send_srb(&mut self, srb: u8, message: &[u8], cells: &mut Cells) -> Result<(), SendError> {
        self.bearers.send(RadioBearer::Srb(srb), message)?;
        self.undelivered = true;
        if let Ok(mac) = cells.get_mut(self.place.cell).and_then(Cell::nb_mac) {
            mac.expect_status(self.place.rnti);
        }
        Ok(())
    }

    fn handle_command(
        &mut self,
        at: AirTime,
        command: ConnectionCommand,
        cells: &mut Cells,
    ) -> Result<(), Fault> {
        let Place { cell, rnti } = self.place;
        match command {
            ConnectionCommand::SendCcch(message) => cells.get_mut(cell)?.send_ccch(rnti, message)?,
            ConnectionCommand::Configure(config) => {
                cells.get_mut(cell)?.lte_mac()?.configure(rnti, &config);
                self.bearers.configure(&config);
            }
            ConnectionCommand::ConfigureNb(config) => {
                cells.get_mut(cell)?.nb_mac()?.configure(rnti, &config);
                if let Some(rlc) = config.srb {
                    self.bearers.configure_srb1bis(rlc);
                }
            }
            ConnectionCommand::SendSrb { srb, message } => self.send_srb(srb, &message, cells)?,
            ConnectionCommand::SendDrb { drb, packet } => {
                self.bearers.send(RadioBearer::Drb(drb), &packet)?
            }
            ConnectionCommand::StartSecurity { message, security } => {
                cells.get_mut(cell)?.lte_mac()?;
                self.bearers.start_security(&security);
                self.send_srb(1, &message, cells)?;
            }
            ConnectionCommand::ConfigureUmts(_)
            | ConnectionCommand::PrepareCiphering(_)
            | ConnectionCommand::StartDeciphering { .. }
            | ConnectionCommand::AbandonCiphering => return Err("only a UMTS cell can do that".into()),
            ConnectionCommand::Handover(handover) => {
                let target = cells.get_mut(handover.target)?;
                let now = target.tti(at);
                let mac = target.lte_mac()?;
                mac.expect_handover(now, handover.rnti, handover.dedicated_preamble);
                mac.configure(handover.rnti, &handover.dedicated);
                self.send_srb(1, &handover.message, cells)?;
                self.handover = Some(handover);
            }
            ConnectionCommand::Release(message) => {
                // Before RRCConnectionSetup there is no SRB1 to send it on.
                let local = message.is_none_or(|message| self.send_srb(1, &message, cells).is_err());
                let timeout =
                    if cells.get_mut(cell)?.is_nb_iot() { NB_RELEASE_TIMEOUT } else { RELEASE_TIMEOUT };
                self.release = Some(Release { local, deadline: at + timeout });
            }
        }
        Ok(())
    }

    /// The UE has come to the target cell, so the source has nothing more to say (TS 36.331 §5.3.5.4).
    fn complete_handover(&mut self, target: Place, cells: &mut Cells) {
        if let Some(handover) = self.handover.take() {
            forget(std::mem::replace(&mut self.place, target), cells);
            self.bearers.reestablish(&handover.security);
            self.bearers.configure(&handover.dedicated);
        }
    }

    fn handle_pdu(&mut self, at: AirTime, lcid: u8, pdu: &[u8], events: &mut Events) {
        self.bearers.push(lcid, pdu);
        if self.undelivered && self.bearers.signalling_acknowledged() {
            self.undelivered = false;
            self.report(at, ConnectionEvent::Delivered, events);
        }
        self.deliver(at, events);
    }

    fn deliver(&mut self, at: AirTime, events: &mut Events) {
        while let Some(delivery) = self.bearers.poll_delivery() {
            let event = match delivery {
                Delivery::Srb { srb, message, protected } => ConnectionEvent::Srb { srb, message, protected },
                Delivery::Drb { drb, packet } => ConnectionEvent::Drb { drb, packet },
                Delivery::IntegrityFailure { srb, message } => {
                    ConnectionEvent::IntegrityFailure { srb, message }
                }
            };
            self.report(at, event, events);
        }
    }

    /// Whether RLC and MAC have nothing left to send, and MAC has had its acknowledgements.
    fn is_flushed(&self, cells: &Cells) -> bool {
        self.bearers.pending().next().is_none()
            && cells.get(self.place.cell).is_none_or(|cell| cell.is_flushed(self.place.rnti))
    }

    /// Without grants the UE's RLC cannot answer, so then HARQ has the last word.
    fn check_withheld_delivery(&mut self, at: AirTime, cells: &Cells, events: &mut Events) {
        if self.undelivered
            && cells.get(self.place.cell).is_some_and(Cell::withholds)
            && self.is_flushed(cells)
        {
            self.undelivered = false;
            self.report(at, ConnectionEvent::Delivered, events);
        }
    }

    /// Whether the release is over, and if so whether the UE has acknowledged everything.
    fn released(&self, at: AirTime, cells: &Cells) -> Option<bool> {
        let release = self.release?;
        let done = self.bearers.signalling_acknowledged() && (!release.local || self.is_flushed(cells));
        (done || at >= release.deadline).then_some(done)
    }

    fn close(&self, at: AirTime, acknowledged: bool, cells: &mut Cells, events: &mut Events) {
        self.places().for_each(|place| forget(place, cells));
        let reason = self.release.map_or(CloseReason::Lost, |_| CloseReason::Released { acknowledged });
        self.report(at, ConnectionEvent::Closed(reason), events);
    }
}

fn forget(place: Place, cells: &mut Cells) {
    if let Ok(cell) = cells.get_mut(place.cell) {
        cell.remove(place.rnti);
    }
}

#[derive(Default)]
pub(super) struct Connections {
    open: Vec<Connection>,
    opened: u32,
}

impl Connections {
    /// A command for a connection that has just closed is dropped: the control path will hear of the end.
    pub(super) fn handle_command(
        &mut self,
        at: AirTime,
        id: ConnectionId,
        command: ConnectionCommand,
        cells: &mut Cells,
        events: &mut Events,
    ) {
        if let Some(connection) = self.open.iter_mut().find(|connection| connection.id == id) {
            let result = connection.handle_command(at, command, cells);
            events.check(at, connection.place.cell, result);
        }
    }

    /// Lets one subframe pass.
    pub(super) fn tick(&mut self, at: AirTime, cells: &mut Cells, events: &mut Events) {
        self.open.retain_mut(|connection| {
            connection.bearers.tick();
            connection.deliver(at, events);
            connection.check_withheld_delivery(at, cells, events);
            let released = connection.released(at, cells);
            released.inspect(|&acknowledged| connection.close(at, acknowledged, cells, events)).is_none()
        });
    }

    pub(super) fn handle_indication(
        &mut self,
        at: AirTime,
        (cell, tti): (CellId, Tti),
        indication: Indication,
        cells: &mut Cells,
        events: &mut Events,
    ) {
        match indication {
            Indication::Paged => events.push(at, cell, Event::Paged),
            Indication::Pdu { direction, rnti, bytes } => {
                let connection = self.at(Place { cell, rnti }).map(|connection| connection.id);
                events.push(
                    at,
                    cell,
                    Event::MacPdu(MacPdu {
                        direction,
                        nb_iot: cells.get(cell).is_some_and(Cell::is_nb_iot),
                        rnti: Some(rnti),
                        connection,
                        tti,
                        bytes,
                    }),
                );
            }
            Indication::Ccch { rnti, message } => {
                let nb_mac = cells.get_mut(cell).and_then(Cell::nb_mac);
                let event = match nb_mac.ok().and_then(|mac| mac.coverage_level(rnti)) {
                    Some(level) => ConnectionEvent::CcchNb { message, level },
                    None => ConnectionEvent::Ccch(message),
                };
                self.open(Place { cell, rnti }).report(at, event, events);
            }
            Indication::Sdu { rnti, lcid, bytes } => {
                let place = Place { cell, rnti };
                if let Some(connection) = self.at(place) {
                    if connection.target() == Some(place) {
                        connection.complete_handover(place, cells);
                    }
                    connection.handle_pdu(at, lcid, &bytes, events);
                }
            }
            Indication::Lost(rnti) => self.lose(at, |place| place == Place { cell, rnti }, cells, events),
        }
    }

    pub(super) fn handle_cell_gone(
        &mut self,
        at: AirTime,
        cell: CellId,
        cells: &mut Cells,
        events: &mut Events,
    ) {
        self.lose(at, |place| place.cell == cell, cells, events);
    }

    /// Closes the connections that are at a place that is `gone`. In a handover only the target counts, if it is on air.
    fn lose(&mut self, at: AirTime, gone: impl Fn(Place) -> bool, cells: &mut Cells, events: &mut Events) {
        self.open.retain(|connection| {
            let awaited =
                connection.target().filter(|target| cells.on_air().any(|cell| cell.id() == target.cell));
            let lost = awaited.map_or_else(|| connection.places().any(&gone), &gone);
            if lost {
                connection.close(at, false, cells, events);
            }
            !lost
        });
    }

    /// The Node B's connections share the numbering.
    pub(super) fn next_id(&mut self) -> ConnectionId {
        self.opened += 1;
        ConnectionId(self.opened - 1)
    }

    fn open(&mut self, place: Place) -> &Connection {
        let id = self.next_id();
        let bearers = Bearers::new(Direction::Downlink);
        self.open.push(Connection { id, place, bearers, undelivered: false, handover: None, release: None });
        &self.open[self.open.len() - 1]
    }

    fn at(&mut self, place: Place) -> Option<&mut Connection> {
        self.open.iter_mut().find(|connection| connection.places().any(|own| own == place))
    }

    /// What this cell's MAC may send.
    pub(super) fn channels(&mut self, cell: CellId) -> impl LogicalChannels {
        CellChannels { open: &mut self.open, cell }
    }
}

struct CellChannels<'a> {
    open: &'a mut [Connection],
    cell: CellId,
}

impl CellChannels<'_> {
    fn position(&self, rnti: Rnti) -> Option<usize> {
        self.open.iter().position(|connection| connection.place == Place { cell: self.cell, rnti })
    }
}

impl LogicalChannels for CellChannels<'_> {
    fn pending_bytes(&self, rnti: Rnti) -> usize {
        let channels = self.position(rnti).into_iter().flat_map(|index| self.open[index].bearers.pending());
        channels.map(|channel| channel.bytes + SUBHEADER_BYTES).sum()
    }

    /// Strictly by priority.
    fn fill(&mut self, rnti: Rnti, pdu: &mut PduBuilder<DownlinkControl>) {
        let Some(index) = self.position(rnti) else { return };
        let bearers = &mut self.open[index].bearers;
        loop {
            let Some(channel) = bearers.pending().next() else { return };
            let Some(sdu) = bearers.pull(channel.lcid, pdu.sdu_room()) else { return };
            pdu.push_sdu(channel.lcid, &sdu);
        }
    }
}
