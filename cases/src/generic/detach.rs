//! DETACH REQUEST from the UE (TS 36.508 Table 4.7.2-11).

use crate::prelude::*;

pub(crate) const EITHER_TYPE: &str = "A UE that attached for non-EPS services too may answer the command to detach \
    from EPS services with a combined detach, as in TS 36.523-3.";
pub(crate) const RELEASE_BEFORE_PAGING: &str =
    "The RRC connection is released before the UE is paged, which the table omits.";

/// A UE that is switched off tries to detach for 5 s, or 85 s in NB-IoT (TS 24.301 §5.5.2.2.1). This allows 5 s more.
pub(crate) fn time_at_switch_off(t: &Test) -> Duration {
    secs(if t.is_nb_iot() { 90 } else { 10 })
}

/// A request with this GUTI. One that opens a connection cannot be ciphered (TS 24.301 §4.4.5).
pub(crate) fn expect_request(t: &mut Test, guti: Guti) -> Outcome<Seen<DetachRequest>> {
    let request = t.expect::<DetachRequest>()?;
    t.field("GUTI or IMSI", &request.identity, &guti.into())?;
    if request.envelope.opening.is_some() {
        t.protection(&request.envelope, &[SecurityHeader::Integrity])?;
    }
    Ok(request)
}

/// The type must match the attach.
pub(crate) fn check_type_as_attached(t: &mut Test, request: &DetachRequest) -> Outcome {
    let expected = if t.mme().is_imsi_attached() { DetachType::Combined } else { DetachType::Eps };
    t.field("Type of detach", request.detach_type, expected)
}

/// "EPS detach" and "normal detach", with the latitude of `EITHER_TYPE`.
pub(crate) fn check_normal(t: &mut Test, request: &DetachRequest) -> Outcome {
    let allowed: &[_] =
        if t.is_combined() { &[DetachType::Eps, DetachType::Combined] } else { &[DetachType::Eps] };
    t.field_in("Type of detach", request.detach_type, allowed)?;
    t.field("Switch off", request.switch_off, false)
}

pub(crate) fn expect_normal(t: &mut Test, guti: Guti) -> Outcome<Seen<DetachRequest>> {
    let request = expect_request(t, guti)?;
    check_normal(t, &request)?;
    Ok(request)
}

pub(crate) fn expect_switch_off(t: &mut Test, guti: Guti) -> Outcome<Seen<DetachRequest>> {
    let request = expect_request(t, guti)?;
    t.field("Switch off", request.switch_off, true)?;
    check_type_as_attached(t, &request)?;
    Ok(request)
}

/// Sends DETACH ACCEPT, unless the UE is switching off.
pub(crate) fn answer(t: &mut Test, request: &Seen<DetachRequest>) -> Outcome {
    if request.switch_off { Ok(()) } else { t.send_as(security::header_for(request), DetachAccept) }
}
