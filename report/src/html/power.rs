//! The plot of each cell's level over air time.

use askama::Template;
use cellbench_config::CellName;
use cellbench_engine::CaseResult;
use cellbench_types::Rat;

use super::class;
use crate::trace::{Trace, What};

/// The plotting area, in the units of the template's `viewBox`.
const LEFT: f64 = 36.0;
const RIGHT: f64 = 432.0;
const TOP: f64 = 18.0;
const LOWEST: f64 = 104.0;
const OFF: f64 = 126.0;
/// Between the lines of cells that have the same level.
const SPREAD: f64 = 2.0;
/// Between the labels of two levels.
const LABEL_HEIGHT: f64 = 10.0;
const MOST_TIME_TICKS: f64 = 7.0;
/// How much of the preamble is shown at most, as a part of the rest.
const LEAD_IN: f64 = 0.2;

#[derive(Template)]
#[template(path = "power.html")]
pub(super) struct PowerPlot {
    unit: &'static str,
    /// A cell's name and its SVG path.
    curves: Vec<(String, String)>,
    /// Each a position and a label.
    levels: Vec<(f64, String)>,
    times: Vec<(f64, String)>,
    preamble_width: f64,
    /// The style of the line at which a case that did not pass stopped.
    stop: Option<&'static str>,
}

struct Axes {
    start_s: f64,
    end_s: f64,
    highest: f64,
    lowest: f64,
}

impl PowerPlot {
    pub(super) fn new(trace: &Trace, result: &CaseResult) -> Option<Self> {
        let cells = trace.cells();
        let mut used: Vec<f64> =
            cells.iter().flat_map(|cell| changes(trace, cell)).filter_map(|(_, dbm)| dbm).collect();
        used.sort_by(|a, b| b.total_cmp(a));
        let highest = *used.first()?;
        let end_s = trace.recovery_s().unwrap_or(result.air_s).max(0.001);
        let body_s = result.steps.iter().find(|step| step.step != "preamble").map(|step| step.at_s);
        let start_s = body_s.map_or(0.0, |body_s| (body_s - LEAD_IN * (end_s - body_s).max(0.1)).max(0.0));
        let axes = Axes { start_s, end_s, highest, lowest: used.last()?.min(highest - 30.0) };

        let curve = |(index, cell): (usize, &&str)| {
            let shift = SPREAD * (index as f64 - (cells.len() - 1) as f64 / 2.0);
            let y = |dbm| tenths(axes.y(dbm) + shift);
            let (earlier, shown): (Vec<_>, Vec<_>) = changes(trace, cell)
                .filter(|&(at_s, _)| at_s <= end_s)
                .partition(|&(at_s, _)| at_s <= start_s);
            let first = y(earlier.last().and_then(|&(_, dbm)| dbm));
            let corners: String =
                shown.iter().map(|&(at_s, dbm)| format!("H{}V{}", axes.x(at_s), y(dbm))).collect();
            ((*cell).to_owned(), format!("M{LEFT} {first}{corners}H{RIGHT}"))
        };
        let mut levels: Vec<(f64, String)> = used
            .iter()
            .map(|&dbm| (tenths(axes.y(Some(dbm))), format!("{}", tenths(dbm)).replace('-', "−")))
            .collect();
        levels.dedup_by(|lower, upper| lower.0 - upper.0 < LABEL_HEIGHT);
        levels.push((OFF, "off".into()));
        Some(Self {
            unit: unit(&cells),
            curves: cells.iter().enumerate().map(curve).collect(),
            levels,
            times: axes.time_ticks(),
            preamble_width: tenths(axes.x(body_s.unwrap_or(end_s)) - LEFT),
            stop: result.step.as_ref().map(|_| class(&result.verdict)),
        })
    }
}

impl Axes {
    fn x(&self, at_s: f64) -> f64 {
        tenths(LEFT + (RIGHT - LEFT) * ((at_s - self.start_s) / (self.end_s - self.start_s)).min(1.0))
    }

    fn y(&self, dbm: Option<f64>) -> f64 {
        dbm.map_or(OFF, |dbm| TOP + (LOWEST - TOP) * (self.highest - dbm) / (self.highest - self.lowest))
    }

    /// At 1, 2 or 5 times a power of ten.
    fn time_ticks(&self) -> Vec<(f64, String)> {
        let least = (self.end_s - self.start_s) / MOST_TIME_TICKS;
        let decade = 10f64.powf(least.log10().floor());
        let step =
            [1.0, 2.0, 5.0].into_iter().find(|factor| factor * decade >= least).unwrap_or(10.0) * decade;
        let first = (self.start_s / step).ceil();
        let ticks = (0..=MOST_TIME_TICKS as u8)
            .map(|n| (first + f64::from(n)) * step)
            .filter(|&at_s| at_s <= self.end_s);
        ticks.map(|at_s| (self.x(at_s), format!("{} s", (at_s * 1e4).round() / 1e4))).collect()
    }
}

fn unit(cells: &[&str]) -> &'static str {
    let is_umts = |cell: &&str| cell.parse::<CellName>().is_ok_and(|cell| cell.rat() == Rat::Umts);
    match (cells.iter().all(is_umts), cells.iter().any(is_umts)) {
        (true, _) => "CPICH_Ec in dBm",
        (_, true) => "dBm per 15 kHz; U cells: CPICH_Ec",
        _ => "dBm per 15 kHz",
    }
}

fn changes<'a>(trace: &'a Trace, cell: &'a str) -> impl Iterator<Item = (f64, Option<f64>)> + 'a {
    trace.events.iter().filter(move |event| event.cell.as_deref() == Some(cell)).filter_map(|event| {
        match event.what {
            What::Level { dbm } => Some((event.at_s, dbm.map(f64::from))),
            _ => None,
        }
    })
}

fn tenths(value: f64) -> f64 {
    (value * 10.0).round() / 10.0
}
