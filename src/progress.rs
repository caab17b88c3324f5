//! Progress, on standard error: one live line on a terminal, and plain lines elsewhere.

use std::collections::BTreeMap;
use std::io::Write;
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use cellbench_engine::Progress;
use cellbench_report::duration;
use indicatif::{ProgressBar, ProgressStyle};

/// Without a terminal, the longest time between two lines.
const PLAIN_INTERVAL: Duration = Duration::from_secs(30);
/// Until then the pace is not known.
const BEFORE_ESTIMATE: Duration = Duration::from_secs(2);

pub(crate) struct ProgressLine {
    bar: ProgressBar,
    tally: Mutex<Tally>,
}

/// The campaign's air time, done and to do. Wall time is counted from the campaign's start.
#[derive(Default)]
struct Tally {
    /// Of the runs that have not begun, if the campaign has a plan.
    waiting: Option<Duration>,
    running: BTreeMap<String, Running>,
    done: Duration,
    /// The wall time of the last plain line.
    printed: Duration,
}

struct Running {
    expected: Duration,
    so_far: Duration,
    status: String,
}

impl ProgressLine {
    pub(crate) fn new(total: usize) -> Self {
        let style = ProgressStyle::with_template("[{pos}/{len}] {wide_msg}").expect("the template is valid");
        Self { bar: ProgressBar::new(total as u64).with_style(style), tally: Mutex::default() }
    }

    /// Sets the runs to come, by their expected air times, and so makes an estimate possible.
    pub(crate) fn plan(&self, runs: impl ExactSizeIterator<Item = Duration>) {
        self.bar.set_length(runs.len() as u64);
        self.tally().waiting = Some(runs.sum());
    }

    /// One run more than planned.
    pub(crate) fn add(&self, expected: Duration) {
        self.bar.inc_length(1);
        self.tally().waiting.iter_mut().for_each(|waiting| *waiting += expected);
    }

    pub(crate) fn begin(&self, run: &str, expected: Duration) {
        self.tally().begin(run, expected);
    }

    /// `run` is as given to `begin`, and `name` is what to call it.
    pub(crate) fn running(&self, run: &str, name: &str, progress: Progress) {
        let (mut tally, wall) = (self.tally(), self.bar.elapsed());
        tally.update(run, name, progress);
        if !self.bar.is_hidden() {
            self.bar.set_message(tally.status(wall));
        } else if let Some(line) = tally.overdue_line(wall) {
            self.print(&line);
        }
    }

    pub(crate) fn end(&self, run: &str) {
        let mut tally = self.tally();
        if let Some(run) = tally.running.remove(run) {
            tally.done += run.so_far;
        }
    }

    pub(crate) fn finished(&self, line: &str) {
        let (mut tally, wall) = (self.tally(), self.bar.elapsed());
        self.bar.inc(1);
        tally.printed = wall;
        let estimate = tally.estimate(wall).filter(|_| self.bar.is_hidden());
        self.print(&estimate.map_or(line.into(), |estimate| format!("{line}; {estimate}")));
    }

    pub(crate) fn clear(&self) {
        self.bar.finish_and_clear();
    }

    /// On a terminal, above the live line.
    fn print(&self, line: &str) {
        let (done, total) = (self.bar.position(), self.bar.length().unwrap_or_default());
        self.bar.suspend(|| _ = writeln!(std::io::stderr(), "[{done}/{total}] {line}"));
    }

    fn tally(&self) -> MutexGuard<'_, Tally> {
        self.tally.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Drop for ProgressLine {
    fn drop(&mut self) {
        self.clear();
    }
}

impl Tally {
    fn begin(&mut self, run: &str, expected: Duration) {
        self.waiting = self.waiting.map(|waiting| waiting.saturating_sub(expected));
        self.running.insert(run.into(), Running { expected, so_far: Duration::ZERO, status: run.into() });
    }

    fn update(&mut self, run: &str, name: &str, progress: Progress) {
        let Some(run) = self.running.get_mut(run) else { return };
        let Progress { step, air_time, time_left, .. } = progress;
        let word = if step.starts_with(|c: char| c.is_ascii_digit()) { "step " } else { "" };
        let wait = time_left.map_or(String::new(), |left| format!(", {:.0} s to wait", left.as_secs_f32()));
        run.so_far = air_time;
        run.status = format!("{name} {word}{step} at {:.0} s{wait}", air_time.as_secs_f32());
    }

    fn status(&self, wall: Duration) -> String {
        let runs = self.running.values().map(|run| run.status.clone());
        self.estimate(wall).into_iter().chain(runs).collect::<Vec<_>>().join("; ")
    }

    fn overdue_line(&mut self, wall: Duration) -> Option<String> {
        (wall >= self.printed + PLAIN_INTERVAL).then(|| {
            self.printed = wall;
            self.status(wall)
        })
    }

    /// Takes the rest to go at the pace so far, be that real time or the simulated box's.
    fn estimate(&self, wall: Duration) -> Option<String> {
        let (mut done, mut left) = (self.done, self.waiting?);
        for run in self.running.values() {
            done += run.so_far;
            left += run.expected.saturating_sub(run.so_far);
        }
        (wall >= BEFORE_ESTIMATE && !done.is_zero() && !left.is_zero()).then(|| {
            format!("about {} left", duration((wall.as_secs_f64() * left.div_duration_f64(done)).ceil()))
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_long_case_gives_a_line_now_and_then_with_its_wait_and_the_estimate() {
        let secs = Duration::from_secs;
        let mut tally = Tally { waiting: Some(secs(500)), ..Tally::default() };
        tally.begin("9.1", secs(200));
        tally.update("9.1", "9.1", Progress { step: "7", air_time: secs(20), time_left: Some(secs(12)) });

        assert_eq!(tally.overdue_line(secs(29)), None);
        let line = "about 16 min 0 s left; 9.1 step 7 at 20 s, 12 s to wait";
        assert_eq!(tally.overdue_line(secs(40)).as_deref(), Some(line));
        assert_eq!(tally.overdue_line(secs(69)), None);
    }
}
