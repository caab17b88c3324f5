//! Steps in which something is done to the device, and what trouble on the way to it means for the verdict.

use std::time::Duration;

use cellbench_dut::{Action, Findings, Upset};
use cellbench_network::Entry;

use super::Test;
use crate::steps::PREAMBLE;
use crate::stop::Cause;
use crate::{Outcome, Stop};

/// How long a device stays without power or USIM, so that it notices.
const OUTAGE: Duration = Duration::from_secs(5);
/// Well within the shortest NAS timer that an action must beat, T3417.
const HARMLESS_DELAY: Duration = Duration::from_secs(1);

/// How the case's actions have fared.
#[derive(Default)]
pub(super) struct Actions {
    /// Whether the steps rely on the last action's having arrived by now.
    is_relied_on: bool,
    /// Why neither a PASS nor a FAIL could be trusted.
    spoilt: Option<Stop>,
    waited: Duration,
}

impl Test<'_> {
    pub fn can(&self, action: Action) -> bool {
        self.rig.device.supports(action)
    }

    /// Begins the action once the one before it is confirmed, and waits until it has reached the device, where that
    /// shows. It does not wait for the action's own confirmation: that may depend on the steps that follow.
    pub fn user(&mut self, action: Action) -> Outcome {
        let is_timed = self.in_body() && !action.is_revival();
        // A connected UE is in the midst of a procedure, which its timers will end.
        let is_urgent = is_timed && !self.network().is_idle();
        if action != Action::PowerOff {
            let asked = self.now();
            self.await_device()?;
            if self.now() - asked > HARMLESS_DELAY && (is_urgent || is_timed && self.has_message()) {
                let why =
                    format!("the step to {action} came late, as the command before it was not yet answered");
                return Err(self.spoil(why));
            }
        }
        self.network().log(Entry::Device(format!("user: {action}")));
        self.actions.is_relied_on = is_urgent;
        self.network().air().note_action();
        let begun = self.rig.device.begin(action, self.now());
        self.log_dialogue();
        begun?;
        while self.rig.device.is_delivering() && !self.has_message() {
            self.wait_for_device()?;
        }
        // A device that speaks has been revived, whatever its port says.
        self.actions.is_relied_on = is_timed || self.in_body() && !self.has_message();
        Ok(())
    }

    pub fn await_device(&mut self) -> Outcome {
        while self.rig.device.is_busy() {
            self.wait_for_device()?;
        }
        Ok(())
    }

    /// As `await_device`, but ends early if the UE sends something: its command may be waiting for the answer.
    pub fn await_device_or_message(&mut self) -> Outcome {
        while self.rig.device.is_busy() && !self.has_message() {
            self.wait_for_device()?;
        }
        Ok(())
    }

    /// The data that the device gives for this AT command, line by line and without the command's name.
    pub fn query(&mut self, command: &'static str) -> Outcome<Vec<String>> {
        self.user(Action::Query(command))?;
        self.await_device()?;
        Ok(self.findings().map_or(Vec::new(), |findings| findings.answer.clone()))
    }

    /// What the device has told of itself so far.
    pub fn findings(&self) -> Option<&Findings> {
        self.rig.device.findings()
    }

    /// "The user initiates an attach by MMI or by AT command."
    pub fn user_attach(&mut self) -> Outcome {
        if self.can(Action::Attach) {
            return self.user(Action::Attach);
        }
        self.deviate("The device has no manual attach, so the steps that ask for one are skipped.");
        Ok(())
    }

    /// What "switch off if possible" means for this device: its switch, or else its USIM, or else its supply.
    pub fn way_to_switch_off(&self) -> Action {
        match self.pics() {
            pics if pics.switch_on_off => Action::SwitchOff,
            pics if pics.usim_removal && self.can(Action::RemoveUsim) => Action::RemoveUsim,
            _ => Action::PowerOff,
        }
    }

    /// For a table that prefers to remove the USIM.
    pub fn way_to_remove_usim(&self) -> Action {
        if self.pics().usim_removal && self.can(Action::RemoveUsim) {
            Action::RemoveUsim
        } else {
            self.way_to_switch_off()
        }
    }

    pub fn switch_off(&mut self) -> Outcome {
        self.user(self.way_to_switch_off())
    }

    /// Undoes `switch_off`.
    pub fn switch_on(&mut self) -> Outcome {
        self.undo(self.way_to_switch_off())
    }

    /// "The UE is brought back to operation or the USIM is inserted."
    pub fn undo(&mut self, switched_off_by: Action) -> Outcome {
        match switched_off_by {
            Action::RemoveUsim => {
                self.pause(OUTAGE)?;
                self.user(Action::InsertUsim)
            }
            Action::PowerOff => {
                self.pause(OUTAGE)?;
                self.user(Action::PowerOn)?;
                if self.has_message() { Ok(()) } else { self.user(Action::SwitchOn) }
            }
            _ => self.user(Action::SwitchOn),
        }
    }

    /// A verdict stands only if every action behind it turns out to have reached the device in time.
    pub(crate) fn confirm_actions(&mut self, outcome: Outcome) -> Outcome {
        let is_error = |stop: &Stop| matches!(*stop.0, Cause::Error(_));
        if self.is_in_preamble() || outcome.as_ref().is_err_and(is_error) {
            return outcome;
        }
        while self.rig.device.is_busy() {
            match self.wait_for_device() {
                Err(stop) if is_error(&stop) => return Err(stop),
                Err(stop) => _ = self.actions.spoilt.get_or_insert(stop),
                Ok(()) => {}
            }
        }
        match (outcome, self.actions.spoilt.take()) {
            (Err(stop), Some(why)) if stop.mismatch().is_some() => {
                Err(Stop::inconclusive(format!("{stop}; but {why}")))
            }
            (Ok(()), Some(why)) => Err(why),
            (outcome, _) => outcome,
        }
    }

    /// What is added to the guard timer: time that the bench spends on its own commands is not the UE's.
    pub(super) fn time_spent_on_device(&self) -> Duration {
        if self.is_in_preamble() { Duration::ZERO } else { self.actions.waited }
    }

    pub(super) fn poll_device(&mut self) -> Outcome {
        let polled = self.rig.device.poll(self.now());
        self.log_dialogue();
        polled?;
        while let Some(upset) = self.rig.device.poll_upset() {
            let matters = match upset {
                Upset::Delayed(_) => self.actions.is_relied_on,
                Upset::Vanished(_) => self.in_body(),
            };
            if matters {
                return Err(self.spoil(upset.to_string()));
            }
        }
        Ok(())
    }

    /// Lets one subframe pass. After the preamble only the device's own time-outs end the wait.
    fn wait_for_device(&mut self) -> Outcome {
        self.actions.waited += Duration::from_millis(1);
        match self.is_in_preamble() {
            true => self.tick("the device to confirm the last command"),
            false => self.pass_subframe(),
        }
    }

    fn spoil(&mut self, why: String) -> Stop {
        self.actions.spoilt.insert(Stop::inconclusive(why)).clone()
    }

    fn log_dialogue(&mut self) {
        while let Some(line) = self.rig.device.poll_log() {
            self.network().log(Entry::Device(line));
        }
    }

    fn has_message(&self) -> bool {
        self.rig.network.peek().is_some()
    }

    pub(super) fn is_in_preamble(&self) -> bool {
        self.steps.current().step == PREAMBLE
    }
}
