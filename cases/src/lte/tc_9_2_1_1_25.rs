use crate::prelude::*;

/// With the tolerance of 10 %.
const T3410: Duration = Duration::from_millis(16_500);

pub(super) const CASE: Case = Case {
    id: "9.2.1.1.25",
    title: "Attach / Abnormal case / Mobile originated detach required",
    purposes: &[Purpose::new(
        1,
        "10",
        "TS 24.301 §5.5.1.2.6 f",
        "Told to detach during an attach, the UE aborts the attach",
    )],
    requires: &[Requirement::Action(Action::Detach)],
    attach: AttachMode::Any,
    cells: &[CellSpec::single_plmn(A)],
    air_time: secs(12),
    guard: secs(360),
    deviations: &[
        "The preamble registers on cell A to assign GUTI-1, and step 6 starts AS security too, as in TS 36.523-3.",
        detach::EITHER_TYPE,
        detach::RELEASE_BEFORE_PAGING,
    ],
    run: &run,
};

fn run(t: &mut Test) -> Outcome {
    let guti_1 = preamble::switched_off(t, A)?;

    t.step("1").switch_on()?;
    let header = security::header_for(&attach::expect_request(t.step("2"))?);
    let t3410_expiry = t.air_time() + T3410;
    security::send_challenge(t.step("3"), header)?;
    security::expect_response(t.step("4"), header)?;
    security::send_command_for_new_key(t.step("5"))?;
    t.step("6").expect::<SecurityModeComplete>()?;
    security::start_in_rrc(t)?;
    t.step("7"); // ATTACH REQUEST gets no answer.
    t.step("7A").user(Action::Detach)?;
    let time_left = t3410_expiry.saturating_sub(t.air_time());
    if !t.check("8", Tp(1)).pause_until(time_left, |network| network.peek().is_some())? {
        // The command is not confirmed, so the UE may never have had it.
        return Err(Stop::inconclusive("T3410 ran out before the UE began to detach"));
    }
    let request = t.expect::<DetachRequest>()?;
    detach::check_normal(t, &request)?;
    t.step("9").send(DetachAccept)?;
    t.release()?;
    t.check("10", Tp(1)).ignores_paging(guti_1.s_tmsi(), CnDomain::Ps)?;

    postamble::deregistered(t)
}
