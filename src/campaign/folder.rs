//! Choosing a result folder, and having it to oneself.

use std::fs::{self, File, TryLockError};
use std::io;
use std::path::{Path, PathBuf};

use cellbench_report::{JUNIT, REPORT, Results};

use crate::error::Error;

/// Holds the folders that nobody named.
const PARENT: &str = "results";

pub(crate) struct Folder {
    pub(crate) path: PathBuf,
    /// The system lets go of it however the process ends.
    pub(crate) lock: File,
}

impl Folder {
    /// For new results. If it holds `main_file` or the results of a run, it is refused, or with `overwrite` loses them.
    pub(crate) fn fresh(named: Option<&Path>, main_file: &str, overwrite: bool) -> Result<Self, Error> {
        let folder = Self::claim(named)?;
        let earlier = [main_file, Results::FILE, REPORT, JUNIT].map(|name| folder.path.join(name));
        for file in earlier.iter().filter(|file| file.exists()) {
            if !overwrite {
                let resume =
                    if main_file == Results::FILE && file.ends_with(main_file) { "--resume or " } else { "" };
                return Err(Error::usage(format!(
                    "{} holds earlier results; name another folder, or add {resume}--overwrite",
                    folder.path.display()
                )));
            }
            fs::remove_file(file).map_err(|error| cannot_use(&folder.path, &error))?;
        }
        Ok(folder)
    }

    /// With whatever it holds. Without a name, the next numbered one.
    pub(crate) fn claim(named: Option<&Path>) -> Result<Self, Error> {
        let path = match named {
            Some(path) => fs::create_dir_all(path).map(|()| path.to_owned()),
            None => create_numbered(),
        };
        let path = path.map_err(|error| {
            Error::usage(format!("cannot create {}: {error}", named.unwrap_or(Path::new(PARENT)).display()))
        })?;
        let lock = File::create(path.join(".lock")).map_err(|error| cannot_use(&path, &error))?;
        match lock.try_lock() {
            Ok(()) => Ok(Self { path, lock }),
            Err(TryLockError::WouldBlock) => Err(Error::usage(format!(
                "another cellbench is using {}; wait for it, or name another folder",
                path.display()
            ))),
            Err(TryLockError::Error(error)) => Err(cannot_use(&path, &error)),
        }
    }
}

/// The numbered folder that was made last.
pub(crate) fn latest() -> Option<PathBuf> {
    highest_number().map(numbered)
}

fn highest_number() -> Option<u32> {
    fs::read_dir(PARENT).ok()?.filter_map(|entry| entry.ok()?.file_name().to_str()?.parse().ok()).max()
}

fn numbered(number: impl ToString) -> PathBuf {
    Path::new(PARENT).join(number.to_string())
}

/// Another process may take a number first.
fn create_numbered() -> io::Result<PathBuf> {
    fs::create_dir_all(PARENT)?;
    let mut number = u64::from(highest_number().unwrap_or(0)) + 1;
    loop {
        match fs::create_dir(numbered(number)) {
            Err(error) if error.kind() == io::ErrorKind::AlreadyExists => number += 1,
            created => return created.map(|()| numbered(number)),
        }
    }
}

fn cannot_use(folder: &Path, error: &io::Error) -> Error {
    Error::usage(format!("cannot write in {}: {error}", folder.display()))
}
