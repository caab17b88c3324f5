//! Control of the device under test: the upper tester of TS 36.523-3.
//!
//! Nothing here blocks. Air time keeps running while a device works on an action.

mod at;
mod process;

use std::fmt;

use cellbench_types::AirTime;

pub use at::{AtDevice, Module};
pub use process::ProcessDevice;

/// Something that a user does to the device.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Action {
    /// With the device's own switch, so that it can detach first.
    SwitchOff,
    SwitchOn,
    /// At once, whatever the device is doing.
    PowerOff,
    PowerOn,
    RemoveUsim,
    InsertUsim,
    Attach,
    Detach,
    /// PS mode 2 (TS 24.301 §4.3.1).
    SelectEpsOnly,
    /// CS/PS mode 2.
    SelectCombined,
    DisableEps,
    EnableEps,
}

impl fmt::Display for Action {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::SwitchOff => "switch off",
            Self::SwitchOn => "switch on",
            Self::PowerOff => "remove power",
            Self::PowerOn => "apply power",
            Self::RemoveUsim => "remove the USIM",
            Self::InsertUsim => "insert the USIM",
            Self::Attach => "attach",
            Self::Detach => "detach",
            Self::SelectEpsOnly => "select EPS-only attach",
            Self::SelectCombined => "select combined attach",
            Self::DisableEps => "disable EPS",
            Self::EnableEps => "enable EPS",
        })
    }
}

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum DeviceError {
    /// The device is there, but would not do it.
    #[error("the device refused {command}: {reply}")]
    Refused { command: &'static str, reply: String },
    /// The device, or the way to it, is gone.
    #[error("{0}")]
    Gone(String),
}

pub trait Device {
    /// Whether the bench has a way to do this.
    fn supports(&self, action: Action) -> bool;

    /// Only `PowerOff` may begin while the device is busy.
    fn begin(&mut self, action: Action, now: AirTime) -> Result<(), DeviceError>;

    /// Called once a subframe.
    fn poll(&mut self, now: AirTime) -> Result<(), DeviceError>;

    /// Whether the last action has yet to be confirmed.
    fn is_busy(&self) -> bool;

    /// The next line of the dialogue with the device.
    fn poll_log(&mut self) -> Option<String>;
}
