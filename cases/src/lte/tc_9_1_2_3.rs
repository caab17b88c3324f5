use crate::prelude::*;

pub(super) const CASE: Case = Case {
    id: "9.1.2.3",
    title: "Authentication not accepted by the network / GUTI used / Authentication reject and re-authentication",
    purposes: &[Purpose::new(
        1,
        "12",
        "TS 24.301 §5.4.2.5",
        "After AUTHENTICATION REJECT the UE deregisters and forgets its GUTI, TAIs and key",
    )],
    requires: &[],
    attach: AttachMode::Any,
    cells: &[CellSpec::single_plmn(A)],
    air_time: secs(48),
    guard: secs(600),
    deviations: &[
        "Step 2 also expects integrity protection, the stored KSI and the last visited TAI, as in TS 36.523-3.",
        "At steps 8 and 9 the UE must not answer the page, whichever way the table words it.",
    ],
    run: &run,
};

fn run(t: &mut Test) -> Outcome {
    let guti_1 = preamble::switched_off(t, A)?;
    let (imsi, tai_1) = (t.imsi(), t.cell()?.tai());

    t.step("1").switch_on()?;
    let request = attach::expect_request(t.step("2"))?;
    t.field("Old GUTI or IMSI", &request.identity, &guti_1.into())?;
    t.field("Last visited registered TAI", request.last_visited_tai, Some(tai_1))?;
    attach::check_stored_context(t, &request)?;
    security::send_challenge(t.step("3"), SecurityHeader::Plain)?;
    let response = security::expect_response(t.step("4"), SecurityHeader::Plain)?;
    t.protection(&response.envelope, &[SecurityHeader::Plain, SecurityHeader::Integrity])?;
    t.step("5").send_as(SecurityHeader::Plain, AuthenticationReject)?;
    t.step("6").release()?;
    t.check("7", Tp(1)).silent_for(secs(30))?;
    t.check("8", Tp(1)).ignores_paging(guti_1.s_tmsi(), CnDomain::Ps)?;
    t.check("9", Tp(1)).ignores_paging(imsi, CnDomain::Ps)?;
    t.step("10").switch_off()?;
    t.step("11").switch_on()?;
    let request = attach::expect_request_with_imsi(t.check("12", Tp(1)))?;
    attach::complete(t.step("13-24"), &request)?;

    postamble::registered(t)
}
