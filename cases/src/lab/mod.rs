//! Writing a test case outside this project.
//!
//! Messages are sent as octets and read by the names that `cellbench decode` prints, so a case can use any NAS
//! message, and keeps compiling when the bench learns new ones.
//!
//! `examples/own-case` in the repository is a complete crate.

#![warn(missing_docs)]

pub(crate) mod case;
mod message;
mod test;

pub use case::{Case, Cell};
pub use message::Message;
pub use test::Test;

/// What each step returns. Pass an error on with `?`: it ends the case with its verdict.
pub type Outcome<T = ()> = Result<T, Stop>;

/// Why a case ends early.
#[derive(Debug)]
pub struct Stop(cellbench_engine::Stop);

impl Stop {
    /// Ends the case with `INCONC`: its purpose could not be exercised.
    pub fn inconclusive(reason: &str) -> Self {
        Self(cellbench_engine::Stop::inconclusive(reason))
    }
}
