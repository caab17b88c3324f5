//! One UE, from its Msg3 on.

use std::collections::VecDeque;

use cellbench_phy::nbiot::downlink::{Dci, DciN0};
use cellbench_phy::nbiot::uplink::{NpuschOutcome, NpuschParams, Receiver, Reception};
use cellbench_types::nbiot::{CoverageLevel, DedicatedConfig, NpuschConfigDedicated, SearchSpaceConfig};
use cellbench_types::{Rnti, Tti};

use super::calendar::SearchSpace;
use super::downlink::{Downlink, ack_resource};
use super::random_access::{Access, max_snr_db};
use super::uplink::Uplink;
use super::{Cell, ConfigError};
use crate::mac::enb::{Indication, LogicalChannels};
use crate::mac::pdu::{BufferStatus, DownlinkControl, Element, LCID_CCCH, UplinkControl};

/// k0 for I_Delay = 0. The NPUSCH starts after the end of the subframe that lies this far behind the NPDCCH
/// (TS 36.213 §16.5.1).
const NPUSCH_DELAY: u64 = 8;
/// From the last subframe of an NPUSCH to the first in which the UE listens again (§16.6).
const TURNAROUND: u64 = 4;
/// What TS 36.331 §11.2 gives a UE to act on RRCConnectionSetup-NB.
const SETUP_PROCESSING: u64 = 45;
/// The contention resolution identity with its subheader, and the subheader of the message.
const MSG4_OVERHEAD_BYTES: usize = 8;
const MSG3_ATTEMPTS: u8 = 4;
/// Of a grant that the UE did not ask for.
const UNASKED_ATTEMPTS: u8 = 2;
/// A UE is lost after this many failures in a row, if they have taken this many subframes.
const MAX_FAILURES: u8 = 8;
const PATIENCE: u64 = 10_000;
/// The estimate of the SNR follows a fall at once, and a rise in such steps.
const SNR_RISE_DB: f32 = 3.0;
const MIN_SNR_DB: f32 = -16.0;

#[derive(Clone, Copy, PartialEq)]
enum Phase {
    Msg3,
    /// Msg3 had a CCCH message. The contention resolution timer runs out at `until`.
    Msg4 {
        identity: [u8; 6],
        until: Tti,
    },
    /// Msg3 had the C-RNTI, and a grant is to resolve the contention.
    Returning {
        until: Tti,
    },
    Connected,
}

pub(super) struct Ue {
    rnti: Rnti,
    access: Access,
    phase: Phase,
    npdcch: Option<SearchSpaceConfig>,
    npusch: NpuschConfigDedicated,
    downlink: Downlink,
    uplink: Uplink,
    owes_status: bool,
    reception: Reception,
    /// The last subframe of the NPUSCH that is awaited, and whether it is an acknowledgement.
    awaited: Option<(Tti, bool)>,
    /// No search space that starts before this is used.
    ready: Tti,
    /// In a row, and when the first of them was.
    failures: u8,
    failing_since: Tti,
}

impl Ue {
    pub(super) fn contending(rnti: Rnti, access: Access) -> Self {
        Self {
            rnti,
            access,
            phase: Phase::Msg3,
            npdcch: None,
            npusch: NpuschConfigDedicated::default(),
            downlink: Downlink::default(),
            uplink: Uplink::default(),
            owes_status: false,
            reception: Reception::default(),
            awaited: None,
            ready: Tti(0),
            failures: 0,
            failing_since: Tti(0),
        }
    }

    pub(super) fn rnti(&self) -> Rnti {
        self.rnti
    }

    pub(super) fn access(&self) -> Access {
        self.access
    }

    pub(super) fn level(&self) -> usize {
        self.access.level
    }

    fn coverage<'a>(&self, cell: &'a Cell) -> &'a CoverageLevel {
        &cell.common.levels[self.access.level]
    }

    pub(super) fn awaits_msg3(&self) -> bool {
        self.phase == Phase::Msg3
    }

    pub(super) fn is_contending(&self) -> bool {
        self.phase != Phase::Connected
    }

    pub(super) fn is_flushed(&self) -> bool {
        !self.downlink.is_busy()
    }

    /// A UE with nothing to send or receive is never gone, however long it stays silent.
    pub(super) fn is_gone(&self, tti: Tti) -> bool {
        self.awaited.is_none()
            && match self.phase {
                Phase::Msg3 => {
                    !self.uplink.is_busy() || self.failures >= MSG3_ATTEMPTS || tti > self.ready + PATIENCE
                }
                Phase::Msg4 { until, .. } => tti > until,
                _ => self.failures >= MAX_FAILURES && tti > self.failing_since + PATIENCE,
            }
    }

    pub(super) fn configure(&mut self, config: &DedicatedConfig) {
        self.npdcch = config.npdcch.or(self.npdcch);
        self.npusch = config.npusch.unwrap_or(self.npusch);
    }

    pub(super) fn expect_status(&mut self) {
        self.owes_status = true;
    }

    /// None if the uplink is taken.
    pub(super) fn expect_msg3(&mut self, size: DciN0, earliest: Tti, cell: &mut Cell) -> Option<()> {
        self.uplink.begin(size);
        self.await_data(size, earliest, cell)
    }

    fn contention_resolution_ends(&self, tti: Tti, cell: &Cell) -> Tti {
        let level = self.coverage(cell);
        tti + SearchSpace(level.search_space).subframes(level.contention_resolution_timer_pp)
    }

    /// Takes the CCCH SDU of Msg3 with the data volume report before it, and returns the former.
    pub(super) fn admit<'a>(&mut self, tti: Tti, bytes: &'a [u8], cell: &Cell) -> Option<&'a [u8]> {
        let (&report, message) = bytes.split_first()?;
        self.phase = Phase::Msg4 {
            identity: *message.first_chunk()?,
            until: self.contention_resolution_ends(tti, cell),
        };
        self.uplink.handle_data_volume(report);
        Some(message)
    }

    pub(super) fn send_ccch(&mut self, message: &[u8], cell: &Cell) -> Result<(), ConfigError> {
        let Phase::Msg4 { identity, .. } = self.phase else { return Ok(()) };
        let block = cell.sizes.holding(
            self.rnti,
            MSG4_OVERHEAD_BYTES + message.len(),
            self.search_space(cell).0.max_repetitions,
        );
        let room = block.params.tbs_bits / 8 - MSG4_OVERHEAD_BYTES;
        if message.len() > room {
            return Err(ConfigError::TooLong { name: "the CCCH message", bytes: message.len(), room });
        }
        self.downlink.load(block, |pdu| {
            pdu.push_control(DownlinkControl::ContentionResolution(identity));
            pdu.push_sdu(LCID_CCCH, message);
        });
        Ok(())
    }

    /// The UE has come back by random access, which is how it asks for a grant. Msg3 has displaced its last block.
    pub(super) fn handle_return(&mut self, tti: Tti, access: Access, cell: &Cell) {
        if matches!(self.phase, Phase::Msg4 { .. }) {
            self.downlink.handle_ack();
        }
        self.uplink.abandon();
        (self.access, self.awaited, self.failures, self.ready) = (access, None, 0, tti + TURNAROUND);
        self.phase = Phase::Returning { until: self.contention_resolution_ends(tti, cell) };
    }

    pub(super) fn handle_pdu<'a>(
        &mut self,
        elements: impl Iterator<Item = Element<'a, UplinkControl>>,
        indications: &mut VecDeque<Indication>,
    ) {
        if matches!(self.phase, Phase::Msg4 { .. }) {
            return;
        }
        let (mut reported, mut received) = (None, 0);
        for element in elements {
            match element {
                Element::Control(UplinkControl::BufferStatus(BufferStatus::Short { size, .. })) => {
                    reported = Some(size.bytes())
                }
                Element::Sdu { lcid, bytes } if lcid != LCID_CCCH => {
                    received += bytes.len();
                    indications.push_back(Indication::Sdu { rnti: self.rnti, lcid, bytes: bytes.to_vec() });
                }
                _ => {}
            }
        }
        let left = if received == 0 { 0 } else { self.uplink.buffered_bytes.saturating_sub(received) };
        self.uplink.buffered_bytes = reported.unwrap_or(left);
    }

    /// TS 36.213 §16.6, Tables 16.4.1-4 and 16.4.1-5.
    fn search_space(&self, cell: &Cell) -> SearchSpace {
        let dedicated = self.npdcch.filter(|_| self.phase == Phase::Connected);
        SearchSpace(dedicated.unwrap_or(self.coverage(cell).search_space))
    }

    /// Returns whether it booked anything.
    pub(super) fn schedule(
        &mut self,
        tti: Tti,
        cell: &mut Cell,
        channels: &mut impl LogicalChannels,
    ) -> bool {
        if matches!(self.phase, Phase::Returning { until } if tti > until) {
            self.phase = Phase::Connected;
        }
        let space = self.search_space(cell);
        if self.awaited.is_some() || tti < self.ready || !space.starts_in(tti) {
            return false;
        }
        let booked = match self.phase {
            Phase::Msg3 | Phase::Returning { .. } if !cell.withholds => self.grant(tti, space, cell),
            Phase::Msg3 | Phase::Returning { .. } => None,
            Phase::Msg4 { .. } => self.assign(tti, space, cell),
            Phase::Connected => self.serve(tti, space, cell, channels),
        };
        booked.is_some()
    }

    fn serve(
        &mut self,
        tti: Tti,
        space: SearchSpace,
        cell: &mut Cell,
        channels: &mut impl LogicalChannels,
    ) -> Option<()> {
        let pending = channels.pending_bytes(self.rnti);
        if self.uplink.is_busy() && !cell.withholds {
            self.grant(tti, space, cell)
        } else if self.downlink.is_busy() || pending > 0 {
            if !self.downlink.is_busy() {
                let r_max = space.0.max_repetitions.max(self.coverage(cell).search_space.max_repetitions);
                self.downlink
                    .load(cell.sizes.holding(self.rnti, pending, r_max), |pdu| channels.fill(self.rnti, pdu));
            }
            self.assign(tti, space, cell)
        } else if (self.owes_status || self.uplink.buffered_bytes > 0) && !cell.withholds {
            self.owes_status = false;
            self.grant(tti, space, cell)
        } else {
            None
        }
    }

    fn assign(&mut self, tti: Tti, space: SearchSpace, cell: &mut Cell) -> Option<()> {
        let (room, ack_at) = self.downlink.room(&cell.plan, space, tti)?;
        let dedicated = self.npusch.ack_nack_repetitions.filter(|_| self.phase == Phase::Connected);
        let repetitions = dedicated.unwrap_or(self.coverage(cell).ack_nack_repetitions_msg4);
        let spacing = self.access.tones.spacing();
        let params =
            NpuschParams::acknowledgement(self.rnti, spacing, ack_resource(spacing), repetitions).ok()?;
        self.await_npusch(params, ack_at, cell)?;
        self.downlink.send(&mut cell.plan, &room, space, spacing);
        Some(())
    }

    fn grant(&mut self, tti: Tti, space: SearchSpace, cell: &mut Cell) -> Option<()> {
        let dci = DciN0 { dci_repetition: space.dci_repetition(), ..self.uplink.next_grant(self.access)? };
        let room = cell.plan.room_in(space, tti, None)?;
        self.await_data(dci, room.end() + NPUSCH_DELAY + 1, cell)?;
        tracing::debug!(rnti = %self.rnti, end = %room.end(), ?dci, "uplink grant");
        cell.plan.book_npdcch(&room, self.rnti, Dci::N0(dci));
        Some(())
    }

    fn await_data(&mut self, dci: DciN0, earliest: Tti, cell: &mut Cell) -> Option<()> {
        let mut params = NpuschParams::granted(self.rnti, self.access.tones.spacing(), dci).ok()?;
        params.group_hopping_disabled = self.npusch.group_hopping_disabled;
        self.await_npusch(params, earliest, cell)
    }

    fn await_npusch(&mut self, params: NpuschParams, earliest: Tti, cell: &mut Cell) -> Option<()> {
        cell.plan.is_uplink_free(earliest).then(|| {
            let last = self.reception.start(&cell.uplink, params, earliest);
            cell.plan.book_uplink(last);
            self.awaited = Some((last, params.tbs_bytes() == 0));
        })
    }

    pub(super) fn expects(&self, tti: Tti) -> bool {
        self.awaited.is_some() && self.reception.expects(tti)
    }

    /// Returns whether a transport block has ended in `tti`, and is now in `block`.
    pub(super) fn receive(
        &mut self,
        tti: Tti,
        cell: &Cell,
        receiver: &mut Receiver,
        block: &mut Vec<u8>,
    ) -> bool {
        let Some((last, is_acknowledgement)) = self.awaited else { return false };
        receiver.collect(&mut self.reception);
        if tti < last {
            return false;
        }
        let result = receiver.decode(&mut self.reception, &mut self.uplink.soft, block);
        tracing::debug!(rnti = %self.rnti, %tti, ?result, "NPUSCH");
        (self.awaited, self.ready) = (None, tti + TURNAROUND);
        self.count(tti, result.outcome, cell);
        if is_acknowledgement {
            self.handle_feedback(tti, result.outcome);
        } else {
            self.handle_data(result.outcome, result.snr_db, cell);
        }
        result.outcome == NpuschOutcome::Decoded
    }

    fn count(&mut self, tti: Tti, outcome: NpuschOutcome, cell: &Cell) {
        if matches!(outcome, NpuschOutcome::Decoded | NpuschOutcome::Ack) {
            self.failures = 0;
            return;
        }
        if self.failures == 0 {
            self.failing_since = tti;
        }
        self.failures = self.failures.saturating_add(1);
        // A UE that does not answer may be about to send a preamble. The downlink stays free for the response.
        if outcome == NpuschOutcome::Dtx && self.phase == Phase::Connected {
            let next = (tti.0..).find_map(|tti| cell.uplink.nprach_occasion(self.access.level, Tti(tti)));
            self.ready = next.map_or(tti, |occasion| occasion.last) + TURNAROUND;
        }
    }

    fn handle_feedback(&mut self, tti: Tti, outcome: NpuschOutcome) {
        if outcome != NpuschOutcome::Ack {
            return self.downlink.handle_failure();
        }
        self.downlink.handle_ack();
        if matches!(self.phase, Phase::Msg4 { .. }) {
            (self.phase, self.ready) = (Phase::Connected, tti + SETUP_PROCESSING);
        }
    }

    fn handle_data(&mut self, outcome: NpuschOutcome, snr_db: f32, cell: &Cell) {
        self.uplink.handle_outcome(outcome);
        if outcome != NpuschOutcome::Dtx {
            let believed = (self.access.snr_db + SNR_RISE_DB).min(max_snr_db(self.coverage(cell)));
            self.access.snr_db = snr_db.min(believed).max(MIN_SNR_DB);
            if matches!(self.phase, Phase::Returning { .. }) {
                self.phase = Phase::Connected;
            }
        } else if self.phase == Phase::Connected
            && self.uplink.is_unasked()
            && self.failures >= UNASKED_ATTEMPTS
        {
            self.uplink.abandon();
            self.failures = 0;
        }
    }
}
