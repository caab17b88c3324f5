//! The files of a result folder.

use std::fs::{self, File};
use std::io::{self, ErrorKind, Write};
use std::path::Path;

use cellbench_engine::Case;
use cellbench_network::Record;
use cellbench_types::AirTime;
use serde_json::Value;

use crate::trace::Trace;
use crate::{Comparison, Results, Secrets, capture, html, junit, log};

pub const REPORT: &str = "report.html";
pub const JUNIT: &str = "junit.xml";

pub(crate) const CAPTURE: &str = "capture.pcapng";
pub(crate) const LOG: &str = "log.txt";
/// All that a run can leave in its own folder.
pub(crate) const RUN_FILES: [&str; 7] = [
    CAPTURE,
    LOG,
    Trace::FILE,
    "downlink.sigmf-meta",
    "downlink.sigmf-data",
    "uplink.sigmf-meta",
    "uplink.sigmf-data",
];

/// Removes what an earlier run left, so that no file of it is taken for the next one's.
pub fn clear_run(folder: &Path) -> io::Result<()> {
    RUN_FILES.iter().map(|name| folder.join(name)).try_for_each(|path| match fs::remove_file(&path) {
        Err(error) if error.kind() != ErrorKind::NotFound => Err(cannot_write(&path, &error)),
        _ => Ok(()),
    })
}

/// Writes the capture, the log and the trace, with times counted from `start`. Returns the capture's name.
pub fn write_trace(
    folder: &Path,
    case: &Case,
    records: &[Record],
    start: AirTime,
    secrets: &Secrets,
) -> io::Result<&'static str> {
    let trace = Trace::new(case, records, start, secrets);
    write_atomically(&folder.join(CAPTURE), &capture::pcapng(records, start))?;
    write_atomically(&folder.join(LOG), log::text(&trace).as_bytes())?;
    trace.write(folder)?;
    Ok(CAPTURE)
}

/// Writes the two reports, from the results and the traces in the folder.
pub fn write_reports(folder: &Path, results: &Results, comparison: Option<&Comparison>) -> io::Result<()> {
    write_atomically(&folder.join(JUNIT), junit::document(results)?.as_bytes())?;
    write_atomically(&folder.join(REPORT), html::document(folder, results, comparison)?.as_bytes())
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
        cannot_write(path, &error)
    })
}

pub(crate) fn cannot_write(path: &Path, error: &io::Error) -> io::Error {
    io::Error::new(error.kind(), format!("cannot write {}: {error}", path.display()))
}

/// Reads a JSON file whose `format` is no newer than `newest`.
pub(crate) fn read_versioned(path: &Path, newest: u64) -> Result<Value, String> {
    let name = path.display();
    let bytes = fs::read(path).map_err(|error| format!("cannot read {name}: {error}"))?;
    let file: Value =
        serde_json::from_slice(&bytes).map_err(|error| format!("{name} is damaged: {error}"))?;
    match file["format"].as_u64() {
        Some(format) if format > newest => Err(format!(
            "{name} has format {format}, and this cellbench reads up to format {newest}; use a newer cellbench"
        )),
        Some(1..) => Ok(file),
        _ => Err(format!("{name} was not written by cellbench: it names no format")),
    }
}
