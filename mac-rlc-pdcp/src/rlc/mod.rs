//! Radio link control (TS 36.322), for either end of the link.

mod am;
pub(crate) mod bits;
mod framing;
mod tm;
mod um;

use std::collections::VecDeque;

use cellbench_types::lte::RlcConfig;
use cellbench_types::nbiot;

use self::am::Am;
pub(crate) use self::tm::Tm;
use self::um::Um;

/// A longer SDU is dropped in reassembly. TS 36.323 §4.3.1 allows 8188 octets, which UE capabilities exceed.
pub(crate) const MAX_SDU_BYTES: usize = 1 << 17;

/// Why a PDU was discarded (TS 36.322 §5.5).
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub(crate) enum Malformed {
    #[error("the PDU is shorter than its header says")]
    Truncated,
    #[error("a length indicator is zero")]
    LengthIndicator,
    #[error("a segment offset is out of range")]
    SegmentOffset,
    #[error("the control PDU type is reserved")]
    ControlPduType,
    #[error("ACK_SN is outside the transmitting window")]
    AckSn,
}

/// The first number at or above `base` whose low `bits` are `sn`.
pub(crate) fn unwrap_sn(sn: u64, base: u64, bits: u8) -> u64 {
    base + sn.wrapping_sub(base) % (1 << bits)
}

/// The entity of a dedicated bearer.
pub(crate) enum Rlc {
    Um(Box<Um>),
    Am(Box<Am>),
}

macro_rules! either_mode {
    ($rlc:expr, $entity:ident => $call:expr) => {
        match $rlc {
            Rlc::Um($entity) => $call,
            Rlc::Am($entity) => $call,
        }
    };
}

impl Rlc {
    pub(crate) fn new(config: RlcConfig) -> Self {
        match config {
            RlcConfig::Um(config) => Self::Um(Box::new(Um::new(config))),
            RlcConfig::Am(config) => Self::Am(Box::new(Am::new(config))),
        }
    }

    /// Takes the timers and thresholds of NB-IoT, which has AM alone on its signalling bearers.
    pub(crate) fn reconfigure_nb(&mut self, config: nbiot::AmConfig) {
        if let Self::Am(am) = self {
            am.reconfigure(config);
        }
    }

    /// Takes new timers and thresholds. The mode of a bearer never changes (TS 36.331 §6.3.2).
    pub(crate) fn reconfigure(&mut self, config: RlcConfig) {
        match (self, config) {
            (Self::Um(um), RlcConfig::Um(config)) => um.reconfigure(config),
            (Self::Am(am), RlcConfig::Am(config)) => am.reconfigure(config),
            _ => tracing::warn!("a reconfiguration cannot change the RLC mode"),
        }
    }

    pub(crate) fn send(&mut self, sdu: Vec<u8>) {
        either_mode!(self, entity => entity.send(sdu));
    }

    /// How many of the latest SDUs are not yet sent whole or, in AM, not yet confirmed.
    pub(crate) fn held_sdus(&self) -> usize {
        either_mode!(self, entity => entity.held_sdus())
    }

    /// Whether `maxRetxThreshold` was reached.
    pub(crate) fn has_failed(&self) -> bool {
        matches!(self, Self::Am(am) if am.has_failed())
    }

    /// What could be sent now, with headers.
    pub(crate) fn pending_bytes(&self) -> usize {
        either_mode!(self, entity => entity.pending_bytes())
    }

    /// What waits for the window to move. It counts as available for transmission all the same (§4.5).
    pub(crate) fn stalled_bytes(&self) -> usize {
        if let Self::Am(am) = self { am.stalled_bytes() } else { 0 }
    }

    pub(crate) fn pull(&mut self, max_bytes: usize) -> Option<Vec<u8>> {
        either_mode!(self, entity => entity.pull(max_bytes))
    }

    pub(crate) fn push(&mut self, pdu: &[u8]) -> Result<(), Malformed> {
        either_mode!(self, entity => entity.push(pdu))
    }

    pub(crate) fn tick(&mut self) {
        either_mode!(self, entity => entity.tick());
    }

    pub(crate) fn poll_sdu(&mut self) -> Option<Vec<u8>> {
        either_mode!(self, entity => entity.poll_sdu())
    }

    /// Ends the entity at re-establishment, and returns the SDUs that can still be reassembled (§5.4).
    pub(crate) fn flush(self) -> VecDeque<Vec<u8>> {
        either_mode!(self, entity => entity.flush())
    }
}

#[cfg(test)]
mod tests;
