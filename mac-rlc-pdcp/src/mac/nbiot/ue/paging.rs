//! The receiver's cycle in idle mode (TS 36.304 §7).

use cellbench_phy::nbiot::downlink::{Dci, Decoder, Reception, SoftBits};
use cellbench_types::nbiot::PcchConfig;
use cellbench_types::{Rnti, Tti};

use super::Schedule;
use super::npdsch::Assignment;
use super::search_space::{Kind, Monitor};

/// The first paging occasion of a UE at or after `from`.
pub(super) fn next_occasion(config: PcchConfig, ue_id: u16, from: Tti) -> Tti {
    let (frames, ue_id) = (u64::from(config.default_paging_cycle).max(1), u64::from(ue_id));
    // The paging frames in a cycle, and the occasions in each of them.
    let n = (frames >> config.nb_log2.min(0).unsigned_abs().min(16)).max(1);
    let subframes: &[u64] = match config.nb_log2 {
        ..=0 => &[9],
        1 => &[4, 9],
        _ => &[0, 4, 5, 9],
    };
    let offset = 10 * (frames / n) * (ue_id % n) + subframes[(ue_id / n) as usize % subframes.len()];
    Tti(offset + from.0.saturating_sub(offset).next_multiple_of(10 * frames))
}

/// One paging occasion, from the search space to the message.
pub struct PagingOccasion {
    stage: Stage,
}

enum Stage {
    Npdcch(Monitor),
    Npdsch(Assignment, SoftBits),
}

impl PagingOccasion {
    /// The first at or after `from`.
    pub fn new(config: PcchConfig, ue_id: u16, from: Tti, schedule: &Schedule) -> Self {
        let k0 = next_occasion(config, ue_id, from);
        Self { stage: Stage::Npdcch(Monitor::new(Kind::Paging, config.npdcch_repetitions, k0, schedule)) }
    }

    /// `None` once it is over.
    pub fn next_subframe(&self) -> Option<Tti> {
        match &self.stage {
            Stage::Npdcch(monitor) => monitor.next_subframe(),
            Stage::Npdsch(assignment, _) => assignment.next_subframe(),
        }
    }

    /// Takes the [next subframe](Self::next_subframe), and gives the PCCH message that it completes.
    pub fn receive(&mut self, schedule: &Schedule, reception: &mut Reception) -> Option<Vec<u8>> {
        let mut decoder = Decoder::default();
        match &mut self.stage {
            Stage::Npdcch(monitor) => {
                let detection = monitor.receive(reception, &[Rnti::PAGING], &mut decoder)?;
                let Dci::N2(dci) = detection.dci else { return None };
                let assignment = Assignment::new(detection, dci.size, 0, schedule)?;
                let soft = SoftBits::for_npdsch(assignment.params.tbs_bits);
                self.stage = Stage::Npdsch(assignment, soft);
                None
            }
            Stage::Npdsch(assignment, soft) => {
                assignment.receive(reception, soft).then(|| decoder.npdsch(soft))?
            }
        }
    }
}
