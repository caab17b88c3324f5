//! One command at a time, on a line that may lose, delay or add anything (ITU-T V.250 §5).
//!
//! A result code does not say which command it ends. So after any doubt the dialogue is out of step, and sends nothing
//! but probes, whose answers name them, until it is sure that no other answer is still to come.

use std::time::Duration;

use cellbench_config::AtCommand;
use cellbench_types::AirTime;

/// Each with the start of its answer. Answers keep their order, so one to either probe shows that all to the other
/// have come or are lost.
const PROBES: [(&str, &str); 2] = [("AT+CMEE?", "+CMEE:"), ("AT+CFUN?", "+CFUN:")];
const PROBE_INTERVAL: Duration = Duration::from_millis(500);
const LONGEST_PROBE_INTERVAL: Duration = Duration::from_secs(8);
const ECHO_TIME: Duration = Duration::from_secs(1);
/// Some modems send a command's data only after its OK.
const LATE_DATA_TIME: Duration = Duration::from_millis(300);
const MAX_DATA_LINES: usize = 32;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Answer {
    /// The lines of data, without the command's name; or the error.
    pub(super) result: Result<Vec<String>, String>,
    pub(super) took: Duration,
}

pub(super) enum Ending {
    Answered(Answer),
    /// The answer is lost. An echo shows that the command was not.
    Lost {
        was_echoed: bool,
    },
}

struct Exchange {
    command: String,
    sent: AirTime,
    deadline: AirTime,
    wants_data: bool,
    is_echoed: bool,
    has_ok: bool,
    data: Vec<String>,
}

/// The probes of one kind that have been sent since the last answer to the other.
#[derive(Default)]
struct Round {
    sent: u32,
    last_sent: Option<AirTime>,
    is_echoed: bool,
    has_data: bool,
}

pub(super) struct Dialogue {
    exchange: Option<Exchange>,
    ending: Option<Ending>,
    is_in_step: bool,
    probe: usize,
    round: Round,
    probe_interval: Duration,
    /// What the last probe took.
    latency: Duration,
    echoes: bool,
    last_result: Option<AirTime>,
}

impl Dialogue {
    pub(super) fn new() -> Self {
        Self {
            exchange: None,
            ending: None,
            is_in_step: false,
            probe: 0,
            round: Round::default(),
            probe_interval: PROBE_INTERVAL,
            latency: Duration::ZERO,
            echoes: false,
            last_result: None,
        }
    }

    pub(super) fn is_in_step(&self) -> bool {
        self.is_in_step
    }

    pub(super) fn awaits_echo(&self) -> bool {
        self.echoes && self.exchange.as_ref().is_some_and(|exchange| !exchange.is_echoed)
    }

    /// Whether several probes in a row, all sent after `since`, have had no answer.
    pub(super) fn is_silent(&self, since: AirTime, now: AirTime) -> bool {
        now - self.last_result.map_or(since, |result| result.max(since))
            > 3 * self.probe_interval + self.latency
    }

    /// The caller has sent this command, in step.
    pub(super) fn handle_sent(&mut self, command: &AtCommand, wants_data: bool, now: AirTime) {
        self.ending = None;
        self.exchange = Some(Exchange {
            command: command.text.clone(),
            sent: now,
            deadline: now + command.timeout + self.latency,
            wants_data,
            is_echoed: false,
            has_ok: false,
            data: Vec::new(),
        });
    }

    /// Gives up the command that is under way, if one is.
    pub(super) fn lose_step(&mut self) {
        self.is_in_step = false;
        if let Some(exchange) = self.exchange.take() {
            self.ending = Some(Ending::Lost { was_echoed: exchange.is_echoed });
        }
    }

    /// Goes out of step, with the next probe due after the usual interval.
    pub(super) fn pause_probes(&mut self, now: AirTime) {
        self.is_in_step = false;
        self.round.last_sent = Some(now);
    }

    /// The next probe is due at once.
    pub(super) fn hasten_probes(&mut self) {
        self.round.last_sent = None;
    }

    /// The probe to send now, if one is due.
    pub(super) fn poll_probe(&mut self, now: AirTime) -> Option<&'static str> {
        if self.is_in_step || self.round.last_sent.is_some_and(|sent| now - sent < self.probe_interval) {
            return None;
        }
        self.round.sent += 1;
        self.round.last_sent = Some(now);
        Some(PROBES[self.probe].0)
    }

    pub(super) fn poll_ending(&mut self, now: AirTime) -> Option<Ending> {
        if let Some(exchange) = &self.exchange {
            let lacks_echo = self.awaits_echo() && now - exchange.sent > ECHO_TIME + 2 * self.latency;
            match now > exchange.deadline {
                true if exchange.has_ok => self.end(Ok(()), now),
                is_overdue if is_overdue || lacks_echo => self.lose_step(),
                _ => {}
            }
        }
        self.ending.take()
    }

    /// Says whether the line is only an echo.
    pub(super) fn handle_line(&mut self, line: &str, now: AirTime) -> bool {
        let result = result_code(line);
        self.last_result = result.as_ref().map(|_| now).or(self.last_result);
        let Some(exchange) = &mut self.exchange else { return self.handle_line_of_probe(line, now) };
        if line.ends_with(&exchange.command) && !exchange.is_echoed {
            exchange.is_echoed = true;
            return true;
        }
        match result {
            // Without its echo, this ends a command that was garbled on its way, or none at all.
            Some(_) if self.echoes && !exchange.is_echoed => self.lose_step(),
            Some(Ok(())) if exchange.wants_data && exchange.data.is_empty() => {
                exchange.has_ok = true;
                exchange.deadline = now + LATE_DATA_TIME;
            }
            Some(result) => self.end(result, now),
            None if exchange.data.len() < MAX_DATA_LINES => {
                exchange.data.extend(data_for(&exchange.command, line).map(String::from));
                if exchange.has_ok && !exchange.data.is_empty() {
                    self.end(Ok(()), now);
                }
            }
            None => {}
        }
        false
    }

    fn end(&mut self, result: Result<(), String>, now: AirTime) {
        let Some(Exchange { command, sent, is_echoed, data, .. }) = self.exchange.take() else { return };
        self.echoes = match command.to_uppercase().as_str() {
            "ATE0" | "ATE" => false,
            // Whether it keeps its word shows with the next probe.
            "ATE1" if !is_echoed && result.is_ok() => {
                self.is_in_step = false;
                false
            }
            _ => is_echoed,
        };
        self.ending = Some(Ending::Answered(Answer { result: result.map(|()| data), took: now - sent }));
    }

    fn handle_line_of_probe(&mut self, line: &str, now: AirTime) -> bool {
        let (probe, start_of_answer) = PROBES[self.probe];
        let Some(last_sent) = self.round.last_sent.filter(|_| self.round.sent > 0) else { return false };
        self.round.is_echoed |= line.ends_with(probe);
        self.round.has_data |= line.starts_with(start_of_answer);
        if line == "OK" && self.round.has_data {
            let round = std::mem::take(&mut self.round);
            self.probe = 1 - self.probe;
            self.is_in_step = round.sent == 1;
            if self.is_in_step {
                (self.echoes, self.latency, self.probe_interval) =
                    (round.is_echoed, now - last_sent, PROBE_INTERVAL);
            } else {
                // The line may be slower than the probes.
                self.probe_interval = LONGEST_PROBE_INTERVAL.min(2 * self.probe_interval);
            }
        }
        PROBES.iter().any(|(probe, _)| line.ends_with(probe))
    }
}

fn result_code(line: &str) -> Option<Result<(), String>> {
    let is_error = line == "ERROR" || line.starts_with("+CME ERROR") || line.starts_with("+CMS ERROR");
    if is_error { Some(Err(line.into())) } else { (line == "OK").then_some(Ok(())) }
}

/// A line that names another command is unsolicited.
fn data_for<'a>(command: &str, line: &'a str) -> Option<&'a str> {
    let name = command.get(2..)?.split(['=', '?']).next()?;
    match line.strip_prefix(name).and_then(|rest| rest.strip_prefix(':')) {
        Some(data) => Some(data.trim()),
        None => (!line.starts_with(['+', '%', '^', '#', '*', '$'])).then_some(line),
    }
}
