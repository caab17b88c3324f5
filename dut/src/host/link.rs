//! The thread that holds the AT port, and looks for it again whenever it is gone.

use std::io;
use std::ops::ControlFlow::{self, Break, Continue};
use std::time::{Duration, Instant};

use cellbench_config::{ControlLine, PortSpec};
use crossbeam::channel::{Receiver, RecvTimeoutError, Sender, TryRecvError};

use super::port::{Port, PortError};
use super::{Report, Ticket};
use crate::connectors::Event;

const RETRY_INTERVAL: Duration = Duration::from_millis(200);

pub(super) enum Request {
    Write(Vec<u8>),
    SetLine { line: ControlLine, asserted: bool, ticket: Ticket },
}

pub(super) struct Link {
    pub(super) spec: PortSpec,
    pub(super) baud: u32,
    pub(super) requests: Receiver<Request>,
    pub(super) reporter: Sender<Report>,
}

/// Each method breaks when the device has been dropped.
impl Link {
    pub(super) fn run(self, mut found: Result<Port, PortError>) {
        while self.attend(found).is_continue() {
            found = Port::find_modem(&self.spec, self.baud);
        }
    }

    fn attend(&self, found: Result<Port, PortError>) -> ControlFlow<()> {
        let why = match found {
            // The port is closed at once: while it is held, the device would come back under another name.
            Ok(mut port) => {
                self.report(Event::Opened(port.name().into()), None)?;
                let error = self.serve(&mut port)?;
                format!("{}: {error}", port.name())
            }
            Err(error) => error.to_string(),
        };
        self.report(Event::Closed { why, is_local: !matches!(self.spec, PortSpec::Tcp(_)) }, None)?;
        self.refuse_requests()
    }

    /// Until the port fails.
    fn serve(&self, port: &mut Port) -> ControlFlow<(), io::Error> {
        loop {
            let outcome = match self.requests.try_recv() {
                Ok(Request::Write(bytes)) => port.write(&bytes).map(|()| Vec::new()),
                Ok(Request::SetLine { line, asserted, ticket }) => {
                    let outcome = port.set_line(line, asserted).map_err(|error| error.to_string());
                    self.report(Event::Done(outcome.map(|()| String::new())), Some(ticket))?;
                    continue;
                }
                Err(TryRecvError::Empty) => port.read(),
                Err(TryRecvError::Disconnected) => return Break(()),
            };
            match outcome {
                Ok(bytes) if bytes.is_empty() => {}
                Ok(bytes) => self.report(Event::Received(bytes), None)?,
                Err(error) => return Continue(error),
            }
        }
    }

    /// A command must not wait for the port, as it would take effect when nobody expects it.
    fn refuse_requests(&self) -> ControlFlow<()> {
        let end = Instant::now() + RETRY_INTERVAL;
        loop {
            match self.requests.recv_deadline(end) {
                Ok(Request::Write(_)) => {}
                Ok(Request::SetLine { ticket, .. }) => {
                    self.report(Event::Done(Err("the AT port is closed".into())), Some(ticket))?;
                }
                Err(RecvTimeoutError::Timeout) => return Continue(()),
                Err(RecvTimeoutError::Disconnected) => return Break(()),
            }
        }
    }

    fn report(&self, event: Event, ticket: Option<Ticket>) -> ControlFlow<()> {
        self.reporter.send((event, ticket)).map_or(Break(()), Continue)
    }
}
