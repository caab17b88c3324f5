//! `cellbench speed`: how long this machine takes for the heaviest work of a cell.

pub(crate) mod real_time;

use std::io::{self, Write};
use std::time::Instant;

use cellbench_phy::coding::Simd;
use cellbench_phy::speed::{Workload, workloads};
use serde_json::{Map, json};

/// Calls that fill the caches before any is timed.
const WARM_UP_CALLS: usize = 50;
const TIMED_CALLS: usize = 3000;
const SUBFRAME_US: f64 = 1000.0;

/// The spread of the time that one call takes.
#[derive(Debug, PartialEq)]
struct Timing {
    min_us: f64,
    median_us: f64,
    p999_us: f64,
}

impl Timing {
    fn measure(workload: &mut Workload) -> io::Result<Self> {
        let mut call = || {
            let start = Instant::now();
            if workload.run() {
                Ok(start.elapsed().as_nanos() as f64 / 1e3)
            } else {
                Err(io::Error::other(format!("the workload {} gave a wrong result", workload.name)))
            }
        };
        (0..WARM_UP_CALLS).try_for_each(|_| call().map(drop))?;
        (0..TIMED_CALLS).map(|_| call()).collect::<io::Result<_>>().map(Self::of)
    }

    fn of(mut times_us: Vec<f64>) -> Self {
        times_us.sort_by(f64::total_cmp);
        let rank = |per_mille: usize| times_us[(times_us.len() * per_mille).div_ceil(1000) - 1];
        Self { min_us: times_us[0], median_us: rank(500), p999_us: rank(999) }
    }
}

pub(crate) fn run(json: bool) -> io::Result<()> {
    let mut results = Vec::new();
    for mut workload in workloads().map_err(io::Error::other)? {
        let timing = Timing::measure(&mut workload)?;
        results.push((workload, timing));
    }
    let out = &mut io::stdout().lock();
    if json { write_json(out, &results) } else { write_table(out, &results) }
}

fn write_json(out: &mut impl Write, results: &[(Workload, Timing)]) -> io::Result<()> {
    let entries = results.iter().map(|(workload, Timing { min_us, median_us, p999_us })| {
        (workload.name.to_owned(), json!({ "min_us": min_us, "median_us": median_us, "p999_us": p999_us }))
    });
    serde_json::to_writer_pretty(&mut *out, &entries.collect::<Map<_, _>>())?;
    writeln!(out)
}

fn write_table(out: &mut impl Write, results: &[(Workload, Timing)]) -> io::Result<()> {
    writeln!(out, "{:<12} {:>9} {:>9} {:>9}", "µs per call", "fastest", "median", "99.9 %")?;
    for (Workload { name, description, .. }, Timing { min_us, median_us, p999_us }) in results {
        writeln!(out, "{name:<12} {min_us:>9.1} {median_us:>9.1} {p999_us:>9.1}   {description}")?;
    }
    // Turbo decoding is already part of the PUSCH.
    let of_a_subframe = results.iter().filter(|(workload, _)| workload.name != "turbo_decode");
    let load = of_a_subframe.map(|(_, timing)| timing.median_us).sum::<f64>() / SUBFRAME_US;
    writeln!(out, "\nVector instructions: {}", Simd::selected().name())?;
    writeln!(
        out,
        "At the median, the PHY of a full 20 MHz cell takes {:.0} % of a core: at most {} such cells a core.\n\
         For the 5 MHz cells of the test cases, in real time: cellbench speed --real-time 30 --cells 4",
        100.0 * load,
        load.recip().floor()
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn percentiles_are_by_nearest_rank() {
        let timing = Timing::of((1..=2000).rev().map(f64::from).collect());
        assert_eq!(timing, Timing { min_us: 1.0, median_us: 1000.0, p999_us: 1998.0 });
    }
}
