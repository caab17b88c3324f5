//! A conforming UE passes, whatever the link, the order and the seed.

use crate::common::{Run, cellbench, in_repository, on_bench};
use crate::{LTE_CASES, SHORT_CASES};

fn short_cases(bench: &str) -> Run {
    on_bench(bench, &[&["run"], &SHORT_CASES[..]].concat())
}

/// All LTE cases in an order that follows from the seed, on one UE.
fn campaign(seed: u64) -> Run {
    let list: serde_json::Value =
        serde_json::from_str(&cellbench(&["list", "--json"]).exits_with(0).stdout).unwrap();
    let ids = list.as_array().unwrap().iter().map(|case| case["id"].as_str().unwrap());
    let mut ids: Vec<&str> = ids.filter(|id| id.starts_with("9.")).collect();
    fastrand::Rng::with_seed(seed).shuffle(&mut ids);
    on_bench("", &[&["run", "--same-ue", "--seed", &seed.to_string()], &ids[..]].concat())
}

#[test]
fn every_case_passes_in_one_campaign_on_a_ue_that_keeps_its_state() {
    for case in campaign(1).passes(LTE_CASES).cases() {
        let untested: Vec<&String> = case["purposes"]
            .as_object()
            .unwrap()
            .iter()
            .filter(|(_, result)| *result != "PASS")
            .map(|(tp, _)| tp)
            .collect();
        let needs_2g_or_3g: &[&str] = match case["id"].as_str().unwrap() {
            "9.2.1.1.11" => &["3"],
            "9.3.1.6" => &["2"],
            _ => &[],
        };
        assert_eq!(untested, needs_2g_or_3g, "{}", case["id"]);
    }
}

#[test]
#[ignore = "takes several minutes"]
fn every_case_passes_singly_and_in_a_campaign_for_20_seeds() {
    for seed in 1..=20 {
        on_bench("", &["run", "9.*", "--seed", &seed.to_string()]).passes(LTE_CASES);
        campaign(seed).passes(LTE_CASES);
    }
}

#[test]
fn a_poor_link_changes_no_verdict() {
    let run = short_cases(&std::fs::read_to_string(in_repository("fixtures/benches/noisy.toml")).unwrap())
        .passes(3);
    let log = run.text("9.3.1.16/log.txt");
    let delay = log.split_once(" µs late").unwrap().0.rsplit(' ').next().unwrap();
    assert!((delay.parse::<f32>().unwrap() - 20.0).abs() < 1.0, "the preamble came {delay} µs late");
}

#[test]
fn every_bandwidth_and_algorithm_works() {
    for (mhz, eea, eia) in [(1.4, 1, 1), (3.0, 2, 2), (10.0, 3, 3), (15.0, 0, 2), (20.0, 2, 1)] {
        let bench =
            format!("[network]\nbandwidth_mhz = {mhz}\nciphering = \"eea{eea}\"\nintegrity = \"eia{eia}\"");
        on_bench(&bench, &["run", "9.2.2.1.9"]).passes(1);
    }
}

#[test]
fn another_home_plmn_with_a_three_digit_mnc_works() {
    let run = short_cases("[network]\nplmn = \"999-700\"\n[usim]\nimsi = \"999700000000001\"").passes(3);
    // The GUTI in DETACH REQUEST.
    assert!(run.text("9.3.1.16/log.txt").contains("f6990907"));
}

#[test]
fn a_seed_fixes_the_capture_and_skipping_samples_does_not_change_it() {
    let capture = |arguments: &[&str]| {
        on_bench("", &[&["run", "9.2.2.1.9"], arguments].concat()).passes(1).read("9.2.2.1.9/capture.pcapng")
    };
    let first = capture(&["--seed", "7"]);
    // A recording needs every sample, so none is skipped.
    assert!(first == capture(&["--seed", "7", "--record-iq", "--iq-limit", "1"]));
    assert!(first != capture(&["--seed", "8"]));
}

#[test]
fn the_pics_and_the_band_rule_cases_out_by_name() {
    let run =
        on_bench("[network]\nband = 13\n[pics]\npc_SwitchOnOff = false", &["run", "9.3.1.16", "9.2.1.1.9"])
            .exits_with(0);
    let outcomes: Vec<String> =
        run.cases().iter().map(|case| format!("{} {}", case["verdict"], case["reason"])).collect();
    assert_eq!(
        outcomes,
        [r#""N/A" "pc_SwitchOnOff is false""#, r#""N/A" "band 13 has no room for a 5 MHz carrier on f2""#]
    );
}

#[test]
fn rejects_follow_the_declared_release() {
    for (profile, note) in
        [("release-9", "without integrity protection"), ("default", "are integrity-protected")]
    {
        let run = on_bench("", &["run", "9.3.1.6", "--ue-profile", profile]).passes(1);
        assert!(run.cases()[0]["deviations"].to_string().contains(note), "{profile}");
    }
}

#[test]
fn a_ue_that_never_gets_through_is_inconclusive() {
    let case = &on_bench("[radio]\nsnr_db = -30", &["run", "9.3.1.16"]).exits_with(3).cases()[0];
    assert_eq!(
        [&case["verdict"], &case["step"], &case["purposes"]["1"]],
        ["INCONC", "preamble", "NOT TESTED"]
    );
}

#[test]
fn bad_usage_has_status_2_and_names_the_cause() {
    for (arguments, cause) in [
        (&["run", "9.9.9"][..], "no case matches"),
        (&["run", "--ue-profile", "nokia"], "there is no profile"),
        (&["run", "--bench", "absent.toml"], "absent.toml cannot be read"),
        (&["serve", "--cell", "F=-85"], "there is no cell"),
        (&["serve", "--for", "nan"], "a number of seconds"),
    ] {
        let stderr = cellbench(arguments).exits_with(2).stderr;
        assert!(stderr.contains(cause), "{stderr}");
    }
}
