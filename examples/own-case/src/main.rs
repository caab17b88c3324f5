//! cellbench with two more cases: `cargo run --release -p own-case -- run 'lab.*'`.

use std::process::ExitCode;
use std::time::Duration;

use cellbench::lab::{Case, Cell, Outcome, Test};

/// TS 24.301 §8.2.18, asking for the IMEI.
const IDENTITY_REQUEST: [u8; 3] = [0x07, 0x55, 0x02];
const T3470: Duration = Duration::from_secs(6);

const SERVING: Option<f32> = Some(-85.0);
const NEIGHBOUR: Option<f32> = Some(-91.0);
const WEAK: Option<f32> = Some(-97.0);
const NON_SUITABLE: Option<f32> = Some(-115.0);

fn main() -> ExitCode {
    cellbench::main([
        Case::new("lab.imei", "The IMEI is given under protection only", imei)
            .purpose("3", "TS 24.301 §4.4.4.2", "The UE ignores an unprotected request for its IMEI")
            .purpose("5", "TS 24.301 §5.4.4.3", "It answers a protected one"),
        Case::new("lab.mobility", "Reselection and handover", mobility)
            .cells(&[Cell::A, Cell::B])
            .purpose("2", "TS 36.304 §5.2.4", "An idle UE leaves a cell that has become unsuitable")
            .purpose("5", "TS 36.331 §5.3.5.4", "A connected UE follows a handover"),
    ])
}

fn imei(t: &mut Test) -> Outcome {
    t.start_idle(Cell::A)?;

    t.step("1").connect()?;
    t.step("2").send_unprotected(&IDENTITY_REQUEST)?;
    t.check("3", 1).silent_for(T3470)?;
    t.step("4").send(&IDENTITY_REQUEST)?;
    let response = t.check("5", 2).expect("IDENTITY RESPONSE", T3470)?;
    t.require(&response, "imsi", None)?;
    if response.field("imei").is_none() {
        return Err(t.fail(&response, "imei", "an IMEI", "none"));
    }

    t.finish()
}

fn mobility(t: &mut Test) -> Outcome {
    t.start_idle(Cell::A)?;

    move_to(t.step("1"), Cell::B, Cell::A)?;
    t.check("2", 1).connect()?;
    t.release()?;
    move_to(t.step("3"), Cell::A, Cell::B)?;
    t.set_levels(&[(Cell::A, SERVING)])?;
    t.connect()?;
    t.step("4").set_levels(&[(Cell::A, NEIGHBOUR), (Cell::B, SERVING)])?;
    t.check("5", 2).hand_over(Cell::B)?;
    t.step("6").grant_requests_for(Duration::from_secs(3))?;

    t.finish()
}

/// The cells are in different tracking areas, so the UE may update. The new cell is a weak one, because
/// srsUE counts a strong neighbour's control channels into the old cell's RSRP, and then finds that suitable.
fn move_to(t: &mut Test, to: Cell, from: Cell) -> Outcome {
    t.on(to).set_levels(&[(to, WEAK), (from, NON_SUITABLE)])?;
    t.grant_requests_for(Duration::from_secs(15))
}
