//! `cellbench doctor`: checks a bench from the radio to an attach, and says what to try next.

mod attach;
mod checklist;
mod device;
mod processor;

use std::process::ExitCode;

use cellbench_config::{Bench, DeviceKind, RadioKind};
use cellbench_dut::{Action, Findings};

use self::attach::{Stage, Trial};
use self::checklist::Checklist;
use crate::campaign::{Campaign, OutputArgs};
use crate::error::{Error, NO_VERDICT};
use crate::setup::{BenchArgs, Modem, Sdr, Setup, inspect};

#[derive(clap::Args)]
pub(crate) struct DoctorArgs {
    #[command(flatten)]
    pub(crate) bench: BenchArgs,
    #[command(flatten)]
    pub(crate) output: OutputArgs,
    /// How long the device gets to find the cell
    #[arg(long, value_name = "SECONDS", default_value_t = 180, value_parser = clap::value_parser!(u16).range(1..))]
    pub(crate) wait: u16,
}

pub(crate) fn run(args: &DoctorArgs) -> Result<ExitCode, Error> {
    let bench =
        args.bench.bench.as_deref().map(Bench::load).transpose().map_err(Error::usage)?.unwrap_or_default();
    let file_only = BenchArgs { bench: args.bench.bench.clone(), ..BenchArgs::default() };
    let modem =
        (bench.device.kind == DeviceKind::Modem).then(|| Modem::new(&bench, &file_only)).transpose()?;
    let mut list = Checklist::default();
    processor::estimate(&mut list, bench.network.bandwidth)?;
    if let Some(modem) = &modem {
        device::check_profile(&mut list, modem, &bench);
    }
    match (check_radio(&mut list, &bench, &args.bench)?, &modem) {
        (Some(setup), _) => check_attach(&mut list, setup, &bench, args)?,
        (None, Some(modem)) => match inspect_alone(modem) {
            Ok(findings) => device::check_findings(&mut list, findings.as_ref(), &bench),
            Err(error) => list.problem("Device", error, device::IF_SILENT),
        },
        (None, None) => {}
    }
    Ok(if list.conclude()? { ExitCode::SUCCESS } else { ExitCode::from(NO_VERDICT) })
}

/// Gives the bench if it may transmit.
fn check_radio(list: &mut Checklist, bench: &Bench, args: &BenchArgs) -> Result<Option<Setup>, Error> {
    if bench.radio.kind != RadioKind::Soapy {
        let setup = Setup::of(bench.clone(), args)?;
        list.ok("Radio", format!("no hardware: {}", setup.device_name()));
        return Ok(Some(setup));
    }
    let checked = Sdr::check(bench).and_then(|lines| {
        for (label, text) in lines.iter().map(|line| line.split_once(": ").unwrap_or(("Radio", line))) {
            match label {
                "Calibration" if text.contains("estimated") => {
                    list.note(label, text, &["See docs/calibration.md."])
                }
                "Driver warnings" => list.note("Driver", text, &[]),
                _ => list.ok(label, text),
            }
        }
        Setup::of(bench.clone(), args)
    });
    Ok(checked.map_err(|error| list.problem("Radio", error, &[])).ok())
}

/// The device can be checked without a cell.
fn inspect_alone(modem: &Modem) -> Result<Option<Findings>, Error> {
    let (_claim, device) = (modem.claim()?, modem.open()?);
    let actions = [Action::PowerOn, Action::Prepare].into_iter().filter(|&action| device.supports(action));
    let actions: Vec<Action> = actions.collect();
    inspect(device, &actions)
}

fn check_attach(list: &mut Checklist, setup: Setup, bench: &Bench, args: &DoctorArgs) -> Result<(), Error> {
    let campaign = Campaign::new(&args.output, "attach/log.txt", 1)?;
    let run = |setup: Setup, bench: &Bench, folder| Trial::run(&campaign, &setup, bench, args.wait, folder);
    let trials = run(setup, bench, "attach").and_then(|first| {
        // A preamble that is later than its zone is taken for another, so the answer to it is ignored.
        if first.stage != Stage::Preamble || first.is_nb_iot || bench.network.prach_zone == 0 {
            return Ok((first, None));
        }
        let mut widened = bench.clone();
        widened.network.prach_zone = 0;
        Ok((first, Some(run(Setup::of(widened.clone(), &args.bench)?, &widened, "attach-zone-0")?)))
    });
    let folder = campaign.folder.clone();
    if campaign.is_interrupted() {
        return Err(Error::Bench("interrupted by the user".into()));
    }
    drop(campaign);
    match trials {
        Ok((first, widened)) => {
            device::check_findings(list, first.findings.as_ref(), bench);
            processor::check_real_time(list, &first);
            attach::report(list, &first, widened.as_ref(), bench);
            list.ok("Log", format!("{}, with the AT dialogue and a capture", folder.display()));
        }
        Err(error) => list.problem("Bench", error, &[]),
    }
    Ok(())
}
