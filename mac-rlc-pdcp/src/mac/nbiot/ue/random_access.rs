//! Contention-based random access (TS 36.321 §5.1, TS 36.213 §16.3).

use cellbench_phy::lte::uplink::P_CMAX;
use cellbench_phy::nbiot::downlink::RarGrant;
use cellbench_phy::nbiot::uplink::{NpuschParams, Spacing};
use cellbench_types::nbiot::{CommonConfig, CoverageLevel, NprachFormat, NprachResource};
use cellbench_types::{Dbm, Rnti, Tti};

use super::search_space::period;
use super::uplink::{GRANT_DELAYS, Purpose};
use super::{Channel, Event, Transmission, UeMac};
use crate::mac::pdu::RarPdu;

/// A preamble is handed to the transmitter this many subframes before it starts.
const PREAMBLE_LEAD: u64 = 4;
/// k0 of Msg3 for I_Delay 0.
const SHORTEST_MSG3_DELAY: u64 = 12;
/// A new preamble may start this long after a response or a window (TS 36.213 §16.3.2).
const RETRY_DELAY: u64 = 13;
/// The longest response window and contention resolution timer (TS 36.331 §6.7.3.2).
const LONGEST_WAIT: u64 = 10_240;
/// Repetitions after which a preamble has a gap, and its response window starts late.
const LONG_PREAMBLE: u8 = 64;
const PREAMBLE_GAP: u64 = 40;
/// The reserved bits after the grant in a response.
const GRANT_SHIFT: u32 = 5;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Stage {
    Preamble { at: Tti },
    Response { ra_rnti: Rnti, preamble: u8, until: Tti },
    Contention { temporary: Rnti, until: Tti },
}

pub(super) struct RandomAccess {
    pub(super) stage: Stage,
    pub(super) level: usize,
    /// PREAMBLE_TRANSMISSION_COUNTER and its twin for the level, less 1.
    failures: u8,
    level_failures: u8,
    backoff_ms: u64,
    pub(super) msg3: Option<Vec<u8>>,
}

impl RandomAccess {
    /// Until then a grant makes it needless (§5.4.4).
    pub(super) fn has_begun(&self) -> bool {
        self.failures > 0 || !matches!(self.stage, Stage::Preamble { .. })
    }
}

/// The subframes that a preamble touches (TS 36.211 §10.1.6.1).
pub(super) fn preamble_subframes(format: NprachFormat, resource: NprachResource) -> u64 {
    let repetition_us = if format == NprachFormat::Format0 { 5600 } else { 6400 };
    let gaps = u64::from(resource.repetitions.saturating_sub(1) / LONG_PREAMBLE);
    (repetition_us * u64::from(resource.repetitions)).div_ceil(1000) + PREAMBLE_GAP * gaps
}

/// The first start of a resource at or after `from`. Its period starts again with the SFN.
fn next_start(resource: NprachResource, from: Tti) -> Tti {
    let (start, period) = (u64::from(resource.start_time), u64::from(resource.periodicity).max(1));
    let frame = from.0.saturating_sub(start);
    let place = frame % Tti::PERIOD;
    Tti(frame - place + place.next_multiple_of(period).min(Tti::PERIOD) + start)
}

/// The first occasion of a level that the resources of higher levels leave free (§5.1.2).
pub(super) fn next_occasion(common: &CommonConfig, level: usize, from: Tti) -> Tti {
    let (own, length) =
        (common.levels[level].nprach, |resource| preamble_subframes(common.nprach_format, resource));
    let end =
        |resource: NprachResource| u16::from(resource.subcarrier_offset) + u16::from(resource.subcarriers);
    let collides = |at: Tti, other: NprachResource| {
        u16::from(own.subcarrier_offset.max(other.subcarrier_offset)) < end(own).min(end(other))
            && next_start(other, Tti((at.0 + 1).saturating_sub(length(other)))) < at + length(own)
    };
    let mut at = next_start(own, from);
    while at < from + Tti::PERIOD
        && common.levels[level + 1..].iter().any(|higher| collides(at, higher.nprach))
    {
        at = next_start(own, at + 1);
    }
    at
}

fn wait(level: &CoverageLevel, periods: u8) -> u64 {
    (period(level.search_space) * u64::from(periods)).min(LONGEST_WAIT)
}

impl UeMac {
    pub(super) fn start_random_access(&mut self) {
        let thresholds = &self.common.rsrp_thresholds_dbm;
        let below = thresholds.iter().rposition(|&threshold| self.rsrp.0 < f32::from(threshold));
        let level = below.map_or(0, |n| n + 1).min(self.common.levels.len() - 1);
        let stage = self.next_preamble(level, self.now);
        self.random_access =
            Some(RandomAccess { stage, level, failures: 0, level_failures: 0, backoff_ms: 0, msg3: None });
    }

    fn next_preamble(&self, level: usize, from: Tti) -> Stage {
        Stage::Preamble { at: next_occasion(&self.common, level, from.max(self.now + PREAMBLE_LEAD)) }
    }

    fn enter(&mut self, stage: Stage) {
        if let Some(procedure) = &mut self.random_access {
            procedure.stage = stage;
        }
    }

    /// Once a subframe. Nothing is begun or given up while an NPDSCH is on its way.
    pub(super) fn advance_random_access(&mut self) {
        let Some(&RandomAccess { stage, level, .. }) = self.random_access.as_ref() else { return };
        let busy = self.download.is_some();
        match stage {
            Stage::Preamble { at } if at > self.now + PREAMBLE_LEAD => {}
            Stage::Preamble { at } if busy || at < self.free_from => {
                self.enter(self.next_preamble(level, at + 1))
            }
            Stage::Preamble { at } => self.send_preamble(at),
            Stage::Response { until, .. } | Stage::Contention { until, .. } => {
                if !busy && self.now >= until {
                    self.fail_attempt(self.now);
                }
            }
        }
    }

    fn send_preamble(&mut self, at: Tti) {
        let Some(&RandomAccess { level, failures, .. }) = self.random_access.as_ref() else { return };
        let config = self.common.levels[level];
        let (count, repetitions) = (config.nprach.subcarriers, config.nprach.repetitions);
        let single_tone = count / 3 * config.msg3_range_start_thirds.min(3);
        let group = if single_tone == 0 || self.access.multi_tone && single_tone < count {
            single_tone..count
        } else {
            0..single_tone
        };
        let subcarrier = self.rng.u8(group);

        let rach = self.common.rach;
        let target = f32::from(rach.preamble_initial_received_target_power_dbm)
            + f32::from(failures) * f32::from(rach.power_ramping_step_db)
            - 10.0 * f32::from(repetitions).log10();
        let power = if level == 0 { Dbm((target + self.path_loss_db()).min(P_CMAX.0)) } else { P_CMAX };
        let channel = Channel::Nprach { level, subcarrier };
        self.transmission = Some(Transmission { channel, earliest: at, power, timing_advance: 0 });

        // Table 5.1.4-1.
        let last = at + (preamble_subframes(self.common.nprach_format, config.nprach) - 1);
        self.pause_until(last + if repetitions >= LONG_PREAMBLE { 41 } else { 4 });
        self.buffer.request_is_made();
        self.enter(Stage::Response {
            ra_rnti: Rnti(1 + at.sfn() / 4),
            preamble: config.nprach.subcarrier_offset + subcarrier,
            until: self.free_from + wait(&config, config.ra_response_window_pp),
        });
    }

    /// The NPDSCH ended in `tti`. Without a response for this UE the window goes on.
    pub(super) fn handle_response(&mut self, tti: Tti, pdu: &[u8]) {
        let (Some(procedure), Ok(pdu)) = (&mut self.random_access, RarPdu::parse(pdu)) else { return };
        let Stage::Response { preamble, .. } = procedure.stage else { return };
        procedure.backoff_ms = pdu.nb_iot_backoff();
        let Some(response) = pdu.responses.iter().find(|response| response.preamble == preamble) else {
            return;
        };
        let grant = RarGrant::unpack((response.grant >> GRANT_SHIFT) as u16);
        let Ok(params) = NpuschParams::msg3(response.temporary_c_rnti, grant) else { return };
        self.level = procedure.level;
        self.spacing = Spacing::of(grant);
        self.alignment.handle_response(response.timing_advance);
        self.enter(Stage::Contention { temporary: response.temporary_c_rnti, until: tti });
        let k0 = GRANT_DELAYS[usize::from(grant.i_delay)].max(SHORTEST_MSG3_DELAY);
        self.send_msg3(params, tti + (k0 + 1));
    }

    /// Each transmission starts the contention resolution timer anew.
    pub(super) fn send_msg3(&mut self, params: NpuschParams, earliest: Tti) {
        let Some(mut procedure) = self.random_access.take() else { return };
        let payload = procedure.msg3.get_or_insert_with(|| self.assemble_msg3(params.tbs_bytes())).clone();
        let last = self.send_npusch(Channel::Data { params, payload }, params, Purpose::Msg3, earliest);
        let config = &self.common.levels[procedure.level];
        if let Stage::Contention { until, .. } = &mut procedure.stage {
            *until = last + wait(config, config.contention_resolution_timer_pp);
        }
        self.random_access = Some(procedure);
    }

    pub(super) fn complete_random_access(&mut self) {
        self.random_access = None;
        self.events.push_back(Event::RandomAccessDone);
    }

    /// No response came, or contention was lost.
    pub(super) fn fail_attempt(&mut self, tti: Tti) {
        let Some(mut procedure) = self.random_access.take() else { return };
        self.monitor = None;
        procedure.failures += 1;
        if procedure.failures >= self.common.rach.preamble_trans_max_ce {
            return self.events.push_back(Event::RandomAccessProblem);
        }
        if let Stage::Response { .. } = procedure.stage {
            procedure.level_failures += 1;
        }
        if procedure.level_failures >= self.common.levels[procedure.level].max_preamble_attempts {
            procedure.level_failures = 0;
            procedure.level = (procedure.level + 1).min(self.common.levels.len() - 1);
        }
        let delay = RETRY_DELAY.max(self.rng.u64(..=procedure.backoff_ms));
        procedure.stage = self.next_preamble(procedure.level, tti + delay);
        self.random_access = Some(procedure);
    }
}
