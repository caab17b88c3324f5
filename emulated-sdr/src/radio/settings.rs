//! The settings of a radio, rounded and clamped without a word as its driver would.

use std::time::{Duration, Instant};

use cellbench_types::Dbm;

use crate::air::{Air, Clock};
use crate::options::{Arguments, Fault, Options};
use crate::personality::Driver;
use crate::receiver::ReceiverSettings;

/// Longer than some programs wait.
const LOCK_TIME: Duration = Duration::from_millis(400);
const REFERENCE_HZ: f64 = 10e6;
/// Unless it is asked for less latency, SoapyLMS7 gathers one packet for each of these.
const LIME_HZ_PER_PACKET: f64 = 1.92e6;

#[derive(Default)]
struct Chain {
    rate_hz: f64,
    frequency_hz: f64,
    gain_db: f64,
    antenna: String,
    mtu: usize,
}

pub(super) struct Settings {
    options: Options,
    clock: String,
    clock_changed: Instant,
    reference_hz: f64,
    corrects_dc: bool,
    /// Receive, transmit.
    chains: [Chain; 2],
}

impl Settings {
    pub(super) fn new(options: &Options) -> Self {
        Self {
            options: options.clone(),
            clock: "internal".into(),
            clock_changed: Instant::now(),
            reference_hz: 0.0,
            corrects_dc: false,
            chains: Default::default(),
        }
    }

    pub(super) fn call(&mut self, method: &str, tx: bool, value: &str) -> Result<String, String> {
        if let Some(setting) = method.strip_prefix("set ") {
            return self.set(setting, tx, value).map(|()| String::new());
        }
        let (personality, chain) = (self.options.personality, &self.chains[usize::from(tx)]);
        Ok(match (method, value, personality.driver) {
            ("info", ..) => personality.info.into(),
            ("clocks", ..) => "internal, external".into(),
            ("clock", ..) => self.clock.clone(),
            ("reference", ..) => if self.clock == "external" { self.reference_hz } else { 0.0 }.to_string(),
            ("master clock", ..) => self.master_clock_hz().to_string(),
            ("sensor", "lo_locked", _) => true.to_string(),
            ("sensor", "ref_locked", Driver::Uhd) => self.is_locked().to_string(),
            ("antennas", ..) => personality.port(tx).antennas.into(),
            ("antenna", ..) => chain.antenna.clone(),
            ("gain", ..) => chain.gain_db.to_string(),
            ("frequency", ..) => chain.frequency_hz.to_string(),
            ("rate", ..) => chain.rate_hz.to_string(),
            ("mtu", ..) => chain.mtu.to_string(),
            _ => return Err(format!("there is no {method} {value}")),
        })
    }

    fn set(&mut self, setting: &str, tx: bool, value: &str) -> Result<(), String> {
        let number = || value.parse::<f64>().map_err(|_| format!("{value:?} is not a number"));
        let (personality, master_hz) = (self.options.personality, self.master_clock_hz());
        let (port, chain) = (personality.port(tx), &mut self.chains[usize::from(tx)]);
        match (setting, personality.driver) {
            ("clock", _) if ["internal", "external"].contains(&value) => {
                (self.clock, self.clock_changed) = (value.into(), Instant::now())
            }
            ("reference", _) => self.reference_hz = number()?,
            ("dc removal", _) => self.corrects_dc = number()? != 0.0,
            ("antenna", _) if port.antennas.split(", ").any(|name| name == value) => {
                chain.antenna = value.into()
            }
            ("gain", _) if self.options.has(Fault::WrongGain) => {}
            ("gain", _) => chain.gain_db = number()?.clamp(*port.gain_db.start(), *port.gain_db.end()),
            ("frequency", _) => chain.frequency_hz = number()?.round(),
            ("rate", Driver::Uhd) => chain.rate_hz = master_hz / (master_hz / number()?).round().max(1.0),
            ("rate", Driver::Lime) => chain.rate_hz = number()?,
            ("up", _) if !(1e6..=61.44e6).contains(&chain.rate_hz) => {
                return Err("no sample rate is set".into());
            }
            ("up", Driver::Uhd) => chain.mtu = personality.packet_samples,
            ("up", Driver::Lime) => {
                let latency = Arguments::new(value).number("latency", 0.5, 0.0..=1.0)?;
                let packets = (2.0 * latency * chain.rate_hz / LIME_HZ_PER_PACKET) as usize;
                chain.mtu = personality.packet_samples * packets.max(1);
            }
            _ => return Err(format!("there is no {setting} {value}")),
        }
        Ok(())
    }

    fn master_clock_hz(&self) -> f64 {
        if self.options.has(Fault::WrongMasterClock) { 23.04e6 } else { self.options.master_clock_hz }
    }

    fn is_locked(&self) -> bool {
        let knows_rate = self.options.personality.driver == Driver::Uhd || self.reference_hz == REFERENCE_HZ;
        let has_settled =
            self.options.personality.driver == Driver::Lime || self.clock_changed.elapsed() > LOCK_TIME;
        self.clock == "external" && knows_rate && has_settled && !self.options.has(Fault::NoLock)
    }

    /// Where an oscillator really is. The sample clock's own error is not emulated.
    fn oscillator_hz(&self, tx: bool) -> f64 {
        let error_ppm = if self.is_locked() { 0.0 } else { self.options.clock_error_ppm };
        self.chains[usize::from(tx)].frequency_hz * (1.0 + error_ppm * 1e-6)
    }

    pub(super) fn gain_db(&self, tx: bool) -> f64 {
        self.chains[usize::from(tx)].gain_db
    }

    pub(super) fn full_scale(&self, tx: bool) -> Dbm {
        let gain_db = self.gain_db(tx) as f32;
        self.options.personality.port(tx).full_scale + if tx { gain_db } else { -gain_db }
    }

    pub(super) fn air(&self) -> Air {
        let [_, tx] = &self.chains;
        Air::new(Clock(tx.rate_hz as u32), self.oscillator_hz(true), self.full_scale(true))
    }

    pub(super) fn receiver(&self) -> ReceiverSettings {
        let [rx, _] = &self.chains;
        ReceiverSettings {
            centre_hz: self.oscillator_hz(false),
            full_scale: self.full_scale(false),
            corrects_dc: self.corrects_dc,
            mtu: rx.mtu.max(1),
        }
    }
}
