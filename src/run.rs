//! `cellbench run`.

use std::cmp::Reverse;
use std::num::NonZeroUsize;
use std::process::ExitCode;

use cellbench_engine::{Case, Verdict};
use cellbench_report::{Plan, Results, Run, write_reports};

use crate::campaign::ledger::Ledger;
use crate::campaign::shard::Shard;
use crate::campaign::{Campaign, OutputArgs};
use crate::error::Error;
use crate::list;
use crate::report::{ExpectArgs, conclude};
use crate::setup::{BenchArgs, Session, Setup};

/// Keeps the seeds of retries apart from those of repeats.
const SEED_STEP_PER_RETRY: u64 = 1_000_000;

#[derive(clap::Args)]
pub(crate) struct RunArgs {
    /// Clause numbers or globs, such as 9.3.1.16 or '9.2.2.*' [default: every case]
    #[arg(value_name = "CASE")]
    cases: Vec<String>,
    #[command(flatten)]
    bench: BenchArgs,
    #[command(flatten)]
    output: OutputArgs,
    /// Go on with the campaign in the result folder [default folder: the last in results/]
    #[arg(long, conflicts_with = "overwrite")]
    resume: bool,
    /// Run each case this often, each time with the next seed, to find unstable verdicts
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = clap::value_parser!(u32).range(1..=10_000))]
    repeat: u32,
    /// After an INCONC, try up to this many times more; every attempt stays on record
    #[arg(long, value_name = "N", default_value_t = 0)]
    retries: u8,
    /// Run only the I-th of N parts of about the same air time
    #[arg(long, value_name = "I/N")]
    shard: Option<Shard>,
    #[command(flatten)]
    expect: ExpectArgs,
    /// Run the cases in order on one virtual UE that keeps its state, as a real device does
    #[arg(long)]
    same_ue: bool,
    /// Cases at a time in the simulated box [default: one per processor]
    #[arg(long, value_name = "N", conflicts_with = "same_ue")]
    jobs: Option<NonZeroUsize>,
}

/// One repeat of a case, with as many attempts as it takes.
#[derive(Clone, Copy)]
struct Job {
    case: &'static Case,
    repeat: u32,
}

struct Runner<'a> {
    args: &'a RunArgs,
    setup: &'a Setup,
    campaign: &'a Campaign,
    ledger: &'a Ledger<'a>,
}

pub(crate) fn run(args: &RunArgs) -> Result<ExitCode, Error> {
    let selection = list::select(&args.cases)?;
    let cases = args.shard.map_or_else(|| selection.clone(), |shard| shard.of(&selection));
    let expected = args.expect.read()?.unwrap_or_default();
    let setup = Setup::new(&args.bench)?;
    let mut planned =
        Results::new(setup.device_name(), args.bench.seed, plan(args, &setup, &selection, &cases));
    planned.expected = expected;

    let campaign = match args.resume {
        true => Campaign::resume(&args.output)?,
        false => Campaign::new(&args.output, Results::FILE, cases.len())?,
    };
    let ledger = Ledger::open(&campaign.folder, planned)?;
    let worked = Runner { args, setup: &setup, campaign: &campaign, ledger: &ledger }.work_through(&cases);
    campaign.progress.clear();

    let (folder, results) = (&campaign.folder, ledger.into_results());
    if results.runs.is_empty() {
        // A bench that could not be opened leaves no results to be in the way of the next try.
        worked.as_ref().map_err(Error::clone)?;
    }
    let written = results.write(folder).and_then(|()| write_reports(folder, &results, None));
    let status = conclude(folder, &results, None, written.is_ok())?;
    if worked.is_err() || campaign.is_interrupted() {
        crate::print(&format!("To go on, repeat the command with --resume --out {}\n", folder.display()))?;
    }
    worked.and(written.map_err(Error::from)).map(|()| status)
}

fn plan(args: &RunArgs, setup: &Setup, selection: &[&Case], own: &[&Case]) -> Plan {
    let ids = selection.iter().map(|case| case.id.to_owned());
    Plan {
        cases: ids.clone().collect(),
        other_shards: ids.filter(|id| own.iter().all(|case| case.id != id)).collect(),
        repeat: args.repeat,
        bench: setup.fingerprint((&args.bench.ue_profile, &args.bench.ue_fault, args.same_ue)),
    }
}

impl Runner<'_> {
    fn work_through(&self, cases: &[&'static Case]) -> Result<(), Error> {
        let all =
            (1..=self.args.repeat).flat_map(|repeat| cases.iter().map(move |&case| Job { case, repeat }));
        let mut jobs: Vec<Job> = all.filter(|&job| self.is_open(job)).collect();
        self.campaign.progress.plan(jobs.iter().map(|job| job.case.air_time));
        if self.args.same_ue || !self.setup.is_replicable() {
            return self.in_series(&jobs, cases);
        }
        jobs.sort_by_key(|job| (job.repeat, Reverse(job.case.air_time)));
        self.campaign.spread(&jobs, self.args.jobs, |&job| self.alone(job), Ok)
    }

    /// An ERROR, which is also what an interrupted case gets, says nothing of the device.
    fn is_open(&self, job: Job) -> bool {
        let attempts = self.ledger.attempts(job.case.id, job.repeat);
        matches!(attempts.last(), None | Some(Verdict::Error)) || self.may_retry(job)
    }

    fn may_retry(&self, job: Job) -> bool {
        self.ledger.attempts(job.case.id, job.repeat).last() == Some(&Verdict::Inconc)
            && self.inconclusive_attempts(job) <= u64::from(self.args.retries)
    }

    fn inconclusive_attempts(&self, job: Job) -> u64 {
        let attempts = self.ledger.attempts(job.case.id, job.repeat);
        attempts.iter().filter(|&&verdict| verdict == Verdict::Inconc).count() as u64
    }

    fn seed(&self, job: Job) -> u64 {
        self.args.bench.seed.wrapping_add(u64::from(job.repeat - 1))
    }

    /// Each attempt has a bench of its own, so what else runs has no effect on it.
    fn alone(&self, job: Job) -> Result<(), Error> {
        self.with_retries(job, || {
            let seed = self.seed(job).wrapping_add(SEED_STEP_PER_RETRY * self.inconclusive_attempts(job));
            let mut session = self.setup.open_with_seed(&[job.case], &self.campaign.folder, seed)?;
            self.attempt(job, &mut session, seed).map(drop)
        })
    }

    /// Each repeat is one pass through the cases on one bench.
    fn in_series(&self, jobs: &[Job], cases: &[&Case]) -> Result<(), Error> {
        for pass in jobs.chunk_by(|a, b| a.repeat == b.repeat) {
            let mut kept = None;
            for &job in pass.iter().take_while(|_| !self.campaign.is_interrupted()) {
                let (folder, seed) = (&self.campaign.folder, self.seed(job));
                self.with_retries(job, || {
                    let mut session =
                        kept.take().map_or_else(|| self.setup.open_with_seed(cases, folder, seed), Ok)?;
                    let verdict = self.attempt(job, &mut session, seed)?;
                    // After an ERROR nothing is known of the bench's state.
                    kept = (verdict != Verdict::Error).then_some(session);
                    Ok(())
                })?;
            }
        }
        Ok(())
    }

    fn with_retries(&self, job: Job, mut attempt: impl FnMut() -> Result<(), Error>) -> Result<(), Error> {
        attempt()?;
        while self.may_retry(job) && !self.campaign.is_interrupted() {
            self.campaign.progress.add(job.case.air_time);
            attempt()?;
        }
        Ok(())
    }

    fn attempt(&self, job: Job, session: &mut Session, seed: u64) -> Result<Verdict, Error> {
        let Job { case, repeat } = job;
        let attempt = self.ledger.attempts(case.id, repeat).len() as u32 + 1;
        let name = Run::folder_for(case.id, repeat, attempt);
        let result = self.campaign.run(session, case, &case.run, &name)?;
        let verdict = result.verdict;
        let facts = [session.rig.device.facts(), session.facts.clone()].concat();
        self.ledger.record(Run { result, seed, repeat, attempt }, &facts)?;
        self.campaign.progress.finished(&format!("{name} {verdict}"));
        Ok(verdict)
    }
}
