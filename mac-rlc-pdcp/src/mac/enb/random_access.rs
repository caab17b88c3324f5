//! From the preamble to the grant for Msg3 (TS 36.321 §5.1.4, TS 36.213 §6.1.1).

use std::collections::VecDeque;
use std::ops::Range;

use cellbench_phy::lte::downlink::RarGrant;
use cellbench_phy::lte::uplink::{PrachDetection, prach_subframes};
use cellbench_types::lte::CommonConfig;
use cellbench_types::{Direction, Rnti, Tti};

use super::link::Size;
use super::plan::CommonSize;
use super::ue::Ue;
use super::{Cell, MAX_UES};
use crate::mac::pdu::Rar;

/// The C-RNTIs above these are left for handovers.
const TEMPORARY_RNTIS: Range<u16> = 0x1001..0xf000;
/// From the end of the preamble to the start of the window.
const WINDOW_DELAY: u64 = 3;
const MSG3_DELAY: u64 = 6;
/// 88 bits: room for the longest CCCH message, or for a C-RNTI with a buffer report and an RLC status.
const MSG3_SIZE: Size = Size { mcs: 1, n_prb: 3 };
/// TS 36.213 Table 6.2-1.
const TPC_0_DB: u8 = 3;

/// A preamble that awaits its response.
#[derive(Clone, Copy)]
struct Request {
    ra_rnti: Rnti,
    preamble: u8,
    timing_advance: u16,
    window_end: Tti,
}

pub(super) struct RandomAccess {
    requests: VecDeque<Request>,
    next_rnti: u16,
    size: CommonSize,
    block: Vec<u8>,
}

impl RandomAccess {
    pub(super) fn new() -> Self {
        Self {
            requests: VecDeque::with_capacity(MAX_UES),
            next_rnti: TEMPORARY_RNTIS.start,
            size: CommonSize::holding(Rar::BYTES).expect("the smallest sizes hold one response"),
            block: Vec::with_capacity(Rar::BYTES),
        }
    }

    pub(super) fn reset(&mut self) {
        self.requests.clear();
    }

    pub(super) fn handle_preamble(&mut self, start: Tti, detection: &PrachDetection, common: &CommonConfig) {
        let last = start + (prach_subframes(common.prach) as u64 - 1);
        if self.requests.len() < MAX_UES {
            self.requests.push_back(Request {
                ra_rnti: Rnti::random_access(start.subframe()),
                preamble: detection.preamble,
                timing_advance: detection.timing_advance(),
                window_end: last + WINDOW_DELAY + common.rach.ra_response_window_size.into(),
            });
        }
    }

    /// Answers one preamble in a subframe: a UE goes on listening until it finds its own.
    pub(super) fn schedule(&mut self, tti: Tti, cell: &mut Cell, ues: &mut Vec<Ue>) {
        while let Some(&request) = self.requests.front() {
            let owner = ues.iter().position(|ue| ue.has_preamble(request.preamble));
            let contends =
                request.preamble < cell.config.common.rach.number_of_ra_preambles && ues.len() < MAX_UES;
            if tti < request.window_end && (owner.is_some() || contends) {
                if self.respond(tti, request, owner, cell, ues).is_some() {
                    self.requests.pop_front();
                }
                return;
            }
            tracing::debug!(preamble = request.preamble, %tti, "a preamble stays unanswered");
            self.requests.pop_front();
        }
    }

    /// None if this subframe has no room for the response, or a later one none for Msg3.
    fn respond(
        &mut self,
        tti: Tti,
        request: Request,
        owner: Option<usize>,
        cell: &mut Cell,
        ues: &mut Vec<Ue>,
    ) -> Option<()> {
        let msg3_at = tti + MSG3_DELAY;
        let prbs = cell.band.find(msg3_at, MSG3_SIZE.n_prb)?;
        let grant =
            RarGrant { prbs, mcs: MSG3_SIZE.mcs, tpc: TPC_0_DB, uplink_delay: false, cqi_request: false };
        let rnti = owner.map_or_else(|| self.free_rnti(ues), |index| ues[index].rnti());
        let response = Rar {
            preamble: request.preamble,
            timing_advance: request.timing_advance,
            grant: grant.pack(cell.config.bandwidth).ok()?,
            temporary_c_rnti: rnti,
        };
        Rar::write_pdu(&[response], self.size.bytes, &mut self.block);
        cell.plan.push_common(request.ra_rnti, self.size, 0, &self.block).then_some(())?;
        cell.report_pdu(Direction::Downlink, request.ra_rnti, &self.block);
        tracing::debug!(preamble = request.preamble, %rnti, %tti, "random access response");

        let index = owner.unwrap_or_else(|| {
            self.next_rnti = rnti.0 + 1;
            ues.push(Ue::contending(tti, rnti));
            ues.len() - 1
        });
        ues[index].expect_msg3(msg3_at, prbs, MSG3_SIZE.mcs, cell);
        Some(())
    }

    fn free_rnti(&self, ues: &[Ue]) -> Rnti {
        let mut rntis = (self.next_rnti..TEMPORARY_RNTIS.end).chain(TEMPORARY_RNTIS).map(Rnti);
        rntis.find(|&rnti| ues.iter().all(|ue| ue.rnti() != rnti)).expect("there are far more RNTIs than UEs")
    }
}
