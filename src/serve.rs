//! `cellbench serve`.

use std::process::ExitCode;
use std::time::Duration;

use cellbench_config::{CarrierPlan, CellName, CellSpec, Frequency, Level};
use cellbench_engine::{Case, Verdict};

use cellbench_types::Rat;

use crate::campaign::{Campaign, OutputArgs};
use crate::error::Error;
use crate::setup::{BenchArgs, Setup};

#[derive(clap::Args)]
pub(crate) struct ServeArgs {
    #[command(flatten)]
    pub(crate) bench: BenchArgs,
    #[command(flatten)]
    pub(crate) output: OutputArgs,
    /// A cell and its level at the device: per 15 kHz, or in UTRA of the CPICH
    #[arg(long = "cell", value_name = "NAME=DBM", value_parser = cell_level, default_value = "A=-85")]
    pub(crate) cells: Vec<(CellName, Level)>,
    /// Air time to run for [default: until Ctrl-C]
    #[arg(long = "for", value_name = "SECONDS", value_parser = seconds)]
    pub(crate) duration: Option<Duration>,
}

pub(crate) fn run(args: &ServeArgs) -> Result<ExitCode, Error> {
    let setup = Setup::new(&args.bench)?;
    for (n, &(name, level)) in args.cells.iter().enumerate() {
        if args.cells[..n].iter().any(|&(earlier, _)| earlier == name) {
            return Err(Error::usage(format!("cell {name} is given twice")));
        }
        setup.check_level(name.rat(), level)?;
    }

    let cells: Vec<CellSpec> = place(args.cells.iter().map(|&(name, _)| name)).map_err(Error::Usage)?;
    CarrierPlan::for_cells(setup.network(), &cells).map_err(Error::Usage)?;
    let case = Case::unjudged(
        "serve",
        cells.leak(),
        args.duration.unwrap_or_default(),
        args.duration.unwrap_or(Duration::MAX),
    );

    let campaign = Campaign::new(&args.output, "capture.pcapng", 1)?;
    let mut session = setup.open(&[&case], &campaign.folder)?;
    let result = campaign.run(&mut session, &case, &|t| cellbench_cases::serve(t, &args.cells), "")?;
    // Only the end of its time, or of the bench, stops an ordinary network.
    if matches!(result.verdict, Verdict::Error | Verdict::NotApplicable) && !campaign.is_interrupted() {
        return Err(Error::Bench(result.reason.unwrap_or_default()));
    }

    let folder = campaign.folder.clone();
    drop(campaign);
    let network = &mut session.rig.network;
    let guti = network.mme().guti().filter(|_| network.mme().is_registered());
    let state = match (guti, network.sgsn().p_tmsi().filter(|_| network.sgsn().is_registered())) {
        (Some(guti), _) => format!("registered, with {guti}"),
        (None, Some(p_tmsi)) => format!("registered, with P-TMSI {p_tmsi:08x}"),
        (None, None) => "not registered".into(),
    };
    let warnings: String = result.warnings.iter().map(|warning| format!("warning: {warning}\n")).collect();
    crate::print(&format!(
        "After {} s of air time the UE is {state}.\n{warnings}Results: {}\n",
        result.air_s,
        folder.display()
    ))?;
    Ok(ExitCode::SUCCESS)
}

/// Technologies cannot share a carrier. Where they would, NB-IoT and UTRA give way, each as a whole carrier.
fn place(names: impl Iterator<Item = CellName>) -> Result<Vec<CellSpec>, String> {
    let mut cells: Vec<CellSpec> = names.map(CellSpec::new).collect();
    for index in 0..cells.len() {
        let (rat, frequency) = (cells[index].name.rat(), cells[index].frequency);
        let is_taken = cells.iter().any(|cell| cell.frequency == frequency && cell.name.rat() != rat);
        if rat == Rat::Lte || !is_taken {
            continue;
        }
        let mut carriers = [Frequency::F4, Frequency::F3, Frequency::F2].into_iter();
        let free = carriers.find(|&free| cells.iter().all(|cell| cell.frequency != free));
        let free = free.ok_or_else(|| format!("no carrier is left for cell {}", cells[index].name))?;
        for cell in cells.iter_mut().filter(|cell| (cell.name.rat(), cell.frequency) == (rat, frequency)) {
            cell.frequency = free;
        }
    }
    Ok(cells)
}

fn cell_level(text: &str) -> Result<(CellName, Level), String> {
    let (name, level) = text.split_once('=').ok_or("expected a cell and a level, such as A=-85")?;
    match level.trim().parse() {
        Ok(dbm @ -160.0..=0.0) => Ok((name.trim().parse()?, Level::dbm(dbm))),
        _ => Err(format!("{level:?} is not a level from -160 to 0 dBm")),
    }
}

fn seconds(text: &str) -> Result<Duration, String> {
    match text.parse::<f64>() {
        Ok(seconds @ 0.001..1e9) => Ok(Duration::from_millis((seconds * 1000.0).round() as u64)),
        _ => Err("expected a number of seconds, at least 0.001".into()),
    }
}
