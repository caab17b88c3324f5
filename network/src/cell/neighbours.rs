//! What the cells of a case say of one another in SIB6 of LTE, and in SIB11 and SIB19 of UTRA.

use cellbench_config::{CarrierPlan, CellSpec};
use cellbench_types::umts::{ScramblingCode, Uarfcn};
use cellbench_types::{Earfcn, Rat};

/// All the cells of a case, be they on or off, in the order of their carriers.
pub(crate) struct Neighbours {
    pub(super) eutra_carriers: Vec<Earfcn>,
    pub(super) utra_cells: Vec<(Earfcn, Uarfcn, ScramblingCode)>,
}

impl Neighbours {
    pub(crate) fn new(cells: &[CellSpec], plan: &CarrierPlan) -> Self {
        let (mut eutra_carriers, mut utra_cells) = (Vec::new(), Vec::new());
        for cell in cells {
            let Some(carrier) = plan.carrier(cell) else { continue };
            match cell.name.rat() {
                Rat::Lte => eutra_carriers.push(carrier),
                Rat::Umts => {
                    utra_cells
                        .extend(Uarfcn::of(carrier).map(|uarfcn| (carrier, uarfcn, cell.scrambling_code())));
                }
                Rat::NbIot => {}
            }
        }
        eutra_carriers.sort();
        eutra_carriers.dedup();
        utra_cells.sort();
        Self { eutra_carriers, utra_cells }
    }

    pub(super) fn utra_carriers(&self) -> Vec<Uarfcn> {
        let mut uarfcns: Vec<Uarfcn> = self.utra_cells.iter().map(|&(_, uarfcn, _)| uarfcn).collect();
        uarfcns.dedup();
        uarfcns
    }
}
