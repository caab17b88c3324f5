//! Why a command could not do its work, and the exit statuses.

use std::fmt;
use std::process::ExitCode;

pub(crate) const SOME_FAIL: u8 = 1;
const BAD_USAGE: u8 = 2;
pub(crate) const NO_VERDICT: u8 = 3;

#[derive(Clone, Debug)]
pub(crate) enum Error {
    /// The command line or the configuration is wrong.
    Usage(String),
    /// The bench broke.
    Bench(String),
}

impl Error {
    pub(crate) fn usage(why: impl ToString) -> Self {
        Self::Usage(why.to_string())
    }

    pub(crate) fn exit_code(&self) -> ExitCode {
        ExitCode::from(match self {
            Self::Usage(_) => BAD_USAGE,
            Self::Bench(_) => NO_VERDICT,
        })
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (Self::Usage(why) | Self::Bench(why)) = self;
        f.write_str(why)
    }
}

impl From<std::io::Error> for Error {
    fn from(error: std::io::Error) -> Self {
        Self::Bench(error.to_string())
    }
}
