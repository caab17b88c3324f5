use cellbench_network::DEFAULT_LAC;

use crate::prelude::*;

const CAUSE: EmmCause = EmmCause::EpsServicesNotAllowedInPlmn;

pub(super) const CASE: Case = Case {
    id: "9.2.1.2.12",
    title: "Combined attach / Rejected / EPS services not allowed in this PLMN",
    purposes: &[
        Purpose::new(
            1,
            "7",
            "TS 24.301 §5.5.1.3.5",
            "After cause #14 the UE is deregistered and keeps out of that PLMN",
        ),
        Purpose::new(
            2,
            "9",
            "TS 24.301 §5.5.1.3.5",
            "It attaches with its IMSI in a PLMN that is not forbidden",
        ),
        Purpose::new(
            3,
            "14",
            "TS 24.301 §5.3.2",
            "A restart clears the PLMNs that are forbidden for GPRS service",
        ),
    ],
    requires: &[],
    attach: AttachMode::Combined,
    cells: &[CellSpec::new(A), CellSpec::new(I), CellSpec::new(J)],
    air_time: secs(24),
    guard: secs(1200),
    deviations: &[
        "The UE is set to CS/PS mode 2.",
        "An attach on cell J must have the contents of step 9.",
        "The reject of step 10 is plain for every release, as it is sent in a visited PLMN.",
        "The last ATTACH ACCEPT assigns a GUTI, as it must to a UE that attached with its IMSI.",
    ],
    run: &run,
};

fn run(t: &mut Test) -> Outcome {
    let guti_1 = preamble::switched_off(t, A)?;
    let (imsi, tai_1) = (t.imsi(), t.cell()?.tai());

    t.step("1").set_levels(&[(A, Level::SERVING), (I, Level::NON_SUITABLE), (J, Level::SUITABLE_INTER)])?;
    t.step("2").switch_on()?;
    let request = attach::expect_request(t.step("3"))?;
    t.field("Old GUTI or IMSI", &request.identity, &guti_1.into())?;
    t.field("Last visited registered TAI", request.last_visited_tai, Some(tai_1))?;
    t.field(
        "Old location area identification",
        request.old_lai,
        Some(Lai { plmn: tai_1.plmn, lac: DEFAULT_LAC }),
    )?;
    t.field("TMSI status", request.tmsi_status, None)?;
    reject::send(t.step("4"), &request, AttachReject::new(CAUSE))?;
    t.step("5").release()?;
    t.in_parallel(J, register_on_j);
    t.check("6", Tp(1)).ignores_paging(guti_1.s_tmsi(), CnDomain::Ps)?;
    t.check("7", Tp(1)).ignores_paging(imsi, CnDomain::Ps)?;
    t.end_parallel();
    t.step("8").set_levels(&[(A, Level::SERVING), (I, Level::SUITABLE_INTER), (J, Level::NON_SUITABLE)])?;
    undo_registration_on_j(t.check("9", Tp(2)))?;
    attach::expect_request_with_imsi(t.on(I))?;
    t.step("10").send_as(SecurityHeader::Plain, AttachReject::new(CAUSE))?;
    t.step("11").release()?;
    t.step("12").switch_off()?;
    t.await_device()?;
    t.set_levels(&[(A, Level::OFF), (I, Level::SERVING)])?;
    t.step("13").switch_on()?;
    let request = attach::expect_request_with_imsi(t.check("14", Tp(3)))?;
    attach::secure_nas(t.step("15-26"), &request)?;
    attach::secure_rrc(t)?;
    let accept = eps_only(attach::default_accept(t)?);
    attach::send_accept(t, accept)?;
    attach::expect_complete(t)?;

    postamble::registered(t)
}

/// Table 9.2.1.2.12.3.2-2. Only here can it show that cause #14 made the UE forget its GUTI, its TAI and its key.
fn register_on_j(t: &mut Test) -> Outcome {
    let request = attach::expect_request_with_imsi(t)?;
    attach::complete(t, &request)?;
    attach::release(t)
}

/// A UE that registered on cell J comes to cell I with an update, where the table wants an attach with the IMSI.
fn undo_registration_on_j(t: &mut Test) -> Outcome {
    // The UE may have chosen cell J just before it faded.
    if t.next(AttachRequest::NAME, Duration::MAX)?.cell == J && !t.mme().is_registered() {
        register_on_j(t.on(J))?;
    }
    if t.mme().is_registered() && t.on(I).accept::<TrackingAreaUpdateRequest>(AttachRequest::NAME)?.is_some()
    {
        t.deviate("The UE registered on cell J, so its update on cell I is rejected with cause #9 to bring about step 9.");
        t.send_as(SecurityHeader::Plain, TrackingAreaUpdateReject::new(EmmCause::UeIdentityCannotBeDerived))?;
        // The UE may attach on this connection, or wait for its release.
        if !t.pause_until(secs(2), |network| network.peek().is_some())? {
            t.release()?;
        }
    }
    Ok(())
}

/// Table 9.2.1.2.12.3.3-4.
fn eps_only(default: AttachAccept) -> AttachAccept {
    AttachAccept {
        result: AttachResult::EpsOnly,
        lai: None,
        ms_identity: None,
        additional_update_result: None,
        cause: Some(EmmCause::CsDomainNotAvailable),
        ..default
    }
}
