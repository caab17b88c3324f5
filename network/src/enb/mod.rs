//! All cells of one sample stream, from the PHY up to PDCP.

mod cell;
mod connection;
mod front_end;
mod interface;
mod lte;
mod nbiot;
mod prepared;

use std::collections::VecDeque;

use cellbench_phy::lte::downlink::Modulator;
use cellbench_phy::lte::uplink::{PrachSpectrum, Spectrum};
use cellbench_types::{AirTime, Dbm, StreamFormat};
use num_complex::Complex32;

use self::cell::{Cell, Cells, Technology};
use self::connection::Connections;
pub use self::front_end::Irregularities;
use self::front_end::SharedOccasion;
pub use self::interface::*;
pub(crate) use self::prepared::PreparedCell;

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
    prepared: Vec<PreparedCell>,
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

        if let Some(samples) = samples {
            self.modulate(at, samples);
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
        self.cells.on_air().any(|cell| cell.listens(at))
    }

    /// Without samples, nothing is heard.
    pub fn receive(&mut self, at: AirTime, samples: Option<&[Complex32]>) {
        let mut loaded = false;
        if let (Some(samples), Some(spectrum)) = (samples, &mut self.spectrum)
            && self.cells.on_air().any(|cell| cell.needs_spectrum(at))
        {
            loaded = spectrum.load(samples).map_err(|error| self.fault_on_air(at, &error)).is_ok();
        }
        let spectrum = self.spectrum.as_ref().filter(|_| loaded);
        let mut occasion = self.prach_spectrum.as_mut().map(SharedOccasion::new);
        for cell in self.cells.on_air_mut() {
            let (id, tti) = (cell.id(), cell.tti(at));
            let mut report = |event| self.events.push(at, id, event);
            let received = match &mut cell.technology {
                Technology::Lte(cell) => {
                    let preambles = cell.receive_preambles(tti, samples, occasion.as_mut(), &mut report);
                    preambles.and(cell.receive_channels(tti, spectrum, &mut self.irregularities, report))
                }
                Technology::NbIot(cell) => cell.receive(tti, samples, report),
            };
            self.events.check(at, id, received);
        }
        self.relay_indications(at);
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
            Command::PageUmts { cell, .. } => (cell, Err("only a UMTS cell can do that".into())),
            Command::Withhold { cell, withhold } => {
                (cell, self.cells.get_mut(cell).and_then(Cell::nb_mac).map(|mac| mac.withhold(withhold)))
            }
            Command::SetLevel { cell, level } => (cell, self.set_level(at, cell, level)),
            Command::Page { cell, ue_id, message } => {
                (cell, self.cells.get_mut(cell).and_then(|cell| cell.page(at, ue_id, &message)))
            }
            Command::Connection { id, command } => {
                return self.connections.handle_command(at, id, command, &mut self.cells, &mut self.events);
            }
        };
        self.events.check(at, cell, result);
    }

    fn configure(&mut self, at: AirTime, id: CellId, command: &Command) -> Result<(), Fault> {
        self.cells.remove(id);
        self.connections.handle_cell_gone(at, id, &mut self.cells, &mut self.events);
        let cell = self.take_or_build(id, command)?;
        self.cells.insert(cell);
        Ok(())
    }

    fn set_level(&mut self, at: AirTime, id: CellId, level: Option<Dbm>) -> Result<(), Fault> {
        self.cells.get_mut(id)?.set_level(level, self.scale);
        if level.is_none() {
            self.connections.handle_cell_gone(at, id, &mut self.cells, &mut self.events);
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests;
