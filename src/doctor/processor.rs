//! Whether this computer keeps up.

use std::time::Instant;

use cellbench_phy::speed::{Workload, workloads};
use cellbench_types::Bandwidth;

use super::attach::Trial;
use super::checklist::Checklist;
use crate::error::Error;

const CALLS: usize = 30;
const SUBFRAME_US: f64 = 1000.0;
/// Cases have up to three cells on the air.
const HIGHEST_SHARE_OF_ONE_CELL: f64 = 0.3;
const REMEDIES: &[&str] = &[
    "End other programs, and set the processor's governor to \"performance\".",
    "Use bandwidth_mhz = 5 or less under [network].",
];

/// From the fastest of a few calls of each workload, so that other programs do not count.
pub(super) fn estimate(list: &mut Checklist, bandwidth: Bandwidth) -> Result<(), Error> {
    let mut workloads = workloads().map_err(|error| Error::Bench(error.to_string()))?;
    // Turbo decoding is already part of the PUSCH.
    let of_a_subframe = workloads.iter_mut().filter(|workload| workload.name != "turbo_decode");
    let at_20_mhz = of_a_subframe.map(fastest_us).sum::<Result<f64, Error>>()? / SUBFRAME_US;
    let share = at_20_mhz * bandwidth.n_rb() as f64 / Bandwidth::N100.n_rb() as f64;
    let cores = std::thread::available_parallelism().map_or(1, usize::from);
    let finding = format!("a fully loaded cell takes about {:.0} % of one of {cores} core(s)", 100.0 * share);
    match share > HIGHEST_SHARE_OF_ONE_CELL || cores < 2 {
        true => list.note("Processor", format!("{finding}, which is little room for a real radio"), REMEDIES),
        false => list.ok("Processor", finding),
    }
    Ok(())
}

/// What the real-time threads went through, if there were any.
pub(super) fn check_real_time(list: &mut Checklist, trial: &Trial) {
    let Some(load) = trial.load else { return };
    let (radio, times) = (&trial.result.radio, (load.median_us, load.p999_us));
    let finding = format!(
        "{} µs a subframe at the median, {} µs at 99.9 %; {} late and {} lost of {}",
        times.0, times.1, radio.late, radio.lost, radio.subframes
    );
    match radio.late + radio.lost {
        0 => list.ok("Real time", finding),
        _ => list.note("Real time", format!("{finding}, so some cases may end INCONC"), REMEDIES),
    }
}

fn fastest_us(workload: &mut Workload) -> Result<f64, Error> {
    (0..CALLS).try_fold(f64::MAX, |fastest, _| {
        let start = Instant::now();
        match workload.run() {
            true => Ok(fastest.min(start.elapsed().as_secs_f64() * 1e6)),
            false => Err(Error::Bench(format!("the workload {} gave a wrong result", workload.name))),
        }
    })
}
