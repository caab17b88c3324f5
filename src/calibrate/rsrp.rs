//! The transmitter's power, from what the device says that it receives.

use std::cell::RefCell;
use std::time::Duration;

use cellbench_config::{CellName, CellSpec, Level};
use cellbench_dut::{Action, rsrp_index};
use cellbench_engine::{Case, Outcome, Test};
use cellbench_types::Dbm;

use super::player::Interruption;
use crate::error::Error;
use crate::setup::{Setup, Unit, frequencies};

const LEVEL: Dbm = Dbm(-85.0);
const READINGS: usize = 5;
const INTERVAL: Duration = Duration::from_secs(1);
/// A modem that scans every band may take minutes to find the cell.
const GUARD: Duration = Duration::from_secs(300);

/// Returns the frequency in Hz, and the full scale there at the radio's connector.
pub(super) fn measure(setup: &Setup, unit: &Unit) -> Result<(u64, Dbm), Error> {
    let case = Case::unjudged(
        "calibrate",
        const { &[CellSpec::new(CellName::A)] },
        INTERVAL * READINGS as u32,
        GUARD,
    );
    let (interruption, readings) = (Interruption::watch()?, RefCell::new(Vec::new()));
    let mut session = setup.open(&[&case], tempfile::tempdir()?.path())?;
    let result = session.rig.run(&case, &|t| collect(t, &mut readings.borrow_mut()), &mut |_| {
        interruption.check().map_err(|error| error.to_string())
    });
    let mut readings = readings.into_inner();
    if readings.len() < READINGS {
        let why = result.reason.unwrap_or_default();
        return Err(Error::Bench(format!("the device gave no RSRP to AT+CESQ: {why}")));
    }
    readings.sort_by(|a, b| a.0.total_cmp(&b.0));
    let (hz, _) = frequencies(setup.network().centre())?;
    Ok((hz, unit.full_scale(hz).0 + (readings[READINGS / 2] - LEVEL)))
}

fn collect(t: &mut Test, readings: &mut Vec<Dbm>) -> Outcome {
    t.on(CellName::A).set_levels(&[(CellName::A, Level(Some(LEVEL)))])?;
    if t.can(Action::PowerOn) {
        t.user(Action::PowerOn)?;
    }
    t.user(Action::SwitchOn)?;
    while readings.len() < READINGS {
        t.pause(INTERVAL)?;
        readings.extend(t.query("AT+CESQ")?.iter().find_map(|line| rsrp(line)));
    }
    Ok(())
}

/// An open-ended index is no measurement.
fn rsrp(line: &str) -> Option<Dbm> {
    rsrp_index(line).filter(|index| (1..97).contains(index)).map(|index| Dbm(f32::from(index) - 140.5))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_index_stands_for_the_middle_of_its_step() {
        assert_eq!(rsrp("99,99,255,255,20, 56"), Some(Dbm(-84.5)));
        assert_eq!(["99,99,255,255,255,255", "99,99,255,255,0,0", "99,99"].map(rsrp), [None; 3]);
    }
}
