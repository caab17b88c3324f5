//! The NB-IoT UE's PHY, MAC and RLC behind one interface. All that it knows of a cell comes from the samples.

mod connection;
pub(crate) mod sap;
mod serving;

use std::collections::VecDeque;

use cellbench_l2::mac::nbiot::ue::Access;
use cellbench_phy::nbiot::downlink::{CellSearch, FoundCell};
use cellbench_radio::Burst;
use cellbench_types::{AirTime, Earfcn, Pci, StreamFormat};
use num_complex::Complex32;

use self::connection::Connection;
use self::sap::{LowerIndication, LowerRequest, Measurement};
use self::serving::Serving;

pub(crate) struct Lower {
    format: StreamFormat,
    rng: fastrand::Rng,
    searcher: CellSearch,
    searching: bool,
    /// The latest sighting of each cell.
    found: Vec<FoundCell>,
    serving: Option<Serving>,
    ue_id: Option<u16>,
    next_block: AirTime,
    /// The serving cell needs no block before this one.
    wakes: Option<AirTime>,
    indications: VecDeque<LowerIndication>,
    burst: Vec<Complex32>,
}

impl Lower {
    pub(crate) fn new(format: StreamFormat, seed: u64) -> Self {
        Self {
            format,
            rng: fastrand::Rng::with_seed(seed),
            searcher: CellSearch::new(format),
            searching: false,
            found: Vec::new(),
            serving: None,
            ue_id: None,
            next_block: AirTime::ZERO,
            wakes: None,
            indications: VecDeque::new(),
            burst: Vec::new(),
        }
    }

    pub(crate) fn handle_request(&mut self, request: LowerRequest) {
        use LowerRequest as R;
        let idle = self.connection().is_none();
        match (request, &mut self.serving) {
            (R::Stop, _) => self.stop(),
            (R::Search(carriers), _) if idle => {
                self.searcher.start(carriers.as_deref());
                self.searching = true;
            }
            (R::Synchronise { earfcn, pci }, _) if idle => self.synchronise(earfcn, pci),
            (R::ReadSib1, Some(serving)) => serving.system_information.want_sib1(),
            (R::ReadSi { config, messages }, Some(serving)) => serving.read_si(config, &messages),
            (R::SetCommon(common), Some(serving)) => serving.set_common(*common),
            (R::SetPaging(ue_id), _) => self.ue_id = ue_id,
            (R::Connect { message, waiting_bytes, multi_tone }, Some(serving)) => {
                serving.connect(
                    Access { message, waiting_bytes, multi_tone },
                    self.next_block,
                    self.rng.u64(..),
                );
            }
            (R::Configure(config), Some(Serving { connection: Some(connection), .. })) => {
                connection.mac.configure(&config)
            }
            (R::SendSrb1bis(message), Some(Serving { connection: Some(connection), .. })) => {
                connection.send(&message)
            }
            (R::Disconnect, Some(serving)) => serving.connection = None,
            (request, _) => {
                tracing::debug!(?request, "the UE's lower layers are in no state for this request")
            }
        }
        self.advance();
    }

    fn connection(&mut self) -> Option<&mut Connection> {
        self.serving.as_mut()?.connection.as_mut()
    }

    fn stop(&mut self) {
        (self.searching, self.serving) = (false, None);
        self.indications.clear();
    }

    fn synchronise(&mut self, earfcn: Earfcn, pci: Pci) {
        self.stop();
        let found = self.found.iter().rfind(|cell| (cell.earfcn, cell.pci) == (earfcn, pci));
        self.serving = found.map(|cell| Serving::new(self.format, cell));
        self.indications.extend(found.is_none().then_some(LowerIndication::CellLost));
    }

    fn advance(&mut self) {
        let (next, ue_id) = (self.next_block, self.ue_id);
        self.wakes =
            self.serving.as_mut().and_then(|serving| serving.advance(next, ue_id, &mut self.indications));
    }

    pub(crate) fn poll_indication(&mut self) -> Option<LowerIndication> {
        self.indications.pop_front().or_else(|| self.connection()?.poll_indication())
    }

    fn serving_cell_needs(&self, block: AirTime) -> bool {
        self.wakes.is_some_and(|wakes| block >= wakes)
    }

    pub(crate) fn listens(&self, block: AirTime) -> bool {
        self.searching || self.serving_cell_needs(block)
    }

    pub(crate) fn handle_downlink(&mut self, block: AirTime, samples: Option<&[Complex32]>) {
        self.next_block = block.next();
        let needed = samples.filter(|_| self.serving_cell_needs(block));
        if let (Some(serving), Some(samples)) = (&mut self.serving, needed) {
            serving.receive(block, samples, &mut self.indications);
            if serving.is_lost() {
                self.serving = None;
                self.indications.push_back(LowerIndication::CellLost);
            }
        }
        // In idle mode there is no timer here, so a sleeping UE has nothing to do.
        if needed.is_some() || self.connection().is_some() {
            self.advance();
        }
        if let Some(cells) =
            samples.filter(|_| self.searching).and_then(|samples| self.searcher.push(block, samples))
        {
            self.searching = false;
            self.report(cells);
        }
    }

    /// The serving cell is listed with the tracker's level only if the search missed it, as that may be a cycle old.
    fn report(&mut self, cells: Vec<FoundCell>) {
        let is_new = |earfcn, pci| cells.iter().any(|cell| (cell.earfcn, cell.pci) == (earfcn, pci));
        let serving =
            self.serving.as_ref().map(Serving::measurement).filter(|level| !is_new(level.earfcn, level.pci));
        let levels =
            cells.iter().map(|&FoundCell { earfcn, pci, rsrp, .. }| Measurement { earfcn, pci, rsrp });
        let mut levels: Vec<_> = levels.chain(serving).collect();
        levels.sort_by(|a, b| b.rsrp.0.total_cmp(&a.rsrp.0));
        self.indications.push_back(LowerIndication::Found(levels));
        self.found.retain(|old| !is_new(old.earfcn, old.pci));
        self.found.extend(cells);
    }

    pub(crate) fn poll_uplink(&mut self) -> Option<Burst<'_>> {
        let start = self.serving.as_mut()?.modulate(&mut self.burst)?;
        Some(Burst { start, samples: &self.burst })
    }
}

#[cfg(test)]
mod tests;
