use std::time::Duration;

use cellbench_config::{CellName, CellSpec};
use cellbench_engine::{self as engine, AttachMode, Purpose};

use super::{Outcome, Test};

/// An E-UTRA cell of TS 36.508 Table 6.3.2.2-3.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Cell(pub(super) CellName);

impl Cell {
    /// PLMN 001-01, TAC 1, on f1.
    pub const A: Self = Self(CellName::A);
    /// PLMN 001-01, TAC 2, on f1.
    pub const B: Self = Self(CellName::B);
    /// PLMN 001-01, TAC 3, on f1.
    pub const C: Self = Self(CellName::C);
    /// PLMN 001-02, TAC 1, on f2.
    pub const G: Self = Self(CellName::G);
    /// PLMN 001-02, TAC 2, on f2.
    pub const H: Self = Self(CellName::H);
    /// PLMN 002-101, TAC 1, on f3.
    pub const I: Self = Self(CellName::I);
}

/// A case of a lab's own.
#[derive(Clone, Debug)]
pub struct Case {
    id: &'static str,
    title: &'static str,
    purposes: Vec<Purpose>,
    cells: Vec<Cell>,
    guard: Duration,
    run: fn(&mut Test) -> Outcome,
}

impl Case {
    /// With cell A, a guard timer of 360 s, and no test purpose yet. The id names the case on the command line and its
    /// result folder: letters, digits, `.`, `-` and `_`.
    pub fn new(id: &'static str, title: &'static str, run: fn(&mut Test) -> Outcome) -> Self {
        Self { id, title, purposes: Vec::new(), cells: vec![Cell::A], guard: Duration::from_secs(360), run }
    }

    /// Adds a test purpose. They are numbered from 1. It passes once `last_step`, which must check it, has; a failure
    /// cites `clause`.
    #[must_use]
    pub fn purpose(mut self, last_step: &'static str, clause: &'static str, summary: &'static str) -> Self {
        let number = u8::try_from(self.purposes.len() + 1).unwrap_or(u8::MAX);
        self.purposes.push(Purpose::new(number, last_step, clause, summary));
        self
    }

    /// All the cells that the case uses.
    #[must_use]
    pub fn cells(self, cells: &[Cell]) -> Self {
        Self { cells: cells.to_vec(), ..self }
    }

    /// The air time after which a UE that keeps the case waiting fails.
    #[must_use]
    pub fn guard(self, guard: Duration) -> Self {
        Self { guard, ..self }
    }
}

/// The case as the engine runs it, or what is wrong with it.
pub fn into_engine(case: Case) -> Result<engine::Case, String> {
    let Case { id, title, purposes, cells, guard, run } = case;
    let is_allowed = |c: char| c.is_ascii_alphanumeric() || "._-".contains(c);
    if !id.starts_with(|c: char| c.is_ascii_alphanumeric()) || !id.chars().all(is_allowed) {
        return Err(format!(
            "{id:?} cannot name a case; start with a letter or digit, and use only those, '.', '-' and '_'"
        ));
    }
    let adapted = move |t: &mut engine::Test| run(&mut Test(t)).map_err(|stop| stop.0);
    // Cases live as long as the program.
    Ok(engine::Case {
        id,
        title,
        purposes: purposes.leak(),
        requires: &[],
        attach: AttachMode::Any,
        cells: cells.iter().map(|cell| CellSpec::new(cell.0)).collect::<Vec<_>>().leak(),
        air_time: guard / 10,
        guard,
        deviations: &[],
        run: Box::leak(Box::new(adapted)),
    })
}
