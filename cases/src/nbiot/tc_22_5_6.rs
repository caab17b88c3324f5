use std::ops::RangeInclusive;

use crate::prelude::*;

/// Table 22.5.6.3-1: the NRS EPRE of Ncells 50 and 51.
const fn row(n50: f32, n51: Level) -> [(CellName, Level); 2] {
    [(N50, Level::dbm(n50)), (N51, n51)]
}
const T1: [(CellName, Level); 2] = row(-85.0, Level::dbm(-120.0));
const T2: [(CellName, Level); 2] = row(-120.0, Level::dbm(-85.0));
const T3: [(CellName, Level); 2] = row(-85.0, Level::dbm(-85.0));
const T4: [(CellName, Level); 2] = row(-85.0, Level::dbm(-120.0));
const T5: [(CellName, Level); 2] = row(-85.0, Level::dbm(-97.0));
const T6: [(CellName, Level); 2] = row(-97.0, Level::dbm(-85.0));
const T7: [(CellName, Level); 2] = row(-85.0, Level::OFF);

const T3410: Duration = secs(255);
const T3411: Duration = secs(10);
const T3402: Duration = secs(12 * 60);

const RETRY: &str = "TS 24.301 §5.5.1.2.6";
const INTEGRITY: &str = "TS 24.301 §4.4.4.2";

pub(super) const CASE: Case = Case {
    id: "22.5.6",
    title: "NB-IoT / Attach abnormal cases / Rejects, change of tracking area, integrity protection, USIM removal, detach collision",
    purposes: &[
        Purpose::new(1, "3a", RETRY, "When T3410 expires, the UE releases its connection locally"),
        Purpose::new(2, "4", RETRY, "It attaches again after T3411"),
        Purpose::new(3, "7", RETRY, "It does so too after a release without an answer"),
        Purpose::new(4, "11", RETRY, "After cause #17 it keeps its GUTI, and attaches again after T3411"),
        Purpose::new(5, "15", RETRY, "It does so too after cause #22"),
        Purpose::new(6, "19", RETRY, "After the fifth attempt it deletes its GUTI and waits for T3402"),
        Purpose::new(
            8,
            "49",
            RETRY,
            "In a new tracking area it restarts an unfinished attach, with the GUTI just assigned",
        ),
        Purpose::new(
            9,
            "60",
            "TS 24.301 §5.5.1.2.5",
            "After cause #7 it does not use its USIM for EPS services",
        ),
        Purpose::new(10, "67", INTEGRITY, "It discards a plain ATTACH ACCEPT before security mode control"),
        Purpose::new(11, "73", INTEGRITY, "It discards one afterwards too"),
        Purpose::new(12, "75", INTEGRITY, "It discards one with a wrong MAC"),
        Purpose::new(13, "78", INTEGRITY, "It accepts a protected one, and protects its answer"),
        Purpose::new(14, "81", "TS 24.301 §5.5.2.2.1", "It detaches when its USIM is removed"),
        Purpose::new(15, "87", RETRY, "During an attach it accepts a detach with \"re-attach not required\""),
        Purpose::new(
            16,
            "99",
            RETRY,
            "After one with \"re-attach required\" it ends up attached, as its release says",
        ),
    ],
    requires: &[],
    attach: AttachMode::Any,
    cells: &[CellSpec::new(N50), CellSpec::new(N51)],
    air_time: secs(1220),
    guard: secs(2400),
    deviations: &[
        "The text gives no message contents. They follow TS 24.301 and the LTE cases that test the same rules.",
        "The cells' identities, system information and coverage levels are our own choice, as is the guard timer.",
        "Timers have a tolerance of 10 %. After T3411, the time to set up a connection is allowed too.",
        "Step 12 sends cause #22, and no reject has a T3346.",
        "The reject of step 55 is integrity-protected (TS 24.301 §5.3.7b), and the detach of step 86 has cause #7.",
        "Steps 78 and 82a1 page with the S-TMSI of step 76.",
    ],
    run: &run,
};

fn run(t: &mut Test) -> Outcome {
    let guti = preamble::switched_off(t, N50)?;

    repeated_attempts(t, guti)?;
    change_of_tracking_area(t)?;
    eps_services_not_allowed(t)?;
    let guti = integrity_protection(t)?;
    usim_removal(t, guti)?;
    detach_collisions(t)?;

    postamble::registered(t)
}

/// Steps 0 to 30.
fn repeated_attempts(t: &mut Test, guti: Guti) -> Outcome {
    t.step("0").set_levels(&T1)?;
    t.step("1").switch_on()?;
    attach::expect_request(t.step("2"))?;
    let since = t.step("3").air_time();
    t.check("3a", Tp(1)).await_in_window("RRCConnectionRequest-NB", since, tolerated(T3410 + T3411))?;
    t.expect_connection()?;
    expect_retry(t.check("4", Tp(2)), guti)?;
    let since = t.step("5").air_time();
    t.release()?;
    await_t3411(t.step("6").check("7", Tp(3)), since)?;
    expect_retry(t, guti)?;
    let since = reject_plainly(t.step("8"), EmmCause::NetworkFailure)?;
    t.step("9").release()?;
    await_t3411(t.step("10").check("11", Tp(4)), since)?;
    expect_retry(t, guti)?;
    let since = reject_plainly(t.step("12"), EmmCause::Congestion)?;
    t.step("13").release()?;
    await_t3411(t.step("14").check("15", Tp(5)), since)?;
    expect_retry(t, guti)?;
    let since = reject_plainly(t.step("16"), EmmCause::Congestion)?;
    t.step("17").release()?;
    t.step("18").check("19", Tp(6)).await_in_window(AttachRequest::NAME, since, tolerated(T3402))?;
    let request = attach::expect_request_with_imsi(t)?;
    attach::complete(t.step("20-29b1"), &request)?;
    switch_off(t, ["30", "30Aa1"])
}

/// Steps 30B to 52.
fn change_of_tracking_area(t: &mut Test) -> Outcome {
    t.step("30B").set_levels(&T2)?;
    t.step("31").on(N51).switch_on()?;
    let request = attach::expect_request(t.step("32"))?;
    attach::secure_nas(t.step("36-41a2"), &request)?;
    t.step("42").set_levels(&T3)?;
    t.step("43").network().withhold_grants(N51, true)?;
    let (accept, guti_1) = accept_with_new_guti(t, 44)?;
    t.step("44").send(accept)?;
    t.confirm_delivery()?;
    t.step("45").on(N50).set_levels(&T4)?;
    t.step("46-48").expect_connection()?;
    let request = attach::expect_request(t.check("49", Tp(8)))?;
    t.field("Old GUTI or IMSI", &request.identity, &guti_1.into())?;
    attach::check_stored_context(t, &request)?;
    t.step("50").network().withhold_grants(N51, false)?;
    attach::transfer_esm_information(t)?;
    let accept = attach::default_accept(t)?;
    t.send(accept)?;
    attach::expect_complete(t.step("51"))?;
    switch_off(t, ["52", "52Aa1"])
}

/// Steps 52B to 61.
fn eps_services_not_allowed(t: &mut Test) -> Outcome {
    t.step("52B").set_levels(&T5)?;
    t.step("53").switch_on()?;
    let request = attach::expect_request(t.step("54"))?;
    security::ensure(t.step("55"), &request)?;
    t.send(AttachReject::new(EmmCause::EpsServicesNotAllowed))?;
    t.step("56").release()?;
    t.step("57").on(N51).set_levels(&T6)?;
    t.check("58", Tp(9)).silent_for(secs(30))?;
    t.step("59").user_attach()?;
    t.check("60", Tp(9)).silent_for(secs(30))?;
    t.step("61").switch_off()
}

/// Steps 61A to 78. Each ATTACH ACCEPT has a GUTI of its own.
fn integrity_protection(t: &mut Test) -> Outcome<Guti> {
    t.step("61A").on(N50).set_levels(&T7)?;
    t.step("62").switch_on()?;
    attach::expect_request_with_imsi(t.step("63"))?;
    attach::enquire_capability(t.step("64-65"))?;
    let (accept, _) = accept_with_new_guti(t, 66)?;
    t.step("66").send_as(SecurityHeader::Plain, accept)?;
    discards(t.check("67", Tp(10)))?;
    security::send_challenge(t.step("68"), SecurityHeader::Plain)?;
    security::expect_response(t.step("69"), SecurityHeader::Plain)?;
    security::send_command_for_new_key(t.step("70"))?;
    t.step("71").expect::<SecurityModeComplete>()?;
    attach::transfer_esm_information(t)?;
    let (accept, _) = accept_with_new_guti(t, 72)?;
    t.step("72").send_as(SecurityHeader::Plain, accept)?;
    discards(t.check("73", Tp(11)))?;
    let (accept, _) = accept_with_new_guti(t, 74)?;
    t.step("74").network().send_nas_with_wrong_mac(&accept.into())?;
    discards(t.check("75", Tp(12)))?;
    let (accept, guti_4) = accept_with_new_guti(t, 76)?;
    t.step("76").send(accept)?;
    attach::expect_complete(t.check("77", Tp(13)))?;
    attach::release(t.step("77A"))?;
    service::answers_paging(t.check("78", Tp(13)), guti_4)?;
    Ok(guti_4)
}

/// Steps 80a1 to 83b1.
fn usim_removal(t: &mut Test, guti: Guti) -> Outcome {
    let way = t.way_to_remove_usim();
    let is_removed = way == Action::RemoveUsim;
    t.step(if is_removed { "80a1" } else { "80b1" }).user(way)?;
    if way == Action::PowerOff {
        t.deviate(
            "The UE has neither a switch nor a removable USIM, so it loses its power and step 81 is skipped.",
        );
    } else {
        let request = detach::expect_request(t.check("81", Tp(14)), guti)?;
        detach::check_type_as_attached(t, &request)?;
        detach::answer(t.step("81Aa1"), &request)?;
        t.step("81Aa2").release()?;
    }
    if is_removed {
        t.check("82a1", Tp(14)).ignores_paging(guti.s_tmsi(), CnDomain::Ps)?;
    }
    t.step(if is_removed { "83a1" } else { "83b1" }).undo(way)
}

/// Steps 85 to 99.
fn detach_collisions(t: &mut Test) -> Outcome {
    let request = t.step("85").expect::<AttachRequest>()?;
    security::ensure(t.step("86"), &request)?;
    let cause = Some(EmmCause::EpsServicesNotAllowed);
    t.send(NetworkDetachRequest { detach_type: NetworkDetachType::ReattachNotRequired, cause })?;
    t.check("87", Tp(15)).expect::<DetachAccept>()?;
    t.step("88").release()?;
    t.step("88A").silent_for(secs(5))?;
    t.step("89").switch_off()?;
    t.step("89A").switch_on()?;
    let request = t.step("90").expect::<AttachRequest>()?;
    attach::secure_nas(t.step("91-96a2"), &request)?;
    t.step("97")
        .send(NetworkDetachRequest { detach_type: NetworkDetachType::ReattachRequired, cause: None })?;

    // Up to Release 13 the UE ignores that message, and from Release 16 on it starts afresh. The change came in between.
    let (release, delivery) = (t.pics().release, t.pace().delivery);
    let starts_afresh = match release {
        ..=13 => false,
        14 | 15 => t.pause_until(delivery, |network| {
            network.peek().is_some() || !network.is_delivered() && network.is_idle()
        })?,
        _ => true,
    };
    let behaviour = if starts_afresh { "start a new attach" } else { "go on with its attach" };
    t.deviate(&format!("After step 97 the UE, which declares Release {release}, has to {behaviour}."));
    if starts_afresh { attaches_afresh(t) } else { goes_on_attaching(t) }
}

/// Steps 98 and 99 as written, where DETACH ACCEPT fails.
fn goes_on_attaching(t: &mut Test) -> Outcome {
    t.confirm_delivery()?;
    let accept = attach::default_accept(t)?;
    t.step("98").send(accept)?;
    attach::expect_complete(t.check("99", Tp(16)))
}

/// In their place: DETACH ACCEPT may come, and a new attach must, long before T3410 would bring one about.
fn attaches_afresh(t: &mut Test) -> Outcome {
    let since = t.check("99", Tp(16)).air_time();
    let soon = Duration::ZERO..=T3410 / 2;
    t.await_in_window(AttachRequest::NAME, since, soon.clone())?;
    if t.accept::<DetachAccept>(AttachRequest::NAME)?.is_some() {
        t.release()?;
        t.await_in_window(AttachRequest::NAME, since, soon)?;
    }
    t.expect_connection()?;
    let request = t.expect::<AttachRequest>()?;
    attach::complete(t, &request)
}

fn tolerated(timer: Duration) -> RangeInclusive<Duration> {
    timer * 9 / 10..=timer * 11 / 10
}

/// Ten percent of T3411 is less than an NB-IoT UE needs to connect.
fn await_t3411(t: &mut Test, since: Duration) -> Outcome {
    let (earliest, latest) = tolerated(T3411).into_inner();
    t.await_in_window(AttachRequest::NAME, since, earliest..=latest + t.pace().connection)
}

/// The UE has kept its GUTI and its key.
fn expect_retry(t: &mut Test, guti: Guti) -> Outcome {
    let request = attach::expect_request(t)?;
    t.field("Old GUTI or IMSI", &request.identity, &guti.into())?;
    attach::check_stored_context(t, &request)
}

/// Returns when it was sent.
fn reject_plainly(t: &mut Test, cause: EmmCause) -> Outcome<Duration> {
    t.send_as(SecurityHeader::Plain, AttachReject::new(cause))?;
    Ok(t.air_time())
}

fn accept_with_new_guti(t: &mut Test, step: u32) -> Outcome<(AttachAccept, Guti)> {
    let guti = Guti { m_tmsi: 0xc000_0000 + step, ..t.cell()?.guti() };
    Ok((AttachAccept { guti: Some(guti), ..attach::default_accept(t)? }, guti))
}

/// The 3 s count from when the UE has the message.
fn discards(t: &mut Test) -> Outcome {
    t.confirm_delivery()?;
    t.silent_for(secs(3))
}

fn switch_off(t: &mut Test, [action, detach]: [&str; 2]) -> Outcome {
    t.step(action).settle()?;
    t.switch_off()?;
    if t.way_to_switch_off() != Action::PowerOff {
        let request = t.step(detach).expect::<DetachRequest>()?;
        if t.way_to_switch_off() == Action::SwitchOff {
            t.field("Switch off", request.switch_off, true)?;
        }
        detach::answer(t, &request)?;
    }
    t.release()?;
    t.await_device()
}
