//! Results and captures as files and as text.

mod capture;
mod case_runs;
mod compare;
mod expected;
mod folder;
mod html;
mod junit;
mod log;
mod merge;
mod results;
mod secrets;
mod sigmf;
mod summary;
mod text;
mod trace;

pub use compare::Comparison;
pub use expected::Expectation;
pub use folder::{JUNIT, REPORT, clear_run, write_atomically, write_reports, write_trace};
pub use merge::merge;
pub use results::{Plan, Results, Run};
pub use secrets::Secrets;
pub use sigmf::Recorder;
pub use summary::summary;
pub use text::{duration, printable};
