//! The same RRC over scripted UTRA lower layers.

mod connected;
mod idle;

use cellbench_rrc::umts::{self, Sib1, Sib3, Sib5, Sib7, Sib11, Sib19, bch_cycle};
use cellbench_types::umts::{CommonConfig, ScramblingCode, TransportBlock};
use cellbench_types::{AirTime, Bandwidth, Dbm, Earfcn, Imsi, Lai, Plmn, Rai, Rat};

use super::{Bench, F1, HOME};
use crate::lower::umts::sap::{LowerIndication, LowerRequest, Measurement};
use crate::nas::sap::{Area, AsIndication, AsRequest, Identities, RoutingArea, UmtsRequest};

const U1: Earfcn = Earfcn(352);
const U2: Earfcn = Earfcn(248);
const DRX_CYCLE_MS: u64 = 640;
/// Long enough for a search of the neighbours, and for two cells to be read.
const ROUND_MS: u64 = 4 * DRX_CYCLE_MS + 3000;

#[derive(Clone)]
struct NodeB {
    level: Measurement,
    plmn: Plmn,
    sib1: Sib1,
    sib3: Sib3,
    sib11: Sib11,
    sib19: Sib19,
}

fn rai(plmn: Plmn, lac: u16) -> Rai {
    Rai { lai: Lai { plmn, lac }, rac: 1 }
}

/// A cell whose LAC is its scrambling code. It lists the codes 1 and 2 of its carrier, and LTE on `F1`.
fn node_b(earfcn: Earfcn, code: u16, plmn: Plmn, rscp: f32) -> NodeB {
    NodeB {
        level: Measurement { earfcn, code: ScramblingCode(code), rscp: Dbm(rscp), ec_no_db: -5.0 },
        plmn,
        sib1: Sib1::new(rai(plmn, code), false),
        sib3: Sib3::new(code.into()),
        sib11: Sib11 { intra_frequency: [1, 2].map(ScramblingCode).to_vec(), inter_frequency: Vec::new() },
        sib19: Sib19::new(&[F1], Bandwidth::N25),
    }
}

impl NodeB {
    fn broadcast(&self) -> Vec<TransportBlock> {
        let sibs = [
            umts::Sib::Sib1(self.sib1),
            umts::Sib::Sib3(self.sib3),
            umts::Sib::Sib5(Sib5 { common: CommonConfig::default(), band: None }),
            umts::Sib::Sib7(Sib7 { ul_interference_dbm: -95 }),
            umts::Sib::Sib11(self.sib11.clone()),
            umts::Sib::Sib19(self.sib19.clone()),
        ];
        bch_cycle(self.plmn, &sibs).unwrap()
    }
}

fn area(plmn: Plmn, lac: u16) -> Area {
    let rai = rai(plmn, lac);
    Area::Routing(RoutingArea { rai, combined_procedures: false, imsi_attach: true, t3212_decihours: 0 })
}

fn camped(plmn: Plmn, lac: u16) -> String {
    format!("{:?}", AsIndication::Camped(area(plmn, lac), Rat::Umts))
}

fn imsi() -> Imsi {
    "001010123456063".parse().unwrap()
}

#[derive(Default)]
pub(super) struct UtraCells {
    cells: Vec<NodeB>,
    tuned: Option<(Earfcn, ScramblingCode)>,
    /// The cycle of the BCH, while it is read.
    bch: Vec<TransportBlock>,
    blocks_read: usize,
    /// In idle mode, with the common channels known.
    sleeps: bool,
    requests: Vec<LowerRequest>,
}

impl UtraCells {
    fn serving(&self) -> Option<&NodeB> {
        self.cells.iter().find(|cell| Some((cell.level.earfcn, cell.level.code)) == self.tuned)
    }

    fn read_bch(&mut self, wanted: bool) {
        self.bch = self.serving().filter(|_| wanted).map(NodeB::broadcast).unwrap_or_default();
    }

    pub(super) fn answer(&mut self, request: LowerRequest) -> Option<LowerIndication> {
        self.requests.push(request.clone());
        match request {
            LowerRequest::Search(carriers) => {
                let mut levels: Vec<_> = self.cells.iter().map(|cell| cell.level).collect();
                levels.retain(|level| {
                    carriers.as_ref().is_none_or(|carriers| carriers.contains(&level.earfcn))
                });
                levels.sort_by(|a, b| b.rscp.0.total_cmp(&a.rscp.0));
                return Some(LowerIndication::Found(levels));
            }
            LowerRequest::Stop => (self.tuned, self.sleeps, self.bch) = (None, false, Vec::new()),
            LowerRequest::Synchronise { earfcn, code } => {
                (self.tuned, self.sleeps) = (Some((earfcn, code)), false);
                self.read_bch(true);
            }
            LowerRequest::ReadBch(wanted) => self.read_bch(wanted),
            LowerRequest::SetCommon { .. } | LowerRequest::Disconnect => self.sleeps = self.tuned.is_some(),
            LowerRequest::Connect(_) => {
                self.sleeps = false;
                return Some(LowerIndication::RandomAccessDone);
            }
            LowerRequest::StartCiphering(_) => return Some(LowerIndication::CipheringPrepared(vec![(2, 9)])),
            LowerRequest::Configure(_) | LowerRequest::SendSrb { .. } => {}
        }
        None
    }

    pub(super) fn tick(&mut self, now: AirTime) -> Option<LowerIndication> {
        let now = now.as_millis();
        if !self.bch.is_empty() && now.is_multiple_of(20) {
            self.blocks_read += 1;
            let sfn_prime = (now / 20 % 2048) as u16;
            let mut block = self.bch[usize::from(sfn_prime) % self.bch.len()];
            let [high, low] = (sfn_prime << 5).to_be_bytes();
            (block.0[0], block.0[1]) = (high, block.0[1] | low);
            return Some(LowerIndication::Bch(block));
        }
        (self.sleeps && now % DRX_CYCLE_MS == 1).then(|| {
            self.serving().map_or(LowerIndication::CellLost, |cell| LowerIndication::Serving(cell.level))
        })
    }
}

impl Bench {
    fn among(cells: Vec<NodeB>) -> Self {
        let mut bench = Self::new(Vec::new());
        bench.utra.cells = cells;
        bench
            .ask_umts(UmtsRequest::SetIdentities(Identities { imsi: Some(imsi()), ..Identities::default() }));
        bench
    }

    /// Camped on this cell.
    fn on_utra(cell: NodeB) -> Self {
        let expected = camped(HOME, cell.sib1.lac);
        let mut bench = Self::among(vec![cell]);
        bench.ask(AsRequest::SelectPlmn(HOME));
        assert_eq!(bench.told_within(2000), [expected]);
        bench
    }

    fn ask_umts(&mut self, request: UmtsRequest) {
        self.ask(AsRequest::Umts(request));
    }

    fn indicate_umts(&mut self, indication: LowerIndication) {
        self.rrc.handle_umts_indication(indication);
        self.serve();
    }

    fn told_within(&mut self, milliseconds: u64) -> Vec<String> {
        self.wait(milliseconds);
        self.told()
    }
}
