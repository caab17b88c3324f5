//! Scheduling requests, buffer status and power headroom (TS 36.321 §5.4.4 to §5.4.6).

use cellbench_phy::lte::uplink::is_sr_occasion;
use cellbench_types::Tti;
use cellbench_types::lte::{MacMainConfig, PhrConfig, SchedulingRequestConfig};

use crate::mac::pdu::{BufferSize, BufferStatus};
use crate::timer::Timer;
use crate::{Bearers, Pending};

pub(super) const SHORT_BSR_BYTES: usize = 2;
pub(super) const LONG_BSR_BYTES: usize = 4;

/// What a pending scheduling request does in a subframe without PUSCH.
pub(super) enum Request {
    Wait,
    Send {
        resource: u16,
    },
    /// There is no resource, or `dsr-TransMax` requests went unanswered.
    RandomAccess,
}

#[derive(Default)]
pub(super) struct BufferReporting {
    /// The highest priority that had data at the last look.
    highest: Option<u8>,
    /// SR_COUNTER, while a regular report waits for a grant.
    requests: Option<u8>,
    triggered: bool,
    periodic: Timer,
    retransmission: Timer,
}

impl BufferReporting {
    pub(super) fn tick(&mut self, bearers: &Bearers) {
        let highest = highest_priority(bearers);
        let overdue = self.retransmission.tick();
        if highest.is_some_and(|now| overdue || self.highest.is_none_or(|before| now < before)) {
            self.triggered = true;
            self.requests.get_or_insert(0);
        }
        self.highest = highest;
        self.triggered |= self.periodic.tick();
    }

    pub(super) fn request(&mut self, tti: Tti, config: Option<SchedulingRequestConfig>) -> Request {
        let Some(sent) = &mut self.requests else { return Request::Wait };
        match config {
            Some(config) if !is_sr_occasion(config, tti) => Request::Wait,
            Some(config) if *sent < config.dsr_trans_max => {
                *sent += 1;
                Request::Send { resource: config.pucch_resource_index }
            }
            _ => {
                self.requests = None;
                Request::RandomAccess
            }
        }
    }

    /// The room to keep for a regular or periodic report.
    pub(super) fn reserved_bytes(&self, bearers: &Bearers) -> usize {
        match (self.triggered, groups_with_data(bearers)) {
            (false, _) => 0,
            (true, ..=1) => SHORT_BSR_BYTES,
            (true, _) => LONG_BSR_BYTES,
        }
    }

    /// A new PDU was assembled, with this report in it.
    pub(super) fn assembled(
        &mut self,
        report: Option<BufferStatus>,
        bearers: &Bearers,
        config: &MacMainConfig,
    ) {
        self.highest = highest_priority(bearers);
        if report.is_some() || self.highest.is_none() {
            (self.triggered, self.requests) = (false, None);
        }
        if matches!(report, Some(BufferStatus::Short { .. } | BufferStatus::Long(_))) {
            self.periodic.start_unless_infinite(config.periodic_bsr_timer);
        }
        self.retransmission.start(config.retx_bsr_timer);
    }
}

fn highest_priority(bearers: &Bearers) -> Option<u8> {
    bearers.pending().next().map(|channel| channel.priority)
}

fn bytes_by_group(bearers: &Bearers) -> [usize; 4] {
    let mut bytes = [0; 4];
    for Pending { group, bytes: more, .. } in bearers.pending() {
        bytes[usize::from(group & 3)] += more;
    }
    bytes
}

fn groups_with_data(bearers: &Bearers) -> usize {
    bytes_by_group(bearers).into_iter().filter(|&bytes| bytes > 0).count()
}

/// The fullest report that fits in `room` bytes with its subheader.
pub(super) fn buffer_status(bearers: &Bearers, room: usize) -> Option<BufferStatus> {
    let sizes = bytes_by_group(bearers).map(BufferSize::from_bytes);
    let group = bearers.pending().next().map_or(0, |channel| channel.group & 3);
    let size = sizes[usize::from(group)];
    match room {
        LONG_BSR_BYTES.. => Some(BufferStatus::Long(sizes)),
        SHORT_BSR_BYTES.. if groups_with_data(bearers) > 1 => Some(BufferStatus::Truncated { group, size }),
        SHORT_BSR_BYTES.. => Some(BufferStatus::Short { group, size }),
        _ => None,
    }
}

#[derive(Default)]
pub(super) struct HeadroomReporting {
    /// The path loss at the last report. There is none after a configuration or a reset, or when the period is over.
    reported_at_db: Option<f32>,
    periodic: Timer,
    prohibit: Timer,
}

impl HeadroomReporting {
    pub(super) fn tick(&mut self) {
        self.prohibit.tick();
        if self.periodic.tick() {
            self.reported_at_db = None;
        }
    }

    pub(super) fn is_due(&self, config: PhrConfig, path_loss_db: f32) -> bool {
        self.reported_at_db.is_none_or(|before| {
            let changed = |limit| (path_loss_db - before).abs() > f32::from(limit);
            !self.prohibit.is_running() && config.dl_pathloss_change_db.is_some_and(changed)
        })
    }

    pub(super) fn reported(&mut self, config: PhrConfig, path_loss_db: f32) {
        self.reported_at_db = Some(path_loss_db);
        self.periodic.start_unless_infinite(config.periodic_timer);
        self.prohibit.start(config.prohibit_timer);
    }
}
