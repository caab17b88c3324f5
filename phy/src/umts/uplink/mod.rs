//! The uplink: the UE's transmitters and the Node B's receivers.

mod access_slot;
mod dpch;
mod finger;
mod format;
mod power_control;
mod prach;
mod search;
#[cfg(test)]
mod tests;
mod transmit;
mod window;

pub use access_slot::AccessSlot;
use cellbench_types::umts::UplinkDpch;
pub use dpch::{DpchReceiver, FrameReport, Heard, SlotReport};
pub use power_control::{DownlinkLoop, UplinkLoop};
pub use prach::{PrachReceiver, PrachReport};
pub use transmit::{DpchTransmitter, PrachTransmitter};
pub use window::Window;

use super::transport::{ConfigError, FormatError};

/// T0: a UE sends a DPCH frame this long after it has received the downlink's (TS 25.211 §7.6.3).
pub const DPCH_DELAY_CHIPS: usize = 1024;

/// A parameter that the uplink cannot carry out.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum UplinkError {
    #[error(transparent)]
    Config(#[from] ConfigError),
    #[error(transparent)]
    Format(#[from] FormatError),
    #[error("the lowest spreading factor of the uplink must be 16 to 256, not {0}")]
    SpreadingFactor(u16),
    #[error("a PRACH has only 16 signatures")]
    Signature,
    #[error("the Node B needs a PRACH with exactly one signature and one sub-channel")]
    Choice,
    #[error("the uplink DPCH must carry one DCH with a TTI of 10 ms")]
    Tti,
}

impl UplinkError {
    fn check_tti(config: &UplinkDpch) -> Result<(), Self> {
        matches!(&config.cctrch.channels[..], [dch] if dch.tti_frames == 1).then_some(()).ok_or(Self::Tti)
    }
}
