//! The LTE messages of TS 36.331 §6.2, by logical channel. Timers are in milliseconds unless named otherwise.

mod broadcast;
mod downlink;
mod uplink;
pub(crate) mod wire;

pub use broadcast::*;
pub use downlink::*;
pub use uplink::*;

pub use crate::codec::{Channel, short_mac_input};
