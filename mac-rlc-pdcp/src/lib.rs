//! MAC, RLC and PDCP, for the network and for the UE.

pub mod mac;
pub mod umts;

mod bearers;
mod pdcp;
mod rlc;
mod timer;

pub use bearers::{Bearers, Delivery, Pending, SendError};
