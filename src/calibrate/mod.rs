//! `cellbench calibrate`.

mod delay;
mod meter;
mod player;
mod readings;
mod rsrp;

use std::path::PathBuf;
use std::process::ExitCode;

use cellbench_config::{Bench, PowerPoint, PowerSource, RadioCalibration, RadioKind};
use cellbench_report::write_atomically;
use cellbench_types::{Dbm, Direction};

use crate::error::Error;
use crate::setup::{BenchArgs, Setup, Unit, clear_to_transmit, load_calibration};

#[derive(clap::Args)]
#[command(
    group = clap::ArgGroup::new("power"),
    after_help = "Without --meter, --readings or --rsrp it measures the delay from transmitter to receiver: connect \
                  TX to RX through 30 dB first."
)]
pub(crate) struct CalibrateArgs {
    /// The bench file
    #[arg(long, value_name = "FILE", default_value = "bench.toml")]
    bench: PathBuf,
    /// Which [[radio.sdr]] table, counted from 1
    #[arg(long, value_name = "N", default_value_t = 1)]
    radio: usize,
    /// Send a tone, and ask what a power meter at the radio's TX connector reads
    #[arg(long, group = "power")]
    meter: bool,
    /// A frequency for that tone [default: the ends and the middle of the band]
    #[arg(long = "at", value_name = "MHZ", requires = "meter", conflicts_with_all = ["readings", "rsrp"])]
    frequencies_mhz: Vec<f64>,
    /// Take such readings from a table with the columns frequency_mhz and power_dbm
    #[arg(long, value_name = "CSV", group = "power")]
    readings: Option<PathBuf>,
    /// Take the power from the device's own RSRP, which is rough
    #[arg(long, group = "power")]
    rsrp: bool,
}

pub(crate) fn run(args: &CalibrateArgs) -> Result<ExitCode, Error> {
    let mut bench = Bench::load(&args.bench).map_err(Error::usage)?;
    if bench.radio.kind != RadioKind::Soapy {
        return Err(Error::usage("only a radio of kind \"soapy\" needs calibration"));
    }
    let count = bench.radio.sdr.len();
    let config = bench.radio.sdr.get(args.radio.wrapping_sub(1)).cloned();
    let config = config.ok_or_else(|| Error::usage(format!("--radio must be from 1 to {count}")))?;
    bench.radio.sdr = vec![config.clone()];

    if let Some(path) = &args.readings {
        let readings =
            readings::load(path).map_err(|why| Error::usage(format!("{}: {why}", path.display())))?;
        let unit = Unit::claim(config, &load_calibration(&bench.radio)?)?;
        let levels = readings.into_iter().map(|(hz, reading)| (hz, meter::full_scale(reading)));
        Book { bench: &bench, unit: &unit }.add_powers(PowerSource::Meter, levels)?;
    } else if args.rsrp {
        let setup =
            Setup::of(bench.clone(), &BenchArgs { bench: Some(args.bench.clone()), ..BenchArgs::default() })?;
        let unit = setup.first_radio().ok_or_else(|| Error::usage("the bench has no radio"))?;
        Book { bench: &bench, unit }.add_powers(PowerSource::Rsrp, [rsrp::measure(&setup, unit)?])?;
    } else {
        let unit = Unit::claim(config, &clear_to_transmit(&bench.radio)?)?;
        let (book, interruption) = (Book { bench: &bench, unit: &unit }, player::Interruption::watch()?);
        if args.meter {
            meter::ask(&book, &args.frequencies_mhz, &interruption)?;
        } else {
            delay::measure(&book, &interruption)?;
        }
    }
    crate::print(&format!("Calibration: {}\n", bench.radio.calibration.unwrap_or_default().display()))?;
    Ok(ExitCode::SUCCESS)
}

/// One radio's part of the calibration file. Each finding is saved at once, so that a later failure loses none.
struct Book<'a> {
    bench: &'a Bench,
    unit: &'a Unit,
}

impl Book<'_> {
    fn update(&self, change: impl FnOnce(&mut RadioCalibration)) -> Result<(), Error> {
        let mut calibration = load_calibration(&self.bench.radio)?;
        change(calibration.entry(self.unit.identity()));
        let text = calibration.to_text().map_err(Error::Bench)?;
        let path = self.bench.radio.calibration.clone().unwrap_or_default();
        // Through a symbolic link, and not over it.
        Ok(write_atomically(&path.canonicalize().unwrap_or(path), text.as_bytes())?)
    }

    /// Each level is the full scale at the radio's connector, with its frequency in Hz.
    fn add_powers(
        &self,
        source: PowerSource,
        levels: impl IntoIterator<Item = (u64, Dbm)>,
    ) -> Result<(), Error> {
        let config = &self.unit.config;
        let (mut points, mut text) = (Vec::new(), String::new());
        for (frequency_hz, level) in levels {
            let antenna = config.antenna(Direction::Downlink, frequency_hz).into();
            let full_scale_dbm = Dbm((level.0 * 100.0).round() / 100.0);
            let point =
                PowerPoint { frequency_hz, antenna, tx_gain_db: config.tx_gain_db(), full_scale_dbm, source };
            if !point.is_plausible() {
                return Err(Error::usage(format!("no radio has a full scale of {level}; check the losses")));
            }
            let rough = if source == PowerSource::Rsrp { " (rough)" } else { "" };
            text += &format!("{} MHz: full scale is {level}{rough}\n", frequency_hz as f64 / 1e6);
            points.push(point);
        }
        self.update(|radio| points.into_iter().for_each(|point| radio.set_power(point)))?;
        crate::print(&text)
    }
}
