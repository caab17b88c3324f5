use cellbench_rrc::lte::{InitialUeIdentity, RegisteredMme};
use cellbench_types::EstablishmentCause;

use crate::prelude::*;

pub(super) const CASE: Case = Case {
    id: "9.2.1.1.1",
    title: "Attach / Success / Valid GUTI",
    purposes: &[
        Purpose::new(
            1,
            "4",
            "TS 24.301 §5.3.1.1, TS 36.331 §5.3.3",
            "In another PLMN the UE connects for signalling, naming its registered MME and not its S-TMSI",
        ),
        Purpose::new(
            2,
            "4",
            "TS 24.301 §5.5.1.2.2",
            "ATTACH REQUEST holds the stored GUTI and TAI, and asks for the default PDN",
        ),
        Purpose::new(3, "19", "TS 24.301 §5.5.1.2.4", "The UE completes the attach and is then registered"),
    ],
    requires: &[],
    attach: AttachMode::EpsOnly,
    // They are never on the air together, so one carrier does for both.
    cells: &[CellSpec::new(A), CellSpec { frequency: F1, ..CellSpec::new(H) }],
    air_time: secs(11),
    guard: secs(720),
    deviations: &[
        "MNC 02 and TAI-8, which the text gives to cell A, are those of cell H, where the preamble runs.",
        "Step 4 checks test purposes 1 and 2, and step 16 test purpose 3.",
        "The new GUTI has an M-TMSI of its own, so that step 19 shows whether the UE took it.",
    ],
    run: &run,
};

fn run(t: &mut Test) -> Outcome {
    let guti_8 = preamble::switched_off(t, H)?;
    t.on(A).set_levels(&[(H, Level::OFF), (A, Level::SERVING)])?;

    t.step("1").switch_on()?;
    let opening = t.check("2", Tp(1)).expect_connection()?;
    if let InitialUeIdentity::STmsi(s_tmsi) = opening.identity {
        return Err(t.wrong_field("ue-Identity", "randomValue", &s_tmsi.to_string()));
    }
    t.field("establishmentCause", opening.cause, EstablishmentCause::MoSignalling)?;
    t.step("3"); // The network sends RRCConnectionSetup by itself.
    let mme = RegisteredMme { plmn: Some(guti_8.plmn), mmegi: guti_8.mmegi, mmec: guti_8.mmec };
    t.check("4", Tp(1)).inside("RRCConnectionSetupComplete").field(
        "registeredMME",
        opening.registered_mme,
        Some(mme),
    )?;
    let request = attach::expect_request(t.check("4", Tp(2)))?;
    t.field("Old GUTI or IMSI", &request.identity, &guti_8.into())?;
    t.field("Last visited registered TAI", request.last_visited_tai, Some(t.cell_named(H)?.tai()))?;
    attach::secure_nas(t.step("5-15"), &request)?;
    attach::secure_rrc(t)?;
    let guti_1 = Guti { m_tmsi: 0xc000_0001, ..t.cell()?.guti() };
    let accept = AttachAccept { guti: Some(guti_1), ..attach::default_accept(t)? };
    attach::send_accept(t, accept)?;
    attach::expect_complete(t.check("16", Tp(3)))?;
    attach::release(t.step("16a1-18b1"))?;
    service::answers_paging(t.check("19", Tp(3)), guti_1)?;

    postamble::registered(t)
}
