//! UE registration (TS 36.508 §4.5.2.3). Step numbers are those of its table.
//!
//! In NB-IoT (§8.1.5.2) it runs on the control plane alone, with no AS security, and the UE may ask for no PDN.

use cellbench_network::DEFAULT_BEARER;

use crate::prelude::*;

/// How long TS 36.523-3 waits for IP signalling before it releases.
const IP_SIGNALLING: Duration = Duration::from_millis(1200);

pub(crate) fn configured_type(t: &Test) -> AttachType {
    if t.is_combined() { AttachType::Combined } else { AttachType::Eps }
}

/// Steps 2 to 4, with the default contents of Tables 4.7.2-4 and 4.7.3-20.
pub(crate) fn expect_request(t: &mut Test) -> Outcome<Seen<AttachRequest>> {
    let request = t.expect::<AttachRequest>()?;
    t.field("EPS attach type", request.attach_type, configured_type(t))?;
    if t.is_nb_iot() && request.esm.get::<EsmDummyMessage>().is_some() {
        return Ok(request);
    }
    let pdn = contained::<PdnConnectivityRequest>(t, &request.esm)?;
    t.inside(PdnConnectivityRequest::NAME).field("EPS bearer identity", pdn.ebi, 0)?;
    t.field("Request type", pdn.request_type, RequestType::Initial)?;
    t.field("Access point name", pdn.apn.as_deref(), None)?;
    t.inside(AttachRequest::NAME);
    Ok(request)
}

/// The request of a UE that has deleted its GUTI, its last visited TAI and its key.
pub(crate) fn expect_request_with_imsi(t: &mut Test) -> Outcome<Seen<AttachRequest>> {
    let (request, imsi) = (expect_request(t)?, t.imsi());
    t.field("Old GUTI or IMSI", &request.identity, &imsi.into())?;
    t.field("Last visited registered TAI", request.last_visited_tai, None)?;
    t.field("NAS key set identifier", request.ksi.value, Ksi::NO_KEY.value)?;
    t.protection(&request.envelope, &[SecurityHeader::Plain])?;
    Ok(request)
}

/// The request must be protected with the context that the network holds.
pub(crate) fn check_stored_context(t: &mut Test, request: &Seen<AttachRequest>) -> Outcome {
    t.protection(&request.envelope, &[SecurityHeader::Integrity])?;
    let ksi = t.mme().ksi();
    t.field("NAS key set identifier", Some(request.ksi), ksi)
}

/// Steps 5 to 9a2. Only a test body protects the authentication.
pub(crate) fn secure_nas(t: &mut Test, request: &Seen<AttachRequest>) -> Outcome {
    let header = if t.in_body() { security::header_for(request) } else { SecurityHeader::Plain };
    security::establish(t, header)?;
    transfer_esm_information(t)
}

/// Steps 9a1 and 9a2, if the UE asked for them.
pub(crate) fn transfer_esm_information(t: &mut Test) -> Outcome {
    let Some(request) = t.mme().esm_information_request() else { return Ok(()) };
    let pti = request.pti;
    t.send(request)?;
    let response = t.expect::<EsmInformationResponse>()?;
    t.field("Procedure transaction identity", response.pti, pti)
}

/// Steps 10 to 13.
pub(crate) fn secure_rrc(t: &mut Test) -> Outcome {
    if !t.is_nb_iot() {
        security::start_in_rrc(t)?;
    }
    enquire_capability(t)
}

/// Steps 12 and 13.
pub(crate) fn enquire_capability(t: &mut Test) -> Outcome {
    t.network().enquire_capability()?;
    t.expect_rrc("UECapabilityInformation")
}

/// The default ATTACH ACCEPT of the observed cell.
pub(crate) fn default_accept(t: &mut Test) -> Outcome<AttachAccept> {
    let cell = t.cell()?;
    Ok(t.mme().attach_accept(&cell)?)
}

/// Steps 14 and 15.
pub(crate) fn send_accept(t: &mut Test, accept: AttachAccept) -> Outcome {
    if t.is_nb_iot() {
        return t.send(accept);
    }
    t.network().set_up_bearers(Some(accept.into()))?;
    t.expect_rrc("RRCConnectionReconfigurationComplete")
}

/// Steps 10 to 15, with the default contents.
pub(crate) fn accept(t: &mut Test) -> Outcome {
    secure_rrc(t)?;
    let accept = default_accept(t)?;
    send_accept(t, accept)
}

/// Step 16.
pub(crate) fn expect_complete(t: &mut Test) -> Outcome {
    let complete = t.expect::<AttachComplete>()?;
    if !t.mme().has_pdn() {
        return contained::<EsmDummyMessage>(t, &complete.esm).map(drop);
    }
    let accept = contained::<ActivateDefaultEpsBearerContextAccept>(t, &complete.esm)?;
    t.inside(ActivateDefaultEpsBearerContextAccept::NAME).field(
        "EPS bearer identity",
        accept.ebi,
        DEFAULT_BEARER,
    )
}

/// Steps 5 to 16.
pub(crate) fn complete(t: &mut Test, request: &Seen<AttachRequest>) -> Outcome {
    secure_nas(t, request)?;
    accept(t)?;
    expect_complete(t)
}

/// Steps 16a1 to 18b1.
pub(crate) fn release(t: &mut Test) -> Outcome {
    t.pause_until(IP_SIGNALLING, |network| network.peek().is_some())?;
    t.release()
}

/// The whole procedure.
pub(crate) fn register(t: &mut Test) -> Outcome {
    let request = expect_request(t)?;
    complete(t, &request)?;
    release(t)
}

fn contained<'a, M: UplinkMessage>(t: &Test, container: &'a EsmContainer<Uplink>) -> Outcome<&'a M> {
    container.get().ok_or_else(|| {
        let received = match container {
            EsmContainer::Message(message) => message.name().into(),
            EsmContainer::Undecodable { error, .. } => error.to_string(),
        };
        t.wrong_field("ESM message container", M::NAME, &received)
    })
}
