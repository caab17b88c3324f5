//! The bench file, PICS and cell tables, typed and validated.

mod bench;
mod calibration;
mod carriers;
mod cells;
mod device;
mod file;
mod inject;
mod nb_iot;
mod network;
mod pics;
mod radio;
mod text;
mod tidy;
mod usim;

pub use bench::Bench;
pub use calibration::{Calibration, PowerPoint, PowerSource, RadioCalibration};
pub use carriers::{CarrierPlan, Frequency};
pub use cells::{CellName, CellSpec, Level};
pub use device::{
    ActionName, Actions, AtCommand, ControlLine, DeviceConfig, DeviceKind, ModemProfile, Operation, PortSpec,
    RadioAccess, Reply, Step, UsbIdentity,
};
pub use file::ConfigError;
pub use inject::{InjectConfig, InjectedKind, PlannedFault};
pub use nb_iot::{NbIotConfig, NbIotMode, UplinkTones};
pub use network::NetworkConfig;
pub use pics::{Pics, PicsOverrides, Pixit, RatCombination};
pub use radio::{
    Clock, DownlinkBudget, Driver, Isolation, Placement, Port, Preset, RadioConfig, RadioKind, SdrConfig,
    UplinkBudget,
};
pub use text::{decode_text, read_text};
pub use usim::{OperatorKey, UsimConfig};
