//! The radio faults that `[inject]` asks for.

use std::iter;
use std::time::Duration;

use cellbench_config::{InjectConfig, InjectedKind, PlannedFault};
use cellbench_radio::{Fault, FaultKind};
use cellbench_types::AirTime;
use fastrand::Rng;

pub(super) const DEVIATION: &str = "Faults of the radio or the serial port were injected.";

const GLITCHES: [FaultKind; 4] =
    [FaultKind::Late, FaultKind::Lost, FaultKind::ClippedDownlink, FaultKind::ClippedUplink];
const OUTAGES: [&[FaultKind]; 3] =
    [&[FaultKind::Late], &[FaultKind::Lost], &[FaultKind::Late, FaultKind::Lost]];

/// In the order in which they begin.
pub(super) fn plan(config: &InjectConfig, seed: u64) -> impl Iterator<Item = Fault> + use<> {
    let mut planned: Vec<Fault> = config.faults.iter().map(planned).collect();
    planned.sort_by_key(|fault| fault.subframes.start);
    let (mut planned, mut random) = (planned.into_iter().peekable(), random(config, seed).peekable());
    iter::from_fn(move || {
        let next_random = random.peek().map(|fault| fault.subframes.start);
        planned
            .next_if(|fault| next_random.is_none_or(|at| fault.subframes.start <= at))
            .or_else(|| random.next())
    })
}

fn planned(fault: &PlannedFault) -> Fault {
    let kind = match fault.kind {
        InjectedKind::Late => FaultKind::Late,
        InjectedKind::Lost => FaultKind::Lost,
        InjectedKind::ClippedDownlink => FaultKind::ClippedDownlink,
        InjectedKind::ClippedUplink => FaultKind::ClippedUplink,
    };
    lasting(kind, fault.at_ms.into(), fault.for_ms.into())
}

/// A Poisson process. The lengths of outages are uniform on a logarithmic scale.
fn random(config: &InjectConfig, seed: u64) -> impl Iterator<Item = Fault> + use<> {
    let InjectConfig { glitches_per_minute, outages_per_minute, longest_outage_ms, .. } = *config;
    let per_minute = glitches_per_minute + outages_per_minute;
    let (mut rng, mut at_ms) = (Rng::with_seed(seed), 0.0);
    let next = move || {
        at_ms -= 60_000.0 / per_minute * (1.0 - rng.f64()).ln();
        let (kinds, ms) = match rng.f64() * per_minute < outages_per_minute {
            true => {
                (OUTAGES[rng.usize(..OUTAGES.len())], f64::from(longest_outage_ms).powf(rng.f64()) as u64)
            }
            false => (&GLITCHES[rng.usize(..GLITCHES.len())..][..1], rng.u64(1..=3)),
        };
        kinds.iter().map(move |&kind| lasting(kind, at_ms as u64, ms))
    };
    iter::repeat_with(next).take_while(move |_| per_minute > 0.0).flatten()
}

fn lasting(kind: FaultKind, at_ms: u64, ms: u64) -> Fault {
    let start = AirTime::from_millis(at_ms);
    Fault { kind, subframes: start..start + Duration::from_millis(ms) }
}
