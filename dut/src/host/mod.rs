//! This computer's ports, programs and terminal. Whatever can block is done on two threads of its own.

mod link;
mod operations;
mod operator;
mod port;
#[cfg(test)]
mod tests;
mod usb;

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::thread::JoinHandle;

use cellbench_config::{Operation, PortSpec};
use crossbeam::channel::{Receiver, Sender, bounded, never};

use self::link::{Link, Request};
use self::port::Port;
pub use self::port::PortError;
pub use self::usb::{UsbPort, usb_ports};
use crate::connectors::{Connectors, Event};

const QUEUE_LENGTH: usize = 256;

/// Stands for one operation, until it is cancelled.
#[derive(Clone)]
struct Ticket {
    number: u64,
    current: Arc<AtomicU64>,
}

impl Ticket {
    fn is_cancelled(&self) -> bool {
        self.current.load(Ordering::Relaxed) != self.number
    }
}

/// An event, with its ticket if it ends an operation.
type Report = (Event, Option<Ticket>);

pub(crate) struct Host {
    current: Arc<AtomicU64>,
    link: Option<Sender<Request>>,
    operations: Option<Sender<(Operation, Ticket)>>,
    reports: Receiver<Report>,
    threads: Vec<JoinHandle<()>>,
}

impl Host {
    pub(crate) fn open(at_port: Option<(PortSpec, u32)>, may_be_missing: bool) -> Result<Self, PortError> {
        let (reporter, reports) = bounded(QUEUE_LENGTH);
        let mut host =
            Self { current: Arc::default(), link: None, operations: None, reports, threads: Vec::new() };
        if let Some((spec, baud)) = at_port {
            let first = match Port::find_modem(&spec, baud) {
                Err(error) if !(may_be_missing && matches!(error, PortError::Missing(_))) => {
                    return Err(error);
                }
                found => found,
            };
            let (sender, requests) = bounded(QUEUE_LENGTH);
            let link = Link { spec, baud, requests, reporter: reporter.clone() };
            host.link = Some(sender);
            host.threads.push(std::thread::spawn(move || link.run(first)));
        }
        let (sender, operations) = bounded(QUEUE_LENGTH);
        host.operations = Some(sender);
        host.threads.push(std::thread::spawn(move || operations::run(&operations, &reporter)));
        Ok(host)
    }
}

/// What a full queue refuses is missed by its time-out, like anything else that gets lost.
impl Connectors for Host {
    fn write(&mut self, bytes: &[u8]) {
        if let Some(link) = &self.link {
            _ = link.try_send(Request::Write(bytes.into()));
        }
    }

    fn start(&mut self, operation: &Operation) {
        let number = self.current.fetch_add(1, Ordering::Relaxed) + 1;
        let ticket = Ticket { number, current: self.current.clone() };
        match (operation, &self.link, &self.operations) {
            (&Operation::Line { line, asserted, port: None }, Some(link), _) => {
                _ = link.try_send(Request::SetLine { line, asserted, ticket });
            }
            (_, _, Some(operations)) => _ = operations.try_send((operation.clone(), ticket)),
            _ => {}
        }
    }

    fn cancel(&mut self) {
        self.current.fetch_add(1, Ordering::Relaxed);
    }

    fn poll(&mut self) -> Vec<Event> {
        let reports = self.reports.try_iter().take(QUEUE_LENGTH);
        let valid = reports.filter(|(_, ticket)| !ticket.as_ref().is_some_and(Ticket::is_cancelled));
        valid.map(|(event, _)| event).collect()
    }
}

/// Waits until the ports are closed, so that the next session can open them.
impl Drop for Host {
    fn drop(&mut self) {
        self.cancel();
        (self.link, self.operations, self.reports) = (None, None, never());
        for thread in self.threads.drain(..) {
            _ = thread.join();
        }
    }
}
