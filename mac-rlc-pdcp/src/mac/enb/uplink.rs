//! One UE's uplink: what it has to send, its grants, and synchronous HARQ (TS 36.321 §5.4.2, TS 36.213 §8.0).

use cellbench_phy::lte::downlink::{Dci, Phich, PhichIndex, PrbRange, UplinkGrant};
use cellbench_phy::lte::transport::SoftBuffer;
use cellbench_phy::lte::uplink::{
    FirstTransmission, Measurement, PuschOutcome, PuschParams, PuschResult, UciSizes, is_valid_pusch_size,
};
use cellbench_types::lte::{BetaOffsets, MacMainConfig};
use cellbench_types::{Rnti, Tti};

use super::band::longest_run;
use super::link::{MAX_WIDTH, PowerLoop, RateControl, Size};
use super::plan::Search;
use super::{Cell, HARQ_DELAY, HARQ_PROCESSES, REDUNDANCY_VERSIONS, UplinkPhy};
use crate::mac::pdu::{BufferStatus, PowerHeadroom};

/// The last one in QPSK.
const MAX_MCS: u8 = 10;
/// Narrower reference signals tell cells apart badly and give a poor timing estimate.
const MIN_WIDTH: usize = 3;
const ROUND_TRIP: u64 = HARQ_PROCESSES as u64;
/// What a grant needs beyond the reported bytes: RLC header, MAC subheaders and a buffer status report.
const OVERHEAD: usize = 7;

#[derive(Clone, Copy, Debug)]
struct Block {
    prbs: PrbRange,
    mcs: u8,
    /// When it was first to be sent.
    created: Tti,
    /// After this subframe the UE has flushed it, whether it used its turns or not.
    last_turn: Tti,
    /// None while it is suspended, and needs a grant to go on.
    due: Option<Tti>,
    /// CURRENT_IRV.
    irv: usize,
    /// The first transmission that was not DTX.
    heard: Option<FirstTransmission>,
    is_msg3: bool,
}

impl Block {
    fn new(at: Tti, prbs: PrbRange, mcs: u8, max_transmissions: u8) -> Self {
        let last_turn = at + ROUND_TRIP * u64::from(max_transmissions.saturating_sub(1));
        Self { prbs, mcs, created: at, last_turn, due: Some(at), irv: 0, heard: None, is_msg3: false }
    }

    fn bytes(&self) -> usize {
        Size { mcs: self.mcs, n_prb: self.prbs.len }.bytes()
    }

    /// How much of the UE's buffer it takes at least.
    fn payload(&self) -> usize {
        self.bytes().saturating_sub(OVERHEAD)
    }
}

#[derive(Default)]
struct Process {
    ndi: bool,
    block: Option<Block>,
    soft: SoftBuffer,
}

/// A block that was decoded.
#[derive(Clone, Copy, Debug)]
pub(super) struct Received {
    /// The subframe that its reports describe.
    created: Tti,
    n_prb: usize,
    pub(super) measurement: Measurement,
}

pub(super) struct Uplink {
    processes: [Process; HARQ_PROCESSES],
    /// What the UE holds beyond the grants that it has been given.
    ungranted: usize,
    latest_report: Tti,
    /// What the UE's power is enough for.
    max_width: usize,
    rate: RateControl,
    pub(super) power: PowerLoop,
    pub(super) max_transmissions: u8,
}

impl Uplink {
    pub(super) fn new() -> Self {
        Self {
            processes: Default::default(),
            ungranted: 0,
            latest_report: Tti(0),
            max_width: MAX_WIDTH,
            rate: RateControl::default(),
            power: PowerLoop::default(),
            max_transmissions: MacMainConfig::default().max_harq_tx,
        }
    }

    fn blocks(&self) -> impl Iterator<Item = &Block> {
        self.processes.iter().filter_map(|process| process.block.as_ref())
    }

    pub(super) fn is_idle(&self) -> bool {
        self.blocks().next().is_none()
    }

    pub(super) fn expects(&self, tti: Tti) -> bool {
        self.processes[process_at(tti)].block.is_some_and(|block| block.due == Some(tti))
    }

    /// Sees to it that the UE is granted at least this much, unless a grant for after `now` is on its way.
    pub(super) fn request(&mut self, now: Tti, bytes: usize) {
        if self.blocks().all(|block| block.created <= now) {
            self.ungranted = self.ungranted.max(bytes);
        }
    }

    /// The UE has been through random access, with Msg3 in `msg3_at`.
    pub(super) fn restart(&mut self, msg3_at: Tti) {
        self.power = PowerLoop::default();
        self.processes[process_at(msg3_at)] = Process::default();
    }

    pub(super) fn handle_buffer_status(&mut self, received: Received, status: BufferStatus) {
        // HARQ can deliver an old report after a newer one.
        if received.created < self.latest_report {
            return;
        }
        let reported = match status {
            BufferStatus::Short { size, .. } => size.bytes(),
            BufferStatus::Truncated { size, .. } => size.bytes() + 1,
            BufferStatus::Long(sizes) => sizes.iter().map(|size| size.bytes()).sum(),
        };
        let granted =
            self.blocks().filter(|block| block.created > received.created).map(Block::payload).sum();
        self.ungranted = reported.saturating_sub(granted);
        self.latest_report = received.created;
    }

    pub(super) fn handle_power_headroom(&mut self, received: Received, headroom: PowerHeadroom) {
        let width = received.n_prb as f32 * 10f32.powf(headroom.db() / 10.0);
        self.max_width = (width as usize).clamp(MIN_WIDTH, MAX_WIDTH);
    }

    pub(super) fn expect_msg3(&mut self, at: Tti, prbs: PrbRange, mcs: u8, cell: &mut Cell) {
        let block = Block::new(at, prbs, mcs, cell.config.common.rach.max_harq_msg3_tx);
        cell.band.book(at, prbs);
        self.processes = Default::default();
        self.processes[process_at(at)].block = Some(Block { is_msg3: true, ..block });
    }

    /// Decides on the PUSCH that subframe `tti` can grant. New data gets a grant only if `open`.
    pub(super) fn schedule(&mut self, tti: Tti, rnti: Rnti, open: bool, cell: &mut Cell) {
        let at = tti + HARQ_DELAY;
        match self.processes[process_at(at)].block {
            Some(block) if block.due.is_some() => None,
            Some(block) if at > block.last_turn => {
                self.abandon(at, rnti);
                None
            }
            Some(block) => self.resume(at, rnti, block, cell),
            None if open && self.ungranted > 0 => self.grant_new(at, rnti, cell),
            None => None,
        };
    }

    fn grant_new(&mut self, at: Tti, rnti: Rnti, cell: &mut Cell) -> Option<()> {
        let widest = longest_run(cell.band.free(at)).len.min(self.max_width);
        let widths = (MIN_WIDTH..=widest).filter(|&n_prb| is_valid_pusch_size(n_prb));
        let size = Size::choose(self.ungranted + OVERHEAD, self.rate.max_mcs().min(MAX_MCS), widths)?;
        let block = Block::new(at, cell.band.find(at, size.n_prb)?, size.mcs, self.max_transmissions);
        self.grant(at, rnti, block, !self.processes[process_at(at)].ndi, Search::Usual, cell)?;
        self.ungranted = self.ungranted.saturating_sub(block.payload().max(1));
        Some(())
    }

    /// The grant names the size in full, with redundancy version 0, so it also serves a UE that missed the first one.
    fn resume(&mut self, at: Tti, rnti: Rnti, block: Block, cell: &mut Cell) -> Option<()> {
        let prbs = if cell.band.is_free(at, block.prbs) {
            block.prbs
        } else {
            cell.band.find(at, block.prbs.len)?
        };
        let search = if block.is_msg3 { Search::Common } else { Search::Strongest };
        let block = Block { prbs, due: Some(at), irv: 0, ..block };
        self.grant(at, rnti, block, self.processes[process_at(at)].ndi, search, cell)
    }

    fn grant(
        &mut self,
        at: Tti,
        rnti: Rnti,
        block: Block,
        ndi: bool,
        search: Search,
        cell: &mut Cell,
    ) -> Option<()> {
        let location = cell.plan.find_pdcch(rnti, search, |_| true)?;
        let grant = UplinkGrant {
            hopping: None,
            prbs: block.prbs,
            mcs: block.mcs,
            ndi,
            tpc: self.power.command(cell.plan.subframe().tti),
            cyclic_shift: 0,
            cqi_request: false,
        };
        cell.plan.push_pdcch(rnti, location, Dci::Uplink(grant));
        cell.band.book(at, block.prbs);
        let process = &mut self.processes[process_at(at)];
        (process.ndi, process.block) = (ndi, Some(block));
        Some(())
    }

    /// RLC recovers the data.
    fn abandon(&mut self, tti: Tti, rnti: Rnti) {
        let process = &mut self.processes[process_at(tti)];
        if let Some(block) = process.block.take() {
            tracing::debug!(%rnti, %tti, heard = block.heard.is_some(), "uplink HARQ gives up");
            // A UE that missed every grant still has the old NDI, and what it wanted to send.
            process.ndi ^= block.heard.is_none() && !block.is_msg3;
            self.ungranted = self.ungranted.max(1);
        }
    }

    /// Demodulates the PUSCH that is due in `tti`, if any, into `bytes`.
    pub(super) fn demodulate(
        &mut self,
        tti: Tti,
        rnti: Rnti,
        (uci, beta_offsets): (UciSizes, BetaOffsets),
        phy: &mut impl UplinkPhy,
        bytes: &mut Vec<u8>,
    ) -> Option<PuschResult> {
        let process = &mut self.processes[process_at(tti)];
        let block = process.block.as_mut().filter(|block| block.due == Some(tti))?;
        let (prb_start, n_prb) = (block.prbs.start as u8, block.prbs.len as u8);
        let params = PuschParams {
            rv: REDUNDANCY_VERSIONS[block.irv % 4],
            first: block.heard,
            beta_offsets,
            ..PuschParams::new(rnti, prb_start, n_prb, block.mcs)
        };
        // Msg3 carries no control information (TS 36.213 §7.2.2, §10.1).
        let result = phy.pusch(
            &params,
            if block.is_msg3 { UciSizes::default() } else { uci },
            &mut process.soft,
            bytes,
        );
        if result.outcome != PuschOutcome::Dtx && block.heard.is_none() {
            block.heard = Some(FirstTransmission { tti, prb_start, n_prb });
            self.rate.handle_first_transmission(result.outcome == PuschOutcome::Decoded);
        }
        Some(result)
    }

    /// Answers the PUSCH of `tti` on the PHICH.
    pub(super) fn conclude(
        &mut self,
        tti: Tti,
        rnti: Rnti,
        result: &PuschResult,
        cell: &mut Cell,
    ) -> Option<Received> {
        let slot = &mut self.processes[process_at(tti)].block;
        let block = slot.as_mut()?;
        let index = PhichIndex::for_pusch(cell.plan.physical(), block.prbs.start, 0);
        if result.outcome == PuschOutcome::Decoded {
            cell.phichs.push(Phich { index, ack: true });
            let block = slot.take()?;
            return Some(self.measure(tti, &block, result.measurement, cell));
        }

        // A NACK has the UE repeat in place. Where that cannot be, or the UE may not know of the block, an ACK
        // suspends it until the next grant.
        let next = tti + ROUND_TRIP;
        let repeats = next <= block.last_turn
            && (result.outcome == PuschOutcome::CrcError || block.is_msg3)
            && cell.band.is_free(next, block.prbs);
        tracing::debug!(%rnti, %tti, outcome = ?result.outcome, repeats, "uplink HARQ failure");
        cell.phichs.push(Phich { index, ack: !repeats });
        block.due = repeats.then_some(next);
        if repeats {
            block.irv += 1;
            cell.band.book(next, block.prbs);
        }
        None
    }

    /// Only a block that passed its CRC is sure to be from this UE, and not from one in a co-channel cell.
    fn measure(&mut self, tti: Tti, block: &Block, measurement: Measurement, cell: &Cell) -> Received {
        // Msg3 has a power of its own.
        if !block.is_msg3 {
            self.rate.handle_sinr(measurement.sinr_db);
            if let Some(targets) = cell.power {
                self.power.measure(tti, &measurement, targets.pusch_db);
            }
        }
        Received { created: block.created, n_prb: block.prbs.len, measurement }
    }
}

fn process_at(tti: Tti) -> usize {
    (tti.0 % ROUND_TRIP) as usize
}
