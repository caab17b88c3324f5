//! NB-IoT, in every operation mode and in deep coverage.

use crate::common::{Run, on_bench, tshark};

const MODES: [&str; 3] = ["stand-alone", "guard-band", "in-band"];
/// Multi-tone with a PDN, and single-tone without one.
const PROFILES: [&str; 2] = ["default", "nb-sensor"];

fn case(settings: &str, profile: &str, seed: u64) -> Run {
    let arguments = ["run", "22.5.6", "--ue-profile", profile, "--seed", &seed.to_string()];
    on_bench(&format!("[network.nb_iot]\n{settings}"), &arguments).passes(1)
}

fn attaches(bench: &str, profile: &str, seconds: &str) {
    let run = on_bench(bench, &["serve", "--cell", "N50=-85", "--for", seconds, "--ue-profile", profile])
        .exits_with(0);
    assert!(run.stdout.contains("the UE is registered"), "{bench}\n{}", run.text("log.txt"));
}

#[test]
fn the_case_passes_in_each_mode_and_tshark_reads_it_from_mac_to_nas() {
    for (mode, profile) in MODES.into_iter().zip(["default", "nb-sensor", "nb-module"]) {
        let run = case(&format!("mode = \"{mode}\""), profile, 0);
        assert!(run.cases()[0]["purposes"].as_object().unwrap().values().all(|result| result == "PASS"));
        let fields = ["-T", "fields", "-e", "_ws.malformed", "-e", "frame.protocols", "-e", "_ws.col.Info"];
        let Some(frames) = tshark(&run.file("22.5.6/capture.pcapng"), &fields) else { continue };
        assert_eq!(frames.iter().find(|frame| !frame.starts_with('\t')), None);
        let shows =
            |words: [&str; 3]| frames.iter().any(|frame| words.iter().all(|word| frame.contains(word)));
        assert!(shows(["mac-lte:rlc-lte", "RRCConnectionSetupComplete-NB", "Attach request"]));
        assert!(shows(["mac-lte:rlc-lte", "DLInformationTransfer-NB", "Attach accept"]));
    }
}

#[test]
#[ignore = "takes about ten minutes"]
fn the_case_passes_in_every_configuration_for_20_seeds() {
    let uplinks = [
        ("12x15kHz", "default"),
        ("1x15kHz", "default"),
        ("12x15kHz", "nb-meter"),
        ("1x3.75kHz", "nb-sensor"),
    ];
    for seed in 1..=20 {
        for mode in MODES {
            for (tones, profile) in uplinks {
                case(&format!("mode = \"{mode}\"\ntones = \"{tones}\""), profile, seed);
            }
        }
    }
}

#[test]
fn every_uplink_and_the_early_scrambling_serve_an_attach() {
    for settings in [
        "tones = \"1x3.75kHz\"",
        "tones = \"3x15kHz\"\nnprach_format = 0",
        "tones = \"6x15kHz\"\nmode = \"in-band-different-pci\"",
        "early_release_13 = true",
    ] {
        attaches(&format!("[network.nb_iot]\n{settings}"), "default", "25");
    }
}

#[test]
fn an_attach_completes_at_minus_10_db() {
    // At 3.75 kHz the preamble has that SNR too; at 15 kHz it has 6 dB more than the NPUSCH.
    for (profile, tones) in PROFILES.into_iter().zip(["1x15kHz", "1x3.75kHz"]) {
        let radio = "[radio]\nsnr_db = -10\nfrequency_error_hz = 300";
        attaches(
            &format!("{radio}\n[network.nb_iot]\ndeep_coverage = true\ntones = \"{tones}\""),
            profile,
            "150",
        );
    }
}

#[test]
fn an_attach_completes_between_two_cells_of_equal_power() {
    let run = on_bench("", &["serve", "--cell", "N50=-85", "--cell", "N51=-85", "--for", "40"]).exits_with(0);
    assert!(run.stdout.contains("the UE is registered"), "{}", run.text("log.txt"));
}
