use std::collections::BTreeMap;
use std::iter::{from_fn, repeat_with};

use cellbench_types::lte::{AmConfig, UmConfig};
use fastrand::Rng;

use super::*;

const AM: RlcConfig = RlcConfig::Am(AmConfig {
    t_poll_retransmit: 45,
    poll_pdu: Some(16),
    poll_byte: Some(25_000),
    max_retx_threshold: u8::MAX,
    t_reordering: 15,
    t_status_prohibit: 5,
});

fn um(sn_bits: u8) -> RlcConfig {
    RlcConfig::Um(UmConfig { sn_bits, t_reordering: 15, pdcp_sn_bits: 12 })
}

/// One direction of a link that loses, delays, duplicates and corrupts.
#[derive(Clone, Default)]
struct Link {
    loss: f32,
    corruption: f32,
    max_delay: usize,
    max_grant: usize,
    in_flight: BTreeMap<usize, Vec<Vec<u8>>>,
}

impl Link {
    fn carry(&mut self, now: usize, from: &mut Rlc, to: &mut Rlc, rng: &mut Rng) {
        let grant = rng.usize(..=self.max_grant);
        let was_pending = from.pending_bytes();
        let pdu = from.pull(grant);
        assert!(pdu.is_some() || !(1..=grant).contains(&was_pending), "what was reported must fit");
        if let Some(mut pdu) = pdu {
            assert!(pdu.len() <= grant.min(was_pending));
            if rng.f32() < self.corruption {
                let octet = rng.usize(..pdu.len().min(8));
                pdu[octet] ^= rng.u8(1..);
                pdu.truncate(rng.usize(..2 * pdu.len()));
            }
            let copies = if rng.f32() < self.loss { 0 } else { 1 + usize::from(rng.f32() < 0.1) };
            for _ in 0..copies {
                self.in_flight.entry(now + rng.usize(..=self.max_delay)).or_default().push(pdu.clone());
            }
        }
        for pdu in self.in_flight.remove(&now).unwrap_or_default() {
            let result = to.push(&pdu);
            // A report that another has overtaken may lie behind the window.
            assert!(self.corruption > 0.0 || matches!(result, Ok(()) | Err(Malformed::AckSn)));
        }
        from.tick();
    }
}

/// Sends the same SDUs both ways, and returns them and what each end got.
fn exchange(config: RlcConfig, link: Link, rng: &mut Rng) -> (Vec<Vec<u8>>, [Vec<Vec<u8>>; 2]) {
    let sdu = |n| {
        let longest = if n % 40 == 0 { 80 * link.max_grant.min(500) } else { link.max_grant };
        let length = rng.usize(1..=longest);
        repeat_with(|| rng.u8(..)).take(length).collect()
    };
    let sdus: Vec<Vec<u8>> = (0..300).map(sdu).collect();
    let (mut a, mut b, mut links) = (Rlc::new(config), Rlc::new(config), [link.clone(), link]);
    let mut busy_until = 0;
    for now in 0..20_000 {
        if let Some(sdu) = sdus.get(now) {
            a.send(sdu.clone());
            b.send(sdu.clone());
        }
        links[0].carry(now, &mut a, &mut b, rng);
        links[1].carry(now, &mut b, &mut a, rng);
        if now < sdus.len() || a.held_sdus() + b.held_sdus() > 0 {
            busy_until = now;
        } else if now > busy_until + 100 {
            break;
        }
    }
    assert!(links[0].corruption > 0.0 || a.held_sdus() + b.held_sdus() == 0, "the link has stalled");
    (sdus, [a, b].map(|mut end| from_fn(|| end.poll_sdu()).collect()))
}

#[test]
fn am_delivers_everything_once_and_in_order() {
    for seed in 0..48 {
        let mut rng = Rng::with_seed(seed);
        let max_grant = [16, 60, 400, 9000][seed as usize % 4];
        let link = Link { loss: 0.3 * rng.f32(), max_delay: rng.usize(..30), max_grant, ..Link::default() };
        let (sent, received) = exchange(AM, link, &mut rng);
        assert!(received.iter().all(|received| *received == sent), "seed {seed}");
    }
}

#[test]
fn um_restores_the_order_and_drops_only_what_a_loss_touches() {
    for seed in 0..24 {
        let (sn_bits, loss) = ([5, 10][seed % 2], [0.0, 0.0, 0.05][seed % 3]);
        let link = Link { loss, max_delay: 6, max_grant: [20, 5000][seed / 12], ..Link::default() };
        let (sent, [received, _]) = exchange(um(sn_bits), link, &mut Rng::with_seed(seed as u64));
        let mut rest = sent.iter();
        assert!(received.iter().all(|sdu| rest.any(|sent| sent == sdu)), "seed {seed}");
        assert!(received.len() >= if loss > 0.0 { 200 } else { sent.len() }, "seed {seed}");
    }
}

#[test]
fn corrupted_pdus_cause_no_panic_and_no_oversized_sdu() {
    for seed in 0..12 {
        let link = Link { corruption: 0.2, max_delay: 10, max_grant: 200, ..Link::default() };
        let (_, received) = exchange([AM, um(5), um(10)][seed % 3], link, &mut Rng::with_seed(seed as u64));
        assert!(received.iter().flatten().all(|sdu| (1..=MAX_SDU_BYTES).contains(&sdu.len())));
    }
}

/// TS 36.322 Figures 6.2.1.3-3 to -6.
#[test]
fn um_headers_have_the_layout_of_the_figures() {
    for (sn_bits, first, second) in [(5, "600010aabb", "81cc"), (10, "0c000010aabb", "1001cc")] {
        let mut rlc = Rlc::new(um(sn_bits));
        rlc.send(vec![0xaa]);
        rlc.send(vec![0xbb, 0xcc]);
        assert_eq!(rlc.pull(first.len() / 2).map(hex::encode).unwrap(), first);
        assert_eq!(rlc.pull(100).map(hex::encode).unwrap(), second);
    }
}

#[test]
fn an_sdu_that_never_ends_is_dropped() {
    let mut rlc = Rlc::new(um(10));
    for (sn, framing) in (0..).zip([0x08, 0x18, 0x18, 0x18, 0x18, 0x10]) {
        rlc.push(&[&[framing, sn][..], &[0; 30_000]].concat()).unwrap();
    }
    rlc.push(&[0, 6, 0xaa]).unwrap();
    assert_eq!(from_fn(|| rlc.poll_sdu()).collect::<Vec<_>>(), [[0xaa]]);
}

#[test]
fn tm_never_segments() {
    let mut tm = Tm::default();
    tm.send(vec![7; 6]);
    assert_eq!([tm.pull(5), tm.pull(6), tm.pull(6)], [None, Some(vec![7; 6]), None]);
}
