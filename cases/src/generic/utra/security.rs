//! Authentication, and the start of security in RRC (TS 24.008 §4.7.7, TS 25.331 §8.1.12).

use cellbench_network::Hss;

use crate::generic::security::refusal;
use crate::prelude::*;

type Failure = gmm::AuthenticationAndCipheringFailure;
type Response = gmm::AuthenticationAndCipheringResponse;

pub(crate) fn send_challenge(t: &mut Test) -> Outcome {
    send_challenge_of(t, Hss::umts_vector)
}

pub(crate) fn send_challenge_of(t: &mut Test, vector: impl FnOnce(&mut Hss, Plmn) -> AuthVector) -> Outcome {
    let plmn = t.cell()?.plmn;
    let vector = vector(t.network().hss(), plmn);
    let request = t.sgsn().authentication_request(vector);
    t.send(request)
}

pub(crate) fn expect_failure(t: &mut Test, cause: gmm::Cause) -> Outcome<Seen<Failure>> {
    let failure = t.expect::<Failure>()?;
    t.field("GMM cause", failure.cause, cause)?;
    Ok(failure)
}

/// Whether the failure has a genuine AUTS. If so, the next challenge will suit the USIM.
pub(crate) fn resynchronise(t: &mut Test, failure: &Failure) -> bool {
    let token = t.sgsn().keys.rand().zip(failure.auts);
    token.is_some_and(|(rand, auts)| t.network().hss().resynchronise(&rand, &auts))
}

/// With the right RES.
pub(crate) fn expect_response(t: &mut Test) -> Outcome {
    let response = t.expect::<Response>()?;
    match t.sgsn().keys.take_res(&response.full_res()) {
        true => Ok(()),
        false => Err(t.wrong_field("RES", "the network's XRES", "another value")),
    }
}

/// Integrity protection, and ciphering if the case has asked for it.
pub(crate) fn start(t: &mut Test) -> Outcome {
    crate::generic::security::start_in_rrc(t)
}

/// Authenticates and starts security. A USIM whose SQN is ahead may first resynchronise the network once.
pub(crate) fn establish(t: &mut Test) -> Outcome {
    send_challenge(t)?;
    if let Some(failure) = t.accept::<Failure>(Response::NAME)? {
        if !(failure.cause == gmm::Cause::SynchFailure && resynchronise(t, &failure)) {
            return Err(refusal(t, "GMM cause", failure.cause));
        }
        send_challenge(t)?;
    }
    expect_response(t)?;
    start(t)
}
