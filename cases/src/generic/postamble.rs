//! Leaves the UE switched off, from each end state of TS 36.508 §6.4.3.

use cellbench_types::Rat;

use crate::prelude::*;

/// E1 and E2, or U1 in UTRA: idle or connected.
pub(crate) fn registered(t: &mut Test) -> Outcome {
    t.postamble().settle()?;
    t.switch_off()?;
    if t.way_to_switch_off() != Action::PowerOff {
        let limit = detach::time_at_switch_off(t);
        if t.cell()?.name.rat() == Rat::Umts {
            let request = t.expect_within::<gmm::DetachRequest>(limit)?;
            utra::detach::answer(t, &request)?;
        } else {
            let request = t.expect_within::<DetachRequest>(limit)?;
            detach::answer(t, &request)?;
        }
        t.release()?;
    }
    t.await_device()
}

/// E2_T3440: connected, with the UE waiting for the release.
pub(crate) fn awaiting_release(t: &mut Test) -> Outcome {
    t.postamble().release()?;
    t.pause(secs(5))?;
    registered(t)
}

/// E4.
pub(crate) fn deregistered(t: &mut Test) -> Outcome {
    t.postamble().release()?;
    t.switch_off()?;
    t.await_device()
}
