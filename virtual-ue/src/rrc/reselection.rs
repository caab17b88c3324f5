//! Which neighbours to measure, and which of them beats the serving cell (TS 36.304 §5.2.4.2, §5.2.4.5, §5.2.4.6;
//! TS 25.304 §5.2.6.1).

use std::cmp::Ordering;
use std::time::Duration;

use cellbench_types::{AirTime, Rat};

use super::cell::{Cell, CellId, Level};
use super::rules::{Carrier, Trigger};
use super::suitability::Suitability;

/// Keeps the noise of the measurements from moving the UE between equal cells. TS 36.133 §4.2.2.3 and TS 25.133
/// §4.2.2.2 demand a reselection from 3 dB on, and TS 36.133 §4.6.2.2 for NB-IoT from 5 dB on.
pub(super) const fn ranking_margin_db(rat: Rat) -> f32 {
    match rat {
        Rat::Lte | Rat::Umts => 2.0,
        Rat::NbIot => 3.0,
    }
}

#[derive(Clone, Copy)]
pub(super) struct Candidate {
    pub(super) level: Level,
    pub(super) t_reselection: Duration,
    priority: u8,
    /// R_n.
    rank: f32,
}

/// The carriers to measure at this level of the serving cell. One of lower priority is left out for as long as the
/// serving cell is too good to be left for it.
pub(super) fn measured<'a>(cell: &'a Cell, serving: &Level) -> Vec<&'a Carrier> {
    let Some(rules) = &cell.rules else { return Vec::new() };
    let (srxlev, squal) = (cell.access.criterion.srxlev(serving), cell.access.criterion.squal(serving));
    let is_measured = |carrier: &&Carrier| {
        let is_triggered = match carrier.trigger {
            Trigger::Always => true,
            Trigger::Srxlev(db) => srxlev <= f32::from(db),
            Trigger::Squal(db) => squal <= f32::from(db),
        };
        carrier.priority.is_some_and(|priority| match priority.cmp(&rules.priority) {
            Ordering::Greater => true,
            // Levels of different technologies cannot be ranked together.
            Ordering::Equal => is_triggered && carrier.rat == cell.id.rat,
            Ordering::Less => is_triggered && srxlev < f32::from(rules.thresh_serving_low_db),
        })
    };
    rules.carriers.iter().filter(is_measured).collect()
}

/// The highest ranked cell of a carrier among those that fulfil the criterion S.
fn best_on<'a>(carrier: &Carrier, levels: impl Iterator<Item = &'a Level>) -> Option<Candidate> {
    let priority = carrier.priority?;
    let candidates = levels
        .filter(|level| (level.id.rat, level.id.earfcn) == (carrier.rat, carrier.earfcn))
        .filter(|level| carrier.criterion.is_fulfilled(level))
        .filter(|level| carrier.listed.as_ref().is_none_or(|listed| listed.contains(&level.id.pci)))
        .filter(|level| !carrier.cells.excluded.iter().any(|range| range.contains(&level.id.pci)))
        .map(|&level| {
            let own_offset = carrier.cells.offsets.iter().find(|(pci, _)| *pci == level.id.pci);
            let offset = carrier.q_offset_db + own_offset.map_or(0, |&(_, db)| db);
            let t_reselection = Duration::from_secs(carrier.t_reselection_s.into());
            Candidate { level, t_reselection, priority, rank: level.power.0 - f32::from(offset) }
        });
    candidates.max_by(|a, b| a.rank.total_cmp(&b.rank))
}

/// The cell to reselect if it stays better for its Treselection. While the best cell of a carrier is one to avoid,
/// no other cell of that carrier counts (TS 36.304 §5.2.4.4).
pub(super) fn better_cell(
    cell: &Cell,
    serving: &Level,
    levels: &[Level],
    suitability: &Suitability,
    now: AirTime,
) -> Option<Candidate> {
    let rules = cell.rules.as_ref()?;
    let is_neighbour = |id: CellId| id != cell.id && !suitability.is_barred(id, now);
    let serving_rank = serving.power.0 + f32::from(rules.q_hyst_db);
    let winners = measured(cell, serving).into_iter().filter_map(|carrier| {
        let best = best_on(carrier, levels.iter().filter(|level| is_neighbour(level.id)))?;
        let srxlev = carrier.criterion.srxlev(&best.level);
        let wins = match best.priority.cmp(&rules.priority) {
            Ordering::Greater => srxlev > f32::from(carrier.thresh_x_high_db),
            Ordering::Equal => best.rank > serving_rank + ranking_margin_db(cell.id.rat),
            Ordering::Less => srxlev > f32::from(carrier.thresh_x_low_db),
        };
        (wins && !suitability.is_avoided(best.level.id, now)).then_some(best)
    });
    winners.max_by(|a, b| a.priority.cmp(&b.priority).then(a.rank.total_cmp(&b.rank)))
}
