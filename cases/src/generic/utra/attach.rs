//! GPRS attach (TS 34.108 §7.2.2.2, TS 24.008 §4.7.3).

use cellbench_network::{Allocation, Sgsn};

use super::security;
use crate::prelude::*;

/// Enough for a UE to start and to search every band.
const AUTOMATIC_ATTACH: Duration = Duration::from_secs(60);

/// "The UE initiates an attach automatically, by MMI or by AT command." The request is left for the next step.
pub(crate) fn prompt_if_manual(t: &mut Test) -> Outcome {
    if t.pause_until(AUTOMATIC_ATTACH, |network| network.peek().is_some())? {
        return Ok(());
    }
    t.deviate("The UE had not attached by itself after 60 s, so it was told to.");
    t.user_attach()
}

/// "Attach type = 'GPRS attach'", with this identity.
pub(crate) fn expect_request(t: &mut Test, identity: MobileIdentity) -> Outcome<Seen<gmm::AttachRequest>> {
    let request = t.expect::<gmm::AttachRequest>()?;
    t.field("Attach type", request.attach_type, gmm::AttachType::Gprs)?;
    t.field("Mobile identity", &request.identity, &identity)?;
    Ok(request)
}

pub(crate) fn expect_request_with_imsi(t: &mut Test) -> Outcome<Seen<gmm::AttachRequest>> {
    let imsi = t.imsi();
    expect_request(t, MobileIdentity::Imsi(imsi))
}

/// The request of a UE whose GPRS registration a reject in E-UTRAN has deleted. It may be of any type.
pub(crate) fn expect_request_after_emm_reject(t: &mut Test) -> Outcome<Seen<gmm::AttachRequest>> {
    let (request, imsi) = (t.expect::<gmm::AttachRequest>()?, t.imsi());
    t.field("P-TMSI or IMSI", &request.identity, &MobileIdentity::Imsi(imsi))?;
    t.field("GPRS ciphering key sequence number", request.cksn.0, Cksn::NO_KEY.0)?;
    if request.old_rai.lai.lac != Lai::DELETED {
        let received = request.old_rai.to_string();
        return Err(t.wrong_field(super::OLD_RAI, "a deleted RAI, with LAC 65534", &received));
    }
    t.field("Old P-TMSI signature", request.old_p_tmsi_signature, None)?;
    Ok(request)
}

/// ATTACH ACCEPT with the RAI of the observed cell.
pub(crate) fn accept(t: &mut Test, request: &gmm::AttachRequest, allocation: Option<Allocation>) -> Outcome {
    let cell = t.cell()?;
    t.send(Sgsn::attach_accept(&cell, request, allocation))
}

/// From the authentication to ATTACH COMPLETE. It allocates P-TMSI-1.
pub(crate) fn complete(t: &mut Test, request: &gmm::AttachRequest) -> Outcome {
    security::establish(t)?;
    let p_tmsi_1 = t.sgsn().allocation(1);
    accept(t, request, Some(p_tmsi_1))?;
    t.expect::<gmm::AttachComplete>().map(drop)
}
