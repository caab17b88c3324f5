//! The packet data convergence protocol (TS 36.323), for either end of the link, without header compression.

mod drb;
mod security;
mod srb;

use cellbench_types::Direction;
use cellbench_types::lte::{BearerConfig, RadioBearer};

pub(crate) use self::drb::{Drb, REORDERING_WINDOW};
use self::security::Input;
pub(crate) use self::security::Keys;
pub(crate) use self::srb::{Protection, Srb, SrbPdu};
use crate::rlc::unwrap_sn;

pub(crate) enum Pdcp {
    Srb(Srb),
    Drb(Drb),
    /// SRB1bis has no entity (TS 36.331 §5.3.1.1).
    Absent,
}

impl Pdcp {
    pub(crate) fn new(config: &BearerConfig, transmits: Direction) -> Self {
        let counts = Counts { bearer: config.bearer, transmits, next_tx: 0, next_rx: 0 };
        match config.bearer {
            RadioBearer::Srb(_) => Self::Srb(Srb(counts)),
            RadioBearer::Drb(_) => Self::Drb(Drb::new(counts, config.rlc)),
        }
    }
}

/// The next COUNT in each direction: the HFN above the SN (§6.3.5).
struct Counts {
    bearer: RadioBearer,
    transmits: Direction,
    next_tx: u64,
    next_rx: u64,
}

impl Counts {
    fn transmit(&mut self) -> Input {
        self.next_tx += 1;
        Input { count: self.next_tx - 1, bearer: self.bearer, direction: self.transmits }
    }

    /// The inputs for a received PDU whose header has `sn` in its low bits.
    fn estimate(&self, sn: u64, sn_bits: u8) -> Input {
        let direction = match self.transmits {
            Direction::Uplink => Direction::Downlink,
            Direction::Downlink => Direction::Uplink,
        };
        Input { count: unwrap_sn(sn, self.next_rx, sn_bits), bearer: self.bearer, direction }
    }

    fn reset(&mut self) {
        (self.next_tx, self.next_rx) = (0, 0);
    }
}
