//! UTRA FDD at 3.84 Mcps (TS 25.211 to 25.214).

pub mod uplink;

pub mod pulse;

pub mod codes;
pub mod downlink;
pub mod transport;
