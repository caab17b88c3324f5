//! `cellbench selftest` and `--ue-fault`.

use crate::common::{cellbench, in_repository, on_bench};

#[test]
fn a_fault_fails_its_case_and_is_named_in_the_results() {
    let run = on_bench("", &["run", "9.2.1.1.9", "--ue-fault", "keeps-guti-after-reject"]).exits_with(1);
    assert!(run.json("results.json")["device"].as_str().unwrap().contains("keeps-guti-after-reject"));
    let case = &run.cases()[0];
    assert_eq!([&case["step"], &case["field"], &case["purposes"]["2"]], ["19", "Old GUTI or IMSI", "FAIL"]);
}

#[test]
fn an_unknown_fault_is_refused_with_the_names_that_the_list_gives() {
    let list = cellbench(&["selftest", "--list"]).exits_with(0).stdout;
    assert!(list.contains("keeps-guti-after-reject") && list.contains("sluggish"), "{list}");
    for command in ["run", "serve"] {
        let run = cellbench(&[command, "--ue-fault", "none"]).exits_with(2);
        assert!(run.stderr.contains("keeps-guti-after-reject"), "{}", run.stderr);
    }
}

#[test]
fn a_fault_is_refused_for_another_device() {
    let bench = std::fs::read_to_string(in_repository("fixtures/benches/srsue.toml")).unwrap();
    let run = on_bench(&bench, &["run", "--ue-fault", "keeps-old-guti"]).exits_with(2);
    assert!(run.stderr.contains("for the virtual UE"), "{}", run.stderr);
}

#[test]
fn a_case_is_run_with_its_faults_and_with_every_profile() {
    let run = cellbench(&["selftest", "9.2.2.1.3", "--out", "out"]).exits_with(0);
    let file = run.json("selftest.json");
    let runs = file["runs"].as_array().unwrap();
    let find = |key: &str, name: &str| runs.iter().find(|run| run[key] == name).unwrap();

    let faulty = find("fault", "detaches-with-imsi");
    assert_eq!([&faulty["case"], &faulty["verdict"], &faulty["step"]], ["9.2.2.1.3", "FAIL", "2"]);
    assert_eq!([&file["format"], &faulty["purpose"]], [1, 1]);
    assert!(run.file(faulty["capture"].as_str().unwrap()).exists());
    assert_eq!(find("profile", "sluggish")["verdict"], "PASS");
    assert_eq!(find("profile", "data-module")["verdict"], "N/A");
}

#[test]
fn each_lte_purpose_fails_with_a_fault() {
    let run = cellbench(&["selftest", "9.*", "--quick", "--out", "out"]).exits_with(0);
    assert_eq!(run.json("selftest.json")["runs"].as_array().unwrap().len(), 30);
}

#[test]
#[ignore = "takes minutes"]
fn the_whole_matrix_goes_as_expected() {
    cellbench(&["selftest", "--out", "out"]).exits_with(0);
}
