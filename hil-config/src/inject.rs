//! `[inject]`: faults of the radio and of the serial port, for the simulated box. The seed decides when they come.

use serde::Deserialize;

const MAX_PER_MINUTE: f64 = 60_000.0;

#[derive(Clone, Debug, PartialEq, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct InjectConfig {
    /// Each makes one to three subframes late, lost or clipped.
    pub glitches_per_minute: f64,
    /// Each takes one direction or both, for 1 ms or more. Short ones are the likeliest.
    pub outages_per_minute: f64,
    pub longest_outage_ms: u32,
    #[serde(rename = "fault")]
    pub faults: Vec<PlannedFault>,
    /// Lines of random bytes between the device's own.
    pub noise_lines_per_minute: f64,
    pub longest_reply_delay_ms: u32,
    pub lost_replies_percent: u8,
    /// Each lasts up to `longest_outage_ms`.
    pub port_outages_per_minute: f64,
}

impl Default for InjectConfig {
    fn default() -> Self {
        Self {
            glitches_per_minute: 0.0,
            outages_per_minute: 0.0,
            longest_outage_ms: 3000,
            faults: Vec::new(),
            noise_lines_per_minute: 0.0,
            longest_reply_delay_ms: 0,
            lost_replies_percent: 0,
            port_outages_per_minute: 0.0,
        }
    }
}

/// A radio fault at a given air time.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct PlannedFault {
    pub kind: InjectedKind,
    pub at_ms: u32,
    pub for_ms: u32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum InjectedKind {
    Late,
    Lost,
    ClippedDownlink,
    ClippedUplink,
}

impl InjectConfig {
    pub(crate) fn validate(&self) -> Result<(), (&'static str, String)> {
        let ranges = [
            ("inject.glitches_per_minute", self.glitches_per_minute, 0.0..=MAX_PER_MINUTE),
            ("inject.outages_per_minute", self.outages_per_minute, 0.0..=MAX_PER_MINUTE),
            ("inject.longest_outage_ms", self.longest_outage_ms.into(), 1.0..=600_000.0),
            ("inject.noise_lines_per_minute", self.noise_lines_per_minute, 0.0..=MAX_PER_MINUTE),
            ("inject.lost_replies_percent", self.lost_replies_percent.into(), 0.0..=100.0),
            ("inject.port_outages_per_minute", self.port_outages_per_minute, 0.0..=MAX_PER_MINUTE),
        ];
        match ranges.into_iter().find(|(_, value, range)| !range.contains(value)) {
            Some((key, _, range)) => Err((key, format!("must be from {} to {}", range.start(), range.end()))),
            None => Ok(()),
        }
    }
}
