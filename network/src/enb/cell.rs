//! One E-UTRA cell, LTE or NB-IoT, and all such cells of a stream.

use cellbench_l2::mac::enb::{Indication, Mac};
use cellbench_l2::mac::nbiot::enb::Mac as NbMac;
use cellbench_phy::lte::downlink::Carrier;
use cellbench_types::{AirTime, Dbm, Direction, Rnti, Tti};

use super::connection::Connections;
use super::lte::LteCell;
use super::nbiot::NbCell;
use super::{CellId, Event, Events, Fault, MacPdu, Scale};

pub(super) enum Technology {
    Lte(Box<LteCell>),
    NbIot(Box<NbCell>),
}

/// For what both MACs have under one name.
macro_rules! either_mac {
    ($technology:expr, $($call:tt)+) => {
        match $technology {
            Technology::Lte(cell) => cell.mac.$($call)+,
            Technology::NbIot(cell) => cell.mac.$($call)+,
        }
    };
}

pub(super) struct Cell {
    id: CellId,
    first_tti: Tti,
    /// Of one reference signal subcarrier. None while the cell is off.
    amplitude: Option<f32>,
    mib_reported: bool,
    pub(super) technology: Technology,
}

impl Cell {
    pub(super) fn new(id: CellId, first_tti: Tti, technology: Technology) -> Self {
        Self { id, first_tti, amplitude: None, mib_reported: false, technology }
    }

    pub(super) fn id(&self) -> CellId {
        self.id
    }

    pub(super) fn tti(&self, at: AirTime) -> Tti {
        self.first_tti + at.as_millis()
    }

    pub(super) fn amplitude(&self) -> Option<f32> {
        self.amplitude
    }

    pub(super) fn is_on_air(&self) -> bool {
        self.amplitude.is_some()
    }

    pub(super) fn is_nb_iot(&self) -> bool {
        matches!(self.technology, Technology::NbIot(_))
    }

    pub(super) fn lte_mac(&mut self) -> Result<&mut Mac, Fault> {
        match &mut self.technology {
            Technology::Lte(cell) => Ok(&mut cell.mac),
            Technology::NbIot(_) => Err("only an LTE cell can do that".into()),
        }
    }

    pub(super) fn nb_mac(&mut self) -> Result<&mut NbMac, Fault> {
        match &mut self.technology {
            Technology::NbIot(cell) => Ok(&mut cell.mac),
            Technology::Lte(_) => Err("only an NB-IoT cell can do that".into()),
        }
    }

    pub(super) fn set_level(&mut self, level: Option<Dbm>, scale: Scale) {
        self.amplitude = level.map(|level| level.amplitude(scale.downlink_full_scale));
        match (level, &mut self.technology) {
            (Some(level), Technology::Lte(cell)) => cell.mac.set_levels(level, scale.uplink_full_scale),
            (Some(_), Technology::NbIot(_)) => {}
            (None, technology) => either_mac!(technology, reset()),
        }
    }

    pub(super) fn page(&mut self, at: AirTime, ue_id: u16, message: &[u8]) -> Result<(), Fault> {
        if !self.is_on_air() {
            return Err("a cell that is off cannot page".into());
        }
        let tti = self.tti(at);
        either_mac!(&mut self.technology, page(tti, ue_id, message)?);
        Ok(())
    }

    pub(super) fn send_ccch(&mut self, rnti: Rnti, message: Vec<u8>) -> Result<(), Fault> {
        match &mut self.technology {
            Technology::Lte(cell) => cell.mac.send_ccch(rnti, message),
            Technology::NbIot(cell) => cell.mac.send_ccch(rnti, &message)?,
        }
        Ok(())
    }

    pub(super) fn is_flushed(&self, rnti: Rnti) -> bool {
        either_mac!(&self.technology, is_flushed(rnti))
    }

    pub(super) fn withholds(&self) -> bool {
        matches!(&self.technology, Technology::NbIot(cell) if cell.mac.withholds())
    }

    pub(super) fn remove(&mut self, rnti: Rnti) {
        either_mac!(&mut self.technology, remove(rnti));
    }

    /// Runs the scheduler. With `encode`, an LTE cell also fills the grid of its [`carrier`](Self::carrier).
    pub(super) fn schedule(
        &mut self,
        at: AirTime,
        connections: &mut Connections,
        encode: bool,
        events: &mut Events,
    ) -> Result<(), Fault> {
        let tti = self.tti(at);
        if !self.mib_reported && tti.subframe() == 0 {
            self.mib_reported = true;
            let bytes = match &self.technology {
                Technology::Lte(cell) => cell.mib(tti),
                Technology::NbIot(cell) => cell.mib(tti),
            };
            let (direction, nb_iot) = (Direction::Downlink, self.is_nb_iot());
            events.push(
                at,
                self.id,
                Event::MacPdu(MacPdu {
                    direction,
                    nb_iot,
                    rnti: None,
                    connection: None,
                    tti,
                    bytes: bytes.into(),
                }),
            );
        }
        let channels = &mut connections.channels(self.id);
        match &mut self.technology {
            Technology::Lte(cell) => cell.schedule(tti, channels, encode)?,
            Technology::NbIot(cell) => cell.mac.schedule(tti, channels),
        }
        Ok(())
    }

    /// The subframe that an LTE cell has encoded last.
    pub(super) fn carrier(&self) -> Option<Carrier<'_>> {
        match &self.technology {
            Technology::Lte(cell) => self.amplitude.map(|amplitude| cell.carrier(amplitude)),
            Technology::NbIot(_) => None,
        }
    }

    pub(super) fn listens(&self, at: AirTime) -> bool {
        match &self.technology {
            Technology::Lte(cell) => cell.listens(self.tti(at)),
            Technology::NbIot(cell) => cell.listens(self.tti(at)),
        }
    }

    /// Whether it has use for the spectrum that the LTE cells share.
    pub(super) fn needs_spectrum(&self, at: AirTime) -> bool {
        matches!(&self.technology, Technology::Lte(cell) if cell.mac.expects(self.tti(at)))
    }
}

#[derive(Default)]
pub(super) struct Cells(Vec<Cell>);

impl Cells {
    pub(super) fn insert(&mut self, cell: Cell) {
        self.0.push(cell);
    }

    pub(super) fn remove(&mut self, id: CellId) {
        self.0.retain(|cell| cell.id != id);
    }

    pub(super) fn get(&self, id: CellId) -> Option<&Cell> {
        self.0.iter().find(|cell| cell.id == id)
    }

    pub(super) fn get_mut(&mut self, id: CellId) -> Result<&mut Cell, Fault> {
        self.0
            .iter_mut()
            .find(|cell| cell.id == id)
            .ok_or_else(|| format!("cell {} is not configured", id.0).into())
    }

    pub(super) fn on_air(&self) -> impl Iterator<Item = &Cell> + Clone {
        self.0.iter().filter(|cell| cell.is_on_air())
    }

    pub(super) fn on_air_mut(&mut self) -> impl Iterator<Item = &mut Cell> {
        self.0.iter_mut().filter(|cell| cell.is_on_air())
    }

    pub(super) fn lte_on_air(&mut self, at: AirTime) -> impl Iterator<Item = (CellId, Tti, &mut LteCell)> {
        self.on_air_mut().filter_map(move |cell| match (cell.tti(at), &mut cell.technology) {
            (tti, Technology::Lte(lte)) => Some((cell.id, tti, &mut **lte)),
            _ => None,
        })
    }

    pub(super) fn poll_indication(&mut self, at: AirTime) -> Option<(CellId, Tti, Indication)> {
        self.on_air_mut().find_map(|cell| {
            either_mac!(&mut cell.technology, poll_indication())
                .map(|indication| (cell.id, cell.tti(at), indication))
        })
    }
}
