//! What needs the whole simulated box, and levels that change as no case changes them.

use std::time::Duration;

use cellbench_cases::serve_for;
use cellbench_config::CellName::{A, U5};
use cellbench_dut::Action;
use cellbench_engine::{Outcome, Test, Verdict};

use super::*;

/// Lets the UE do what it wants with the LTE cell at this level and the UTRA cell at its best.
fn serve_at(t: &mut Test, lte: Level) -> Outcome {
    t.set_levels(&[(A, lte), (U5, Level::UTRA_SERVING)])?;
    serve_for(t, Duration::from_secs(8))
}

#[test]
fn a_ue_in_a_good_utra_cell_moves_to_lte_above_its_threshold_and_stays_while_that_is_suitable() {
    // 2 dB above q-RxLevMin, and as far below the threshold of SIB19.
    let barely_suitable = Level::dbm(-104.0);
    let body = |t: &mut Test| {
        t.on(U5).user(Action::PowerOn)?;
        t.user(Action::SwitchOn)?;
        serve_at(t, Level::OFF)?;
        assert!(t.sgsn().is_registered(), "no attach in UTRA");
        t.set_levels(&[(A, barely_suitable), (U5, Level::UTRA_SERVING)])?;
        t.silent_for(Duration::from_secs(8))?;
        serve_at(t, Level::dbm(-97.0))?;
        assert!(t.mme().is_registered(), "no reselection to LTE");
        t.set_levels(&[(A, barely_suitable), (U5, Level::UTRA_SERVING)])?;
        t.silent_for(Duration::from_secs(8))?;
        t.set_levels(&[(A, Level::NON_SUITABLE), (U5, Level::UTRA_SERVING)])?;
        t.expect_within::<cellbench_nas::gmm::RoutingAreaUpdateRequest>(Duration::from_secs(8)).map(drop)
    };
    let cells = const { &[CellSpec::new(A), CellSpec::new(U5)] };
    let case = Case::unjudged("reselection", cells, Duration::from_secs(40), Duration::from_secs(60));
    let setup = Setup::new(&BenchArgs::default()).unwrap();
    let mut session = setup.open(&[&case], tempfile::tempdir().unwrap().path()).unwrap();
    let result = session.rig.run(&case, &body, &mut |_| Ok(()));
    assert_eq!(result.verdict, Verdict::Pass, "{:?}", result.reason);
}
