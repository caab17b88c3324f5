//! Verdicts on a bench with injected faults of the radio and the serial port.

use std::collections::BTreeMap;

use serde_json::{Value, json};

use crate::common::{Run, on_bench};

const MILD: &str = "[inject]\nglitches_per_minute = 90\noutages_per_minute = 6\nlongest_outage_ms = 15\n\
    noise_lines_per_minute = 60\nlongest_reply_delay_ms = 300\nlost_replies_percent = 3\n";
const HARSH: &str = "[inject]\nglitches_per_minute = 120\noutages_per_minute = 10\nlongest_outage_ms = 5000\n\
    noise_lines_per_minute = 120\nlongest_reply_delay_ms = 1500\nlost_replies_percent = 15\n\
    port_outages_per_minute = 1\n";

/// Short cases, each with a fault that makes it fail: by a wrong field, by a forbidden message, or by silence.
const TRIALS: [(&str, &str); 13] = [
    ("9.3.1.16", "stays-registered-after-detach"),
    ("9.2.2.1.9", "continues-detach-in-new-area"),
    ("9.2.3.2.4", "stays-imsi-attached-after-cause-18"),
    ("9.2.1.1.1", "signals-with-cause-mo-data"),
    ("9.1.2.3", "ignores-authentication-reject"),
    ("9.2.2.1.2", "stays-registered-after-detach"),
    ("9.2.2.1.8", "accepts-guti-while-detaching"),
    ("9.3.1.16", "no-detach-during-service-request"),
    ("9.2.2.1.3", "detaches-with-imsi"),
    ("9.3.1.6", "answers-paging-when-deregistered"),
    ("9.2.2.1.9", "keeps-old-guti"),
    ("9.2.1.1.25", "answers-paging-when-deregistered"),
    ("9.2.3.2.4", "retries-combined-after-cause-18"),
];

fn run(bench: &str, case: &str, more: &[&str]) -> (Run, Value) {
    let run = on_bench(bench, &[&["run", case], more].concat());
    let result = run.cases().remove(0);
    (run, result)
}

/// Runs of even seeds have a conforming UE. Two in three have only mild faults.
fn sweep(runs: usize) {
    let mut tally = BTreeMap::new();
    for seed in 0..runs {
        let ((case, fault), is_faulty, is_mild) = (TRIALS[seed % TRIALS.len()], seed % 2 == 1, seed % 3 < 2);
        let seed = seed.to_string();
        let arguments = ["--seed", &seed, "--ue-fault", fault];
        let (_, result) =
            run(if is_mild { MILD } else { HARSH }, case, &arguments[..if is_faulty { 4 } else { 2 }]);
        let (verdict, radio) = (result["verdict"].as_str().unwrap().to_owned(), &result["radio"]);
        let [right, wrong] = if is_faulty { ["FAIL", "PASS"] } else { ["PASS", "FAIL"] };
        assert_ne!(verdict, wrong, "seed {seed}: {result:#}");
        assert!(["late", "lost", "clipped"].iter().any(|kind| radio[kind] != 0), "seed {seed} had no fault");
        *tally.entry((is_mild, verdict == right, verdict)).or_insert(0) += 1;
    }
    println!("(mild faults, true verdict, verdict): {tally:?}");
    let harmless: usize =
        tally.iter().filter(|((is_mild, is_true, _), _)| *is_mild && *is_true).map(|(_, n)| n).sum();
    assert!(2 * harmless >= runs, "{tally:#?}");
    assert!(tally.contains_key(&(false, false, "INCONC".into())), "no harsh fault did any harm");
}

#[test]
fn no_fault_of_the_bench_reverses_a_verdict() {
    sweep(26);
}

#[test]
#[ignore = "takes some minutes"]
fn no_fault_of_the_bench_reverses_a_verdict_in_200_runs() {
    sweep(200);
}

fn planned(kind: &str, at_ms: u64, for_ms: u64) -> String {
    format!("[[inject.fault]]\nkind = \"{kind}\"\nat_ms = {at_ms}\nfor_ms = {for_ms}\n")
}

fn step<'a>(result: &'a Value, number: &str) -> &'a Value {
    result["steps"].as_array().unwrap().iter().find(|step| step["step"] == number).unwrap()
}

fn millis(seconds: &Value) -> u64 {
    (seconds.as_f64().unwrap() * 1000.0).round() as u64
}

/// At step 6 of 9.3.1.16 the UE must ignore a page, and its window begins as that goes out.
#[test]
fn a_page_in_a_gap_is_sent_again_but_an_outage_voids_the_silence() {
    let faulty = ["--ue-fault", "stays-registered-after-detach"];
    let paged = millis(&step(&run("", "9.3.1.16", &faulty).1, "6")["window"]["since_s"]);

    let (again, result) = run(&planned("late", paged - 2, 8), "9.3.1.16", &faulty);
    assert_eq!(result["verdict"], "FAIL");
    assert!(again.text("9.3.1.16/log.txt").contains("the page is sent again"));
    let counts = |radio: &Value| json!([radio["late"], radio["lost"], radio["clipped"]]);
    let counted = [&result, step(&result, "6"), step(&result, "preamble")].map(|of| counts(&of["radio"]));
    assert_eq!(counted, [json!([8, 0, 0]), json!([8, 0, 0]), json!([0, 0, 0])]);

    for (ms, arguments) in [(4000, &faulty[..]), (100, &[])] {
        let (_, result) = run(&planned("lost", paged, ms), "9.3.1.16", arguments);
        assert_eq!([&result["verdict"], &result["purposes"]["1"]], ["INCONC", "NOT TESTED"]);
        assert!(result["reason"].as_str().unwrap().contains("lost in the uplink"), "{result:#}");
    }
}

#[test]
fn an_outage_that_the_ue_gets_over_changes_no_verdict() {
    let paging = millis(&step(&run("", "9.3.1.16", &[]).1, "1")["at_s"]);
    let bench = planned("late", 0, 2500) + &planned("lost", 0, 2500);
    assert_eq!(run(&bench, "9.3.1.16", &[]).1["verdict"], "PASS");

    let bench = planned("lost", paging, 100);
    assert_eq!(run(&bench, "9.3.1.16", &[]).1["verdict"], "PASS");
    let (_, result) = run(&bench, "9.3.1.16", &["--ue-fault", "never-sets-switch-off-bit"]);
    assert_eq!([&result["verdict"], &result["field"]], ["FAIL", "Switch off"]);
}

/// At step 3a of 22.5.6 the UE must wait for T3410, which is 255 s.
#[test]
fn a_short_outage_in_a_long_nb_iot_wait_is_outlived_and_hides_nothing() {
    let faulty = ["--ue-fault", "short-timers-in-nb-iot"];
    let window = step(&run("", "22.5.6", &faulty).1, "3a")["window"].clone();
    let (since, early) = (millis(&window["since_s"]), millis(&window["measured_s"]));
    let outage = |at, ms| planned("late", since + at, ms) + &planned("lost", since + at, ms);

    // At step 19 the UE is idle, and waits for T3402.
    let outlived = outage(100_000, 1100) + &outage(600_000, 4500);
    assert_eq!(run(&outlived, "22.5.6", &[]).1["verdict"], "PASS");
    let (_, result) = run(&outage(400_000, 5500), "22.5.6", &[]);
    assert_eq!([&result["verdict"], &result["step"]], ["INCONC", "19"], "{result:#}");
    for (bench, arguments) in
        [(outage(early - 900, 1100), &faulty[..]), (outage(100_000, 1300), &[]), (outage(260_000, 300), &[])]
    {
        let (_, result) = run(&bench, "22.5.6", arguments);
        assert_eq!([&result["verdict"], &result["step"]], ["INCONC", "3a"], "{result:#}");
    }
}
