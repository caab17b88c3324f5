//! Reassembly of UTRA's system information.

use cellbench_rrc::describe;
use cellbench_rrc::lte::Channel;
use cellbench_rrc::umts::*;
use cellbench_types::umts::TransportBlock;
use cellbench_types::{Lai, Plmn, Rai, Rat};

use crate::random::umts::system_information;

/// What the cell sends from frame `2 * sfn_prime` on.
fn on_air(cycle: &[TransportBlock], sfn_prime: usize) -> TransportBlock {
    let mut payload = cycle[sfn_prime % cycle.len()];
    let [high, low] = (((sfn_prime % 2048) as u16) << 5).to_be_bytes();
    payload.0[0] |= high;
    payload.0[1] |= low;
    payload
}

#[test]
fn every_block_is_put_together_from_any_start_and_despite_losses() {
    for seed in 0..60 {
        let mut rng = fastrand::Rng::with_seed(seed);
        let (plmn, sibs) = system_information(seed);
        let cycle = bch_cycle(plmn, &sibs).unwrap();
        let (mut reassembly, mut missing) = (Reassembly::default(), sibs.clone());
        // Two cycles do without losses, and the first one has them.
        let start = rng.usize(..2048);
        for offset in (0..3 * cycle.len()).filter(|&offset| offset >= cycle.len() || rng.u8(..4) > 0) {
            for block in reassembly.handle(&on_air(&cycle, start + offset)).unwrap() {
                match block {
                    Block::Mib(mib) => {
                        assert_eq!(mib.plmn, plmn);
                        assert!(mib.schedule.iter().map(|entry| entry.sib).eq(sibs.iter().map(Sib::number)));
                    }
                    Block::Sib(sib) => {
                        assert!(sibs.contains(&sib), "{sib:?}");
                        missing.retain(|other| *other != sib);
                    }
                }
            }
        }
        assert_eq!(missing, []);
    }
}

#[test]
fn sib1_has_another_value_tag_in_another_area() {
    let plmn = Plmn::new("001", "01");
    let mut tags = [(1, 1), (1, 2), (2, 1), (2, 2)].map(|(lac, rac)| {
        let sib1 = Sib1::new(Rai { lai: Lai { plmn, lac }, rac }, false);
        let json = describe(Rat::Umts, Channel::BcchBch, &bch_cycle(plmn, &[Sib::Sib1(sib1)]).unwrap()[0].0)
            .unwrap();
        let reference = &json["blocks"]["masterInformationBlock"]["sibSb-ReferenceList"][0];
        reference["sibSb-Type"]["sysInfoType1"].as_u64().unwrap()
    });
    tags.sort();
    assert!(tags.is_sorted_by(|a, b| a < b), "{tags:?}");
}

#[test]
fn damaged_payloads_never_panic() {
    let mut rng = fastrand::Rng::with_seed(1);
    let (mut blocks, mut refused) = (0, 0);
    for seed in 0..30 {
        let (plmn, sibs) = system_information(seed);
        let (cycle, mut reassembly) = (bch_cycle(plmn, &sibs).unwrap(), Reassembly::default());
        for sfn_prime in 0..100 {
            let mut payload = on_air(&cycle, sfn_prime);
            let at = rng.usize(..crate::BCH_OCTETS);
            match rng.u8(..4) {
                0 => rng.fill(&mut payload.0[at..]),
                _ => payload.0[at] ^= 1 << rng.u8(..8),
            }
            let is_described = describe(Rat::Umts, Channel::BcchBch, &payload.0).is_ok();
            match reassembly.handle(&payload) {
                Ok(found) => {
                    assert!(is_described);
                    blocks += found.len();
                }
                Err(_) => refused += 1,
            }
        }
    }
    assert!(blocks > 300 && refused > 100, "{blocks} blocks, {refused} refused");
}
