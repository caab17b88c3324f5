//! The HARQ processes of both directions (TS 36.321 §5.3.2, §5.4.2).

use cellbench_phy::lte::downlink::{DownlinkAssignment, UplinkGrant};
use cellbench_phy::lte::uplink::PuschParams;
use cellbench_types::{Bandwidth, Rnti, Tti};

use super::{Combining, Downlink};

pub(super) const PROCESSES: usize = 8;
/// From a downlink subframe to the uplink subframe that it governs, and from a PUSCH to its PHICH.
pub const UPLINK_DELAY: u64 = 4;
/// The highest I_MCS that gives a transport block size.
pub(super) const MAX_NEW_MCS: u8 = 28;

#[derive(Clone, Copy)]
struct DownlinkBlock {
    ndi: bool,
    tbs_bits: usize,
    decoded: bool,
}

pub(super) enum Reception {
    Decoded(Vec<u8>),
    /// The eNB missed our ACK.
    Duplicate,
    Failed,
}

#[derive(Default)]
pub(super) struct DownlinkHarq([Option<DownlinkBlock>; PROCESSES]);

impl DownlinkHarq {
    /// `None` if the assignment is inconsistent, and so to be discarded (TS 36.213 §7.1).
    pub(super) fn receive(
        &mut self,
        assignment: DownlinkAssignment,
        bandwidth: Bandwidth,
        rnti: Rnti,
        downlink: &mut impl Downlink,
    ) -> Option<Reception> {
        let process = usize::from(assignment.harq_process) % PROCESSES;
        let earlier = self.0[process].filter(|block| block.ndi == assignment.ndi);
        let params = assignment.pdsch(bandwidth, rnti, earlier.map(|block| block.tbs_bits)).ok()?;
        let earlier = earlier.filter(|block| block.tbs_bits == params.tbs_bits);
        if earlier.is_some_and(|block| block.decoded) {
            return Some(Reception::Duplicate);
        }
        let pdu = downlink.pdsch(&params, Some(Combining { process, new_data: earlier.is_none() }));
        self.0[process] =
            Some(DownlinkBlock { ndi: assignment.ndi, tbs_bits: params.tbs_bits, decoded: pdu.is_some() });
        Some(pdu.map_or(Reception::Failed, Reception::Decoded))
    }
}

/// Where the grant of a transport block came from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Origin {
    Pdcch,
    /// The response to a dedicated preamble.
    Response,
    Msg3,
}

/// The content of an uplink HARQ buffer.
#[derive(Clone)]
pub(super) struct UplinkBlock {
    pub(super) origin: Origin,
    /// Of the latest transmission, and its subframe.
    pub(super) params: PuschParams,
    pub(super) sent: Tti,
    pub(super) payload: Vec<u8>,
    /// How many more turns the process has before its buffer is flushed.
    pub(super) turns_left: u8,
    pub(super) acknowledged: bool,
}

impl UplinkBlock {
    /// Uses the process's turn in `tti`, and says whether the block is sent again in it.
    pub(super) fn take_turn(&mut self, tti: Tti, grant: Option<UplinkGrant>) -> bool {
        self.turns_left = self.turns_left.saturating_sub(1);
        self.params = match grant {
            Some(grant) => PuschParams {
                prb_start: grant.prbs.start as u8,
                n_prb: grant.prbs.len as u8,
                dmrs_cyclic_shift: grant.cyclic_shift,
                ..self.params.retransmission(self.sent, grant.mcs.saturating_sub(MAX_NEW_MCS))
            },
            None if self.acknowledged => return false,
            // The redundancy versions go 0, 2, 3, 1.
            None => self.params.retransmission(self.sent, [2, 0, 3, 1][usize::from(self.params.rv & 3)]),
        };
        (self.sent, self.acknowledged) = (tti, false);
        true
    }
}

#[derive(Default)]
pub(super) struct UplinkProcess {
    pub(super) ndi: bool,
    pub(super) block: Option<UplinkBlock>,
}

impl UplinkProcess {
    /// Whether this grant for the C-RNTI is for a new transmission.
    pub(super) fn is_new(&self, grant: UplinkGrant) -> bool {
        grant.ndi != self.ndi || self.block.is_none()
    }
}

#[derive(Default)]
pub(super) struct UplinkHarq([UplinkProcess; PROCESSES]);

impl UplinkHarq {
    /// The process whose turn is in uplink subframe `tti`.
    pub(super) fn process(&mut self, tti: Tti) -> &mut UplinkProcess {
        &mut self.0[tti.0 as usize % PROCESSES]
    }

    pub(super) fn flush(&mut self, which: impl Fn(Origin) -> bool) {
        for process in &mut self.0 {
            process.block.take_if(|block| which(block.origin));
        }
    }
}
