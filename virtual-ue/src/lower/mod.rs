//! The UE's PHY, MAC, RLC and PDCP behind one interface. All that it knows of a cell comes from the samples.

mod broadcast;
mod connection;
pub(crate) mod nbiot;
pub(crate) mod sap;
mod serving;
pub(crate) mod umts;

use std::collections::VecDeque;

use cellbench_phy::lte::downlink::{CellSearch, FoundCell};
use cellbench_radio::Burst;
use cellbench_types::lte::{CommonConfig, RadioBearer};
use cellbench_types::{AirTime, Earfcn, Pci, StreamFormat};
use num_complex::Complex32;

use self::connection::Connection;
use self::sap::{Handover, LowerIndication, LowerRequest, Measurement};
use self::serving::Serving;

/// Why the UE searches.
enum Purpose {
    Report(Option<Vec<Earfcn>>),
    /// It goes on until the target of a handover is found.
    Target {
        earfcn: Earfcn,
        pci: Pci,
        common: Box<CommonConfig>,
    },
}

pub(crate) struct Lower {
    format: StreamFormat,
    rng: fastrand::Rng,
    searcher: CellSearch,
    search: Option<Purpose>,
    /// The latest sighting of each cell.
    found: Vec<FoundCell>,
    serving: Option<Serving>,
    connection: Option<Connection>,
    ue_id: Option<u16>,
    next_block: AirTime,
    /// The receiver is off before this block.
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
            search: None,
            found: Vec::new(),
            serving: None,
            connection: None,
            ue_id: None,
            next_block: AirTime::ZERO,
            wakes: None,
            indications: VecDeque::new(),
            burst: Vec::new(),
        }
    }

    pub(crate) fn handle_request(&mut self, request: LowerRequest) {
        use LowerRequest as R;
        match (request, &mut self.serving, &mut self.connection) {
            (R::Stop, ..) => self.stop(),
            (R::Search(carriers), _, None) => self.search = Some(Purpose::Report(carriers)),
            (R::Synchronise { earfcn, pci }, _, None) => self.synchronise(earfcn, pci),
            (R::ReadSib1, Some(serving), _) => serving.system_information.want_sib1(),
            (R::ReadSi { schedule, messages }, Some(serving), _) => {
                serving.system_information.want_messages(schedule, messages);
            }
            (R::SetCommon(common), Some(serving), _) => serving.common = Some(*common),
            (R::SetPaging(ue_id), ..) => self.ue_id = ue_id,
            (R::Connect(message), ..) => self.connection = self.connect(message),
            (R::Configure(config), _, Some(connection)) => connection.configure(&config),
            (R::SendSrb { srb, message }, _, Some(connection)) => {
                connection.send(RadioBearer::Srb(srb), &message)
            }
            (R::SendDrb { drb, packet }, _, Some(connection)) => {
                connection.send(RadioBearer::Drb(drb), &packet)
            }
            (R::StartSecurity(security), _, Some(connection)) => {
                let verified = connection.bearers().accept_security_mode_command(&security);
                self.indications.push_front(LowerIndication::SecurityChecked(verified));
            }
            (R::Handover(handover), _, Some(_)) => self.hand_over(handover),
            (R::Disconnect, ..) => self.disconnect(),
            (request, ..) => {
                tracing::debug!(?request, "the UE's lower layers are in no state for this request")
            }
        }
        self.plan_sleep();
    }

    fn stop(&mut self) {
        (self.search, self.serving, self.connection) = (None, None, None);
        self.indications.clear();
    }

    fn synchronise(&mut self, earfcn: Earfcn, pci: Pci) {
        self.stop();
        match self.found.iter().find(|cell| (cell.earfcn, cell.pci) == (earfcn, pci)) {
            Some(cell) => self.serving = Some(Serving::new(self.format, cell, true)),
            None => self.indications.push_back(LowerIndication::CellLost),
        }
    }

    /// Without a usable cell nothing is sent, and T300 expires.
    fn connect(&mut self, message: Vec<u8>) -> Option<Connection> {
        let serving = self.serving.as_ref()?;
        Connection::new(self.format, serving.cell()?, &serving.common?, message, self.rng.u64(..))
            .inspect_err(|error| tracing::warn!(%error, "the UE cannot use the cell's uplink"))
            .ok()
    }

    fn hand_over(&mut self, handover: Box<Handover>) {
        let Handover { earfcn, pci, common, .. } = *handover;
        self.serving = None;
        self.search = Some(Purpose::Target { earfcn, pci, common: Box::new(common) });
        if let Some(connection) = &mut self.connection {
            connection.leave_source(handover);
        }
    }

    fn disconnect(&mut self) {
        self.connection = None;
        if self.search.take_if(|purpose| matches!(purpose, Purpose::Target { .. })).is_some() {
            self.indications.push_back(LowerIndication::CellLost);
        }
    }

    fn plan_sleep(&mut self) {
        self.wakes = if self.search.is_some() || self.connection.is_some() {
            Some(self.next_block)
        } else {
            self.serving.as_ref().and_then(|serving| serving.wake_time(self.next_block, self.ue_id))
        };
    }

    /// RRC acts on each indication before it asks for the next: a message may bring the keys for those after it.
    pub(crate) fn poll_indication(&mut self) -> Option<LowerIndication> {
        self.indications.pop_front().or_else(|| self.connection.as_mut()?.poll_indication())
    }

    pub(crate) fn listens(&self, block: AirTime) -> bool {
        self.wakes.is_some_and(|wakes| block >= wakes)
    }

    pub(crate) fn handle_downlink(&mut self, block: AirTime, samples: Option<&[Complex32]>) {
        self.next_block = block.next();
        let Some(samples) = samples.filter(|_| self.listens(block)) else { return };
        if let Some(serving) = &mut self.serving {
            serving.receive(block, samples, self.ue_id, self.connection.as_mut(), &mut self.indications);
        }
        if self.connection.is_none() && self.serving.take_if(|serving| serving.is_lost()).is_some() {
            self.indications.push_back(LowerIndication::CellLost);
        }
        self.go_on_searching(block, samples);
        self.plan_sleep();
    }

    fn go_on_searching(&mut self, block: AirTime, samples: &[Complex32]) {
        let Some(purpose) = &self.search else { return };
        self.searcher.push(block, samples);
        if !self.searcher.is_ready() {
            return;
        }
        match purpose {
            Purpose::Report(carriers) => {
                let cells = self.searcher.cells(carriers.as_deref());
                self.report(cells);
            }
            Purpose::Target { earfcn, pci, common } => {
                let cells = self.searcher.cells(Some(&[*earfcn]));
                let Some(target) = cells.iter().find(|cell| cell.pci == *pci) else { return };
                self.serving.insert(Serving::new(self.format, target, false)).common = Some(**common);
            }
        }
        self.search = None;
    }

    fn report(&mut self, cells: Vec<FoundCell>) {
        let mut levels: Vec<_> = cells
            .iter()
            .map(|cell| Measurement { earfcn: cell.earfcn, pci: cell.pci, rsrp: cell.rsrp })
            .collect();
        if let Some(serving) = self.serving.as_ref().map(Serving::measurement) {
            levels.retain(|level| (level.earfcn, level.pci) != (serving.earfcn, serving.pci));
            levels.push(serving);
        }
        levels.sort_by(|a, b| b.rsrp.0.total_cmp(&a.rsrp.0));
        self.indications.push_back(LowerIndication::Found(levels));
        self.found.retain(|old| cells.iter().all(|new| (new.earfcn, new.pci) != (old.earfcn, old.pci)));
        self.found.extend(cells);
    }

    pub(crate) fn poll_uplink(&mut self) -> Option<Burst<'_>> {
        let start = self.serving.as_ref()?.modulate(self.connection.as_mut()?, &mut self.burst)?;
        Some(Burst { start, samples: &self.burst })
    }
}

#[cfg(test)]
mod tests;
