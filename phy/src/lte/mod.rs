//! LTE FDD with the normal cyclic prefix (TS 36.211 to 36.214).

pub mod downlink;
pub mod tbs;
pub mod transport;
pub mod uplink;
