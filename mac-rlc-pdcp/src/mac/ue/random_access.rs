//! The random access procedure (TS 36.321 §5.1), with preambles of group A.

use std::ops::Range;

use cellbench_phy::lte::uplink::{is_prach_occasion, prach_subframes};
use cellbench_types::lte::{CommonConfig, PrachConfig, RachConfig};
use cellbench_types::{Dbm, Rnti, Tti};

use crate::mac::pdu::{Rar, RarPdu};

enum State {
    /// The preamble goes at the first occasion from then.
    Waiting {
        from: Tti,
    },
    AwaitingResponse {
        preamble: u8,
        ra_rnti: Rnti,
        window: Range<Tti>,
    },
    /// The deadline is set by each transmission of Msg3.
    Contending {
        temporary_c_rnti: Rnti,
        deadline: Tti,
    },
}

pub(super) struct RandomAccess {
    rach: RachConfig,
    prach: PrachConfig,
    dedicated_preamble: Option<u8>,
    /// Started by a PDCCH order, so that any PDCCH for the C-RNTI resolves contention.
    pub(super) ordered: bool,
    /// The Msg3 buffer.
    pub(super) msg3: Option<Vec<u8>>,
    /// The time alignment comes from this attempt, and falls with it.
    pub(super) owns_alignment: bool,
    /// PREAMBLE_TRANSMISSION_COUNTER less one.
    failures: u16,
    backoff: u16,
    state: State,
}

impl RandomAccess {
    pub(super) fn new(common: &CommonConfig, dedicated_preamble: Option<u8>) -> Self {
        Self {
            rach: common.rach,
            prach: common.prach,
            // Index 0 leaves the choice to MAC (§5.1.2).
            dedicated_preamble: dedicated_preamble.filter(|&index| index != 0),
            ordered: false,
            msg3: None,
            owns_alignment: false,
            failures: 0,
            backoff: 0,
            state: State::Waiting { from: Tti(0) },
        }
    }

    pub(super) fn is_contention_free(&self) -> bool {
        self.dedicated_preamble.is_some()
    }

    pub(super) fn ramp_up_db(&self) -> f32 {
        f32::from(self.failures) * f32::from(self.rach.power_ramping_step_db)
    }

    /// The preamble to send in `tti`, if any, and its target power at the eNB (§5.1.3).
    pub(super) fn preamble(&mut self, tti: Tti, rng: &mut fastrand::Rng) -> Option<(u8, Dbm)> {
        if !matches!(self.state, State::Waiting { from } if from <= tti)
            || !is_prach_occasion(self.prach, tti)
        {
            return None;
        }
        let preamble =
            self.dedicated_preamble.unwrap_or_else(|| rng.u8(..self.rach.number_of_ra_preambles.max(1)));
        let opens = tti + (prach_subframes(self.prach) as u64 + 2);
        let window = opens..opens + self.rach.ra_response_window_size.into();
        self.state =
            State::AwaitingResponse { preamble, ra_rnti: Rnti::random_access(tti.subframe()), window };
        // Table 7.6-1: formats 2 and 3 repeat the sequence.
        let delta_preamble = if self.prach.config_index < 32 { 0.0 } else { -3.0 };
        let initial = Dbm(self.rach.preamble_initial_received_target_power_dbm.into());
        Some((preamble, initial + delta_preamble + self.ramp_up_db()))
    }

    /// The RA-RNTI, while the response window is open.
    pub(super) fn ra_rnti(&self, tti: Tti) -> Option<Rnti> {
        match &self.state {
            State::AwaitingResponse { ra_rnti, window, .. } if window.contains(&tti) => Some(*ra_rnti),
            _ => None,
        }
    }

    /// The answer to our preamble, if the PDU has one (§5.1.4).
    pub(super) fn find_response(&mut self, pdu: &RarPdu) -> Option<Rar> {
        let State::AwaitingResponse { preamble, .. } = self.state else { return None };
        self.backoff = pdu.backoff.unwrap_or(0);
        pdu.responses.iter().find(|response| response.preamble == preamble).copied()
    }

    /// Msg3 goes, or goes again, in `tti`: the contention resolution timer restarts (§5.1.5).
    pub(super) fn contend(&mut self, temporary_c_rnti: Rnti, tti: Tti) {
        let deadline = tti + self.rach.contention_resolution_timer.into();
        self.state = State::Contending { temporary_c_rnti, deadline };
    }

    pub(super) fn temporary_c_rnti(&self) -> Option<Rnti> {
        match self.state {
            State::Contending { temporary_c_rnti, .. } => Some(temporary_c_rnti),
            _ => None,
        }
    }

    /// Whether `tti` was the last subframe for the response or for contention resolution.
    pub(super) fn times_out(&self, tti: Tti) -> bool {
        match &self.state {
            State::Waiting { .. } => false,
            State::AwaitingResponse { window, .. } => tti + 1 >= window.end,
            State::Contending { deadline, .. } => tti >= *deadline,
        }
    }

    /// Backs off for another attempt, and says whether this failure reached `preambleTransMax`.
    pub(super) fn retry(&mut self, tti: Tti, rng: &mut fastrand::Rng) -> bool {
        let backoff = if self.is_contention_free() { 0 } else { rng.u16(..=self.backoff) };
        self.state = State::Waiting { from: tti + backoff.into() };
        self.failures = self.failures.saturating_add(1);
        self.failures == u16::from(self.rach.preamble_trans_max)
    }
}
