//! NAS messages, authentication and NAS security.
//!
//! A message is a plain struct, gathered by direction in [`Uplink`] and [`Downlink`]. Those encode to
//! and decode from the plain form; a [`SecurityContext`] adds the security header and [`unprotect`]
//! removes it. Clause numbers without a document are those of TS 24.301.
//!
//! The messages of UMTS are in [`gmm`], [`mm`] and [`sm`]. They have no security header: RRC protects them.

mod authentication;
mod codec;
mod describe;
mod error;
mod ie;
mod intersystem;
mod keys;
mod message;
mod names;
mod security;

pub use authentication::{
    AuthFailure, AuthResponse, AuthVector, UmtsResponse, Usim, milenage_opc, sqn_from_auts,
};
pub use describe::describe;
pub use error::Error;
pub use ie::*;
pub use intersystem::{MappedPTmsi, UmtsContext, mapped_guti};
pub use keys::{hash_mme, k_enb, k_enb_star, next_hop};
pub use message::*;
pub use security::{Integrity, Received, SecurityContext, SecurityHeader, corrupt_mac, unprotect};
