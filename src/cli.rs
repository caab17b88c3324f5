//! The command line.

use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::time::Duration;

use cellbench_config::{CellName, Level};
use clap::{Args, Parser, Subcommand};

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
    Run(RunArgs),
    /// Be an ordinary network that lets the device attach
    Serve(ServeArgs),
    /// Decode one NAS or RRC message
    Decode(DecodeArgs),
    /// Measure the physical layer's speed on this machine
    Speed {
        /// As JSON
        #[arg(long)]
        json: bool,
    },
}

#[derive(Args, Default)]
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
}

#[derive(Args)]
pub(crate) struct OutputArgs {
    /// The result folder [default: results/1, results/2, ...]
    #[arg(long, value_name = "DIR")]
    pub(crate) out: Option<PathBuf>,
    /// Allow replacing earlier results in that folder
    #[arg(long)]
    pub(crate) overwrite: bool,
    /// Record both sample streams as SigMF
    #[arg(long)]
    pub(crate) record_iq: bool,
    /// The largest size of one recording; the end is kept
    #[arg(long, value_name = "MB", default_value_t = 1000, requires = "record_iq")]
    pub(crate) iq_limit: u32,
}

#[derive(Args)]
pub(crate) struct RunArgs {
    /// Clause numbers or globs, such as 9.3.1.16 or '9.2.2.*' [default: every case]
    #[arg(value_name = "CASE")]
    pub(crate) cases: Vec<String>,
    #[command(flatten)]
    pub(crate) bench: BenchArgs,
    #[command(flatten)]
    pub(crate) output: OutputArgs,
    /// Run the cases in order on one virtual UE that keeps its state, as a real device does
    #[arg(long)]
    pub(crate) same_ue: bool,
    /// Cases at a time in the simulated box [default: one per processor]
    #[arg(long, value_name = "N", conflicts_with = "same_ue")]
    pub(crate) jobs: Option<NonZeroUsize>,
}

#[derive(Args)]
pub(crate) struct ServeArgs {
    #[command(flatten)]
    pub(crate) bench: BenchArgs,
    #[command(flatten)]
    pub(crate) output: OutputArgs,
    /// A cell and its level per 15 kHz at the device
    #[arg(long = "cell", value_name = "NAME=DBM", value_parser = cell_level, default_value = "A=-85")]
    pub(crate) cells: Vec<(CellName, Level)>,
    /// Air time to run for [default: until Ctrl-C]
    #[arg(long = "for", value_name = "SECONDS", value_parser = seconds)]
    pub(crate) duration: Option<Duration>,
}

#[derive(Args)]
pub(crate) struct DecodeArgs {
    /// nas-ul, nas-dl, or lte-rrc.CHANNEL with bcch-bch, bcch-dl-sch, pcch, dl-ccch, dl-dcch, ul-ccch or ul-dcch
    pub(crate) kind: String,
    /// The message's octets
    pub(crate) hex: String,
    /// As JSON
    #[arg(long)]
    pub(crate) json: bool,
}

fn cell_level(text: &str) -> Result<(CellName, Level), String> {
    let (name, level) = text.split_once('=').ok_or("expected a cell and a level, such as A=-85")?;
    match level.trim().parse() {
        Ok(dbm @ -160.0..=0.0) => Ok((name.trim().parse()?, Level::dbm(dbm))),
        _ => Err(format!("{level:?} is not a level from -160 to 0 dBm")),
    }
}

fn seconds(text: &str) -> Result<Duration, String> {
    match text.parse::<f64>() {
        Ok(seconds @ 0.001..1e9) => Ok(Duration::from_millis((seconds * 1000.0).round() as u64)),
        _ => Err("expected a number of seconds, at least 0.001".into()),
    }
}
