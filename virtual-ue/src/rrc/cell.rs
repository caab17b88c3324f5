//! A cell as idle mode sees it, whatever its technology.

use std::time::Duration;

use cellbench_types::{Dbm, Earfcn, Pci, Rat};

use super::rules::Rules;
use super::{Rrc, acquisition, umts};
use crate::lower::{sap as eutra, umts::sap as utra};
use crate::nas::sap::Area;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct CellId {
    pub(super) rat: Rat,
    pub(super) earfcn: Earfcn,
    /// In UTRA, the primary scrambling code.
    pub(super) pci: Pci,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Level {
    pub(super) id: CellId,
    /// RSRP, NRSRP or RSCP.
    pub(super) power: Dbm,
    /// The CPICH's Ec/No. RSRQ is not measured.
    pub(super) quality_db: Option<f32>,
}

impl Level {
    pub(super) fn of_eutra(rat: Rat, eutra::Measurement { earfcn, pci, rsrp }: eutra::Measurement) -> Self {
        Self { id: CellId { rat, earfcn, pci }, power: rsrp, quality_db: None }
    }

    pub(super) fn of_utra(utra::Measurement { earfcn, code, rscp, ec_no_db }: utra::Measurement) -> Self {
        let id = CellId { rat: Rat::Umts, earfcn, pci: Pci(code.0) };
        Self { id, power: rscp, quality_db: Some(ec_no_db) }
    }
}

pub(super) fn carriers_of(rat: Rat, carriers: impl Iterator<Item = (Rat, Earfcn)>) -> Vec<Earfcn> {
    carriers.filter_map(|(other, earfcn)| (other == rat).then_some(earfcn)).collect()
}

/// The criterion S (TS 36.304 §5.2.3.2, TS 25.304 §5.2.3.1.2).
#[derive(Clone, Copy)]
pub(super) struct Criterion {
    pub(super) q_rx_lev_min_dbm: i16,
    pub(super) q_qual_min_db: Option<i8>,
    /// The most that the cell allows the UE to transmit.
    pub(super) p_max_dbm: Option<i8>,
}

impl Criterion {
    pub(super) fn above(q_rx_lev_min_dbm: i16) -> Self {
        Self { q_rx_lev_min_dbm, q_qual_min_db: None, p_max_dbm: None }
    }

    pub(super) fn srxlev(&self, level: &Level) -> f32 {
        // Power class 3 (TS 36.101 §6.2.2, TS 25.101 §6.2.1).
        let own_dbm = if level.id.rat == Rat::Umts { 24 } else { 23 };
        let compensation = self.p_max_dbm.map_or(0, |allowed| allowed.saturating_sub(own_dbm).max(0));
        level.power.0 - f32::from(self.q_rx_lev_min_dbm) - f32::from(compensation)
    }

    /// Infinite where quality does not count.
    pub(super) fn squal(&self, level: &Level) -> f32 {
        level.quality_db.zip(self.q_qual_min_db).map_or(f32::INFINITY, |(db, least)| db - f32::from(least))
    }

    pub(super) fn is_fulfilled(&self, level: &Level) -> bool {
        self.srxlev(level) > 0.0 && self.squal(level) > 0.0
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Barring {
    pub(super) time: Duration,
    /// The other cells of the carrier are excluded too.
    pub(super) covers_carrier: bool,
}

/// What a cell's suitability is judged by.
pub(super) struct Access {
    /// One for each PLMN, in the order of the broadcast.
    pub(super) areas: Vec<Area>,
    /// Those that are reserved for the operator or for a closed subscriber group, which the UE is no member of.
    pub(super) reserved: Vec<Area>,
    pub(super) barring: Option<Barring>,
    pub(super) criterion: Criterion,
}

pub(super) enum Blocks {
    Eutra(Box<acquisition::Blocks>),
    Utra(Box<umts::Blocks>),
}

pub(super) struct Cell {
    pub(super) id: CellId,
    pub(super) access: Access,
    /// `None` until they are read.
    pub(super) rules: Option<Rules>,
    pub(super) blocks: Blocks,
}

impl Cell {
    pub(super) fn eutra(&self) -> Option<&acquisition::Blocks> {
        if let Blocks::Eutra(blocks) = &self.blocks { Some(blocks) } else { None }
    }

    pub(super) fn utra(&self) -> Option<&umts::Blocks> {
        if let Blocks::Utra(blocks) = &self.blocks { Some(blocks) } else { None }
    }
}

impl Rrc {
    /// The cell that the lower layers are on, once it is adopted.
    pub(super) fn serving(&self) -> Option<&Cell> {
        self.cell.as_ref().filter(|cell| Some(cell.id) == self.tuned)
    }

    /// Takes the tuned cell as the serving one. `on_candidate_ready` follows once it can be accessed.
    pub(super) fn adopt_cell(&mut self, cell: Cell) {
        self.rats.sort_by_key(|&rat| rat != cell.id.rat);
        match cell.id.rat {
            Rat::Lte | Rat::NbIot => self.adopt_eutra_cell(cell),
            Rat::Umts => self.adopt_utra_cell(cell),
        }
    }

    pub(super) fn store_carriers(&mut self) {
        let Some(cell) = &self.cell else { return };
        let listed = cell.rules.iter().flat_map(|rules| &rules.carriers);
        let own = (cell.id.rat, cell.id.earfcn);
        let others = listed.map(|carrier| (carrier.rat, carrier.earfcn)).filter(|&other| other != own);
        self.stored_carriers = std::iter::once(own).chain(others).collect();
    }
}
