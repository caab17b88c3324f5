//! `doctor`, `init` and `modems`, on the simulated bench and on modems that the tests play on loopback.

#[path = "../common/mod.rs"]
mod common;
mod modem;
mod simulated;
