//! The MAC of one cell: random access, scheduling and HARQ (TS 36.321, with the timing of TS 36.213).
//!
//! The caller alternates: `receive` for subframe n, then `schedule` for n + 4. It is made for signalling, so it sends
//! QPSK only, at the lowest code rate that carries what is waiting.

mod band;
mod broadcast;
mod downlink;
mod feedback;
mod link;
mod plan;
mod random_access;
mod ue;
mod uplink;

use std::collections::VecDeque;

use cellbench_phy::lte::downlink::{Phich, Subframe};
use cellbench_phy::lte::transport::SoftBuffer;
use cellbench_phy::lte::uplink::{
    PrachDetection, PucchParams, PucchResult, PuschParams, PuschResult, UciSizes, UplinkCell,
};
use cellbench_types::lte::{CommonConfig, DedicatedConfig, PhysicalCell, SiSchedule};
use cellbench_types::{Dbm, Direction, Rnti, Tti};

use self::band::UplinkBand;
use self::broadcast::Broadcast;
use self::link::PowerTargets;
use self::plan::Plan;
use self::random_access::RandomAccess;
use self::ue::Ue;
use super::pdu::{self, DownlinkControl, Element, LCID_CCCH, PduBuilder, UplinkControl};

/// From a grant to its PUSCH, and from a transmission to its acknowledgement (TS 36.213 §8.0, §9.1.2, §10.2).
const HARQ_DELAY: u64 = 4;
const HARQ_PROCESSES: usize = 8;
/// TS 36.321 §5.4.2.2.
const REDUNDANCY_VERSIONS: [u8; 4] = [0, 2, 3, 1];
/// Those in random access included.
const MAX_UES: usize = 16;

/// What RLC has for the UEs.
pub trait LogicalChannels {
    /// With room for the MAC subheaders.
    fn pending_bytes(&self, rnti: Rnti) -> usize;

    fn fill(&mut self, rnti: Rnti, pdu: &mut PduBuilder<DownlinkControl>);
}

/// The receivers, with one subframe of the uplink in them.
pub trait UplinkPhy {
    /// `block` receives the transport block if that is decoded.
    fn pusch(
        &mut self,
        params: &PuschParams,
        uci: UciSizes,
        soft: &mut SoftBuffer,
        block: &mut Vec<u8>,
    ) -> PuschResult;

    fn pucch(&mut self, params: PucchParams, uci: UciSizes) -> Option<PucchResult>;
}

/// A copy of a transport block. Those that only keep a connection alive fit without an allocation.
pub type PduBytes = smallvec::SmallVec<[u8; 96]>;

/// What happened in the subframe that was last received or scheduled.
#[derive(Clone, Debug, PartialEq)]
pub enum Indication {
    Paged,
    /// Each transport block once, and system information the first time.
    Pdu {
        direction: Direction,
        rnti: Rnti,
        bytes: PduBytes,
    },
    /// Msg3 of a new UE, which now waits for [`Mac::send_ccch`].
    Ccch {
        rnti: Rnti,
        message: Vec<u8>,
    },
    Sdu {
        rnti: Rnti,
        lcid: u8,
        bytes: Vec<u8>,
    },
    /// The UE is forgotten, since it has stopped answering or never came.
    Lost(Rnti),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("a broadcast message of {0} bytes does not fit into a subframe of this cell")]
pub struct BroadcastTooLong(pub usize);

/// What all UEs of the cell share.
struct Cell {
    config: UplinkCell,
    plan: Plan,
    band: UplinkBand,
    power: Option<PowerTargets>,
    /// For the subframe that is scheduled next.
    phichs: Vec<Phich>,
    builder: PduBuilder<DownlinkControl>,
    indications: VecDeque<Indication>,
}

impl Cell {
    fn report_pdu(&mut self, direction: Direction, rnti: Rnti, bytes: &[u8]) {
        self.indications.push_back(Indication::Pdu { direction, rnti, bytes: bytes.into() });
    }
}

pub struct Mac {
    cell: Cell,
    broadcast: Broadcast,
    random_access: RandomAccess,
    ues: Vec<Ue>,
    /// The uplink transport block in hand.
    block: Vec<u8>,
}

impl Mac {
    /// `sib1` and `si_messages` are encoded BCCH-DL-SCH messages.
    pub fn new(
        physical: PhysicalCell,
        common: CommonConfig,
        si_schedule: &SiSchedule,
        sib1: &[u8],
        si_messages: &[Vec<u8>],
    ) -> Result<Self, BroadcastTooLong> {
        let config = UplinkCell { pci: physical.pci, bandwidth: physical.bandwidth, common };
        let plan = Plan::new(physical);
        Ok(Self {
            broadcast: Broadcast::new(&plan, si_schedule, sib1, si_messages)?,
            cell: Cell {
                config,
                band: UplinkBand::new(config, plan.cce_count()),
                plan,
                power: None,
                phichs: Vec::with_capacity(MAX_UES),
                builder: PduBuilder::default(),
                indications: VecDeque::new(),
            },
            random_access: RandomAccess::new(),
            ues: Vec::with_capacity(MAX_UES),
            block: Vec::new(),
        })
    }

    /// The cell's level at the UE, and the UE's power that is received as 1. Without the latter, power control rests.
    pub fn set_levels(&mut self, level: Dbm, uplink_full_scale: Option<Dbm>) {
        self.cell.power =
            uplink_full_scale.map(|scale| PowerTargets::new(&self.cell.config.common, level, scale));
    }

    /// Forgets all that is under way, as the cell goes off the air.
    pub fn reset(&mut self) {
        self.ues.clear();
        self.random_access.reset();
        self.broadcast.reset();
        self.cell.band.reset();
        self.cell.phichs.clear();
    }

    /// Sends a PCCH message at the first paging occasion of this UE_ID from `from` on.
    pub fn page(&mut self, from: Tti, ue_id: u16, message: &[u8]) -> Result<(), BroadcastTooLong> {
        self.broadcast.page(&self.cell, from, ue_id, message)
    }

    /// Awaits a UE that is being handed over. It may come with its dedicated preamble or by contention.
    pub fn expect_handover(&mut self, now: Tti, rnti: Rnti, preamble: u8) {
        self.remove(rnti);
        self.ues.push(Ue::in_handover(now, rnti, preamble));
    }

    /// Resolves the contention. An empty message sends the control element alone.
    pub fn send_ccch(&mut self, rnti: Rnti, message: Vec<u8>) {
        if let Some(ue) = find(&mut self.ues, rnti) {
            ue.send_ccch(message);
        }
    }

    pub fn configure(&mut self, rnti: Rnti, config: &DedicatedConfig) {
        if let Some(ue) = find(&mut self.ues, rnti) {
            ue.configure(config, &mut self.cell.band);
        }
    }

    /// Whether MAC holds nothing that it still means to send to this UE.
    pub fn is_flushed(&self, rnti: Rnti) -> bool {
        self.ues.iter().all(|ue| ue.rnti() != rnti || ue.is_flushed())
    }

    pub fn remove(&mut self, rnti: Rnti) {
        self.ues.retain(|ue| ue.rnti() != rnti);
    }

    pub fn poll_indication(&mut self) -> Option<Indication> {
        self.cell.indications.pop_front()
    }

    /// Decides on downlink subframe `tti`, and on the PUSCH that it grants.
    pub fn schedule(&mut self, tti: Tti, channels: &mut impl LogicalChannels) -> &Subframe {
        let cell = &mut self.cell;
        cell.plan.start(tti, &mut cell.phichs);
        self.broadcast.schedule(tti, cell);
        self.random_access.schedule(tti, cell, &mut self.ues);
        // A different UE chooses first in each subframe, and for each HARQ process.
        let turn = tti.0 as usize + tti.0 as usize / HARQ_PROCESSES;
        let first = turn.checked_rem(self.ues.len()).unwrap_or(0);
        let (late, early) = self.ues.split_at_mut(first);
        for ue in early.iter_mut().chain(late) {
            ue.schedule(tti, cell, channels);
        }
        cell.plan.subframe()
    }

    /// Whether a PUSCH or a PUCCH may come in `tti`.
    pub fn expects(&self, tti: Tti) -> bool {
        self.ues.iter().any(|ue| ue.expects(tti))
    }

    /// `start` is the first subframe of the PRACH occasion, whose last one is being received.
    pub fn handle_preamble(&mut self, start: Tti, detection: &PrachDetection) {
        self.random_access.handle_preamble(start, detection, &self.cell.config.common);
    }

    pub fn receive(&mut self, tti: Tti, phy: &mut impl UplinkPhy) {
        for index in 0..self.ues.len() {
            if let Some(received) = self.ues[index].receive(tti, &mut self.cell, phy, &mut self.block) {
                self.demultiplex(index, tti, received);
            }
        }
        self.cell.band.release(tti);
        self.ues.retain(|ue| {
            let gone = ue.is_gone(tti);
            if gone && !ue.awaits_msg3() {
                tracing::debug!(rnti = %ue.rnti(), %tti, "the UE has gone");
                self.cell.indications.push_back(Indication::Lost(ue.rnti()));
            }
            !gone
        });
    }

    /// Takes apart the block that was decoded for UE number `index`.
    fn demultiplex(&mut self, index: usize, tti: Tti, received: uplink::Received) {
        let (cell, sender) = (&mut self.cell, &mut self.ues[index]);
        let mut rnti = sender.rnti();
        let elements = match pdu::parse::<UplinkControl>(&self.block) {
            Ok(elements) => elements,
            Err(error) => {
                tracing::debug!(%rnti, %tti, %error, "discarded a MAC PDU");
                return cell.report_pdu(Direction::Uplink, rnti, &self.block);
            }
        };

        // TS 36.321 §5.1.5: Msg3 says who sent it, by a CCCH message or by the C-RNTI that the UE already has.
        let is_msg3 = sender.awaits_msg3();
        for element in elements.clone().filter(|_| is_msg3) {
            match element {
                Element::Control(UplinkControl::CRnti(own)) => rnti = own,
                Element::Sdu { lcid: LCID_CCCH, bytes } if sender.admit(tti, bytes, &cell.config.common) => {
                    cell.indications.push_back(Indication::Ccch { rnti, message: bytes.to_vec() });
                }
                _ => {}
            }
        }
        let returns = rnti != sender.rnti();
        cell.report_pdu(Direction::Uplink, rnti, &self.block);

        let Some(ue) = find(&mut self.ues, rnti).filter(|ue| !ue.awaits_msg3()) else {
            return tracing::debug!(%rnti, %tti, "Msg3 names no UE of this cell");
        };
        ue.handle_pdu(tti, received, elements, &mut cell.indications);
        if returns {
            ue.resolve_contention_by_grant(tti);
        }
    }
}

fn find(ues: &mut [Ue], rnti: Rnti) -> Option<&mut Ue> {
    ues.iter_mut().find(|ue| ue.rnti() == rnti)
}

#[cfg(test)]
mod tests;
