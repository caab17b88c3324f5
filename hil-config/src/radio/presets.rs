//! What is known of each kind of radio.
//!
//! Names, clocks and gain ranges are those of SoapyUHD and SoapyLMS7. Powers and delays are estimates that `calibrate`
//! replaces.

use std::ops::RangeInclusive;

use cellbench_types::Dbm;

use super::Clock;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Driver {
    Uhd,
    Lime,
}

/// The transmitter or the receiver of channel 0.
#[derive(Debug, PartialEq)]
pub struct Port {
    /// Each with the frequency in MHz from which it is used, in ascending order.
    antennas: &'static [(u32, &'static str)],
    pub gain_db: RangeInclusive<f32>,
    /// The power at the connector of a tone of amplitude 1, at a gain of 0 dB.
    pub full_scale: Dbm,
}

#[derive(Debug, PartialEq)]
pub struct Preset {
    pub name: &'static str,
    pub driver: Driver,
    /// The SoapySDR arguments that find and open such a radio.
    pub arguments: &'static [(&'static str, &'static str)],
    /// A key of the enumeration's result, and what its value holds for this kind.
    pub mark: (&'static str, &'static str),
    /// None where the driver derives it from the sample rate.
    pub master_clock_hz: Option<u32>,
    pub clocks: &'static [Clock],
    pub tx: Port,
    pub rx: Port,
    /// High, because a Lime calibrates itself only then. Cell levels are made digitally.
    pub tx_gain_db: f32,
    /// More than this may damage the receiver.
    pub max_input: Dbm,
    /// On the low side: timing advance takes up a delay that is left, but a preamble that comes early is missed.
    pub delay_samples: i64,
}

const B200: Preset = Preset {
    name: "b200",
    driver: Driver::Uhd,
    // A USB frame holds about 2000 samples, so these ride out a pause of some milliseconds.
    arguments: &[("driver", "uhd"), ("type", "b200"), ("num_recv_frames", "128"), ("num_send_frames", "64")],
    mark: ("type", "b200"),
    master_clock_hz: Some(30_720_000),
    clocks: &[Clock::Internal, Clock::External, Clock::Gpsdo],
    tx: Port { antennas: &[(0, "TX/RX")], gain_db: 0.0..=89.75, full_scale: Dbm(-80.0) },
    rx: Port { antennas: &[(0, "RX2")], gain_db: 0.0..=73.0, full_scale: Dbm(12.0) },
    tx_gain_db: 78.0,
    max_input: Dbm(-15.0),
    delay_samples: 70,
};

const X300: Preset = Preset {
    name: "x300",
    arguments: &[("driver", "uhd"), ("type", "x300")],
    mark: ("type", "x300"),
    master_clock_hz: Some(184_320_000),
    tx: Port { gain_db: 0.0..=31.5, full_scale: Dbm(-10.0), ..B200.tx },
    rx: Port { gain_db: 0.0..=31.5, full_scale: Dbm(0.0), ..B200.rx },
    tx_gain_db: 8.0,
    delay_samples: 40,
    ..B200
};

const LIMESDR: Preset = Preset {
    name: "limesdr",
    driver: Driver::Lime,
    arguments: &[("driver", "lime")],
    mark: ("name", "lime"),
    master_clock_hz: None,
    clocks: &[Clock::Internal, Clock::External],
    // These are the ranges that every build of the driver has.
    tx: Port { antennas: &[(0, "BAND1"), (2000, "BAND2")], gain_db: 0.0..=52.0, full_scale: Dbm(-52.0) },
    rx: Port { antennas: &[(0, "LNAW")], gain_db: 0.0..=49.0, full_scale: Dbm(0.0) },
    tx_gain_db: 50.0,
    max_input: Dbm(-10.0),
    delay_samples: 70,
};

const LIMESDR_MINI: Preset = Preset {
    name: "limesdr-mini",
    mark: ("name", "mini"),
    clocks: &[Clock::Internal],
    tx: Port { antennas: &[(0, "BAND2"), (2000, "BAND1")], ..LIMESDR.tx },
    rx: Port { antennas: &[(0, "LNAW"), (1700, "LNAH")], ..LIMESDR.rx },
    ..LIMESDR
};

impl Preset {
    /// A kind comes before any other whose mark it also has.
    pub const ALL: &[Self] =
        &[Self { name: "b210", mark: ("product", "b210"), ..B200 }, B200, X300, LIMESDR_MINI, LIMESDR];
}

impl Port {
    pub(super) fn antenna(&self, hz: u64) -> &'static str {
        let usable = self.antennas.iter().rfind(|(mhz, _)| hz >= u64::from(*mhz) * 1_000_000);
        usable.map_or("", |&(_, name)| name)
    }
}
