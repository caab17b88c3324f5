//! A whole UE, reached only through IQ samples and AT commands.

mod at;
mod config;
mod modem;
mod nas;
mod profile;
mod usim;

pub use config::UeConfig;
pub use profile::{IpVersions, OperationMode, Profile};
