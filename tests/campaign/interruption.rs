//! A campaign that is cut short keeps what it has finished, and goes on from there.

use std::process::{Child, Stdio};
use std::time::Duration;

use crate::CASES;
use crate::lab::{CELLBENCH, Lab, assert_has, printed};

fn start_and_await(lab: &Lab, arguments: &str, file: &str) -> Child {
    let mut child = lab.cellbench(arguments).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    while !lab.path(file).exists() {
        assert_eq!(child.try_wait().unwrap(), None, "it ended without writing {file}");
        std::thread::sleep(Duration::from_millis(5));
    }
    child
}

#[test]
fn after_kill_9_the_finished_case_is_intact_and_is_not_run_again() {
    let (lab, command) = (Lab::new(), format!("run {CASES} --same-ue --out out"));
    // Opening a pipe that nobody reads holds the run in the middle of writing its second case.
    let pipe = "out/9.2.1.1.1/log.txt.partial";
    std::fs::create_dir_all(lab.path("out/9.2.1.1.1")).unwrap();
    printed(lab.command("mkfifo").arg(pipe).output().unwrap(), 0);
    let mut child = start_and_await(&lab, &command, "out/9.2.1.1.1/capture.pcapng");
    let intruders = [format!("{command} --resume"), format!("{command} --overwrite"), "report out".into()]
        .map(|intruder| lab.cellbench(&intruder).output().unwrap());
    child.kill().unwrap();
    child.wait().unwrap();
    std::fs::remove_file(lab.path(pipe)).unwrap();

    for output in intruders {
        assert_has(&printed(output, 2), &["another cellbench is using out"]);
    }
    let finished = lab.cases("out");
    assert_has(&lab.run("report out", 3), &["1 PASS", "Not finished: 9.2.1.1.1"]);
    assert_has(&lab.text("out/junit.xml"), &["tests=\"2\"", "errors=\"1\"", "not run"]);

    assert_has(&lab.run(&format!("{command} --resume"), 0), &["[1/1] 9.2.1.1.1 PASS"]);
    assert_eq!(lab.verdicts("out"), ["9.3.1.16 PASS", "9.2.1.1.1 PASS"]);
    assert_eq!(lab.cases("out")[..1], finished);
}

#[test]
fn ctrl_c_leaves_a_report_and_the_interrupted_case_is_run_again() {
    let (lab, command) = (Lab::new(), "run 9.3.1.16 9.2.1.1.9 --same-ue");
    // The recording shows that the long case has begun.
    let recording = "results/1/9.2.1.1.9/uplink.sigmf-data";
    let child = start_and_await(&lab, &format!("{command} --record-iq --iq-limit 1"), recording);
    printed(lab.command("sh").args(["-c", &format!("kill -INT {}", child.id())]).output().unwrap(), 0);

    assert_has(&printed(child.wait_with_output().unwrap(), 3), &["interrupted", "--resume --out results/1"]);
    assert_eq!(lab.verdicts("results/1"), ["9.3.1.16 PASS", "9.2.1.1.9 ERROR"]);
    assert_has(&lab.text("results/1/report.html"), &["interrupted by the user"]);

    assert_has(&lab.run(&format!("{command} --resume"), 0), &["[1/1] 9.2.1.1.9/attempt-2 PASS"]);
    assert_eq!(lab.cases("results/1")[1]["other_runs"][0]["verdict"], "ERROR");
}

#[test]
fn a_full_disk_is_named_and_damages_nothing() {
    let (lab, command) = (Lab::new(), "run 9.3.1.16 --out out --resume");
    lab.run(command, 0);
    let finished = lab.cases("out");
    for more in ["--repeat 2", "--repeat 2 --record-iq"] {
        let limited = format!("ulimit -f 4; exec \"$0\" {command} {more}");
        let output = lab.command("sh").args(["-c", &limited, CELLBENCH]).output().unwrap();
        assert_has(&printed(output, 3), &["error: cannot write out/", "--resume"]);
        assert_eq!(lab.cases("out"), finished);
        assert!(lab.text("out/report.html").ends_with("</html>\n"));
        assert!(lab.files("out").iter().all(|file| !file.ends_with(".partial")));
    }
    assert_has(&lab.run(&format!("{command} --repeat 2"), 0), &["the same in all 2 repeats"]);
    assert!(lab.files("out").iter().all(|file| !file.contains("sigmf")));
}

#[test]
fn earlier_results_are_neither_overwritten_nor_mixed_with_another_campaign() {
    let lab = Lab::new();
    lab.write("other.toml", "[network]\nband = 3");
    lab.write("same.toml", "# Only a comment differs.\n[network]\nband = 1");
    lab.run("run 9.3.1.16 --repeat 2 --out out", 0);
    let results = lab.read("out/results.json");
    for (arguments, cause) in [
        ("run 9.3.1.16", "holds earlier results"),
        ("serve --for 1", "holds earlier results"),
        ("run 9.3.1.16 --resume", "it had --repeat 2"),
        ("run 9.3.1.16 --resume --repeat 2 --seed 1", "its seed was 0"),
        ("run 9.2.1.1.1 --resume --repeat 2", "its cases were 9.3.1.16"),
        ("run 9.3.1.16 --resume --repeat 2 --shard 2/2", "its --shard"),
        ("run 9.3.1.16 --resume --repeat 2 --bench other.toml", "its bench file"),
        ("run 9.3.1.16 --resume --repeat 2 --ue-profile phone", "its device was"),
    ] {
        assert_has(&lab.run(&format!("{arguments} --out out"), 2), &[cause]);
    }
    lab.run("run 9.3.1.16 --resume --repeat 2 --bench same.toml --out out", 0);
    assert!(lab.read("out/results.json") == results);

    lab.run("run 9.2.1.1.1 --overwrite --out out", 0);
    assert_eq!(lab.verdicts("out"), ["9.2.1.1.1 PASS"]);
}
