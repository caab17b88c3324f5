//! Test mode and test loop messages (TS 36.509 §6).

use crate::ie::LoopMode;

#[derive(Clone, Debug, PartialEq)]
pub struct ActivateTestMode {
    pub mode: LoopMode,
}

#[derive(Clone, Debug, PartialEq)]
pub struct ActivateTestModeComplete;

#[derive(Clone, Debug, PartialEq)]
pub struct DeactivateTestMode;

#[derive(Clone, Debug, PartialEq)]
pub struct DeactivateTestModeComplete;

#[derive(Clone, Debug, PartialEq)]
pub struct CloseUeTestLoop {
    pub setup: LoopSetup,
}

#[derive(Clone, Debug, PartialEq)]
pub enum LoopSetup {
    /// Mode B: the UE returns IP packets, after holding them for `delay_s` seconds.
    B { delay_s: u8 },
    /// Any other mode, with the octets that follow the mode.
    Other { mode: LoopMode, octets: Vec<u8> },
}

#[derive(Clone, Debug, PartialEq)]
pub struct CloseUeTestLoopComplete;

#[derive(Clone, Debug, PartialEq)]
pub struct OpenUeTestLoop;

#[derive(Clone, Debug, PartialEq)]
pub struct OpenUeTestLoopComplete;
