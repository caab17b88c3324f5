use crate::prelude::*;

pub(super) const CASE: Case = Case {
    id: "9.2.2.1.2",
    title: "UE initiated detach / USIM removed from the UE",
    purposes: &[Purpose::new(
        1,
        "4",
        "TS 24.301 §5.5.2.2.1",
        "When its USIM is removed, the UE detaches from all that it attached for",
    )],
    requires: &[Requirement::UsimRemoval],
    attach: AttachMode::Any,
    cells: &[CellSpec::single_plmn(A)],
    air_time: secs(11),
    guard: secs(360),
    deviations: &[
        "Step 2 allows a switch-off detach too, which gets no DETACH ACCEPT, as in TS 36.523-3.",
        detach::RELEASE_BEFORE_PAGING,
    ],
    run: &run,
};

fn run(t: &mut Test) -> Outcome {
    let guti_1 = preamble::registered_idle(t, A)?;

    t.step("1").user(Action::RemoveUsim)?;
    let request = detach::expect_request(t.check("2", Tp(1)), guti_1)?;
    detach::check_type_as_attached(t, &request)?;
    detach::answer(t.step("3"), &request)?;
    t.release()?;
    t.check("4", Tp(1)).ignores_paging(guti_1.s_tmsi(), CnDomain::Ps)?;

    t.postamble().set_levels(&[(A, Level::OFF)])?;
    t.user(Action::InsertUsim)?;
    postamble::deregistered(t)
}
