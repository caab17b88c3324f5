//! `cellbench serve`.

use std::process::ExitCode;
use std::time::Duration;

use cellbench_config::{CellSpec, Level};
use cellbench_engine::{AttachMode, Case, Verdict};

use crate::campaign::Campaign;
use crate::cli::ServeArgs;
use crate::error::Error;
use crate::setup::Setup;

pub(crate) fn run(args: &ServeArgs) -> Result<ExitCode, Error> {
    let setup = Setup::new(&args.bench)?;
    for (n, &(name, Level(level))) in args.cells.iter().enumerate() {
        if args.cells[..n].iter().any(|&(earlier, _)| earlier == name) {
            return Err(Error::usage(format!("cell {name} is given twice")));
        }
        if level > Some(setup.highest_level()) {
            return Err(Error::usage(format!(
                "cell {name} would clip: this bench reaches {}",
                setup.highest_level()
            )));
        }
    }
    let case = Case {
        id: "serve",
        title: "An ordinary network",
        purposes: &[],
        requires: &[],
        attach: AttachMode::Any,
        cells: args.cells.iter().map(|&(name, _)| CellSpec::new(name)).collect::<Vec<_>>().leak(),
        guard: args.duration.unwrap_or(Duration::MAX),
        deviations: &[],
        run: |_| Ok(()),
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
