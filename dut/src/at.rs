//! A device that takes the AT commands of TS 27.007.

use std::collections::VecDeque;
use std::time::Duration;

use cellbench_types::AirTime;

use crate::{Action, Device, DeviceError};

/// The connections of a module: its AT port, its supply and its USIM holder.
pub trait Module {
    fn write(&mut self, bytes: &[u8]);
    /// What has arrived since the last call.
    fn read(&mut self) -> Vec<u8>;
    fn set_power(&mut self, on: bool);
    fn set_usim_inserted(&mut self, inserted: bool);
}

const MAX_LINE: usize = 4096;
/// Above the 75 s that a detach may take: five times T3421.
const REPLY_TIME: Duration = Duration::from_secs(90);
const PROBE_INTERVAL: Duration = Duration::from_millis(500);

#[derive(Clone, Copy, PartialEq, Eq)]
enum Reply {
    /// Anything but OK is an error.
    Ok,
    /// The outcome shows on the air, so any reply will do, or none.
    Any,
    /// As `Ok`, but repeated until the device has booted.
    OkOnceBooted,
}

struct Pending {
    command: &'static str,
    reply: Reply,
    first_sent: AirTime,
    last_sent: AirTime,
}

pub struct AtDevice<M> {
    module: M,
    line: Vec<u8>,
    pending: Option<Pending>,
    log: VecDeque<String>,
}

impl<M: Module> AtDevice<M> {
    pub fn new(module: M) -> Self {
        Self { module, line: Vec::new(), pending: None, log: VecDeque::new() }
    }

    fn send(&mut self, command: &'static str) {
        self.log.push_back(format!("> {command}"));
        self.module.write(format!("{command}\r").as_bytes());
    }

    fn handle_line(&mut self, line: &str) -> Result<(), DeviceError> {
        let is_echo = self.pending.as_ref().is_some_and(|pending| pending.command == line);
        if line.is_empty() || is_echo {
            return Ok(());
        }
        let shown = line.escape_debug().to_string().replace("\\\"", "\"");
        self.log.push_back(format!("< {shown}"));
        let is_error = line == "ERROR" || line.starts_with("+CME ERROR");
        match self.pending.take_if(|pending| line == "OK" || is_error && pending.reply != Reply::OkOnceBooted)
        {
            Some(Pending { command, reply: Reply::Ok, .. }) if is_error => {
                Err(DeviceError::Refused { command, reply: shown })
            }
            _ => Ok(()),
        }
    }
}

impl<M: Module> Device for AtDevice<M> {
    fn supports(&self, _: Action) -> bool {
        true
    }

    fn begin(&mut self, action: Action, now: AirTime) -> Result<(), DeviceError> {
        self.pending = None;
        let (command, reply) = match action {
            Action::PowerOff => {
                self.module.set_power(false);
                return Ok(());
            }
            Action::RemoveUsim | Action::InsertUsim => {
                self.module.set_usim_inserted(action == Action::InsertUsim);
                return Ok(());
            }
            Action::PowerOn => {
                self.module.set_power(true);
                ("AT", Reply::OkOnceBooted)
            }
            Action::SwitchOn => ("AT+CFUN=1", Reply::Ok),
            Action::SwitchOff => ("AT+CFUN=0", Reply::Ok),
            Action::Attach => ("AT+CGATT=1", Reply::Any),
            Action::Detach => ("AT+CGATT=0", Reply::Any),
            // +CEMODE is optional. The preamble checks which attach the device then makes.
            Action::SelectEpsOnly => ("AT+CEMODE=0", Reply::Any),
            Action::SelectCombined => ("AT+CEMODE=2", Reply::Any),
            Action::DisableEps => ("AT+WS46=29", Reply::Ok),
            Action::EnableEps => ("AT+WS46=28", Reply::Ok),
        };
        self.send(command);
        self.pending = Some(Pending { command, reply, first_sent: now, last_sent: now });
        Ok(())
    }

    fn poll(&mut self, now: AirTime) -> Result<(), DeviceError> {
        let mut outcome = Ok(());
        for byte in self.module.read() {
            if byte == b'\r' || byte == b'\n' {
                let line = std::mem::take(&mut self.line);
                outcome = outcome.and(self.handle_line(String::from_utf8_lossy(&line).trim()));
            } else if self.line.len() < MAX_LINE {
                self.line.push(byte);
            }
        }
        outcome?;
        if let Some(late) = self.pending.take_if(|pending| now - pending.first_sent > REPLY_TIME)
            && late.reply != Reply::Any
        {
            return Err(DeviceError::Gone(format!(
                "no answer to {} in {} s",
                late.command,
                REPLY_TIME.as_secs()
            )));
        }
        if let Some(probe) = &mut self.pending
            && probe.reply == Reply::OkOnceBooted
            && now - probe.last_sent >= PROBE_INTERVAL
        {
            probe.last_sent = now;
            let command = probe.command;
            self.send(command);
        }
        Ok(())
    }

    fn is_busy(&self) -> bool {
        self.pending.is_some()
    }

    fn poll_log(&mut self) -> Option<String> {
        self.log.pop_front()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[derive(Default)]
    struct Script {
        written: Vec<u8>,
        to_read: Vec<u8>,
    }

    impl Module for Script {
        fn write(&mut self, bytes: &[u8]) {
            self.written.extend(bytes);
        }

        fn read(&mut self) -> Vec<u8> {
            std::mem::take(&mut self.to_read)
        }

        fn set_power(&mut self, _: bool) {}

        fn set_usim_inserted(&mut self, _: bool) {}
    }

    fn begun(action: Action) -> AtDevice<Script> {
        let mut device = AtDevice::new(Script::default());
        device.begin(action, AirTime::ZERO).unwrap();
        device
    }

    fn feed(device: &mut AtDevice<Script>, ms: u64, bytes: &[u8]) -> Result<(), DeviceError> {
        device.module.to_read = bytes.to_vec();
        device.poll(AirTime::from_millis(ms))
    }

    #[test]
    fn a_reply_is_found_among_echo_and_unsolicited_lines() {
        let mut device = begun(Action::SwitchOn);
        feed(&mut device, 1, b"AT+CFUN=1\r\r\n+CEREG: 2\x1b\r\n\r\nO").unwrap();
        assert!(device.is_busy());
        feed(&mut device, 2, b"K\r\n").unwrap();
        assert!(!device.is_busy());
        assert_eq!(device.log, ["> AT+CFUN=1", "< +CEREG: 2\\u{1b}", "< OK"]);
    }

    #[test]
    fn only_a_confirmed_action_can_be_refused_or_time_out() {
        let refusal = feed(&mut begun(Action::SwitchOff), 1, b"+CME ERROR: 4\r\n").unwrap_err();
        assert_eq!(refusal.to_string(), "the device refused AT+CFUN=0: +CME ERROR: 4");
        assert!(matches!(feed(&mut begun(Action::SwitchOff), 91_000, b""), Err(DeviceError::Gone(_))));
        assert_eq!(feed(&mut begun(Action::Attach), 1, b"ERROR\r\n"), Ok(()));
        assert_eq!(feed(&mut begun(Action::Attach), 91_000, b""), Ok(()));
    }

    #[test]
    fn a_booting_device_is_asked_until_it_answers() {
        let mut device = begun(Action::PowerOn);
        feed(&mut device, 500, b"\xff\x00boot\r\nERROR\r\n").unwrap();
        feed(&mut device, 600, b"OK\r\n").unwrap();
        assert_eq!((device.is_busy(), &device.module.written[..]), (false, &b"AT\rAT\r"[..]));
    }

    #[test]
    fn noise_is_never_taken_for_a_reply_or_logged_raw() {
        let mut rng = fastrand::Rng::with_seed(5);
        let mut device = begun(Action::SwitchOn);
        for _ in 0..200 {
            let noise: Vec<u8> = (0..rng.usize(..6000)).map(|_| rng.u8(..)).collect();
            feed(&mut device, 1, &noise).unwrap();
        }
        assert!(device.is_busy());
        assert!(device.log.iter().all(|line| !line.contains(char::is_control)));
    }
}
