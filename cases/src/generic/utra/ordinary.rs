//! The part of the ordinary network that answers GMM.

use cellbench_network::Envelope;

use super::{attach, detach, security, update};
use crate::generic::ordinary::discard;
use crate::prelude::*;

/// Sees the request through, up to the release. A UE that comes from E-UTRAN is made to attach anew.
pub(in crate::generic) fn answer(t: &mut Test, request: &Uplink, envelope: &Envelope) -> Outcome {
    let cause = gmm::Cause::MsIdentityCannotBeDerived;
    let is_secured = envelope.integrity == Integrity::Verified;
    match request {
        Uplink::GmmAttachRequest(request) => {
            t.expect::<gmm::AttachRequest>()?;
            attach::complete(t, request)
        }
        Uplink::GmmRoutingAreaUpdateRequest(request) => {
            t.expect::<gmm::RoutingAreaUpdateRequest>()?;
            if !t.sgsn().knows(request.p_tmsi, request.cksn) {
                return t.send(gmm::RoutingAreaUpdateReject { cause });
            }
            if !is_secured {
                security::start(t)?;
            }
            update::accept(t, request)?;
            t.expect::<gmm::RoutingAreaUpdateComplete>().map(drop)
        }
        Uplink::GmmServiceRequest(request) => {
            t.expect::<gmm::ServiceRequest>()?;
            match (t.sgsn().knows(Some(request.p_tmsi), request.cksn), is_secured) {
                (false, _) => t.send(gmm::ServiceReject { cause }),
                (true, false) => security::start(t),
                (true, true) => t.send(gmm::ServiceAccept),
            }
        }
        Uplink::GmmDetachRequest(request) => {
            t.expect::<gmm::DetachRequest>()?;
            detach::answer(t, request)
        }
        other => Err(discard(t, other.name())),
    }
}
