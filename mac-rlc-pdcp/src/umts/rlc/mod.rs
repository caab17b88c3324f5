//! Radio link control (TS 25.322) with 7-bit length indicators, which serve PDUs of up to 125 octets.
//!
//! A PDU goes by its index: its sequence number without the wrap-around.

mod am;
mod queue;
mod reassembly;
mod um;

use cellbench_types::umts::AmConfig;
use smallvec::SmallVec;

use self::am::Am;
use self::queue::Queue;
use self::reassembly::Reassembly;
pub(super) use self::um::{UmReceiver, UmSender};

/// Enough for a STATUS PDU with one gap.
pub(super) const MIN_PDU_OCTETS: usize = 6;
/// Far above any RRC message. A longer SDU is dropped in reassembly.
pub(super) const MAX_SDU_OCTETS: usize = 8192;

pub(super) type Pdu = SmallVec<[u8; 64]>;

/// The special length indicators of §9.2.2.8.
mod li {
    /// UM: the data begin with an SDU.
    pub(super) const BEGINS: u8 = 0x7c;
    /// UM: the data are exactly one SDU.
    pub(super) const WHOLE: u8 = 0x7d;
    /// AM: the rest is a STATUS PDU.
    pub(super) const PIGGYBACKED: u8 = 0x7e;
    pub(super) const PADDING: u8 = 0x7f;
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Mode {
    Um,
    Am,
}

impl Mode {
    const fn sn_bits(self) -> u8 {
        match self {
            Self::Um => 7,
            Self::Am => 12,
        }
    }

    /// They hold the sequence number, end with the bit that announces a length indicator, and are not ciphered.
    const fn header_octets(self) -> usize {
        match self {
            Self::Um => 1,
            Self::Am => 2,
        }
    }

    const fn sn(self, index: u32) -> u16 {
        (index % (1 << self.sn_bits())) as u16
    }

    /// How far a sequence number lies ahead of an index.
    const fn distance(self, from: u32, sn: u16) -> u32 {
        self.sn((sn as u32).wrapping_sub(from)) as u32
    }

    /// The index for an activation time. One that has just passed takes effect at once.
    fn activation(self, next: u32, sn: u16) -> u32 {
        let (ahead, modulus) = (self.distance(next, sn), 1 << self.sn_bits());
        let index = next + ahead;
        if ahead < modulus * 3 / 4 { index } else { index.checked_sub(modulus).unwrap_or(index) }
    }
}

/// Both directions of one bearer.
pub(super) enum Rlc {
    Um(UmSender, UmReceiver),
    Am(Am),
}

impl Rlc {
    pub(super) fn new(am: Option<AmConfig>, pdu_octets: usize) -> Self {
        match am {
            None => Self::Um(UmSender::new(pdu_octets), UmReceiver::new()),
            Some(config) => Self::Am(Am::new(config, pdu_octets)),
        }
    }

    pub(super) fn queue(&self) -> &Queue {
        match self {
            Self::Um(sender, _) => &sender.queue,
            Self::Am(am) => &am.sender.queue,
        }
    }

    pub(super) fn queue_mut(&mut self) -> &mut Queue {
        match self {
            Self::Um(sender, _) => &mut sender.queue,
            Self::Am(am) => &mut am.sender.queue,
        }
    }

    pub(super) fn reassembly(&self) -> &Reassembly {
        match self {
            Self::Um(_, receiver) => &receiver.reassembly,
            Self::Am(am) => &am.receiver.reassembly,
        }
    }

    pub(super) fn reassembly_mut(&mut self) -> &mut Reassembly {
        match self {
            Self::Um(_, receiver) => &mut receiver.reassembly,
            Self::Am(am) => &mut am.receiver.reassembly,
        }
    }

    pub(super) fn poll_pdu(&mut self) -> Option<Pdu> {
        match self {
            Self::Um(sender, _) => sender.poll_pdu(),
            Self::Am(am) => am.poll_pdu(),
        }
    }

    /// It has at least [`MIN_PDU_OCTETS`].
    pub(super) fn handle_pdu(&mut self, pdu: Pdu) {
        match self {
            Self::Um(_, receiver) => receiver.handle_pdu(pdu),
            Self::Am(am) => am.handle_pdu(pdu),
        }
    }

    pub(super) fn poll_sdu(&mut self) -> Option<Vec<u8>> {
        match self {
            Self::Um(_, receiver) => receiver.poll_sdu(),
            Self::Am(am) => am.poll_sdu(),
        }
    }

    /// Lets 1 ms pass.
    pub(super) fn tick(&mut self) {
        if let Self::Am(am) = self {
            am.tick();
        }
    }

    /// Whether all has been sent that is not suspended, and no acknowledgement is outstanding.
    pub(super) fn is_at_rest(&self) -> bool {
        !self.queue().is_ready() && !matches!(self, Self::Am(am) if am.sender.awaits_acknowledgement())
    }

    pub(super) fn has_failed(&self) -> bool {
        matches!(self, Self::Am(am) if am.has_failed())
    }
}
