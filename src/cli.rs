//! The command line.

use clap::{Parser, Subcommand};

use crate::{calibrate, decode, doctor, init, report, run, selftest, serve};

/// A pre-conformance test bench for cellular devices.
#[derive(Parser)]
#[command(
    version,
    after_help = "Exit status: 0 nothing went wrong; 1 some FAIL; 2 bad usage or configuration; \
                  3 no FAIL, but some INCONC or ERROR."
)]
pub(crate) struct Cli {
    #[command(subcommand)]
    pub(crate) command: Command,
    /// Print what the lower layers do, to standard error
    #[arg(long, global = true)]
    pub(crate) verbose: bool,
}

#[derive(Subcommand)]
pub(crate) enum Command {
    /// List the test cases
    List {
        /// As JSON, with each case's test purposes
        #[arg(long)]
        json: bool,
    },
    /// Run test cases and give their verdicts
    Run(run::RunArgs),
    /// Rebuild, merge or compare the reports of result folders
    Report(report::ReportArgs),
    /// Write the man pages and shell completions under this folder, such as /usr/share
    #[command(hide = true)]
    Manual { share: std::path::PathBuf },
    /// Show that each check can fail, and that conforming UEs of many habits pass
    Selftest(selftest::SelftestArgs),
    /// Be an ordinary network that lets the device attach
    Serve(serve::ServeArgs),
    /// Write a bench file from the radio and the modem that are plugged in
    Init(init::InitArgs),
    /// Check a bench from the radio to an attach, and say what to try next
    Doctor(doctor::DoctorArgs),
    /// List the modem profiles, or print one to copy
    Modems {
        /// The profile to print
        name: Option<String>,
    },
    /// Measure a real radio's delay or power
    Calibrate(calibrate::CalibrateArgs),
    /// Decode one NAS or RRC message
    Decode(decode::DecodeArgs),
    /// Measure the physical layer's speed on this machine
    Speed {
        /// As JSON
        #[arg(long)]
        json: bool,
        #[command(flatten)]
        timing: crate::speed::real_time::RealTimeArgs,
    },
}
