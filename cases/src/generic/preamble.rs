//! Brings the UE to the states of TS 36.508 §4.5, whatever a real UE may do on the way. Each returns its GUTI.

use cellbench_types::Rat;

use super::ordinary;
use crate::prelude::*;

/// Procedures that may go wrong before the preamble gives up.
const SETBACKS: u32 = 8;
/// A UE that lost its connection updates its tracking area within T311 and a cell selection.
const RECOVERY_TIME: Duration = Duration::from_secs(15);

/// State 1, of a UE that was last registered on `cell`, which stays on the air.
pub(crate) fn switched_off(t: &mut Test, cell: CellName) -> Outcome<Guti> {
    let guti = registered_idle(t, cell)?;
    leave_registered(t).map(|()| guti)
}

/// Switches a registered UE off, so that it keeps all that it has been given.
pub(super) fn leave_registered(t: &mut Test) -> Outcome {
    // A UE stores its security context only as it deregisters, and only while it has power and its USIM (TS 24.301 §4.4.2.1).
    let way = t.way_to_switch_off();
    let detaches_first = way != Action::SwitchOff && t.can(Action::Detach);
    t.user(if detaches_first { Action::Detach } else { way })?;
    while t.pause_until(detach::time_at_switch_off(t), |network| network.peek().is_some())? {
        _ = ordinary::serve_next(t, None)?;
        if !t.mme().is_registered() && !t.sgsn().is_registered() && t.network().peek().is_none() {
            break;
        }
    }
    t.await_device()?;
    if detaches_first {
        t.user(way)?;
    }
    Ok(())
}

/// State 2.
pub(crate) fn registered_idle(t: &mut Test, cell: CellName) -> Outcome<Guti> {
    reach(t, cell, None, |_, _| Ok(()))
}

/// State 3.
pub fn bearers_established(t: &mut Test, cell: CellName) -> Outcome<Guti> {
    reach(t, cell, None, service::connect)
}

/// State 4, with UE test loop mode B.
pub(crate) fn loop_closed(t: &mut Test, cell: CellName, delay_s: u8) -> Outcome<Guti> {
    reach(t, cell, Some(LoopMode::B), |t, guti| {
        service::connect(t, guti)?;
        t.settle()?;
        t.send(CloseUeTestLoop { setup: LoopSetup::B { delay_s } })?;
        t.expect::<CloseUeTestLoopComplete>().map(drop)
    })
}

/// Registers the UE and then runs `from_idle`, starting over from where the UE is after each setback.
fn reach(
    t: &mut Test,
    cell: CellName,
    test_mode: Option<LoopMode>,
    from_idle: impl Fn(&mut Test, Guti) -> Outcome,
) -> Outcome<Guti> {
    start_on(t, cell)?;

    let mut setbacks = 0;
    let mut is_shaken = false;
    loop {
        let has_request = t
            .pause_until(if is_shaken { RECOVERY_TIME } else { Duration::ZERO }, |network| {
                network.peek().is_some()
            })?;
        let breaks = broken_connections(t);
        let outcome = match t.mme().guti() {
            Some(guti) if t.mme().is_registered() && !has_request => {
                check_attach_type(t)?;
                t.attempt(|t| from_idle(t.on(cell), guti))?.map(|()| Some(guti))
            }
            _ => ordinary::serve_next(t, test_mode)?.map(|()| None),
        };
        is_shaken = outcome.is_err() || broken_connections(t) > breaks;
        match outcome {
            Ok(Some(guti)) => return Ok(guti),
            Ok(None) => {}
            Err(stop) => start_over(t, stop, &mut setbacks)?,
        }
    }
}

/// Counts a setback, and gives up if there have been too many.
pub(super) fn start_over(t: &mut Test, stop: Stop, setbacks: &mut u32) -> Outcome {
    *setbacks += 1;
    match t.network().peek() {
        _ if *setbacks > SETBACKS => Err(stop),
        Some(_) => Ok(()),
        None => t.release(),
    }
}

/// If the case has a UTRA cell too, the UE is first registered there.
fn start_on(t: &mut Test, cell: CellName) -> Outcome {
    let utra_cell = t.network().cell_names().find(|name| name.rat() == Rat::Umts);
    match utra_cell {
        Some(utra_cell) => utra::preamble::previously_registered(t, utra_cell, mode_of_case(t))?,
        None => restart(t)?,
    }
    t.on(cell).set_levels(&[(cell, Level::SERVING)])?;
    if utra_cell.is_some() { t.switch_on() } else { t.user(Action::SwitchOn) }
}

/// The setting, and whether the device needs it.
fn mode_of_case(t: &Test) -> (bool, Action) {
    (t.pics().combined_attach, if t.is_combined() { Action::SelectCombined } else { Action::SelectEpsOnly })
}

/// Takes the device from any state to freshly started, with its USIM in, in the case's mode and, if it has a switch,
/// switched off. No cell is on the air yet.
pub(super) fn restart(t: &mut Test) -> Outcome {
    restart_with(t, &[mode_of_case(t)])
}

/// As `restart`, with those of `settings` that are due in place of the case's mode.
pub(super) fn restart_with(t: &mut Test, settings: &[(bool, Action)]) -> Outcome {
    let pics = t.pics();
    let perform = |t: &mut Test, actions: &[(bool, Action)]| -> Outcome {
        for &(is_due, action) in actions {
            if is_due && t.can(action) {
                t.user(action)?;
            }
        }
        t.await_device()
    };
    perform(t, &[(true, Action::PowerOn), (pics.usim_removal, Action::InsertUsim), (true, Action::Prepare)])?;
    t.mme().deregister();
    // A switch-off alone may leave the UE believing that its USIM is invalid.
    let cuts_power = t.can(Action::PowerOff);
    if cuts_power {
        perform(t, &[(true, Action::PowerOff)])?;
        t.pause(secs(1))?;
    }
    let start = [
        (true, if cuts_power { Action::PowerOn } else { Action::Reset }),
        (pics.eps_disable, Action::EnableEps),
    ];
    // A UE that has found no cell searches ever more rarely, so it starts anew once there is one.
    let end = [(true, Action::SelectAutomatically), (pics.switch_on_off, Action::SwitchOff)];
    perform(t, &[&start, settings, &end].concat())
}

fn broken_connections(t: &mut Test) -> u32 {
    let counters = t.network().counters();
    counters.unacknowledged + counters.lost
}

/// A UE in the wrong mode would fail the test body through no fault of its own.
pub(super) fn check_attach_type(t: &mut Test) -> Outcome {
    match (t.is_combined(), t.mme().is_imsi_attached()) {
        (true, false) => {
            Err(Stop::inconclusive("the case needs a combined attach, but the UE attached for EPS only"))
        }
        (false, true) => Err(Stop::inconclusive(
            "the UE made a combined attach; if it has no other, declare pc_Attach = false",
        )),
        _ => Ok(()),
    }
}
