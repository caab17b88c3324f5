//! The whole system in the simulated box, through the command line.

#[path = "../common/mod.rs"]
mod common;

mod bench_file;
mod capture;
mod cases;
mod decode;
mod faults;
mod nb_iot;
mod network;
mod selftest;
mod serve;
mod umts;

/// Between them they take every kind of preamble and end state.
const SHORT_CASES: [&str; 3] = ["9.2.1.1.1", "9.1.2.3", "9.3.1.16"];
const LTE_CASES: usize = 14;
