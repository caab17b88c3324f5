//! What a test case is written in: steps, expectations, air-time timers and verdicts.
//!
//! A case is an ordinary function. Whenever it waits, it lets air time pass, one subframe after another.

mod case;
mod health;
mod result;
mod rig;
mod show;
mod steps;
mod stop;
mod test;

pub use case::{AttachMode, Case, Purpose, Requirement, Tp};
pub use result::{CaseResult, Mismatch, PurposeResult, RadioCounts, StepResult, Verdict, Window};
pub use rig::{Observer, Progress, Rig};
pub use stop::{Outcome, Stop};
pub use test::{Seen, Test};
