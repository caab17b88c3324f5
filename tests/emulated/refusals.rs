//! What is wrong is refused before anything is transmitted.

use crate::lab::{LIME, Lab, USRP, alone};

const DRIVER: &str = "driver=emulated";

#[track_caller]
fn refused(fixture: &str, change: (&str, &str), command: &str, status: i32, expected: &str) {
    let lab = Lab::new(fixture, &[change]);
    let output = lab.run(command, status);
    assert!(output.contains(expected), "{output}");
    assert!(lab.signals().is_empty(), "{}", lab.text("journal"));
}

#[test]
fn nothing_is_sent_until_the_isolation_is_stated() {
    for command in ["run", "serve", "calibrate", "calibrate --meter", "calibrate --rsrp"] {
        refused(
            USRP,
            ("isolation = \"cabled\"", ""),
            command,
            2,
            "set isolation = \"shielded\" or \"cabled\"",
        );
    }
}

#[test]
fn a_level_out_of_reach_names_the_attenuator() {
    refused(
        USRP,
        ("tx_attenuator_db = 30", "tx_attenuator_db = 60"),
        "run",
        2,
        "use 23 to 39 dB of attenuation",
    );
    refused(USRP, ("", ""), "serve --cell A=-70", 2, "use 23 to 24 dB of attenuation");
    refused(
        USRP,
        ("rx_attenuator_db = 40", "rx_attenuator_db = 10"),
        "run",
        2,
        "use 34 to 64 dB of attenuation",
    );
}

#[test]
fn a_radio_that_does_not_do_as_it_is_told_is_refused() {
    for (fault, expected) in [
        ("no-lock", "the external reference did not lock"),
        ("wrong-master-clock", "was set to 30720000, but reads back as 23040000"),
        ("wrong-gain", "gain in dB was set to 27, but reads back as 0"),
    ] {
        refused(USRP, (DRIVER, &format!("{DRIVER}, fault={fault}")), "run", 3, expected);
    }
}

#[test]
fn a_calibration_that_fails_only_in_the_drivers_log_is_an_error() {
    let lab = Lab::new(LIME, &[("tx_attenuator_db = 30", "tx_attenuator_db = 5\ntx_gain_db = 25")]);
    assert!(lab.run("run 9.3.1.16 --out out", 3).contains("MCU error 5"));
    assert!(lab.signals().is_empty());
}

#[test]
fn settings_that_fit_no_radio_are_refused() {
    refused(LIME, ("personality=lime", "personality=lime-mini"), "run", 2, "use preset = \"limesdr-mini\"");
    refused(
        LIME,
        ("cable_loss_db", "serial = \"1234\"\ncable_loss_db"),
        "run",
        3,
        "no limesdr with serial 1234",
    );
    refused(
        LIME,
        ("cable_loss_db", "rx_antenna = \"RX2\"\ncable_loss_db"),
        "run",
        2,
        "use one of LNAH, LNAL",
    );
    refused(LIME, ("", ""), "run --ue-fault none-such", 2, "none-such");
}

#[test]
fn a_case_whose_carriers_have_no_room_does_not_apply() {
    let (_alone, lab) =
        (alone(), Lab::new(USRP, &[("cable_loss_db", "max_sample_rate_mhz = 15.36\ncable_loss_db")]));
    lab.run("run 9.2.1.2.12 --out out", 0);
    let case = &lab.cases()[0];
    assert_eq!(case["verdict"], "N/A");
    assert!(case["reason"].as_str().unwrap().contains("add a [[radio.sdr]]"), "{case}");
}
