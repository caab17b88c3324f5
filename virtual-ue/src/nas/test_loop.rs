//! Test mode and UE test loop mode B (TS 36.509 §5.3, §5.4).

use std::mem;
use std::time::Duration;

use cellbench_nas::{
    ActivateTestModeComplete, CloseUeTestLoopComplete, DeactivateTestModeComplete, Downlink, LoopSetup,
    OpenUeTestLoopComplete,
};

use super::Nas;
use super::timers::Timer;
use super::user_plane::MAX_QUEUED_PACKETS;

pub(super) enum TestMode {
    Inactive,
    LoopOpen,
    /// The first packet starts the delay, and all are held until it is over.
    Delaying {
        delay: Duration,
        held: Vec<(u8, Vec<u8>)>,
    },
    /// Packets go back at once.
    Looping,
}

impl TestMode {
    pub(super) fn loop_is_closed(&self) -> bool {
        matches!(self, Self::Delaying { .. } | Self::Looping)
    }
}

impl Nas {
    /// False if the message is not one of test control.
    pub(super) fn on_test_control(&mut self, message: &Downlink) -> bool {
        let active = !matches!(self.test_mode, TestMode::Inactive);
        match message {
            Downlink::ActivateTestMode(_) => {
                self.set_test_mode(TestMode::LoopOpen);
                self.send(ActivateTestModeComplete);
            }
            Downlink::DeactivateTestMode(_) => {
                self.set_test_mode(TestMode::Inactive);
                self.send(DeactivateTestModeComplete);
            }
            Downlink::CloseUeTestLoop(close) if active && self.sessions.any() => {
                self.close_loop(&close.setup)
            }
            Downlink::OpenUeTestLoop(_) if active => {
                self.set_test_mode(TestMode::LoopOpen);
                self.send(OpenUeTestLoopComplete);
            }
            Downlink::CloseUeTestLoop(_) | Downlink::OpenUeTestLoop(_) => {}
            _ => return false,
        }
        true
    }

    fn close_loop(&mut self, setup: &LoopSetup) {
        let LoopSetup::B { delay_s } = *setup else { return };
        self.set_test_mode(match delay_s {
            0 => TestMode::Looping,
            _ => TestMode::Delaying { delay: Duration::from_secs(delay_s.into()), held: Vec::new() },
        });
        self.send(CloseUeTestLoopComplete);
    }

    fn set_test_mode(&mut self, mode: TestMode) {
        self.timers.stop(Timer::LoopDelay);
        self.test_mode = mode;
    }

    /// With no traffic flow template, a packet returns on the bearer that it came on.
    pub(super) fn loop_back(&mut self, ebi: u8, packet: Vec<u8>) {
        match &mut self.test_mode {
            TestMode::Delaying { delay, held } if held.len() < MAX_QUEUED_PACKETS => {
                if held.is_empty() {
                    self.timers.start_for(Timer::LoopDelay, *delay);
                }
                held.push((ebi, packet));
            }
            TestMode::Looping => self.user_plane.enqueue(ebi, packet),
            _ => {}
        }
    }

    pub(super) fn on_loop_delay_expiry(&mut self) {
        if let TestMode::Delaying { held, .. } = mem::replace(&mut self.test_mode, TestMode::Looping)
            && self.is_attached()
        {
            held.into_iter().for_each(|(ebi, packet)| self.user_plane.enqueue(ebi, packet));
        }
    }
}
