//! Control of the device under test: the upper tester of TS 36.523-3.
//!
//! Nothing here blocks. Air time keeps running while a device works on an action.

mod action;
mod at;
mod connectors;
mod host;
mod inject;
mod process;
mod signal;
mod text;

use cellbench_types::AirTime;

pub use action::Action;
pub use at::{AtDevice, Findings, ModemSettings};
pub use connectors::Module;
pub use host::{PortError, UsbPort, usb_ports};
pub use inject::BadLine;
pub use process::ProcessDevice;
pub use signal::rsrp_index;

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum DeviceError {
    /// The device is there, but would not do it.
    #[error("the device refused {command}: {reply}")]
    Refused { command: String, reply: String },
    /// The device is there, but the action cannot be shown to have had its effect.
    #[error("{0}")]
    Unconfirmed(String),
    /// The device, or the way to it, is gone.
    #[error("{0}")]
    Gone(String),
}

/// Trouble that the device gets over by itself, but that may have spoilt the case.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Upset {
    /// The action reaches the device later than it was begun.
    #[error("{0}")]
    Delayed(String),
    /// The device may have restarted.
    #[error("the device's port vanished: {0}")]
    Vanished(String),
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

    /// Whether the last action is on its way, and its arrival will show without any help from the network.
    fn is_delivering(&self) -> bool {
        false
    }

    /// The next line of the dialogue with the device.
    fn poll_log(&mut self) -> Option<String>;

    fn poll_upset(&mut self) -> Option<Upset> {
        None
    }

    /// What the device has told of itself so far.
    fn findings(&self) -> Option<&Findings> {
        None
    }

    /// The findings that identify the device in a report, each with its label.
    fn facts(&self) -> Vec<(&'static str, String)> {
        self.findings().map_or(Vec::new(), Findings::facts)
    }
}
