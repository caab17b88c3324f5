use cellbench_network::{DEFAULT_BEARER, loop_packet};

use crate::prelude::*;

const IP_PDU_DELAY_S: u8 = 5;

pub(super) const CASE: Case = Case {
    id: "9.3.1.6",
    title: "Service request / Rejected / EPS services not allowed",
    purposes: &[
        Purpose::new(
            1,
            "11",
            "TS 24.301 §5.6.1.5",
            "After cause #7 the UE deregisters and forgets its GUTI, TAIs and key",
        ),
        Purpose::new(2, "19a3", "TS 24.008 §4.7.13.4", "It treats its GPRS registration likewise"),
    ],
    requires: &[],
    attach: AttachMode::Any,
    cells: &[CellSpec::single_plmn(A), CellSpec::new(U5)],
    air_time: secs(53),
    guard: secs(720),
    deviations: &[
        "Step 11 allows an old LAI and a TMSI status, as cause #7 leaves the CS registration alone.",
    ],
    run: &run,
};

fn run(t: &mut Test) -> Outcome {
    let has_utra = t.pics().tests_utra_branches();
    if !has_utra {
        t.deviate("With px_RATComb_Tested = EUTRA_Only, steps 7a1 to 7b4 and 19a1 to 19b7 are skipped.");
    }
    let guti_1 = if t.pics().test_loop_mode_b { provoke_by_loop(t)? } else { provoke_by_paging(t)? };

    let request = service::expect_request(t.step("2"))?;
    reject::send(t.step("3"), &request, ServiceReject::new(EmmCause::EpsServicesNotAllowed))?;
    t.step("4").release()?;
    t.check("5", Tp(1)).silent_for(secs(30))?;
    t.check("6", Tp(1)).ignores_paging(guti_1.s_tmsi(), CnDomain::Ps)?;
    let way = t.way_to_remove_usim();
    if has_utra {
        check_in_utran(t, way)?;
    }
    t.step("8").user(way)?;
    t.step("9").on(A).set_levels(&[(A, Level::SERVING)])?;
    t.step("10").undo(way)?;
    let request = attach::expect_request_with_imsi(t.check("11", Tp(1)))?;
    attach::secure_nas(t.step("12-16a2"), &request)?;
    attach::accept(t.step("17"))?;
    attach::expect_complete(t.step("18"))?;

    postamble::registered(t)
}

/// Steps 7a1 to 7a4, and 19a1 to 19a3. `way` is how the UE is taken out of operation.
fn check_in_utran(t: &mut Test, way: Action) -> Outcome {
    t.deviate(
        "A UE that has attached in E-UTRAN would update in UTRAN, so steps 19a1 to 19a3 come before step 8, with a restart \
         on cell 5, as in TS 36.523-3. The request is left unanswered, and cell 5 is then switched off.",
    );
    t.deviate("Step 7a4 checks test purpose 2.");
    t.deviate(
        "A location update on cell 5 is given a TMSI. At step 19a3 a combined attach may have a TMSI status, as cause #7 \
         leaves the CS registration alone.",
    );
    t.step("7a1").on(U5).set_levels(&[(A, Level::NON_SUITABLE), (U5, Level::UTRA_SERVING)])?;
    t.check("7a2", Tp(2)).silent_for(secs(30))?;
    t.step("7a3").user_attach()?;
    t.check("7a4", Tp(2)).silent_for(secs(30))?;
    t.step("19a1").settle()?;
    t.user(way)?;
    t.undo(way)?;
    utra::attach::prompt_if_manual(t.step("19a2"))?;
    let request = utra::attach::expect_request_after_emm_reject(t.check("19a3", Tp(2)))?;
    if request.attach_type != gmm::AttachType::Combined {
        t.field("TMSI status", request.tmsi_status, None)?;
    }
    t.step("8").release()?;
    utra::leave(t, &[U5])
}

fn provoke_by_loop(t: &mut Test) -> Outcome<Guti> {
    let guti_1 = preamble::loop_closed(t, A, IP_PDU_DELAY_S)?;
    t.network().answer_service_requests(false);

    t.step("1").network().send_user_data(DEFAULT_BEARER, loop_packet(DEFAULT_BEARER))?;
    t.step("1A").silent_for(secs(1))?;
    t.release()?;
    Ok(guti_1)
}

fn provoke_by_paging(t: &mut Test) -> Outcome<Guti> {
    t.deviate("The UE has no test loop, so the case starts from state 2 and pages it, as in TS 36.523-3.");
    let guti_1 = preamble::registered_idle(t, A)?;

    t.step("1").page(guti_1.s_tmsi(), CnDomain::Ps)?;
    Ok(guti_1)
}
