//! RRC messages as plain Rust values, and their UPER encoding.

mod asn1;
mod codec;
mod error;
pub mod lte;
pub mod nbiot;
pub mod umts;

pub use codec::describe;
pub use error::Error;
