//! An open pre-conformance test bench for cellular devices.
//!
//! This library is the `cellbench` command, and what a lab needs to add [cases of its own](lab) to it. It is the whole
//! public interface: the other crates of the workspace are internal, and change without notice.

#![warn(missing_docs)]

mod calibrate;
mod campaign;
mod cli;
mod decode;
mod doctor;
mod error;
mod init;
mod list;
mod manual;
mod modems;
mod progress;
mod report;
mod run;
mod selftest;
mod serve;
mod setup;
mod speed;

use std::io::Write;
use std::process::ExitCode;

use clap::Parser;

use crate::cli::{Cli, Command};
use crate::error::Error;
use crate::speed::real_time::RealTimeArgs;

pub use cellbench_cases::lab;

/// Does what the process's command line says, with `cases` listed after the built-in ones.
///
/// Call it once, from `main`, and return its result.
pub fn main(cases: impl IntoIterator<Item = lab::Case>) -> ExitCode {
    let cli = Cli::parse();
    if cli.verbose {
        tracing_subscriber::fmt()
            .with_max_level(tracing::Level::DEBUG)
            .with_writer(std::io::stderr)
            .without_time()
            .init();
    }
    let outcome = list::add_cases(cases).and_then(|()| match cli.command {
        Command::List { json } => list::run(json),
        Command::Run(args) => run::run(&args),
        Command::Report(args) => report::run(&args),
        Command::Manual { share } => manual::write(&share).map(|()| ExitCode::SUCCESS).map_err(Error::from),
        Command::Selftest(args) => selftest::run(&args),
        Command::Serve(args) => serve::run(&args),
        Command::Init(args) => init::run(&args),
        Command::Doctor(args) => doctor::run(&args),
        Command::Modems { name } => modems::run(name.as_deref()),
        Command::Calibrate(args) => calibrate::run(&args),
        Command::Decode(args) => decode::run(&args),
        Command::Speed { json, timing: RealTimeArgs { real_time: Some(seconds), cells } } => {
            speed::real_time::run(seconds, cells, json)
        }
        Command::Speed { json, .. } => speed::run(json).map(|()| ExitCode::SUCCESS).map_err(Error::from),
    });
    outcome.unwrap_or_else(|error| {
        // It may quote a file or a device.
        let lines: Vec<String> = error.to_string().lines().map(cellbench_report::printable).collect();
        _ = writeln!(std::io::stderr(), "error: {}", lines.join("\n"));
        error.exit_code()
    })
}

/// Writes to standard output. A reader that has left, as `head` does, is no error.
fn print(text: &str) -> Result<(), Error> {
    match std::io::stdout().write_all(text.as_bytes()) {
        Err(error) if error.kind() != std::io::ErrorKind::BrokenPipe => Err(error.into()),
        _ => Ok(()),
    }
}
