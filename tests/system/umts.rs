//! The UMTS cases, and the UTRA branches of the LTE cases.

use cellbench_virtual_ue::Profile;
use serde_json::Value;

use crate::common::{Run, on_bench};

const BRANCHES: [&str; 4] = ["9.2.1.1.11", "9.3.1.6", "--ue-profile", "multimode"];
const ONLY_MODE_A: &str = "[pics]\npc_SupportOpModeC = false";

fn run(bench: &str, arguments: &[&str]) -> Run {
    on_bench(bench, &[&["run"], arguments].concat())
}

fn has_every_purpose(case: &Value) -> bool {
    case["purposes"].as_object().unwrap().values().all(|result| result == "PASS")
}

fn passes_of(case: &Value) -> Vec<&str> {
    let steps = case["steps"].as_array().unwrap();
    let mut passes: Vec<&str> = steps.iter().map(|step| step["pass"].as_str().unwrap()).collect();
    passes.dedup();
    passes
}

#[test]
fn a_case_makes_a_pass_in_mode_c_and_then_one_in_mode_a() {
    let run = run("", &["12.6.1.3.1"]).passes(1);
    assert!(has_every_purpose(&run.cases()[0]));
    assert_eq!(passes_of(&run.cases()[0]), ["mode C", "mode A"]);
    let log = run.text("12.6.1.3.1/log.txt");
    let (mode_c, mode_a) = log.split_once("the pass in mode A").unwrap();
    assert!(!mode_c.contains("LOCATION UPDATING") && mode_a.contains("TMSI REALLOCATION COMPLETE"));
}

#[test]
fn the_utra_branches_leave_no_purpose_untested() {
    assert!(run("", &BRANCHES).passes(2).cases().iter().all(has_every_purpose));
}

#[test]
fn there_is_a_pass_for_each_declared_mode_only() {
    let milenage = ["12.6.1.3.2", "--ue-profile", "milenage-stale-sqn"];
    assert_eq!(passes_of(&run(ONLY_MODE_A, &milenage).passes(1).cases()[0]), ["mode A"]);
    let neither = run(&format!("{ONLY_MODE_A}\npc_SupportOpModeA = false"), &["12.9.6"]).exits_with(0);
    assert_eq!(neither.cases()[0]["verdict"], "N/A");
}

#[test]
fn a_ue_that_is_not_in_the_declared_mode_gets_no_pass() {
    let run = run("[pics]\npc_SupportOpModeA = false", &["12.6.1.3.1"]).exits_with(3);
    assert!(run.stdout.contains("the UE registered for CS services"), "{}", run.stdout);
}

#[test]
fn a_failure_names_its_pass_and_is_followed_by_a_registration_in_the_forbidden_plmn() {
    let run = run("", &["12.9.6", "--ue-fault", "retries-after-service-reject"]).exits_with(1);
    let case = &run.cases()[0];
    assert_eq!([&case["step"], &case["pass"]], ["12", "mode C"]);
    assert!(run.stdout.contains("step 12 (mode C)"), "{}", run.stdout);
    let log = run.text("12.9.6/log.txt");
    let mut rest = log.split_once("step 12").unwrap().1;
    for evidence in ["AT+CGCLASS=\"A\"", "AT+COPS=1,2,\"00102\"", "U1  --> ATTACH COMPLETE", "AT+COPS=0"] {
        rest = rest.split_once(evidence).unwrap_or_else(|| panic!("no {evidence}")).1;
    }
}

#[test]
fn a_phone_registers_in_both_domains_and_is_refused_its_pdp_context() {
    let run =
        on_bench("", &["serve", "--cell", "U1=-60", "--for", "12", "--ue-profile", "phone"]).exits_with(0);
    assert!(run.stdout.contains("the UE is registered, with P-TMSI"), "{}", run.stdout);
    let log = run.text("log.txt");
    for evidence in ["--> TMSI REALLOCATION COMPLETE", "<-- ACTIVATE PDP CONTEXT REJECT"] {
        assert!(log.contains(evidence), "no {evidence}");
    }
}

#[test]
#[ignore = "takes minutes"]
fn the_cases_pass_with_every_profile_that_has_umts() {
    for profile in Profile::ALL.iter().filter(|profile| profile.supports_umts) {
        run("", &["12.*", "--ue-profile", profile.name]).passes(3);
    }
}

#[test]
#[ignore = "takes several minutes"]
fn the_cases_and_the_branches_pass_for_20_seeds() {
    for seed in (1..=20).map(|seed: u64| seed.to_string()) {
        run("", &["12.*", "--seed", &seed]).passes(3);
        run("", &[&BRANCHES[..], &["--seed", &seed]].concat()).passes(2);
    }
}
