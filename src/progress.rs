//! The live line of progress, on standard error. Without a terminal there is only a plain line for each finished case.

use std::io::Write;

use cellbench_engine::Progress;
use indicatif::{ProgressBar, ProgressStyle};

pub(crate) struct ProgressLine(ProgressBar);

impl ProgressLine {
    pub(crate) fn new(total: usize) -> Self {
        let style = ProgressStyle::with_template("[{pos}/{len}] {elapsed} {wide_msg}")
            .expect("the template is valid");
        Self(ProgressBar::new(total as u64).with_style(style))
    }

    pub(crate) fn running(&self, name: &str, progress: Progress) {
        self.0.set_message(format!(
            "{name}, step {}, {:.1} s of air time",
            progress.step,
            progress.air_time.as_secs_f32()
        ));
    }

    pub(crate) fn finished(&self, line: &str) {
        self.0.inc(1);
        if self.0.is_hidden() {
            _ = writeln!(
                std::io::stderr(),
                "[{}/{}] {line}",
                self.0.position(),
                self.0.length().unwrap_or_default()
            );
        }
    }
}

impl Drop for ProgressLine {
    fn drop(&mut self) {
        self.0.finish_and_clear();
    }
}
