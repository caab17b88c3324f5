//! The LTE messages of TS 36.331 §6.2, by logical channel. Timers are in milliseconds unless named otherwise.

mod broadcast;
mod codec;
mod downlink;
mod uplink;
mod wire;

pub use broadcast::*;
pub use codec::{Channel, describe, short_mac_input};
pub use downlink::*;
pub use uplink::*;
