//! The subframes of an assigned NPDSCH (TS 36.213 §16.4.1).

use std::collections::VecDeque;

use cellbench_phy::nbiot::downlink::{NpdschParams, NpdschSize, Part, Reception, SoftBits};
use cellbench_types::Tti;

use super::Schedule;
use super::schedule::onwards;
use super::search_space::Detection;

/// The count of the scheduling delay starts this long after the NPDCCH.
const PROCESSING: u64 = 5;
/// k0 by I_Delay, for an R_max below 128 and for others (Table 16.4.1-1).
const DELAYS: [[usize; 8]; 2] = [[0, 4, 8, 12, 16, 32, 64, 128], [0, 16, 32, 64, 128, 256, 512, 1024]];

pub(super) struct Assignment {
    pub(super) params: NpdschParams,
    /// Those still to come.
    parts: VecDeque<(Tti, Part)>,
}

impl Assignment {
    /// `None` if the DCI has a reserved value.
    pub(super) fn new(
        detection: Detection,
        size: NpdschSize,
        i_delay: u8,
        schedule: &Schedule,
    ) -> Option<Self> {
        let params = size.params(detection.rnti)?;
        let k0 = *DELAYS[usize::from(detection.r_max >= 128)].get(usize::from(i_delay))?;
        let first = onwards(detection.end + PROCESSING).filter(|&tti| schedule.is_valid(tti)).nth(k0)?;
        Some(Self { params, parts: params.parts(schedule.usable(first, detection.r_max)).collect() })
    }

    pub(super) fn next_subframe(&self) -> Option<Tti> {
        self.parts.front().map(|&(tti, _)| tti)
    }

    /// Takes the [next subframe](Self::next_subframe), and tells whether it was the last.
    pub(super) fn receive(&mut self, reception: &mut Reception, soft: &mut SoftBits) -> bool {
        if let Some((_, part)) = self.parts.pop_front() {
            reception.npdsch(&self.params, part, soft);
        }
        self.parts.is_empty()
    }
}
