//! Steps in which something is done to the device.

use std::time::Duration;

use cellbench_dut::Action;
use cellbench_network::Entry;

use super::Test;
use crate::Outcome;

/// How long a device stays without power or USIM, so that it notices.
const OUTAGE: Duration = Duration::from_secs(5);

impl Test<'_> {
    pub fn can(&self, action: Action) -> bool {
        self.rig.device.supports(action)
    }

    /// Begins the action once the one before it is confirmed, and does not wait for its own confirmation: that may
    /// depend on the steps that follow.
    pub fn user(&mut self, action: Action) -> Outcome {
        if action != Action::PowerOff {
            self.await_device()?;
        }
        self.network().log(Entry::Device(format!("user: {action}")));
        let begun = self.rig.device.begin(action, self.now());
        self.log_dialogue();
        Ok(begun?)
    }

    pub fn await_device(&mut self) -> Outcome {
        while self.rig.device.is_busy() {
            self.tick("the device to confirm the last command")?;
        }
        Ok(())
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
                self.user(Action::SwitchOn)
            }
            _ => self.user(Action::SwitchOn),
        }
    }
}
