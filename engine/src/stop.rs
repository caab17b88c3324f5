//! Why a case ends early.

use cellbench_dut::DeviceError;
use cellbench_network::NetworkError;

use crate::{Mismatch, Verdict};

pub type Outcome<T = ()> = Result<T, Stop>;

#[derive(Clone, Debug, PartialEq)]
pub struct Stop(pub(crate) Box<Cause>);

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Cause {
    /// The UE did something wrong.
    Mismatch(Mismatch),
    /// The guard timer ran out.
    Guard(Mismatch),
    Inconclusive(String),
    Error(String),
}

impl Stop {
    /// The purpose cannot be exercised, through no proven fault of the UE.
    pub fn inconclusive(reason: impl Into<String>) -> Self {
        Cause::Inconclusive(reason.into()).into()
    }

    /// Only in the test body is the UE judged (TS 36.523-3 §7).
    pub(crate) fn verdict(&self, in_body: bool) -> Verdict {
        match *self.0 {
            Cause::Mismatch(_) | Cause::Guard(_) if in_body => Verdict::Fail,
            Cause::Error(_) => Verdict::Error,
            _ => Verdict::Inconc,
        }
    }

    pub(crate) fn mismatch(&self) -> Option<&Mismatch> {
        match &*self.0 {
            Cause::Mismatch(mismatch) | Cause::Guard(mismatch) => Some(mismatch),
            _ => None,
        }
    }
}

impl std::fmt::Display for Stop {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match &*self.0 {
            Cause::Mismatch(mismatch) | Cause::Guard(mismatch) => mismatch.fmt(f),
            Cause::Inconclusive(reason) | Cause::Error(reason) => f.write_str(reason),
        }
    }
}

impl From<Cause> for Stop {
    fn from(cause: Cause) -> Self {
        Self(Box::new(cause))
    }
}

impl From<NetworkError> for Stop {
    fn from(error: NetworkError) -> Self {
        match error {
            NetworkError::NotConnected => Self::inconclusive("the RRC connection was lost"),
            _ => Cause::Error(error.to_string()).into(),
        }
    }
}

impl From<DeviceError> for Stop {
    fn from(error: DeviceError) -> Self {
        match error {
            DeviceError::Refused { .. } | DeviceError::Unconfirmed(_) => {
                Self::inconclusive(error.to_string())
            }
            DeviceError::Gone(reason) => Cause::Error(reason).into(),
        }
    }
}
