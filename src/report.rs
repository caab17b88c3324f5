//! `cellbench report`, and how every campaign is summed up.

use std::path::{Path, PathBuf};
use std::process::ExitCode;

use cellbench_engine::Verdict;
use cellbench_report::{Comparison, Expectation, REPORT, Results, merge, summary, write_reports};

use crate::campaign::folder::Folder;
use crate::error::{Error, NO_VERDICT, SOME_FAIL};
use crate::list;

#[derive(clap::Args)]
pub(crate) struct ReportArgs {
    /// Result folders; several are merged into one campaign
    #[arg(value_name = "DIR", required = true)]
    folders: Vec<PathBuf>,
    /// Where the report goes [default: a single DIR itself, else results/1, results/2, ...]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Allow replacing earlier results in that folder
    #[arg(long, requires = "out")]
    overwrite: bool,
    /// Also show what has changed since the campaign in this folder
    #[arg(long, value_name = "DIR")]
    compare: Option<PathBuf>,
    #[command(flatten)]
    expect: ExpectArgs,
}

#[derive(clap::Args)]
pub(crate) struct ExpectArgs {
    /// Known failures, as lines of `CASE VERDICT [STEP]`; they do not count for the exit status
    #[arg(long, value_name = "FILE")]
    expect: Option<PathBuf>,
}

impl ExpectArgs {
    pub(crate) fn read(&self) -> Result<Option<Vec<Expectation>>, Error> {
        let Some(path) = &self.expect else { return Ok(None) };
        let cases = list::select(&[])?;
        let list = cellbench_config::read_text(path)
            .and_then(|text| Expectation::parse_list(&text, |id| cases.iter().any(|case| case.id == id)));
        list.map(Some).map_err(|why| Error::usage(format!("{}: {why}", path.display())))
    }
}

pub(crate) fn run(args: &ReportArgs) -> Result<ExitCode, Error> {
    let expected = args.expect.read()?;
    let read = |folder: &PathBuf| {
        Results::read(folder).map(|results| (folder.clone(), results)).map_err(Error::Usage)
    };
    let mut parts = args.folders.iter().map(read).collect::<Result<Vec<_>, _>>()?;
    let baseline = args.compare.as_ref().map(read).transpose()?;

    let in_place = parts.len() == 1 && args.out.as_ref().is_none_or(|out| is_same(out, &args.folders[0]));
    let (folder, mut results) = if in_place {
        (Folder::claim(Some(&args.folders[0]))?, parts.remove(0).1)
    } else {
        refuse_twins(args.folders.iter().chain(&args.out))?;
        refuse_twins(args.compare.iter().chain(&args.out))?;
        let folder = Folder::fresh(args.out.as_deref(), REPORT, args.overwrite)?;
        if parts.iter().any(|(_, part)| part.device != parts[0].1.device) {
            crate::print(
                "These are results of different devices. To compare two campaigns, use --compare.\n\n",
            )?;
        }
        let merged = merge(parts, &folder.path)?;
        (folder, merged)
    };
    if let Some(expected) = expected {
        results.expected = expected;
    }
    if !in_place {
        results.write(&folder.path)?;
    }
    let comparison =
        baseline.map(|(path, before)| Comparison::new(path.display().to_string(), &before, &results));
    write_reports(&folder.path, &results, comparison.as_ref())?;
    conclude(&folder.path, &results, comparison.as_ref(), true)
}

/// Prints the table of verdicts, and gives the exit status that they call for.
pub(crate) fn conclude(
    folder: &Path,
    results: &Results,
    comparison: Option<&Comparison>,
    has_report: bool,
) -> Result<ExitCode, Error> {
    let comparison = comparison.map_or(String::new(), |comparison| format!("\n{comparison}\n"));
    let report =
        if has_report { format!("Report:  {}\n", folder.join(REPORT).display()) } else { String::new() };
    crate::print(&format!("{}{comparison}Results: {}\n{report}", summary(results), folder.display()))?;

    let verdicts = results.unexpected_verdicts();
    let any = |verdict| verdicts.contains(&verdict);
    Ok(ExitCode::from(match () {
        () if any(Verdict::Fail) => SOME_FAIL,
        () if any(Verdict::Inconc) || any(Verdict::Error) || !results.unfinished().is_empty() => NO_VERDICT,
        () => 0,
    }))
}

fn is_same(a: &Path, b: &Path) -> bool {
    matches!((a.canonicalize(), b.canonicalize()), (Ok(a), Ok(b)) if a == b)
}

fn refuse_twins<'a>(folders: impl Iterator<Item = &'a PathBuf> + Clone) -> Result<(), Error> {
    let is_repeated =
        |&(n, folder): &(usize, &PathBuf)| folders.clone().take(n).any(|other| is_same(other, folder));
    match folders.clone().enumerate().find(is_repeated) {
        Some((_, folder)) => Err(Error::usage(format!(
            "{} is given twice; name each folder once, and a new one for --out",
            folder.display()
        ))),
        None => Ok(()),
    }
}
