//! The MAC of one NB-IoT cell: broadcast, random access, scheduling and HARQ (TS 36.321, TS 36.213 §16).
//!
//! The caller alternates: `receive` for subframe n, then `schedule` for n + 4. A UE is half-duplex and has one HARQ
//! process, so it does one thing at a time. At the start of its search space the scheduler books that thing whole: the
//! NPDCCH, the NPDSCH if any, and the NPUSCH. Every delay field is 0; if that does not fit, it waits for the next start.

mod broadcast;
mod calendar;
mod downlink;
mod link;
mod plan;
mod random_access;
mod ue;
mod uplink;

use std::collections::VecDeque;

use cellbench_phy::nbiot::downlink::{Content, Subframe};
use cellbench_phy::nbiot::uplink::{Receiver, Tones, UplinkCell, UplinkError};
use cellbench_types::nbiot::{CommonConfig, DedicatedConfig, DownlinkConfig, PhysicalCell};
use cellbench_types::{Direction, Rnti, Tti};

use self::broadcast::Broadcast;
use self::calendar::Calendar;
use self::link::DownlinkSizes;
use self::plan::Plan;
use self::random_access::RandomAccess;
use self::ue::Ue;
use crate::mac::enb::{Indication, LogicalChannels};
use crate::mac::pdu::{self, Element, LCID_CCCH, UplinkControl};

/// Those in random access included.
const MAX_UES: usize = 16;

/// Why a cell cannot be run, or a page not be sent.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum ConfigError {
    #[error("{name} has {bytes} bytes, and its transport block only {room}")]
    TooLong { name: &'static str, bytes: usize, room: usize },
    #[error("{0}")]
    Invalid(&'static str),
    #[error(transparent)]
    Uplink(#[from] UplinkError),
}

/// What all UEs of the cell share.
struct Cell {
    common: CommonConfig,
    uplink: UplinkCell,
    sizes: DownlinkSizes,
    plan: Plan,
    /// No uplink grants, and no answers to preambles.
    withholds: bool,
}

pub struct Mac {
    cell: Cell,
    broadcast: Broadcast,
    random_access: RandomAccess,
    ues: Vec<Ue>,
    /// The uplink transport block in hand.
    block: Vec<u8>,
    indications: VecDeque<Indication>,
}

impl Mac {
    /// `sib1` and `si_messages` are encoded BCCH-DL-SCH messages. A UE that cannot use `tones` gets one of 15 kHz.
    pub fn new(
        physical: &PhysicalCell,
        common: &CommonConfig,
        downlink: &DownlinkConfig,
        tones: Tones,
        sib1: &[u8],
        si_messages: &[Vec<u8>],
    ) -> Result<Self, ConfigError> {
        let calendar = Calendar::new(physical, common, downlink)?;
        Ok(Self {
            broadcast: Broadcast::new(physical, &downlink.si, sib1, si_messages)?,
            cell: Cell {
                common: common.clone(),
                uplink: UplinkCell::new(physical.pci, common)?,
                sizes: DownlinkSizes::new(physical, downlink),
                plan: Plan::new(calendar),
                withholds: false,
            },
            random_access: RandomAccess::new(tones),
            ues: Vec::with_capacity(MAX_UES),
            block: Vec::new(),
            indications: VecDeque::new(),
        })
    }

    pub fn uplink_cell(&self) -> &UplinkCell {
        &self.cell.uplink
    }

    /// Forgets all that is under way, as the cell goes off the air.
    pub fn reset(&mut self) {
        self.ues.clear();
        self.random_access.reset();
        self.cell.plan.reset();
    }

    /// SIB1-NB with its padding, for the caller to keep the hyper-SFN in it up to date.
    pub fn sib1_mut(&mut self) -> &mut [u8] {
        self.broadcast.sib1_mut()
    }

    pub fn withhold(&mut self, withhold: bool) {
        self.cell.withholds = withhold;
        if withhold {
            self.random_access.reset();
            self.ues.retain(|ue| !ue.awaits_msg3());
        }
    }

    pub fn withholds(&self) -> bool {
        self.cell.withholds
    }

    /// Sends a PCCH message at the first free paging occasion of this UE_ID from `from` on.
    pub fn page(&mut self, from: Tti, ue_id: u16, message: &[u8]) -> Result<(), ConfigError> {
        broadcast::page(&mut self.cell, from, ue_id, message)
    }

    /// That of the UE's latest random access.
    pub fn coverage_level(&self, rnti: Rnti) -> Option<usize> {
        self.ues.iter().find(|ue| ue.rnti() == rnti).map(Ue::level)
    }

    /// Resolves the contention. An empty message sends the control element alone.
    pub fn send_ccch(&mut self, rnti: Rnti, message: &[u8]) -> Result<(), ConfigError> {
        find(&mut self.ues, rnti).map_or(Ok(()), |ue| ue.send_ccch(message, &self.cell))
    }

    /// It applies once the UE has acknowledged Msg4.
    pub fn configure(&mut self, rnti: Rnti, config: &DedicatedConfig) {
        if let Some(ue) = find(&mut self.ues, rnti) {
            ue.configure(config);
        }
    }

    /// Gives the UE a grant unasked when all that is waiting has been sent. That spares it a random access for its
    /// RLC status report.
    pub fn expect_status(&mut self, rnti: Rnti) {
        if let Some(ue) = find(&mut self.ues, rnti) {
            ue.expect_status();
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
        self.indications.pop_front()
    }

    /// Books what starts in downlink subframe `tti`.
    pub fn schedule(&mut self, tti: Tti, channels: &mut impl LogicalChannels) {
        let cell = &mut self.cell;
        self.random_access.schedule(tti, cell, &mut self.ues);
        // Whoever is in random access may be a UE that we know, and is then deaf to its own search space.
        let is_accessing = self.random_access.is_busy() || self.ues.iter().any(Ue::awaits_msg3);
        let mut ues = self.ues.iter_mut();
        if let Some(served) =
            ues.position(|ue| (ue.is_contending() || !is_accessing) && ue.schedule(tti, cell, channels))
        {
            self.ues[served..].rotate_left(1);
        }
        self.broadcast.report(tti, cell.plan.calendar(), &mut self.indications);
        cell.plan.advance(tti, &mut self.indications);
    }

    /// What the subframe that was scheduled last holds.
    pub fn subframe(&self, tti: Tti) -> Subframe {
        let content = self
            .cell
            .plan
            .content(tti)
            .or_else(|| self.broadcast.content(tti, self.cell.plan.calendar()).map(Content::Npdsch));
        Subframe { tti, content: content.unwrap_or_default() }
    }

    /// Whether an NPUSCH may be on the air in `tti`.
    pub fn expects(&self, tti: Tti) -> bool {
        self.ues.iter().any(|ue| ue.expects(tti))
    }

    /// `receiver` has been loaded with subframe `tti`.
    pub fn receive(&mut self, tti: Tti, receiver: &mut Receiver) {
        if !self.cell.withholds {
            receiver.preambles().iter().for_each(|preamble| self.random_access.handle_preamble(preamble));
        }
        for index in 0..self.ues.len() {
            if self.ues[index].receive(tti, &self.cell, receiver, &mut self.block) {
                self.demultiplex(index, tti);
            }
        }
        self.ues.retain(|ue| {
            let gone = ue.is_gone(tti);
            if gone && !ue.awaits_msg3() {
                tracing::debug!(rnti = %ue.rnti(), %tti, "the UE has gone");
                self.indications.push_back(Indication::Lost(ue.rnti()));
            }
            !gone
        });
    }

    /// Takes apart the block that was decoded for UE number `index`.
    fn demultiplex(&mut self, index: usize, tti: Tti) {
        let (sender, mut rnti) = (self.ues[index].rnti(), self.ues[index].rnti());
        let elements = pdu::parse::<UplinkControl>(&self.block)
            .inspect_err(|error| tracing::debug!(%rnti, %tti, %error, "discarded a MAC PDU"))
            .ok();

        // TS 36.321 §5.1.5: Msg3 says who sent it, by a CCCH message or by the C-RNTI that the UE already has.
        let access = self.ues[index].access();
        for element in elements.clone().filter(|_| self.ues[index].awaits_msg3()).into_iter().flatten() {
            match element {
                Element::Control(UplinkControl::CRnti(own)) => rnti = own,
                Element::Sdu { lcid: LCID_CCCH, bytes } => {
                    let message = self.ues[index].admit(tti, bytes, &self.cell).map(<[u8]>::to_vec);
                    self.indications.extend(message.map(|message| Indication::Ccch { rnti, message }));
                }
                _ => {}
            }
        }
        self.indications.push_back(Indication::Pdu {
            direction: Direction::Uplink,
            rnti,
            bytes: self.block[..].into(),
        });

        if let Some(ue) = find(&mut self.ues, rnti).filter(|ue| !ue.awaits_msg3()) {
            if rnti != sender {
                ue.handle_return(tti, access, &self.cell);
            }
            ue.handle_pdu(elements.into_iter().flatten(), &mut self.indications);
        }
    }
}

fn find(ues: &mut [Ue], rnti: Rnti) -> Option<&mut Ue> {
    ues.iter_mut().find(|ue| ue.rnti() == rnti)
}

#[cfg(test)]
mod tests;
