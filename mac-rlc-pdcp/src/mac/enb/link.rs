//! The loops that keep a link usable: code rate, uplink timing and uplink power.

use cellbench_phy::lte::tbs;
use cellbench_phy::lte::uplink::Measurement;
use cellbench_types::lte::CommonConfig;
use cellbench_types::{Dbm, Tti};

use super::HARQ_DELAY;

/// More would only cost time to decode: 25 resource blocks carry 16 kB in 30 ms.
pub(super) const MAX_WIDTH: usize = 25;

/// The size of a transmission in QPSK, where I_TBS equals the MCS in both directions.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Size {
    pub(super) mcs: u8,
    pub(super) n_prb: usize,
}

impl Size {
    /// The lowest MCS that holds `bytes`, at the first of the ascending `widths` that does. Failing that, the largest.
    pub(super) fn choose(
        bytes: usize,
        max_mcs: u8,
        widths: impl DoubleEndedIterator<Item = usize> + Clone,
    ) -> Option<Self> {
        let widest = widths.clone().next_back()?;
        let holds = |size: &Self| size.bytes() >= bytes;
        let mcs = (0..max_mcs).find(|&mcs| holds(&Self { mcs, n_prb: widest })).unwrap_or(max_mcs);
        Some(widths.map(|n_prb| Self { mcs, n_prb }).find(holds).unwrap_or(Self { mcs, n_prb: widest }))
    }

    pub(super) fn bytes(self) -> usize {
        tbs::size_bits(self.mcs, self.n_prb).unwrap_or(0) / 8
    }
}

/// Follows a noisy measurement.
fn smooth(average: Option<f32>, sample: f32) -> Option<f32> {
    if sample.is_finite() {
        Some(average.map_or(sample, |average| average + (sample - average) / 4.0))
    } else {
        average
    }
}

/// The highest MCS that is safe in one direction, from the SINR and from what HARQ says of it.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct RateControl {
    sinr_db: Option<f32>,
    back_off_db: f32,
}

impl RateControl {
    /// What is assumed before any measurement: a co-channel cell 6 dB down, and some noise.
    const ASSUMED_SINR_DB: f32 = 4.0;
    /// More counts for no more, so that a few errors always lower the MCS.
    const AMPLE_SINR_DB: f32 = 9.0;
    /// MCS m needs about -4 dB + m times this in white noise. We keep a margin of 4 dB.
    const DB_PER_MCS: f32 = 0.85;

    pub(super) fn handle_sinr(&mut self, sinr_db: f32) {
        self.sinr_db = smooth(self.sinr_db, sinr_db.min(Self::AMPLE_SINR_DB));
    }

    /// The steps of TS 36.213 Table 7.2.3-1 are about 1.9 dB apart.
    pub(super) fn handle_cqi(&mut self, cqi: u8) {
        self.handle_sinr(1.9 * f32::from(cqi) - 8.5);
    }

    /// Settles at one failure in twenty first transmissions.
    pub(super) fn handle_first_transmission(&mut self, decoded: bool) {
        let step = if decoded { -0.1 } else { 2.0 };
        self.back_off_db = (self.back_off_db + step).clamp(0.0, Self::AMPLE_SINR_DB);
    }

    pub(super) fn max_mcs(self) -> u8 {
        ((self.sinr_db.unwrap_or(Self::ASSUMED_SINR_DB) - self.back_off_db) / Self::DB_PER_MCS) as u8
    }
}

/// The error of a closed loop. It is measured afresh once a command has taken effect.
#[derive(Clone, Copy, Debug, Default)]
struct LoopError {
    error: Option<f32>,
    settled_at: Tti,
}

impl LoopError {
    fn measure(&mut self, tti: Tti, error: f32) {
        if tti >= self.settled_at {
            self.error = smooth(self.error, error);
        }
    }

    fn restart(&mut self, settled_at: Tti) {
        *self = Self { error: None, settled_at };
    }
}

/// Keeps the UE's timing right and its time alignment timer running (TS 36.321 §5.2, TS 36.213 §4.2.3).
#[derive(Clone, Copy, Debug)]
pub(super) struct TimingControl {
    /// In steps of 16 Ts.
    lateness: LoopError,
    refresh_at: Tti,
}

impl TimingControl {
    /// The shortest timer is 500 ms, so one command can be lost. HARQ gives up on a command before the next is due.
    const REFRESH: u64 = 200;
    const STEP_US: f32 = 16.0 / 30.72;
    const NO_CHANGE: f32 = 31.0;

    /// The UE was aligned by a random access response about `now`.
    pub(super) fn new(now: Tti) -> Self {
        Self { lateness: LoopError::default(), refresh_at: now + Self::REFRESH }
    }

    pub(super) fn measure(&mut self, tti: Tti, measurement: &Measurement) {
        self.lateness.measure(tti, measurement.timing_offset_us / Self::STEP_US);
    }

    /// The command to send now, if one is due.
    pub(super) fn due(&self, tti: Tti) -> Option<u8> {
        let steps = self.lateness.error.unwrap_or(0.0).trunc();
        (tti >= self.refresh_at || steps.abs() >= 2.0)
            .then(|| (Self::NO_CHANGE + steps).clamp(0.0, 63.0) as u8)
    }

    pub(super) fn handle_sent(&mut self, tti: Tti) {
        self.refresh_at = tti + Self::REFRESH;
        self.lateness.restart(self.refresh_at);
    }

    /// HARQ has finished with the command. It applies 6 subframes after it was sent, so 2 after its acknowledgement.
    pub(super) fn handle_delivered(&mut self, tti: Tti) {
        self.lateness.restart(tti + 2);
    }
}

/// What a UE whose open-loop control is exact is received with, in dB on the receiver's scale (TS 36.213 §5.1).
#[derive(Clone, Copy, Debug)]
pub(super) struct PowerTargets {
    /// Per resource block.
    pub(super) pusch_db: f32,
    /// For format 1a.
    pub(super) pucch_db: f32,
}

impl PowerTargets {
    pub(super) fn new(common: &CommonConfig, level: Dbm, uplink_full_scale: Dbm) -> Self {
        let path_loss_db = Dbm(common.reference_signal_power_dbm.into()) - level;
        let target = |p0: i8, alpha: f32| Dbm(p0.into()) + alpha * path_loss_db - uplink_full_scale;
        Self {
            pusch_db: target(common.power.p0_nominal_pusch_dbm, common.power.alpha),
            pucch_db: target(common.power.p0_nominal_pucch_dbm, 1.0),
        }
    }
}

/// Accumulated power control of one channel.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct PowerLoop {
    excess_db: LoopError,
}

impl PowerLoop {
    pub(super) fn measure(&mut self, tti: Tti, measurement: &Measurement, target_db: f32) {
        self.excess_db.measure(tti, 10.0 * measurement.power_per_prb.log10() - target_db);
    }

    /// The TPC field of a DCI that is sent in `tti` (TS 36.213 Tables 5.1.1.1-2 and 5.1.2.1-1).
    pub(super) fn command(&mut self, tti: Tti) -> u8 {
        let tpc = match self.excess_db.error {
            Some(1.5..) => 0,
            Some(..-3.0) => 3,
            Some(..-1.5) => 2,
            _ => return 1,
        };
        self.excess_db.restart(tti + HARQ_DELAY);
        tpc
    }
}
