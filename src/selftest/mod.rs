//! `cellbench selftest`: faulty UEs must fail at the right step, and conforming ones must pass.

mod lte;
mod matrix;
mod nbiot;
mod table;
mod trial;
mod umts;

use std::num::NonZeroUsize;
use std::process::ExitCode;

use cellbench_engine::{Case, Verdict};
use serde_json::{Value, json};

use self::trial::{Outcome, Trial};
use crate::campaign::{Campaign, OutputArgs};
use crate::error::{Error, NO_VERDICT, SOME_FAIL};
use crate::list;
use crate::setup::{BenchArgs, Setup};

const FILE: &str = "selftest.json";
/// So many profiles must pass each case, lest N/A hide that it passes nobody.
const LEAST_PASSES: usize = 3;

#[derive(clap::Args)]
pub(crate) struct SelftestArgs {
    /// Clause numbers or globs, such as 9.3.1.16 or '9.2.2.*' [default: every case]
    #[arg(value_name = "CASE")]
    cases: Vec<String>,
    #[command(flatten)]
    output: OutputArgs,
    /// Run one fault for each test purpose, and no profiles
    #[arg(long)]
    quick: bool,
    /// Seeds all that is random
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
    /// Runs at a time [default: one per processor]
    #[arg(long, value_name = "N")]
    jobs: Option<NonZeroUsize>,
    /// Run nothing; list the virtual UE's profiles and faults
    #[arg(long, exclusive = true)]
    list: bool,
}

pub(crate) fn run(args: &SelftestArgs) -> Result<ExitCode, Error> {
    if args.list {
        return crate::print(&table::catalogue()).map(|()| ExitCode::SUCCESS);
    }
    let cases = list::select(&args.cases)?;
    let trials: Vec<Trial> = cases.iter().flat_map(|case| plan(case, args.quick)).collect();
    let campaign = Campaign::new(&args.output, FILE, trials.len())?;
    let outcomes = run_all(&campaign, &trials, args)?;
    campaign.progress.clear();

    let runs: Value = outcomes.iter().map(Outcome::to_json).collect();
    let path = campaign.folder.join(FILE);
    let text = format!("{:#}\n", json!({ "format": 1, "seed": args.seed, "runs": runs }));
    std::fs::write(&path, text).map_err(|error| Error::Bench(format!("{}: {error}", path.display())))?;

    let is_complete = outcomes.len() == trials.len();
    let mut findings = surprises(&outcomes);
    if is_complete && !args.quick {
        findings.extend(cases.iter().filter_map(|case| lack_of_passes(case, &outcomes)));
    }
    crate::print(&format!(
        "{}{}{}{} of {} runs went as expected. Results: {}\n",
        table::faults(&outcomes),
        table::profiles(&outcomes),
        findings.concat(),
        outcomes.iter().filter(|outcome| outcome.is_as_expected()).count(),
        trials.len(),
        campaign.folder.display()
    ))?;
    Ok(ExitCode::from(match () {
        () if !findings.is_empty() => SOME_FAIL,
        () if !is_complete => NO_VERDICT,
        () => 0,
    }))
}

fn plan(case: &'static Case, quick: bool) -> Vec<Trial> {
    match quick {
        true => Trial::with_one_fault_per_purpose(case).collect(),
        false => Trial::with_faults(case).chain(Trial::with_profiles(case)).collect(),
    }
}

/// In the order of `trials`, less those that the user interrupted.
fn run_all(campaign: &Campaign, trials: &[Trial], args: &SelftestArgs) -> Result<Vec<Outcome>, Error> {
    let run_one = |&trial: &Trial| {
        let setup = Setup::new(&BenchArgs {
            seed: args.seed,
            ue_profile: Some(trial.profile.into()),
            ue_fault: trial.fault().map(Into::into),
            ..BenchArgs::default()
        })?;
        let mut session = setup.open(&[trial.case], &campaign.folder)?;
        let result = campaign.run(&mut session, trial.case, trial.case.run, &trial.name())?;
        Ok(Outcome { trial, result })
    };
    let mut outcomes = Vec::new();
    campaign.progress.plan(trials.iter().map(|trial| trial.case.air_time));
    campaign.spread(trials, args.jobs, run_one, |outcome| {
        if !campaign.is_interrupted() {
            let remark = if outcome.is_as_expected() { "as expected" } else { "NOT as expected" };
            campaign.progress.finished(&format!(
                "{} {}, {remark}",
                outcome.trial.name(),
                outcome.result.verdict
            ));
            outcomes.push(outcome);
        }
        Ok(())
    })?;
    outcomes
        .sort_by_cached_key(|outcome| trials.iter().position(|trial| trial.name() == outcome.trial.name()));
    Ok(outcomes)
}

fn surprises(outcomes: &[Outcome]) -> Vec<String> {
    let surprises = outcomes.iter().filter(|outcome| !outcome.is_as_expected());
    surprises.map(|outcome| format!("(!) {}: {}\n", outcome.trial.name(), outcome.account())).collect()
}

fn lack_of_passes(case: &Case, outcomes: &[Outcome]) -> Option<String> {
    let conforming =
        outcomes.iter().filter(|outcome| outcome.trial.case.id == case.id && outcome.trial.row.is_none());
    let passes = conforming.filter(|outcome| outcome.result.verdict == Verdict::Pass).count();
    (passes < LEAST_PASSES).then(|| format!("(!) {}: only {passes} profiles pass\n", case.id))
}
