//! `cellbench run`.

use std::num::NonZeroUsize;
use std::process::ExitCode;

use cellbench_engine::{Case, CaseResult, Verdict};
use cellbench_report::{Results, summary};

use crate::campaign::{Campaign, OutputArgs};
use crate::error::{Error, NO_VERDICT, SOME_FAIL};
use crate::list;
use crate::setup::{BenchArgs, Setup};

#[derive(clap::Args)]
pub(crate) struct RunArgs {
    /// Clause numbers or globs, such as 9.3.1.16 or '9.2.2.*' [default: every case]
    #[arg(value_name = "CASE")]
    pub(crate) cases: Vec<String>,
    #[command(flatten)]
    pub(crate) bench: BenchArgs,
    #[command(flatten)]
    pub(crate) output: OutputArgs,
    /// Run the cases in order on one virtual UE that keeps its state, as a real device does
    #[arg(long)]
    pub(crate) same_ue: bool,
    /// Cases at a time in the simulated box [default: one per processor]
    #[arg(long, value_name = "N", conflicts_with = "same_ue")]
    pub(crate) jobs: Option<NonZeroUsize>,
}

pub(crate) fn run(args: &RunArgs) -> Result<ExitCode, Error> {
    let cases = list::select(&args.cases)?;
    let setup = Setup::new(&args.bench)?;
    let campaign = Campaign::new(&args.output, Results::FILE, cases.len())?;

    let mut results = Results::new(setup.device_name(), args.bench.seed);
    let mut collect = |result: CaseResult| {
        campaign.progress.finished(&format!("{} {}", result.id, result.verdict));
        results.cases.push(result);
        results.cases.sort_by_key(|result| cases.iter().position(|case| case.id == result.id));
        Ok(results.write(&campaign.folder)?)
    };
    if args.same_ue || !setup.is_replicable() {
        in_series(&campaign, &setup, &cases, &mut collect)?;
    } else {
        let alone = |case: &&Case| {
            campaign.run(&mut setup.open(&[case], &campaign.folder)?, case, &case.run, case.id)
        };
        campaign.spread(&cases, args.jobs, alone, collect)?;
    }

    let folder = campaign.folder.clone();
    drop(campaign);
    crate::print(&format!("{}Results: {}\n", summary(&results.cases), folder.display()))?;
    let any = |verdict| results.cases.iter().any(|case| case.verdict == verdict);
    Ok(ExitCode::from(match () {
        () if any(Verdict::Fail) => SOME_FAIL,
        () if any(Verdict::Inconc) || any(Verdict::Error) || results.cases.len() < cases.len() => NO_VERDICT,
        () => 0,
    }))
}

fn in_series(
    campaign: &Campaign,
    setup: &Setup,
    cases: &[&Case],
    collect: &mut impl FnMut(CaseResult) -> Result<(), Error>,
) -> Result<(), Error> {
    let mut session = None;
    for case in cases.iter().take_while(|_| !campaign.is_interrupted()) {
        let mut open = session.take().map_or_else(|| setup.open(cases, &campaign.folder), Ok)?;
        let result = campaign.run(&mut open, case, &case.run, case.id)?;
        // After an ERROR nothing is known of the bench's state.
        session = (result.verdict != Verdict::Error).then_some(open);
        collect(result)?;
    }
    Ok(())
}
