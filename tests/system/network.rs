//! The core network towards strangers, and across runs.

use crate::common::on_bench;

#[test]
fn a_stranger_is_only_released_and_leaves_no_trace() {
    // The second profile first shows an unknown GUTI, so it has to be asked for its IMSI.
    for (profile, cell) in
        [("default", "A=-85"), ("phone", "A=-85"), ("default", "U1=-60"), ("phone", "U1=-60")]
    {
        let run = on_bench(
            "[device]\nimsi = \"001019876543210\"",
            &["serve", "--cell", cell, "--for", "12", "--ue-profile", profile],
        )
        .exits_with(0);
        assert!(
            run.stdout.contains("not registered") && run.stdout.contains("The shielding leaks"),
            "{}",
            run.stdout
        );
        let log = run.text("log.txt");
        assert!(log.contains("released a UE") && !log.contains("-->") && !log.contains("REJECT"), "{log}");
        // As NAS and as RRC write the IMSI, at any bit offset.
        let bits = |bytes: &[u8]| bytes.iter().map(|byte| format!("{byte:08b}")).collect::<String>();
        let capture = bits(&run.read("capture.pcapng"));
        for digits in [[0x89, 0x67, 0x45, 0x23, 0x01], [0x98, 0x76, 0x54, 0x32, 0x10]] {
            assert!(!capture.contains(&bits(&digits)), "{profile} on {cell}");
        }
    }
}

#[test]
fn a_case_never_judges_a_stranger() {
    let case =
        &on_bench("[device]\nimsi = \"001019876543210\"", &["run", "9.2.1.1.25"]).exits_with(3).cases()[0];
    assert_eq!([&case["verdict"], &case["step"]], ["INCONC", "preamble"]);
    assert!(case["warnings"][0].as_str().unwrap().contains("The shielding leaks"));
}

#[test]
fn sqn_is_recovered_from_auts_and_kept_for_the_next_run() {
    let state = tempfile::tempdir().unwrap();
    let bench = format!(
        "[usim]\nalgorithm = \"milenage\"\nop = \"cdc202d5123e20f62b6d676ac72cb318\"\nsqn_file = {:?}",
        state.path().join("sqn.json")
    );
    let resynchronisations = || {
        let run = on_bench(&bench, &["run", "9.3.1.16", "--ue-profile", "milenage-stale-sqn"]).passes(1);
        run.text("9.3.1.16/log.txt").matches("AUTHENTICATION FAILURE").count()
    };
    assert_eq!([resynchronisations(), resynchronisations()], [1, 0]);

    std::fs::write(state.path().join("sqn.json"), r#"{"format":2,"sqn":0}"#).unwrap();
    assert!(on_bench(&bench, &["run"]).exits_with(2).stderr.contains("sqn.json: format 2 is unknown"));
}

#[test]
fn a_preamble_recovers_from_a_lost_connection_and_the_update_that_follows() {
    let undisturbed = on_bench("", &["run", "9.3.1.16"]).passes(1).text("9.3.1.16/log.txt");
    for (after, recovery) in
        [("AUTHENTICATION REQUEST", "ATTACH REQUEST"), ("ATTACH COMPLETE", "TRACKING AREA UPDATE COMPLETE")]
    {
        let line = undisturbed.lines().find(|line| line.contains(after)).unwrap();
        let at_ms = (line.split_whitespace().next().unwrap().parse::<f64>().unwrap() * 1000.0) as u32 + 10;
        let bench = format!("[[inject.fault]]\nkind = \"late\"\nat_ms = {at_ms}\nfor_ms = 2000");
        let log = on_bench(&bench, &["run", "9.3.1.16"]).passes(1).text("9.3.1.16/log.txt");
        assert!(log.split_once("connection lost").is_some_and(|(_, rest)| rest.contains(recovery)), "{log}");
    }
}
