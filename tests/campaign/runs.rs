//! Repeats, retries, expected verdicts, shards and recordings.

use std::path::Path;

use crate::lab::{CELLBENCH, Lab, assert_has, in_repository, printed};
use crate::{CASES, FAULT};

#[test]
fn each_repeat_has_its_own_seed_and_is_the_same_in_parallel_as_alone() {
    let lab = Lab::new();
    lab.run(&format!("run {CASES} --seed 5 --repeat 2 --jobs 4 --out parallel"), 0);
    lab.run("run 9.3.1.16 --seed 6 --out alone", 0);

    let capture = |folder: &str| lab.read(&format!("{folder}/capture.pcapng"));
    assert!(capture("parallel/9.3.1.16/repeat-2") != capture("parallel/9.3.1.16"));
    assert!(capture("parallel/9.3.1.16/repeat-2") == capture("alone/9.3.1.16"));
    assert_eq!(lab.verdicts("parallel"), ["9.3.1.16 PASS", "9.2.1.1.1 PASS"]);
    assert_eq!(lab.cases("parallel")[0]["other_runs"][0]["seed"], 6);
}

#[test]
fn the_longest_case_starts_first() {
    let printed = Lab::new().run("run 9.2.2.1.3 9.2.3.2.4 --jobs 1", 0);
    assert_has(&printed, &["[1/2] 9.2.3.2.4 PASS", "[2/2] 9.2.2.1.3 PASS"]);
}

#[test]
fn an_inconc_is_retried_with_every_attempt_on_record_and_a_fail_is_not() {
    let lab = Lab::new();
    lab.write("stranger.toml", "[device]\nimsi = \"001019876543210\"");
    let printed = lab.run("run 9.3.1.16 --bench stranger.toml --retries 1 --out out", 3);
    assert_has(&printed, &["[2/2] 9.3.1.16/attempt-2 INCONC", "tried again after 1 INCONC"]);
    let case = &lab.cases("out")[0];
    assert_eq!([&case["attempt"], &case["other_runs"][0]["attempt"]], [2, 1]);
    assert!(lab.read("out/9.3.1.16/capture.pcapng") != lab.read("out/9.3.1.16/attempt-2/capture.pcapng"));

    assert!(!lab.run(&format!("run 9.3.1.16 {FAULT} --retries 3"), 1).contains("attempt"));
}

#[test]
fn a_known_failure_does_not_count_and_hides_no_other() {
    let lab = Lab::new();
    lab.write("known.txt", "\u{feff}9.3.1.16 FAIL 5  # FW-12\r\n9.2.1.1.1 FAIL\r\n");
    let printed = lab.run(&format!("run {CASES} {FAULT} --expect known.txt --out out"), 0);
    assert_has(&printed, &["as expected (FW-12)", "Expected to fail, but passed: 9.2.1.1.1"]);
    assert_has(
        &lab.text("out/junit.xml"),
        &["failures=\"0\"", "<skipped message=\"FAIL, as expected: step 5"],
    );
    lab.run("report out", 0);

    lab.write("known.txt", "9.3.1.16 FAIL 6");
    assert_has(&lab.run("report out --expect known.txt", 1), &["Not expected: 9.3.1.16"]);
    lab.write("known.txt", "\n9.3.1.61 FAIL");
    assert_has(&lab.run("run --expect known.txt", 2), &["known.txt: line 2: there is no case"]);
}

#[test]
fn the_ci_example_runs_its_shards_and_merges_them() {
    let lab = Lab::new();
    lab.write("expected.txt", std::fs::read(in_repository("examples/ci/expected.txt")).unwrap());
    let pipeline = std::fs::read_to_string(in_repository("examples/ci/gitlab-ci.yml")).unwrap();
    let scripts: Vec<&str> = pipeline
        .lines()
        .filter_map(|line| line.trim().strip_prefix("- "))
        .filter(|line| line.starts_with("cellbench"))
        .collect();
    let path =
        format!("{}:{}", Path::new(CELLBENCH).parent().unwrap().display(), std::env::var("PATH").unwrap());
    let job = |script: &str, node: &str, status| {
        let variables =
            [("PATH", &*path), ("CASES", "9.2.2.1.*"), ("CI_NODE_INDEX", node), ("CI_NODE_TOTAL", "3")];
        printed(
            lab.command("sh").args(["-c", script]).env_remove("BENCH").envs(variables).output().unwrap(),
            status,
        )
    };
    job(scripts[0], "1", 0);
    job(scripts[0], "3", 0);
    assert_has(&lab.run("report shards/1 shards/3 --out early", 3), &["Not finished: 9.2.2.1."]);
    job(scripts[0], "2", 0);
    job(scripts[1], "", 0);

    std::fs::remove_dir_all(lab.path("shards")).unwrap();
    assert_eq!(
        lab.verdicts("campaign"),
        ["9.2.2.1.2 PASS", "9.2.2.1.3 PASS", "9.2.2.1.8 PASS", "9.2.2.1.9 PASS"]
    );
    for case in lab.cases("campaign") {
        assert!(lab.path("campaign").join(case["capture"].as_str().unwrap()).is_file());
    }
    assert!(!lab.text("campaign/report.html").contains("cannot be shown"));
}

#[test]
fn a_recording_is_valid_sigmf_within_its_limit_and_ends_with_the_failure() {
    let lab = Lab::new();
    lab.run(&format!("run 9.3.1.16 {FAULT} --record-iq --iq-limit 5 --out out"), 1);
    for direction in ["downlink", "uplink"] {
        let size = lab.read(&format!("out/9.3.1.16/{direction}.sigmf-data")).len();
        assert!((4_500_000..=5_000_000).contains(&size), "{size}");
    }
    let script = "
import sigmf
for direction in 'downlink', 'uplink':
    recording = sigmf.sigmffile.fromfile(f'out/9.3.1.16/{direction}')
    recording.validate()
    samples = recording.read_samples()
    assert abs(samples).max() > 0
    end = recording.get_captures()[0]['core:global_index'] + len(samples)
    print(end / recording.get_global_field('core:sample_rate'))
";
    let Some(ends) = lab.python("sigmf", script) else { return };
    let failed_at_s = lab.cases("out")[0]["air_s"].as_f64().unwrap();
    let is_at_failure = |end: &&str| end.parse().is_ok_and(|end_s: f64| (end_s - failed_at_s).abs() < 0.01);
    assert_eq!(ends.lines().filter(is_at_failure).count(), 2, "{ends} against {failed_at_s}");
}
