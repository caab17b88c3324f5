//! `cellbench serve`.

use std::process::ExitCode;
use std::time::Duration;

use cellbench_config::{CellName, CellSpec, Frequency, Level};
use cellbench_engine::{AttachMode, Case, Verdict};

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
    /// A cell and its level per 15 kHz at the device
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
        setup.check_level(level)?;
    }
    // An NB-IoT carrier cannot lie inside an LTE one that is really on the air.
    let has_lte = args.cells.iter().any(|(name, _)| name.rat() == Rat::Lte);
    let spec = |name: CellName| match name.rat() {
        Rat::NbIot if has_lte => CellSpec { frequency: Frequency::F4, ..CellSpec::new(name) },
        _ => CellSpec::new(name),
    };
    let case = Case {
        id: "serve",
        title: "An ordinary network",
        purposes: &[],
        requires: &[],
        attach: AttachMode::Any,
        cells: args.cells.iter().map(|&(name, _)| spec(name)).collect::<Vec<_>>().leak(),
        air_time: args.duration.unwrap_or_default(),
        guard: args.duration.unwrap_or(Duration::MAX),
        deviations: &[],
        run: &|_| Ok(()),
    };
    case.carrier_plan(setup.network()).map_err(Error::Usage)?;

    let campaign = Campaign::new(&args.output, "capture.pcapng", 1)?;
    let mut session = setup.open(&[&case], &campaign.folder)?;
    let result = campaign.run(&mut session, &case, &|t| cellbench_cases::serve(t, &args.cells), "")?;
    // Only the end of its time, or of the bench, stops an ordinary network.
    if matches!(result.verdict, Verdict::Error | Verdict::NotApplicable) && !campaign.is_interrupted() {
        return Err(Error::Bench(result.reason.unwrap_or_default()));
    }

    let folder = campaign.folder.clone();
    drop(campaign);
    let mme = session.rig.network.mme();
    let state = match mme.guti().filter(|_| mme.is_registered()) {
        Some(guti) => format!("registered, with {guti}"),
        None => "not registered".into(),
    };
    let warnings: String = result.warnings.iter().map(|warning| format!("warning: {warning}\n")).collect();
    crate::print(&format!(
        "After {} s of air time the UE is {state}.\n{warnings}Results: {}\n",
        result.air_s,
        folder.display()
    ))?;
    Ok(ExitCode::SUCCESS)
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
