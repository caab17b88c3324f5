//! Which cells the UE may camp on (TS 36.304 §4.3, §5.2.4.4, §5.3.1).

use std::time::Duration;

use cellbench_types::{AirTime, Dbm, Earfcn, Pci, Plmn, Tai};

use super::blocks::Sib1;
use super::cell::{CellId, srxlev};
use crate::lower::sap::Measurement;

const BARRING_TIME: Duration = Duration::from_secs(300);
/// The UE may avoid a cell whose system information it cannot read for up to 300 s. The cause is more often a weak
/// signal than a broken cell, so it tries again much sooner.
const UNREADABLE_TIME: Duration = Duration::from_secs(10);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Unsuitable {
    Barred,
    /// It has no PLMN and tracking area that NAS allows.
    NotAllowed,
    TooWeak,
    Unreadable,
}

struct Bar {
    earfcn: Earfcn,
    /// `None` for every cell of the carrier.
    pci: Option<Pci>,
    until: AirTime,
}

#[derive(Default)]
pub(super) struct Suitability {
    pub(super) selected_plmn: Option<Plmn>,
    equivalent_plmns: Vec<Plmn>,
    forbidden_tais: Vec<Tai>,
    bars: Vec<Bar>,
    /// Cells that reselection does not go to, each with the end of that limitation.
    avoided: Vec<(CellId, AirTime)>,
}

impl Suitability {
    pub(super) fn restrict(&mut self, equivalent_plmns: Vec<Plmn>, forbidden_tais: Vec<Tai>) {
        (self.equivalent_plmns, self.forbidden_tais) = (equivalent_plmns, forbidden_tais);
        self.lift_limitations();
    }

    /// The tracking area that the UE would be in: that of the selected PLMN if the cell has it, or of an equivalent one.
    pub(super) fn allowed_tai(&self, sib1: &Sib1) -> Option<Tai> {
        let selected = self.selected_plmn?;
        let offered = sib1.plmns.iter().filter(|info| !info.reserved_for_operator_use);
        offered
            .map(|info| Tai { plmn: info.plmn, tac: sib1.tac })
            .filter(|tai| tai.plmn == selected || self.equivalent_plmns.contains(&tai.plmn))
            .filter(|tai| !self.forbidden_tais.contains(tai))
            .min_by_key(|tai| tai.plmn != selected)
    }

    /// The UE is a member of no closed subscriber group.
    pub(super) fn judge(&self, sib1: &Sib1, rsrp: Dbm) -> Result<Tai, Unsuitable> {
        if sib1.cell_barred {
            return Err(Unsuitable::Barred);
        }
        let tai = self.allowed_tai(sib1).filter(|_| !sib1.csg_indication).ok_or(Unsuitable::NotAllowed)?;
        if srxlev(sib1, rsrp) > 0.0 { Ok(tai) } else { Err(Unsuitable::TooWeak) }
    }

    pub(super) fn bar_cell(&mut self, id: CellId, now: AirTime) {
        self.bar(id.earfcn, Some(id.pci), now);
    }

    /// For a cell whose SIB1 says "barred".
    pub(super) fn obey_barring(&mut self, id: CellId, sib1: &Sib1, now: AirTime) {
        let spares_the_carrier = sib1.intra_freq_reselection_allowed || sib1.csg_indication;
        self.bar(id.earfcn, spares_the_carrier.then_some(id.pci), now);
    }

    fn bar(&mut self, earfcn: Earfcn, pci: Option<Pci>, now: AirTime) {
        self.bars.retain(|bar| bar.until > now);
        self.bars.push(Bar { earfcn, pci, until: now + BARRING_TIME });
    }

    pub(super) fn is_barred(&self, id: CellId, now: AirTime) -> bool {
        let covers = |bar: &Bar| bar.earfcn == id.earfcn && bar.pci.is_none_or(|pci| pci == id.pci);
        self.bars.iter().any(|bar| covers(bar) && bar.until > now)
    }

    pub(super) fn avoid(&mut self, id: CellId, why: Unsuitable, now: AirTime) {
        let time = if why == Unsuitable::NotAllowed { BARRING_TIME } else { UNREADABLE_TIME };
        self.avoided.retain(|&(other, until)| other != id && until > now);
        self.avoided.push((id, now + time));
    }

    pub(super) fn is_avoided(&self, id: CellId, now: AirTime) -> bool {
        self.avoided.iter().any(|&(other, until)| other == id && until > now)
    }

    /// A cell that has gone may come back as another, so it is given a new chance.
    pub(super) fn forget_absent(&mut self, present: &[Measurement]) {
        self.avoided.retain(|&(id, _)| present.iter().any(|level| CellId::of(level) == id));
    }

    pub(super) fn lift_limitations(&mut self) {
        self.avoided.clear();
    }
}
