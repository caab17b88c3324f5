//! The same RRC over scripted NB-IoT lower layers.

use cellbench_phy::nbiot::downlink::Mib;
use cellbench_rrc::nbiot;
use cellbench_types::nbiot::{self as radio, OperationMode, SiSchedule};

use super::*;
use crate::lower::nbiot::sap::{LowerIndication as Indication, LowerRequest as Request};

const MODE: OperationMode = OperationMode::StandAlone;

/// Cells of the home PLMN on one carrier. The TAC of each is its PCI.
#[derive(Default)]
pub(super) struct NbIotCells {
    levels: Vec<Measurement>,
    tuned: Option<Pci>,
    requests: Vec<Request>,
}

impl NbIotCells {
    pub(super) fn answer(&mut self, request: Request) -> Vec<Indication> {
        self.requests.push(request.clone());
        let tac = self.tuned.map_or(0, |pci| pci.0);
        let mut sib1 = nbiot::Sib1::new(&[HOME], tac, 1, 1, MODE);
        let sib2 = nbiot::Sib2::new(radio::CommonConfig::default(), MODE, F1);
        let sibs = vec![nbiot::Sib::Sib2(sib2), nbiot::Sib::Sib3(nbiot::Sib3::default())];
        let si = sib1.schedule(sibs, SiSchedule::new).unwrap();
        match request {
            Request::Search(_) => vec![Indication::Found(self.levels.clone())],
            Request::Synchronise { pci, .. } => {
                self.tuned = Some(pci);
                let cell = radio::PhysicalCell::new(pci, MODE);
                vec![Indication::Synchronised(Mib { cell, value_tag: 0, access_barring: false, frame: 0 })]
            }
            Request::ReadSib1 => vec![Indication::Bcch(nbiot::BcchDlSch::Sib1(sib1).to_uper().unwrap())],
            Request::ReadSi { messages, .. } => {
                messages.iter().map(|&n| Indication::Bcch(si[n].clone())).collect()
            }
            _ => Vec::new(),
        }
    }
}

fn camped(tac: u16) -> String {
    format!("{:?}", AsIndication::Camped(Area::Tracking(Tai { plmn: HOME, tac }), Rat::NbIot))
}

impl Bench {
    fn on_nb_iot() -> Self {
        let mut bench = Self::new(Vec::new());
        bench.set_levels(&[(50, -85.0)]);
        bench.ask(AsRequest::SelectPlmn(HOME));
        assert_eq!(bench.told(), [camped(50)]);
        bench
    }

    fn connected_on_nb_iot() -> Self {
        let mut bench = Self::on_nb_iot();
        bench.establish(None);
        let setup = DlCcch::SetupNb { transaction: 1, config: radio::DedicatedConfig::default() };
        bench.indicate_nb(Indication::Ccch(setup.encode(Rat::NbIot).unwrap()));
        assert_eq!(bench.told(), ["Established"]);
        bench
    }

    /// The strongest first.
    fn set_levels(&mut self, cells: &[(u16, f32)]) {
        let level = |&(pci, rsrp)| Measurement { earfcn: F1, pci: Pci(pci), rsrp: Dbm(rsrp) };
        self.nb_iot.levels = cells.iter().map(level).collect();
    }

    fn indicate_nb(&mut self, indication: Indication) {
        self.rrc.handle_nb_iot_indication(indication);
        self.serve();
    }

    fn srb1bis(&mut self, message: DlDcch) {
        self.indicate_nb(Indication::Srb1bis(message.encode(Rat::NbIot).unwrap()));
    }

    fn pass_paging_cycles(&mut self, count: usize) {
        for _ in 0..count {
            self.wait(PAGING_CYCLE_MS);
            let serving = self.nb_iot.levels.iter().find(|level| Some(level.pci) == self.nb_iot.tuned);
            self.indicate_nb(serving.map_or(Indication::CellLost, |&level| Indication::Serving(level)));
        }
    }
}

#[test]
fn the_other_technology_is_searched_only_where_the_last_used_has_no_cell() {
    let mut bench = Bench::new(vec![site(F1, 1, VISITED, -85.0)]);
    bench.ask(AsRequest::SelectPlmn(HOME));
    assert_eq!(bench.told(), ["NoSuitableCell"]);
    assert!(bench.nb_iot.requests.is_empty());

    let mut bench = Bench::on_nb_iot();
    bench.requests.clear();
    bench.ask(AsRequest::SelectPlmn(HOME));
    assert_eq!(bench.told(), [camped(50)]);
    assert!(bench.requests.is_empty());

    bench.set_levels(&[]);
    bench.sites.push(site(F1, 1, HOME, -85.0));
    bench.pass_paging_cycles(1);
    assert_eq!(bench.told(), [super::camped(HOME, 1)]);
}

#[test]
fn it_stays_beside_an_equal_cell_and_moves_to_a_better_one() {
    let mut bench = Bench::on_nb_iot();
    bench.set_levels(&[(51, -84.0), (50, -86.0)]);
    bench.pass_paging_cycles(20);
    bench.ask(AsRequest::SelectPlmn(HOME));
    assert_eq!(bench.told(), [camped(50)]);

    bench.set_levels(&[(51, -85.0), (50, -90.0)]);
    bench.pass_paging_cycles(10);
    assert_eq!(bench.told(), [camped(51)]);

    bench.set_levels(&[(51, -120.0)]);
    bench.pass_paging_cycles(1);
    assert_eq!(bench.told(), ["NoSuitableCell"]);
}

#[test]
fn a_connection_carries_nas_and_the_capability() {
    let mut bench = Bench::connected_on_nb_iot();
    bench.srb1bis(DlDcch::InformationTransfer { transaction: 0, nas: vec![8] });
    assert_eq!(bench.told(), ["Received([8])"]);
    bench.ask(AsRequest::Send(vec![9]));
    bench.srb1bis(DlDcch::CapabilityEnquiry { transaction: 2, rats: Vec::new() });

    let [
        ..,
        Request::Connect { message, waiting_bytes: 1, multi_tone: true },
        Request::Configure(_),
        a,
        b,
        c,
    ] = &bench.nb_iot.requests[..]
    else {
        panic!("{:?}", bench.nb_iot.requests);
    };
    assert!(matches!(UlCcch::decode(Rat::NbIot, message), Ok(UlCcch::Request { multi_tone: true, .. })));
    let [complete, transfer, capability] = [a, b, c].map(|request| match request {
        Request::SendSrb1bis(message) => UlDcch::decode(Rat::NbIot, message).unwrap(),
        other => panic!("{other:?}"),
    });
    assert!(
        matches!(complete, UlDcch::SetupComplete(SetupComplete { transaction: 1, nas, .. }) if nas == [7])
    );
    assert_eq!(transfer, UlDcch::InformationTransfer { nas: vec![9] });
    assert!(matches!(capability, UlDcch::CapabilityInformationNb { transaction: 2, .. }));
}

#[test]
fn a_release_waits_for_its_acknowledgement_or_ten_seconds() {
    for acknowledged in [true, false] {
        let mut bench = Bench::connected_on_nb_iot();
        bench.srb1bis(DlDcch::Release { transaction: 0, cause: cellbench_rrc::lte::ReleaseCause::Other });
        bench.wait(9000);
        assert!(bench.told().is_empty());
        if acknowledged {
            bench.indicate_nb(Indication::Acknowledged)
        } else {
            bench.wait(1000)
        }
        assert_eq!(bench.told(), ["Released(Other)".into(), camped(50)]);
    }
}

#[test]
fn a_random_access_problem_ends_a_connection_at_once_but_an_attempt_with_t300() {
    let mut bench = Bench::connected_on_nb_iot();
    bench.indicate_nb(Indication::RandomAccessProblem);
    assert_eq!(bench.told(), ["Released(Failure)".into(), camped(50)]);

    bench.establish(None);
    bench.indicate_nb(Indication::RandomAccessProblem);
    bench.wait(u64::from(radio::UeTimers::NB_IOT.t300) - 1);
    assert!(bench.told().is_empty());
    bench.wait(1);
    assert_eq!(bench.told(), ["EstablishmentFailed"]);
}
