//! The `cellbench` command.

mod campaign;
mod cli;
mod decode;
mod error;
mod list;
mod progress;
mod run;
mod serve;
mod setup;
mod speed;

use std::io::Write;
use std::process::ExitCode;

use clap::Parser;

use crate::cli::{Cli, Command};
use crate::error::Error;

fn main() -> ExitCode {
    let cli = Cli::parse();
    if cli.verbose {
        tracing_subscriber::fmt()
            .with_max_level(tracing::Level::DEBUG)
            .with_writer(std::io::stderr)
            .without_time()
            .init();
    }
    let outcome = match cli.command {
        Command::List { json } => list::run(json),
        Command::Run(args) => run::run(&args),
        Command::Serve(args) => serve::run(&args),
        Command::Decode(args) => decode::run(&args),
        Command::Speed { json } => speed::run(json).map(|()| ExitCode::SUCCESS).map_err(Error::from),
    };
    outcome.unwrap_or_else(|error| {
        _ = writeln!(std::io::stderr(), "error: {error}");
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
