//! All cells of one sample stream, from the PHY up to PDCP.

mod cell;
mod connection;
mod front_end;
mod interface;
mod lte;
mod nbiot;
mod prepared;
mod umts;

use std::collections::VecDeque;

use cellbench_phy::lte::downlink::Modulator;
use cellbench_phy::lte::uplink::{PrachSpectrum, Spectrum};
use cellbench_types::{AirTime, Dbm, StreamFormat};
use num_complex::Complex32;

use self::cell::{Cell, Cells, Technology};
use self::connection::Connections;
pub use self::front_end::Irregularities;

pub use self::interface::*;
use self::prepared::NewCell;
pub(crate) use self::prepared::Prepared;
use self::umts::NodeB;

/// The downlink subframe that may depend on uplink subframe n is n + `LEAD`.
pub const LEAD: u64 = 4;

/// The power, at the UE's connector, of a tone of amplitude 1 in each stream.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Scale {
    pub downlink_full_scale: Dbm,
    /// None if the uplink is not calibrated.
    pub uplink_full_scale: Option<Dbm>,
}

type Fault = Box<dyn std::error::Error>;

/// The events that await the control path.
#[derive(Default)]
struct Events(VecDeque<TimedEvent>);

impl Events {
    fn push(&mut self, at: AirTime, cell: CellId, event: Event) {
        self.0.push_back(TimedEvent { at, cell, event });
    }

    fn reporter(&mut self, at: AirTime, cell: CellId) -> impl FnMut(Event) {
        move |event| self.push(at, cell, event)
    }

    fn check<T>(&mut self, at: AirTime, cell: CellId, result: Result<T, Fault>) -> Option<T> {
        result.map_err(|fault| self.push(at, cell, Event::Fault(fault.to_string()))).ok()
    }
}

/// `transmit` and `receive` are each called once for every subframe, in the order receive(n), transmit(n + [`LEAD`]),
/// receive(n + 1), and so on.
pub struct Enb {
    format: StreamFormat,
    scale: Scale,
    cells: Cells,
    node_b: NodeB,
    prepared: Vec<Prepared>,
    connections: Connections,
    modulator: Modulator,
    /// None if the format is impossible. Then no cell can be configured either, and that says why.
    spectrum: Option<Spectrum>,
    prach_spectrum: Option<PrachSpectrum>,
    /// In the order in which they apply.
    commands: VecDeque<TimedCommand>,
    next_transmission: AirTime,
    events: Events,
    irregularities: Irregularities,
}

impl Enb {
    pub fn new(format: StreamFormat, scale: Scale) -> Self {
        Self {
            format,
            scale,
            cells: Cells::default(),
            node_b: NodeB::default(),
            prepared: Vec::new(),
            connections: Connections::default(),
            modulator: Modulator::new(format.fft_size),
            spectrum: Spectrum::new(format.fft_size).ok(),
            prach_spectrum: PrachSpectrum::new(format.fft_size).ok(),
            commands: VecDeque::new(),
            next_transmission: AirTime::ZERO,
            events: Events::default(),
            irregularities: Irregularities::default(),
        }
    }

    pub fn handle_command(&mut self, command: TimedCommand) {
        let at = command.at.max(self.next_transmission);
        let place = self.commands.partition_point(|earlier| earlier.at <= at);
        self.commands.insert(place, TimedCommand { at, ..command });
    }

    /// Downlink events are known `LEAD` subframes sooner than uplink events, so the two are not in order of time.
    pub fn poll_event(&mut self) -> Option<TimedEvent> {
        self.events.0.pop_front()
    }

    /// Since the stream began.
    pub fn irregularities(&self) -> Irregularities {
        self.irregularities
    }

    /// Overwrites `samples` with the subframe. Without them all is the same, but no signal is computed.
    pub fn transmit(&mut self, at: AirTime, samples: Option<&mut [Complex32]>) {
        self.next_transmission = at.next();
        while let Some(due) = self.commands.pop_front_if(|command| command.at <= at) {
            self.apply(at, due.command);
        }
        self.connections.tick(at, &mut self.cells, &mut self.events);
        for cell in self.cells.on_air_mut() {
            let scheduled = cell.schedule(at, &mut self.connections, samples.is_some(), &mut self.events);
            self.events.check(at, cell.id(), scheduled);
        }
        self.relay_indications(at);
        self.node_b.schedule(at, &mut self.events);

        if let Some(samples) = samples {
            self.modulate(at, samples);
            self.node_b.modulate(at, samples);
        }
    }

    fn modulate(&mut self, at: AirTime, samples: &mut [Complex32]) {
        if self.cells.on_air().all(Cell::is_nb_iot) {
            samples.fill(Complex32::ZERO);
        } else {
            let modulated = self.modulator.modulate(self.cells.on_air().filter_map(Cell::carrier), samples);
            modulated.unwrap_or_else(|error| self.fault_on_air(at, &error));
        }
        for cell in self.cells.on_air_mut() {
            let (id, tti) = (cell.id(), cell.tti(at));
            if let (Some(amplitude), Technology::NbIot(cell)) = (cell.amplitude(), &mut cell.technology) {
                self.events.check(at, id, cell.transmit(at, tti, amplitude, samples));
            }
        }
    }

    /// Whether `receive` has use for the samples of this subframe.
    pub fn listens(&self, at: AirTime) -> bool {
        self.cells.on_air().any(|cell| cell.listens(at)) || self.node_b.listens(at)
    }

    /// Without samples, nothing is heard.
    pub fn receive(&mut self, at: AirTime, samples: Option<&[Complex32]>) {
        self.receive_prach(at, samples);
        let mut loaded = false;
        if let (Some(samples), Some(spectrum)) = (samples, &mut self.spectrum)
            && self.cells.on_air().any(|cell| cell.needs_spectrum(at))
        {
            loaded = spectrum.load(samples).map_err(|error| self.fault_on_air(at, &error)).is_ok();
        }
        let spectrum = self.spectrum.as_ref().filter(|_| loaded);

        for cell in self.cells.on_air_mut() {
            let (id, tti) = (cell.id(), cell.tti(at));
            let report = |event| self.events.push(at, id, event);
            let received = match &mut cell.technology {
                Technology::Lte(cell) => {
                    cell.receive_channels(tti, spectrum, &mut self.irregularities, report)
                }
                Technology::NbIot(cell) => cell.receive(tti, samples, report),
            };
            self.events.check(at, id, received);
        }
        self.relay_indications(at);
        self.node_b.receive(at, samples, || self.connections.next_id(), &mut self.events);
    }

    /// The LTE cells search the occasion that has just ended before the next takes its place.
    fn receive_prach(&mut self, at: AirTime, samples: Option<&[Complex32]>) {
        let Some(shared) = &mut self.prach_spectrum else { return };
        for (id, tti, cell) in self.cells.lte_on_air(at) {
            let searched = cell.search_preambles(tti, shared, |event| self.events.push(at, id, event));
            self.events.check(at, id, searched);
        }
        let (Some(samples), mut is_loaded) = (samples, false) else { return };
        for (id, tti, cell) in self.cells.lte_on_air(at) {
            let collected = cell.front_end.collect_occasion(tti, samples, shared, &mut is_loaded);
            self.events.check(at, id, collected.map_err(Fault::from));
        }
    }

    fn fault_on_air(&mut self, at: AirTime, error: &dyn std::error::Error) {
        for cell in self.cells.on_air() {
            self.events.push(at, cell.id(), Event::Fault(error.to_string()));
        }
    }

    fn relay_indications(&mut self, at: AirTime) {
        while let Some((cell, tti, indication)) = self.cells.poll_indication(at) {
            self.connections.handle_indication(
                at,
                (cell, tti),
                indication,
                &mut self.cells,
                &mut self.events,
            );
        }
    }

    fn apply(&mut self, at: AirTime, command: Command) {
        let (cell, result) = match command {
            Command::Configure { cell, .. }
            | Command::ConfigureNb { cell, .. }
            | Command::ConfigureUmts { cell, .. } => (cell, self.configure(at, cell, &command)),
            Command::Withhold { cell, withhold } => {
                (cell, self.cells.get_mut(cell).and_then(Cell::nb_mac).map(|mac| mac.withhold(withhold)))
            }
            Command::SetLevel { cell, level } => (cell, self.set_level(at, cell, level)),
            Command::Page { cell, ue_id, message } => {
                (cell, self.cells.get_mut(cell).and_then(|cell| cell.page(at, ue_id, &message)))
            }
            Command::PageUmts { cell, imsi, message } => {
                let found = self.node_b.cell(cell).ok_or_else(|| "only a UMTS cell can do that".into());
                (cell, found.and_then(|cell| cell.page(at, imsi, &message)))
            }
            Command::Connection { id, command } => return self.apply_to_connection(at, id, command),
        };
        self.events.check(at, cell, result);
    }

    fn apply_to_connection(&mut self, at: AirTime, id: ConnectionId, command: ConnectionCommand) {
        let link =
            matches!(command, ConnectionCommand::ConfigureUmts(_)).then(|| self.take_link(id)).flatten();
        let Some((cell, umts)) = self.node_b.cell_of(id) else {
            return self.connections.handle_command(at, id, command, &mut self.cells, &mut self.events);
        };
        let result = umts.handle_command(at, (id, command), link, &mut self.events.reporter(at, cell));
        self.events.check(at, cell, result);
    }

    fn configure(&mut self, at: AirTime, id: CellId, command: &Command) -> Result<(), Fault> {
        self.cells.remove(id);
        self.connections.handle_cell_gone(at, id, &mut self.cells, &mut self.events);
        self.node_b.remove(at, id, &mut self.events);
        match self.take_or_build(id, command)? {
            NewCell::Eutra(cell) => self.cells.insert(cell),
            NewCell::Umts(cell) => self.node_b.insert(id, cell),
        }
        Ok(())
    }

    fn set_level(&mut self, at: AirTime, id: CellId, level: Option<Dbm>) -> Result<(), Fault> {
        if let Some(cell) = self.node_b.cell(id) {
            let amplitude = level.map(|level| level.amplitude(self.scale.downlink_full_scale));
            cell.set_amplitude(amplitude, &mut self.events.reporter(at, id));
            return Ok(());
        }
        self.cells.get_mut(id)?.set_level(level, self.scale);
        if level.is_none() {
            self.connections.handle_cell_gone(at, id, &mut self.cells, &mut self.events);
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests;
