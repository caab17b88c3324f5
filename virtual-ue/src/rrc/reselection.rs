//! Which neighbours to measure, and which of them beats the serving cell (TS 36.304 §5.2.4.2, §5.2.4.5, §5.2.4.6).

use std::cmp::Ordering;
use std::time::Duration;

use cellbench_rrc::lte::{InterFreqCarrier, Sib3};
use cellbench_types::{AirTime, Bandwidth, Dbm, Earfcn, Rat};

use super::cell::{Cell, CellId, srxlev};
use super::suitability::Suitability;
use crate::lower::sap::Measurement;

/// Keeps the noise of the measurements from moving the UE between equal cells. TS 36.133 §4.2.2.3 demands a
/// reselection from 3 dB on, and its §4.6.2.2 for NB-IoT from 5 dB on.
pub(super) const fn ranking_margin_db(rat: Rat) -> f32 {
    match rat {
        Rat::Lte | Rat::Umts => 2.0,
        Rat::NbIot => 3.0,
    }
}

#[derive(Clone, Copy)]
pub(super) struct Candidate {
    pub(super) level: Measurement,
    pub(super) t_reselection: Duration,
    priority: u8,
    /// R_n.
    rank: f32,
}

/// The carriers to measure at this level of the serving cell, with their parameters in the form of SIB5.
fn measured(cell: &Cell, sib3: &Sib3, rsrp: Dbm) -> Vec<InterFreqCarrier> {
    let is_below =
        |threshold: Option<u8>| threshold.is_none_or(|db| srxlev(&cell.sib1, rsrp) <= f32::from(db));
    let own = is_below(sib3.s_intra_search_db).then(|| InterFreqCarrier {
        q_rx_lev_min_dbm: sib3.q_rx_lev_min_dbm,
        t_reselection_s: sib3.t_reselection_s,
        priority: Some(sib3.priority),
        cells: cell.sib4.clone().unwrap_or_default(),
        ..InterFreqCarrier::new(cell.id.earfcn, Bandwidth::N6)
    });
    let others = cell.other_carriers().filter(|carrier| {
        carrier
            .priority
            .is_some_and(|priority| priority > sib3.priority || is_below(sib3.s_non_intra_search_db))
    });
    own.into_iter().chain(others.cloned()).collect()
}

pub(super) fn carriers_to_measure(cell: &Cell, rsrp: Dbm) -> Vec<Earfcn> {
    let carriers = cell.sib3.iter().flat_map(|sib3| measured(cell, sib3, rsrp));
    carriers.map(|carrier| carrier.earfcn).collect()
}

/// The highest ranked cell of a carrier among those that fulfil the criterion S.
fn best_on<'a>(
    carrier: &InterFreqCarrier,
    levels: impl Iterator<Item = &'a Measurement>,
) -> Option<Candidate> {
    let priority = carrier.priority?;
    let candidates = levels
        .filter(|level| level.earfcn == carrier.earfcn && level.rsrp.0 > f32::from(carrier.q_rx_lev_min_dbm))
        .filter(|level| !carrier.cells.excluded.iter().any(|range| range.contains(&level.pci)))
        .map(|&level| {
            let own_offset = carrier.cells.offsets.iter().find(|(pci, _)| *pci == level.pci);
            let offset = carrier.q_offset_freq_db + own_offset.map_or(0, |&(_, db)| db);
            let t_reselection = Duration::from_secs(carrier.t_reselection_s.into());
            Candidate { level, t_reselection, priority, rank: level.rsrp.0 - f32::from(offset) }
        });
    candidates.max_by(|a, b| a.rank.total_cmp(&b.rank))
}

/// The cell to reselect if it stays better for its Treselection. While the best cell of a carrier is one to avoid,
/// no other cell of that carrier counts (TS 36.304 §5.2.4.4).
pub(super) fn better_cell(
    cell: &Cell,
    rsrp: Dbm,
    levels: &[Measurement],
    suitability: &Suitability,
    now: AirTime,
) -> Option<Candidate> {
    let sib3 = cell.sib3.as_ref()?;
    let is_neighbour = |id: CellId| id != cell.id && !suitability.is_barred(id, now);
    let winners = measured(cell, sib3, rsrp).into_iter().filter_map(|carrier| {
        let best = best_on(&carrier, levels.iter().filter(|level| is_neighbour(CellId::of(level))))?;
        let level = best.level.rsrp.0 - f32::from(carrier.q_rx_lev_min_dbm);
        let wins = match best.priority.cmp(&sib3.priority) {
            Ordering::Greater => level > f32::from(carrier.thresh_x_high_db),
            Ordering::Equal => {
                best.rank > rsrp.0 + f32::from(sib3.q_hyst_db) + ranking_margin_db(cell.sib1.rat())
            }
            Ordering::Less => {
                srxlev(&cell.sib1, rsrp) < f32::from(sib3.thresh_serving_low_db)
                    && level > f32::from(carrier.thresh_x_low_db)
            }
        };
        (wins && !suitability.is_avoided(CellId::of(&best.level), now)).then_some(best)
    });
    winners.max_by(|a, b| a.priority.cmp(&b.priority).then(a.rank.total_cmp(&b.rank)))
}
