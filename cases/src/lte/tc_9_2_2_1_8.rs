use crate::prelude::*;

/// T3450 less 10 %, which ends well within T3421.
const WINDOW: Duration = Duration::from_millis(5400);

pub(super) const CASE: Case = Case {
    id: "9.2.2.1.8",
    title: "UE initiated detach / Abnormal case / Detach and EMM common procedure collision",
    purposes: &[
        Purpose::new(
            1,
            "5",
            "TS 24.301 §5.5.2.2.4 e",
            "While switching off, the UE ignores a common procedure",
        ),
        Purpose::new(
            2,
            "11",
            "TS 24.301 §5.5.2.2.4 e",
            "During a normal detach it ignores a GUTI reallocation",
        ),
        Purpose::new(
            3,
            "35",
            "TS 24.301 §5.5.2.2.4 e",
            "But it answers authentication, security mode and identification",
        ),
    ],
    requires: &[
        Requirement::SwitchOnOff,
        Requirement::Action(Action::Detach),
        Requirement::Action(Action::Attach),
    ],
    attach: AttachMode::Any,
    cells: &[CellSpec::single_plmn(A)],
    air_time: secs(34),
    guard: secs(360),
    deviations: &[
        "Steps 4 and 11 wait 5.4 s, and GUTI-2 and GUTI-3 have M-TMSIs of their own, as in TS 36.523-3.",
        detach::EITHER_TYPE,
        detach::RELEASE_BEFORE_PAGING,
    ],
    run: &run,
};

fn run(t: &mut Test) -> Outcome {
    let guti_1 = preamble::registered_idle(t, A)?;
    let guti_2 = Guti { mmegi: 32770, m_tmsi: 0xc000_0002, ..guti_1 };
    let guti_3 = Guti { mmegi: 32771, m_tmsi: 0xc000_0003, ..guti_1 };

    t.step("1").user(Action::SwitchOff)?;
    detach::expect_switch_off(t.step("2"), guti_1)?;
    t.step("3").send(GutiReallocationCommand { guti: guti_2, tai_list: None })?;
    t.check("4", Tp(1)).silent_for(WINDOW)?;
    t.check("5", Tp(1)).release()?;
    t.ignores_paging(guti_1.s_tmsi(), CnDomain::Ps)?;
    t.step("6").user(Action::SwitchOn)?;
    attach::register(t)?;

    t.step("7").user(Action::Detach)?;
    detach::expect_normal(t.step("8"), guti_1)?;
    t.step("9"); // DETACH REQUEST gets no answer; nor does it at steps 17, 25 and 33.
    t.step("10").send(GutiReallocationCommand { guti: guti_3, tai_list: None })?;
    t.confirm_delivery()?;
    t.check("11", Tp(2)).silent_for(WINDOW)?;
    t.step("12").send(DetachAccept)?;
    t.step("13").release()?;
    attach_again(t.step("14"))?;

    t.step("15").user(Action::Detach)?;
    detach::expect_normal(t.step("16"), guti_1)?;
    t.step("17");
    security::send_challenge(t.step("18"), SecurityHeader::IntegrityCiphered)?;
    security::expect_response(t.check("19", Tp(3)), SecurityHeader::IntegrityCiphered)?;
    t.step("20").send(DetachAccept)?;
    t.step("21").release()?;
    attach_again(t.step("22"))?;

    t.step("23").user(Action::Detach)?;
    detach::expect_normal(t.step("24"), guti_1)?;
    t.step("25");
    security::send_command(t.step("26"))?;
    t.check("27", Tp(3)).expect::<SecurityModeComplete>()?;
    t.step("28").send(DetachAccept)?;
    t.step("29").release()?;
    attach_again(t.step("30"))?;

    t.step("31").user(Action::Detach)?;
    detach::expect_normal(t.step("32"), guti_1)?;
    t.step("33");
    t.step("34").send(IdentityRequest { identity_type: IdentityType::Imsi })?;
    let (response, imsi) = (t.check("35", Tp(3)).expect::<IdentityResponse>()?, t.imsi());
    t.field("Mobile identity", &response.identity, &MobileIdentity::Imsi(imsi))?;
    t.step("36").send(DetachAccept)?;

    postamble::deregistered(t)
}

fn attach_again(t: &mut Test) -> Outcome {
    t.user(Action::Attach)?;
    attach::register(t)
}
