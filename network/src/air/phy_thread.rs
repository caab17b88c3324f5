//! The cells of one radio on its PHY thread, and the channels to them.
//!
//! Nobody ever waits on these channels, so neither end takes their lock.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use cellbench_radio::realtime::Baseband;
use cellbench_types::{AirTime, Direction};
use crossbeam::channel::{Receiver, Sender, bounded};
use num_complex::Complex32;

use super::recording::Tap;
use crate::enb::{Enb, Irregularities, LEAD, Prepared, TimedCommand, TimedEvent};

const BATCHES: usize = 256;
const REPORTS: usize = 4096;

pub(super) enum Order {
    Command(TimedCommand),
    Stock(Prepared),
    Record(Option<Box<Tap>>),
}

pub(super) enum Report {
    Event(TimedEvent),
    Irregularities(Irregularities),
}

/// The control path's end.
pub(super) struct Remote {
    /// The orders of a batch arrive together.
    pub(super) orders: Sender<Vec<Order>>,
    /// Each with the uplink subframe after which it was known.
    pub(super) reports: Receiver<(AirTime, Report)>,
    reported: Arc<AtomicU64>,
}

impl Remote {
    /// The reports of all earlier subframes have been sent.
    pub(super) fn reported(&self) -> AirTime {
        AirTime::from_millis(self.reported.load(Ordering::Acquire))
    }
}

pub(super) struct PhyThread {
    enb: Enb,
    orders: Receiver<Vec<Order>>,
    reports: Sender<(AirTime, Report)>,
    reported: Arc<AtomicU64>,
    /// A report that found the channel full. Later events wait in the eNB.
    held: Option<(AirTime, Report)>,
    irregularities: Irregularities,
    tap: Option<Box<Tap>>,
}

impl PhyThread {
    pub(super) fn new(enb: Enb) -> (Self, Remote) {
        let ((send_orders, orders), (reports, receive_reports)) = (bounded(BATCHES), bounded(REPORTS));
        let reported = Arc::new(AtomicU64::new(0));
        let remote = Remote { orders: send_orders, reports: receive_reports, reported: reported.clone() };
        let irregularities = enb.irregularities();
        (Self { enb, orders, reports, reported, held: None, irregularities, tap: None }, remote)
    }

    fn take_orders(&mut self) {
        for order in self.orders.try_iter().flatten() {
            match order {
                Order::Command(command) => self.enb.handle_command(command),
                Order::Stock(prepared) => self.enb.stock(prepared),
                Order::Record(tap) => self.tap = tap,
            }
        }
    }

    fn next_report(&mut self, heard: AirTime) -> Option<(AirTime, Report)> {
        let counts = self.enb.irregularities();
        if std::mem::replace(&mut self.irregularities, counts) != counts {
            return Some((heard, Report::Irregularities(counts)));
        }
        self.enb.poll_event().map(|event| (event.at.min(heard), Report::Event(event)))
    }

    fn report(&mut self, heard: AirTime) {
        while let Some(report) = self.held.take().or_else(|| self.next_report(heard)) {
            if let Err(refusal) = self.reports.try_send(report) {
                self.held = Some(refusal.into_inner());
                break;
            }
        }
        let reported = self.held.as_ref().map_or(heard.next(), |&(at, _)| at);
        self.reported.fetch_max(reported.as_millis(), Ordering::Release);
    }
}

impl Baseband for PhyThread {
    const LEAD: u64 = LEAD;

    fn receive(&mut self, at: AirTime, samples: Option<&[Complex32]>) {
        self.enb.receive(at, samples);
        if let Some((tap, samples)) = self.tap.as_mut().zip(samples) {
            tap.copy(Direction::Uplink, at, samples);
        }
    }

    fn transmit(&mut self, at: AirTime, mut samples: Option<&mut [Complex32]>) {
        self.take_orders();
        self.enb.transmit(at, samples.as_deref_mut());
        if let Some((tap, samples)) = self.tap.as_mut().zip(samples) {
            tap.copy(Direction::Downlink, at, samples);
        }
        if let Some(heard) = at.as_millis().checked_sub(LEAD) {
            self.report(AirTime::from_millis(heard));
        }
    }
}
