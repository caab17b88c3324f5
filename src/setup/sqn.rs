//! Keeps a Milenage subscriber's SQN between runs, so that the USIM need not resynchronise each time.

use std::io::ErrorKind;
use std::path::PathBuf;

use cellbench_config::{Bench, DeviceKind};
use cellbench_report::write_atomically;
use serde::{Deserialize, Serialize};

use crate::error::Error;

const FORMAT: u32 = 1;

#[derive(Serialize, Deserialize)]
struct Contents {
    format: u32,
    sqn: u64,
}

#[derive(Clone)]
pub(super) struct SqnFile(PathBuf);

impl SqnFile {
    /// The virtual UE is new in every run, so it gets a file only if one is named.
    pub(super) fn of(bench: &Bench) -> Option<Self> {
        bench.usim.operator_key?;
        let in_state_folder = || {
            let named =
                std::env::var_os("XDG_STATE_HOME").filter(|folder| !folder.is_empty()).map(PathBuf::from);
            let folder = named.or_else(|| Some(std::env::home_dir()?.join(".local/state")))?;
            (bench.device.kind != DeviceKind::Virtual)
                .then(|| folder.join(format!("cellbench/sqn-{}.json", bench.usim.imsi)))
        };
        bench.usim.sqn_file.clone().or_else(in_state_folder).map(Self)
    }

    pub(super) fn load(&self) -> Result<u64, Error> {
        let why = match std::fs::read(&self.0).map(|bytes| serde_json::from_slice(&bytes)) {
            Ok(Ok(Contents { format: FORMAT, sqn })) if sqn < 1 << 48 => return Ok(sqn),
            Err(error) if error.kind() == ErrorKind::NotFound => return Ok(0),
            Ok(Ok(Contents { format: FORMAT, .. })) => "SQN has more than 48 bits".into(),
            Ok(Ok(Contents { format, .. })) => format!("format {format} is unknown"),
            Ok(Err(error)) => error.to_string(),
            Err(error) => error.to_string(),
        };
        Err(Error::usage(format!("{}: {why}; delete it, and the USIM will resynchronise", self.0.display())))
    }

    pub(super) fn save(&self, sqn: u64) -> Result<(), Error> {
        let contents = serde_json::to_vec(&Contents { format: FORMAT, sqn }).map_err(std::io::Error::from)?;
        Ok(write_atomically(&self.0, &contents)?)
    }
}
