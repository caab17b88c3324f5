//! Wires a radio, a device and a network together, as the bench file and the command line say.

mod args;
mod claim;
mod facts;
mod hardware;
mod inject;
mod modem;
mod paced;
mod sdr;
mod simulated;
mod sqn;
mod srsue;
#[cfg(test)]
mod tests;

use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::Path;

use cellbench_config::{
    Bench, CarrierPlan, CellSpec, DeviceKind, Level, NetworkConfig, OperatorKey, Pics, UsimConfig,
};
use cellbench_dut::Device;
use cellbench_engine::{Case, Rig};
use cellbench_network::{Air, Hss, Network, Subscriber};
use cellbench_types::{Rat, StreamFormat, UsimAlgorithm};
use tempfile::TempDir;

pub(crate) use self::args::BenchArgs;
pub(crate) use self::claim::Claim;
use self::hardware::Hardware;
pub(crate) use self::modem::{Modem, inspect};
pub(crate) use self::sdr::{Sdr, Unit, clear_to_transmit, frequencies, load_calibration};
use self::simulated::Simulated;
use self::sqn::SqnFile;
use self::srsue::Srsue;
use crate::error::Error;

/// A bench that has been checked, and from which sessions can be opened.
pub(crate) struct Setup {
    bench: Bench,
    seed: u64,
    device: Kind,
    sqn_file: Option<SqnFile>,
}

enum Kind {
    Simulated(Box<Simulated>),
    Srsue(Srsue),
    Hardware(Box<Hardware>),
}

/// A radio and the device at its far end.
struct Parts {
    air: Air,
    device: Box<dyn Device>,
    algorithm: UsimAlgorithm,
    deviations: Vec<String>,
    scratch: Option<TempDir>,
}

/// How the radios carry a set of cases.
struct Layout {
    /// The first radio's.
    stream: StreamFormat,
    /// With what follows from the radios.
    network: NetworkConfig,
    facts: Vec<(&'static str, String)>,
}

impl Layout {
    /// One stream of any width, which is as narrow as the cells of each case allow.
    fn unlimited(network: &NetworkConfig, cell_sets: &[Vec<CellSpec>]) -> Self {
        let narrowest = StreamFormat { centre: network.centre(), fft_size: network.bandwidth.fft_size() };
        let streams =
            cell_sets.iter().filter_map(|cells| Some(CarrierPlan::for_cells(network, cells).ok()?.stream()));
        let stream = streams.max_by_key(|stream| stream.fft_size).unwrap_or(narrowest);
        Self { stream, network: network.clone(), facts: Vec::new() }
    }
}

/// A running bench.
pub(crate) struct Session {
    pub(crate) rig: Rig,
    pub(crate) stream: StreamFormat,
    /// What the report says of the bench, each with its label.
    pub(crate) facts: Vec<(&'static str, String)>,
    /// Its keys are kept out of all text.
    pub(crate) usim: UsimAlgorithm,
    sqn_file: Option<SqnFile>,
    /// Outlives the device that works in it.
    _scratch: Option<TempDir>,
}

impl Setup {
    pub(crate) fn new(args: &BenchArgs) -> Result<Self, Error> {
        let bench = args.bench.as_deref().map(Bench::load).transpose().map_err(Error::usage)?;
        Self::of(bench.unwrap_or_default(), args)
    }

    /// For a bench file that has been read already. Its radios are claimed for as long as this lives.
    pub(crate) fn of(bench: Bench, args: &BenchArgs) -> Result<Self, Error> {
        let device = match bench.device.kind {
            DeviceKind::Virtual => Kind::Simulated(Box::new(Simulated::new(&bench, args)?)),
            DeviceKind::Modem => Kind::Hardware(Box::new(Hardware::new(&bench, args)?)),
            DeviceKind::Srsue => Kind::Srsue(Srsue::new(&bench, args)?),
        };
        let sqn_file = SqnFile::of(&bench);
        sqn_file.as_ref().map(SqnFile::load).transpose()?;
        Ok(Self { bench, seed: args.seed, device, sqn_file })
    }

    pub(crate) fn network(&self) -> &NetworkConfig {
        &self.bench.network
    }

    /// What the bench file declares, over what the virtual UE's profile does.
    fn pics(&self) -> Pics {
        let own = match &self.device {
            Kind::Simulated(simulated) => simulated.pics(),
            Kind::Srsue(_) | Kind::Hardware(_) => Pics::default(),
        };
        self.bench.pixit.apply_to(self.bench.pics.apply_to(own))
    }

    /// Differs between benches, and between `options`. Keys have no part in it, as their `Debug` shows nothing.
    pub(crate) fn fingerprint(&self, options: impl Hash) -> String {
        let mut hasher = DefaultHasher::new();
        let mut bench = self.bench.clone();
        // These depend on the path by which the bench file was named.
        (bench.radio.calibration, bench.usim.sqn_file) = (None, None);
        (format!("{bench:?}"), options).hash(&mut hasher);
        format!("{:016x}", hasher.finish())
    }

    pub(crate) fn device_name(&self) -> String {
        match &self.device {
            Kind::Simulated(simulated) => simulated.name(),
            Kind::Srsue(_) => "srsUE, over ZeroMQ".into(),
            Kind::Hardware(hardware) => hardware.modem.name(),
        }
    }

    /// Whether several sessions can exist side by side.
    pub(crate) fn is_replicable(&self) -> bool {
        matches!(self.device, Kind::Simulated(_)) && self.sqn_file.is_none()
    }

    /// Refuses a level that a cell cannot have on this bench.
    pub(crate) fn check_level(&self, rat: Rat, level: Level) -> Result<(), Error> {
        // At this level one subcarrier alone would take the whole range of the stream.
        let highest = match &self.device {
            Kind::Simulated(simulated) => simulated.scale().downlink_full_scale,
            Kind::Srsue(_) => srsue::scale(self.network().bandwidth.fft_size()).downlink_full_scale,
            Kind::Hardware(hardware) => return hardware.sdr.check_level(rat, level),
        };
        match level.0.filter(|&level| level > highest) {
            Some(level) => {
                Err(Error::usage(format!("a cell at {level} would clip: this bench reaches {highest}")))
            }
            None => Ok(()),
        }
    }

    pub(crate) fn first_radio(&self) -> Option<&Unit> {
        let Kind::Hardware(hardware) = &self.device else { return None };
        hardware.sdr.first()
    }

    /// With a stream that is wide enough for each of these cases. A device's own output goes into `folder`.
    pub(crate) fn open(&self, cases: &[&Case], folder: &Path) -> Result<Session, Error> {
        self.open_with_seed(cases, folder, self.seed)
    }

    pub(crate) fn open_with_seed(&self, cases: &[&Case], folder: &Path, seed: u64) -> Result<Session, Error> {
        let cell_sets: Vec<_> = cases.iter().map(|case| case.cells_for(&self.pics())).collect();
        let unlimited = Layout::unlimited(self.network(), &cell_sets);
        let (parts, layout) = match &self.device {
            Kind::Simulated(simulated) => {
                (simulated.parts(unlimited.stream, &cell_sets.concat(), seed), unlimited)
            }
            Kind::Srsue(srsue) => (srsue.parts(&self.bench, unlimited.stream, folder)?, unlimited),
            Kind::Hardware(hardware) => hardware.parts(&self.bench, &cell_sets)?,
        };
        self.session(parts, layout, seed)
    }

    /// The simulated box on the wall clock, behind the threads of a real radio.
    pub(crate) fn open_paced(&self, stream: StreamFormat) -> Result<Session, Error> {
        let Kind::Simulated(simulated) = &self.device else {
            return Err(Error::usage("only the simulated box can be paced"));
        };
        let layout = Layout { stream, ..Layout::unlimited(self.network(), &[]) };
        self.session(simulated.paced_parts(stream, self.seed)?, layout, self.seed)
    }

    fn session(&self, parts: Parts, layout: Layout, seed: u64) -> Result<Session, Error> {
        let Layout { stream, network, facts } = layout;
        let sqn = self.sqn_file.as_ref().map_or(Ok(0), SqnFile::load)?;
        let subscriber = Subscriber {
            imsi: self.bench.usim.imsi,
            algorithm: parts.algorithm,
            amf: u16::from_be_bytes(self.bench.usim.amf),
            sqn,
        };
        let rig = Rig {
            network: Network::new(parts.air, network, Hss::new(subscriber, seed)),
            device: parts.device,
            pics: self.pics(),
            deviations: parts.deviations,
        };
        let (facts, usim) = ([facts::of(&self.bench, &parts.algorithm), facts].concat(), parts.algorithm);
        Ok(Session { rig, stream, facts, usim, sqn_file: self.sqn_file.clone(), _scratch: parts.scratch })
    }
}

impl Session {
    pub(crate) fn save_sqn(&mut self) -> Result<(), Error> {
        self.sqn_file.as_ref().map_or(Ok(()), |file| file.save(self.rig.network.hss().sqn()))
    }
}

fn algorithm_of(usim: &UsimConfig) -> UsimAlgorithm {
    let k = usim.k;
    match usim.operator_key {
        None => UsimAlgorithm::Xor { k },
        Some(OperatorKey::Opc(opc)) => UsimAlgorithm::Milenage { k, opc },
        Some(OperatorKey::Op(op)) => UsimAlgorithm::Milenage { k, opc: cellbench_nas::milenage_opc(&k, &op) },
    }
}
