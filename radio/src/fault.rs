//! Subframes that did not cross the radio as they should have.

use std::fmt;
use std::ops::Range;

use cellbench_types::AirTime;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum FaultKind {
    /// Downlink that missed its time on the air.
    Late,
    /// Uplink that never reached the receivers.
    Lost,
    ClippedDownlink,
    ClippedUplink,
    /// The cells ran, but the control path acted well after its time.
    Stalled,
}

impl FaultKind {
    pub const ALL: [Self; 5] =
        [Self::Late, Self::Lost, Self::ClippedDownlink, Self::ClippedUplink, Self::Stalled];

    pub fn is_uplink(self) -> bool {
        matches!(self, Self::Lost | Self::ClippedUplink)
    }
}

impl fmt::Display for FaultKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Late => "late in the downlink",
            Self::Lost => "lost in the uplink",
            Self::ClippedDownlink => "clipped in the downlink",
            Self::ClippedUplink => "clipped in the uplink",
            Self::Stalled => "handled late by the control path",
        })
    }
}

/// Reports may overlap, and need not come in order of time.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Fault {
    pub kind: FaultKind,
    pub subframes: Range<AirTime>,
}

impl Fault {
    pub fn at(kind: FaultKind, subframe: AirTime) -> Self {
        Self { kind, subframes: subframe..subframe.next() }
    }
}
