//! The options that choose a bench.

use std::path::PathBuf;

#[derive(clap::Args, Default)]
pub(crate) struct BenchArgs {
    /// The bench file [default: the simulated box and the virtual UE]
    #[arg(long, value_name = "FILE")]
    pub(crate) bench: Option<PathBuf>,
    /// Seeds all that is random; in the simulated box the same seed gives the same captures
    #[arg(long, value_name = "N", default_value_t = 0)]
    pub(crate) seed: u64,
    /// The virtual UE's habits
    #[arg(long, value_name = "NAME")]
    pub(crate) ue_profile: Option<String>,
    /// A requirement for the virtual UE to break; `cellbench selftest --list` shows them
    #[arg(long, value_name = "NAME")]
    pub(crate) ue_fault: Option<String>,
}
