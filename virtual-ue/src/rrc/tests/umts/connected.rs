use cellbench_l2::umts::{Integrity, IntegrityConfig};
use cellbench_rrc::umts::*;
use cellbench_types::CnDomain::{self, Cs, Ps};
use cellbench_types::umts::{DedicatedConfig, KeySet, Uea};
use cellbench_types::{Direction, Key};

use super::*;
use crate::lower::umts::sap::Ciphering;
use crate::nas::sap::UmtsCause;

const T300_MS: u64 = 2000;
const FRESH: u32 = 0x1234_5678;

fn keys(domain: CnDomain) -> KeySet {
    KeySet { ck: Key([domain as u8; 16]), ik: Key([domain as u8 + 2; 16]) }
}

fn command(domain: CnDomain, integrity: IntegrityMode) -> SecurityModeCommand {
    let (capability, integrity) = (SecurityCapability::KASUMI, Some(integrity));
    SecurityModeCommand { transaction: 1, domain, capability, ciphering: None, integrity }
}

/// The UE with an RNC, which checks the integrity of all that it receives.
struct Call {
    bench: Bench,
    integrity: Integrity,
}

impl Call {
    fn idle() -> Self {
        Self {
            bench: Bench::on_utra(node_b(U1, 1, HOME, -60.0)),
            integrity: Integrity::new(Direction::Downlink),
        }
    }

    fn connected() -> Self {
        let mut call = Self::idle();
        call.connect();
        call
    }

    /// For the PS domain. Gives the START value in the initial message.
    fn connect(&mut self) -> u32 {
        self.establish(Ps, UmtsCause::Registration);
        self.set_up(InitialUeIdentity::Imsi(imsi()));
        assert_eq!(self.bench.told(), ["Umts(Established(Ps))"]);
        let [_, (3, UlDcch::InitialDirectTransfer { start: Some(start), .. })] = self.received()[..] else {
            panic!("no initial message");
        };
        start
    }

    fn establish(&mut self, domain: CnDomain, cause: UmtsCause) {
        self.bench.ask_umts(UmtsRequest::Establish { domain, cause, initial_message: vec![domain as u8] });
    }

    fn requests(&mut self) -> Vec<UlCcch> {
        let decode = |request| match request {
            LowerRequest::Connect(bytes) => UlCcch::from_uper(&bytes).ok(),
            _ => None,
        };
        self.bench.utra.requests.drain(..).filter_map(decode).collect()
    }

    fn ccch(&mut self, message: DlCcch) {
        self.bench.indicate_umts(LowerIndication::Ccch(message.to_uper().unwrap()));
    }

    fn send_setup(&mut self, identity: InitialUeIdentity) {
        let (cell, config) = (ScramblingCode(1), DedicatedConfig::signalling(0));
        self.ccch(DlCcch::Setup(Box::new(Setup { identity, transaction: 2, u_rnti: 1, cell, config })));
    }

    fn set_up(&mut self, identity: InitialUeIdentity) {
        self.integrity = Integrity::new(Direction::Downlink);
        self.send_setup(identity);
        self.bench.indicate_umts(LowerIndication::InSync);
    }

    fn send(&mut self, srb: u8, message: DlDcch) {
        let mut message = message.to_uper(self.integrity.is_started()).unwrap();
        self.integrity.protect(srb, &mut message);
        self.bench.indicate_umts(LowerIndication::Srb { srb, message });
    }

    fn received(&mut self) -> Vec<(u8, UlDcch)> {
        let mut messages = Vec::new();
        for request in self.bench.utra.requests.drain(..) {
            let LowerRequest::SendSrb { srb, message } = request else { continue };
            self.integrity.verify(srb, &message).unwrap();
            let message = UlDcch::from_uper(&message).unwrap();
            if let UlDcch::SecurityModeComplete(complete) = &message {
                self.integrity.activate_received(complete.integrity_activation[..].try_into().unwrap());
            }
            messages.push((srb, message));
        }
        messages
    }

    fn give_keys(&mut self, domain: CnDomain, is_new: bool) {
        self.bench.ask_umts(UmtsRequest::SetKeys { domain, keys: Some(keys(domain)), is_new });
    }

    fn command(&mut self, command: SecurityModeCommand, start: u32) {
        self.integrity.command(&IntegrityConfig {
            ik: keys(command.domain).ik,
            fresh: FRESH,
            start: Some(start),
        });
        self.send(2, DlDcch::SecurityModeCommand(command));
    }

    fn secure(&mut self, domain: CnDomain, mode: IntegrityMode, start: u32) {
        self.command(command(domain, mode), start);
        assert_eq!(self.bench.told(), [format!("Umts(SecurityModeComplete({domain:?}))")]);
        assert!(matches!(self.received()[..], [(2, UlDcch::SecurityModeComplete(_))]));
    }

    fn exchange_nas(&mut self, domain: CnDomain) {
        self.send(3, DlDcch::DirectTransfer { transaction: 0, domain, nas: vec![8] });
        assert_eq!(self.bench.told(), [format!("Umts(Received {{ domain: {domain:?}, message: [8] }})")]);
        self.bench.ask_umts(UmtsRequest::Send { domain, message: vec![9] });
        assert_eq!(self.received(), [(3, UlDcch::DirectTransfer { domain, nas: vec![9] })]);
    }

    fn release(&mut self, n308: u8) {
        self.send(1, DlDcch::Release { transaction: 3, n308: Some(n308), cause: ReleaseCause::NormalEvent });
    }
}

fn back_in_idle_mode(cause: &str) -> [String; 3] {
    [format!("Umts(Released(Ps, {cause}))"), "Umts(Idle)".into(), camped(HOME, 1)]
}

#[test]
fn both_domains_share_one_connection() {
    let mut call = Call::idle();
    let (tmsi, p_tmsi) = ((4, rai(HOME, 1).lai), (5, rai(HOME, 1)));
    let identities = Identities { imsi: Some(imsi()), tmsi: Some(tmsi), p_tmsi: Some(p_tmsi) };
    call.bench.ask_umts(UmtsRequest::SetIdentities(identities));
    call.establish(Cs, UmtsCause::Registration);
    call.establish(Ps, UmtsCause::Detach);
    let identity = InitialUeIdentity::Tmsi(tmsi.0, tmsi.1);
    assert_eq!(call.requests(), [UlCcch::Request { identity, cause: EstablishmentCause::Registration }]);

    call.set_up(InitialUeIdentity::Imsi(imsi()));
    assert!(call.bench.told().is_empty());
    call.set_up(identity);
    assert_eq!(call.bench.told(), ["Umts(Established(Cs))", "Umts(Established(Ps))"]);
    let capability = Some(SecurityCapability::KASUMI);
    let complete = SetupComplete { transaction: 2, start: vec![(Cs, 0), (Ps, 0)], capability };
    let initial =
        |domain| (3, UlDcch::InitialDirectTransfer { domain, nas: vec![domain as u8], start: Some(0) });
    assert_eq!(call.received(), [(2, UlDcch::SetupComplete(complete)), initial(Cs), initial(Ps)]);

    call.send(2, DlDcch::SignallingConnectionRelease { transaction: 0, domain: Cs });
    call.send(3, DlDcch::DirectTransfer { transaction: 0, domain: Cs, nas: vec![8] });
    assert_eq!(call.bench.told(), ["Umts(Released(Cs, Other))"]);
    call.exchange_nas(Ps);
    call.bench.ask_umts(UmtsRequest::Release(Ps));
    assert_eq!(call.bench.told(), ["Umts(Released(Ps, Other))"]);
    assert_eq!(call.received(), [(2, UlDcch::SignallingConnectionReleaseIndication { domain: Ps })]);
}

#[test]
fn the_request_is_repeated_n300_times() {
    let mut call = Call::idle();
    call.establish(Ps, UmtsCause::Registration);
    assert!(call.bench.told_within(4 * T300_MS - 1).is_empty());
    assert_eq!(call.bench.told_within(1), ["Umts(EstablishmentFailed(Ps))"]);
    assert_eq!(call.requests().len(), 4);
}

#[test]
fn a_rejection_or_a_channel_that_fails_delays_the_next_request() {
    let (mut call, identity) = (Call::idle(), InitialUeIdentity::Imsi(imsi()));
    call.establish(Ps, UmtsCause::Registration);
    call.ccch(DlCcch::Reject { identity, transaction: 0, wait_time_s: 5 });
    call.bench.wait(4999);
    assert_eq!(call.requests().len(), 1);
    call.bench.wait(1);
    call.send_setup(identity);
    call.bench.wait(9999);
    assert_eq!(call.requests().len(), 1);
    call.bench.wait(1);
    assert!(matches!(call.bench.utra.requests[..], [LowerRequest::Disconnect, LowerRequest::Connect(_)]));
    call.ccch(DlCcch::Reject { identity, transaction: 0, wait_time_s: 0 });
    assert_eq!(call.bench.told(), ["Umts(EstablishmentFailed(Ps))"]);
}

#[test]
fn a_release_is_answered_n308_more_times_and_a_new_request_waits_for_its_end() {
    let mut call = Call::connected();
    call.release(2);
    call.establish(Cs, UmtsCause::Registration);
    assert!(call.bench.told_within(3 * 160 - 1).is_empty());
    assert_eq!(call.received(), vec![(1, UlDcch::ReleaseComplete { transaction: 3 }); 3]);
    assert_eq!(call.bench.told_within(500), back_in_idle_mode("Other"));
    assert_eq!(call.requests().len(), 1);
}

#[test]
fn a_plmn_search_waits_for_the_release() {
    let mut call = Call::connected();
    call.bench.ask(AsRequest::SearchPlmns);
    assert!(call.bench.told_within(2000).is_empty());
    call.bench.ask(AsRequest::ReleaseLocally);
    let found = format!("{:?}", AsIndication::AvailablePlmns(vec![area(HOME, 1)]));
    assert_eq!(call.bench.told_within(500)[1..], ["Umts(Idle)".into(), found]);
}

#[test]
fn the_link_fails_with_t313_or_with_rlc() {
    let mut call = Call::connected();
    for (count, recovers) in [(19, false), (1, true)] {
        (0..count).for_each(|_| call.bench.indicate_umts(LowerIndication::OutOfSync));
        if recovers {
            call.bench.indicate_umts(LowerIndication::InSync);
        }
        assert!(call.bench.told_within(4000).is_empty());
    }
    (0..20).for_each(|_| call.bench.indicate_umts(LowerIndication::OutOfSync));
    assert!(call.bench.told_within(2999).is_empty());
    assert_eq!(call.bench.told_within(500), back_in_idle_mode("Failure"));

    call.connect();
    call.bench.indicate_umts(LowerIndication::RlcFailure);
    assert_eq!(call.bench.told_within(500), back_in_idle_mode("Failure"));
}

#[test]
fn once_protection_has_started_other_messages_are_dropped() {
    let mut call = Call::connected();
    call.give_keys(Ps, true);
    call.secure(Ps, IntegrityMode::Start { fresh: FRESH }, 0);
    call.exchange_nas(Ps);
    for protected in [false, true] {
        let transfer = DlDcch::DirectTransfer { transaction: 0, domain: Ps, nas: vec![8] };
        call.bench
            .indicate_umts(LowerIndication::Srb { srb: 3, message: transfer.to_uper(protected).unwrap() });
    }
    assert!(call.bench.told().is_empty());
    call.exchange_nas(Ps);
}

#[test]
fn a_command_is_dropped_refused_or_ends_the_connection_if_it_is_wrong() {
    let start = || command(Ps, IntegrityMode::Start { fresh: FRESH });
    let mut call = Call::connected();
    call.send(2, DlDcch::SecurityModeCommand(command(Ps, IntegrityMode::Modify { activation: vec![0; 5] })));
    assert_eq!(
        call.received(),
        [(2, UlDcch::SecurityModeFailure { transaction: 1, cause: "invalidConfiguration" })]
    );
    call.give_keys(Ps, true);
    call.command(start(), 1);
    assert!(call.received().is_empty() && call.bench.told().is_empty());

    let mut call = Call::connected();
    call.give_keys(Ps, true);
    call.command(
        SecurityModeCommand { capability: SecurityCapability { ciphering: 1, integrity: 2 }, ..start() },
        0,
    );
    assert_eq!(call.bench.told_within(500), back_in_idle_mode("Failure"));
}

#[test]
fn ciphering_starts_with_the_activation_times_of_both_ends() {
    let mut call = Call::connected();
    call.give_keys(Ps, true);
    let activation = vec![ActivationTime { bearer: 2, sequence_number: 3 }];
    let ciphering = Some(CipheringMode { algorithm: Uea::Uea1, activation });
    call.command(SecurityModeCommand { ciphering, ..command(Ps, IntegrityMode::Start { fresh: FRESH }) }, 0);
    let expected = Ciphering {
        algorithm: Uea::Uea1,
        ck: keys(Ps).ck,
        start: Some(0),
        downlink_activation: vec![(2, 3)],
    };
    assert!(
        matches!(&call.bench.utra.requests[0], LowerRequest::StartCiphering(given) if *given == expected)
    );
    let [(2, UlDcch::SecurityModeComplete(complete))] = &call.received()[..] else { panic!("no answer") };
    assert_eq!(complete.ciphering_activation, [ActivationTime { bearer: 2, sequence_number: 9 }]);
}

#[test]
fn the_keys_of_the_second_domain_take_over() {
    let mut call = Call::connected();
    call.give_keys(Ps, true);
    call.secure(Ps, IntegrityMode::Start { fresh: FRESH }, 0);
    call.establish(Cs, UmtsCause::Registration);
    assert_eq!((call.bench.told().len(), call.received().len()), (1, 1));
    call.give_keys(Cs, true);
    let activation = call.integrity.activation_numbers().to_vec();
    call.secure(Cs, IntegrityMode::Modify { activation }, 0);
    call.exchange_nas(Cs);
    call.exchange_nas(Ps);
}

#[test]
fn start_grows_with_each_use_of_a_key_and_outlasts_a_switch_off() {
    let mut call = Call::idle();
    for (is_new, announced, used) in [(true, 0, 0), (false, 2, 2), (true, 4, 0), (false, 2, 2)] {
        assert_eq!(call.connect(), announced);
        call.give_keys(Ps, is_new);
        call.secure(Ps, IntegrityMode::Start { fresh: FRESH }, used);
        call.bench.ask(AsRequest::Deactivate);
        call.bench
            .ask_umts(UmtsRequest::SetIdentities(Identities { imsi: Some(imsi()), ..Default::default() }));
        call.bench.ask(AsRequest::SelectPlmn(HOME));
        assert_eq!(call.bench.told_within(2000), [camped(HOME, 1)]);
    }
}
