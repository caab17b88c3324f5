//! The radios that can be imitated. Their powers differ a little from the presets' estimates, as real ones will.

use std::ops::RangeInclusive;

use cellbench_types::Dbm;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Driver {
    Uhd,
    Lime,
}

pub(crate) struct Port {
    pub(crate) antennas: &'static str,
    pub(crate) gain_db: RangeInclusive<f64>,
    /// At a gain of 0 dB.
    pub(crate) full_scale: Dbm,
}

pub(crate) struct Personality {
    pub(crate) name: &'static str,
    pub(crate) driver: Driver,
    /// What an enumeration and the hardware information say of it.
    pub(crate) identity: &'static str,
    pub(crate) info: &'static str,
    pub(crate) tx: Port,
    pub(crate) rx: Port,
    pub(crate) packet_samples: usize,
    pub(crate) delay_samples: i64,
    /// A LimeSDR Mini reports one late packet at the start, and none after it.
    pub(crate) reports_late_packets: bool,
}

const UHD: Personality = Personality {
    name: "uhd",
    driver: Driver::Uhd,
    identity: "type=b200, product=B210, label=Emulated B210",
    info: "fw_version=emulated, fpga_version=emulated",
    tx: Port { antennas: "TX/RX", gain_db: 0.0..=89.75, full_scale: Dbm(-81.5) },
    rx: Port { antennas: "TX/RX, RX2", gain_db: 0.0..=76.0, full_scale: Dbm(10.0) },
    packet_samples: 2040,
    delay_samples: 80,
    reports_late_packets: true,
};

const LIME: Personality = Personality {
    name: "lime",
    driver: Driver::Lime,
    identity: "name=LimeSDR-USB, label=Emulated LimeSDR",
    info: "firmwareVersion=emulated, gatewareVersion=emulated",
    tx: Port { antennas: "NONE, BAND1, BAND2", gain_db: -12.0..=64.0, full_scale: Dbm(-50.5) },
    rx: Port { antennas: "NONE, LNAH, LNAL, LNAW", gain_db: -12.0..=61.0, full_scale: Dbm(2.0) },
    packet_samples: 1020,
    delay_samples: 86,
    reports_late_packets: true,
};

const LIME_MINI: Personality = Personality {
    name: "lime-mini",
    identity: "name=LimeSDR Mini, label=Emulated LimeSDR Mini",
    reports_late_packets: false,
    ..LIME
};

impl Personality {
    pub(crate) const ALL: &[Self] = &[UHD, LIME, LIME_MINI];

    pub(crate) fn port(&self, tx: bool) -> &Port {
        if tx { &self.tx } else { &self.rx }
    }
}
