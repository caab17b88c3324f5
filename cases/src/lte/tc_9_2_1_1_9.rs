use crate::prelude::*;

pub(super) const CASE: Case = Case {
    id: "9.2.1.1.9",
    title: "Attach / Rejected / IMSI invalid",
    purposes: &[
        Purpose::new(
            1,
            "15",
            "TS 24.301 §5.5.1.2.5",
            "After cause #3 the UE uses its USIM in no tracking area or PLMN",
        ),
        Purpose::new(2, "19", "TS 24.301 §5.5.1.2.5", "After a restart it attaches with its IMSI"),
    ],
    requires: &[],
    attach: AttachMode::EpsOnly,
    cells: &[CellSpec::new(A), CellSpec::new(B), CellSpec::new(G)],
    air_time: secs(134),
    guard: secs(720),
    deviations: &["The ATTACH REJECT of the message table is sent at step 4 only."],
    run: &run,
};

fn run(t: &mut Test) -> Outcome {
    let request = steps_1_to_19(t, EmmCause::IllegalUe, Level::OFF)?;
    attach::complete(t.step("20-31"), &request)?;

    postamble::registered(t)
}

/// With the preamble. 9.2.1.1.11 has the same steps.
pub(super) fn steps_1_to_19(
    t: &mut Test,
    cause: EmmCause,
    first_level_of_g: Level,
) -> Outcome<Seen<AttachRequest>> {
    let guti_1 = preamble::switched_off(t, A)?;

    t.step("1").set_levels(&[(A, Level::SERVING), (B, Level::NON_SUITABLE), (G, first_level_of_g)])?;
    t.step("2").switch_on()?;
    let request = attach::expect_request(t.step("3"))?;
    reject::send(t.step("4"), &request, AttachReject::new(cause))?;
    t.step("5").release()?;
    t.step("6").on(B).set_levels(&[(A, Level::NON_SUITABLE), (B, Level::SERVING)])?;
    t.check("7", Tp(1)).silent_for(secs(30))?;
    t.step("8").user_attach()?;
    t.check("9", Tp(1)).silent_for(secs(30))?;
    t.check("11", Tp(1)).ignores_paging(guti_1.s_tmsi(), CnDomain::Ps)?;
    t.step("12").on(G).set_levels(&[(A, Level::OFF), (B, Level::NON_SUITABLE), (G, Level::SERVING)])?;
    t.check("13", Tp(1)).silent_for(secs(30))?;
    t.step("14").user_attach()?;
    t.check("15", Tp(1)).silent_for(secs(30))?;
    t.step("16").switch_off()?;
    t.step("17").switch_on()?;
    let request = attach::expect_request_with_imsi(t.check("19", Tp(2)))?;
    t.field("Old location area identification", request.old_lai, None)?;
    t.field("TMSI status", request.tmsi_status, None)?;
    Ok(request)
}
