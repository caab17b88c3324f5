//! One attach, to find out whether a bench works at all.

use super::ordinary;
use crate::prelude::*;

/// Several rounds of `preambleTransMax`. A UE that has sent these in vain will not get further.
const FUTILE_PREAMBLES: u32 = 30;
/// Likewise of Msg3.
const FUTILE_ACCESSES: u32 = 5;

/// On the case's cell. It is as lenient as any preamble, but ends at the first thing that goes wrong.
pub fn try_attach(t: &mut Test, search_time: Duration) -> Outcome {
    let cell = t.cell()?.name;
    preamble::restart(t)?;
    t.set_levels(&[(cell, Level::SERVING)])?;
    t.user(Action::SwitchOn)?;
    while !t.mme().is_registered() {
        t.pause_until(search_time, |network| {
            let counters = network.counters();
            let is_futile = counters.preambles >= FUTILE_PREAMBLES || counters.accesses >= FUTILE_ACCESSES;
            network.peek().is_some() || counters.strangers > 0 || is_futile
        })?;
        if t.network().peek().is_none() {
            return Err(Stop::inconclusive("no request came from the device"));
        }
        ordinary::serve_next(t, None)??;
    }
    Ok(())
}

/// Checks the type of the attach, and switches the device off.
pub fn end_attach(t: &mut Test) -> Outcome {
    preamble::check_attach_type(t)?;
    postamble::registered(t)
}
