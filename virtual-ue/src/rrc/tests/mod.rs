//! RRC over scripted lower layers, which answer at once from a list of cells.

mod connected;
mod idle;
mod nbiot;
mod umts;

use std::mem;

use cellbench_rrc::lte::*;
use cellbench_types::lte::{CommonConfig, PhichConfig, PhichResource, PhysicalCell};
use cellbench_types::{Bandwidth, Dbm, EstablishmentCause, Gummei, Pci, Plmn, Rnti, Tai};

use super::*;
use crate::nas::sap::{Establish, Restrictions};

const HOME: Plmn = Plmn::new("001", "01");
const VISITED: Plmn = Plmn::new("002", "101");
const F1: Earfcn = Earfcn(300);
const F2: Earfcn = Earfcn(350);
const C_RNTI: Rnti = Rnti(0x1001);
const PAGING_CYCLE_MS: u64 = 1280;

struct Site {
    level: Measurement,
    sib1: Sib1,
    /// One for each SI message.
    sibs: Vec<Sib>,
}

/// A cell whose TAC is its PCI, and which lists the other carrier.
fn site(earfcn: Earfcn, pci: u16, plmn: Plmn, rsrp: f32) -> Site {
    let other = InterFreqCarrier::new(if earfcn == F1 { F2 } else { F1 }, Bandwidth::N25);
    Site {
        level: Measurement { earfcn, pci: Pci(pci), rsrp: Dbm(rsrp) },
        sib1: Sib1::new(&[plmn], pci, pci.into(), 1, &[3, 4, 5]),
        sibs: vec![
            Sib::Sib2(Sib2::new(CommonConfig::default_for(Bandwidth::N25, 22))),
            Sib::Sib3(Sib3::default()),
            Sib::Sib4(Sib4::default()),
            Sib::Sib5(Sib5 { carriers: vec![other] }),
        ],
    }
}

fn place(level: &Measurement) -> (Earfcn, Pci) {
    (level.earfcn, level.pci)
}

fn camped(plmn: Plmn, tac: u16) -> String {
    format!("{:?}", AsIndication::Camped(Area::Tracking(Tai { plmn, tac }), Rat::Lte))
}

struct Bench {
    rrc: Rrc,
    sites: Vec<Site>,
    tuned: Option<(Earfcn, Pci)>,
    is_connected: bool,
    /// Every request so far, and not yet taken.
    requests: Vec<LowerRequest>,
    nb_iot: nbiot::NbIotCells,
    utra: umts::UtraCells,
}

impl Bench {
    fn new(sites: Vec<Site>) -> Self {
        let rrc = Rrc::new(&UeConfig::default(), F1.band(), 1);
        Self {
            rrc,
            sites,
            tuned: None,
            is_connected: false,
            requests: Vec::new(),
            nb_iot: Default::default(),
            utra: Default::default(),
        }
    }

    /// Camped on the first of the sites.
    fn camped(sites: Vec<Site>) -> Self {
        let mut bench = Self::new(sites);
        bench.ask(AsRequest::SelectPlmn(HOME));
        assert_eq!(bench.told(), [camped(HOME, bench.sites[0].sib1.tac)]);
        bench.requests.clear();
        bench
    }

    fn ask(&mut self, request: AsRequest) {
        self.rrc.handle_request(request);
        self.serve();
    }

    fn indicate(&mut self, indication: LowerIndication) {
        self.rrc.handle_indication(indication);
        self.serve();
    }

    fn establish(&mut self, registered_mme: Option<Gummei>) {
        let cause = EstablishmentCause::MoSignalling;
        self.ask(AsRequest::Establish(Establish {
            cause,
            s_tmsi: None,
            registered_mme,
            attach_without_pdn: false,
            initial_message: vec![7],
        }));
    }

    /// What NAS has been told since the last call.
    fn told(&mut self) -> Vec<String> {
        std::iter::from_fn(|| self.rrc.poll_indication())
            .filter(|indication| !matches!(indication, AsIndication::ServingLevel(_)))
            .map(|indication| format!("{indication:?}"))
            .collect()
    }

    /// Takes the requests so far, and keeps what `pick` makes of them.
    fn take<T>(&mut self, pick: impl FnMut(LowerRequest) -> Option<T>) -> Vec<T> {
        mem::take(&mut self.requests).into_iter().filter_map(pick).collect()
    }

    fn serving(&self) -> Option<&Site> {
        self.sites.iter().find(|site| Some(place(&site.level)) == self.tuned)
    }

    fn wait(&mut self, milliseconds: u64) {
        for _ in 0..milliseconds {
            self.rrc.tick(self.rrc.now.next());
            if let Some(indication) = self.utra.tick(self.rrc.now) {
                self.rrc.handle_umts_indication(indication);
            }
            self.serve();
            if self.rrc.now.as_millis().is_multiple_of(PAGING_CYCLE_MS)
                && self.tuned.is_some()
                && !self.is_connected
            {
                let level = self.serving().map(|site| site.level);
                self.tuned = level.as_ref().map(place);
                self.indicate(level.map_or(LowerIndication::CellLost, LowerIndication::Serving));
            }
        }
    }

    fn serve(&mut self) {
        loop {
            if let Some(request) = self.rrc.poll_request() {
                self.answer(&request).into_iter().for_each(|answer| self.rrc.handle_indication(answer));
                self.requests.push(request);
            } else if let Some(request) = self.rrc.poll_nb_iot_request() {
                self.nb_iot
                    .answer(request)
                    .into_iter()
                    .for_each(|answer| self.rrc.handle_nb_iot_indication(answer));
            } else if let Some(request) = self.rrc.poll_umts_request() {
                self.utra
                    .answer(request)
                    .into_iter()
                    .for_each(|answer| self.rrc.handle_umts_indication(answer));
            } else {
                return;
            }
        }
    }

    fn answer(&mut self, request: &LowerRequest) -> Vec<LowerIndication> {
        let bcch = |message: BcchDlSch| LowerIndication::Bcch(message.to_uper().unwrap());
        match *request {
            LowerRequest::Search(ref carriers) => return vec![self.search(carriers.as_deref())],
            LowerRequest::Synchronise { earfcn, pci } => {
                self.tuned = Some((earfcn, pci));
                let phich = PhichConfig { extended_duration: false, resource: PhichResource::One };
                let cell = PhysicalCell { pci, bandwidth: Bandwidth::N25, ports: 1, phich };
                return vec![LowerIndication::Synchronised(cell)];
            }
            LowerRequest::ReadSib1 => {
                return self
                    .serving()
                    .map(|site| bcch(BcchDlSch::Sib1(site.sib1.clone())))
                    .into_iter()
                    .collect();
            }
            LowerRequest::ReadSi { ref messages, .. } => {
                let sibs = messages.iter().filter_map(|&n| self.serving()?.sibs.get(n).cloned());
                return sibs.map(|sib| bcch(BcchDlSch::SystemInformation(vec![sib]))).collect();
            }
            LowerRequest::Stop => (self.tuned, self.is_connected) = (None, false),
            LowerRequest::Connect(_) => self.is_connected = true,
            LowerRequest::Disconnect => self.is_connected = false,
            LowerRequest::Handover(ref to) => self.tuned = Some((to.earfcn, to.pci)),
            _ => {}
        }
        Vec::new()
    }

    fn search(&self, carriers: Option<&[Earfcn]>) -> LowerIndication {
        let mut levels: Vec<_> = self.sites.iter().map(|site| site.level).collect();
        levels.retain(|level| {
            carriers.is_none_or(|carriers| carriers.contains(&level.earfcn))
                || Some(place(level)) == self.tuned
        });
        levels.sort_by(|a, b| b.rsrp.0.total_cmp(&a.rsrp.0));
        LowerIndication::Found(levels)
    }
}
