//! A whole UE, reached only through IQ samples and AT commands.

mod config;
mod profile;

pub use config::UeConfig;
pub use profile::{IpVersions, OperationMode, Profile};
