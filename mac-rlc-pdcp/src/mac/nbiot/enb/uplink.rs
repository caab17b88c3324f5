//! The uplink HARQ process of one UE, and what the UE has yet to send.

use cellbench_phy::lte::transport::SoftBuffer;
use cellbench_phy::nbiot::downlink::DciN0;
use cellbench_phy::nbiot::uplink::NpuschOutcome;

use super::link::{self, MAX_I_REP};
use super::random_access::Access;

/// The upper bounds of TS 36.321 Table 6.1.3.10-1. The last level has none.
const DATA_VOLUMES: [usize; 16] = [0, 10, 14, 19, 26, 36, 49, 67, 91, 125, 171, 234, 321, 768, 1500, 1501];
/// What a report leaves out: the headers of RLC and MAC, and the next report.
const OVERHEAD_BYTES: usize = 6;
/// For a grant that was not asked for: an RLC status and a buffer status report.
const UNASKED_BYTES: usize = 11;
/// Each failure doubles the repetitions, up to this many times.
const MAX_DOUBLINGS: u8 = 3;

struct Grant {
    dci: DciN0,
    /// Transmissions that were heard but not decoded, and all that were not decoded.
    heard: u8,
    failures: u8,
}

#[derive(Default)]
pub(super) struct Uplink {
    /// By the UE's reports.
    pub(super) buffered_bytes: usize,
    pub(super) soft: SoftBuffer,
    grant: Option<Grant>,
    /// Of the last grant that the UE is known to have got.
    ndi: bool,
}

impl Uplink {
    /// From the octet before the CCCH message (§6.1.3.10).
    pub(super) fn handle_data_volume(&mut self, report: u8) {
        self.buffered_bytes = DATA_VOLUMES[usize::from(report & 0xf)];
    }

    pub(super) fn is_busy(&self) -> bool {
        self.grant.is_some()
    }

    /// Whether nothing says that the UE has anything to send.
    pub(super) fn is_unasked(&self) -> bool {
        self.buffered_bytes == 0 && self.grant.as_ref().is_none_or(|grant| grant.heard == 0)
    }

    /// Begins a transport block of this size.
    pub(super) fn begin(&mut self, dci: DciN0) {
        self.grant = Some(Grant { dci: DciN0 { ndi: !self.ndi, ..dci }, heard: 0, failures: 0 });
    }

    pub(super) fn abandon(&mut self) {
        self.grant = None;
    }

    /// The grant for the block under way, or else for a new one.
    pub(super) fn next_grant(&mut self, access: Access) -> Option<DciN0> {
        if self.grant.is_none() {
            let bytes = (self.buffered_bytes + OVERHEAD_BYTES).max(UNASKED_BYTES);
            self.begin(link::uplink_size(bytes, access.tones, access.snr_db));
        }
        let &Grant { dci, heard, failures } = self.grant.as_ref()?;
        // What was gathered from silence would only spoil the first real transmission.
        if heard == 0 {
            self.soft.clear();
        }
        Some(DciN0 { rv: heard % 2, i_rep: (dci.i_rep + failures.min(MAX_DOUBLINGS)).min(MAX_I_REP), ..dci })
    }

    pub(super) fn handle_outcome(&mut self, outcome: NpuschOutcome) {
        let Some(grant) = &mut self.grant else { return };
        grant.failures = grant.failures.saturating_add(1);
        if outcome != NpuschOutcome::Dtx {
            grant.heard = grant.heard.saturating_add(1);
            self.ndi = grant.dci.ndi;
        }
        if outcome == NpuschOutcome::Decoded {
            self.grant = None;
        }
    }
}
