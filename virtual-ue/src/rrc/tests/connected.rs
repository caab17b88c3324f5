use cellbench_nas::{k_enb_star, next_hop};
use cellbench_types::lte::{BearerConfig, DedicatedConfig};
use cellbench_types::{Eea, Eia, Key, Key256};

use super::*;
use crate::profile::Profile;

const K_ENB: Key256 = Key([1; 32]);
const K_ASME: Key256 = Key([2; 32]);

fn bearers(add_bearers: &[BearerConfig]) -> DedicatedConfig {
    DedicatedConfig { add_bearers: add_bearers.to_vec(), ..DedicatedConfig::default() }
}

impl Bench {
    fn connected() -> Self {
        let mut bench = Self::camped(vec![site(F1, 1, HOME, -85.0), site(F1, 2, HOME, -91.0)]);
        bench.establish(None);
        bench.ask(AsRequest::SetKeys { k_enb: K_ENB, k_asme: K_ASME });
        bench.set_up();
        assert_eq!(bench.told(), ["Established"]);
        bench.requests.clear();
        bench
    }

    fn secured() -> Self {
        let mut bench = Self::connected();
        bench.command_security(true);
        assert_eq!(bench.sent(), [(1, UlDcch::SecurityModeComplete { transaction: 1 })]);
        bench
    }

    fn set_up(&mut self) {
        self.indicate(LowerIndication::Identified(C_RNTI));
        self.ccch(DlCcch::Setup { transaction: 2, config: bearers(&[BearerConfig::srb(1)]) });
    }

    fn command_security(&mut self, verified: bool) {
        self.dcch(DlDcch::SecurityModeCommand { transaction: 1, eea: Eea::Eea2, eia: Eia::Eia2 });
        self.indicate(LowerIndication::SecurityChecked(verified));
    }

    fn ccch(&mut self, message: DlCcch) {
        self.indicate(LowerIndication::Ccch(message.to_uper().unwrap()));
    }

    fn dcch(&mut self, message: DlDcch) {
        self.indicate(LowerIndication::Srb { srb: 1, message: message.to_uper().unwrap() });
    }

    fn add_data_bearer(&mut self) {
        let config = Some(bearers(&[BearerConfig::srb(2), BearerConfig::drb(5)]));
        self.dcch(DlDcch::Reconfiguration(Reconfiguration {
            nas: vec![vec![9]],
            config,
            ..Default::default()
        }));
    }

    /// Gives the K_eNB for the target.
    fn command_handover(&mut self, target: u16, ncc: u8, key_change: bool) -> Key256 {
        let handover = Some(Box::new(Handover {
            target: Pci(target),
            t304: 1000,
            new_rnti: Rnti(0x2002),
            common: CommonConfig::default_for(Bandwidth::N25, 86),
            dedicated_preamble: Some(52),
            algorithms: None,
            key_change,
            next_hop_chaining_count: ncc,
        }));
        self.dcch(DlDcch::Reconfiguration(Reconfiguration { handover, ..Default::default() }));
        let key = |request: &LowerRequest| match request {
            LowerRequest::Handover(handover) => Some(handover.security.k_enb),
            _ => None,
        };
        self.requests.iter().rev().find_map(key).unwrap()
    }

    fn sent(&mut self) -> Vec<(u8, UlDcch)> {
        self.take(|request| match request {
            LowerRequest::SendSrb { srb, message } => Some((srb, UlDcch::from_uper(&message).unwrap())),
            _ => None,
        })
    }

    fn accesses(&mut self) -> Vec<UlCcch> {
        self.take(|request| match request {
            LowerRequest::Connect(message) => Some(UlCcch::from_uper(&message).unwrap()),
            _ => None,
        })
    }
}

#[test]
fn setup_complete_names_the_plmn_of_the_registered_mme_only_if_it_differs() {
    for (mme_plmn, named) in [(HOME, None), (VISITED, Some(VISITED))] {
        let mut shared = site(F1, 1, HOME, -85.0);
        shared.sib1 = Sib1::new(&[VISITED, HOME], 1, 1, 1, &[]);
        let mut bench = Bench::camped(vec![shared]);
        bench.establish(Some(Gummei { plmn: mme_plmn, mmegi: 3, mmec: 4 }));
        assert!(matches!(
            bench.accesses()[..],
            [UlCcch::Request {
                multi_tone: false,
                identity: InitialUeIdentity::Random(_),
                cause: EstablishmentCause::MoSignalling
            }]
        ));
        bench.set_up();
        let registered_mme = Some(RegisteredMme { plmn: named, mmegi: 3, mmec: 4 });
        let complete = SetupComplete {
            transaction: 2,
            selected_plmn: 2,
            s_tmsi: None,
            registered_mme,
            attach_without_pdn: false,
            nas: vec![7],
        };
        assert_eq!(bench.sent(), [(1, UlDcch::SetupComplete(complete))]);
    }
}

#[test]
fn only_t300_ends_an_unanswered_request() {
    let mut bench = Bench::camped(vec![site(F1, 1, HOME, -85.0)]);
    bench.establish(None);
    bench.indicate(LowerIndication::RandomAccessProblem);
    bench.wait(999);
    assert!(bench.told().is_empty());
    bench.wait(1);
    assert_eq!(bench.told(), ["EstablishmentFailed"]);
    assert!(!bench.is_connected);
}

#[test]
fn after_a_reject_the_next_request_waits_for_t302() {
    let mut bench = Bench::camped(vec![site(F1, 1, HOME, -85.0)]);
    bench.establish(None);
    bench.ccch(DlCcch::Reject { wait_time_s: 3 });
    assert_eq!(bench.told(), ["EstablishmentFailed"]);
    bench.establish(None);
    bench.wait(2999);
    assert_eq!(bench.accesses().len(), 1);
    bench.wait(1);
    assert_eq!(bench.accesses().len(), 1);
}

#[test]
fn a_waiting_request_fails_in_another_tracking_area() {
    let mut bench = Bench::camped(vec![site(F1, 1, HOME, -85.0), site(F1, 2, HOME, -91.0)]);
    bench.rrc.handle_indication(LowerIndication::CellLost);
    bench.sites.remove(0);
    bench.establish(None);
    assert_eq!(bench.told(), [camped(HOME, 2), "EstablishmentFailed".into()]);
    assert_eq!(bench.accesses(), []);
}

#[test]
fn a_security_mode_command_that_fails_its_check_is_refused() {
    let mut bench = Bench::connected();
    bench.command_security(false);
    assert_eq!(bench.sent(), [(1, UlDcch::SecurityModeFailure { transaction: 1 })]);
    bench.add_data_bearer();
    assert_eq!(bench.told(), ["Released(Other)".into(), camped(HOME, 1)]);
}

#[test]
fn nas_and_user_data_use_the_bearers_once_they_exist() {
    let mut bench = Bench::secured();
    bench.ask(AsRequest::Send(vec![1]));
    bench.add_data_bearer();
    bench.ask(AsRequest::Send(vec![2]));
    let transfer = |byte| UlDcch::InformationTransfer { nas: vec![byte] };
    assert_eq!(
        bench.sent(),
        [(1, transfer(1)), (1, UlDcch::ReconfigurationComplete { transaction: 0 }), (2, transfer(2))]
    );

    bench.ask(AsRequest::SendUserData { eps_bearer_identity: 5, packet: vec![3] });
    bench.ask(AsRequest::SendUserData { eps_bearer_identity: 6, packet: vec![3] });
    assert!(matches!(bench.requests[..], [LowerRequest::SendDrb { drb: 1, .. }]));
    bench.indicate(LowerIndication::Drb { drb: 1, packet: vec![4] });
    let data = "UserData { eps_bearer_identity: 5, packet: [4] }";
    assert_eq!(bench.told(), ["UserPlaneUp([5])", "Received([9])", data]);
}

#[test]
fn the_capability_has_the_size_that_the_profile_asks_for() {
    let mut bench = Bench::connected();
    bench.rrc.capability =
        Capability::new(&Profile { radio_capability_octets: 900, ..Profile::DEFAULT }, F1.band());
    bench.dcch(DlDcch::CapabilityEnquiry { transaction: 3, rats: vec![RatType::Utra, RatType::Eutra] });
    let [(1, UlDcch::CapabilityInformation { transaction: 3, containers })] = &bench.sent()[..] else {
        panic!()
    };
    let [CapabilityContainer { rat: RatType::Eutra, bytes }] = &containers[..] else { panic!() };
    assert!(bytes.len() == 900 && bytes.starts_with(&Capability::new(&Profile::DEFAULT, F1.band()).eutra));
}

#[test]
fn a_release_takes_60_ms_and_is_followed_by_cell_selection() {
    let mut bench = Bench::connected();
    bench.sites[1].level.rsrp = Dbm(-80.0);
    let cause = cellbench_rrc::lte::ReleaseCause::LoadBalancingTauRequired;
    bench.dcch(DlDcch::Release { transaction: 0, cause });
    bench.wait(59);
    assert!(bench.is_connected && bench.told().is_empty());
    bench.wait(1);
    assert_eq!(bench.told(), ["Released(LoadBalancingTauRequired)".into(), camped(HOME, 2)]);
}

#[test]
fn a_cell_that_nas_bars_is_left() {
    let mut bench = Bench::connected();
    bench.ask(AsRequest::BarCell);
    bench.wait(10_000);
    assert_eq!(bench.told(), ["Released(Other)".into(), camped(HOME, 2)]);
}

#[test]
fn handover_keys_follow_the_chaining_count() {
    let mut bench = Bench::secured();
    let star = |base: &Key256, pci| k_enb_star(base, Pci(pci), F1);
    let horizontal = bench.command_handover(2, 0, false);
    assert_eq!(horizontal, star(&K_ENB, 2));
    assert_eq!(bench.sent(), [(1, UlDcch::ReconfigurationComplete { transaction: 0 })]);
    bench.indicate(LowerIndication::RandomAccessDone);
    bench.wait(2000);
    assert_eq!(bench.told(), [camped(HOME, 2)]);

    let second_hop = next_hop(&K_ASME, &next_hop(&K_ASME, &K_ENB));
    let vertical = bench.command_handover(1, 2, false);
    assert_eq!(vertical, star(&second_hop, 1));
    assert_eq!(bench.command_handover(2, 2, false), star(&vertical, 2));

    let (k_enb, k_asme) = (Key([3; 32]), Key([4; 32]));
    bench.ask(AsRequest::SetKeys { k_enb, k_asme });
    assert_eq!(bench.command_handover(1, 3, false), star(&next_hop(&K_ASME, &second_hop), 1));
    assert_eq!(bench.command_handover(2, 0, true), star(&k_enb, 2));
    assert_eq!(bench.command_handover(1, 1, false), star(&next_hop(&k_asme, &k_enb), 1));
}

#[test]
fn a_failed_handover_is_reported_with_the_identity_in_the_source() {
    let mut bench = Bench::secured();
    bench.command_handover(7, 1, false);
    bench.indicate(LowerIndication::RandomAccessProblem);
    bench.wait(999);
    assert_eq!(bench.accesses(), []);
    bench.wait(1);
    // From OpenSSL's AES-CMAC over COUNT ffffffff, fc000000 and the encoded cell identity 1, PCI 1 and C-RNTI 1001.
    let (short_mac_i, cause) = (0xbd1c, ReestablishmentCause::HandoverFailure);
    assert_eq!(
        bench.accesses(),
        [UlCcch::ReestablishmentRequest { c_rnti: C_RNTI, pci: Pci(1), short_mac_i, cause }]
    );
    bench.ccch(DlCcch::ReestablishmentReject);
    assert_eq!(bench.told(), ["Released(Failure)".into(), camped(HOME, 1)]);
}

#[test]
fn t310_runs_from_out_of_sync_to_in_sync() {
    let mut bench = Bench::connected();
    bench.indicate(LowerIndication::OutOfSync);
    bench.wait(999);
    bench.indicate(LowerIndication::InSync);
    bench.indicate(LowerIndication::OutOfSync);
    bench.wait(500);
    bench.indicate(LowerIndication::OutOfSync);
    bench.wait(499);
    assert!(bench.told().is_empty());
    bench.wait(1);
    assert_eq!(bench.told(), ["Released(Other)".into(), camped(HOME, 1)]);
}

#[test]
fn without_a_cell_the_connection_fails_when_t311_expires() {
    let mut bench = Bench::secured();
    bench.sites.clear();
    bench.indicate(LowerIndication::RlcFailure);
    bench.wait(9999);
    assert!(bench.told().is_empty());
    bench.wait(1);
    assert_eq!(bench.told(), ["Released(Failure)", "NoSuitableCell"]);
}

#[test]
fn an_unanswered_reestablishment_fails_when_t301_expires() {
    let mut bench = Bench::secured();
    bench.indicate(LowerIndication::IntegrityFailure);
    assert!(matches!(bench.accesses()[..], [UlCcch::ReestablishmentRequest { .. }]));
    bench.wait(1000);
    assert_eq!(bench.told(), ["Released(Failure)".into(), camped(HOME, 1)]);
}
