//! A whole UE, reached only through IQ samples and AT commands.

mod at;
mod config;
mod fault;
mod lower;
mod modem;
mod nas;
mod profile;
mod rrc;
mod ue;
mod usim;

pub use config::UeConfig;
pub use fault::Fault;
pub use profile::{IpVersions, OperationMode, Profile};
pub use ue::VirtualUe;
