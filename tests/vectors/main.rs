//! Checks the PHY against reference vectors and recordings that others made.
//!
//! `CELLBENCH_VECTORS` names the folder that holds `manifest.json`.

mod captures;
mod downlink;
mod nbiot_downlink;
mod nbiot_uplink;
mod umts_air;
mod umts_chain;
mod umts_codes;
mod uplink;

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::{Path, PathBuf};
use std::{env, fs};

use num_complex::Complex32;
use serde::Deserialize;
use serde::de::DeserializeOwned;
use serde_json::Value;

const KINDS: [&str; 5] = ["dl", "prach", "pusch", "pucch", "nbiot_dl"];

fn shared_data(folder: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../shared/data").join(folder)
}

fn vector_folder() -> PathBuf {
    env::var_os("CELLBENCH_VECTORS").map_or_else(|| shared_data("vectors"), PathBuf::from)
}

/// The manifest's vectors. Only the default folder may be absent.
fn manifest(folder: &Path) -> Vec<Value> {
    let path = folder.join("manifest.json");
    if !path.exists() && folder == shared_data("vectors") {
        println!("skipped: there is no {}", path.display());
        return Vec::new();
    }
    let text = fs::read(&path).unwrap_or_else(|error| panic!("{}: {error}", path.display()));
    let manifest: Value = serde_json::from_slice(&text).expect("the manifest is JSON");
    manifest["vectors"].as_array().expect("the manifest lists vectors").clone()
}

fn read_cf32(path: &Path) -> Vec<Complex32> {
    let bytes = fs::read(path).unwrap_or_else(|error| panic!("{}: {error}", path.display()));
    let (floats, _) = bytes.as_chunks::<4>();
    floats
        .chunks_exact(2)
        .map(|iq| Complex32::new(f32::from_le_bytes(iq[0]), f32::from_le_bytes(iq[1])))
        .collect()
}

/// Runs `check` on the parameters and the sample files of each vector of one kind, and names all that fail.
fn check_vectors<T: DeserializeOwned>(kind: &str, check: impl Fn(&T, &[Vec<Complex32>])) {
    check_vectors_in(&vector_folder(), kind, check);
}

fn check_vectors_in<T: DeserializeOwned>(folder: &Path, kind: &str, check: impl Fn(&T, &[Vec<Complex32>])) {
    let vectors: Vec<_> = manifest(folder).into_iter().filter(|vector| vector["kind"] == kind).collect();
    let fails = |vector: &&Value| {
        let run = || {
            let names = Vec::<String>::deserialize(&vector["files"]).expect("a list of files");
            let files: Vec<_> = names.iter().map(|name| read_cf32(&folder.join(name))).collect();
            check(&T::deserialize(*vector).expect("the parameters of this kind"), &files);
        };
        catch_unwind(AssertUnwindSafe(run)).is_err()
    };
    let failed: Vec<_> = vectors.iter().filter(fails).map(|vector| vector["name"].to_string()).collect();
    assert!(
        failed.is_empty(),
        "{} of {} {kind} vectors failed: {}",
        failed.len(),
        vectors.len(),
        failed.join(", ")
    );
    println!("{} {kind} vectors checked", vectors.len());
}

/// The largest difference between two signals, relative to the RMS value of the second.
fn relative_error(ours: &[Complex32], reference: &[Complex32]) -> f32 {
    assert_eq!(ours.len(), reference.len(), "number of samples");
    let power = reference.iter().map(Complex32::norm_sqr).sum::<f32>() / reference.len() as f32;
    let errors = ours.iter().zip(reference).map(|(a, b)| (a - b).norm());
    errors.max_by(f32::total_cmp).unwrap_or(0.0) / power.sqrt()
}

/// A string of 0 and 1.
fn bits(text: &str) -> Vec<u8> {
    text.bytes().map(|digit| digit - b'0').collect()
}

#[test]
fn every_kind_is_checked() {
    for vector in manifest(&vector_folder()) {
        let kind = vector["kind"].as_str().expect("a kind");
        assert!(KINDS.contains(&kind), "{} is of the unknown kind {kind}", vector["name"]);
    }
}
