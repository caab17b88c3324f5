//! Cases and cells in real time.

use serde_json::Value;

use crate::lab::{LIME, Lab, USRP, alone};

/// On a busy machine the bench may have to give up, but it must then have counted why.
#[track_caller]
fn passed_unless_disturbed(case: &Value) {
    let disturbed = ["late", "lost"].iter().any(|&count| case["radio"][count].as_u64().unwrap() > 0);
    assert!(case["verdict"] == "PASS" || case["verdict"] == "INCONC" && disturbed, "{case:#}");
}

#[test]
fn a_case_passes_and_is_kept_when_the_radio_is_unplugged_in_the_next() {
    let (_alone, lab) = (alone(), Lab::new(USRP, &[]));
    let mut run = lab.start("run 9.3.1.16 9.3.1.6 9.1.2.3 --out out");
    run.until(|| !lab.cases().is_empty());
    std::fs::write(lab.path("unplug"), "").unwrap();
    run.exits_with(3);

    let cases = lab.cases();
    passed_unless_disturbed(&cases[0]);
    assert_eq!(cases[1]["verdict"], "ERROR", "{:#}", cases[1]);
    let deviations = cases[0]["deviations"].to_string();
    assert!(
        deviations.contains("downlink is not calibrated") && deviations.contains("referenceSignalPower is 8")
    );
    let results = lab.text("out/results.json");
    assert!(results.contains("SoapySDR 0.8") && results.contains("external, locked"), "{results}");
}

#[test]
fn an_unplugged_lime_only_falls_silent_and_that_is_an_error_too() {
    let (_alone, lab) =
        (alone(), Lab::new(LIME, &[("personality=lime", "personality=lime, fault=unplug@1")]));
    lab.run("run 9.3.1.16 --out out", 3);
    let case = &lab.cases()[0];
    assert!(case["verdict"] == "ERROR" && case["reason"].to_string().contains("unplugged"), "{case:#}");
}

#[test]
fn late_and_lost_packets_are_counted_even_where_the_driver_hides_them() {
    let _alone = alone();
    for fixture in [USRP, LIME] {
        let lab = Lab::new(
            fixture,
            &[("driver=emulated", "driver=emulated, fault=late@0.5+lost@0.9, fault_ms=30")],
        );
        let mut run = lab.start("run 9.3.1.16 --out out");
        run.until(|| !lab.signals().is_empty());
        std::thread::sleep(std::time::Duration::from_secs(2));
        run.signal("INT");
        run.exits_with(3);
        let counts = &lab.cases()[0]["radio"];
        assert!(
            counts["late"].as_u64() >= Some(20) && counts["lost"].as_u64() >= Some(20),
            "{fixture}: {counts}"
        );
    }
}

#[test]
fn a_signal_silences_the_transmitter_and_until_then_the_radio_is_taken() {
    let _alone = alone();
    for (fixture, command, signal, status) in [
        (USRP, "serve --out out", "INT", 0),
        (LIME, "run 9.3.1.16 --out out", "TERM", 3),
        (LIME, "calibrate --meter", "INT", 3),
    ] {
        let lab = Lab::new(fixture, &[]);
        let mut run = lab.start(command);
        run.until(|| !lab.signals().is_empty());
        assert!(lab.run("serve", 3).contains("is in use by another run"));
        run.signal(signal);
        run.exits_with(status);
        assert!(
            lab.text("journal").contains("transmitter off, gain 0 dB"),
            "{command}: {}",
            lab.text("journal")
        );
    }
}

#[test]
fn a_carrier_that_the_first_radio_cannot_hold_goes_to_the_second() {
    let second = "[[radio.sdr]]\npreset = \"limesdr\"\narguments = \"driver=emulated, personality=lime, ue=none\"\n\
        tx_attenuator_db = 34\nrx_attenuator_db = 44\n[device]";
    let slow = ("cable_loss_db", "max_sample_rate_mhz = 15.36\ncable_loss_db");
    let (_alone, lab) = (alone(), Lab::new(USRP, &[slow, ("[device]", second)]));
    let mut run = lab.start("serve --cell A=-85 --cell G=-97 --cell I=-97 --out out");
    run.until(|| lab.signals().len() == 2);
    run.signal("TERM");
    run.exits_with(0);
    let journal = lab.text("journal");
    assert!(
        journal.contains("uhd: signal at 2142.4 MHz") && journal.contains("lime: signal at 2132.2 MHz"),
        "{journal}"
    );
    assert_eq!(journal.matches("transmitter off, gain 0 dB").count(), 2, "{journal}");
}
