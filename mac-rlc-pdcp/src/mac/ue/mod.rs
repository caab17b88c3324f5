//! The UE's MAC for one connection, with those procedures of TS 36.213 that need no samples.

pub(crate) mod alignment;
mod harq;
mod multiplexing;
mod random_access;
mod receive;
mod reports;
mod sap;
mod transmit;

use std::collections::VecDeque;

use cellbench_phy::lte::uplink::PowerControl;
use cellbench_types::lte::{
    CommonConfig, DedicatedConfig, MacMainConfig, PhysicalCell, PhysicalConfigDedicated,
};
use cellbench_types::{Dbm, Direction, Rnti, Tti};

use self::alignment::Alignment;
pub use self::harq::UPLINK_DELAY;
use self::harq::{DownlinkHarq, UplinkHarq};
use self::random_access::RandomAccess;
use self::receive::ResponseGrant;
use self::reports::{BufferReporting, HeadroomReporting};
pub use self::sap::{Channel, Combining, Downlink, Event, Transmission};
use crate::Bearers;
use crate::rlc::Tm;

/// What a MAC reset clears (TS 36.321 §5.9).
struct Link {
    access: Option<RandomAccess>,
    response: Option<ResponseGrant>,
    alignment: Alignment,
    downlink: DownlinkHarq,
    uplink: UplinkHarq,
    buffer: BufferReporting,
    headroom: HeadroomReporting,
    power: PowerControl,
}

impl Link {
    /// A link begins with random access.
    fn new(common: &CommonConfig, dedicated_preamble: Option<u8>, alignment_timer: Option<u16>) -> Self {
        Self {
            access: Some(RandomAccess::new(common, dedicated_preamble)),
            response: None,
            alignment: Alignment::new(alignment_timer),
            downlink: DownlinkHarq::default(),
            uplink: UplinkHarq::default(),
            buffer: BufferReporting::default(),
            headroom: HeadroomReporting::default(),
            power: PowerControl::new(common),
        }
    }
}

pub struct UeMac {
    cell: PhysicalCell,
    common: CommonConfig,
    config: MacMainConfig,
    physical: PhysicalConfigDedicated,
    c_rnti: Option<Rnti>,
    ccch: Tm,
    /// The start of the CCCH SDU in Msg3, which Msg4 must echo.
    contention_identity: Option<[u8; 6]>,
    bearers: Bearers,
    link: Link,
    path_loss_db: f32,
    rng: fastrand::Rng,
    events: VecDeque<Event>,
}

impl UeMac {
    /// Starts random access with this CCCH message as Msg3.
    pub fn connect(cell: PhysicalCell, common: &CommonConfig, message: Vec<u8>, seed: u64) -> Self {
        let mut ccch = Tm::default();
        ccch.send(message);
        Self {
            cell,
            common: *common,
            config: MacMainConfig::default(),
            physical: PhysicalConfigDedicated::default(),
            c_rnti: None,
            ccch,
            contention_identity: None,
            bearers: Bearers::new(Direction::Uplink),
            link: Link::new(common, None, common.time_alignment_timer),
            path_loss_db: 0.0,
            rng: fastrand::Rng::with_seed(seed),
            events: VecDeque::new(),
        }
    }

    /// Resets MAC and starts random access in the target cell. The bearers stay as they are.
    pub fn hand_over(&mut self, cell: PhysicalCell, common: &CommonConfig, rnti: Rnti, preamble: Option<u8>) {
        (self.cell, self.common, self.c_rnti) = (cell, *common, Some(rnti));
        self.link = Link::new(common, preamble, self.link.alignment.duration);
        self.release_pucch();
    }

    /// Configures MAC and the physical channels. The bearers are configured on their own.
    pub fn configure(&mut self, config: &DedicatedConfig) {
        if let Some(mac) = config.mac {
            self.config = mac;
            self.link.alignment.duration = mac.time_alignment_timer;
            self.link.headroom = HeadroomReporting::default();
        }
        self.physical = config.physical.unwrap_or(self.physical);
    }

    pub fn bearers(&mut self) -> &mut Bearers {
        &mut self.bearers
    }

    /// Reads downlink subframe `tti`, and returns what to send [`UPLINK_DELAY`] subframes later. Every subframe
    /// must be handed in.
    pub fn handle_subframe(&mut self, tti: Tti, downlink: &mut impl Downlink) -> Option<Transmission> {
        self.path_loss_db = Dbm(self.common.reference_signal_power_dbm.into()) - downlink.rsrp();
        self.bearers.tick();
        self.link.headroom.tick();
        if self.link.alignment.tick() {
            self.link.uplink.flush(|_| true);
            self.release_pucch();
        }
        let duties = self.receive(tti, downlink);
        self.link.buffer.tick(&self.bearers);
        self.transmit(tti + UPLINK_DELAY, duties, downlink.sinr_db())
    }

    pub fn poll_event(&mut self) -> Option<Event> {
        self.events.pop_front()
    }

    /// TS 36.331 §5.3.13.
    fn release_pucch(&mut self) {
        (self.physical.scheduling_request, self.physical.cqi) = (None, None);
    }
}

#[cfg(test)]
mod tests;
