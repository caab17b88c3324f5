//! A UE that is a program, such as srsUE. Starting it switches it on, and SIGTERM switches it off.

use std::collections::VecDeque;
use std::io;
use std::process::{Child, Command};
use std::time::Duration;

use cellbench_types::AirTime;

use crate::{Action, Device, DeviceError};

/// Twice the time for which a UE tries to detach at switch-off (TS 24.301 §5.5.2.2.1).
const TIME_TO_EXIT: Duration = Duration::from_secs(10);

pub struct ProcessDevice {
    command: Command,
    child: Option<Child>,
    stopping_since: Option<AirTime>,
    log: VecDeque<String>,
}

impl ProcessDevice {
    pub fn new(command: Command) -> Self {
        Self { command, child: None, stopping_since: None, log: VecDeque::new() }
    }

    fn gone(&self, what: impl std::fmt::Display) -> DeviceError {
        DeviceError::Gone(format!("{}: {what}", self.command.get_program().display()))
    }

    fn kill(&mut self) {
        self.stopping_since = None;
        if let Some(mut child) = self.child.take() {
            // Either call fails only if the process has already ended.
            _ = child.kill();
            _ = child.wait();
            self.log.push_back("program killed".into());
        }
    }
}

impl Device for ProcessDevice {
    fn supports(&self, action: Action) -> bool {
        matches!(action, Action::SwitchOn | Action::SwitchOff | Action::PowerOn | Action::PowerOff)
    }

    fn begin(&mut self, action: Action, now: AirTime) -> Result<(), DeviceError> {
        match (action, &self.child) {
            (Action::SwitchOn, None) => {
                self.child = Some(
                    self.command.spawn().map_err(|error| self.gone(format_args!("cannot start: {error}")))?,
                );
                self.log.push_back("program started".into());
            }
            (Action::SwitchOff, Some(child)) => {
                terminate(child).map_err(|error| self.gone(format_args!("cannot signal: {error}")))?;
                self.stopping_since = Some(now);
            }
            (Action::PowerOff, _) => self.kill(),
            _ if self.supports(action) => {}
            _ => return Err(self.gone(format_args!("has no way to {action}"))),
        }
        Ok(())
    }

    fn poll(&mut self, now: AirTime) -> Result<(), DeviceError> {
        let Some(child) = &mut self.child else { return Ok(()) };
        match child.try_wait().map_err(|error| self.gone(error))? {
            Some(status) => {
                self.child = None;
                self.log.push_back(format!("program ended, {status}"));
                self.stopping_since
                    .take()
                    .map(drop)
                    .ok_or_else(|| self.gone(format_args!("ended by itself, {status}")))
            }
            None => {
                if self.stopping_since.is_some_and(|since| now - since > TIME_TO_EXIT) {
                    self.kill();
                }
                Ok(())
            }
        }
    }

    fn is_busy(&self) -> bool {
        self.stopping_since.is_some()
    }

    fn poll_log(&mut self) -> Option<String> {
        self.log.pop_front()
    }
}

impl Drop for ProcessDevice {
    fn drop(&mut self) {
        self.kill();
    }
}

#[allow(unsafe_code)]
fn terminate(child: &Child) -> io::Result<()> {
    let pid = libc::pid_t::try_from(child.id()).map_err(io::Error::other)?;
    // SAFETY: `kill` takes no pointers. The child has not been waited for, so the id is still its own.
    match unsafe { libc::kill(pid, libc::SIGTERM) } {
        0 => Ok(()),
        _ => Err(io::Error::last_os_error()),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn started(program: &str, argument: &str) -> ProcessDevice {
        let mut command = Command::new(program);
        command.arg(argument);
        let mut device = ProcessDevice::new(command);
        device.begin(Action::SwitchOn, AirTime::ZERO).unwrap();
        device
    }

    fn poll_until_ended(device: &mut ProcessDevice) -> Result<(), DeviceError> {
        while device.child.is_some() {
            std::thread::yield_now();
            device.poll(AirTime::ZERO)?;
        }
        Ok(())
    }

    #[test]
    fn switching_off_is_confirmed_when_the_program_ends() {
        let mut device = started("sleep", "60");
        device.begin(Action::SwitchOff, AirTime::ZERO).unwrap();
        assert!(device.is_busy());
        assert_eq!(poll_until_ended(&mut device), Ok(()));
        assert!(!device.is_busy() && device.log[1].contains("SIGTERM"), "{:?}", device.log);
    }

    #[test]
    fn a_program_that_ends_by_itself_is_a_device_gone() {
        let error = poll_until_ended(&mut started("sleep", "0")).unwrap_err();
        assert!(error.to_string().starts_with("sleep: ended by itself"), "{error}");
    }
}
