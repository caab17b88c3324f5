//! NB-IoT radio parameters in natural units: what RRC signals and the layers below it obey.
//!
//! Names follow TS 36.331 §6.7.3. Timers are in milliseconds, or in NPDCCH periods where the name ends in `_pp`.
//! `None` stands for "infinity" or "absent". Defaults that cite no clause are our own choice.

mod carrier;
mod common;
mod dedicated;

pub use carrier::*;
pub use common::*;
pub use dedicated::*;
