//! An ordinary network, which grants whatever the UE asks for. Preambles are made of it, and so is `cellbench serve`.

use cellbench_network::{Envelope, Message};
use cellbench_types::Rat;

use crate::prelude::*;

/// Runs until the guard timer does, with these cells on the air.
pub fn serve(t: &mut Test, levels: &[(CellName, Level)]) -> Outcome {
    t.set_levels(levels)?;
    t.user(Action::PowerOn)?;
    t.user(Action::SwitchOn)?;
    serve_for(t, Duration::MAX)
}

/// Ends with no connection, and with the same cell observed as before.
pub fn serve_for(t: &mut Test, span: Duration) -> Outcome {
    let (end, observed) = (t.air_time().saturating_add(span), t.cell()?.name);
    while t.pause_until(end.saturating_sub(t.air_time()), |network| network.peek().is_some())? {
        _ = serve_next(t, None)?;
    }
    t.on(observed).release()
}

/// Waits for a request and sees it through to the release. What the UE does wrong is returned inside `Ok`.
/// With a `test_mode`, an attach activates it (TS 36.508 §4.5.2A).
pub(crate) fn serve_next(t: &mut Test, test_mode: Option<LoopMode>) -> Outcome<Result<(), Stop>> {
    let outcome = t.attempt(|t| {
        let received = t.next("a connection from the UE", Duration::MAX)?;
        t.on(received.cell);
        match received.message {
            Message::Nas { message: request, envelope, .. } if received.cell.rat() == Rat::Umts => {
                utra::ordinary::answer(t, &request, &envelope)?;
                t.release()
            }
            Message::Nas { message: request, envelope, .. } => answer(t, &request, &envelope, test_mode),
            other => Err(discard(t, other.name())),
        }
    })?;
    if outcome.is_err() && t.network().peek().is_none() {
        t.release()?;
    }
    Ok(outcome)
}

fn answer(t: &mut Test, request: &Uplink, envelope: &Envelope, test_mode: Option<LoopMode>) -> Outcome {
    let is_known = envelope.integrity == Integrity::Verified && t.mme().is_registered();
    let unknown = EmmCause::UeIdentityCannotBeDerived;
    match request {
        Uplink::AttachRequest(_) => {
            let request = attach::expect_request(t)?;
            attach::secure_nas(t, &request)?;
            if let Some(mode) = test_mode {
                t.send(ActivateTestMode { mode })?;
                t.expect::<ActivateTestModeComplete>()?;
            }
            attach::accept(t)?;
            attach::expect_complete(t)?;
            return attach::release(t);
        }
        Uplink::TrackingAreaUpdateRequest(_) => {
            let request = t.expect::<TrackingAreaUpdateRequest>()?;
            if is_known {
                update::accept(t, &request)?;
                t.expect::<TrackingAreaUpdateComplete>()?;
            } else {
                t.send_as(SecurityHeader::Plain, TrackingAreaUpdateReject::new(unknown))?;
            }
        }
        Uplink::ServiceRequest(_) => {
            t.expect::<ServiceRequest>()?;
            if is_known {
                service::set_up_bearers(t)?;
            } else {
                t.send_as(SecurityHeader::Plain, ServiceReject::new(unknown))?;
            }
        }
        Uplink::ControlPlaneServiceRequest(_) => {
            t.expect::<ControlPlaneServiceRequest>()?;
            if is_known {
                t.send(ServiceAccept::default())?;
            } else {
                t.send_as(SecurityHeader::Plain, ServiceReject::new(unknown))?;
            }
        }
        Uplink::DetachRequest(_) => {
            let request = t.expect::<DetachRequest>()?;
            detach::answer(t, &request)?;
        }
        other => return Err(discard(t, other.name())),
    }
    t.release()
}

pub(super) fn discard(t: &mut Test, name: &str) -> Stop {
    t.network().poll_received();
    Stop::inconclusive(format!("the UE sent {name} out of turn"))
}
