use cellbench_network::Paged;

use crate::generic::utra::modes::{self, Mode, Pass};
use crate::generic::utra::{attach, detach, preamble, security};
use crate::prelude::*;

/// The table's cells, in RAI-8 and RAI-2.
const CELL_A: CellName = U1;
const CELL_B: CellName = U4;

/// For the command of step 7 to take effect.
const UPPER_LAYER: Duration = secs(60);

pub(super) const CASE: Case = Case {
    id: "12.9.6",
    title: "Service request / Rejected / PLMN not allowed",
    purposes: &[
        Purpose::new(
            1,
            "4",
            "TS 24.008 §4.7.3.1.1",
            "When it is switched on, the UE attaches with its P-TMSI and RAI",
        ),
        Purpose::new(2, "12", "TS 24.008 §4.7.13.4", "After cause #11 it keeps out of that PLMN"),
        Purpose::new(3, "14", "TS 24.008 §4.7.13.4", "It does not answer paging there"),
        Purpose::new(4, "18", "TS 24.008 §4.7.13.4", "In another PLMN it attaches with its IMSI"),
    ],
    requires: &[Requirement::Action(Action::ActivatePdpContext)],
    attach: AttachMode::Any,
    cells: &[CellSpec::new(CELL_A).with_tai("001", "02", 1), CellSpec::new(CELL_B).with_tai("002", "01", 1)],
    air_time: secs(134),
    guard: secs(600),
    deviations: &[
        modes::ONE_PASS_EACH,
        utra::TIME_TO_ANSWER,
        "Before each pass the UE registers on cell A, to get P-TMSI-1 and RAI-8.",
        "That registration is by manual selection, which takes the PLMN off the forbidden list. It is made once more at \
         the end, whatever the verdict, and automatic selection is restored.",
        "In mode A the attach is a GPRS attach too. The UE's registration for CS services is accepted without a verdict, \
         except in the forbidden PLMN at steps 12 to 14.",
        "Step 9 is not protected. Silence is checked for the 30 s and 10 s of the sequence, and step 13 pages P-TMSI-1.",
        "Cell B is on a second carrier.",
    ],
    run: &run,
};

fn run(t: &mut Test) -> Outcome {
    t.network().cipher_in_utra();
    modes::in_each(t, run_pass)?;
    clear_forbidden_plmn(t)
}

fn run_pass(t: &mut Test, pass: &Pass) -> Outcome {
    preamble::registered_by_hand(t, CELL_A, pass.mode)?;
    let (p_tmsi_1, p_tmsi_2) = (t.sgsn().allocation(1).p_tmsi, t.sgsn().allocation(2));
    let rai_8 = t.cell()?.rai();

    t.step("2").set_levels(&[(CELL_A, Level::UTRA_SERVING), (CELL_B, Level::UTRA_NON_SUITABLE)])?;
    t.step("3").switch_on()?;
    attach::prompt_if_manual(t)?;
    utra::expect_connection_to_register(t.check("3a", Tp(1)))?;
    let request = attach::expect_request(t.check("4", Tp(1)), MobileIdentity::Tmsi(p_tmsi_1))?;
    utra::check_old_rai(t, request.old_rai, rai_8)?;
    security::establish(t.step("4a-4c"))?;
    attach::accept(t.step("5"), &request, None)?;
    t.step("6").release()?;
    provoke_service_request(t.step("7"))?;
    let request = t.step("8").expect::<gmm::ServiceRequest>()?;
    t.field("Service type", request.service_type, gmm::ServiceType::Signalling)?;
    t.on_stop("take the PLMN of cell A off the USIM's forbidden list", clear_forbidden_plmn);
    utra::reject(t.step("9"), gmm::ServiceReject { cause: gmm::Cause::PlmnNotAllowed })?;
    t.step("9a").release()?;
    t.network().answer_cs_domain(false);
    t.step("10").await_device_or_message()?;
    if t.network().peek().is_none() {
        t.step("11").user(Action::ActivatePdpContext)?;
    }
    t.check("12", Tp(2)).silent_for(secs(30))?;
    t.check("14", Tp(3)).ignores_paging_for(Paged::PTmsi(p_tmsi_1), CnDomain::Ps, secs(10))?;
    t.network().answer_cs_domain(true);
    t.network().answer_service_requests(true);
    t.step("15")
        .on(CELL_B)
        .set_levels(&[(CELL_A, Level::UTRA_NON_SUITABLE), (CELL_B, Level::UTRA_SERVING)])?;
    attach::prompt_if_manual(t.step("17"))?;
    utra::expect_connection_to_register(t.check("17a", Tp(4)))?;
    let request = attach::expect_request_with_imsi(t.check("18", Tp(4)))?;
    security::establish(t.step("18a-18c"))?;
    attach::accept(t.step("19"), &request, Some(p_tmsi_2))?;
    t.step("20").expect::<gmm::AttachComplete>()?;
    pass.switch_off(t.step("21"))?;
    detach::expect_switch_off(t.step("22"))?;
    t.step("23").release()
}

/// A UE that is seeing to a PDP context of its own would not ask for service, so that is let come to its end.
fn provoke_service_request(t: &mut Test) -> Outcome {
    t.pause_until(UPPER_LAYER, |network| !network.has_unattended_access())?;
    t.network().answer_service_requests(false);
    t.user(Action::ActivatePdpContext)?;
    match t.pause_until(UPPER_LAYER, |network| network.peek().is_some())? {
        true => Ok(()),
        false => Err(Stop::inconclusive("the command to activate a PDP context made the UE send nothing")),
    }
}

fn clear_forbidden_plmn(t: &mut Test) -> Outcome {
    let plmn = t.cell_named(CELL_A)?.plmn;
    if !t.can(Action::SelectPlmn(plmn)) {
        t.deviate(
            "The device has no manual selection, so only its preparation can clear the forbidden list.",
        );
    }
    preamble::registered_by_hand(t, CELL_A, Mode::usual(t))
}
