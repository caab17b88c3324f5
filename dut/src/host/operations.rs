//! The thread that works relay boards and control lines, runs programs and asks the operator.

use std::io::{self, Read, Seek, SeekFrom};
use std::process::{Command, Stdio};
use std::time::Duration;

use cellbench_config::{Operation, PortSpec};
use crossbeam::channel::{Receiver, Sender};

use super::port::Port;
use super::{Report, Ticket, operator};
use crate::connectors::Event;
use crate::text::printable;

const POLL_INTERVAL: Duration = Duration::from_millis(10);
/// Of a program's output, the end is shown.
const SHOWN_OUTPUT: u64 = 400;
/// For an adapter of which only the control lines are used.
const ANY_BAUD: u32 = 9600;

pub(super) fn run(operations: &Receiver<(Operation, Ticket)>, reporter: &Sender<Report>) {
    let mut ports = HeldPorts::default();
    for (operation, ticket) in operations.iter().filter(|(_, ticket)| !ticket.is_cancelled()) {
        let outcome = match &operation {
            Operation::Send { bytes, port, baud } => ports.operate(port, *baud, |port| port.write(bytes)),
            Operation::Line { line, asserted, port: Some(port) } => {
                ports.operate(port, ANY_BAUD, |port| port.set_line(*line, *asserted))
            }
            Operation::Run { program, arguments } => run_program(program, arguments, &ticket),
            Operation::Prompt(text) => operator::ask(text, &ticket),
            _ => Err(io::Error::other("the device has no such connector")),
        };
        _ = reporter.send((Event::Done(outcome.map_err(|error| error.to_string())), Some(ticket)));
    }
}

/// They stay open, as closing a port releases its control lines and opening one resets some boards.
#[derive(Default)]
struct HeldPorts(Vec<(PortSpec, Port)>);

impl HeldPorts {
    fn operate(
        &mut self,
        spec: &PortSpec,
        baud: u32,
        operation: impl Fn(&mut Port) -> io::Result<()>,
    ) -> io::Result<String> {
        let mut held = self.0.iter_mut().filter(|(other, _)| other == spec);
        // Reading shows whether it has been unplugged or has hung up since.
        if held.any(|(_, port)| port.read().is_ok() && operation(port).is_ok()) {
            return Ok(String::new());
        }
        self.0.retain(|(other, _)| other != spec);
        let mut port = Port::open(spec, baud).map_err(io::Error::other)?;
        operation(&mut port)?;
        self.0.push((spec.clone(), port));
        Ok(String::new())
    }
}

/// No shell is involved. Gives the end of what the program wrote.
fn run_program(program: &str, arguments: &[String], ticket: &Ticket) -> io::Result<String> {
    let mut output = tempfile::tempfile()?;
    let mut command = Command::new(program);
    command.args(arguments).stdin(Stdio::null()).stdout(output.try_clone()?).stderr(output.try_clone()?);
    let mut child = command.spawn()?;
    let status = loop {
        if ticket.is_cancelled() {
            child.kill()?;
        }
        match child.try_wait()? {
            Some(status) => break status,
            None => std::thread::sleep(POLL_INTERVAL),
        }
    };
    output.seek(SeekFrom::Start(output.metadata()?.len().saturating_sub(SHOWN_OUTPUT)))?;
    let mut end = Vec::new();
    output.take(SHOWN_OUTPUT).read_to_end(&mut end)?;
    end.iter_mut().filter(|byte| byte.is_ascii_whitespace()).for_each(|byte| *byte = b' ');
    match printable(&end) {
        said if status.success() => Ok(said),
        said if said.is_empty() => Err(io::Error::other(status.to_string())),
        said => Err(io::Error::other(format!("{status}: {said}"))),
    }
}
