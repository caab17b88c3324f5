use crate::prelude::*;

pub(super) const CASE: Case = Case {
    id: "9.2.3.2.4",
    title: "Combined tracking area update / Successful for EPS services only / CS domain not available",
    purposes: &[
        Purpose::new(
            1,
            "7",
            "TS 24.301 §5.5.3.3.4.3",
            "After cause #18 the UE is registered for EPS services alone",
        ),
        Purpose::new(2, "9", "TS 24.301 §5.5.3.3.4.3", "Its next update is not a combined one"),
    ],
    requires: &[],
    attach: AttachMode::Combined,
    cells: &[CellSpec::single_plmn(A).with_sib5(&[F2]), CellSpec::single_plmn(B).with_sib5(&[F2])],
    air_time: secs(20),
    guard: secs(360),
    deviations: &[
        "The UE is set to CS/PS mode 2, as a voice-centric one would leave E-UTRA.",
        "The accept of step 3 says \"TA updated\" and has no LAI or TMSI.",
    ],
    run: &run,
};

fn run(t: &mut Test) -> Outcome {
    t.set_levels(&[(B, Level::NON_SUITABLE)])?;
    let guti_1 = preamble::registered_idle(t, A)?;
    let guti_2 = t.cell_named(B)?.guti();

    t.step("1").on(B).set_levels(&[(B, Level::SERVING), (A, Level::NON_SUITABLE)])?;
    let request = update::expect_request(t.step("2"), guti_1)?; // "combined TA/LA updating"
    let accept = ta_updated(update::default_accept(t, &request)?);
    t.step("3").send(accept)?;
    t.step("4").expect::<TrackingAreaUpdateComplete>()?;
    t.step("5").release()?;
    t.check("6", Tp(1)).ignores_paging(guti_2.s_tmsi(), CnDomain::Cs)?;
    service::answers_paging(t.check("7", Tp(1)), guti_2)?;
    t.step("8").on(A).set_levels(&[(A, Level::SERVING), (B, Level::NON_SUITABLE)])?;
    let request = update::expect_request(t.check("9", Tp(2)), guti_2)?; // "TA updating"
    update::accept(t.step("10"), &request)?;
    t.step("11").expect::<TrackingAreaUpdateComplete>()?;

    postamble::awaiting_release(t)
}

/// Table 9.2.3.2.4.3.3-2.
fn ta_updated(default: TrackingAreaUpdateAccept) -> TrackingAreaUpdateAccept {
    TrackingAreaUpdateAccept {
        result: UpdateResult::Ta,
        lai: None,
        ms_identity: None,
        additional_update_result: None,
        cause: Some(EmmCause::CsDomainNotAvailable),
        ..default
    }
}
