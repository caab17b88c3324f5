//! Which cells the UE may camp on (TS 36.304 §4.3, §5.2.4.4, §5.3.1; TS 25.304 §4.3).

use std::time::Duration;

use cellbench_types::{AirTime, Plmn, Rat};

use super::cell::{Barring, Cell, CellId, Level};
use crate::nas::sap::{Area, Restrictions};

pub(super) const BARRING_TIME: Duration = Duration::from_secs(300);
/// The UE may avoid a cell whose system information it cannot read for up to 300 s. The cause is more often a weak
/// signal than a broken cell, so it tries again much sooner.
const UNREADABLE_TIME: Duration = Duration::from_secs(10);

#[derive(Clone, Copy, Debug)]
pub(super) enum Unsuitable {
    Barred(Barring),
    /// It has no PLMN and area that NAS allows.
    NotAllowed,
    TooWeak,
    Unreadable,
}

struct Bar {
    id: CellId,
    covers_carrier: bool,
    until: AirTime,
}

#[derive(Default)]
pub(super) struct Suitability {
    pub(super) selected_plmn: Option<Plmn>,
    restrictions: Restrictions,
    bars: Vec<Bar>,
    /// Cells that reselection does not go to, each with the end of that limitation.
    avoided: Vec<(CellId, AirTime)>,
}

impl Suitability {
    pub(super) fn restrict(&mut self, restrictions: Restrictions) {
        self.restrictions = restrictions;
        self.lift_limitations();
    }

    pub(super) fn allows_rat(&self, rat: Rat) -> bool {
        !self.restrictions.disabled_rats.contains(&rat)
    }

    fn is_forbidden(&self, area: &Area) -> bool {
        match area {
            Area::Tracking(tai) => self.restrictions.forbidden_tais.contains(tai),
            Area::Routing(area) => self.restrictions.forbidden_lais.contains(&area.rai.lai),
        }
    }

    /// The area that the UE would be in: that of the selected PLMN if the cell has it, or of an equivalent one.
    pub(super) fn allowed_area(&self, cell: &Cell) -> Option<Area> {
        let selected = self.selected_plmn.filter(|_| self.allows_rat(cell.id.rat))?;
        let offered = cell.access.areas.iter().copied().filter(|area| !cell.access.reserved.contains(area));
        offered
            .filter(|area| {
                area.plmn() == selected || self.restrictions.equivalent_plmns.contains(&area.plmn())
            })
            .filter(|area| !self.is_forbidden(area))
            .min_by_key(|area| area.plmn() != selected)
    }

    pub(super) fn judge(&self, cell: &Cell, level: &Level) -> Result<Area, Unsuitable> {
        if let Some(barring) = cell.access.barring {
            return Err(Unsuitable::Barred(barring));
        }
        let area = self.allowed_area(cell).ok_or(Unsuitable::NotAllowed)?;
        if cell.access.criterion.is_fulfilled(level) { Ok(area) } else { Err(Unsuitable::TooWeak) }
    }

    pub(super) fn bar(&mut self, id: CellId, Barring { time, covers_carrier }: Barring, now: AirTime) {
        self.bars.retain(|bar| bar.until > now);
        self.bars.push(Bar { id, covers_carrier, until: now + time });
    }

    pub(super) fn is_barred(&self, id: CellId, now: AirTime) -> bool {
        let covers =
            |bar: &Bar| bar.id == id || bar.covers_carrier && bar.id == CellId { pci: bar.id.pci, ..id };
        self.bars.iter().any(|bar| covers(bar) && bar.until > now)
    }

    pub(super) fn avoid(&mut self, id: CellId, why: Unsuitable, now: AirTime) {
        let time = if matches!(why, Unsuitable::NotAllowed) { BARRING_TIME } else { UNREADABLE_TIME };
        self.avoided.retain(|&(other, until)| other != id && until > now);
        self.avoided.push((id, now + time));
    }

    pub(super) fn is_avoided(&self, id: CellId, now: AirTime) -> bool {
        self.avoided.iter().any(|&(other, until)| other == id && until > now)
    }

    /// A cell that has gone may come back as another, so it is given a new chance.
    pub(super) fn forget_absent(&mut self, present: &[Level]) {
        self.avoided.retain(|&(id, _)| present.iter().any(|level| level.id == id));
    }

    pub(super) fn lift_limitations(&mut self) {
        self.avoided.clear();
    }
}
