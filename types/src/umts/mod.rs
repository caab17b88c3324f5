//! UTRA FDD parameters in natural units: what RRC signals and the layers below it obey.
//!
//! Names follow TS 25.331 §10.3. Only what signalling needs is here: no turbo code, diversity or compressed mode.

mod carrier;
mod common;
mod dedicated;
mod transport;

pub use carrier::*;
pub use common::*;
pub use dedicated::*;
pub use transport::*;
