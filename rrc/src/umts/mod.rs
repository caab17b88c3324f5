//! The UTRA FDD messages of TS 25.331 §10.2, by logical channel, in their Release 99 forms.
//!
//! A `transaction` is an `RRC-TransactionIdentifier`, 0 to 3.

mod bch;
mod broadcast;
mod downlink;
mod uplink;
pub(crate) mod wire;

pub use bch::*;
pub use broadcast::*;
pub use downlink::*;
pub use uplink::*;
