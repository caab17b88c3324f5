use std::collections::BTreeMap;
use std::process::Command;

use cellbench_nas::*;
use cellbench_types::Direction::{Downlink as Down, Uplink as Up};
use cellbench_types::{Earfcn, Eea, Eia, Key, Pci, Plmn};

use crate::authentication::{TEST_RAND, test_usim};
use crate::support::{array, bytes, python, run, run_for_text};

/// EMM STATUS.
const PLAIN: [u8; 3] = [0x07, 0x60, 0x62];
const CIPHERED: SecurityHeader = SecurityHeader::IntegrityCiphered;

fn context(eea: Eea, eia: Eia) -> SecurityContext {
    SecurityContext::new(Ksi::native(5), Key([0x5a; 32]), eea, eia)
}

fn both_ends() -> (SecurityContext, SecurityContext) {
    (context(Eea::Eea2, Eia::Eia2), context(Eea::Eea2, Eia::Eia2))
}

fn check(receiver: &mut SecurityContext, pdu: &[u8]) -> (Integrity, u32) {
    let received = unprotect(Some(receiver), Up, pdu).unwrap();
    (received.integrity, received.count.unwrap())
}

/// Our vector for the test USIM, and the keys that Python derives from its CK, IK and SQN xor AK.
fn reference_keys(mcc: &str, mnc: &str) -> Option<(AuthVector, BTreeMap<String, String>)> {
    let vector = AuthVector::new(&test_usim().algorithm, array(TEST_RAND), 0, 0x8000, Plmn::new(mcc, mnc));
    let inputs = ["df0e6e323b36c46cad0d8417f5db78a3", "0e6e323b36c46cad0d8417f5db78a3df", "6e323b36c46c"];
    let output = run_for_text(python("derive_keys.py").args(inputs).args([mcc, mnc]), &[])?;
    let keys = output.lines().filter_map(|line| line.split_once(' '));
    Some((vector, keys.map(|(name, key)| (name.into(), key.into())).collect()))
}

#[test]
fn keys_agree_with_python_for_both_lengths_of_mnc() {
    for (mcc, mnc) in [("001", "01"), ("001", "001"), ("310", "102")] {
        let Some((AuthVector { k_asme, .. }, expected)) = reference_keys(mcc, mnc) else { return };
        let enb = k_enb(&k_asme, 0x01_0203);
        for (name, key) in [
            ("k_asme", k_asme),
            ("k_enb", enb),
            ("nh", next_hop(&k_asme, &enb)),
            ("k_enb_star", k_enb_star(&enb, Pci(301), Earfcn(1575))),
            ("k_enb_star_high", k_enb_star(&enb, Pci(301), Earfcn(66886))),
        ] {
            assert_eq!(hex::encode(key.0), expected[name], "{name} in {mcc}-{mnc}");
        }
        assert_eq!(hex::encode(hash_mme(b"request")), expected["hash_mme"]);
    }
}

#[test]
fn mapped_keys_agree_with_python() {
    let Some((vector, expected)) = reference_keys("001", "01") else { return };
    let native = UmtsContext { cksn: Cksn(0), keys: vector.keys };
    assert_eq!(hex::encode(native.mapped_k_asme(*b"from", *b"into").0), expected["mapped_k_asme"]);
    let mut context = SecurityContext::new(Ksi::native(4), vector.k_asme, Eea::Eea2, Eia::Eia2);
    context.uplink_count = 0x01_0203;
    let (UmtsContext { cksn, keys }, nas_token) = context.map_to_umts();
    assert_eq!(hex::encode([keys.ck.0, keys.ik.0].concat()), expected["mapped_ck_ik"]);
    assert_eq!(hex::encode(nas_token), expected["nas_token"]);
    assert_eq!((cksn, context.uplink_count), (Cksn(4), 0x01_0204));
}

/// Builds 128-EEA2 and 128-EIA2 (TS 33.401 §B.1.3, §B.2.3) from OpenSSL's AES.
#[test]
fn protected_messages_agree_with_openssl() {
    let Some((vector, keys)) = reference_keys("001", "01") else { return };
    let mac = |prefix: &str, covered: &[u8]| {
        let mut cmac = Command::new("openssl");
        cmac.args(["mac", "-binary", "-cipher", "AES-128-CBC", "-macopt"]);
        run(
            cmac.arg(format!("hexkey:{}", keys["k_nas_int"])).arg("CMAC"),
            &[&bytes(prefix), covered].concat(),
        )
    };
    let mut context = SecurityContext::new(Ksi::native(5), vector.k_asme, Eea::Eea2, Eia::Eia2);
    (context.uplink_count, context.downlink_count) = (0x0133, 0x01_0203);

    // COUNT, then BEARER and DIRECTION.
    let (uplink, downlink) = ("0000013300000000", "0001020304000000");
    let cipher = |prefix: &str, plain: &[u8]| {
        let mut ctr = Command::new("openssl");
        ctr.args(["enc", "-aes-128-ctr", "-K", &keys["k_nas_enc"], "-iv", &format!("{prefix:0<32}")]);
        run(&mut ctr, plain)
    };
    let Some(ciphertext) = cipher(downlink, &PLAIN) else { return };
    let covered = [&[0x03], &ciphertext[..]].concat();
    let expected = [&[0x27], &mac(downlink, &covered).unwrap()[..4], &covered].concat();
    assert_eq!(context.protect(Down, CIPHERED, &PLAIN), expected);

    for (head, value) in [("074d50 780007", "5200eb0002abcd"), ("074d50 6702", "8904")] {
        let [head, value, tail] = [head, value, "57022000"].map(bytes);
        let covered = [&[0x33], &head[..], &cipher(uplink, &value).unwrap(), &tail].concat();
        let expected = [&[0x57], &mac(uplink, &covered).unwrap()[..4], &covered].concat();
        let plain = [head, value, tail].concat();
        assert_eq!(context.clone().protect(Up, SecurityHeader::PartiallyCiphered, &plain), expected);
        let received = unprotect(Some(&mut context.clone()), Up, &expected).unwrap();
        assert_eq!((received.integrity, received.plain), (Integrity::Verified, plain));
    }

    let header = [0xc7, 0xb3];
    assert_eq!(context.service_request(), [&header, &mac(uplink, &header).unwrap()[2..4]].concat());
}

#[test]
fn every_header_passes_with_every_pair_of_algorithms() {
    use SecurityHeader::{IntegrityCipheredNewContext, IntegrityNewContext};
    let headers = [SecurityHeader::Integrity, CIPHERED, IntegrityNewContext, IntegrityCipheredNewContext];
    for (eea, eia) in Eea::ALL.into_iter().flat_map(|eea| Eia::ALL.map(|eia| (eea, eia))) {
        let (mut sender, mut receiver) = (context(eea, eia), context(eea, eia));
        for (count, header) in (0..).zip(headers) {
            let pdu = sender.protect(Down, header, &PLAIN);
            assert_eq!(pdu[6..] != PLAIN, header.is_ciphered() && eea != Eea::Eea0);
            let expected = Received {
                header,
                sequence_number: Some(count),
                count: Some(count.into()),
                integrity: Integrity::Verified,
                plain: PLAIN.to_vec(),
            };
            assert_eq!(unprotect(Some(&mut receiver), Down, &pdu), Ok(expected));
        }
        assert_eq!(receiver, sender);
    }
}

#[test]
fn the_count_is_estimated_across_lost_messages_and_overflows() {
    let (mut ue, mut mme) = both_ends();
    for count in [250, 260, 516] {
        ue.uplink_count = count;
        assert_eq!(check(&mut mme, &ue.protect(Up, CIPHERED, &PLAIN)), (Integrity::Verified, count));
    }
    for count in [540, 545, 577] {
        ue.uplink_count = count;
        assert_eq!(check(&mut mme, &ue.service_request()), (Integrity::Verified, count));
    }
}

#[test]
fn a_replay_is_told_from_a_wrong_mac_and_neither_moves_the_count() {
    let (mut ue, mut mme) = both_ends();
    for (count, header) in [(0, CIPHERED), (1, SecurityHeader::ServiceRequest)] {
        let pdu = ue.protect(Up, header, &PLAIN);
        let mut corrupted = pdu.clone();
        corrupt_mac(&mut corrupted);
        assert_eq!(check(&mut mme, &corrupted), (Integrity::Failed, count));
        assert_eq!(check(&mut mme, &pdu), (Integrity::Verified, count));
        assert_eq!(check(&mut mme, &pdu), (Integrity::Replayed, count));
        assert_eq!(mme.uplink_count, count + 1);
    }
}

#[test]
fn a_message_that_is_not_verified_can_still_be_read() {
    let (mut ue, mut mme) = both_ends();
    let mut pdu = ue.protect(Up, SecurityHeader::Integrity, &PLAIN);
    corrupt_mac(&mut pdu);
    let read = |context, pdu| unprotect(context, Up, pdu).map(|r| (r.integrity, r.plain)).unwrap();
    assert_eq!(read(None, &PLAIN[..]), (Integrity::Unprotected, PLAIN.to_vec()));
    assert_eq!(read(None, &pdu), (Integrity::NoContext, PLAIN.to_vec()));
    assert_eq!(read(Some(&mut mme), &pdu), (Integrity::Failed, PLAIN.to_vec()));
}

#[test]
fn a_ciphered_message_is_described_as_such() {
    let pdu = context(Eea::Eea2, Eia::Eia2).protect(Up, CIPHERED, &PLAIN);
    let description = describe(Up, &pdu).unwrap();
    assert_eq!(description["message"], "SECURITY PROTECTED NAS MESSAGE");
    assert_eq!(description["security_header_type"], 2);
    assert_eq!(description["ciphered"], true);
    assert_eq!(describe(Up, &bytes("b7 01020304 05 ff")).unwrap()["message"], "EMM TRANSPORT");
    assert_eq!(
        describe(Up, &bytes("57 01020304 05 074d00")).unwrap()["message"],
        "CONTROL PLANE SERVICE REQUEST"
    );
}
