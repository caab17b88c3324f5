//! RRC messages as plain Rust values, and their UPER encoding.

mod asn1;
mod error;
pub mod lte;

pub use error::Error;
