//! Authentication and the start of NAS and AS security (TS 36.508 §4.5.2.3, steps 5 to 11).

use std::fmt::Debug;

use crate::prelude::*;

/// The protection of an answer to this request: the stored context if the UE has proved that it holds it.
pub(crate) fn header_for<M>(request: &Seen<M>) -> SecurityHeader {
    if request.is_verified() { SecurityHeader::IntegrityCiphered } else { SecurityHeader::Plain }
}

pub(crate) fn send_challenge(t: &mut Test, header: SecurityHeader) -> Outcome {
    let plmn = t.cell()?.plmn;
    let vector = t.network().hss().eps_vector(plmn);
    let request = t.mme().authentication_request(vector);
    t.send_as(header, request)
}

/// Expects the right RES. A USIM whose SQN is ahead may first resynchronise the network once, and is then challenged again.
pub(crate) fn expect_response(t: &mut Test, header: SecurityHeader) -> Outcome<Seen<AuthenticationResponse>> {
    if let Some(failure) = t.accept::<AuthenticationFailure>(AuthenticationResponse::NAME)? {
        let token = t.mme().rand().zip(failure.auts).filter(|_| failure.cause == EmmCause::SynchFailure);
        if !token.is_some_and(|(rand, auts)| t.network().hss().resynchronise(&rand, &auts)) {
            return Err(refusal(t, "EMM cause", failure.cause));
        }
        send_challenge(t, header)?;
    }
    let response = t.expect::<AuthenticationResponse>()?;
    match t.mme().accepts_res(&response.res) {
        true => Ok(response),
        false => Err(t.wrong_field("RES", "the network's XRES", "another value")),
    }
}

/// The UE has refused a challenge that the network holds to be valid.
pub(super) fn refusal(t: &Test, field: &str, cause: impl Copy + Debug + Into<u8>) -> Stop {
    let cause = format!("#{} {cause:?}; are the bench file's USIM keys right?", cause.into());
    t.wrong_field(field, "at most a synch failure with a valid AUTS", &cause)
}

/// Steps 5 and 6.
pub(crate) fn authenticate(t: &mut Test, header: SecurityHeader) -> Outcome {
    send_challenge(t, header)?;
    expect_response(t, header).map(drop)
}

/// Names the current context, whose COUNTs go on.
pub(crate) fn send_command(t: &mut Test) -> Outcome {
    let command = t.mme().security_mode_command()?;
    t.send_as(SecurityHeader::IntegrityNewContext, command)
}

/// Step 7.
pub(crate) fn send_command_for_new_key(t: &mut Test) -> Outcome {
    t.mme().take_new_context_into_use()?;
    send_command(t)
}

/// Steps 5 to 8.
pub(crate) fn establish(t: &mut Test, header: SecurityHeader) -> Outcome {
    authenticate(t, header)?;
    send_command_for_new_key(t)?;
    t.expect::<SecurityModeComplete>().map(drop)
}

/// Makes sure that a protected message can follow this request.
pub(crate) fn ensure<M>(t: &mut Test, request: &Seen<M>) -> Outcome {
    if request.is_verified() { Ok(()) } else { establish(t, SecurityHeader::Plain) }
}

/// Steps 10 and 11.
pub(crate) fn start_in_rrc(t: &mut Test) -> Outcome {
    t.network().start_security()?;
    t.expect_rrc("SecurityModeComplete")
}
