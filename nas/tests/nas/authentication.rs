use std::process::Command;

use cellbench_nas::*;
use cellbench_types::{Key, Plmn, UsimAlgorithm};

use crate::support::{array, bytes, run_for_text};

const HOME: Plmn = Plmn::new("001", "01");

/// The default K and RAND of the conformance test suite.
const TEST_K: &str = "000102030405060708090a0b0c0d0e0f";
pub(crate) const TEST_RAND: &str = "a3de0c6d363e30c364a4078f1bf8d577";

pub(crate) fn test_usim() -> Usim {
    Usim { algorithm: UsimAlgorithm::Xor { k: Key(array(TEST_K)) }, sqn: 0 }
}

/// Test set 1 of TS 35.207.
fn milenage_usim(sqn: u64) -> Usim {
    let k = Key(array("465b5ce8b199b49faa5f0a2ee238a6bc"));
    let opc = milenage_opc(&k, &Key(array("cdc202d5123e20f62b6d676ac72cb318")));
    assert_eq!(opc.0, array("cd63cb71954a9f4e48a5994e37a02baf"));
    Usim { algorithm: UsimAlgorithm::Milenage { k, opc }, sqn }
}

fn vector(usim: &Usim, sqn: u64, amf: u16) -> AuthVector {
    AuthVector::new(&usim.algorithm, array(TEST_RAND), sqn, amf, HOME)
}

fn challenge(usim: &mut Usim, vector: &AuthVector) -> Result<AuthResponse, AuthFailure> {
    usim.authenticate(&vector.rand, &vector.autn, HOME)
}

#[test]
fn milenage_gives_test_set_1() {
    let mut usim = milenage_usim(0);
    let rand = array("23553cbe9637a89d218ae64dae47bf35");
    let vector = AuthVector::new(&usim.algorithm, rand, 0xff9b_b4d0_b607, 0xb9b9, HOME);
    assert_eq!(vector.autn, array("55f328b43577 b9b9 4a9ffac354dfafb3"));
    let response = challenge(&mut usim, &vector).unwrap();
    assert_eq!(response, AuthResponse { res: bytes("a54211d5e3ba50bf"), k_asme: vector.k_asme });
    assert!(vector.accepts(&response.res));
    assert!(!vector.accepts(&response.res[..4]));
}

#[test]
fn the_test_algorithm_gives_its_worked_example() {
    let mut usim = test_usim();
    let normal = vector(&usim, 0, AuthVector::AMF);
    assert_eq!(normal.autn, array("6e323b36c46c 8000 a3df0e6e323bb6c4"));
    assert_eq!(normal.k_asme.0, array("ed1c535d836306b46deeea9ef1c3ddfbde0d4896bb1875746a1db1818ccdd1d0"));
    let response = AuthResponse { res: bytes("a3df0e6e323b36c46cad0d8417f5db78"), k_asme: normal.k_asme };
    assert_eq!(challenge(&mut usim, &normal), Ok(response));

    let resynch = vector(&usim, 0, AuthVector::AMF_RESYNCH);
    assert_eq!(resynch.autn, array("6e323b36c46c ffff a3df0e6e323bc93b"));
    let auts = array("6e323b36c46c a3df0e6e323b36c4");
    assert_eq!(challenge(&mut usim, &resynch), Err(AuthFailure::Synch { auts }));
    assert_eq!(sqn_from_auts(&usim.algorithm, &resynch.rand, &auts), Some(0));
}

#[test]
fn the_test_algorithm_takes_a_res_of_4_to_16_octets() {
    let vector = vector(&test_usim(), 0, AuthVector::AMF);
    let res = bytes("a3df0e6e323b36c46cad0d8417f5db78 00");
    for len in 0..=17 {
        assert_eq!(vector.accepts(&res[..len]), (4..=16).contains(&len), "{len}");
    }
    assert!(!vector.accepts(&bytes("a3df0e6e33")));
}

#[test]
fn a_usim_refuses_a_wrong_mac_and_a_vector_that_is_not_for_eps() {
    for mut usim in [test_usim(), milenage_usim(0)] {
        let (wrong_mac, non_eps) =
            (vector(&usim, 32, AuthVector::AMF).with_wrong_mac(), vector(&usim, 32, 0));
        assert_eq!(challenge(&mut usim, &wrong_mac), Err(AuthFailure::Mac));
        assert_eq!(challenge(&mut usim, &non_eps), Err(AuthFailure::NonEps));
        assert_eq!(usim.sqn, 0);
    }
}

#[test]
fn umts_takes_a_vector_without_the_separation_bit() {
    for mut usim in [test_usim(), milenage_usim(0)] {
        let vector = vector(&usim, 32, AuthVector::AMF_UMTS);
        let response = usim.authenticate_umts(&vector.rand, &vector.autn).unwrap();
        assert!(vector.accepts(&response.res) && response.keys == vector.keys);
        let forged = vector.with_wrong_mac();
        assert_eq!(usim.authenticate_umts(&forged.rand, &forged.autn), Err(AuthFailure::Mac));
    }
}

/// The AUTS of a USIM whose sequence number is `sqn`.
fn provoke_auts(usim: &mut Usim, sqn: u64) -> [u8; 14] {
    let stale = vector(usim, sqn, AuthVector::AMF_RESYNCH);
    let Err(AuthFailure::Synch { auts }) = challenge(usim, &stale) else { panic!("no synch failure") };
    auts
}

#[test]
fn a_stale_sqn_is_recovered_from_auts() {
    let mut usim = milenage_usim(5000);
    let mut auts = provoke_auts(&mut usim, 32);
    assert_eq!(sqn_from_auts(&usim.algorithm, &array(TEST_RAND), &auts), Some(5000));
    auts[13] ^= 1;
    assert_eq!(sqn_from_auts(&usim.algorithm, &array(TEST_RAND), &auts), None);

    let fresh = vector(&usim, 5032, AuthVector::AMF);
    assert!(challenge(&mut usim, &fresh).is_ok());
    assert!(matches!(challenge(&mut usim, &fresh), Err(AuthFailure::Synch { .. })));
}

/// Runs osmo-auc-gen, and gives a lookup of the lines that it printed.
fn osmo_auc_gen(usim: &Usim, arguments: [&str; 4]) -> Option<impl Fn(&str) -> String + use<>> {
    let mut command = Command::new("osmo-auc-gen");
    command.args(["-3", "-r", TEST_RAND]).args(arguments);
    match usim.algorithm {
        UsimAlgorithm::Xor { k } => command.args(["-a", "XOR", "-k", &hex::encode(k.0)]),
        UsimAlgorithm::Milenage { k, opc } => {
            command.args(["-a", "MILENAGE", "-k", &hex::encode(k.0), "-o", &hex::encode(opc.0)])
        }
    };
    let output = run_for_text(&mut command, &[])?;
    Some(move |label: &str| {
        output.lines().find_map(|line| line.strip_prefix(label)).unwrap().trim().to_owned()
    })
}

#[test]
fn osmo_auc_gen_agrees_on_vectors_and_auts() {
    const SQN: u64 = 0x1234_5660;
    for mut usim in [test_usim(), milenage_usim(SQN)] {
        let Some(printed) = osmo_auc_gen(&usim, ["-f", "9001", "-s", "987654336"]) else { return };
        let ours = vector(&usim, printed("SQN:").parse().unwrap(), 0x9001);
        assert_eq!(hex::encode(ours.autn), printed("AUTN:"));
        assert!(ours.accepts(&bytes(&printed("RES:"))));
        assert_eq!([ours.keys.ck.0, ours.keys.ik.0].map(hex::encode), ["CK:", "IK:"].map(&printed));

        let auts = hex::encode(provoke_auts(&mut usim, SQN));
        let printed = osmo_auc_gen(&usim, ["-f", "0000", "-A", &auts]).unwrap();
        assert_eq!(printed("SQN.MS:"), SQN.to_string());
    }
}
