//! Uplink time alignment (TS 36.321 §5.2, TS 36.213 §4.2.3).

use std::collections::VecDeque;

use cellbench_types::Tti;

use crate::timer::Timer;

/// One step of a command, in T_s.
const STEP: i32 = 16;
const MAX_N_TA: u32 = 20_512;
/// A command in subframe n applies from n + 6.
const COMMAND_DELAY: u64 = 6;

#[derive(Default)]
pub(crate) struct Alignment {
    /// `timeAlignmentTimer`.
    pub(crate) duration: Option<u16>,
    aligned: bool,
    timer: Timer,
    n_ta: u32,
    adjustments: VecDeque<(Tti, i32)>,
}

impl Alignment {
    pub(crate) fn new(duration: Option<u16>) -> Self {
        Self { duration, ..Self::default() }
    }

    pub(crate) fn is_aligned(&self) -> bool {
        self.aligned
    }

    pub(crate) fn handle_response(&mut self, timing_advance: u16) {
        self.adjustments.clear();
        self.n_ta = (u32::from(timing_advance) * STEP as u32).min(MAX_N_TA);
        self.restart();
    }

    pub(crate) fn handle_command(&mut self, tti: Tti, command: u8) {
        self.adjustments.push_back((tti + COMMAND_DELAY, (i32::from(command) - 31) * STEP));
        self.restart();
    }

    fn restart(&mut self) {
        self.aligned = true;
        self.timer.start_unless_infinite(self.duration);
    }

    pub(crate) fn stop(&mut self) {
        self.aligned = false;
        self.timer.stop();
    }

    /// Says whether the timer expired.
    pub(crate) fn tick(&mut self) -> bool {
        let expired = self.timer.tick();
        self.aligned &= !expired;
        expired
    }

    /// N_TA for uplink subframe `tti`.
    pub(crate) fn n_ta(&mut self, tti: Tti) -> u32 {
        while let Some((_, change)) = self.adjustments.pop_front_if(|(from, _)| *from <= tti) {
            self.n_ta = self.n_ta.saturating_add_signed(change).min(MAX_N_TA);
        }
        self.n_ta
    }
}
