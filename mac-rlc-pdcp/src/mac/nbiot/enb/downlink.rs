//! The downlink HARQ process of one UE.

use std::sync::Arc;

use cellbench_phy::nbiot::downlink::{Dci, DciN1};
use cellbench_phy::nbiot::uplink::Spacing;
use cellbench_types::Tti;

use super::calendar::SearchSpace;
use super::link::Block;
use super::plan::{Plan, Room};
use crate::mac::pdu::{DownlinkControl, PduBuilder};

/// k0 of our HARQ-ACK resources. The acknowledgement starts this long after the last subframe of the NPDSCH
/// (TS 36.213 §16.4.2).
const ACK_DELAY: u64 = 13;
/// Each failure doubles the repetitions, up to this many times.
const MAX_DOUBLINGS: u8 = 2;

/// The highest subcarrier with that delay (Tables 16.4.2-1 and 16.4.2-2).
pub(super) fn ack_resource(spacing: Spacing) -> u8 {
    if spacing == Spacing::Khz15 { 3 } else { 7 }
}

struct Transport {
    block: Block,
    payload: Arc<[u8]>,
    sent: bool,
    doublings: u8,
}

/// A block stays until it is acknowledged, so the two ends never disagree about the NDI.
#[derive(Default)]
pub(super) struct Downlink {
    ndi: bool,
    transport: Option<Transport>,
}

impl Downlink {
    pub(super) fn is_busy(&self) -> bool {
        self.transport.is_some()
    }

    /// Takes on a new transport block, unless `fill` leaves it empty.
    pub(super) fn load(&mut self, block: Block, fill: impl FnOnce(&mut PduBuilder<DownlinkControl>)) {
        let (mut builder, mut payload) = (PduBuilder::default(), Vec::new());
        builder.start(block.params.tbs_bits / 8);
        fill(&mut builder);
        if !builder.is_empty() {
            builder.finish(&mut payload);
            self.ndi = !self.ndi;
            self.transport = Some(Transport { block, payload: payload.into(), sent: false, doublings: 0 });
        }
    }

    /// Where the block could be sent from the search space that starts in `k0`, and when it would be acknowledged.
    pub(super) fn room(&self, plan: &Plan, space: SearchSpace, k0: Tti) -> Option<(Room, Tti)> {
        let room = plan.room_in(space, k0, Some(self.transport.as_ref()?.attempt().params))?;
        let ack_at = room.end() + ACK_DELAY;
        Some((room, ack_at))
    }

    pub(super) fn send(&mut self, plan: &mut Plan, room: &Room, space: SearchSpace, spacing: Spacing) {
        let Some(transport) = &mut self.transport else { return };
        let Block { size, params } = transport.attempt();
        let dci = DciN1 {
            i_delay: 0,
            size,
            ndi: self.ndi,
            harq_ack_resource: ack_resource(spacing),
            dci_repetition: space.dci_repetition(),
        };
        tracing::debug!(rnti = %params.rnti, end = %room.end(), ?dci, "NPDSCH");
        plan.book_npdcch(room, params.rnti, Dci::N1(dci));
        plan.book_npdsch(room, params, &transport.payload);
        if !std::mem::replace(&mut transport.sent, true) {
            plan.report_pdu(room, params.rnti, &transport.payload);
        }
    }

    pub(super) fn handle_ack(&mut self) {
        self.transport = None;
    }

    pub(super) fn handle_failure(&mut self) {
        if let Some(transport) = &mut self.transport {
            transport.doublings = (transport.doublings + 1).min(MAX_DOUBLINGS);
        }
    }
}

impl Transport {
    fn attempt(&self) -> Block {
        self.block.repeated(self.doublings)
    }
}
