//! The handle through which a case acts: its steps, its clock, and the cells.

mod expect;
mod passes;
mod radio;
mod send;
mod silence;
mod user;

use std::ops::RangeInclusive;
use std::time::Duration;

use cellbench_config::{CellName, CellSpec, Level, Pics};
use cellbench_network::{Counters, Entry, Mme, Network, Pace, Sgsn};
use cellbench_types::{AirTime, Imsi, Rat};

use crate::steps::{POSTAMBLE, Steps};
use crate::stop::Cause;
use crate::{AttachMode, Case, Mismatch, Observer, Outcome, Progress, Rig, Stop, Tp, Window};

pub use expect::Seen;

/// A table of parallel behaviour: what to do when the UE connects on that cell.
type Parallel = (CellName, fn(&mut Test) -> Outcome);

pub struct Test<'a> {
    rig: &'a mut Rig,
    case: &'a Case,
    observe: &'a mut Observer<'a>,
    start: AirTime,
    /// The air time from which the guard timer counts.
    guard_start: Duration,
    steps: Steps,
    deviations: Vec<String>,
    cell: CellName,
    /// The name of the message that `field` refers to.
    last_message: &'static str,
    /// Why the UE may have missed what it should be reacting to. It turns a FAIL into INCONC until the UE is heard again.
    doubt: Option<&'static str>,
    at_case_start: Counters,
    at_step_start: Counters,
    parallel: Option<Parallel>,
    parallel_runs: u32,
    recovery: Option<passes::Recovery>,
    actions: user::Actions,
    radio: radio::Radio,
}

impl<'a> Test<'a> {
    pub(crate) fn new(
        rig: &'a mut Rig,
        case: &'a Case,
        deviations: Vec<String>,
        observe: &'a mut Observer<'a>,
    ) -> Self {
        let (start, counters) = (rig.network.now(), rig.network.counters());
        Self {
            rig,
            case,
            observe,
            start,
            guard_start: Duration::ZERO,
            steps: Steps::new(),
            deviations,
            cell: case.cells.first().map_or(CellName::A, |cell| cell.name),
            last_message: "",
            doubt: None,
            at_case_start: counters,
            at_step_start: counters,
            parallel: None,
            parallel_runs: 0,
            recovery: None,
            actions: user::Actions::default(),
            radio: radio::Radio::new(start),
        }
    }

    pub(crate) fn finish(self) -> (Steps, Vec<String>) {
        (self.steps, self.deviations)
    }

    /// Begins a step of the table. The first one ends the preamble.
    pub fn step(&mut self, number: &str) -> &mut Self {
        self.begin(number, None)
    }

    /// Begins a step that checks a test purpose.
    pub fn check(&mut self, number: &str, purpose: Tp) -> &mut Self {
        self.begin(number, Some(purpose))
    }

    /// Ends the test body.
    pub fn postamble(&mut self) -> &mut Self {
        self.begin(POSTAMBLE, None)
    }

    pub fn in_body(&self) -> bool {
        self.steps.in_body()
    }

    /// "The following messages are to be observed on" this cell. At first it is the case's first cell.
    pub fn on(&mut self, cell: CellName) -> &mut Self {
        self.cell = cell;
        self
    }

    /// The cell that is observed.
    pub fn cell(&self) -> Outcome<CellSpec> {
        self.cell_named(self.cell)
    }

    /// As it is on the air. Its PLMN may differ from that in the case's table, to suit the USIM.
    pub fn cell_named(&self, name: CellName) -> Outcome<CellSpec> {
        Ok(self.rig.network.cell(name)?)
    }

    /// Applies a row of a power table, in one subframe. Cells that it leaves out keep their level. Traffic of the UE's
    /// own is first let come to its end.
    pub fn set_levels(&mut self, levels: &[(CellName, Level)]) -> Outcome {
        if self.in_body() {
            let pace = self.pace();
            self.pause_until(pace.connection + pace.inactivity + pace.delivery, |network| {
                !network.has_unattended_access()
            })?;
        }
        Ok(self.network().set_levels(levels)?)
    }

    /// How long things may take on the observed cell.
    pub fn pace(&self) -> Pace {
        self.rig.network.pace(self.cell)
    }

    pub fn is_nb_iot(&self) -> bool {
        self.cell.rat() == Rat::NbIot
    }

    pub fn pics(&self) -> Pics {
        self.rig.pics
    }

    /// Whether the UE is to make combined attaches in this case.
    pub fn is_combined(&self) -> bool {
        self.case.attach == AttachMode::Combined || !self.pics().attach
    }

    pub fn network(&mut self) -> &mut Network {
        &mut self.rig.network
    }

    pub fn mme(&mut self) -> &mut Mme {
        self.rig.network.mme()
    }

    pub fn sgsn(&mut self) -> &mut Sgsn {
        self.rig.network.sgsn()
    }

    pub fn imsi(&mut self) -> Imsi {
        self.rig.network.hss().imsi()
    }

    /// Lists, once, a departure from the published text in the result.
    pub fn deviate(&mut self, text: &str) {
        if !self.deviations.iter().any(|listed| listed == text) {
            self.deviations.push(text.into());
        }
    }

    /// Since the case began.
    pub fn air_time(&self) -> Duration {
        self.now() - self.start
    }

    /// Lets time pass. What the UE sends meanwhile is kept for the next step.
    pub fn pause(&mut self, span: Duration) -> Outcome {
        self.pause_until(span, |_| false).map(drop)
    }

    /// As `pause`, but ends as soon as the condition holds, and says whether it does.
    pub fn pause_until(&mut self, limit: Duration, condition: impl Fn(&Network) -> bool) -> Outcome<bool> {
        let end = self.now() + limit;
        while !condition(&self.rig.network) {
            if self.now() >= end {
                return Ok(false);
            }
            self.tick("the step to end")?;
        }
        Ok(true)
    }

    /// Runs part of a preamble. If the UE does something else, that is returned inside `Ok`, and the case can go on.
    pub fn attempt<T>(&mut self, part: impl FnOnce(&mut Self) -> Outcome<T>) -> Outcome<Result<T, Stop>> {
        match part(self) {
            Err(stop) if matches!(*stop.0, Cause::Guard(_) | Cause::Error(_)) || self.has_guard_expired() => {
                Err(stop)
            }
            Err(stop) => {
                self.network().note(format!("given up: {stop}"));
                Ok(Err(stop))
            }
            done => Ok(done),
        }
    }

    fn begin(&mut self, number: &str, purpose: Option<Tp>) -> &mut Self {
        if self.steps.current().step != number {
            self.network().log(Entry::Step(number.into()));
            self.at_step_start = self.rig.network.counters();
        }
        self.steps.begin(number, purpose, self.air_time().as_secs_f64());
        self
    }

    /// Puts on record the time that the current step gives the UE, counted from `since` of the case's air time.
    fn open_window(&mut self, awaited: Option<&str>, since: Duration, span: RangeInclusive<Duration>) {
        *self.steps.window() = Some(Window {
            awaited: awaited.map(String::from),
            since_s: since.as_secs_f64(),
            earliest_s: span.start().as_secs_f64(),
            latest_s: span.end().as_secs_f64(),
            measured_s: None,
        });
    }

    /// Enters the arrival of the next message in the current step's window.
    fn measure_window(&mut self) {
        let arrival = self.rig.network.peek().map(|received| (received.at - self.start).as_secs_f64());
        if let Some(window) = self.steps.window() {
            window.measured_s = arrival.map(|arrival| ((arrival - window.since_s) * 1000.0).round() / 1000.0);
        }
    }

    fn now(&self) -> AirTime {
        self.rig.network.now()
    }

    fn has_guard_expired(&self) -> bool {
        self.air_time() - self.guard_start >= self.case.guard.saturating_add(self.time_spent_on_device())
    }

    /// Lets one subframe pass, while waiting for `awaited`.
    fn tick(&mut self, awaited: &str) -> Outcome {
        if self.has_guard_expired() {
            let silence =
                self.silence(&format!("before the guard timer of {} s ran out", self.case.guard.as_secs()));
            return Err(self.unless_in_doubt(Cause::Guard(Mismatch::of_message(awaited, silence))));
        }
        self.pass_subframe()?;
        self.check_radio()
    }

    fn pass_subframe(&mut self) -> Outcome {
        self.advance_radio()?;
        self.poll_device()?;
        let air_time = self.air_time();
        if air_time.as_millis().is_multiple_of(100) {
            let step = self.steps.current();
            let end =
                step.window.as_ref().map(|window| Duration::from_secs_f64(window.since_s + window.latest_s));
            let time_left = end.and_then(|end| end.checked_sub(air_time));
            (self.observe)(Progress { step: &step.step, air_time, time_left }).map_err(Cause::Error)?;
        }
        Ok(())
    }

    /// Describes having received nothing.
    fn silence(&self, when: &str) -> String {
        match self.rig.network.counters().ignored - self.at_step_start.ignored {
            0 => format!("nothing {when}"),
            ignored => {
                format!("nothing {when}, but for {ignored} unknown or undecodable message(s) in the log")
            }
        }
    }

    /// The UE is not blamed for what it does or omits if the radio link, or another UE, could be the cause.
    fn unless_in_doubt(&self, cause: Cause) -> Stop {
        let counters = self.rig.network.counters();
        let lost =
            (counters.unacknowledged > self.at_step_start.unacknowledged).then_some("the radio link failed");
        let is_silence = matches!(cause, Cause::Guard(_));
        let stranger = (is_silence && self.has_met_stranger())
            .then_some("a UE that did not identify itself was turned away");
        let stop = Stop::from(cause);
        match self.doubt.or(lost).or(stranger) {
            Some(doubt) => Stop::inconclusive(format!("{stop}; but {doubt}")),
            None => stop,
        }
    }

    fn has_met_stranger(&self) -> bool {
        self.rig.network.counters().strangers > self.at_case_start.strangers
    }
}

impl Mismatch {
    fn of_message(expected: &str, received: String) -> Self {
        Self { message: None, field: None, expected: expected.into(), received }
    }
}
