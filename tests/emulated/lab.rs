//! A scratch folder with a bench file, and the command running in it.

use std::fs::File;
use std::path::PathBuf;
use std::process::{Child, Command, Stdio};
use std::sync::{LazyLock, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use serde_json::Value;
use tempfile::TempDir;

use crate::common::in_repository;

pub(crate) const USRP: &str = "emulated-usrp.toml";
pub(crate) const LIME: &str = "emulated-lime.toml";

/// Far more than anything takes, so that only a hang reaches it.
const PATIENCE: Duration = Duration::from_secs(400);

/// The variables with which the script hides every other driver. It builds ours on the way.
static DRIVER: LazyLock<Vec<(&str, String)>> = LazyLock::new(|| {
    let names = ["SOAPY_SDR_ROOT", "SOAPY_SDR_PLUGIN_PATH"];
    let output = Command::new(in_repository("scripts/with-emulated-sdr"))
        .arg("printenv")
        .args(names)
        .output()
        .unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    names.into_iter().zip(String::from_utf8(output.stdout).unwrap().lines().map(String::from)).collect()
});

/// Real-time streams side by side would only make each other late.
pub(crate) fn alone() -> MutexGuard<'static, ()> {
    static STREAMING: Mutex<()> = Mutex::new(());
    STREAMING.lock().unwrap_or_else(PoisonError::into_inner)
}

pub(crate) struct Lab(TempDir);

impl Lab {
    /// With a bench file of the repository, in which each first text is replaced by the second.
    pub(crate) fn new(fixture: &str, changes: &[(&str, &str)]) -> Self {
        let mut bench = std::fs::read_to_string(in_repository("fixtures/benches").join(fixture)).unwrap();
        for (old, new) in changes {
            assert!(bench.contains(old), "{fixture} has no {old}");
            bench = bench.replace(old, new);
        }
        let lab = Self(tempfile::tempdir().unwrap());
        std::fs::write(lab.path("bench.toml"), bench).unwrap();
        lab
    }

    pub(crate) fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    /// Empty if there is no such file.
    pub(crate) fn text(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap_or_default()
    }

    pub(crate) fn cases(&self) -> Vec<Value> {
        let results: Value = serde_json::from_str(&self.text("out/results.json")).unwrap_or_default();
        results["cases"].as_array().cloned().unwrap_or_default()
    }

    pub(crate) fn start(&self, arguments: &str) -> Running {
        let output = tempfile::NamedTempFile::new().unwrap();
        let sink = File::options().append(true).open(&output).unwrap();
        let child = Command::new(env!("CARGO_BIN_EXE_cellbench"))
            .args(arguments.split(' '))
            .args(["--bench", "bench.toml"])
            .current_dir(&self.0)
            .envs(DRIVER.clone())
            .envs([("EMULATED_SDR", self.0.path()), ("CELLBENCH_LOCKS", self.0.path())])
            .stdin(Stdio::piped())
            .stdout(sink.try_clone().unwrap())
            .stderr(sink)
            .spawn()
            .unwrap();
        Running { child, output }
    }

    /// Returns all that the command printed.
    #[track_caller]
    pub(crate) fn run(&self, arguments: &str, status: i32) -> String {
        self.start(arguments).exits_with(status)
    }

    /// The lines of the driver's journal that say what was transmitted.
    pub(crate) fn signals(&self) -> Vec<String> {
        self.text("journal").lines().filter(|line| line.contains("signal at")).map(String::from).collect()
    }
}

pub(crate) struct Running {
    pub(crate) child: Child,
    output: tempfile::NamedTempFile,
}

impl Running {
    fn output(&self) -> String {
        std::fs::read_to_string(&self.output).unwrap()
    }

    #[track_caller]
    pub(crate) fn until(&mut self, condition: impl Fn() -> bool) {
        let start = Instant::now();
        loop {
            let has_ended = self.child.try_wait().unwrap().is_some();
            if condition() {
                return;
            }
            assert!(!has_ended && start.elapsed() < PATIENCE, "{}", self.output());
            std::thread::sleep(Duration::from_millis(20));
        }
    }

    pub(crate) fn signal(&self, name: &str) {
        assert!(
            Command::new("kill").args(["-s", name, &self.child.id().to_string()]).status().unwrap().success()
        );
    }

    #[track_caller]
    pub(crate) fn exits_with(mut self, status: i32) -> String {
        // `wait` would close the input, which is another way to end a prompt.
        let _input = self.child.stdin.take();
        assert_eq!(self.child.wait().unwrap().code(), Some(status), "{}", self.output());
        self.output()
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        _ = self.child.kill();
        _ = self.child.wait();
    }
}
