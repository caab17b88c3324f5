//! Real radios. All that can be checked is checked before the first sample is sent.

mod account;
mod unit;

use cellbench_config::{
    Bench, Calibration, CarrierPlan, CellSpec, DownlinkBudget, Level, NetworkConfig, Placement, RadioConfig,
    SdrConfig, UplinkBudget,
};

use cellbench_network::RadioStream;
use cellbench_network::enb::Scale;
use cellbench_radio::realtime::Threads;
use cellbench_soapy::{SoapyError, Tuning};
use cellbench_types::{Dbm, Earfcn, Rat};

use self::account::Account;
pub(crate) use self::unit::Unit;
use super::{BenchArgs, Layout};
use crate::error::Error;

/// The name of our own SoapySDR driver, which has the virtual UE behind it.
const EMULATED: &str = "emulated";

pub(crate) struct Sdr {
    units: Vec<Unit>,
    network: NetworkConfig,
    rx_gains_db: Vec<f32>,
    threads: Threads,
}

/// Radios that are tuned, and still silent.
pub(super) struct Tuned {
    pub(super) streams: Vec<RadioStream>,
    pub(super) layout: Layout,
    pub(super) deviations: Vec<String>,
}

/// The gate in front of every transmission. Returns the calibration.
pub(crate) fn clear_to_transmit(radio: &RadioConfig) -> Result<Calibration, Error> {
    if !cfg!(feature = "soapy") {
        return Err(SoapyError::NotBuilt.into());
    }
    if radio.isolation.is_none() {
        return Err(Error::usage(
            "nothing is transmitted until the bench file states that the signal cannot get on the air: once the \
             device is in a shielded box or wired to the radio, set isolation = \"shielded\" or \"cabled\" under \
             [radio]",
        ));
    }
    load_calibration(radio)
}

pub(crate) fn load_calibration(radio: &RadioConfig) -> Result<Calibration, Error> {
    let path = radio.calibration.as_deref().ok_or_else(|| Error::usage("a radio needs a bench file"))?;
    Calibration::load(path).map_err(Error::Usage)
}

/// Whether the device is the virtual UE after all.
pub(super) fn is_emulated(sdr: &SdrConfig) -> bool {
    sdr.arguments.get("driver").is_some_and(|driver| driver == EMULATED)
}

impl Sdr {
    pub(super) fn new(bench: &Bench, args: &BenchArgs) -> Result<Self, Error> {
        let sdr = Self::claim(bench, args, &clear_to_transmit(&bench.radio)?)?;
        sdr.probe()?;
        Ok(sdr)
    }

    /// Tries every radio without transmitting, and says what it found.
    pub(crate) fn check(bench: &Bench) -> Result<Vec<String>, Error> {
        let account = Self::claim(bench, &BenchArgs::default(), &load_calibration(&bench.radio)?)?.probe()?;
        Ok(account.facts.into_iter().map(|(label, text)| format!("{label}: {text}")).collect())
    }

    fn claim(bench: &Bench, args: &BenchArgs, calibration: &Calibration) -> Result<Self, Error> {
        let Bench { radio, network, .. } = bench;
        let mut units = Vec::new();
        for mut config in radio.sdr.iter().cloned() {
            if is_emulated(&config) {
                let band = Some(network.band.number().to_string());
                let of_ue = [("band", &band), ("ue_profile", &args.ue_profile), ("ue_fault", &args.ue_fault)];
                config
                    .arguments
                    .extend(of_ue.into_iter().filter_map(|(key, value)| Some((key.into(), value.clone()?))));
            }
            units.push(Unit::claim(config, calibration)?);
        }
        let UplinkBudget { reference_signal_power_dbm, rx_gains_db } =
            UplinkBudget::new(&radio.sdr, network.bandwidth).map_err(Error::Usage)?;
        Ok(Self {
            units,
            network: NetworkConfig { reference_signal_power_dbm, ..network.clone() },
            rx_gains_db,
            threads: Threads {
                cores: radio.cores.clone(),
                real_time_priority: radio.real_time_priority.unwrap_or(true),
            },
        })
    }

    /// Tunes each radio to f1 in turn, with its transmit gain at the lowest.
    fn probe(&self) -> Result<Account, Error> {
        [Level::SERVING, Level::NON_SUITABLE]
            .into_iter()
            .try_for_each(|level| self.check_level(Rat::Lte, level))?;
        let mut account = Account::new(&self.network);
        for (index, unit) in self.units.iter().enumerate() {
            let radio = std::slice::from_ref(&unit.config);
            let placement = Placement::share_out(&[self.network.centre()], self.network.bandwidth, radio)
                .and_then(|mut placements| placements.pop())
                .ok_or_else(|| {
                    Error::usage("max_sample_rate_mhz is too low for a carrier of this bandwidth")
                })?;
            let tuning = Tuning {
                tx_gain_db: *unit.config.preset.tx.gain_db.start(),
                ..self.tuning(index, &placement)?
            };
            account.add(unit, &placement, &tuning, &unit.open(&tuning)?);
        }
        Ok(account)
    }

    /// On every radio, with room for the levels of the cases as well.
    pub(super) fn check_level(&self, rat: Rat, Level(level): Level) -> Result<(), Error> {
        // A UTRA cell peaks as high as an LTE cell whose subcarriers add up to its CPICH.
        let subcarriers_db = 10.0 * (self.network.bandwidth.subcarriers() as f32).log10();
        let level = level.map(|level| if rat == Rat::Umts { level + -subcarriers_db } else { level });
        let levels =
            [level, Level::SERVING.0, Level::NON_SUITABLE.0].into_iter().flatten().map(|level| level.0);
        let (lowest, highest) = (levels.clone().fold(f32::MAX, f32::min), levels.fold(f32::MIN, f32::max));
        self.units.iter().try_for_each(|unit| {
            self.downlink(unit, self.network.centre())?
                .check(Dbm(lowest), Dbm(highest))
                .map_err(|why| Error::Usage(format!("{}: {why}", unit.name())))
        })
    }

    fn downlink<'a>(&self, unit: &'a Unit, carrier: Earfcn) -> Result<DownlinkBudget<'a>, Error> {
        let (full_scale, _) = unit.full_scale(frequencies(carrier)?.0);
        Ok(DownlinkBudget::new(&unit.config, self.network.bandwidth, full_scale))
    }

    fn tuning(&self, index: usize, placement: &Placement) -> Result<Tuning, Error> {
        let (unit, format) = (&self.units[index], placement.format);
        let (tx_hz, rx_hz) = frequencies(format.centre)?;
        let measured = unit.calibration.delay_samples(format.sample_rate_hz());
        Ok(Tuning {
            format,
            tx_hz,
            rx_hz,
            tx_gain_db: unit.config.tx_gain_db(),
            rx_gain_db: self.rx_gains_db[index],
            delay_samples: measured.unwrap_or(unit.config.preset.delay_samples),
        })
    }

    /// For f1 and the carriers of as many of these cases as there is room for. The other cases do not apply.
    fn place(&self, cell_sets: &[Vec<CellSpec>]) -> Vec<Placement> {
        let bandwidth =
            CarrierPlan::widest(self.network.bandwidth, &cell_sets.concat()).max(self.network.bandwidth);
        let radios: Vec<SdrConfig> = self.units.iter().map(|unit| unit.config.clone()).collect();
        let share_out = |carriers: &[Earfcn]| Placement::share_out(carriers, bandwidth, &radios);
        let mut held = vec![self.network.centre()];
        for cells in cell_sets {
            let (Ok(plan), mut wanted) = (CarrierPlan::for_cells(&self.network, cells), held.clone()) else {
                continue;
            };
            for carrier in cells.iter().filter_map(|cell| plan.earfcn(cell.frequency)) {
                if !wanted.contains(&carrier) {
                    wanted.push(carrier);
                }
            }
            if share_out(&wanted).is_some() {
                held = wanted;
            }
        }
        share_out(&held).unwrap_or_default()
    }

    pub(super) fn tune(&self, cell_sets: &[Vec<CellSpec>]) -> Result<Tuned, Error> {
        if cell_sets.iter().flatten().any(|cell| cell.name.rat() == Rat::Umts) {
            self.check_level(Rat::Umts, Level::UTRA_SERVING)?;
        }
        let (mut streams, mut account) = (Vec::new(), Account::new(&self.network));
        for (index, (unit, placement)) in self.units.iter().zip(self.place(cell_sets)).enumerate() {
            let tuning = self.tuning(index, &placement)?;
            let opened = unit.open(&tuning)?;
            account.add(unit, &placement, &tuning, &opened);
            let downlink_full_scale = self.downlink(unit, placement.carriers[0])?.full_scale;
            let scale = Scale { downlink_full_scale, uplink_full_scale: None };
            streams.push(RadioStream { radio: opened.transceiver, scale, carriers: placement.carriers });
        }
        let held_carriers = Some(streams.iter().flat_map(|stream| stream.carriers.clone()).collect());
        let first = streams.first().ok_or_else(|| Error::usage("no radio has room for a carrier"))?;
        let network = NetworkConfig { held_carriers, ..self.network.clone() };
        let layout = Layout { stream: first.radio.format, network, facts: account.facts };
        Ok(Tuned { streams, layout, deviations: account.deviations })
    }

    pub(super) fn threads(&self) -> Threads {
        self.threads.clone()
    }

    /// The radio that f1 is on.
    pub(super) fn first(&self) -> Option<&Unit> {
        self.units.first()
    }
}

/// Of the downlink and the uplink, in Hz.
pub(crate) fn frequencies(channel: Earfcn) -> Result<(u64, u64), Error> {
    channel
        .downlink_hz()
        .zip(channel.uplink_hz())
        .ok_or_else(|| Error::usage(format!("EARFCN {channel} is in no band")))
}
