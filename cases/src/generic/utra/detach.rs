//! DETACH REQUEST from the UE (TS 24.008 §4.7.4.1).

use crate::prelude::*;

/// "Detach type = 'power switched off, GPRS detach'. Message not sent if power is removed."
pub(crate) fn expect_switch_off(t: &mut Test) -> Outcome {
    let way = t.way_to_switch_off();
    if way == Action::PowerOff {
        return Ok(());
    }
    let request = t.expect_within::<gmm::DetachRequest>(detach::time_at_switch_off(t))?;
    t.field("Detach type", request.detach_type, gmm::DetachType::Gprs)?;
    match way {
        Action::RemoveUsim => {
            t.deviate("The UE has no switch, so its USIM is removed, and a normal detach is allowed.")
        }
        _ => t.field("Power off", request.switch_off, true)?,
    }
    answer(t, &request)
}

/// Sends DETACH ACCEPT, unless the UE is switching off.
pub(crate) fn answer(t: &mut Test, request: &gmm::DetachRequest) -> Outcome {
    if request.switch_off { Ok(()) } else { t.send(gmm::DetachAccept) }
}
