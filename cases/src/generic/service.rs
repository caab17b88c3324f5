//! Radio bearer establishment (TS 36.508 §4.5.3), and the checks that are made of it.

use crate::prelude::*;

/// With the current KSI and a short MAC that holds (Table 4.7.2-23).
pub(crate) fn expect_request(t: &mut Test) -> Outcome<Seen<ServiceRequest>> {
    let request = t.expect::<ServiceRequest>()?;
    let ksi = t.mme().ksi().map(|ksi| ksi.value);
    t.field("KSI", Some(request.ksi), ksi)?;
    t.protection(&request.envelope, &[SecurityHeader::ServiceRequest])?;
    Ok(request)
}

/// Steps 6 to 9.
pub(crate) fn set_up_bearers(t: &mut Test) -> Outcome {
    security::start_in_rrc(t)?;
    t.network().set_up_bearers(None)?;
    t.expect_rrc("RRCConnectionReconfigurationComplete")
}

/// The whole procedure, on the observed cell.
pub(crate) fn connect(t: &mut Test, guti: Guti) -> Outcome {
    t.page(guti.s_tmsi(), CnDomain::Ps)?;
    expect_request(t)?;
    set_up_bearers(t)
}

/// §6.4.2.2 and §6.4.2.4: the UE is registered, and idle on the observed cell.
pub(crate) fn answers_paging(t: &mut Test, guti: Guti) -> Outcome {
    connect(t, guti)?;
    t.release()
}
