//! Building a cell takes milliseconds, which the PHY thread does not have. So another thread may do it beforehand.

use cellbench_types::StreamFormat;

use super::cell::{Cell, Technology};
use super::lte::LteCell;
use super::nbiot::NbCell;
use super::{CellId, Command, Enb, Fault};

pub(crate) struct PreparedCell(Cell);

impl PreparedCell {
    /// The cell that the command creates. If it cannot be built, the command itself will say why.
    pub(crate) fn for_command(command: &Command, format: StreamFormat) -> Option<Self> {
        matches!(command, Command::Configure { .. } | Command::ConfigureNb { .. })
            .then(|| build(command, format).ok().map(Self))?
    }
}

fn build(command: &Command, format: StreamFormat) -> Result<Cell, Fault> {
    Ok(match command {
        Command::Configure { cell, config } => {
            Cell::new(*cell, config.first_tti, Technology::Lte(Box::new(LteCell::new(config, format)?)))
        }
        Command::ConfigureNb { cell, config } => {
            Cell::new(*cell, config.first_tti, Technology::NbIot(Box::new(NbCell::new(config, format)?)))
        }
        _ => return Err("the command creates no cell".into()),
    })
}

impl Enb {
    /// Keeps the cell for the command that it was prepared for.
    pub(crate) fn stock(&mut self, cell: PreparedCell) {
        self.prepared.push(cell);
    }

    pub(super) fn take_or_build(&mut self, id: CellId, command: &Command) -> Result<Cell, Fault> {
        match self.prepared.iter().position(|cell| cell.0.id() == id) {
            Some(index) => Ok(self.prepared.remove(index).0),
            None => build(command, self.format),
        }
    }
}
