//! RRC messages as plain Rust values, and their UPER encoding.

mod error;
pub mod lte;

pub use error::Error;
