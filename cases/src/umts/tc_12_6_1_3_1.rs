use cellbench_network::Allocation;

use crate::generic::utra::modes::{self, Pass};
use crate::generic::utra::{attach, detach, preamble, security, update};
use crate::prelude::*;

/// The table's cells, in RAI-1 and RAI-4.
pub(super) const CELL_A: CellName = U1;
pub(super) const CELL_B: CellName = U2;
pub(super) const ON_CELL_A: &[(CellName, Level)] =
    &[(CELL_A, Level::UTRA_SERVING), (CELL_B, Level::UTRA_NON_SUITABLE)];
pub(super) const ON_CELL_B: &[(CellName, Level)] =
    &[(CELL_A, Level::UTRA_NON_SUITABLE), (CELL_B, Level::UTRA_SERVING)];

pub(super) const WITHOUT_P_TMSI: &str = "Before each pass an attach is rejected with cause #8, so that the UE has no P-TMSI and attaches with its IMSI.";

pub(super) const CASE: Case = Case {
    id: "12.6.1.3.1",
    title: "Authentication and ciphering / Rejected by the UE / GMM cause 'MAC failure'",
    purposes: &[
        Purpose::new(1, "6", "TS 24.008 §4.7.3.1.1", "When it is switched on, the UE attaches with its IMSI"),
        Purpose::new(
            2,
            "9",
            "TS 24.008 §4.7.7.5.1",
            "It refuses a challenge with a wrong MAC, for 'MAC failure'",
        ),
        Purpose::new(3, "9b", "TS 24.008 §4.7.7.6", "It then gives its IMSI when it is asked"),
        Purpose::new(4, "11", "TS 24.008 §4.7.7.6", "It answers the valid challenge that follows"),
        Purpose::new(
            5,
            "19",
            "TS 24.008 §4.7.5.1",
            "In a new routing area it updates, naming that challenge's keys",
        ),
    ],
    requires: &[],
    attach: AttachMode::Any,
    cells: &[CellSpec::new(CELL_A), CellSpec::new(CELL_B).with_rac(2)],
    air_time: secs(28),
    guard: secs(600),
    deviations: &[
        modes::ONE_PASS_EACH,
        modes::CS_IN_BACKGROUND,
        utra::TIME_TO_ANSWER,
        WITHOUT_P_TMSI,
        "The text has no test requirements; steps 6, 9, 9b, 11 and 19 are taken for them. Steps 3, 4 and 8 are void.",
        "The MAC is wrong at step 7 only, with every bit inverted. Step 10 comes within T3318.",
    ],
    run: &|t| modes::in_each(t, run),
};

fn run(t: &mut Test, pass: &Pass) -> Outcome {
    preamble::without_identities(t, CELL_A, pass.mode)?;
    let (imsi, p_tmsi_2) = (t.imsi(), t.sgsn().allocation(2));

    t.step("1").set_levels(ON_CELL_A)?;
    t.step("5").switch_on()?;
    utra::expect_connection_to_register(t.check("5a", Tp(1)))?;
    let request = attach::expect_request_with_imsi(t.check("6", Tp(1)))?;
    security::send_challenge_of(t.step("7"), |hss, plmn| hss.umts_vector(plmn).with_wrong_mac())?;
    security::expect_failure(t.check("9", Tp(2)), gmm::Cause::MacFailure)?;
    t.step("9a").send(gmm::IdentityRequest { identity_type: IdentityType::Imsi })?;
    let response = t.check("9b", Tp(3)).expect::<gmm::IdentityResponse>()?;
    t.field("Mobile identity", &response.identity, &MobileIdentity::Imsi(imsi))?;
    security::send_challenge(t.step("10"))?;
    security::expect_response(t.check("11", Tp(4)))?;
    security::start(t.step("12"))?;
    attach::accept(t.step("16"), &request, Some(p_tmsi_2))?;
    t.step("17").expect::<gmm::AttachComplete>()?;
    t.step("17a").release()?;
    t.step("18").on(CELL_B).set_levels(ON_CELL_B)?;
    utra::expect_connection_to_register(t.check("18a", Tp(5)))?;
    let request = expect_update_from_cell_a(t.check("19", Tp(5)), p_tmsi_2)?;
    security::start(t.step("20"))?;
    update::accept(t.step("21"), &request)?;
    t.step("22").expect::<gmm::RoutingAreaUpdateComplete>()?;
    pass.switch_off(t.step("23"))?;
    detach::expect_switch_off(t.step("24"))?;
    t.step("24a").release()
}

/// 12.6.1.3.2 has the same message.
pub(super) fn expect_update_from_cell_a(
    t: &mut Test,
    p_tmsi_2: Allocation,
) -> Outcome<Seen<gmm::RoutingAreaUpdateRequest>> {
    let (rai_1, ps_cksn_1) = (t.cell_named(CELL_A)?.rai(), t.sgsn().keys.cksn());
    let request = t.expect::<gmm::RoutingAreaUpdateRequest>()?;
    t.field("Update type", request.update_type, gmm::UpdateType::Ra)?;
    t.field("Old P-TMSI signature", request.old_p_tmsi_signature, Some(p_tmsi_2.signature))?;
    utra::check_old_rai(t, request.old_rai, rai_1)?;
    t.field("GPRS ciphering key sequence number", Some(request.cksn.0), ps_cksn_1.map(|cksn| cksn.0))?;
    Ok(request)
}
