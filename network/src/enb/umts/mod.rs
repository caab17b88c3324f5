//! The Node B: the UMTS cells of a stream, from the PHY up to RLC.
//!
//! A connection never leaves its cell, and nothing is scheduled between UEs, so each cell owns its connections.

mod cell;
mod common;
mod connection;
mod link;
#[cfg(test)]
mod tests;

use cellbench_types::AirTime;
use num_complex::Complex32;

pub(super) use self::cell::UmtsCell;
pub(super) use self::link::RadioLink;
use super::{CellId, ConnectionId, Events};

#[derive(Default)]
pub(super) struct NodeB(Vec<(CellId, Box<UmtsCell>)>);

impl NodeB {
    pub(super) fn insert(&mut self, id: CellId, cell: Box<UmtsCell>) {
        self.0.push((id, cell));
    }

    pub(super) fn remove(&mut self, at: AirTime, id: CellId, events: &mut Events) {
        for (_, mut cell) in self.0.extract_if(.., |(own, _)| *own == id) {
            cell.set_amplitude(None, &mut events.reporter(at, id));
        }
    }

    pub(super) fn cell(&mut self, id: CellId) -> Option<&mut UmtsCell> {
        self.cells().find_map(|(own, cell)| (own == id).then_some(cell))
    }

    pub(super) fn cell_of(&mut self, connection: ConnectionId) -> Option<(CellId, &mut UmtsCell)> {
        self.cells().find(|(_, cell)| cell.has(connection))
    }

    fn cells(&mut self) -> impl Iterator<Item = (CellId, &mut UmtsCell)> {
        self.0.iter_mut().map(|(id, cell)| (*id, &mut **cell))
    }

    /// Decides what goes out in this block.
    pub(super) fn schedule(&mut self, at: AirTime, events: &mut Events) {
        self.cells().for_each(|(id, cell)| cell.schedule(at, &mut events.reporter(at, id)));
    }

    /// Adds the block that was scheduled last to the stream.
    pub(super) fn modulate(&mut self, at: AirTime, samples: &mut [Complex32]) {
        self.cells().for_each(|(_, cell)| cell.modulate(at, samples));
    }

    pub(super) fn listens(&self, at: AirTime) -> bool {
        self.0.iter().any(|(_, cell)| cell.listens(at))
    }

    pub(super) fn receive(
        &mut self,
        at: AirTime,
        samples: Option<&[Complex32]>,
        mut next_id: impl FnMut() -> ConnectionId,
        events: &mut Events,
    ) {
        for (id, cell) in self.cells().filter(|(_, cell)| cell.listens(at)) {
            cell.receive(at, samples, &mut next_id, &mut events.reporter(at, id));
        }
    }
}

type Report<'a> = &'a mut dyn FnMut(super::Event);
