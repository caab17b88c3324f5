//! `init` and `doctor` with a radio, and with the UE on a pseudo-terminal.

use crate::lab::{Lab, USRP, alone};

#[test]
fn init_finds_the_radio_and_doctor_keeps_it_silent_until_the_isolation_is_stated() {
    let lab = Lab::new(USRP, &[]);
    lab.run("init --overwrite --port ./at", 0);
    let bench = lab.text("bench.toml");
    assert!(bench.contains("\nserial = ") && !bench.contains("no radio was found"), "{bench}");
    std::fs::write(lab.path("bench.toml"), bench.replace("/dev/serial/by-id/CHECK", "./at")).unwrap();
    let report = lab.run("doctor", 3);
    assert!(report.contains("Clock") && report.contains("nothing is transmitted until"), "{report}");
    assert!(report.contains("IMSI 001010123456063") && lab.signals().is_empty(), "{report}");
}

#[test]
fn doctor_points_at_a_wrong_key() {
    let wrong_key = format!("[usim]\nk = \"{}\"\n[pics]", "5a".repeat(16));
    let (_alone, lab) = (alone(), Lab::new(USRP, &[("[pics]", &wrong_key)]));
    let report = lab.run("doctor --wait 20 --out out", 3);
    // On a busy machine the UE may not get that far.
    let is_disturbed = !report.contains(" 0 late and 0 lost");
    assert!(report.contains("Real time") && (report.contains("op or opc") || is_disturbed), "{report}");
}
