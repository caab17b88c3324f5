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
    if t.is_nb_iot() {
        return connect_on_the_control_plane(t);
    }
    expect_request(t)?;
    set_up_bearers(t)
}

/// §6.4.2.2 and §6.4.2.4: the UE is registered, and idle on the observed cell.
pub(crate) fn answers_paging(t: &mut Test, guti: Guti) -> Outcome {
    connect(t, guti)?;
    t.release()
}

/// §8.1.5A.2, after the page.
fn connect_on_the_control_plane(t: &mut Test) -> Outcome {
    let (request, ksi) = (t.expect::<ControlPlaneServiceRequest>()?, t.mme().ksi());
    t.field("Control plane service type", request.service_type, ControlPlaneServiceType::MobileTerminating)?;
    t.field("NAS key set identifier", Some(request.ksi), ksi)?;
    t.protection(&request.envelope, &[SecurityHeader::Integrity, SecurityHeader::PartiallyCiphered])?;
    t.send(ServiceAccept::default())
}
