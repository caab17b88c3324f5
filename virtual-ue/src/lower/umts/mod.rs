//! The UMTS UE's PHY, MAC and RLC behind one interface. All that it knows of a cell comes from the samples.

mod access;
mod dedicated;
mod paging;
pub(crate) mod sap;
mod serving;
#[cfg(test)]
mod tests;
mod transmitter;

use std::collections::VecDeque;

use cellbench_phy::umts::downlink::{CellSearch, FoundCell};
use cellbench_radio::Burst;
use cellbench_types::umts::ScramblingCode;
use cellbench_types::{AirTime, Earfcn, StreamFormat};
use num_complex::Complex32;

use self::sap::{LowerIndication, LowerRequest, Measurement};
use self::serving::Serving;

/// Why the UE cannot do what a cell's parameters say.
type Unusable = Box<dyn std::error::Error>;

pub(crate) struct Lower {
    format: StreamFormat,
    rng: fastrand::Rng,
    /// From the first search on.
    searcher: Option<CellSearch>,
    searching: bool,
    /// The latest sighting of each cell.
    found: Vec<FoundCell>,
    serving: Option<Box<Serving>>,
    next_block: AirTime,
    /// The serving cell needs no block before this one.
    wakes: Option<AirTime>,
    indications: VecDeque<LowerIndication>,
}

fn identity(level: &Measurement) -> (Earfcn, ScramblingCode) {
    (level.earfcn, level.code)
}

impl Lower {
    pub(crate) fn new(format: StreamFormat, seed: u64) -> Self {
        Self {
            format,
            rng: fastrand::Rng::with_seed(seed),
            searcher: None,
            searching: false,
            found: Vec::new(),
            serving: None,
            next_block: AirTime::ZERO,
            wakes: None,
            indications: VecDeque::new(),
        }
    }

    /// If the UE cannot use a cell's parameters it does nothing, and a timer of RRC expires.
    pub(crate) fn handle_request(&mut self, request: LowerRequest) {
        match (request, &mut self.serving) {
            (LowerRequest::Stop, _) => self.stop(),
            (LowerRequest::Search(carriers), _) => self.search(carriers.as_deref()),
            (LowerRequest::Synchronise { earfcn, code }, _) => self.synchronise((earfcn, code)),
            (request, Some(serving)) => {
                if let Err(error) = serving.handle_request(request, self.next_block, &mut self.indications) {
                    tracing::warn!(%error, "the UE cannot do as the cell says");
                }
            }
            (request, None) => tracing::debug!(?request, "the UE has no cell for this request"),
        }
        self.plan_sleep();
    }

    fn stop(&mut self) {
        (self.searching, self.serving) = (false, None);
        self.indications.clear();
    }

    fn search(&mut self, carriers: Option<&[Earfcn]>) {
        self.searcher = self.searcher.take().or_else(|| CellSearch::new(self.format).ok());
        self.searching = self.searcher.is_some();
        match &mut self.searcher {
            Some(searcher) => searcher.start(carriers),
            None => self.report(Vec::new()),
        }
    }

    fn synchronise(&mut self, wanted: (Earfcn, ScramblingCode)) {
        self.stop();
        let found = self.found.iter().find(|cell| identity(&cell.level) == wanted);
        self.serving =
            found.and_then(|cell| Serving::new(self.format, cell, self.rng.fork()).ok().map(Box::new));
        self.indications.extend(self.serving.is_none().then_some(LowerIndication::CellLost));
    }

    fn plan_sleep(&mut self) {
        self.wakes = self.serving.as_ref().and_then(|serving| serving.wake_time(self.next_block));
    }

    /// RRC acts on each indication before it asks for the next: a message may bring the keys for those after it.
    pub(crate) fn poll_indication(&mut self) -> Option<LowerIndication> {
        self.indications.pop_front().or_else(|| self.serving.as_mut()?.poll_indication())
    }

    fn serving_cell_needs(&self, block: AirTime) -> bool {
        self.wakes.is_some_and(|wakes| wakes <= block)
    }

    pub(crate) fn listens(&self, block: AirTime) -> bool {
        self.searching || self.serving_cell_needs(block)
    }

    pub(crate) fn handle_downlink(&mut self, block: AirTime, samples: Option<&[Complex32]>) {
        self.next_block = block.next();
        let Some(samples) = samples else { return };
        if self.serving_cell_needs(block)
            && let Some(serving) = &mut self.serving
        {
            serving.receive(block, samples, &mut self.indications);
            self.indications
                .extend(self.serving.take_if(|cell| cell.is_lost()).map(|_| LowerIndication::CellLost));
            self.plan_sleep();
        }
        if self.searching
            && let Some(cells) = self.searcher.as_mut().and_then(|searcher| searcher.push(block, samples))
        {
            self.searching = false;
            self.report(cells);
        }
    }

    /// The serving cell is listed with the tracker's level only if the search missed it, as that may be a cycle old.
    fn report(&mut self, cells: Vec<FoundCell>) {
        let is_missed =
            |level: &Measurement| cells.iter().all(|cell| identity(&cell.level) != identity(level));
        let serving = self.serving.as_ref().map(|serving| serving.measurement()).filter(is_missed);
        let mut levels: Vec<_> = cells.iter().map(|cell| cell.level).chain(serving).collect();
        levels.sort_by(|a, b| b.rscp.0.total_cmp(&a.rscp.0));
        self.indications.push_back(LowerIndication::Found(levels));
        self.found.retain(|old| is_missed(&old.level));
        self.found.extend(cells);
    }

    pub(crate) fn poll_uplink(&mut self) -> Option<Burst<'_>> {
        self.serving.as_mut()?.poll_uplink()
    }
}
