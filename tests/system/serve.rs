//! `cellbench serve`, and the levels in its recording, measured without the product's PHY.

use std::f64::consts::TAU;

use num_complex::Complex64;

use crate::common::on_bench;

const FFT_SIZE: usize = 512;
const SUBFRAME: usize = 15 * FFT_SIZE;
/// Symbol 4 of a slot, less its prefix. With no data in a subframe it holds only reference signals.
const SYMBOL_4: usize = 40 + 4 * (FFT_SIZE + 36);

/// The mean power of the subcarriers on which this cell has its reference signal in symbol 4 (TS 36.211 §6.10.1.2).
fn reference_power_db(symbol: &[Complex64], pci: usize) -> f64 {
    let subcarriers = ((3 + pci) % 6..300).step_by(6);
    let power = |k: usize| {
        let bin = k as f64 - if k < 150 { 150.0 } else { 149.0 };
        let turned = symbol
            .iter()
            .zip(0..)
            .map(|(x, n)| x * Complex64::cis(-TAU * bin * f64::from(n) / FFT_SIZE as f64));
        (turned.sum::<Complex64>() / FFT_SIZE as f64).norm_sqr()
    };
    10.0 * (subcarriers.map(power).sum::<f64>() / 50.0).log10()
}

#[test]
fn two_cells_are_recorded_at_their_levels() {
    let run = on_bench("", &["serve", "--cell", "A=-85", "--cell", "B=-97", "--for", "0.05", "--record-iq"])
        .exits_with(0);
    assert_eq!(run.json("downlink.sigmf-meta")["global"]["core:sample_rate"], 7_680_000);
    let bytes = run.read("downlink.sigmf-data");
    let floats: Vec<f64> =
        bytes.as_chunks().0.iter().map(|&float| f32::from_le_bytes(float).into()).collect();
    let samples: Vec<Complex64> =
        floats.as_chunks().0.iter().map(|&[re, im]| Complex64::new(re, im)).collect();

    // Neither cell broadcasts anything in this subframe.
    let symbol = &samples[48 * SUBFRAME + SYMBOL_4..][..FFT_SIZE];
    let (a, b) = (reference_power_db(symbol, 1), reference_power_db(symbol, 2));
    assert!((a - b - 12.0).abs() < 0.05, "{a} and {b} dBFS");
    assert!((a + 40.0).abs() < 0.05, "full scale is -45 dBm, and cell A is at {a} dBFS");
}

#[test]
fn a_phone_attaches_and_gets_its_second_pdn() {
    let run = on_bench("", &["serve", "--for", "6", "--ue-profile", "phone"]).exits_with(0);
    assert!(run.stdout.contains("the UE is registered"), "{}", run.stdout);
    let log = run.text("log.txt");
    for evidence in [
        "--> IDENTITY RESPONSE",
        "--> ESM INFORMATION RESPONSE",
        "--> ACTIVATE DEFAULT EPS BEARER CONTEXT ACCEPT",
        "IP packet",
    ] {
        assert!(log.contains(evidence), "no {evidence}");
    }
    assert!(log.lines().any(|line| line.contains("UECapabilityInformation") && line.len() > 2 * 16_000));
}

#[test]
fn among_four_cells_on_three_carriers_the_ue_takes_the_best_of_its_home_network() {
    let cells = ["--cell", "A=-97", "--cell", "B=-91", "--cell", "G=-85", "--cell", "I=-85"];
    let run = on_bench("", &[&["serve", "--for", "4"], &cells[..]].concat()).exits_with(0);
    assert!(run.text("log.txt").contains("B  --> ATTACH COMPLETE"), "{}", run.stdout);
}
