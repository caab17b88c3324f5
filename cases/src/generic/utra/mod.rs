//! The generic procedures of TS 34.108 §7.2 for the PS domain. The network answers the CS domain by itself.

pub(crate) mod attach;
pub(crate) mod detach;
pub(crate) mod modes;
pub(super) mod ordinary;
pub(crate) mod preamble;
pub(crate) mod security;
pub(crate) mod update;

use cellbench_network::Network;
use cellbench_rrc::umts::EstablishmentCause;
use cellbench_types::Rai;

use crate::prelude::*;

pub(crate) const TIME_TO_ANSWER: &str =
    "On a connection the UE must answer within 14 s, before its own timers run out.";

const OLD_RAI: &str = "Old routing area identification";

/// "The SS verifies that the IE 'Establishment cause' is set to 'Registration'." The request itself is left for the
/// next step.
pub(crate) fn expect_connection_to_register(t: &mut Test) -> Outcome {
    let opening = t.expect_utra_connection()?;
    t.field("Establishment cause", opening.cause, EstablishmentCause::Registration)
}

pub(crate) fn check_old_rai(t: &Test, received: Rai, expected: Rai) -> Outcome {
    match received == expected {
        true => Ok(()),
        false => Err(t.wrong_field(OLD_RAI, &expected.to_string(), &received.to_string())),
    }
}

/// Sends a reject, and makes sure that it has arrived: the UE's silence afterwards proves nothing otherwise.
pub(crate) fn reject(t: &mut Test, reject: impl Into<Downlink>) -> Outcome {
    t.send(reject)?;
    t.confirm_delivery()
}

/// Takes these cells off the air, and drops what the UE has sent on them.
pub(crate) fn leave(t: &mut Test, cells: &[CellName]) -> Outcome {
    let levels: Vec<_> = cells.iter().map(|&cell| (cell, Level::OFF)).collect();
    t.set_levels(&levels)?;
    t.pause_until(t.pace().delivery, Network::is_idle)?;
    while t.network().poll_received().is_some() {}
    Ok(())
}
