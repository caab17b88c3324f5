//! Works through an action's tasks, and decides what follows from each outcome.

use std::time::Duration;

use cellbench_config::{Operation, Reply};
use cellbench_types::AirTime;

use super::AtDevice;
use super::dialogue::{Answer, Ending};
use super::inspection::Question;
use super::plan::{Command, Task};
use crate::{Action, DeviceError, Upset};

const MAX_TRIES: u8 = 5;
/// An error that comes sooner is the modem's own.
const NETWORK_TIME: Duration = Duration::from_secs(2);

/// The tasks that take a finished task's place. `None` while it goes on.
type Progress = Result<Option<Vec<Task>>, DeviceError>;

impl AtDevice {
    pub(super) fn work(&mut self, now: AirTime) -> Result<(), DeviceError> {
        while let Some(task) = self.tasks.pop_front() {
            match self.advance(&task, now) {
                Ok(None) => {
                    self.tasks.push_front(task);
                    return Ok(());
                }
                Ok(Some(next)) => {
                    self.since = None;
                    next.into_iter().rev().for_each(|task| self.tasks.push_front(task));
                }
                Err(error) => {
                    self.abandon();
                    return Err(error);
                }
            }
        }
        if let Some(action) = self.action.take() {
            self.state.handle_done(action);
        }
        Ok(())
    }

    fn advance(&mut self, task: &Task, now: AirTime) -> Progress {
        let is_new = self.since.is_none();
        let since = *self.since.get_or_insert(now);
        let after = |limit: &Duration, next: &[Task]| Ok((now - since >= *limit).then(|| next.to_vec()));
        match task {
            Task::Command(command) if is_new => Ok(self.send(command, now)),
            Task::Command(command) => match self.dialogue.poll_ending(now) {
                Some(Ending::Answered(answer)) => self.handle_answer(command, answer).map(Some),
                Some(Ending::Lost { was_echoed }) => Ok(Some(self.handle_loss(command, was_echoed))),
                None => Ok(None),
            },
            Task::Wait(span) => after(span, &[]),
            Task::Operate { operation, .. } if is_new => {
                self.log.push_back(describe(operation));
                self.outcome = None;
                self.connectors.start(operation);
                Ok(None)
            }
            Task::Operate { operation, timeout } => self.await_operation(operation, now - since >= *timeout),
            Task::AwaitAnswer { .. } if self.dialogue.is_in_step() => Ok(Some(Vec::new())),
            Task::AwaitAnswer { limit, otherwise } => {
                self.probe(now);
                after(limit, otherwise)
            }
            Task::AwaitSilence { limit, otherwise } => {
                // Each answer puts the dialogue in step, which would end the probes.
                if self.dialogue.is_in_step() {
                    self.dialogue.pause_probes(now);
                }
                if self.dialogue.is_silent(since, now) {
                    return Ok(Some(Vec::new()));
                }
                self.probe(now);
                after(limit, otherwise)
            }
            Task::Report(upset) => {
                self.upsets.push_back(upset.clone());
                Ok(Some(Vec::new()))
            }
            Task::Fail(error) => Err(match (error, &self.closed) {
                (DeviceError::Gone(what), Some(why)) => DeviceError::Gone(format!("{what}: {why}")),
                _ => error.clone(),
            }),
        }
    }

    fn send(&mut self, command: &Command, now: AirTime) -> Option<Vec<Task>> {
        if !self.dialogue.is_in_step() {
            let upset = Upset::Delayed(format!("{} had to wait for the device to answer", command.at.text));
            return Some(vec![self.planner.regain(Some(upset)), Task::Command(command.clone())]);
        }
        self.write(&command.at.text);
        self.dialogue.handle_sent(&command.at, command.question.is_some(), now);
        None
    }

    fn probe(&mut self, now: AirTime) {
        if self.closed.is_none()
            && let Some(probe) = self.dialogue.poll_probe(now)
        {
            self.write(probe);
        }
    }

    fn write(&mut self, command: &str) {
        self.log.push_back(format!("> {command}"));
        self.connectors.write(format!("{command}\r").as_bytes());
    }

    fn handle_answer(&mut self, command: &Command, answer: Answer) -> Result<Vec<Task>, DeviceError> {
        let reply = command.at.reply;
        if let Err(error) = &answer.result
            && !(reply == Reply::Any || reply == Reply::Network && answer.took >= NETWORK_TIME)
        {
            return Err(DeviceError::Refused { command: command.at.text.clone(), reply: error.clone() });
        }
        let Some(question) = command.question else {
            return Ok(if reply == Reply::Restart { self.restart(Vec::new()) } else { Vec::new() });
        };
        let to_reset = (self.action == Some(Action::Prepare)).then_some(&self.planner.settings);
        let next = self.findings.handle_answer(question, answer.result, to_reset);
        self.state.selects_manually |= question == Question::Selection && self.findings.selects_manually;
        Ok(next)
    }

    /// Every command of a profile sets a state, so sending it twice does no harm. Its coming late may.
    fn handle_loss(&mut self, command: &Command, was_echoed: bool) -> Vec<Task> {
        let (text, tries) = (&command.at.text, command.tries + 1);
        self.log.push_back(format!("no {} {text}", if was_echoed { "answer to" } else { "sign of" }));
        let again = match tries {
            MAX_TRIES => {
                Task::Fail(DeviceError::Unconfirmed(format!("{tries} tries of {text} got no clear answer")))
            }
            _ => Task::Command(Command { tries, ..command.clone() }),
        };
        match command.at.reply {
            Reply::Restart => self.restart(Vec::from_iter((!was_echoed).then_some(again))),
            // A second copy could make up for what a faulty UE has left undone.
            _ if was_echoed && command.question.is_none() => vec![self.planner.regain(None)],
            _ if was_echoed => vec![self.planner.regain(None), again],
            _ => {
                let upset = Upset::Delayed(format!("{text} may not have reached the device"));
                vec![Task::Report(upset), self.planner.regain(None), again]
            }
        }
    }

    fn restart(&mut self, if_still_running: Vec<Task>) -> Vec<Task> {
        self.dialogue.lose_step();
        self.planner.restart(if_still_running)
    }

    fn await_operation(&mut self, operation: &Operation, is_overdue: bool) -> Progress {
        let why = match self.outcome.take() {
            Some(Ok(output)) => {
                self.log.extend((!output.is_empty()).then_some(output));
                return Ok(Some(Vec::new()));
            }
            Some(Err(why)) => why,
            None if is_overdue => "it did not end within its timeout_s".into(),
            None => return Ok(None),
        };
        Err(DeviceError::Gone(format!("cannot {}: {why}", describe(operation))))
    }
}

fn describe(operation: &Operation) -> String {
    let text = match operation {
        Operation::Line { line, asserted, .. } => {
            format!("{} {}", if *asserted { "assert" } else { "release" }, format!("{line:?}").to_uppercase())
        }
        Operation::Send { bytes, port, .. } => format!("send {} to {port}", hex::encode(bytes)),
        // Its arguments may hold a password.
        Operation::Run { program, .. } => format!("run {program}"),
        Operation::Prompt(text) => format!("ask the operator: {text}"),
        Operation::Power(on) => format!("turn the supply {}", if *on { "on" } else { "off" }),
        Operation::Usim(inserted) => format!("{} the USIM holder", if *inserted { "close" } else { "open" }),
    };
    text.replace(char::is_control, " ")
}
