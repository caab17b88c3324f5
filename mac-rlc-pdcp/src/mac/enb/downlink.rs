//! One UE's downlink: asynchronous HARQ (TS 36.321 §5.3.2) and the choice of resources.

use cellbench_phy::lte::downlink::{Allocation, CceLocation, DownlinkAssignment, PrbRange};
use cellbench_types::{Direction, Rnti, Tti};

use super::link::{MAX_WIDTH, PowerLoop, RateControl, Size};
use super::plan::{Plan, Search};
use super::{Cell, HARQ_DELAY, HARQ_PROCESSES, REDUNDANCY_VERSIONS};
use crate::mac::pdu::{DownlinkControl, PduBuilder};

/// A code rate of one half, which a co-channel cell 6 dB down does not disturb whatever the CQI says.
const MAX_MCS: u8 = 7;
const MIN_WIDTH: usize = 2;
/// Enough to outlast a UE that is deaf for 150 ms.
const MAX_TRANSMISSIONS: u8 = 20;

/// What a block is for, beyond RLC's data.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Content {
    Data,
    /// With a timing advance command.
    TimingAdvance,
    /// It cannot be segmented.
    Msg4,
}

#[derive(Clone, Copy, Debug)]
struct Block {
    content: Content,
    size: Size,
    /// The highest code rate at which it may be sent, in bits per resource element.
    max_rate: f32,
    transmissions: u8,
    /// How many of them the UE has answered with a NACK.
    nacks: u8,
    /// When and on which PUCCH resource the answer is due. None while the block awaits its retransmission.
    feedback: Option<(Tti, u16)>,
}

#[derive(Default)]
struct Process {
    ndi: bool,
    block: Option<Block>,
    bytes: Vec<u8>,
}

#[derive(Default)]
pub(super) struct Downlink {
    processes: [Process; HARQ_PROCESSES],
    /// Processes are used in turn. One whose block the UE never saw has an ambiguous NDI, and so is not reused soon.
    next_process: usize,
    pub(super) rate: RateControl,
    pub(super) pucch_power: PowerLoop,
}

impl Downlink {
    pub(super) fn is_idle(&self) -> bool {
        self.processes.iter().all(|process| process.block.is_none())
    }

    /// The process that is acknowledged in `tti`, and its PUCCH resource.
    fn answered_in(&self, tti: Tti) -> Option<(usize, u16)> {
        self.processes.iter().enumerate().find_map(|(index, process)| {
            process.block?.feedback.filter(|&(at, _)| at == tti).map(|(_, resource)| (index, resource))
        })
    }

    pub(super) fn ack_resource(&self, tti: Tti) -> Option<u16> {
        self.answered_in(tti).map(|(_, resource)| resource)
    }

    /// `ack` is None for DTX. Returns the content of a block that HARQ has finished with.
    pub(super) fn handle_feedback(&mut self, tti: Tti, ack: Option<bool>) -> Option<Content> {
        let slot = &mut self.processes[self.answered_in(tti)?.0].block;
        let block = slot.as_mut()?;
        if let Some(decoded) = ack.filter(|_| block.nacks == 0) {
            self.rate.handle_first_transmission(decoded);
        }
        block.feedback = None;
        block.nacks += u8::from(ack == Some(false));
        slot.take_if(|block| ack == Some(true) || block.transmissions >= MAX_TRANSMISSIONS)
            .map(|block| block.content)
    }

    /// Repeats a block if one is waiting and there is room. Says whether one was waiting.
    pub(super) fn retransmit(&mut self, tti: Tti, rnti: Rnti, cell: &mut Cell) -> bool {
        let waiting = self.in_turn().find_map(|index| {
            self.processes[index].block.filter(|block| block.feedback.is_none()).map(|block| (index, block))
        });
        let Some((index, block)) = waiting else { return false };
        let search = if block.nacks < block.transmissions { Search::Strongest } else { Search::Usual };
        let prbs = place(&cell.plan, block.size, block.max_rate);
        if let Some((location, prbs)) = find_pdcch(tti, rnti, search, cell).zip(prbs) {
            tracing::debug!(%rnti, %tti, block.transmissions, block.nacks, "downlink HARQ retransmission");
            self.transmit(index, block, rnti, location, prbs, cell);
        }
        true
    }

    /// Sends a new block if there is room: as much of `wanted` bytes as fits, which `fill` supplies. None if not.
    pub(super) fn send(
        &mut self,
        rnti: Rnti,
        content: Content,
        wanted: usize,
        cell: &mut Cell,
        fill: impl FnOnce(&mut PduBuilder<DownlinkControl>),
    ) -> Option<()> {
        let index = self.in_turn().find(|&index| self.processes[index].block.is_none())?;
        let whole = content == Content::Msg4;
        let max_mcs = if whole { MAX_MCS } else { self.rate.max_mcs().min(MAX_MCS) };
        let search = if max_mcs == 0 { Search::Strongest } else { Search::Usual };
        let location = find_pdcch(cell.plan.subframe().tti, rnti, search, cell)?;

        // The PBCH and the synchronisation signals take resource elements away, which a lower MCS makes up for.
        let max_rate = nominal_rate(max_mcs);
        let widths = MIN_WIDTH..=cell.plan.widest().min(MAX_WIDTH);
        let (size, prbs) = (0..=max_mcs).rev().find_map(|mcs| {
            let size =
                Size::choose(wanted, mcs, widths.clone()).filter(|size| !whole || size.bytes() >= wanted)?;
            Some((size, place(&cell.plan, size, max_rate)?))
        })?;

        cell.builder.start(size.bytes());
        fill(&mut cell.builder);
        if cell.builder.is_empty() {
            return None;
        }
        let process = &mut self.processes[index];
        cell.builder.finish(&mut process.bytes);
        cell.report_pdu(Direction::Downlink, rnti, &process.bytes);
        process.ndi = !process.ndi;
        self.next_process = (index + 1) % HARQ_PROCESSES;
        let block = Block { content, size, max_rate, transmissions: 0, nacks: 0, feedback: None };
        self.transmit(index, block, rnti, location, prbs, cell);
        Some(())
    }

    /// The processes, from the one that was used longest ago.
    fn in_turn(&self) -> impl Iterator<Item = usize> + use<> {
        (self.next_process..HARQ_PROCESSES).chain(0..self.next_process)
    }

    /// Each DCI names the size in full, and the redundancy version moves on only after a NACK: the UE may have missed
    /// all that went before.
    fn transmit(
        &mut self,
        index: usize,
        block: Block,
        rnti: Rnti,
        location: CceLocation,
        prbs: PrbRange,
        cell: &mut Cell,
    ) {
        let (process, tti) = (&mut self.processes[index], cell.plan.subframe().tti);
        let assignment = DownlinkAssignment {
            allocation: Allocation::Localised(prbs),
            mcs: block.size.mcs,
            harq_process: index as u8,
            ndi: process.ndi,
            rv: REDUNDANCY_VERSIONS[usize::from(block.nacks) % 4],
            tpc: self.pucch_power.command(tti),
        };
        cell.plan.push_pdsch(rnti, location, assignment, &process.bytes);
        process.block = Some(Block {
            transmissions: block.transmissions + 1,
            feedback: Some((tti + HARQ_DELAY, cell.band.ack_resource(location.first))),
            ..block
        });
    }
}

/// A bound on the code rate of this MCS in a subframe that carries nothing else, in bits per resource element.
fn nominal_rate(mcs: u8) -> f32 {
    0.4 + 0.11 * f32::from(mcs)
}

fn place(plan: &Plan, size: Size, max_rate: f32) -> Option<PrbRange> {
    plan.find_prbs(size.n_prb).filter(|&prbs| plan.code_rate(size.bytes(), prbs) <= max_rate)
}

fn find_pdcch(tti: Tti, rnti: Rnti, search: Search, cell: &Cell) -> Option<CceLocation> {
    cell.plan
        .find_pdcch(rnti, search, |location| cell.band.is_clear_for_ack(tti + HARQ_DELAY, location.first))
}
