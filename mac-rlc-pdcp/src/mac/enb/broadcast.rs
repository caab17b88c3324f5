//! System information (TS 36.331 §5.2.1.2, §5.2.3) and paging (TS 36.304 §7).

use cellbench_types::lte::SiSchedule;
use cellbench_types::{Direction, Rnti, Tti};

use super::plan::{CommonSize, Plan};
use super::{BroadcastTooLong, Cell, Indication, REDUNDANCY_VERSIONS};

const SIB1_PERIOD: u64 = 20;
const SIB1_SUBFRAME: u8 = 5;
/// A subframe without synchronisation signals or PBCH.
const PLAIN_SUBFRAME: u8 = 1;
/// An SI message goes out once in each redundancy version.
const SI_REPETITIONS: u8 = 4;

/// A message, padded to its transport block.
struct Block {
    size: CommonSize,
    bytes: Vec<u8>,
    reported: bool,
}

impl Block {
    fn new(plan: &Plan, message: &[u8], subframe: u8) -> Result<Self, BroadcastTooLong> {
        let size = plan.broadcast_size(message.len(), subframe)?;
        let mut bytes = message.to_vec();
        bytes.resize(size.bytes, 0);
        Ok(Self { size, bytes, reported: false })
    }

    /// `k` selects the redundancy version as in TS 36.321 §5.3.1.
    fn send(&mut self, cell: &mut Cell, rnti: Rnti, k: u64) -> bool {
        let sent = cell.plan.push_common(rnti, self.size, REDUNDANCY_VERSIONS[k as usize % 4], &self.bytes);
        if sent && !std::mem::replace(&mut self.reported, true) {
            cell.report_pdu(Direction::Downlink, rnti, &self.bytes);
        }
        sent
    }
}

struct Page {
    ue_id: u16,
    occasion: Tti,
    block: Block,
}

pub(super) struct Broadcast {
    schedule: SiSchedule,
    sib1: Block,
    si_messages: Vec<Block>,
    pages: Vec<Page>,
}

impl Broadcast {
    pub(super) fn new(
        plan: &Plan,
        schedule: &SiSchedule,
        sib1: &[u8],
        si_messages: &[Vec<u8>],
    ) -> Result<Self, BroadcastTooLong> {
        let si_messages = si_messages.iter().map(|message| Block::new(plan, message, PLAIN_SUBFRAME));
        Ok(Self {
            schedule: schedule.clone(),
            sib1: Block::new(plan, sib1, SIB1_SUBFRAME)?,
            si_messages: si_messages.collect::<Result<_, _>>()?,
            pages: Vec::new(),
        })
    }

    pub(super) fn reset(&mut self) {
        self.pages.clear();
    }

    pub(super) fn page(
        &mut self,
        cell: &Cell,
        from: Tti,
        ue_id: u16,
        message: &[u8],
    ) -> Result<(), BroadcastTooLong> {
        let occasion = cell.config.common.pcch.next_occasion(ue_id, from);
        self.pages.push(Page {
            ue_id,
            occasion,
            block: Block::new(&cell.plan, message, occasion.subframe())?,
        });
        Ok(())
    }

    pub(super) fn schedule(&mut self, tti: Tti, cell: &mut Cell) {
        self.send_page(tti, cell);
        if tti.0 % SIB1_PERIOD == u64::from(SIB1_SUBFRAME) {
            self.sib1.send(cell, Rnti::SI, tti.0 / SIB1_PERIOD);
        } else if let Some((index, passed)) = self.schedule.window_at(tti) {
            // A window of 5 ms or more begins in subframe 0 or 5, where there is little room.
            let first = u8::from(self.schedule.window_length > SI_REPETITIONS);
            if let Some(message) = self.si_messages.get_mut(index)
                && (first..first + SI_REPETITIONS).contains(&passed)
            {
                message.send(cell, Rnti::SI, passed.into());
            }
        }
    }

    /// An occasion holds one message. Another one for it waits a cycle.
    fn send_page(&mut self, tti: Tti, cell: &mut Cell) {
        let Some(index) = self.pages.iter().position(|page| page.occasion == tti) else { return };
        if self.pages[index].block.send(cell, Rnti::PAGING, 0) {
            self.pages.remove(index);
            cell.indications.push_back(Indication::Paged);
        }
        for page in self.pages.iter_mut().filter(|page| page.occasion == tti) {
            page.occasion = cell.config.common.pcch.next_occasion(page.ue_id, tti + 1);
        }
    }
}
