use crate::prelude::*;

pub(super) const CASE: Case = Case {
    id: "9.2.2.1.3",
    title: "UE initiated detach / EPS capability of the UE is disabled",
    purposes: &[Purpose::new(
        1,
        "4",
        "TS 24.301 §4.5, §5.5.2.2.1",
        "When its EPS capability is disabled, the UE detaches from EPS services alone",
    )],
    requires: &[Requirement::EpsDisable],
    attach: AttachMode::Any,
    cells: &[CellSpec::single_plmn(A)],
    air_time: secs(9),
    guard: secs(360),
    deviations: &[detach::RELEASE_BEFORE_PAGING],
    run: &run,
};

fn run(t: &mut Test) -> Outcome {
    let guti_1 = preamble::registered_idle(t, A)?;

    t.step("1").user(Action::DisableEps)?;
    let request = detach::expect_request(t.check("2", Tp(1)), guti_1)?;
    t.field("Type of detach", request.detach_type, DetachType::Eps)?;
    t.field("Switch off", request.switch_off, false)?;
    t.step("3").send(DetachAccept)?;
    t.release()?;
    t.check("4", Tp(1)).ignores_paging(guti_1.s_tmsi(), CnDomain::Ps)?;

    t.postamble().set_levels(&[(A, Level::OFF)])?;
    t.user(Action::EnableEps)?;
    postamble::deregistered(t)
}
