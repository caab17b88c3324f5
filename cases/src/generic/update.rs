//! Tracking area updating (TS 36.508 §6.4.2.7).

use crate::prelude::*;

/// With the default contents of Table 4.7.2-27. The active flag is free: a UE sets it whenever it has data of its own.
pub(crate) fn expect_request(t: &mut Test, old_guti: Guti) -> Outcome<Seen<TrackingAreaUpdateRequest>> {
    let request = t.expect::<TrackingAreaUpdateRequest>()?;
    let (ksi, is_imsi_attached) = (t.mme().ksi(), t.mme().is_imsi_attached());
    t.field(
        "EPS update type",
        request.update_type,
        if is_imsi_attached { UpdateType::Combined } else { UpdateType::Ta },
    )?;
    t.field("Old GUTI", request.old_guti, old_guti)?;
    t.field("NAS key set identifier", Some(request.ksi), ksi)?;
    t.field("NonceUE", request.nonce_ue, None)?;
    t.field("Additional GUTI", request.additional_guti, None)?;
    t.protection(&request.envelope, &[SecurityHeader::Integrity])?;
    Ok(request)
}

/// The default TRACKING AREA UPDATE ACCEPT of the observed cell.
pub(crate) fn default_accept(
    t: &mut Test,
    request: &TrackingAreaUpdateRequest,
) -> Outcome<TrackingAreaUpdateAccept> {
    let cell = t.cell()?;
    Ok(t.mme().tracking_area_update_accept(&cell, request))
}

pub(crate) fn accept(t: &mut Test, request: &TrackingAreaUpdateRequest) -> Outcome {
    let accept = default_accept(t, request)?;
    t.send(accept)
}
