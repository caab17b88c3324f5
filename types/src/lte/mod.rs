//! LTE radio parameters in natural units: what RRC signals and the layers below it obey.
//!
//! Names follow TS 36.331 §6.3.2. Timers are in milliseconds, and `None` stands for "infinity" or "release".

mod common;
mod dedicated;

pub use common::*;
pub use dedicated::*;
