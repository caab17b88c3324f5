//! A scratch folder in which one command follows another.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};

use serde_json::Value;
use tempfile::TempDir;

pub(crate) const CELLBENCH: &str = env!("CARGO_BIN_EXE_cellbench");

pub(crate) struct Lab(TempDir);

impl Lab {
    pub(crate) fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub(crate) fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub(crate) fn command(&self, program: impl AsRef<Path>) -> Command {
        let mut command = Command::new(program.as_ref());
        command.current_dir(&self.0);
        command
    }

    /// The arguments are separated by spaces.
    pub(crate) fn cellbench(&self, arguments: &str) -> Command {
        let mut command = self.command(CELLBENCH);
        command.args(arguments.split_whitespace());
        command
    }

    /// Gives all that the command printed.
    #[track_caller]
    pub(crate) fn run(&self, arguments: &str, status: i32) -> String {
        printed(self.cellbench(arguments).output().unwrap(), status)
    }

    /// What a Python script prints, or `None` if there is no Python with this module.
    pub(crate) fn python(&self, module: &str, script: &str) -> Option<String> {
        let python =
            std::env::var_os("CELLBENCH_PYTHON").map_or(in_repository(".venv/bin/python"), PathBuf::from);
        let run = |script: &str| self.command(&python).args(["-c", script]).output();
        if !run(&format!("import {module}")).is_ok_and(|output| output.status.success()) {
            println!("skipped: {} cannot import {module}", python.display());
            return None;
        }
        Some(printed(run(script).unwrap(), 0))
    }

    pub(crate) fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), contents).unwrap();
    }

    #[track_caller]
    pub(crate) fn read(&self, name: &str) -> Vec<u8> {
        fs::read(self.path(name)).unwrap_or_else(|error| panic!("{name}: {error}"))
    }

    #[track_caller]
    pub(crate) fn text(&self, name: &str) -> String {
        String::from_utf8(self.read(name)).unwrap()
    }

    pub(crate) fn cases(&self, folder: &str) -> Vec<Value> {
        let results: Value = serde_json::from_slice(&self.read(&format!("{folder}/results.json"))).unwrap();
        results["cases"].as_array().unwrap().clone()
    }

    /// Each as `9.3.1.16 PASS`.
    pub(crate) fn verdicts(&self, folder: &str) -> Vec<String> {
        self.cases(folder)
            .iter()
            .map(|case| format!("{} {}", case["id"], case["verdict"]).replace('"', ""))
            .collect()
    }

    /// All files in and below the folder.
    pub(crate) fn files(&self, folder: &str) -> Vec<String> {
        let entry = |entry: std::io::Result<fs::DirEntry>| {
            let name = format!("{folder}/{}", entry.unwrap().file_name().display());
            if self.path(&name).is_dir() { self.files(&name) } else { vec![name] }
        };
        fs::read_dir(self.path(folder)).unwrap().flat_map(entry).collect()
    }
}

pub(crate) fn in_repository(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

#[track_caller]
pub(crate) fn printed(output: Output, status: i32) -> String {
    let text = String::from_utf8([output.stderr, output.stdout].concat()).unwrap();
    assert_eq!(output.status.code(), Some(status), "{text}");
    text
}

#[track_caller]
pub(crate) fn assert_has(text: &str, parts: &[&str]) {
    for part in parts {
        assert!(text.contains(part), "{part:?} is not in:\n{}", &text[..text.floor_char_boundary(4000)]);
    }
}
