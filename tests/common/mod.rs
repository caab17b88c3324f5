//! Runs the `cellbench` command as a user would.

#![allow(dead_code, reason = "each test binary uses a part of this")]

use std::path::{Path, PathBuf};
use std::process::Command;

use serde_json::Value;
use tempfile::TempDir;

pub(crate) fn in_repository(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

/// A finished command. It ran in a scratch folder of its own.
pub(crate) struct Run {
    pub(crate) status: i32,
    pub(crate) stdout: String,
    pub(crate) stderr: String,
    scratch: TempDir,
}

/// Runs the command with exactly these arguments.
pub(crate) fn cellbench(arguments: &[&str]) -> Run {
    Run::new(arguments, None)
}

/// Adds `--out`, and `--bench` with this text.
pub(crate) fn on_bench(bench: &str, arguments: &[&str]) -> Run {
    let bench = if bench.is_empty() { "format = 1" } else { bench };
    Run::new(&[arguments, &["--bench", "bench.toml", "--out", "out"]].concat(), Some(bench.as_bytes()))
}

impl Run {
    pub(crate) fn new(arguments: &[&str], bench: Option<&[u8]>) -> Self {
        let scratch = tempfile::tempdir().unwrap();
        if let Some(bench) = bench {
            std::fs::write(scratch.path().join("bench.toml"), bench).unwrap();
        }
        let output = Command::new(env!("CARGO_BIN_EXE_cellbench"))
            .args(arguments)
            .current_dir(&scratch)
            .output()
            .unwrap();
        let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
        Self {
            status: output.status.code().unwrap_or(-1),
            stdout: text(&output.stdout),
            stderr: text(&output.stderr),
            scratch,
        }
    }

    #[track_caller]
    pub(crate) fn exits_with(self, status: i32) -> Self {
        assert_eq!(self.status, status, "{}{}", self.stdout, self.stderr);
        self
    }

    /// A file in the result folder.
    pub(crate) fn file(&self, name: &str) -> PathBuf {
        self.scratch.path().join("out").join(name)
    }

    pub(crate) fn read(&self, name: &str) -> Vec<u8> {
        std::fs::read(self.file(name)).unwrap_or_else(|error| panic!("{name}: {error}"))
    }

    pub(crate) fn text(&self, name: &str) -> String {
        String::from_utf8(self.read(name)).unwrap()
    }

    pub(crate) fn json(&self, name: &str) -> Value {
        serde_json::from_slice(&self.read(name)).unwrap()
    }

    /// The entries of `results.json`.
    pub(crate) fn cases(&self) -> Vec<Value> {
        self.json("results.json")["cases"].as_array().unwrap().clone()
    }

    /// Exactly `count` cases ran, and each passed.
    #[track_caller]
    pub(crate) fn passes(self, count: usize) -> Self {
        let run = self.exits_with(0);
        let verdicts: Vec<Value> = run.cases().iter().map(|case| case["verdict"].clone()).collect();
        assert_eq!(verdicts, vec!["PASS"; count], "{}", run.stdout);
        run
    }
}

/// The lines that tshark prints for a capture, or `None` if there is no tshark.
pub(crate) fn tshark(capture: &Path, arguments: &[&str]) -> Option<Vec<String>> {
    let settings = tempfile::tempdir().unwrap();
    let mut command = Command::new("tshark");
    let Ok(output) = command
        .env("WIRESHARK_CONFIG_DIR", settings.path())
        .args(["-n", "-r"])
        .arg(capture)
        .args(arguments)
        .output()
    else {
        println!("skipped: tshark is not installed");
        return None;
    };
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    Some(String::from_utf8_lossy(&output.stdout).lines().map(String::from).collect())
}
