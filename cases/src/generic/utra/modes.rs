//! The UE operation modes (TS 23.060 §5.4.6), and the passes that a case makes in them.

use crate::prelude::*;

pub(crate) const ONE_PASS_EACH: &str = "There is one pass for each declared operation mode, C and then A, each with its \
    own preamble and guard time.";
pub(crate) const CS_IN_BACKGROUND: &str =
    "In mode A the UE's registration for CS services is accepted at any step, without a verdict.";

/// Twice T3211, so that a location update that met a release is repeated.
const CS_REGISTRATION: Duration = Duration::from_secs(30);

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Mode {
    /// PS services alone.
    C,
    /// PS and CS services at once.
    A,
}

impl Mode {
    /// The one in which a device is left, and in which it runs the UTRA steps of an LTE case.
    pub(crate) fn usual(t: &Test) -> Self {
        if t.pics().operation_mode_a { Self::A } else { Self::C }
    }

    /// The device's settings for it. The CS domain is in use, or not, in E-UTRAN too (TS 24.301 §4.3.1).
    pub(super) fn settings(self, t: &Test) -> [(bool, Action); 2] {
        let pics = t.pics();
        let has_choice = pics.attach && pics.combined_attach;
        let in_eutran = if self == Self::A { Action::SelectCombined } else { Action::SelectEpsOnly };
        [(has_choice, in_eutran), self.setting(t)]
    }

    /// Of UTRAN alone. A device with one mode needs none.
    pub(super) fn setting(self, t: &Test) -> (bool, Action) {
        let has_choice = t.pics().operation_mode_a && t.pics().operation_mode_c;
        (has_choice, if self == Self::A { Action::SelectModeA } else { Action::SelectModeC })
    }
}

pub(crate) struct Pass {
    pub(crate) mode: Mode,
    /// The count when the pass began.
    location_updates: u32,
}

impl Pass {
    /// "The UE is switched off or power is removed." By then it must have shown its mode, or the pass proves nothing
    /// for that mode.
    pub(crate) fn switch_off(&self, t: &mut Test) -> Outcome {
        let wait = if self.mode == Mode::A { CS_REGISTRATION } else { Duration::ZERO };
        let uses_cs =
            t.pause_until(wait, |network| network.counters().location_updates > self.location_updates)?;
        match (self.mode, uses_cs) {
            (Mode::A, false) => Err(Stop::inconclusive(
                "the UE did not register for CS services; if it cannot, declare pc_SupportOpModeA = false",
            )),
            (Mode::C, true) => Err(Stop::inconclusive(
                "the UE registered for CS services; if it always does, declare pc_SupportOpModeC = false",
            )),
            _ => t.settle().and_then(|()| t.switch_off()),
        }
    }
}

/// Runs `table` in each mode that the UE declares.
pub(crate) fn in_each(t: &mut Test, table: fn(&mut Test, &Pass) -> Outcome) -> Outcome {
    let pics = t.pics();
    if pics.operation_mode_a && pics.operation_mode_c {
        t.on_stop("put the UE back in operation mode A", |t| super::preamble::restart(t, Mode::A));
    }
    let passes = [(pics.operation_mode_c, Mode::C, "mode C"), (pics.operation_mode_a, Mode::A, "mode A")];
    for (_, mode, name) in passes.into_iter().filter(|(is_declared, ..)| *is_declared) {
        t.begin_pass(name, mode == Mode::usual(t));
        let location_updates = t.network().counters().location_updates;
        table(t, &Pass { mode, location_updates })?;
        t.postamble().await_device()?;
    }
    Ok(())
}
