//! Campaigns and their reports, through the command line.

mod browser;
mod interruption;
mod lab;
mod reports;
mod runs;
mod secrets;

/// Two of the shortest cases. `FAULT` makes the first fail at step 5, and leaves the second alone.
const CASES: &str = "9.3.1.16 9.2.1.1.1";
const FAULT: &str = "--ue-fault never-sets-switch-off-bit";
