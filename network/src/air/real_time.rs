//! The control path's side of radios that run on the wall clock. Each has an eNB of its own.

use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::thread;
use std::time::Duration;

use cellbench_radio::realtime::{Load, Stream, Threads};
use cellbench_radio::{Fault, FaultKind};
use cellbench_types::{AirTime, Earfcn, StreamFormat};

use super::phy_thread::{Order, PhyThread, Remote, Report};
use super::recording::Recording;
use super::{IqSink, RadioStream, SamplePath};
use crate::NetworkError;
use crate::enb::{
    CellId, Command, ConnectionId, Enb, Event, Irregularities, LEAD, Prepared, TimedCommand, TimedEvent,
};

/// The control path polls, so that the PHY thread need not wake it.
const POLL: Duration = Duration::from_micros(700);
/// An answer this late can miss the UE's contention resolution timer, so that the UE must try again.
const NOTICEABLE_BACKLOG: u64 = 30;
/// One this late takes a good part of T300 or T304.
const HARMFUL_BACKLOG: u64 = 300;

struct Link {
    stream: Stream,
    format: StreamFormat,
    carriers: Vec<Earfcn>,
    remote: Remote,
    batch: Vec<Order>,
    /// A report that is ahead of the control path.
    early: Option<(AirTime, Report)>,
    irregularities: Irregularities,
}

impl Link {
    fn send_batch(&mut self) {
        if !self.batch.is_empty()
            && let Err(refusal) = self.remote.orders.try_send(std::mem::take(&mut self.batch))
        {
            self.batch = refusal.into_inner();
        }
    }

    /// All events and faults of earlier subframes are known.
    fn settled(&self) -> AirTime {
        self.remote.reported().min(self.stream.sent())
    }

    fn event_before(&mut self, now: AirTime) -> Option<TimedEvent> {
        loop {
            self.early = self.early.take().or_else(|| self.remote.reports.try_recv().ok());
            match self.early.take_if(|(at, _)| *at < now)?.1 {
                Report::Event(event) => return Some(event),
                Report::Irregularities(counts) => self.irregularities = counts,
            }
        }
    }
}

pub(super) struct RealTime {
    links: Vec<Link>,
    /// The link of each cell.
    cells: BTreeMap<CellId, usize>,
    now: AirTime,
    batch_time: Option<AirTime>,
    faults: VecDeque<Fault>,
    recording: Option<Recording>,
}

impl RealTime {
    pub(super) fn start(streams: Vec<RadioStream>, threads: &Threads) -> Result<Self, NetworkError> {
        if streams.is_empty() {
            return Err(NetworkError::Misuse("the bench has no radio".into()));
        }
        let split = |RadioStream { radio, scale, carriers }| {
            let format = radio.format;
            let (phy, remote) = PhyThread::new(Enb::new(format, scale));
            ((radio, phy), (format, carriers, remote))
        };
        let (radios, ends): (Vec<_>, Vec<_>) = streams.into_iter().map(split).unzip();
        let link = |(stream, (format, carriers, remote))| {
            let irregularities = Irregularities::default();
            Link { stream, format, carriers, remote, batch: Vec::new(), early: None, irregularities }
        };
        Ok(Self {
            links: Stream::start_all(radios, threads)?.into_iter().zip(ends).map(link).collect(),
            cells: BTreeMap::new(),
            now: AirTime::ZERO,
            batch_time: None,
            faults: VecDeque::new(),
            recording: None,
        })
    }

    /// One subframe is allowed for the way to the PHY threads.
    fn first_open_subframe(&self) -> AirTime {
        let reported = self.links.iter().map(|link| link.remote.reported()).max().unwrap_or(self.now);
        reported + Duration::from_millis(LEAD + 1)
    }

    /// Finds the command's link. Of n links, number k has the connections k, k + n, k + 2n and so on.
    fn route(&mut self, command: &mut Command) -> usize {
        let count = self.links.len() as u32;
        let (cell, carrier) = match command {
            Command::Connection { id, .. } => {
                let link = id.0 % count;
                id.0 /= count;
                return link as usize;
            }
            Command::Configure { cell, config } => (*cell, Some((config.earfcn, 0))),
            Command::ConfigureNb { cell, config } => (*cell, Some((config.earfcn, 0))),
            // The UTRA raster has only every other EARFCN.
            Command::ConfigureUmts { cell, config } => (*cell, Some((config.earfcn, 1))),
            Command::SetLevel { cell, .. }
            | Command::Page { cell, .. }
            | Command::PageUmts { cell, .. }
            | Command::Withhold { cell, .. } => (*cell, None),
        };
        let link = self.cells.entry(cell).or_default();
        if let Some((carrier, tolerance)) = carrier {
            let serves = |link: &Link| link.carriers.iter().any(|own| own.0.abs_diff(carrier.0) <= tolerance);
            *link = self.links.iter().position(serves).unwrap_or(0);
        }
        *link
    }
}

impl SamplePath for RealTime {
    fn now(&self) -> AirTime {
        self.now
    }

    fn command(&mut self, mut command: Command) -> AirTime {
        self.note_action();
        let at = self.batch_time.unwrap_or_else(|| self.first_open_subframe());
        self.batch_time = Some(at);
        let index = self.route(&mut command);
        let link = &mut self.links[index];
        link.batch.extend(Prepared::for_command(&command, link.format).map(Order::Stock));
        link.batch.push(Order::Command(TimedCommand { at, command }));
        at
    }

    fn advance(&mut self) -> Result<(), NetworkError> {
        self.batch_time = None;
        self.links.iter_mut().for_each(Link::send_batch);
        loop {
            self.links.iter().try_for_each(|link| link.stream.check())?;
            if self.links.iter().all(|link| link.settled() > self.now) {
                break;
            }
            thread::sleep(POLL);
        }
        self.now = self.now.next();
        Ok(())
    }

    fn poll_event(&mut self) -> Option<TimedEvent> {
        let (count, now) = (self.links.len() as u32, self.now);
        let (index, mut event) =
            (0..).zip(&mut self.links).find_map(|(index, link)| Some((index, link.event_before(now)?)))?;
        let renumber = |id: &mut ConnectionId| id.0 = id.0 * count + index;
        match &mut event.event {
            Event::Connection { id, .. } => renumber(id),
            Event::MacPdu(pdu) => pdu.connection.iter_mut().for_each(renumber),
            Event::UmtsBlock(block) => block.connection.iter_mut().for_each(renumber),
            _ => {}
        }
        Some(event)
    }

    fn poll_fault(&mut self) -> Option<Fault> {
        self.faults.pop_front().or_else(|| self.links.iter_mut().find_map(|link| link.stream.poll_fault()))
    }

    fn irregularities(&self) -> Irregularities {
        self.links.iter().fold(Irregularities::default(), |sum, link| sum + link.irregularities)
    }

    /// Only the first radio is recorded.
    fn replace_iq_sink(&mut self, sink: Option<Box<dyn IqSink>>) -> Option<Box<dyn IqSink>> {
        let (format, from) = (self.links[0].format, self.now);
        let (recording, tap) = sink.map(|sink| Recording::start(sink, format, from)).unzip();
        self.links[0].batch.push(Order::Record(tap.map(Box::new)));
        self.links[0].send_batch();
        std::mem::replace(&mut self.recording, recording)?.stop()
    }

    fn note_action(&mut self) {
        let length = match self.backlog() {
            ..NOTICEABLE_BACKLOG => return,
            NOTICEABLE_BACKLOG..HARMFUL_BACKLOG => 1,
            backlog => backlog,
        };
        let subframes = self.now..self.now + Duration::from_millis(length);
        self.faults.push_back(Fault { kind: FaultKind::Stalled, subframes });
    }

    fn backlog(&self) -> u64 {
        self.links.iter().map(|link| (link.settled() - self.now).as_millis() as u64).min().unwrap_or(0)
    }

    fn warnings(&self) -> Vec<String> {
        let refusals: BTreeSet<_> = self.links.iter().flat_map(|link| link.stream.warnings()).collect();
        let dropped = self.recording.as_ref().map(Recording::dropped).filter(|&dropped| dropped > 0);
        let dropped = dropped
            .map(|count| format!("The disk was too slow: {count} subframes of the recording are silence."));
        refusals.into_iter().cloned().chain(dropped).collect()
    }

    fn take_load(&self) -> Option<Load> {
        self.links.iter().map(|link| link.stream.take_load()).max_by_key(|load| load.p999_us)
    }
}
