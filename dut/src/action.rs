//! What can be done to a device.

use std::fmt;

use cellbench_types::Plmn;

/// Something that a user does to the device.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Action {
    /// With the device's own switch, so that it can detach first.
    SwitchOff,
    SwitchOn,
    /// At once, whatever the device is doing.
    PowerOff,
    /// Ends when the device is ready. One that is running is left as it is.
    PowerOn,
    /// Makes the device start anew. Ends when it is ready.
    Reset,
    RemoveUsim,
    InsertUsim,
    Attach,
    Detach,
    /// PS mode 2 (TS 24.301 §4.3.1).
    SelectEpsOnly,
    /// CS/PS mode 2.
    SelectCombined,
    /// In UTRA: PS and CS services at once (TS 23.060 §5.4.6).
    SelectModeA,
    /// In UTRA: PS services alone.
    SelectModeC,
    /// Its result may come late, or be an error.
    ActivatePdpContext,
    SelectPlmn(Plmn),
    /// Ends a manual selection, if there is one.
    SelectAutomatically,
    DisableEps,
    EnableEps,
    /// Fills in the device's `Findings`, and changes nothing.
    Inspect,
    /// As `Inspect`, but also undoes what earlier cases left in the USIM. The device must be restarted afterwards.
    Prepare,
    /// Sends this AT command. Its answer is in the `Findings`.
    Query(&'static str),
}

impl Action {
    /// Whether it brings back a device that is out of operation. Such a device is in no hurry.
    pub fn is_revival(self) -> bool {
        matches!(self, Self::SwitchOn | Self::PowerOn | Self::InsertUsim | Self::EnableEps)
    }
}

impl fmt::Display for Action {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::SwitchOff => "switch off",
            Self::SwitchOn => "switch on",
            Self::PowerOff => "remove power",
            Self::PowerOn => "apply power",
            Self::Reset => "reset",
            Self::RemoveUsim => "remove the USIM",
            Self::InsertUsim => "insert the USIM",
            Self::Attach => "attach",
            Self::Detach => "detach",
            Self::SelectEpsOnly => "select EPS-only attach",
            Self::SelectCombined => "select combined attach",
            Self::SelectModeA => "select operation mode A",
            Self::SelectModeC => "select operation mode C",
            Self::ActivatePdpContext => "activate a PDP context",
            Self::SelectPlmn(plmn) => return write!(f, "select PLMN {plmn}"),
            Self::SelectAutomatically => "select the PLMN automatically",
            Self::DisableEps => "disable EPS",
            Self::EnableEps => "enable EPS",
            Self::Inspect => "identify itself",
            Self::Prepare => "prepare for a case",
            Self::Query(command) => return write!(f, "answer {command}"),
        })
    }
}
