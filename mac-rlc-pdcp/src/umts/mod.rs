//! UTRA FDD signalling, for either end: MAC (TS 25.321), RLC (TS 25.322), ciphering and integrity (TS 33.102 §6.5, §6.6).
//!
//! The BCH and the PCH have neither a MAC nor an RLC header, so their blocks are the RRC messages themselves.

mod ccch;
mod dcch;
mod mac;
mod rlc;
mod security;

pub use ccch::{FachReceiver, FachSender, rach_block, rach_message};
pub use dcch::Dcch;
pub use security::{Ciphering, Integrity, IntegrityConfig, IntegrityError};

#[cfg(test)]
mod tests;
