//! What the commands that run cases share: the result folder, Ctrl-C, and spreading work over threads.

pub(crate) mod folder;
pub(crate) mod ledger;
pub(crate) mod shard;

use std::fs::File;
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};

use cellbench_engine::{Case, CaseResult, Outcome, Progress, Test, Verdict};
use cellbench_network::IqSink;
use cellbench_report::{Recorder, Secrets, clear_run, write_trace};
use signal_hook::consts::{SIGINT, SIGTERM, SIGXFSZ};

use self::folder::Folder;
use crate::error::Error;
use crate::progress::ProgressLine;
use crate::setup::Session;

#[derive(clap::Args)]
pub(crate) struct OutputArgs {
    /// The result folder [default: results/1, results/2, ...]
    #[arg(long, value_name = "DIR")]
    pub(crate) out: Option<PathBuf>,
    /// Allow replacing earlier results in that folder
    #[arg(long)]
    pub(crate) overwrite: bool,
    /// Record both sample streams as SigMF
    #[arg(long)]
    pub(crate) record_iq: bool,
    /// The largest size of one recording; the end is kept
    #[arg(long, value_name = "MB", default_value_t = 1000, requires = "record_iq")]
    pub(crate) iq_limit: u32,
}

pub(crate) struct Campaign {
    pub(crate) folder: PathBuf,
    pub(crate) progress: ProgressLine,
    /// In bytes, if samples are recorded.
    iq_limit: Option<u64>,
    interrupted: Arc<AtomicBool>,
    _lock: File,
}

impl Campaign {
    /// A folder that holds `main_file` already is refused, unless the user allows it.
    pub(crate) fn new(output: &OutputArgs, main_file: &str, runs: usize) -> Result<Self, Error> {
        Self::in_folder(Folder::fresh(output.out.as_deref(), main_file, output.overwrite)?, output, runs)
    }

    /// Keeps what the folder holds.
    pub(crate) fn resume(output: &OutputArgs) -> Result<Self, Error> {
        let folder = output.out.clone().or_else(folder::latest);
        let folder =
            folder.ok_or_else(|| Error::usage("there is nothing to resume; name a folder with --out"))?;
        Self::in_folder(Folder::claim(Some(&folder))?, output, 0)
    }

    fn in_folder(folder: Folder, output: &OutputArgs, runs: usize) -> Result<Self, Error> {
        let interrupted = Arc::new(AtomicBool::new(false));
        for signal in [SIGINT, SIGTERM] {
            signal_hook::flag::register(signal, interrupted.clone())?;
        }
        // With a handler, a limit on the size of files gives an error like a full disk, and not a core dump.
        signal_hook::flag::register(SIGXFSZ, Arc::default())?;
        Ok(Self {
            folder: folder.path,
            progress: ProgressLine::new(runs),
            iq_limit: output.record_iq.then_some(u64::from(output.iq_limit) * 1_000_000),
            interrupted,
            _lock: folder.lock,
        })
    }

    pub(crate) fn is_interrupted(&self) -> bool {
        self.interrupted.load(Ordering::Relaxed)
    }

    /// Runs `body` as this case, and leaves its capture, log and recordings in `subfolder`.
    pub(crate) fn run(
        &self,
        session: &mut Session,
        case: &Case,
        body: &dyn Fn(&mut Test) -> Outcome,
        subfolder: &str,
    ) -> Result<CaseResult, Error> {
        self.progress.begin(subfolder, case.air_time);
        let result = self.run_and_record(session, case, body, subfolder);
        self.progress.end(subfolder);
        result
    }

    fn run_and_record(
        &self,
        session: &mut Session,
        case: &Case,
        body: &dyn Fn(&mut Test) -> Outcome,
        subfolder: &str,
    ) -> Result<CaseResult, Error> {
        let (folder, start) = (self.folder.join(subfolder), session.rig.network.now());
        clear_run(&folder)?;
        if let Some(reason) = session.rig.exclusion(case) {
            return Ok(CaseResult::not_run(case, Verdict::NotApplicable, reason));
        }
        let recorder =
            self.iq_limit.map(|limit| Recorder::create(&folder, session.stream, limit)).transpose()?;
        session.rig.network.replace_iq_sink(recorder.map(|recorder| Box::new(recorder) as Box<dyn IqSink>));

        let mut result = session.rig.run(case, body, &mut |progress: Progress| {
            self.progress.running(subfolder, case.id, progress);
            if self.is_interrupted() { Err("interrupted by the user".into()) } else { Ok(()) }
        });

        let records = session.rig.network.take_trace();
        let secrets = Secrets::new(&session.usim, &records);
        result.reason.iter_mut().chain(&mut result.warnings).for_each(|text| secrets.hide(text));
        let capture = write_trace(&folder, case, &records, start, &secrets)?;
        result.capture = Some(Path::new(subfolder).join(capture).display().to_string());
        session.rig.network.replace_iq_sink(None).map_or(Ok(()), IqSink::finish)?;
        session.save_sqn()?;
        Ok(result)
    }

    /// Works through the items on several threads, and hands each outcome to `collect` on this one.
    pub(crate) fn spread<I: Sync, O: Send>(
        &self,
        items: &[I],
        jobs: Option<NonZeroUsize>,
        work: impl Fn(&I) -> Result<O, Error> + Sync,
        mut collect: impl FnMut(O) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let jobs = jobs.or(std::thread::available_parallelism().ok()).map_or(1, NonZeroUsize::get);
        let next = AtomicUsize::new(0);
        std::thread::scope(|scope| {
            let (sender, outcomes) = crossbeam::channel::bounded(0);
            for _ in 0..jobs.min(items.len()) {
                let (sender, next, work) = (sender.clone(), &next, &work);
                scope.spawn(move || {
                    while let Some(item) = items.get(next.fetch_add(1, Ordering::Relaxed)) {
                        if self.is_interrupted() || sender.send(work(item)).is_err() {
                            break;
                        }
                    }
                });
            }
            drop(sender);
            outcomes.into_iter().try_for_each(|outcome| collect(outcome?))
        })
    }
}
