use crate::prelude::*;

pub(super) const CASE: Case = Case {
    id: "9.3.1.16",
    title: "Service request / Abnormal case / Switch off",
    purposes: &[Purpose::new(
        1,
        "6",
        "TS 24.301 §5.6.1.6 g",
        "Switched off during a service request, the UE detaches",
    )],
    requires: &[Requirement::SwitchOnOff],
    attach: AttachMode::Any,
    cells: &[CellSpec::single_plmn(A)],
    air_time: secs(12),
    guard: secs(360),
    deviations: &[detach::RELEASE_BEFORE_PAGING],
    run: &run,
};

fn run(t: &mut Test) -> Outcome {
    let guti_1 = preamble::registered_idle(t, A)?;

    t.step("1").page(guti_1.s_tmsi(), CnDomain::Ps)?;
    service::expect_request(t.step("2"))?;
    t.step("3"); // SERVICE REQUEST gets no answer.
    t.step("4").user(Action::SwitchOff)?;
    let request = detach::expect_switch_off(t.check("5", Tp(1)), guti_1)?;
    if request.envelope.opening.is_some() {
        return Err(Stop::inconclusive(
            "DETACH REQUEST came on a new connection: the switch-off took longer than T3417",
        ));
    }
    t.protection(&request.envelope, &[SecurityHeader::Integrity])?;
    t.check("6", Tp(1)).release()?;
    t.ignores_paging(guti_1.s_tmsi(), CnDomain::Ps)?;

    t.postamble().await_device()
}
