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
    deviations: &[
        "The RRC connection is released after step 20.",
        "With px_RATComb_Tested = EUTRA_Only, steps 21a1 to 22 are skipped and the UE ends deregistered.",
    ],
    run: &run,
    ..tc_9_2_1_1_9::CASE
};

fn run(t: &mut Test) -> Outcome {
    let cause = EmmCause::EpsAndNonEpsServicesNotAllowed;
    let request = tc_9_2_1_1_9::steps_1_to_19(t, cause, Level::NON_SUITABLE)?;
    reject::send(t.step("20"), &request, AttachReject::new(cause))?;

    postamble::deregistered(t)
}
