//! A network and a device, and running one case on them.

use std::any::Any;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::time::{Duration, Instant};

use cellbench_config::{CarrierPlan, Pics};
use cellbench_dut::Device;
use cellbench_network::Network;
use cellbench_network::enb::Irregularities;
use cellbench_types::Rat;

use crate::stop::Cause;
use crate::{Case, CaseResult, Outcome, Test, Verdict};

/// Where a running case is.
#[derive(Clone, Copy, Debug)]
pub struct Progress<'a> {
    pub step: &'a str,
    pub air_time: Duration,
    /// Of the step's window, if it has one.
    pub time_left: Option<Duration>,
}

/// Is called ten times a second of air time, and can end the case with `ERROR` by returning a reason.
pub type Observer<'a> = dyn FnMut(Progress) -> Result<(), String> + 'a;

pub struct Rig {
    pub network: Network,
    pub device: Box<dyn Device>,
    pub pics: Pics,
    /// Where this bench departs from TS 36.508 in every case.
    pub deviations: Vec<String>,
}

const NO_IMS: &str = "The network announces neither IMS voice nor a P-CSCF, as nothing answers SIP.";
const PACKED: &str = "The carriers are adjacent channels in one stream, closer than TS 36.508 places them, \
    and their cells' timing offsets are whole subframes.";
const ONE_CARRIER: &str = "All cells are on one carrier, each with its own PRACH root sequence.";
const LEAK: &str = "A UE that did not identify itself as the device under test connected, and was released. \
    The shielding leaks, or [usim] imsi is not the device's.";

impl Rig {
    /// Why the device's PICS or this bench rules the case out, if either does.
    pub fn exclusion(&self, case: &Case) -> Option<String> {
        case.exclusion(&self.pics, &*self.device).or_else(|| self.carrier_plan(case).err())
    }

    /// Runs a case that is not excluded. `run` is the case's own function, or a closure in its place.
    pub fn run(
        &mut self,
        case: &Case,
        run: &dyn Fn(&mut Test) -> Outcome,
        observe: &mut Observer,
    ) -> CaseResult {
        let plan = match self.carrier_plan(case) {
            Ok(plan) => plan,
            Err(reason) => return CaseResult::not_run(case, Verdict::NotApplicable, reason),
        };
        let (wall, strangers) = (Instant::now(), self.network.counters().strangers);
        let irregularities = self.network.air().irregularities();
        let (cells, deviations) = (case.cells_for(&self.pics), self.standing_deviations(case, &plan));
        let mut test = Test::new(self, case, deviations, observe);
        let outcome = catch_unwind(AssertUnwindSafe(|| {
            test.catch_up()?;
            test.network().set_cells(&cells, &plan)?;
            let outcome = run(&mut test);
            let outcome = test.confirm_radio(outcome);
            test.confirm_actions(outcome)
        }));
        let outcome = outcome.unwrap_or_else(|panic| Err(Cause::Error(bug_report(&*panic)).into()));
        let recovery = catch_unwind(AssertUnwindSafe(|| test.recover(&outcome)));
        let (stop, unrecovered) = (outcome.err(), recovery.unwrap_or_else(|panic| Some(bug_report(&*panic))));

        let (air_time, radio) = (test.air_time(), test.count_radio());
        let (mut steps, deviations) = test.finish();
        let verdict = stop.as_ref().map_or(Verdict::Pass, |stop| stop.verdict(steps.in_body()));
        steps.conclude(verdict);
        let purpose = case.purposes.iter().find(|purpose| Some(purpose.number.0) == steps.current().purpose);
        let clause =
            purpose.map_or_else(|| format!("{} §{}", case.spec(), case.id), |purpose| purpose.clause.into());
        let reason = stop.as_ref().map(ToString::to_string);
        // Without a test purpose there is nothing to give a verdict on.
        if !case.purposes.is_empty() {
            self.network.note(format!(
                "verdict {verdict}{}",
                reason.as_ref().map_or(String::new(), |why| format!(": {why}"))
            ));
        }
        CaseResult {
            id: case.id.into(),
            title: case.title.into(),
            verdict,
            step: stop.is_some().then(|| steps.current().step.clone()),
            pass: stop.as_ref().and(steps.current().pass.clone()),
            reason,
            mismatch: stop.and_then(|stop| stop.mismatch().cloned()),
            clause: (verdict == Verdict::Fail).then_some(clause),
            purposes: case
                .purposes
                .iter()
                .map(|purpose| (purpose.number.0, steps.result_of(purpose)))
                .collect(),
            steps: steps.into_results(),
            deviations,
            warnings: unrecovered.into_iter().chain(self.warnings(strangers, irregularities)).collect(),
            air_s: air_time.as_secs_f64(),
            wall_s: wall.elapsed().as_millis() as f64 / 1000.0,
            capture: None,
            radio,
        }
    }

    fn carrier_plan(&self, case: &Case) -> Result<CarrierPlan, String> {
        case.carrier_plan(self.network.config(), &self.pics)
    }

    /// For what has happened since the counts were these.
    fn warnings(&mut self, strangers: u32, before: Irregularities) -> Vec<String> {
        let leak = (self.network.counters().strangers > strangers).then(|| LEAK.into());
        let after = self.network.air().irregularities();
        let irregular = [
            (
                after.full_length_pusch - before.full_length_pusch,
                "PUSCH in the sounding symbol (TS 36.213 §8.2)",
            ),
            (
                after.full_length_pucch - before.full_length_pucch,
                "PUCCH in the sounding symbol (TS 36.213 §8.2)",
            ),
            (
                after.unhopped_pucch - before.unhopped_pucch,
                "PUCCH without group hopping (TS 36.211 §5.5.1.3)",
            ),
        ];
        let irregular = irregular.into_iter().filter(|&(count, _)| count > 0).map(|(count, what)| {
            format!("The UE sent {what} in {count} subframe(s). The bench put up with it; a network may not.")
        });
        leak.into_iter().chain(irregular).chain(self.network.air().warnings()).collect()
    }

    fn standing_deviations(&self, case: &Case, plan: &CarrierPlan) -> Vec<String> {
        let has_several_frequencies =
            case.cells_for(&self.pics).iter().any(|cell| cell.frequency != cellbench_config::Frequency::F1);
        let carriers = match plan.is_packed() {
            true => Some(PACKED),
            false => has_several_frequencies.then_some(ONE_CARRIER),
        };
        let has_eps = case.cells.iter().any(|cell| cell.name.rat() != Rat::Umts);
        let fixed =
            has_eps.then_some(NO_IMS).into_iter().chain(carriers).chain(case.deviations.iter().copied());
        self.deviations.iter().cloned().chain(fixed.map(String::from)).collect()
    }
}

fn bug_report(panic: &(dyn Any + Send)) -> String {
    let text =
        panic.downcast_ref::<String>().map(String::as_str).or_else(|| panic.downcast_ref::<&str>().copied());
    format!("a bug in the bench: {}", text.unwrap_or("it panicked"))
}
