//! Nothing but the capture holds a key, or what a key follows from.

use std::collections::HashSet;

use cellbench_nas::{AuthVector, k_enb};
use cellbench_types::{Key, Plmn, UsimAlgorithm};

use crate::lab::Lab;

const K: [u8; 16] = *b"\x46\x5b\x5c\xe8\xb1\x99\xb4\x9f\xaa\x5f\x0a\x2e\xe2\x38\xa6\xbc";
const OPC: [u8; 16] = *b"\xcd\x63\xcb\x71\x95\x4a\x9f\x4e\x48\xa5\x99\x4e\x37\xa0\x2b\xaf";
/// This many octets of a secret in a row are a leak.
const PIECE: usize = 5;

/// RAND and AUTN of each plain AUTHENTICATION REQUEST (TS 24.301 §8.2.7).
fn challenges(capture: &[u8]) -> HashSet<([u8; 16], [u8; 16])> {
    let requests = capture.windows(36).filter(|bytes| bytes.starts_with(&[0x07, 0x52]) && bytes[19] == 16);
    requests.map(|bytes| (bytes[3..19].try_into().unwrap(), bytes[20..].try_into().unwrap())).collect()
}

fn secrets(usim: &UsimAlgorithm, rand: [u8; 16], autn: [u8; 16]) -> [Vec<u8>; 7] {
    let plmn: Plmn = "001-01".parse().unwrap();
    let mut vectors = (0..1000).map(|sqn| AuthVector::new(usim, rand, sqn, AuthVector::AMF, plmn));
    let k_asme = vectors.find(|vector| vector.autn == autn).expect("some SQN gives this AUTN").k_asme;
    // Of the test algorithm, RES, CK and IK are rotations of this.
    let xdout: Vec<u8> = rand.iter().zip(K).map(|(rand, k)| rand ^ k).collect();
    [&K[..], &OPC, &rand, &autn, &xdout, &k_asme.0, &k_enb(&k_asme, 0).0].map(<[u8]>::to_vec)
}

/// Every piece that the text's hex digits hold, from any bit, whatever white space is between them.
fn pieces_in(text: &str) -> HashSet<u64> {
    let (mut pieces, mut bits) = (HashSet::new(), 0u64);
    for c in text.chars().filter(|c| !c.is_whitespace()) {
        bits = c.to_digit(16).map_or(0, |digit| bits << 4 | u64::from(digit));
        pieces.extend((0..4).map(|shift| bits >> shift & ((1 << (8 * PIECE)) - 1)));
    }
    pieces
}

fn holds_part(pieces: &HashSet<u64>, secret: &[u8]) -> bool {
    secret
        .windows(PIECE)
        .any(|piece| pieces.contains(&piece.iter().fold(0, |bits, &octet| bits << 8 | u64::from(octet))))
}

#[test]
fn no_report_or_log_gives_away_a_key() {
    let milenage = format!("algorithm = \"milenage\"\nopc = \"{}\"", hex::encode(OPC));
    for (usim, settings) in [
        (UsimAlgorithm::Xor { k: Key(K) }, ""),
        (UsimAlgorithm::Milenage { k: Key(K), opc: Key(OPC) }, &milenage),
    ] {
        let lab = Lab::new();
        lab.write("bench.toml", format!("[usim]\nk = \"{}\"\n{settings}", hex::encode(K)));
        let terminal = lab.run("run 9.2.1.1.1 --bench bench.toml --verbose --out out", 0);

        let capture = lab.read("out/9.2.1.1.1/capture.pcapng");
        let secrets: Vec<Vec<u8>> =
            challenges(&capture).into_iter().flat_map(|(rand, autn)| secrets(&usim, rand, autn)).collect();
        assert!(
            holds_part(&pieces_in(&hex::encode(&capture)), &secrets[2]),
            "the search finds RAND where it is"
        );

        let files = lab.files("out").into_iter().filter(|name| !name.ends_with(".pcapng"));
        for (name, text) in
            files.map(|name| (name.clone(), lab.text(&name))).chain([("terminal".into(), terminal)])
        {
            let pieces = pieces_in(&text);
            for secret in &secrets {
                assert!(!holds_part(&pieces, secret), "{name} holds part of {}", hex::encode(secret));
            }
        }
    }
}
