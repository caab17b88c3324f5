//! A lab's cases run with the command line and the reports of the built-in ones.

use std::process::Command;

/// The summary, once the command has ended with this status.
fn run(arguments: &[&str], status: i32) -> String {
    let folder = tempfile::tempdir().unwrap();
    let mut command = Command::new(env!("CARGO_BIN_EXE_own-case"));
    let output = command.arg("run").args(arguments).arg("--out").arg(folder.path()).output().unwrap();
    let summary = String::from_utf8(output.stdout).unwrap();
    assert_eq!(output.status.code(), Some(status), "{summary}{}", String::from_utf8_lossy(&output.stderr));
    assert!(folder.path().join("results.json").exists());
    summary
}

#[test]
fn they_pass_beside_a_built_in_case() {
    assert!(run(&["lab.*", "9.3.1.16"], 0).contains("\n3 PASS\n"));
}

#[test]
fn srsue_moves_to_another_cell_and_follows_a_handover() {
    if std::env::var_os("SRSUE").is_none_or(|path| path.is_empty()) {
        return println!("skipped: $SRSUE does not name srsUE");
    }
    assert!(run(&["lab.mobility", "--bench", "../../fixtures/benches/srsue.toml"], 0).contains("\n1 PASS\n"));
}
