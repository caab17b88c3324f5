use super::tc_9_2_1_1_9;
use crate::prelude::*;

pub(super) const CASE: Case = Case {
    id: "9.2.1.1.11",
    title: "Attach / Rejected / EPS services and non-EPS services not allowed",
    purposes: &[
        Purpose::new(
            1,
            "15",
            "TS 24.301 §5.5.1.2.5",
            "After cause #8 the UE uses its USIM in no tracking area or PLMN",
        ),
        Purpose::new(2, "19", "TS 24.301 §5.5.1.2.5", "After a restart it attaches with its IMSI"),
        Purpose::new(3, "21a8", "TS 24.008 §4.7.3.2.4", "In UTRAN or GERAN it does so too, and has no TMSI"),
    ],
    cells: &[CellSpec::new(A), CellSpec::new(B), CellSpec::new(G), CellSpec::new(U9)],
    deviations: &["The RRC connection is released after step 20."],
    run: &run,
    ..tc_9_2_1_1_9::CASE
};

fn run(t: &mut Test) -> Outcome {
    let has_utra = t.pics().tests_utra_branches();
    t.deviate(if has_utra {
        "Step 22 belongs to the UTRA branch. At step 21a8 a deleted RAI is one with LAC FFFE, and only a combined attach \
         must have the TMSI status (TS 24.008 §9.4.1.3)."
    } else {
        "With px_RATComb_Tested = EUTRA_Only, steps 21a1 to 22 are skipped and the UE ends deregistered."
    });
    let cause = EmmCause::EpsAndNonEpsServicesNotAllowed;
    let request = tc_9_2_1_1_9::steps_1_to_19(t, cause, Level::NON_SUITABLE)?;
    reject::send(t.step("20"), &request, AttachReject::new(cause))?;
    if !has_utra {
        return postamble::deregistered(t);
    }
    t.confirm_delivery()?;
    t.release()?;
    // The USIM is invalid for the CS domain too.
    t.network().answer_cs_domain(false);
    t.step("21a1").on(U9).set_levels(&[(G, Level::NON_SUITABLE), (U9, Level::UTRA_SERVING)])?;
    t.check("21a2", Tp(1)).silent_for(secs(30))?;
    t.step("21a3").user_attach()?;
    t.check("21a4", Tp(1)).silent_for(secs(30))?;
    t.network().answer_cs_domain(true);
    t.step("21a5").switch_off()?;
    t.step("21a6").switch_on()?;
    utra::attach::prompt_if_manual(t)?;
    let request = utra::attach::expect_request_after_emm_reject(t.check("21a8", Tp(3)))?;
    let no_tmsi = Some(TmsiStatus::NoValidTmsi);
    let allowed: &[_] =
        if request.attach_type == gmm::AttachType::Combined { &[no_tmsi] } else { &[no_tmsi, None] };
    t.field_in("TMSI status", request.tmsi_status, allowed)?;
    t.field("Additional mobile identity", request.additional_p_tmsi, None)?;
    t.field("Additional old routing area identification", request.additional_old_rai, None)?;
    utra::attach::complete(t.step("22"), &request)?;
    t.release()?;

    postamble::registered(t)
}
