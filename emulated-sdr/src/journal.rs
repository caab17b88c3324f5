//! The folder that the emulator shares with its users, and the record there of what each radio did.

use std::fs::File;
use std::io::Write;
use std::path::PathBuf;

pub(crate) fn folder() -> Option<PathBuf> {
    std::env::var_os("EMULATED_SDR").filter(|folder| !folder.is_empty()).map(PathBuf::from)
}

pub(crate) fn note(serial: &str, event: &str) {
    let Some(folder) = folder() else { return };
    let file = File::options().create(true).append(true).open(folder.join("journal"));
    _ = file.and_then(|mut file| file.write_all(format!("{serial}: {event}\n").as_bytes()));
}
