//! `cellbench speed --real-time`: the real-time threads with a connected virtual UE, on the wall clock.

use std::cell::Cell;
use std::process::ExitCode;
use std::time::Duration;

use cellbench_config::{Bench, CarrierPlan, CellName, CellSpec, Level};
use cellbench_engine::{Case, Outcome, RadioCounts, Test, Verdict};
use cellbench_network::{DEFAULT_BEARER, loop_packet};
use cellbench_radio::realtime::Load;
use cellbench_types::{Bandwidth, StreamFormat};
use serde_json::json;

use crate::error::Error;
use crate::setup::{BenchArgs, Setup};

/// On the carriers f1, f2, f3 and f1.
static CELLS: [CellSpec; 4] = [
    CellSpec::new(CellName::A),
    CellSpec::new(CellName::G),
    CellSpec::new(CellName::I),
    CellSpec::new(CellName::B),
];
const PACKET_INTERVAL: Duration = Duration::from_millis(100);
const TIME_TO_CONNECT: Duration = Duration::from_secs(120);
/// Half of a subframe. The rest is for the driver, and for catching up.
const BUDGET_US: u64 = 500;

#[derive(clap::Args)]
pub(crate) struct RealTimeArgs {
    /// Instead, run 5 MHz cells with a connected virtual UE on the wall clock for this long
    #[arg(long, value_name = "SECONDS", value_parser = clap::value_parser!(u32).range(1..))]
    pub(crate) real_time: Option<u32>,
    /// How many: one at 7.68 Msps, two at 15.36 Msps, or more on three carriers at 30.72 Msps
    #[arg(long, value_name = "N", default_value_t = 2, requires = "real_time")]
    #[arg(value_parser = clap::value_parser!(u8).range(1..=CELLS.len() as i64))]
    pub(crate) cells: u8,
}

struct Figures {
    cells: usize,
    stream: StreamFormat,
    load: Load,
    radio: RadioCounts,
    reconnections: u32,
    warnings: Vec<String>,
}

pub(crate) fn run(seconds: u32, cells: u8, json: bool) -> Result<ExitCode, Error> {
    let figures = measure(Duration::from_secs(seconds.into()), &CELLS[..cells.into()])?;
    crate::print(&if json { figures.json() } else { figures.text() })?;
    Ok(ExitCode::SUCCESS)
}

fn measure(span: Duration, cells: &'static [CellSpec]) -> Result<Figures, Error> {
    let case = Case::unjudged("speed", cells, span, span + TIME_TO_CONNECT);
    let setup = Setup::of(Bench::default(), &BenchArgs::default())?;
    let mut stream = CarrierPlan::for_cells(setup.network(), cells).map_err(Error::Usage)?.stream();
    if cells.len() > 2 {
        stream.fft_size = Bandwidth::N100.fft_size();
    }
    let (mut session, measured) = (setup.open_paced(stream)?, Cell::new(None));
    let body = |t: &mut Test| keep_connected(t, cells, span).map(|figures| measured.set(Some(figures)));
    let result = session.rig.run(&case, &body, &mut |_| Ok(()));
    match (measured.take(), result.steps.last()) {
        (Some((load, reconnections)), Some(step)) if result.verdict == Verdict::Pass => Ok(Figures {
            cells: cells.len(),
            stream,
            load,
            radio: step.radio,
            reconnections,
            warnings: result.warnings,
        }),
        _ => Err(Error::Bench(format!("the measurement broke off: {}", result.reason.unwrap_or_default()))),
    }
}

/// Gives the load once the UE is connected, and how often it had to be connected again.
fn keep_connected(t: &mut Test, cells: &[CellSpec], span: Duration) -> Outcome<(Load, u32)> {
    let neighbours: Vec<_> = cells[1..].iter().map(|cell| (cell.name, Level::SUITABLE_INTER)).collect();
    cellbench_cases::connect(t, CellName::A)?;
    t.set_levels(&neighbours)?;
    // Nothing is judged here, so no fault of the radio ends the run.
    t.postamble().network().air().take_load();
    let (end, mut reconnections) = (t.air_time() + span, 0);
    while t.air_time() < end {
        if t.network().send_user_data(DEFAULT_BEARER, loop_packet(DEFAULT_BEARER)).is_err() {
            reconnections += 1;
            cellbench_cases::connect(t, CellName::A)?;
        }
        t.pause(PACKET_INTERVAL)?;
    }
    Ok((t.network().air().take_load().unwrap_or_default(), reconnections))
}

impl Figures {
    /// As if all the work grew with the number of cells, which errs on the safe side for more than were measured.
    fn capacity(&self) -> u64 {
        self.cells as u64 * BUDGET_US / self.load.p999_us.max(1)
    }

    fn json(&self) -> String {
        let Load { median_us, p999_us, worst_us, .. } = self.load;
        let figures = json!({ "real_time": {
            "cells": self.cells,
            "sample_rate_hz": self.stream.sample_rate_hz(),
            "median_us": median_us,
            "p999_us": p999_us,
            "worst_us": worst_us,
            "radio": self.radio,
            "reconnections": self.reconnections,
            "cells_a_core": self.capacity(),
            "warnings": self.warnings,
        } });
        format!("{figures:#}\n")
    }

    fn text(&self) -> String {
        let Self { cells, reconnections, .. } = self;
        let Load { median_us, p999_us, worst_us, .. } = self.load;
        let RadioCounts { subframes, late, lost, .. } = self.radio;
        let (msps, capacity) = (f64::from(self.stream.sample_rate_hz()) / 1e6, self.capacity());
        let warnings: String = self.warnings.iter().map(|warning| format!("warning: {warning}\n")).collect();
        format!(
            "{cells} cell(s) of 5 MHz at {msps} Msps, with a connected UE\n\
             PHY thread time per subframe: median {median_us} µs, 99.9 % {p999_us} µs, worst {worst_us} µs\n\
             Of {subframes} subframes {late} were late and {lost} lost; the UE was reconnected {reconnections} time(s)\n\
             Within {BUDGET_US} µs at 99.9 %, a core of this machine holds about {capacity} such cells.\n{warnings}"
        )
    }
}
