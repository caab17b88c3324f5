//! What the results say of the radios.

use cellbench_config::{NetworkConfig, Placement, PowerSource};
use cellbench_soapy::{Opened, Tuning};

use super::Unit;

const ESTIMATED: &str = "The downlink is not calibrated: cell levels rest on an estimate of the radio's power, \
    and may be 10 dB or more off.";
const ROUGH: &str = "The downlink is calibrated only roughly, by the device's own RSRP.";
const OPEN_LOOP: &str = "The uplink is not calibrated, so its power is not controlled.";
const ON_OSCILLATOR: &str =
    "A carrier is centred on its radio's oscillator, as no stream is wide enough to avoid that.";

pub(super) struct Account {
    pub(super) facts: Vec<(&'static str, String)>,
    pub(super) deviations: Vec<String>,
}

impl Account {
    pub(super) fn new(network: &NetworkConfig) -> Self {
        let (power, standard) =
            (network.reference_signal_power_dbm, NetworkConfig::default().reference_signal_power_dbm);
        let mut deviations = vec![OPEN_LOOP.into()];
        if power != standard {
            deviations.push(format!(
                "SIB2's referenceSignalPower is {power} dBm, not {standard}, so that the UE's power suits the radio."
            ));
        }
        Self { facts: Vec::new(), deviations }
    }

    pub(super) fn add(&mut self, unit: &Unit, placement: &Placement, tuning: &Tuning, opened: &Opened) {
        let rate_hz = tuning.format.sample_rate_hz();
        let (full_scale, source) =
            unit.full_scale(placement.carriers[0].downlink_hz().unwrap_or(tuning.tx_hz));
        let (power, doubt) = match source {
            Some(PowerSource::Meter) => ("by a power meter", None),
            Some(PowerSource::Rsrp) => ("rough, by the device's RSRP", Some(ROUGH)),
            None => ("estimated", Some(ESTIMATED)),
        };
        let delay = if unit.calibration.delay_samples(rate_hz).is_some() { "measured" } else { "estimated" };
        let [rate, tx, rx] = [rate_hz.into(), tuning.tx_hz, tuning.rx_hz].map(|hz| hz as f64 / 1e6);
        let (tx_gain, rx_gain) = (unit.config.tx_gain_db(), tuning.rx_gain_db);
        self.note("Radio", unit.name());
        self.note("Driver", opened.versions.clone());
        self.note("Clock", opened.clock.clone());
        self.note(
            "Stream",
            format!("{rate} Msample/s, TX {tx} MHz at gain {tx_gain} dB, RX {rx} MHz at gain {rx_gain} dB"),
        );
        self.note(
            "Calibration",
            format!("full scale {full_scale} ({power}), delay {} samples ({delay})", tuning.delay_samples),
        );
        opened.warnings.iter().for_each(|warning| self.note("Driver warnings", warning.clone()));
        for deviation in
            doubt.into_iter().chain(placement.has_carrier_on_oscillator().then_some(ON_OSCILLATOR))
        {
            if !self.deviations.iter().any(|listed| listed == deviation) {
                self.deviations.push(deviation.into());
            }
        }
    }

    /// Several radios share one label.
    fn note(&mut self, label: &'static str, text: String) {
        match self.facts.iter_mut().find(|(known, _)| *known == label) {
            Some((_, earlier)) => *earlier = format!("{earlier}; {text}"),
            None => self.facts.push((label, text)),
        }
    }
}
