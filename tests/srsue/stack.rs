//! Case 9.3.1.16 through the command line: attach, release, paging, service request and switch-off.

use std::path::Path;
use std::process::Command;

use serde_json::Value;

use crate::{Log, Turn};

const SERVING_LEVEL_DBM: f32 = -85.0;
const XOR: &str = "algorithm = \"xor\"";
const MILENAGE: &str = "algorithm = \"milenage\"\nop = \"cdc202d5123e20f62b6d676ac72cb318\"";

/// The bench file that we ship, with other settings.
fn bench_file(bandwidth_mhz: f32, usim: &str, eea: u8, eia: u8) -> String {
    let shipped = Path::new(env!("CARGO_MANIFEST_DIR")).join("fixtures/benches/srsue.toml");
    let replace = |text: String, old: &str, new: String| {
        assert!(text.contains(old), "the shipped bench file has no {old:?}");
        text.replace(old, &new)
    };
    let text = std::fs::read_to_string(shipped).unwrap();
    let network =
        format!("bandwidth_mhz = {bandwidth_mhz}\nciphering = \"eea{eea}\"\nintegrity = \"eia{eia}\"");
    let text = replace(text, "bandwidth_mhz = 5", network);
    let text = replace(text, "[device]\n", format!("[device]\narguments = {:?}\n", Log::ARGUMENTS));
    format!("{text}\n[usim]\n{usim}\n")
}

fn passes(bandwidth_mhz: f32, usim: &str, eea: u8, eia: u8) {
    let Some(turn) = Turn::take() else { return };
    let folder = tempfile::tempdir().unwrap();
    let (bench, out) = (folder.path().join("bench.toml"), folder.path().join("out"));
    std::fs::write(&bench, bench_file(bandwidth_mhz, usim, eea, eia)).unwrap();
    let mut command = Command::new(env!("CARGO_BIN_EXE_cellbench"));
    command.args(["run", "9.3.1.16", "--bench"]).arg(bench).arg("--out").arg(&out);
    let output = command.env("SRSUE", &turn.program).current_dir(folder.path()).output().unwrap();
    assert!(
        output.status.success(),
        "{}{}",
        String::from_utf8_lossy(&output.stdout),
        String::from_utf8_lossy(&output.stderr)
    );
    let results: Value = serde_json::from_slice(&std::fs::read(out.join("results.json")).unwrap()).unwrap();
    assert_eq!(results["cases"][0]["verdict"], "PASS");

    let log = Log(String::from_utf8_lossy(&std::fs::read(out.join("srsue.log")).unwrap()).into_owned());
    let n_rb = if bandwidth_mhz < 3.0 { 6.0 } else { 5.0 * bandwidth_mhz };
    let (n_rb, eea, eia) = (format!("PRB={n_rb},"), format!("EEA{eea},"), format!("EIA{eia}"));
    for evidence in [
        &["Found Cell", &n_rb][..],
        &["[NAS", "Received Security Mode Command", &eea, &eia],
        &["[RRC", "Received Security Mode Command", &eea, &eia],
        &["Network attach successful"],
        &["S-TMSI match in paging message"],
    ] {
        assert!(log.count(evidence) > 0, "srsUE never logged {evidence:?}");
    }
    assert_rsrp(&log);
    log.assert_few_repeats(10);
}

fn assert_rsrp(log: &Log) {
    let value = |line: &str| line.split_once("rsrp=")?.1.split_once(' ')?.0.parse().ok();
    let levels: Vec<f32> = log.lines_with(&["New measurement serving cell"]).filter_map(value).collect();
    let within_1_db = levels.iter().filter(|&&level| (level - SERVING_LEVEL_DBM).abs() <= 1.0).count();
    // The first ones after a search are taken before its filters have settled.
    assert!(levels.len() >= 20 && within_1_db * 20 >= levels.len() * 19, "RSRP {levels:?}");
}

#[test]
fn at_5_mhz_with_the_defaults() {
    passes(5.0, XOR, 0, 1);
}

#[test]
fn at_1_4_mhz_with_milenage_snow_3g_ciphering_and_aes_integrity() {
    passes(1.4, MILENAGE, 1, 2);
}

#[test]
fn at_10_mhz_with_aes_ciphering_and_zuc_integrity() {
    passes(10.0, XOR, 2, 3);
}

#[test]
fn at_5_mhz_with_milenage_zuc_ciphering_and_aes_integrity() {
    passes(5.0, MILENAGE, 3, 2);
}
