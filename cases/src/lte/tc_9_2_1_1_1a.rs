use crate::prelude::*;

/// Table 9.2.1.1.1a-1.
const CELL_A: CellSpec = CellSpec::new(A).with_tai("001", "01", 0x0002).with_sib5(&[F2, F3]);
const CELL_I: CellSpec = CellSpec::new(I).with_tai("310", "102", 0x0002).with_sib5(&[F1, F2]);
const CELL_B: CellSpec = CellSpec::new(B).with_tai("001", "01", 0x0001).with_sib5(&[F2, F3]);
const CELL_C: CellSpec = CellSpec::new(C).with_tai("001", "01", 0x0027).with_sib5(&[F2, F3]);
const CELL_G: CellSpec = CellSpec::new(G).with_tai("004", "07", 0xfff0).with_sib5(&[F1, F3]);
const CELL_H: CellSpec = CellSpec::new(H).with_tai("004", "07", 0xfff9).with_sib5(&[F1, F3]);
const CELL_K: CellSpec = CellSpec::new(K).with_tai("316", "002", 0x0003).with_sib5(&[F1, F2]);
const CELL_E: CellSpec = CellSpec::new(E).with_tai("004", "02", 0x0003).with_sib5(&[F1, F3]);

/// Table 9.2.1.1.1a-2: the cell at -85 dBm and the one at -97 dBm. All others are off.
type Row = (CellName, Option<CellName>);
const T1: Row = (I, Some(A));
const T2: Row = (B, None);
const T3: [Row; 5] = [(C, Some(B)), (G, Some(C)), (H, Some(G)), (K, Some(H)), (E, Some(K))];
const T4: Row = (I, Some(E));
const T5: Row = (A, Some(E));

pub(super) const CASE: Case = Case {
    id: "9.2.1.1.1a",
    title: "Attach Procedure / Success / Last visited TAI, TAI list and equivalent PLMN list handling",
    purposes: &[
        Purpose::new(
            1,
            "18",
            "TS 24.301 §5.5.1.2.2",
            "After a restart the UE attaches with its GUTI and last visited TAI",
        ),
        Purpose::new(
            2,
            "18",
            "TS 24.301 §5.5.1.2.2",
            "That request is integrity-protected with the stored context",
        ),
        Purpose::new(3, "26", "TS 24.301 §5.5.1.2.4", "The UE moves within its TAI list without an update"),
        Purpose::new(
            4,
            "31",
            "TS 24.301 §5.5.1.2.4",
            "The UE updates on leaving the list, which replaced the old one",
        ),
        Purpose::new(5, "29", "TS 24.301 §5.3.3", "A new list of equivalent PLMNs replaces the old one"),
    ],
    requires: &[],
    attach: AttachMode::Any,
    cells: &[CELL_A, CELL_I, CELL_B, CELL_C, CELL_G, CELL_H, CELL_K, CELL_E],
    air_time: secs(533),
    guard: secs(1000),
    deviations: &[
        "Step 29 also pages on cell I, where no answer may come, as in TS 36.523-3.",
        "Step 31 expects the GUTI of step 19, as its message table does, and not that of step 8.",
    ],
    run: &run,
};

fn run(t: &mut Test) -> Outcome {
    let plmn = preamble::switched_off(t, A)?.plmn;
    let guti_of_step_8 = Guti { plmn, mmegi: 1, mmec: 1, m_tmsi: 0xc000_0008 };
    let guti_of_step_19 = Guti { plmn, mmegi: 64000, mmec: 127, m_tmsi: 0xc000_0019 };

    t.step("1").switch_on()?;
    let request = attach::expect_request(t.step("2-7C"))?;
    attach::secure_nas(t, &request)?;
    attach::secure_rrc(t)?;
    let accept = first_accept(attach::default_accept(t)?, guti_of_step_8);
    attach::send_accept(t.step("8"), accept)?;
    attach::expect_complete(t.step("9-11Ab1"))?;
    attach::release(t)?;
    apply(t.step("12"), T1)?;
    t.step("13").on(I).silent_for(secs(70))?;
    t.step("14").switch_off()?;
    let way = t.way_to_switch_off();
    if way == Action::RemoveUsim {
        t.deviate("Removing the USIM deletes the equivalent PLMNs, so steps 28 and 29 cannot show that step 19 did.");
    }
    if way != Action::PowerOff {
        let request = detach::expect_request(t.step("15"), guti_of_step_8)?;
        detach::answer(t, &request)?;
        t.release()?;
    }
    apply(t.step("16"), T2)?;
    t.step("17").on(B).switch_on()?;
    let request = attach::expect_request(t.check("18", Tp(1)))?;
    t.field("Old GUTI or IMSI", &request.identity, &guti_of_step_8.into())?;
    t.field("Last visited registered TAI", request.last_visited_tai, Some(CELL_I.tai()))?;
    if way == Action::SwitchOff || !request.ksi.is_no_key() {
        attach::check_stored_context(t.check("18", Tp(2)), &request)?;
    } else {
        t.deviate("The UE lost its power or its USIM while registered, and so its key (TS 24.301 §4.4.2.1). It is authenticated anew.");
        security::establish(t.step("18A"), SecurityHeader::Plain)?;
    }
    attach::transfer_esm_information(t.step("18a1-18a2"))?;
    security::start_in_rrc(t.step("19"))?;
    let accept = second_accept(attach::default_accept(t)?, guti_of_step_19);
    attach::send_accept(t, accept)?;
    attach::expect_complete(t.step("20-22b1"))?;
    attach::release(t)?;
    t.step("23").silent_for(secs(5))?;
    for row @ (strongest, _) in T3 {
        apply(t.step("24"), row)?;
        t.check("25", Tp(3)).on(strongest).silent_for(secs(70))?;
        service::answers_paging(t.check("26", Tp(3)), guti_of_step_19)?;
    }
    apply(t.step("27"), T4)?;
    let shows_tp_5 = way != Action::RemoveUsim;
    (if shows_tp_5 { t.check("28", Tp(5)) } else { t.step("28") }).on(I).silent_for(secs(70))?;
    (if shows_tp_5 { t.check("29", Tp(5)) } else { t.step("29") })
        .ignores_paging(guti_of_step_19.s_tmsi(), CnDomain::Ps)?;
    service::answers_paging(t.on(E), guti_of_step_19)?;
    apply(t.step("30"), T5)?;
    let request = update::expect_request(t.check("31", Tp(4)).on(A), guti_of_step_19)?;
    t.field("Last visited registered TAI", request.last_visited_tai, Some(CELL_E.tai()))?;
    update::accept(t.step("32"), &request)?;
    t.step("33").expect::<TrackingAreaUpdateComplete>()?;

    postamble::awaiting_release(t)
}

fn apply(t: &mut Test, (strong, weak): Row) -> Outcome {
    let level = |name| match name {
        _ if name == strong => Level::dbm(-85.0),
        _ if Some(name) == weak => Level::dbm(-97.0),
        _ => Level::OFF,
    };
    t.set_levels(&CASE.cells.iter().map(|cell| (cell.name, level(cell.name))).collect::<Vec<_>>())
}

/// Table 9.2.1.1.1a.3.3-1.
fn first_accept(default: AttachAccept, guti: Guti) -> AttachAccept {
    AttachAccept {
        tai_list: TaiList(vec![PartialTaiList::Tais(vec![
            CELL_I.tai(),
            Tai { plmn: guti.plmn, tac: CELL_A.tac },
        ])]),
        guti: Some(guti),
        equivalent_plmns: Some(vec![CELL_I.plmn]),
        ..default
    }
}

/// Table 9.2.1.1.1a.3.3-3.
fn second_accept(default: AttachAccept, guti: Guti) -> AttachAccept {
    AttachAccept {
        tai_list: TaiList(vec![
            PartialTaiList::Tais(vec![
                CELL_E.tai(),
                Tai { plmn: Plmn::new("005", "002"), tac: 3 },
                CELL_K.tai(),
            ]),
            PartialTaiList::ConsecutiveTacs { first: CELL_G.tai(), count: 10 },
            PartialTaiList::Tacs { plmn: guti.plmn, tacs: vec![0x0001, 0x0005, 0x0027] },
        ]),
        guti: Some(guti),
        equivalent_plmns: Some(vec![CELL_E.plmn, Plmn::new("004", "03"), CELL_G.plmn, CELL_K.plmn]),
        ..default
    }
}
