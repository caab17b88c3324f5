use cellbench_types::{Eea, Eia};

use super::*;

const ASK_IMSI: IdentityRequest = IdentityRequest { identity_type: IdentityType::Imsi };
const ASK_IMEI: IdentityRequest = IdentityRequest { identity_type: IdentityType::Imei };

fn attaching(name: &str) -> (Network, AttachRequest) {
    let mut net = Network::new(profile(name), &[A]);
    let request = net.expect_attach();
    (net, request)
}

#[test]
fn before_security_only_the_listed_messages_count() {
    let (mut net, request) = attaching("default");
    net.send_plain(net.attach_accept(&request));
    net.send_plain(ASK_IMEI);
    net.send_plain(AttachReject::new(EmmCause::NotAuthorizedForCsg));
    net.send_plain(AuthenticationReject);
    net.send_plain(ASK_IMSI);
    assert_eq!(net.expect::<IdentityResponse>().identity, MobileIdentity::Imsi(net.config.imsi));
    net.expect_after::<AttachRequest>(25.0);
}

#[test]
fn after_security_plain_unciphered_forged_and_replayed_messages_are_discarded() {
    let mut net = Network::new(Profile::DEFAULT, &[A]);
    net.attach();
    net.send_plain(ASK_IMSI);
    net.send_under(SecurityHeader::Integrity, ASK_IMSI);
    let genuine = net.protect(SecurityHeader::IntegrityCiphered, ASK_IMEI);
    let mut forged = genuine.clone();
    corrupt_mac(&mut forged);
    net.indicate(AsIndication::Received(forged));
    net.expect_silence(1.0);
    net.indicate(AsIndication::Received(genuine.clone()));
    net.expect::<IdentityResponse>();
    assert_eq!(net.header, SecurityHeader::IntegrityCiphered);
    net.indicate(AsIndication::Received(genuine));
    net.expect_silence(1.0);
}

#[test]
fn a_stale_sqn_is_resynchronised_and_a_repeated_challenge_is_not_stale() {
    let (mut net, _) = attaching("milenage-stale-sqn");
    let stale = net.vector();
    net.challenge(&stale);
    let auts = net.expect::<AuthenticationFailure>().auts.unwrap();
    net.sqn = sqn_from_auts(&net.config.algorithm, &stale.rand, &auts).unwrap();
    net.expect_silence(14.0);
    let fresh = net.vector();
    for _ in 0..2 {
        net.challenge(&fresh);
        assert!(fresh.accepts(&net.expect::<AuthenticationResponse>().res));
    }
    net.expect_after::<AttachRequest>(25.0);
}

#[test]
fn t3418_or_a_third_failure_bars_the_cell() {
    for failures in [1, 3] {
        let (mut net, _) = attaching("default");
        for failure in 1..=failures {
            let vector = net.vector().with_wrong_mac();
            net.challenge(&vector);
            if failure < 3 {
                assert_eq!(net.expect::<AuthenticationFailure>().cause, EmmCause::MacFailure);
                net.expect_silence(19.9);
            }
        }
        assert_eq!(net.barred, failures == 3);
        net.expect_silence(0.2);
        assert!(net.barred && !net.connected);
    }
}

#[test]
fn an_unprotected_authentication_reject_binds_only_an_early_release() {
    for (name, tries_elsewhere) in [("release-9", false), ("default", true)] {
        let (mut net, _) = attaching(name);
        net.authenticate();
        net.send_plain(AuthenticationReject);
        net.release();
        net.expect_silence(60.0);
        net.set_cells(&[B]);
        if tries_elsewhere { _ = net.expect_attach() } else { net.expect_silence(4000.0) }
    }
}

#[test]
fn a_command_with_other_capabilities_or_null_integrity_is_rejected() {
    let (mut net, _) = attaching("default");
    let command = net.authenticate();
    let weaker =
        SecurityModeCommand { replayed_capability: UeSecurityCapability(vec![0x80, 0x70]), ..command };
    let null = SecurityModeCommand { algorithms: SelectedAlgorithms { eea: 0, eia: 0 }, ..command.clone() };
    for (command, cause) in [(weaker, 23), (null, 24)] {
        net.send_under(SecurityHeader::IntegrityNewContext, command);
        assert_eq!(net.expect::<SecurityModeReject>().cause, cause.into());
    }
}

#[test]
fn a_wrong_hash_makes_the_ue_replay_its_request() {
    let (mut net, _) = attaching("default");
    let sent = net.establishments[0].initial_message.clone();
    let command = SecurityModeCommand { imeisv_request: true, ..net.authenticate() };
    let complete =
        net.start_security(SecurityModeCommand { hash_mme: Some(hash_mme(&sent)), ..command.clone() });
    assert_eq!((complete.imeisv.unwrap().len(), complete.replayed_message), (16, None));
    let complete = net.start_security(SecurityModeCommand { hash_mme: Some([0; 8]), ..command });
    assert_eq!(complete.replayed_message, Some(sent));
}

#[test]
fn k_enb_follows_the_service_request_and_then_the_security_mode_complete() {
    let mut net = Network::registered(0, &[A]);
    net.connect();
    let context = net.context.as_mut().unwrap();
    let k_asme = context.k_asme;
    (context.eea, context.eia) = (Eea::Eea3, Eia::Eia1);
    assert_eq!(net.k_enb, Some(k_enb(&k_asme, 2)));
    net.start_security(net.security_mode_command());
    assert_eq!(net.k_enb, Some(k_enb(&k_asme, 3)));
}

#[test]
fn no_protected_octets_make_the_ue_panic() {
    let mut rng = fastrand::Rng::with_seed(1);
    for _ in 0..200 {
        let mut net = Network::registered(2, &[A]);
        net.connect();
        for _ in 0..20 {
            let (first, kind) =
                [(7, rng.u8(0x41..0x65)), (0x52, 0), (0x0f, rng.u8(0x80..0x88))][rng.usize(..3)];
            let mut bytes = vec![first, kind, rng.u8(..)];
            bytes.extend((0..rng.usize(..40)).map(|_| rng.u8(..16)));
            net.send(Downlink::Other { name: "noise", bytes });
        }
        assert_eq!(net.at("AT"), "OK");
    }
}
