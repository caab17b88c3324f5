//! The bench file, PICS and cell tables, typed and validated.

mod bench;
mod carriers;
mod cells;
mod file;
mod pics;
mod usim;

pub use bench::{Bench, DeviceConfig, DeviceKind, NetworkConfig, RadioConfig, RadioKind};
pub use carriers::{CarrierPlan, Frequency};
pub use cells::{CellName, CellSpec, Level};
pub use file::ConfigError;
pub use pics::{Pics, PicsOverrides, Pixit, RatCombination};
pub use usim::{OperatorKey, UsimConfig};
