//! Makes one campaign of several: shards, or runs of the same cases.

use std::fs;
use std::io;
use std::path::{Path, PathBuf};

use crate::folder::{CAPTURE, RUN_FILES, cannot_write};
use crate::{Results, Run, clear_run};

/// Brings the files of every run into `target`. A case that is in several folders gets their runs as repeats.
pub fn merge(parts: Vec<(PathBuf, Results)>, target: &Path) -> io::Result<Results> {
    let mut merged: Option<Results> = None;
    for (folder, mut part) in parts {
        let earlier = merged.as_ref().map_or(&[][..], |merged| &merged.runs);
        for run in &mut part.runs {
            let same_case = earlier.iter().filter(|other| other.result.id == run.result.id);
            run.repeat += same_case.map(|other| other.repeat).max().unwrap_or(0);
            bring_files(run, &folder, target)?;
        }
        match &mut merged {
            Some(merged) => absorb(merged, part),
            None => merged = Some(part),
        }
    }
    Ok(merged.unwrap_or_default())
}

fn absorb(merged: &mut Results, part: Results) {
    for (ours, theirs) in [(&mut merged.device, &part.device), (&mut merged.version, &part.version)] {
        if !ours.split("; ").any(|named| named == theirs) {
            *ours += &format!("; {theirs}");
        }
    }
    merged.started = merged.started.take().into_iter().chain(part.started).min();
    for fact in &part.facts {
        merged.note(&fact.label, &fact.value);
    }
    for expected in part.expected {
        if merged.expected.iter().all(|other| other.id != expected.id) {
            merged.expected.push(expected);
        }
    }
    merged.runs.extend(part.runs);

    let plan = &mut merged.plan;
    for id in part.plan.cases {
        if !plan.cases.contains(&id) {
            plan.cases.push(id);
        }
    }
    // From here on, the cases of a shard that is not among the parts are missing.
    plan.other_shards.clear();
    plan.repeat = plan.repeat.min(part.plan.repeat).max(1);
    // No bench can resume it.
    plan.bench.clear();
}

/// Recordings are large, so files are linked where the file system allows it.
fn bring_files(run: &mut Run, source: &Path, target: &Path) -> io::Result<()> {
    let Some(old) = run.folder().map(|folder| source.join(folder)) else { return Ok(()) };
    let name = Run::folder_for(&run.result.id, run.repeat, run.attempt);
    let new = target.join(&name);
    fs::create_dir_all(&new).map_err(|error| cannot_write(&new, &error))?;
    clear_run(&new)?;
    for (from, to) in RUN_FILES.map(|file| (old.join(file), new.join(file))) {
        if from.symlink_metadata().is_ok_and(|file| file.is_file()) && fs::hard_link(&from, &to).is_err() {
            fs::copy(&from, &to).map_err(|error| cannot_write(&to, &error))?;
        }
    }
    run.result.capture = Some(format!("{name}/{CAPTURE}"));
    Ok(())
}
