//! `calibrate` against delays and powers that the emulated driver knows.

use std::io::Write;

use cellbench_config::{Calibration, PowerSource, RadioCalibration};

use crate::lab::{LIME, Lab, USRP, alone};

/// The emulated B210 at the preset's gain, which the preset takes for -2 dBm.
const TRUE_FULL_SCALE_DBM: f32 = -3.5;

fn calibration(lab: &Lab, serial: &str) -> RadioCalibration {
    Calibration::load(&lab.path("bench.calibration.toml")).unwrap().of(serial)
}

fn power(lab: &Lab, mhz: u64) -> (f32, PowerSource) {
    let (level, source) =
        calibration(lab, "emulated-uhd").full_scale(mhz * 1_000_000, "TX/RX", 78.0).unwrap();
    (level.0, source)
}

#[test]
fn an_injected_delay_is_found_at_every_rate() {
    let _alone = alone();
    for (fixture, serial, delay) in [(USRP, "emulated-uhd", 137), (LIME, "emulated-lime", 28)] {
        let lab =
            Lab::new(fixture, &[("driver=emulated", &format!("driver=emulated, delay_samples={delay}"))]);
        lab.run("calibrate", 0);
        let found =
            [7_680_000, 15_360_000, 30_720_000].map(|rate| calibration(&lab, serial).delay_samples(rate));
        assert_eq!(found, [Some(delay); 3]);
    }
}

#[test]
fn without_a_loopback_nothing_is_recorded() {
    let (_alone, lab) =
        (alone(), Lab::new(LIME, &[("driver=emulated", "driver=emulated, fault=no-loopback")]));
    assert!(lab.run("calibrate", 3).contains("connect TX to RX"));
    assert!(!lab.path("bench.calibration.toml").exists());
}

#[test]
fn each_source_gives_the_true_power_and_the_better_one_counts() {
    let (_alone, lab) = (alone(), Lab::new(USRP, &[]));
    assert!(lab.run("calibrate --rsrp", 0).contains("(rough)"));
    let (rough_dbm, source) = power(&lab, 2140);
    assert!((rough_dbm - TRUE_FULL_SCALE_DBM).abs() <= 1.1 && source == PowerSource::Rsrp, "{rough_dbm}");

    let mut run = lab.start("calibrate --meter --at 2140");
    run.until(|| lab.signals().len() == 2);
    let reading = lab.signals()[1].rsplit(", ").next().unwrap().to_owned();
    writeln!(run.child.stdin.as_ref().unwrap(), "loud\n{reading}").unwrap();
    assert!(run.exits_with(0).contains("\"loud\" is not a power"));
    assert_eq!(power(&lab, 2140), (TRUE_FULL_SCALE_DBM, PowerSource::Meter));

    let sheet = "\u{feff}Bench 2\r\n\r\nFrequency (MHz);Power (dBm)\r\n806;-9,5\r\n";
    std::fs::write(
        lab.path("readings.csv"),
        sheet.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>(),
    )
    .unwrap();
    lab.run("calibrate --readings readings.csv", 0);
    assert_eq!([power(&lab, 806).0, power(&lab, 2140).0], [2.5, TRUE_FULL_SCALE_DBM]);
    assert_eq!(lab.text("bench.calibration.toml").matches("source = ").count(), 3);
}

#[test]
fn a_file_of_a_later_format_is_left_alone() {
    let lab = Lab::new(USRP, &[]);
    std::fs::write(lab.path("bench.calibration.toml"), "format = 2\n").unwrap();
    assert!(lab.run("calibrate", 2).contains("has format 2"));
    assert_eq!(lab.text("bench.calibration.toml"), "format = 2\n");
}
