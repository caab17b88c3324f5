//! NAS messages, authentication and NAS security.
//!
//! A message is a plain struct, gathered by direction in [`Uplink`] and [`Downlink`]. Those encode to
//! and decode from the plain form; a [`SecurityContext`] adds the security header and [`unprotect`]
//! removes it. Clause numbers without a document are those of TS 24.301.

mod authentication;
mod codec;
mod describe;
mod error;
mod ie;
mod keys;
mod message;
mod names;
mod security;

pub use authentication::{AuthFailure, AuthResponse, AuthVector, Usim, milenage_opc, sqn_from_auts};
pub use describe::describe;
pub use error::Error;
pub use ie::*;
pub use keys::{hash_mme, k_enb, k_enb_star, next_hop};
pub use message::*;
pub use security::{Integrity, Received, SecurityContext, SecurityHeader, corrupt_mac, unprotect};
