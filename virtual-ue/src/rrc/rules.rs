//! What a cell of any technology broadcasts for reselection, in the one form that idle mode works with.

use cellbench_rrc::lte::{InterFreqCarrier, NeighbourCells, UtraCarrier};
use cellbench_rrc::umts::EutraFrequency;
use cellbench_types::umts::{ScramblingCode, Uarfcn};
use cellbench_types::{Earfcn, Pci, Rat};

use super::cell::{CellId, Criterion};
use super::{acquisition, umts};

pub(super) struct Rules {
    pub(super) priority: u8,
    pub(super) q_hyst_db: u8,
    pub(super) thresh_serving_low_db: u8,
    pub(super) carriers: Vec<Carrier>,
}

/// How low the serving cell must be for a carrier of no higher priority to be measured, in dB.
#[derive(Clone, Copy)]
pub(super) enum Trigger {
    Always,
    Srxlev(u8),
    Squal(i8),
}

pub(super) struct Carrier {
    pub(super) rat: Rat,
    pub(super) earfcn: Earfcn,
    /// Without one, the carrier is for cell selection alone.
    pub(super) priority: Option<u8>,
    pub(super) trigger: Trigger,
    pub(super) criterion: Criterion,
    pub(super) t_reselection_s: u8,
    pub(super) thresh_x_high_db: u8,
    pub(super) thresh_x_low_db: u8,
    pub(super) q_offset_db: i8,
    pub(super) cells: NeighbourCells,
    /// If there is a list, no other cell counts.
    pub(super) listed: Option<Vec<Pci>>,
}

impl Carrier {
    fn new(rat: Rat, earfcn: Earfcn, priority: Option<u8>, criterion: Criterion) -> Self {
        Self {
            rat,
            earfcn,
            priority,
            trigger: Trigger::Always,
            criterion,
            t_reselection_s: 0,
            thresh_x_high_db: 0,
            thresh_x_low_db: 0,
            q_offset_db: 0,
            cells: NeighbourCells::default(),
            listed: None,
        }
    }

    fn of_sib5(rat: Rat, carrier: &InterFreqCarrier) -> Self {
        Self {
            t_reselection_s: carrier.t_reselection_s,
            thresh_x_high_db: carrier.thresh_x_high_db,
            thresh_x_low_db: carrier.thresh_x_low_db,
            q_offset_db: carrier.q_offset_freq_db,
            cells: carrier.cells.clone(),
            ..Self::new(rat, carrier.earfcn, carrier.priority, Criterion::above(carrier.q_rx_lev_min_dbm))
        }
    }

    fn of_sib6(serving: CellId, carrier: &UtraCarrier, t_reselection_s: u8) -> Option<Self> {
        let criterion = Criterion {
            q_rx_lev_min_dbm: carrier.q_rx_lev_min_dbm,
            q_qual_min_db: Some(carrier.q_qual_min_db),
            p_max_dbm: Some(carrier.p_max_dbm),
        };
        Some(Self {
            t_reselection_s,
            thresh_x_high_db: carrier.thresh_x_high_db,
            thresh_x_low_db: carrier.thresh_x_low_db,
            ..Self::new(Rat::Umts, in_band_of(serving, carrier.uarfcn)?, carrier.priority, criterion)
        })
    }

    fn of_sib19(frequency: &EutraFrequency, t_reselection_s: u8) -> Self {
        let criterion = Criterion::above(frequency.q_rx_lev_min_dbm);
        Self {
            t_reselection_s,
            thresh_x_high_db: frequency.thresh_x_high_db,
            thresh_x_low_db: frequency.thresh_x_low_db,
            ..Self::new(Rat::Lte, frequency.earfcn, Some(frequency.priority), criterion)
        }
    }
}

/// The UE supports one band.
fn in_band_of(serving: CellId, uarfcn: Uarfcn) -> Option<Earfcn> {
    uarfcn.carrier(serving.earfcn.band()?)
}

impl Rules {
    /// TS 36.304 §5.2.4.7.
    pub(super) fn of_eutra(id: CellId, blocks: &acquisition::Blocks) -> Option<Self> {
        let sib3 = blocks.sib3.as_ref()?;
        let trigger = |threshold: Option<u8>| threshold.map_or(Trigger::Always, Trigger::Srxlev);
        let own = Carrier {
            trigger: trigger(sib3.s_intra_search_db),
            t_reselection_s: sib3.t_reselection_s,
            cells: blocks.sib4.clone().unwrap_or_default(),
            ..Carrier::new(id.rat, id.earfcn, Some(sib3.priority), Criterion::above(sib3.q_rx_lev_min_dbm))
        };
        let eutra = blocks.sib5.iter().flat_map(|sib5| &sib5.carriers);
        let eutra =
            eutra.filter(|other| other.earfcn != id.earfcn).map(|other| Carrier::of_sib5(id.rat, other));
        let utra = blocks.sib6.iter().flat_map(|sib6| {
            sib6.carriers.iter().filter_map(|carrier| Carrier::of_sib6(id, carrier, sib6.t_reselection_s))
        });
        let trigger = trigger(sib3.s_non_intra_search_db);
        let others = eutra.chain(utra).map(|carrier| Carrier { trigger, ..carrier });
        Some(Self {
            priority: sib3.priority,
            q_hyst_db: sib3.q_hyst_db,
            thresh_serving_low_db: sib3.thresh_serving_low_db,
            carriers: std::iter::once(own).chain(others).collect(),
        })
    }

    /// TS 25.304 §5.2.6.1.1 and §5.2.6.1.2a. The cells of SIB11 are ranked together, whatever their carrier.
    pub(super) fn of_utra(id: CellId, blocks: &umts::Blocks) -> Self {
        let umts::Blocks { sib3, sib19, .. } = blocks;
        let priority = sib19.as_ref().map_or(0, |sib19| sib19.priority);
        let utra = utra_neighbours(id, blocks).into_iter().map(|(earfcn, codes)| {
            let threshold = if earfcn == id.earfcn { sib3.s_intra_search_db } else { sib3.s_inter_search_db };
            Carrier {
                trigger: threshold.map_or(Trigger::Always, Trigger::Squal),
                t_reselection_s: sib3.t_reselection_s,
                listed: Some(codes),
                ..Carrier::new(Rat::Umts, earfcn, Some(priority), blocks.criterion())
            }
        });
        let eutra = sib19.iter().flat_map(|sib19| {
            let trigger = Trigger::Srxlev(sib19.s_priority_search1_db);
            let carriers = sib19.eutra.iter().map(|other| Carrier::of_sib19(other, sib3.t_reselection_s));
            carriers.map(move |carrier| Carrier { trigger, ..carrier })
        });
        Self {
            priority,
            q_hyst_db: sib3.q_hyst_db,
            thresh_serving_low_db: sib19.as_ref().map_or(0, |sib19| sib19.thresh_serving_low_db),
            carriers: utra.chain(eutra).collect(),
        }
    }
}

/// The neighbours in SIB11, by carrier.
fn utra_neighbours(id: CellId, blocks: &umts::Blocks) -> Vec<(Earfcn, Vec<Pci>)> {
    let Some(sib11) = &blocks.sib11 else { return Vec::new() };
    let intra = sib11.intra_frequency.iter().map(|&code| (id.earfcn, code));
    let inter =
        sib11.inter_frequency.iter().filter_map(|&(uarfcn, code)| Some((in_band_of(id, uarfcn)?, code)));
    let mut cells: Vec<(Earfcn, ScramblingCode)> = intra.chain(inter).collect();
    cells.retain(|&(earfcn, code)| (earfcn, Pci(code.0)) != (id.earfcn, id.pci));
    cells.sort_by_key(|(earfcn, _)| earfcn.0);
    let carriers = cells.chunk_by(|a, b| a.0 == b.0);
    carriers.map(|cells| (cells[0].0, cells.iter().map(|(_, code)| Pci(code.0)).collect())).collect()
}
