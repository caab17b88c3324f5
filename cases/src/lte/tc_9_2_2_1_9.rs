use crate::prelude::*;

pub(super) const CASE: Case = Case {
    id: "9.2.2.1.9",
    title: "UE initiated detach / Abnormal case / Change of cell into a new tracking area",
    purposes: &[
        Purpose::new(
            1,
            "5",
            "TS 24.301 §5.5.2.2.4 f",
            "In a new tracking area the UE aborts its detach and updates",
        ),
        Purpose::new(2, "8", "TS 24.301 §5.5.2.2.4 f", "After the update it detaches again"),
    ],
    requires: &[Requirement::Action(Action::Detach)],
    attach: AttachMode::Any,
    cells: &[CellSpec::single_plmn(A).with_sib5(&[F2]), CellSpec::single_plmn(B).with_sib5(&[F2])],
    air_time: secs(11),
    guard: secs(360),
    deviations: &[
        "The preamble ends in state 3, as the handover needs AS security and a DRB.",
        detach::EITHER_TYPE,
        detach::RELEASE_BEFORE_PAGING,
    ],
    run: &run,
};

fn run(t: &mut Test) -> Outcome {
    t.set_levels(&[(B, Level::NON_SUITABLE)])?;
    let guti_1 = preamble::bearers_established(t, A)?;
    let guti_2 = t.cell_named(B)?.guti();

    t.step("1").user(Action::Detach)?;
    let request = detach::expect_normal(t.step("2"), guti_1)?;
    on_srb2(t, &request)?;
    t.step("3").settle()?; // DETACH REQUEST gets no answer.
    t.step("4").set_levels(&[(A, Level::SUITABLE_INTRA), (B, Level::SERVING)])?;
    t.step("4A").network().hand_over(B)?;
    t.step("4B").on(B).expect_rrc("RRCConnectionReconfigurationComplete")?;
    let request = update::expect_request(t.check("5", Tp(1)), guti_1)?;
    on_srb2(t, &request)?;
    update::accept(t.step("6"), &request)?;
    let complete = t.step("7").expect::<TrackingAreaUpdateComplete>()?;
    on_srb2(t, &complete)?;
    let request = detach::expect_normal(t.check("8", Tp(2)), guti_2)?;
    on_srb2(t, &request)?;
    t.step("9").send(DetachAccept)?;
    t.release()?;
    t.step("10").ignores_paging(guti_2.s_tmsi(), CnDomain::Ps)?;

    postamble::deregistered(t)
}

/// TS 36.331 §4.2.2: once SRB2 exists, it carries all NAS messages.
fn on_srb2<M>(t: &mut Test, message: &Seen<M>) -> Outcome {
    t.field("Signalling radio bearer", message.envelope.srb, 2)
}
