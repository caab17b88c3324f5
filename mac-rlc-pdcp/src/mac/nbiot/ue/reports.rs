//! Buffer status, and the report of data volume and power headroom in Msg3 (TS 36.321 §5.4.4 to §5.4.5a).

use cellbench_types::nbiot::MacMainConfig;

use crate::timer::Timer;

/// The upper bound of each level of Table 6.1.3.10-1 but the last.
const VOLUMES: [usize; 15] = [0, 10, 14, 19, 26, 36, 49, 67, 91, 125, 171, 234, 321, 768, 1500];
/// The lower bounds in dB of levels 1 to 3, at coverage level 0 and at others (TS 36.133 §9.1.23.3).
const HEADROOMS: [[f32; 3]; 2] = [[5.0, 8.0, 11.0], [-10.0, -2.0, 6.0]];

pub(super) fn data_volume_and_headroom(bytes: usize, headroom_db: f32, level: usize) -> u8 {
    let headroom = HEADROOMS[level.min(1)].partition_point(|&bound| bound <= headroom_db);
    (headroom << 4 | VOLUMES.partition_point(|&bound| bound < bytes)) as u8
}

/// For one logical channel.
#[derive(Default)]
pub(super) struct BufferReporting {
    pub(super) config: MacMainConfig,
    had_data: bool,
    triggered: bool,
    /// A regular report waits for a grant, and no preamble has asked for one yet.
    request: bool,
    periodic: Timer,
    retransmission: Timer,
}

impl BufferReporting {
    pub(super) fn tick(&mut self, has_data: bool) {
        let overdue = self.retransmission.tick();
        let regular = has_data && (overdue || !self.had_data);
        self.had_data = has_data;
        self.request |= regular;
        self.triggered |= self.periodic.tick() || regular;
    }

    pub(super) fn is_triggered(&self) -> bool {
        self.triggered
    }

    pub(super) fn needs_request(&self) -> bool {
        self.request
    }

    pub(super) fn request_is_made(&mut self) {
        self.request = false;
    }

    /// A new PDU was built. The timers count NPDCCH periods of this many subframes.
    pub(super) fn assembled(&mut self, with_report: bool, has_data: bool, period: u64) {
        let restart = |timer: &mut Timer, periods: Option<u16>| match periods {
            Some(periods) => timer.start(u32::try_from(u64::from(periods) * period).unwrap_or(u32::MAX)),
            None => timer.stop(),
        };
        self.had_data = has_data;
        if with_report || !has_data {
            (self.triggered, self.request) = (false, false);
        }
        if with_report {
            restart(&mut self.periodic, self.config.periodic_bsr_timer_pp);
        }
        restart(&mut self.retransmission, self.config.retx_bsr_timer_pp);
    }
}
