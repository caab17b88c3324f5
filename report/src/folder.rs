//! The files of a result folder.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::Path;

use cellbench_engine::CaseResult;
use cellbench_network::Record;
use cellbench_types::AirTime;
use serde::Serialize;

use crate::{capture, log};

/// `results.json`.
#[derive(Clone, Debug, Serialize)]
pub struct Results {
    format: u32,
    version: &'static str,
    /// What was tested, in words.
    pub device: String,
    pub seed: u64,
    pub cases: Vec<CaseResult>,
}

impl Results {
    pub const FILE: &str = "results.json";

    pub fn new(device: String, seed: u64) -> Self {
        Self { format: 1, version: env!("CARGO_PKG_VERSION"), device, seed, cases: Vec::new() }
    }

    pub fn write(&self, folder: &Path) -> io::Result<()> {
        write_atomically(&folder.join(Self::FILE), &serde_json::to_vec_pretty(self)?)
    }
}

/// Writes the capture and the log, with times counted from `start`. Returns the capture's name.
pub fn write_trace(folder: &Path, records: &[Record], start: AirTime) -> io::Result<&'static str> {
    const CAPTURE: &str = "capture.pcapng";
    write_atomically(&folder.join(CAPTURE), &capture::pcapng(records, start))?;
    write_atomically(&folder.join("log.txt"), log::text(records, start).as_bytes())?;
    Ok(CAPTURE)
}

/// The file has its old contents or its new ones, whenever the program ends. An error names the file.
pub fn write_atomically(path: &Path, contents: &[u8]) -> io::Result<()> {
    let partial = path.with_added_extension("partial");
    let write = || {
        path.parent().map_or(Ok(()), fs::create_dir_all)?;
        let mut file = File::create(&partial)?;
        file.write_all(contents)?;
        file.sync_data()?;
        fs::rename(&partial, path)
    };
    write().map_err(|error| {
        _ = fs::remove_file(&partial);
        io::Error::new(error.kind(), format!("cannot write {}: {error}", path.display()))
    })
}
