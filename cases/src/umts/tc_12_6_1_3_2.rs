use cellbench_network::Hss;

use super::tc_12_6_1_3_1::{self, CELL_A, CELL_B, ON_CELL_A, ON_CELL_B, expect_update_from_cell_a};
use crate::generic::utra::modes::{self, Pass};
use crate::generic::utra::{attach, detach, preamble, security, update};
use crate::prelude::*;

pub(super) const CASE: Case = Case {
    id: "12.6.1.3.2",
    title: "Authentication and ciphering / Rejected by the UE / GMM cause 'Synch failure'",
    purposes: &[
        Purpose::new(1, "4", "TS 24.008 §4.7.3.1.1", "When it is switched on, the UE attaches with its IMSI"),
        Purpose::new(
            2,
            "7",
            "TS 24.008 §4.7.7.5.1",
            "It refuses an SQN out of range, for 'Synch failure' and with AUTS",
        ),
        Purpose::new(3, "10", "TS 24.008 §4.7.7.6", "It answers the valid challenge that follows"),
        Purpose::new(
            4,
            "15",
            "TS 24.008 §4.7.5.1",
            "In a new routing area it updates, naming that challenge's keys",
        ),
    ],
    deviations: &[
        modes::ONE_PASS_EACH,
        modes::CS_IN_BACKGROUND,
        utra::TIME_TO_ANSWER,
        tc_12_6_1_3_1::WITHOUT_P_TMSI,
        "A test USIM keeps no SQN, so step 5 sends it the AMF FFFF. Any other USIM is sent an SQN that it has had.",
        "The response that the test requirements put at step 9 is step 10. Step 9 follows step 7 at once, within T3320.",
    ],
    run: &|t| modes::in_each(t, run),
    ..tc_12_6_1_3_1::CASE
};

fn run(t: &mut Test, pass: &Pass) -> Outcome {
    preamble::without_identities(t, CELL_A, pass.mode)?;
    let p_tmsi_2 = t.sgsn().allocation(2);

    t.step("1").set_levels(ON_CELL_A)?;
    t.step("3").switch_on()?;
    utra::expect_connection_to_register(t.check("3a", Tp(1)))?;
    let request = attach::expect_request_with_imsi(t.check("4", Tp(1)))?;
    security::send_challenge_of(t.step("5"), Hss::stale_umts_vector)?;
    let failure = security::expect_failure(t.check("7", Tp(2)), gmm::Cause::SynchFailure)?;
    // Step 8.
    if !security::resynchronise(t, &failure) {
        let received = if failure.auts.is_some() { "one with a wrong MAC-S" } else { "not present" };
        return Err(t.wrong_field("AUTS", "the USIM's token", received));
    }
    security::send_challenge(t.step("9"))?;
    security::expect_response(t.check("10", Tp(3)))?;
    security::start(t.step("11"))?;
    attach::accept(t.step("12"), &request, Some(p_tmsi_2))?;
    t.step("13").expect::<gmm::AttachComplete>()?;
    t.step("13a").release()?;
    t.step("14").on(CELL_B).set_levels(ON_CELL_B)?;
    utra::expect_connection_to_register(t.check("14a", Tp(4)))?;
    let request = expect_update_from_cell_a(t.check("15", Tp(4)), p_tmsi_2)?;
    security::start(t.step("16"))?;
    update::accept(t.step("17"), &request)?;
    t.step("18").expect::<gmm::RoutingAreaUpdateComplete>()?;
    pass.switch_off(t.step("19"))?;
    detach::expect_switch_off(t.step("20"))?;
    t.step("20a").release()
}
