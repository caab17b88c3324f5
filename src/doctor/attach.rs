//! Tries an attach, and tells from how far it got what is likely to be wrong.

use std::cell::Cell;
use std::time::Duration;

use cellbench_config::{Bench, CellName, CellSpec, RadioAccess};
use cellbench_dut::{Findings, rsrp_index};
use cellbench_engine::{Case, CaseResult, Test, Verdict};
use cellbench_network::{Entry, Network, UplinkQuality};
use cellbench_radio::realtime::Load;
use cellbench_types::Rat;

use super::checklist::Checklist;
use super::device::IF_SILENT;
use crate::campaign::Campaign;
use crate::error::Error;
use crate::setup::Setup;

const CELLS: &[CellSpec] = &[CellSpec::new(CellName::A), CellSpec::new(CellName::N50)];
/// For the device's restart and the attach itself, or for an operator.
const TIME_BESIDE_SEARCH: Duration = Duration::from_secs(900);
/// The cyclic prefix. A longer round trip works, but cannot come from cables.
const SHORT_DELAY_US: f32 = 4.7;
/// TS 36.101 §6.5.1 allows a UE 0.1 ppm, about 200 Hz.
const SMALL_FREQUENCY_ERROR_HZ: f32 = 300.0;

/// The last thing that went well.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Stage {
    NoCell,
    NoPreamble,
    Preamble,
    Msg3,
    Rrc,
    Authentication,
    Security,
    Attached,
}

impl Stage {
    /// Each message of the network shows that the step before it held.
    fn reached(network: &Network) -> Self {
        let counters = network.counters();
        let has_sent = |wanted| {
            network.records().any(|record| matches!(record.entry, Entry::Nas { name, .. } if name == wanted))
        };
        let evidence = [
            (Self::Security, has_sent("ATTACH ACCEPT")),
            (Self::Authentication, has_sent("SECURITY MODE COMMAND")),
            (Self::Rrc, has_sent("ATTACH REQUEST") || counters.strangers > 0),
            (Self::Msg3, counters.accesses > 0),
            (Self::Preamble, counters.preambles > 0),
            (Self::NoPreamble, network.records().any(|record| matches!(record.entry, Entry::Level(_)))),
        ];
        evidence.into_iter().find(|&(_, holds)| holds).map_or(Self::NoCell, |(stage, _)| stage)
    }

    fn description(self) -> &'static str {
        match self {
            Self::NoCell => "it was not tried, as the device could not be made ready",
            Self::NoPreamble => "no preamble was heard",
            Self::Preamble => "got as far as the preamble; no Msg3 followed",
            Self::Msg3 => "got as far as Msg3; the RRC connection was not completed",
            Self::Rrc => "got as far as the RRC connection; authentication did not succeed",
            Self::Authentication => "got as far as authentication; security did not start",
            Self::Security => "got as far as security; the attach was not completed",
            Self::Attached => "the device attached",
        }
    }

    fn advice(self) -> &'static [&'static str] {
        match self {
            Self::NoCell => &["Choose or change the modem's profile: see docs/modems.md."],
            Self::NoPreamble => &[
                "Check that the device has the band under [network]. With lock under [device] it searches no other.",
                "Check the cables, and that attenuators and losses are as the bench file says.",
                "Some devices find no cell that is 1 ppm off: give the radio a reference clock, or set clock_error_ppm.",
                "Some phones ignore the test PLMNs 001-01, 901-70 and 999-70: try a USIM and plmn of another.",
                "A first search of all bands can take many minutes: raise --wait.",
            ],
            Self::Preamble => &[
                "Run `cellbench calibrate`: a wrong TX-RX delay shifts the preamble and Msg3.",
                "Check rx_attenuator_db and cable_loss_db: Msg3 may be clipped or buried.",
                "Late subframes make the answer miss its window: see the line on real time.",
            ],
            Self::Msg3 => &[
                "The link is marginal: check attenuators and losses against the bench file.",
                "Late subframes break HARQ: see the line on real time.",
            ],
            Self::Rrc => &[
                "Check algorithm, k, and op or opc under [usim] against the card's data sheet. OP is not OPc.",
                "Some cards take only their own amf.",
            ],
            Self::Authentication => &["Try integrity = \"eia2\" and ciphering = \"eea2\" under [network]."],
            Self::Security => &["Read the log. If the device wants a certain APN, set apn under [network]."],
            Self::Attached => &[],
        }
    }
}

pub(super) struct Trial {
    pub(super) stage: Stage,
    pub(super) is_nb_iot: bool,
    pub(super) result: CaseResult,
    pub(super) findings: Option<Findings>,
    pub(super) load: Option<Load>,
    uplink: UplinkQuality,
    has_met_stranger: bool,
    /// As the device measures it.
    rsrp_dbm: Option<i16>,
}

impl Trial {
    /// On an LTE cell, unless the device is for NB-IoT only.
    pub(super) fn run(
        campaign: &Campaign,
        setup: &Setup,
        bench: &Bench,
        wait_s: u16,
        folder: &str,
    ) -> Result<Self, Error> {
        let search_time = Duration::from_secs(wait_s.into());
        let on = |cell: &'static CellSpec| {
            Case::unjudged(
                "doctor",
                std::slice::from_ref(cell),
                Duration::from_secs(10),
                search_time + TIME_BESIDE_SEARCH,
            )
        };
        if bench.device.lock != Some(RadioAccess::NbIot) {
            let trial = Self::run_case(campaign, setup, &on(&CELLS[0]), search_time, folder)?;
            if trial.result.verdict != Verdict::NotApplicable {
                return Ok(trial);
            }
        }
        Self::run_case(campaign, setup, &on(&CELLS[1]), search_time, folder)
    }

    fn run_case(
        campaign: &Campaign,
        setup: &Setup,
        case: &Case,
        search_time: Duration,
        folder: &str,
    ) -> Result<Self, Error> {
        let mut session = setup.open(&[case], &campaign.folder)?;
        let (stage, rsrp_dbm) = (Cell::new(Stage::NoCell), Cell::new(None));
        let body = |t: &mut Test| {
            let outcome = cellbench_cases::try_attach(t, search_time);
            stage.set(if outcome.is_ok() { Stage::Attached } else { Stage::reached(t.network()) });
            if t.findings().is_some_and(|findings| findings.usim_state.is_some()) {
                let index = t.query("AT+CESQ").ok().and_then(|lines| rsrp_index(lines.first()?));
                rsrp_dbm.set(index.map(|index| i16::from(index) - 141));
            }
            outcome.and_then(|()| cellbench_cases::end_attach(t))
        };
        let result = campaign.run(&mut session, case, &body, folder)?;
        let network = &mut session.rig.network;
        Ok(Self {
            stage: stage.get(),
            is_nb_iot: case.cells[0].name.rat() == Rat::NbIot,
            result,
            findings: session.rig.device.findings().cloned(),
            load: network.air().take_load(),
            uplink: network.uplink_quality(),
            has_met_stranger: network.counters().strangers > 0,
            rsrp_dbm: rsrp_dbm.get(),
        })
    }
}

/// `widened` is a second trial, with PRACH zone 0.
pub(super) fn report(list: &mut Checklist, first: &Trial, widened: Option<&Trial>, bench: &Bench) {
    let better = widened.filter(|widened| widened.stage > first.stage);
    if let Some(delay_us) = better.and_then(|trial| trial.uplink.preamble_delay_us) {
        list.problem(
            "Preamble",
            format!("it comes {delay_us:.1} µs late, beyond prach_zone = {}", bench.network.prach_zone),
            &[
                "Run `cellbench calibrate`, if you have not: the radio's TX-RX delay may be the cause.",
                "If the delay stays, it is the device's. Set prach_zone = 0 under [network]; what follows was measured so.",
            ],
        );
    } else if let Some(delay_us) = widened.unwrap_or(first).uplink.preamble_delay_us {
        let finding = format!("it comes {delay_us:.1} µs late");
        match delay_us.abs() < SHORT_DELAY_US || first.is_nb_iot {
            true => list.ok("Preamble", finding),
            false => {
                list.note("Preamble", finding, &["Cables add next to nothing: run `cellbench calibrate`."])
            }
        }
    }
    let trial = better.unwrap_or(first);
    report_signal(list, trial);
    report_stage(list, trial);
    for warning in &trial.result.warnings {
        list.note("Warning", warning, &[]);
    }
}

fn report_signal(list: &mut Checklist, trial: &Trial) {
    if let Some(rsrp_dbm) = trial.rsrp_dbm {
        list.ok(
            "Downlink",
            format!("the device measures an RSRP of {rsrp_dbm} dBm, of a cell set to -85 dBm"),
        );
    }
    if let Some((error_hz, sinr_db)) = trial.uplink.frequency_error_hz().zip(trial.uplink.sinr_db()) {
        let finding = format!("frequency error {:+} Hz, SINR {sinr_db:.0} dB", error_hz.round() as i32);
        match error_hz.abs() < SMALL_FREQUENCY_ERROR_HZ {
            true => list.ok("Uplink", finding),
            false => {
                list.note("Uplink", finding, &["Give the radio a reference clock, or check clock_error_ppm."])
            }
        }
    }
}

fn report_stage(list: &mut Checklist, trial: &Trial) {
    let (stage, result) = (trial.stage, &trial.result);
    let is_ending = result.step.as_deref() == Some("postamble");
    let (finding, advice): (_, &[&str]) = match (result.verdict, stage) {
        (Verdict::Pass, _) => return list.ok("Attach", stage.description()),
        (Verdict::NotApplicable, _) => ("it cannot be tried", &[]),
        (Verdict::Error, Stage::NoCell) => (stage.description(), IF_SILENT),
        (Verdict::Error, _) => (stage.description(), &[]),
        (_, Stage::Attached) if is_ending => (
            "the device attached, but did not detach when it was switched off",
            &["Map switch_off under [device.actions] to a command that makes it detach."],
        ),
        (_, Stage::Rrc) if trial.has_met_stranger => (
            "got as far as the RRC connection, but the UE there did not show the IMSI of the bench file",
            &["Check imsi under [usim]. If it is right, that was another UE: mend the shielding."],
        ),
        _ => (stage.description(), stage.advice()),
    };
    list.problem("Attach", format!("{finding} ({})", result.reason.as_deref().unwrap_or_default()), advice);
}
