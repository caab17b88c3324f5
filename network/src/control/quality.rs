//! What the cells have measured of the uplink.

/// Since the network began.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct UplinkQuality {
    /// Of the last preamble.
    pub preamble_delay_us: Option<f32>,
    blocks: u64,
    frequency_error_sum_hz: f64,
    sinr_sum_db: f64,
}

impl UplinkQuality {
    /// The mean over each PUSCH that was decoded.
    pub fn frequency_error_hz(&self) -> Option<f32> {
        self.mean(self.frequency_error_sum_hz)
    }

    /// Likewise.
    pub fn sinr_db(&self) -> Option<f32> {
        self.mean(self.sinr_sum_db)
    }

    pub(super) fn add_pusch(&mut self, frequency_error_hz: f32, sinr_db: f32) {
        self.blocks += 1;
        self.frequency_error_sum_hz += f64::from(frequency_error_hz);
        self.sinr_sum_db += f64::from(sinr_db);
    }

    fn mean(&self, sum: f64) -> Option<f32> {
        (self.blocks > 0).then(|| (sum / self.blocks as f64) as f32)
    }
}
