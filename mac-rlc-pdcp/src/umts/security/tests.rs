//! The test sets are 3GPP's, from TS 35.203.

use cellbench_types::Direction::{Downlink, Uplink};
use cellbench_types::Key;

use super::kasumi::Kasumi;
use super::modes::{f8, f9};
use super::*;

fn key(digits: &str) -> Key128 {
    Key(hex::decode(digits).unwrap().try_into().unwrap())
}

#[test]
fn kasumi_gives_the_test_sets() {
    for (digits, input, iterations, output) in [
        ("2bd6459f82c5b300952c49104881ff48", 0xea024714ad5c4d84, 1, 0xdf1f9b251c0bf45f),
        ("8ce33e2cc3c0b5fc1f3de8a6dc66b1f3", 0xd3c5d592327fb11c, 1, 0xde551988ceb2f9b7),
        ("4035c6680af8c6d1a8ff8667b1714013", 0x62a540981ba6f9b7, 1, 0x4592b0e78690f71b),
        ("3a3b39b5c3f2376d69f7d546e5f85d43", 0xca49c1c75771ab0b, 50, 0x738bad4c4a690802),
    ] {
        let kasumi = Kasumi::new(&key(digits).0);
        assert_eq!((0..iterations).fold(input, |block, _| kasumi.encrypt(block)), output);
    }
}

#[test]
fn f8_gives_the_test_sets() {
    for ((ck, count, bearer, direction, bits), plain, ciphered) in [
        (
            ("2bd6459f82c5b300952c49104881ff48", 0x72a4f20f, 12, Downlink, 798),
            "7ec61272743bf1614726446a6c38ced166f6ca76eb5430044286346cef130f92922b03450d3a9975e5bd2ea0eb55ad8e\
             1b199e3ec4316020e9a1b285e762795359b7bdfd39bef4b2484583d5afe082aee638bf5fd5a606193901a08f4ab41aab\
             9b134880",
            "d1e2de70eef86c6964fb542bc2d460aabfaa10a4a093262b7d199e706fc2d4891553296910f3a973012682e41c4e2b02\
             be2017b7253bbf9309de5819cb42e81956f4c99bc9765caf53b1d0bb8279826adbbc5522e915c120a618a5a7f5e89708\
             9339650c",
        ),
        (
            ("efa8b2229e720c2a7c36ea55e9605695", 0xe28bcf7b, 24, Uplink, 510),
            "10111231e060253a43fd3f57e37607ab2827b599b6b1bbda37a8abcc5a8c550d1bfb2f494624fb50367fa36ce3bc68f1\
             1cf93b1510376b02130f812a9fa169d8",
            "3deacc7c15821caa89eecade9b5bd3614bd0c8419d710385ddbe5849ef1bac5ae8b14a5b0a6741521eb4e00bb9ecf3e9\
             f7ccb9cae74152d7f4e2a034b6ea00ec",
        ),
        (
            ("5acb1d644c0d51204ea5f1451010d852", 0xfa556b26, 3, Downlink, 120),
            "ad9c441f890b38c457a49d421407e8",
            "9bc92ca803c67b28a11a4bee5a0c25",
        ),
        (
            ("d3c5d592327fb11c4035c6680af8c6d1", 0x398a59b4, 5, Downlink, 253),
            "981ba6824c1bfb1ab485472029b71d808ce33e2cc3c0b5fc1f3de8a6dc66b1f0",
            "5bb9431bb1e98bd11b93db7c3d45136559bb86a295aa204ecbebf6f7a5101510",
        ),
        (
            ("6090eae04c83706eecbf652be8e36566", 0x72a4f20f, 9, Uplink, 837),
            "40981ba6824c1bfb4286b299783daf442c099f7ab0f58d5c8e46b104f08f01b41ab485472029b71d36bd1a3d90dc3a41\
             b46d51672ac4c9663a2be063da4bc8d2808ce33e2cccbfc634e1b259060876a0fbb5a437ebcc8d31c19e4454318745e3\
             987645987a986f2cb0",
            "ddb364dd2aaec24dff291957b78bad063ac579cd9041babe89fd195c0578cb9fde4217566178d20240206d07cfa619ec\
             059f63514459fc10d42dc9934e56ebc0cbc60d4d2df174774cbdcd5da4a350317a7f12e1949471f8a295f272e68fc071\
             59b07d8e2d26e45998",
        ),
    ] {
        let mut data = hex::decode(plain).unwrap();
        f8(&key(ck), count, bearer, direction, &mut data);
        let spare_bits = 8 * data.len() - bits;
        *data.last_mut().unwrap() &= 0xff << spare_bits;
        assert_eq!(hex::encode(data), ciphered);
    }
}

#[test]
fn f9_gives_the_test_sets() {
    for ((ik, count, fresh, direction, bits), message, code) in [
        (
            ("2bd6459f82c5b300952c49104881ff48", 0x38a6f056, 0x05d2ec49, Uplink, 189),
            "6b227737296f393c8079353edc87e2e805d2ec49a4f2d8e0",
            0xf63bd72c,
        ),
        (
            ("d42f682428201cafcd9f97945e6de7b7", 0x3edc87e2, 0xa4f2d8e2, Downlink, 254),
            "b5924384328a4ae00b737109f8b6c8dd2b4db63dd533981ceb19aad52a5b2bc0",
            0xa9daf1ff,
        ),
        (
            ("fdb9cfdf28936cc483a31869d81b8fab", 0x36af6144, 0x9838f03a, Downlink, 319),
            "5932bc0ace2b0aba33d8ac188ac54f346fad10bf9dee2920b43bd0c53a915cb7df6caa72053abff2",
            0x1537d316,
        ),
        (
            ("c736c6aab22bfff91e2698d2e22ad57e", 0x14793e41, 0x0397e8fd, Downlink, 384),
            "d0a7d463df9fb2b278833fa02e235aa172bd970c1473e12907fb648b6599aaa0b24a038665422b20a499276a50427009",
            0xdd7dfadd,
        ),
        (
            ("f4ebec69e73eaf2eb2cf6af4b3120ffd", 0x296f393c, 0x6b227737, Downlink, 1000),
            "10bfff839e0c71658dbb2d1707e145724f41c16f48bf403c3b18e38fd5d1663b6f6d900193e3cea8bb4f1b4f5be82203\
             2232a78d7d75238d5e6daecd3b4322cf59bc7ea84ab18811b5bfb7bc553f4fe44478ce287a14879990d18d12ca79d2c8\
             55149021cd5ce8ca0371ca04fcce143e3d7cfee94585b5885cac46068b",
            0xc383839d,
        ),
    ] {
        assert_eq!(f9(&key(ik), count, fresh, direction, &hex::decode(message).unwrap(), bits), code);
    }
}

/// With empty integrity check info.
const MESSAGE: [u8; 7] = [0x80, 0, 0, 0, 0x05, 0x55, 0xaa];

fn config(ik: u8) -> IntegrityConfig {
    IntegrityConfig { ik: Key([ik; 16]), fresh: 0x1234_5678, start: Some(0x40) }
}

fn protected(sender: &mut Integrity, srb: u8) -> [u8; 7] {
    let mut message = MESSAGE;
    sender.protect(srb, &mut message);
    message
}

/// Gives the activation numbers of the command and of its answer.
fn security_mode(network: &mut Integrity, ue: &mut Integrity, config: &IntegrityConfig) -> [[u8; 5]; 2] {
    let downlink = network.activation_numbers();
    network.command(config);
    assert!(ue.accept_command(config, &protected(network, 2)));
    ue.activate_received(downlink);
    let uplink = ue.activation_numbers();
    assert_eq!(network.verify(2, &protected(ue, 2)), Ok(true));
    network.activate_received(uplink);
    [downlink, uplink]
}

fn started() -> (Integrity, Integrity) {
    let (mut network, mut ue) = (Integrity::new(Downlink), Integrity::new(Uplink));
    assert_eq!(security_mode(&mut network, &mut ue, &config(1)), [[0; 5]; 2]);
    (network, ue)
}

fn exchange(network: &mut Integrity, ue: &mut Integrity, srb: u8) {
    assert_eq!(ue.verify(srb, &protected(network, srb)), Ok(true));
    assert_eq!(network.verify(srb, &protected(ue, srb)), Ok(true));
}

#[test]
fn the_code_covers_the_bearer_in_its_place_and_counts_from_start() {
    let (_, mut ue) = started();
    for count in 0x4_0001..0x4_0030 {
        let covered = [0x80, 0, 0, 0x01, 0x85, 0x55, 0xaa];
        let code = f9(&config(1).ik, count, 0x1234_5678, Uplink, &covered, 56);
        let bits: String = protected(&mut ue, 3).iter().map(|octet| format!("{octet:08b}")).collect();
        assert_eq!(bits, format!("1{code:032b}{:04b}1010101010110101010", count % 16));
    }
    assert_eq!(ue.next_start(), Some(0x42));
}

#[test]
fn a_repeated_replayed_altered_or_bare_message_fails_and_changes_nothing() {
    let (mut network, mut ue) = started();
    let [first, second, _lost, fourth] = [(); 4].map(|()| protected(&mut ue, 3));
    assert_eq!([first, second].map(|message| network.verify(3, &message)), [Ok(true); 2]);
    assert_eq!(network.verify(3, &second), Err(IntegrityError::Repeated));
    assert_eq!(network.verify(3, &first), Err(IntegrityError::WrongCode));
    assert_eq!(network.verify(4, &fourth), Err(IntegrityError::WrongCode));
    assert_eq!(network.verify(3, &[0x6c, 0]), Err(IntegrityError::Missing));
    for bit in 0..56 {
        let mut altered = fourth;
        altered[bit / 8] ^= 0x80 >> (bit % 8);
        assert!(network.verify(3, &altered).is_err(), "bit {bit}");
    }
    assert_eq!(network.verify(3, &fourth), Ok(true));
}

#[test]
fn the_uplink_may_be_bare_until_the_command_is_answered() {
    let (mut network, mut ue) = (Integrity::new(Downlink), Integrity::new(Uplink));
    network.command(&config(1));
    let command = protected(&mut network, 2);
    assert!(!ue.accept_command(&config(2), &command) && !ue.is_started());
    assert_eq!([2, 3].map(|srb| network.verify(srb, &[0x54, 0])), [Ok(false); 2]);
    assert_eq!(network.verify(2, &MESSAGE), Err(IntegrityError::WrongCode));
    network.abandon();
    assert!(!network.is_started());
}

#[test]
fn new_keys_take_effect_at_the_activation_numbers() {
    let (mut network, mut ue) = started();
    (0..20).for_each(|_| exchange(&mut network, &mut ue, 3));
    let mut with_old_key = ue.clone();
    assert_eq!(security_mode(&mut network, &mut ue, &config(2)), [[1, 1, 2, 5, 1]; 2]);
    assert_eq!(network.verify(3, &protected(&mut with_old_key, 3)), Err(IntegrityError::WrongCode));
    (0..100).for_each(|n| exchange(&mut network, &mut ue, n % 5));
}

#[test]
fn a_refused_change_leaves_the_old_key() {
    let (mut network, mut ue) = started();
    network.command(&config(2));
    assert!(!ue.accept_command(&config(3), &protected(&mut network, 2)));
    assert_eq!(network.verify(2, &protected(&mut ue, 2)), Ok(true));
    network.abandon();
    (0..5).for_each(|srb| exchange(&mut network, &mut ue, srb));
}

#[test]
fn random_messages_never_pass() {
    let (mut rng, (mut network, mut ue)) = (fastrand::Rng::with_seed(1), started());
    for _ in 0..5000 {
        let mut message: Vec<u8> = (0..rng.usize(..12)).map(|_| rng.u8(..)).collect();
        assert!(network.verify(rng.u8(..7), &message).is_err());
        assert!(!ue.accept_command(&config(2), &message));
        ue.protect(rng.u8(..7), &mut message);
    }
}
