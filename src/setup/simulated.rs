//! The simulated box with the virtual UE in it.

use std::cell::RefCell;
use std::rc::Rc;

use cellbench_config::{
    Bench, CellSpec, InjectConfig, NbIotConfig, Pics, RadioConfig, RatCombination, UplinkTones,
};
use cellbench_dut::{AtDevice, BadLine, Module};

use cellbench_network::enb::Scale;
use cellbench_network::{Air, RadioStream};
use cellbench_phy::lte::uplink::P_CMAX;
use cellbench_radio::realtime::Threads;
use cellbench_radio::{Channel, Impaired, SimulatedBox};
use cellbench_types::{Dbm, Rat, StreamFormat};
use cellbench_virtual_ue::{Fault, Profile, UeConfig, VirtualUe};

use super::{BenchArgs, Parts, algorithm_of, inject, paced};
use crate::error::Error;

const DEFAULT_PATH_LOSS_DB: f32 = 45.0;
/// Per 15 kHz: a UE with a noise figure of 7 dB, and an SDR at low gain.
const UE_NOISE: Dbm = Dbm(-125.0);
const BENCH_NOISE: Dbm = Dbm(-95.0);
const SERVING_LEVEL: Dbm = Dbm(-85.0);
/// What a UE in a serving cell sends on one subcarrier of PUSCH: P0 + α · 103 dB, less 10.8 dB (TS 36.213 §5.1.1).
const OPEN_LOOP_PUSCH: Dbm = Dbm(-13.4);
/// The same for NPUSCH, where P0 is that of one subcarrier (§16.2.1.1.1).
const OPEN_LOOP_NPUSCH: Dbm = Dbm(-2.6);

pub(super) struct Simulated {
    channel: Channel,
    /// For NB-IoT cells alone.
    nb_iot_channel: Channel,
    ue: UeConfig,
    inject: Option<InjectConfig>,
}

impl Simulated {
    pub(super) fn new(bench: &Bench, args: &BenchArgs) -> Result<Self, Error> {
        let profile = match args.ue_profile.as_ref().or(bench.device.profile.as_ref()) {
            None => Profile::DEFAULT,
            Some(name) => Profile::by_name(name)
                .ok_or_else(|| unknown("profile", name, Profile::ALL.iter().map(|profile| profile.name)))?,
        };
        let fault = args.ue_fault.as_deref().map(|name| {
            Fault::by_name(name)
                .ok_or_else(|| unknown("fault", name, Fault::ALL.iter().map(|fault| fault.name())))
        });
        let mut ue = UeConfig {
            imsi: bench.device.imsi.unwrap_or(bench.usim.imsi),
            fault: fault.transpose()?,
            ..UeConfig::new(profile)
        };
        // A profile that needs Milenage brings its own keys, unless the bench file has some.
        if profile.milenage_sqn.is_none() || bench.usim.operator_key.is_some() {
            ue.algorithm = algorithm_of(&bench.usim);
        }
        Ok(Self {
            channel: channel(&bench.radio, OPEN_LOOP_PUSCH),
            nb_iot_channel: channel(&bench.radio, npusch_density(bench.network.nb_iot)),
            ue,
            inject: bench.inject.clone(),
        })
    }

    pub(super) fn name(&self) -> String {
        let fault = self.ue.fault.map_or(String::new(), |fault| format!(", fault {}", fault.name()));
        format!("the virtual UE, profile {}{fault}, in the simulated box", self.ue.profile.name)
    }

    pub(super) fn pics(&self) -> Pics {
        let profile = self.ue.profile;
        Pics {
            release: profile.release,
            attach: profile.supports_eps_only_attach,
            combined_attach: profile.supports_combined_attach,
            switch_on_off: profile.has_off_switch,
            usim_removal: profile.has_removable_usim,
            eps_disable: profile.can_disable_eps,
            test_loop_mode_b: true,
            lte: profile.supports_lte,
            nb_iot: profile.supports_nb_iot,
            utra: profile.supports_umts,
            operation_mode_a: profile.supports_umts && profile.supports_combined_attach,
            operation_mode_c: profile.supports_umts && profile.supports_eps_only_attach,
            rat_combination: match profile.declares_eutra_utra {
                true => RatCombination::EutraUtra,
                false => RatCombination::EutraOnly,
            },
        }
    }

    pub(super) fn scale(&self) -> Scale {
        Scale {
            downlink_full_scale: self.channel.downlink_full_scale(),
            uplink_full_scale: Some(self.channel.uplink_full_scale()),
        }
    }

    pub(super) fn parts(&self, stream: StreamFormat, cells: &[CellSpec], seed: u64) -> Parts {
        let channel = if cells.iter().any(|cell| cell.name.rat() != Rat::NbIot) {
            self.channel
        } else {
            self.nb_iot_channel
        };
        let ue = Rc::new(RefCell::new(VirtualUe::new(self.ue, stream, seed)));
        let faults = self.inject.clone().unwrap_or_default();
        let radio = SimulatedBox::new(stream, channel, ue.clone(), seed);
        let air = Air::new(Box::new(Impaired::new(radio, inject::plan(&faults, seed))), stream, self.scale());
        self.parts_of(air, BadLine::new(Connectors(ue), faults, !seed))
    }

    pub(super) fn paced_parts(&self, stream: StreamFormat, seed: u64) -> Result<Parts, Error> {
        let (radio, ue) = paced::open(stream, self.channel, self.ue, seed);
        let streams = vec![RadioStream { radio, scale: self.scale(), carriers: Vec::new() }];
        let air =
            Air::real_time(streams, Threads::default()).map_err(|error| Error::Bench(error.to_string()))?;
        Ok(self.parts_of(air, ue))
    }

    fn parts_of(&self, air: Air, ue: impl Module + 'static) -> Parts {
        Parts {
            air,
            device: Box::new(AtDevice::new(ue, self.ue.imsi)),
            algorithm: self.ue.algorithm,
            deviations: self.inject.iter().map(|_| inject::DEVIATION.into()).collect(),
            scratch: None,
        }
    }
}

fn unknown<'a>(kind: &str, name: &str, names: impl Iterator<Item = &'a str>) -> Error {
    Error::usage(format!("there is no {kind} {name:?}; use one of {}", Vec::from_iter(names).join(", ")))
}

/// What the UE sends per 15 kHz. In deep coverage that is all its power, on one subcarrier.
fn npusch_density(config: NbIotConfig) -> Dbm {
    match (config.deep_coverage, config.tones) {
        (false, _) => OPEN_LOOP_NPUSCH,
        (true, UplinkTones::OneNarrow) => P_CMAX + 6.02,
        (true, _) => P_CMAX,
    }
}

/// `snr_db` holds for an uplink that has `uplink_density` per 15 kHz.
fn channel(radio: &RadioConfig, uplink_density: Dbm) -> Channel {
    let path_loss_db = radio.path_loss_db.unwrap_or(DEFAULT_PATH_LOSS_DB);
    Channel {
        path_loss_db,
        downlink_noise: radio.snr_db.map_or(UE_NOISE, |snr| SERVING_LEVEL + -snr),
        uplink_noise: radio.snr_db.map_or(BENCH_NOISE, |snr| uplink_density + -(path_loss_db + snr)),
        round_trip_delay_us: radio.round_trip_delay_us.unwrap_or(0.0),
        frequency_error_hz: radio.frequency_error_hz.unwrap_or(0.0),
    }
}

/// The virtual UE's connectors other than its antenna's.
struct Connectors(Rc<RefCell<VirtualUe>>);

impl Module for Connectors {
    fn write(&mut self, bytes: &[u8]) {
        self.0.borrow_mut().write_at(bytes);
    }

    fn read(&mut self) -> Vec<u8> {
        self.0.borrow_mut().read_at()
    }

    fn set_power(&mut self, on: bool) {
        self.0.borrow_mut().set_power(on);
    }

    fn set_usim_inserted(&mut self, inserted: bool) {
        self.0.borrow_mut().set_usim_inserted(inserted);
    }
}
