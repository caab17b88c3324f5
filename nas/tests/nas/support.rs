use std::io::{ErrorKind, Write};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use cellbench_nas::{Downlink, Error, Uplink};
use cellbench_types::Direction;

pub(crate) fn bytes(text: &str) -> Vec<u8> {
    hex::decode(text.replace(' ', "")).unwrap()
}

pub(crate) fn array<const N: usize>(text: &str) -> [u8; N] {
    bytes(text).try_into().unwrap()
}

pub(crate) fn in_workspace(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("..").join(path)
}

/// A message of either direction.
#[derive(Debug, PartialEq)]
pub(crate) enum Message {
    Up(Box<Uplink>),
    Down(Box<Downlink>),
}

impl Message {
    pub(crate) fn decode(direction: Direction, bytes: &[u8]) -> Result<Self, Error> {
        Ok(match direction {
            Direction::Uplink => Self::Up(Uplink::decode(bytes)?.into()),
            Direction::Downlink => Self::Down(Downlink::decode(bytes)?.into()),
        })
    }

    pub(crate) fn encode(&self) -> Result<Vec<u8>, Error> {
        match self {
            Self::Up(message) => message.encode(),
            Self::Down(message) => message.encode(),
        }
    }

    pub(crate) fn name(&self) -> &'static str {
        match self {
            Self::Up(message) => message.name(),
            Self::Down(message) => message.name(),
        }
    }

    pub(crate) fn direction(&self) -> Direction {
        match self {
            Self::Up(_) => Direction::Uplink,
            Self::Down(_) => Direction::Downlink,
        }
    }
}

/// The output of a program that must succeed, or `None` if it is not installed.
pub(crate) fn run(command: &mut Command, input: &[u8]) -> Option<Vec<u8>> {
    let mut child = match command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn()
    {
        Err(error) if error.kind() == ErrorKind::NotFound => {
            println!("skipped: {} is not installed", command.get_program().display());
            return None;
        }
        child => child.unwrap(),
    };
    child.stdin.take().unwrap().write_all(input).unwrap();
    let output = child.wait_with_output().unwrap();
    assert!(output.status.success(), "{command:?}: {}", String::from_utf8_lossy(&output.stderr));
    Some(output.stdout)
}

pub(crate) fn run_for_text(command: &mut Command, input: &[u8]) -> Option<String> {
    run(command, input).map(|output| String::from_utf8(output).unwrap())
}

/// The command that runs a script of this folder.
pub(crate) fn python(script: &str) -> Command {
    let python = std::env::var_os("CELLBENCH_PYTHON").unwrap_or(in_workspace(".venv/bin/python").into());
    let mut command = Command::new(python);
    command.arg(in_workspace("nas/tests/nas").join(script));
    command
}
