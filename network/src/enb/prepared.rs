//! Building a cell or a radio link takes milliseconds, which the PHY thread does not have. So another thread may do it
//! beforehand.

use cellbench_types::StreamFormat;

use super::cell::{Cell, Technology};
use super::lte::LteCell;
use super::nbiot::NbCell;
use super::umts::{RadioLink, UmtsCell};
use super::{CellId, Command, ConnectionCommand, ConnectionId, Enb, Fault};

pub(super) enum NewCell {
    Eutra(Cell),
    Umts(Box<UmtsCell>),
}

enum Part {
    Cell(CellId, NewCell),
    Link(ConnectionId, Box<RadioLink>),
}

pub(crate) struct Prepared(Part);

impl Prepared {
    /// What the command creates. If that cannot be built, the command itself will say why.
    pub(crate) fn for_command(command: &Command, format: StreamFormat) -> Option<Self> {
        let part = match command {
            Command::Configure { cell, .. }
            | Command::ConfigureNb { cell, .. }
            | Command::ConfigureUmts { cell, .. } => Part::Cell(*cell, build(command, format).ok()?),
            Command::Connection { id, command: ConnectionCommand::ConfigureUmts(config) } => {
                Part::Link(*id, RadioLink::new(*id, config).ok()?)
            }
            _ => return None,
        };
        Some(Self(part))
    }
}

fn build(command: &Command, format: StreamFormat) -> Result<NewCell, Fault> {
    let (cell, first_tti, technology) = match command {
        Command::Configure { cell, config } => {
            (cell, config.first_tti, Technology::Lte(Box::new(LteCell::new(config, format)?)))
        }
        Command::ConfigureNb { cell, config } => {
            (cell, config.first_tti, Technology::NbIot(Box::new(NbCell::new(config, format)?)))
        }
        Command::ConfigureUmts { config, .. } => return UmtsCell::new(config, format).map(NewCell::Umts),
        _ => return Err("the command creates no cell".into()),
    };
    Ok(NewCell::Eutra(Cell::new(*cell, first_tti, technology)))
}

impl Enb {
    /// Keeps it for the command that it was prepared for.
    pub(crate) fn stock(&mut self, prepared: Prepared) {
        self.prepared.push(prepared);
    }

    fn take(&mut self, is_wanted: impl Fn(&Part) -> bool) -> Option<Part> {
        self.prepared.extract_if(.., |prepared| is_wanted(&prepared.0)).next().map(|prepared| prepared.0)
    }

    pub(super) fn take_or_build(&mut self, id: CellId, command: &Command) -> Result<NewCell, Fault> {
        match self.take(|part| matches!(part, Part::Cell(own, _) if *own == id)) {
            Some(Part::Cell(_, cell)) => Ok(cell),
            _ => build(command, self.format),
        }
    }

    pub(super) fn take_link(&mut self, id: ConnectionId) -> Option<Box<RadioLink>> {
        match self.take(|part| matches!(part, Part::Link(own, _) if *own == id))? {
            Part::Link(_, link) => Some(link),
            Part::Cell(..) => None,
        }
    }
}
