//! The bench file, PICS and cell tables, typed and validated.

mod bench;
mod carriers;
mod cells;
mod device;
mod file;
mod network;
mod pics;
mod radio;
mod text;
mod tidy;
mod usim;

pub use bench::Bench;
pub use carriers::{CarrierPlan, Frequency};
pub use cells::{CellName, CellSpec, Level};
pub use device::{DeviceConfig, DeviceKind};
pub use file::ConfigError;
pub use network::NetworkConfig;
pub use pics::{Pics, PicsOverrides, Pixit, RatCombination};
pub use radio::{RadioConfig, RadioKind};
pub use text::{decode_text, read_text};
pub use usim::{OperatorKey, UsimConfig};
