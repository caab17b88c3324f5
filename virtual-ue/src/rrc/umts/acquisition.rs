//! The system information of a UTRA cell, and its acquisition (§8.1.1).

use std::time::Duration;

use cellbench_rrc::umts::{Block, Mib, Reassembly, Sib, Sib1, Sib3, Sib11, Sib19};
use cellbench_types::umts::{CommonConfig, TransportBlock};
use cellbench_types::{Lai, Rai};

use crate::lower::umts::sap::LowerRequest;
use crate::nas::sap::{Area, RoutingArea};
use crate::rrc::cell::{self, Access, Barring, Cell, CellId, Criterion};
use crate::rrc::rules::Rules;
use crate::rrc::timers::Timer;
use crate::rrc::{Rrc, or_log};

/// How many periods of the rarest block may pass in vain.
const PERIODS: u32 = 3;
/// The shortest Tbarred: the UE rather looks once too often.
const BARRING: Barring = Barring { time: Duration::from_secs(10), covers_carrier: false };

#[derive(Clone)]
pub(in crate::rrc) struct Blocks {
    mib: Mib,
    pub(super) sib1: Sib1,
    pub(in crate::rrc) sib3: Sib3,
    /// SIB5 and SIB7.
    pub(super) common: CommonConfig,
    pub(in crate::rrc) sib11: Option<Sib11>,
    pub(in crate::rrc) sib19: Option<Sib19>,
}

impl Blocks {
    /// `None` until all that the MIB schedules is there, and for good if a block that access needs is not among that.
    fn new(mib: &Mib, sibs: &[Sib]) -> Option<Self> {
        if !mib.schedule.iter().all(|entry| sibs.iter().any(|sib| sib.number() == entry.sib)) {
            return None;
        }
        let (mut sib1, mut sib3, mut sib5, mut sib7, mut sib11, mut sib19) = Default::default();
        for sib in sibs.iter().cloned() {
            match sib {
                Sib::Sib1(sib) => sib1 = Some(sib),
                Sib::Sib3(sib) => sib3 = Some(sib),
                Sib::Sib5(sib) => sib5 = Some(sib.common),
                Sib::Sib7(sib) => sib7 = Some(sib.ul_interference_dbm),
                Sib::Sib11(sib) => sib11 = Some(sib),
                Sib::Sib19(sib) => sib19 = Some(sib),
            }
        }
        let common = CommonConfig { ul_interference_dbm: sib7?, ..sib5? };
        Some(Self { mib: mib.clone(), sib1: sib1?, sib3: sib3?, common, sib11, sib19 })
    }

    pub(in crate::rrc) fn criterion(&self) -> Criterion {
        Criterion {
            q_rx_lev_min_dbm: self.sib3.q_rx_lev_min_dbm,
            q_qual_min_db: Some(self.sib3.q_qual_min_db),
            p_max_dbm: Some(self.sib3.max_ul_power_dbm),
        }
    }

    pub(super) fn value_tag(&self) -> u8 {
        self.mib.value_tag
    }

    fn into_cell(self, id: CellId) -> Cell {
        let Sib1 { lac, rac, combined_procedures, imsi_attach, t3212_decihours, .. } = self.sib1;
        let rai = Rai { lai: Lai { plmn: self.mib.plmn, lac }, rac };
        let access = Access {
            areas: vec![Area::Routing(RoutingArea {
                rai,
                combined_procedures,
                imsi_attach,
                t3212_decihours,
            })],
            reserved: Vec::new(),
            barring: self.sib3.cell_barred.then_some(BARRING),
            criterion: self.criterion(),
        };
        Cell {
            id,
            access,
            rules: Some(Rules::of_utra(id, &self)),
            blocks: cell::Blocks::Utra(Box::new(self)),
        }
    }
}

#[derive(Default)]
struct Reading {
    reassembly: Reassembly,
    mib: Option<Mib>,
    sibs: Vec<Sib>,
}

#[derive(Default)]
pub(super) struct Reader {
    current: Reading,
    /// Every cell read since the UE was switched on. Its blocks stay valid while its MIB is unchanged (§8.1.1.5).
    known: Vec<(CellId, Blocks)>,
}

impl Reader {
    /// Gives the MIB if it is a new one.
    fn store(&mut self, block: Block) -> Option<&Mib> {
        let Reading { mib, sibs, .. } = &mut self.current;
        match block {
            Block::Mib(new) if mib.as_ref() == Some(&new) => None,
            Block::Mib(new) => {
                if mib.is_some() {
                    sibs.clear();
                }
                Some(mib.insert(new))
            }
            Block::Sib(new) => {
                sibs.retain(|sib| sib.number() != new.number());
                sibs.push(new);
                None
            }
        }
    }

    fn blocks(&mut self, id: CellId) -> Option<Blocks> {
        let mib = self.current.mib.as_ref()?;
        if let Some((_, blocks)) =
            self.known.iter().find(|(known, blocks)| *known == id && blocks.mib == *mib)
        {
            return Some(blocks.clone());
        }
        let blocks = Blocks::new(mib, &self.current.sibs)?;
        self.known.retain(|(known, _)| *known != id);
        self.known.push((id, blocks.clone()));
        Some(blocks)
    }
}

impl Rrc {
    /// Before each cell that a scan reads.
    pub(in crate::rrc) fn restart_bch_reading(&mut self) {
        self.umts.reader.current = Reading::default();
    }

    pub(super) fn on_bch(&mut self, payload: &TransportBlock) {
        let Some(id) = self.candidate_being_read() else { return };
        self.tuned = Some(id);
        let reader = &mut self.umts.reader;
        for block in or_log(reader.current.reassembly.handle(payload)).into_iter().flatten() {
            if let Some(mib) = reader.store(block) {
                let frames = mib.schedule.iter().map(|entry| u32::from(entry.period)).max().unwrap_or(0);
                self.timers.start(Timer::Acquisition, self.now, PERIODS * 10 * frames);
            }
        }
        if let Some(blocks) = reader.blocks(id) {
            self.umts.requests.push_back(LowerRequest::ReadBch(false));
            self.on_candidate(blocks.into_cell(id));
        }
    }

    pub(in crate::rrc) fn adopt_utra_cell(&mut self, cell: Cell) {
        self.cell = Some(cell);
        self.store_carriers();
        self.set_common_channels();
        self.on_candidate_ready();
    }
}
