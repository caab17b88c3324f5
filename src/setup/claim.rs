//! Keeps two runs from taking the same radio or port.

use std::fs::{File, TryLockError};
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};

use crate::error::Error;

/// Held until it is dropped, or the process ends in whatever way.
pub(crate) struct Claim {
    _file: File,
}

impl Claim {
    pub(crate) fn take(kind: &str, name: &str) -> Result<Self, Error> {
        // Not `TMPDIR`, which may differ from one user to the next.
        let folder = std::env::var_os("CELLBENCH_LOCKS").map_or("/tmp".into(), PathBuf::from);
        Self::take_in(&folder, kind, name)
    }

    fn take_in(folder: &Path, kind: &str, name: &str) -> Result<Self, Error> {
        let plain = name.replace(|c: char| !c.is_ascii_alphanumeric(), "_");
        let path = folder.join(format!("cellbench-{kind}-{plain}.lock"));
        let failed = |error| Error::Bench(format!("cannot lock {}: {error}", path.display()));
        let file = open(&path).map_err(failed)?;
        match file.try_lock() {
            Ok(()) => Ok(Self { _file: file }),
            Err(TryLockError::WouldBlock) => {
                Err(Error::Bench(format!("the {kind} {name} is in use by another run of cellbench")))
            }
            Err(TryLockError::Error(error)) => Err(failed(error)),
        }
    }
}

/// A lock needs no right to write, so another user's file serves as well.
fn open(path: &Path) -> io::Result<File> {
    match File::create_new(path) {
        Err(error) if error.kind() == ErrorKind::AlreadyExists => File::open(path),
        created => created,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_name_is_taken_until_its_claim_is_dropped() {
        let folder = tempfile::tempdir().unwrap();
        let take = |name| Claim::take_in(folder.path(), "radio", name);
        let first = take("../31").unwrap();
        assert!(take("../31").is_err_and(|error| error.to_string().contains("radio ../31 is in use")));
        assert!(take("32").is_ok());
        drop(first);
        assert!(take("../31").is_ok());
    }
}
