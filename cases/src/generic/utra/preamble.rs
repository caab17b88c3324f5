//! Brings the UE to the initial conditions of the UTRA cases, whatever a real UE may do on the way. Each leaves it
//! switched off.

use super::modes::Mode;
use super::{attach, security};
use crate::generic::ordinary;
use crate::generic::preamble::{leave_registered, restart_with, start_over};
use crate::prelude::*;

/// "The UE has a valid IMSI", and no temporary identity or key in either domain.
pub(crate) fn without_identities(t: &mut Test, cell: CellName, mode: Mode) -> Outcome {
    restart(t, mode)?;
    t.on(cell).set_levels(&[(cell, Level::UTRA_SERVING)])?;
    t.user(Action::SwitchOn)?;
    persist(t, |t| {
        if t.next(gmm::AttachRequest::NAME, Duration::MAX)?.message.name() != gmm::AttachRequest::NAME {
            return ordinary::serve_next(t, None)?.map(|()| false);
        }
        t.expect::<gmm::AttachRequest>()?;
        // It shows that the keys are right, and a current UE would distrust the reject without it.
        security::establish(t)?;
        t.settle()?;
        super::reject(t, gmm::AttachReject { cause: gmm::Cause::GprsAndNonGprsServicesNotAllowed })?;
        t.release().map(|()| true)
    })?;
    restart(t, mode)?;
    if t.pics().switch_on_off { Ok(()) } else { t.switch_off() }
}

/// With P-TMSI-1 and the RAI of `cell`, which stays on the air. The UE is led there by manual selection, so a success
/// takes the PLMN off its forbidden list (TS 23.122 §3.1).
pub(crate) fn registered_by_hand(t: &mut Test, cell: CellName, mode: Mode) -> Outcome {
    restart(t, mode)?;
    t.user(Action::SwitchOn)?;
    t.await_device()?;
    t.on(cell).set_levels(&[(cell, Level::UTRA_SERVING)])?;
    let plmn = t.cell()?.plmn;
    for action in [Action::SelectPlmn(plmn), Action::SelectAutomatically] {
        if t.can(action) {
            t.user(action)?;
        }
        register(t)?;
    }
    leave_registered(t)
}

/// "The UE is previously registered on UTRAN", for an LTE case. `cell` is then taken off the air.
pub(in crate::generic) fn previously_registered(
    t: &mut Test,
    cell: CellName,
    in_eutran: (bool, Action),
) -> Outcome {
    restart_with(t, &[Mode::usual(t).setting(t), in_eutran])?;
    t.sgsn().deregister();
    t.on(cell).set_levels(&[(cell, Level::UTRA_SERVING)])?;
    t.user(Action::SwitchOn)?;
    register(t)?;
    leave_registered(t)?;
    super::leave(t, &[cell])
}

/// Freshly started in this mode, with no cell on the air.
pub(crate) fn restart(t: &mut Test, mode: Mode) -> Outcome {
    let cells: Vec<CellName> = t.network().cell_names().collect();
    super::leave(t, &cells)?;
    t.network().answer_service_requests(true);
    t.network().answer_cs_domain(true);
    t.sgsn().deregister();
    restart_with(t, &mode.settings(t))
}

/// Grants requests until the UE is registered and idle, and has confirmed the last command.
fn register(t: &mut Test) -> Outcome {
    persist(t, |t| {
        t.await_device_or_message()?;
        if t.network().peek().is_none() {
            if t.sgsn().is_registered() {
                return Ok(true);
            }
            attach::prompt_if_manual(t)?;
        }
        ordinary::serve_next(t, None)?.map(|()| false)
    })
}

/// Repeats `part` until it says that it is done, and after a setback too.
fn persist(t: &mut Test, part: impl Fn(&mut Test) -> Outcome<bool>) -> Outcome {
    let mut setbacks = 0;
    loop {
        match t.attempt(&part)? {
            Ok(true) => return Ok(()),
            Ok(false) => {}
            Err(stop) => start_over(t, stop, &mut setbacks)?,
        }
    }
}
