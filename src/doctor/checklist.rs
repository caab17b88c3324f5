//! The list that `doctor` prints as it goes.

use std::fmt::Display;

use cellbench_report::printable;

use crate::error::Error;

#[derive(Default)]
pub(super) struct Checklist {
    problems: usize,
    unprinted: Option<Error>,
}

impl Checklist {
    pub(super) fn ok(&mut self, topic: &str, finding: impl Display) {
        self.add("ok", topic, finding, &[]);
    }

    /// Something that may or may not get in the way.
    pub(super) fn note(&mut self, topic: &str, finding: impl Display, advice: &[&str]) {
        self.add("note", topic, finding, advice);
    }

    pub(super) fn problem(&mut self, topic: &str, finding: impl Display, advice: &[&str]) {
        self.problems += 1;
        self.add("PROBLEM", topic, finding, advice);
    }

    /// Says whether the bench is fit for use.
    pub(super) fn conclude(self) -> Result<bool, Error> {
        self.unprinted.map_or(Ok(()), Err)?;
        crate::print(&match self.problems {
            0 => "\nThe bench is ready. Try: cellbench run 9.2.1.1.1, with the same --bench\n".into(),
            1 => "\n1 problem. Mend it, then run doctor again.\n".into(),
            count => format!("\n{count} problems. Mend the first, then run doctor again.\n"),
        })?;
        Ok(self.problems == 0)
    }

    fn add(&mut self, mark: &str, topic: &str, finding: impl Display, advice: &[&str]) {
        let advice: String = advice.iter().map(|line| format!("{:21}- {line}\n", "")).collect();
        let line = printable(&format!("{mark:<8} {topic:<11} {finding}"));
        self.unprinted = self.unprinted.take().or(crate::print(&format!("{line}\n{advice}")).err());
    }
}
