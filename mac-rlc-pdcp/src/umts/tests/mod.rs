//! Two ends over a lossy link. `formats` has one end against PDUs written out from the specifications.

mod formats;

use cellbench_types::Direction::{Downlink, Uplink};
use cellbench_types::Key;
use cellbench_types::umts::{AmConfig, DedicatedConfig, TransportBlock, Uea};
use fastrand::Rng;

use super::*;
use crate::SendError;

const NETWORK: usize = 0;
const UE: usize = 1;

fn config(change: impl Fn(&mut AmConfig)) -> DedicatedConfig {
    let mut config = DedicatedConfig::signalling(0);
    config.srbs.iter_mut().filter_map(|srb| srb.am.as_mut()).for_each(change);
    config
}

fn ciphering(ck: u8) -> Ciphering {
    Ciphering { uea: Uea::Uea1, ck: Key([ck; 16]), start: Some(7) }
}

fn random_octets(rng: &mut Rng, longest: usize) -> Vec<u8> {
    (0..rng.usize(1..=longest)).map(|_| rng.u8(..)).collect()
}

struct Link {
    ends: [Dcch; 2],
    rng: Rng,
    loss: f32,
    /// By the end that sent them.
    sent: [Vec<(u8, Vec<u8>)>; 2],
    arrived: [Vec<(u8, Vec<u8>)>; 2],
}

impl Link {
    fn new(config: &DedicatedConfig, seed: u64, loss: f32) -> Self {
        let ends = [Downlink, Uplink].map(|transmits| Dcch::new(transmits, config));
        Self { ends, rng: Rng::with_seed(seed), loss, sent: Default::default(), arrived: Default::default() }
    }

    fn send(&mut self, from: usize, srb: u8) -> (u8, Vec<u8>) {
        let mut message = random_octets(&mut self.rng, 60);
        message.extend((self.sent[from].len() as u16).to_be_bytes());
        self.ends[from].send(srb, &message).unwrap();
        self.sent[from].push((srb, message.clone()));
        (srb, message)
    }

    fn tti(&mut self) {
        for (from, to) in [(NETWORK, UE), (UE, NETWORK)] {
            if let Some(block) = self.ends[from].poll_block().filter(|_| self.rng.f32() >= self.loss) {
                self.ends[to].handle_block(&block);
            }
            self.arrived[from].extend(std::iter::from_fn(|| self.ends[to].poll_sdu()));
        }
    }

    /// Now and then either end sends something on SRB3 or SRB4.
    fn busy_tti(&mut self) {
        if self.rng.u8(..20) == 0 {
            let (from, srb) = (self.rng.usize(..2), self.rng.u8(3..=4));
            self.send(from, srb);
        }
        self.tti();
    }

    fn until(&mut self, step: fn(&mut Self), holds: impl Fn(&Self) -> bool) {
        for _ in 0..20_000 {
            if holds(self) {
                return;
            }
            step(self);
        }
        panic!("the link is stuck");
    }

    fn settle(&mut self) {
        self.until(Self::tti, |link| link.ends.iter().all(Dcch::is_delivered));
    }

    /// Sends the message that would tell this end's activation times, and waits until it has arrived.
    fn announce(&mut self, from: usize, ciphering: &Ciphering) -> Vec<(u8, u16)> {
        let times = self.ends[from].activation_times(62);
        self.ends[from].cipher_sent(ciphering, &times);
        self.tti();
        let message = self.send(from, 2);
        self.until(Self::busy_tti, |link| link.arrived[from].contains(&message));
        times
    }

    /// With an RRC that takes up to 0.4 s to act on each message.
    fn security_mode(&mut self, ciphering: &Ciphering) {
        for (from, to) in [(NETWORK, UE), (UE, NETWORK)] {
            let times = self.announce(from, ciphering);
            (0..self.rng.u8(..40)).for_each(|_| self.busy_tti());
            self.ends[to].cipher_received(ciphering, &times);
        }
    }

    fn assert_all_arrived_in_order(&mut self) {
        self.settle();
        for messages in self.sent.iter_mut().chain(&mut self.arrived) {
            messages.sort_by_key(|&(srb, _)| srb);
        }
        assert_eq!(self.arrived, self.sent);
    }
}

#[test]
fn acknowledged_mode_loses_nothing_across_changes_of_key() {
    for seed in 0..60 {
        let config = config(|am| (am.max_dat, am.window) = (40, [4, 32, 2047][seed as usize % 3]));
        let mut link = Link::new(&config, seed, (seed % 4) as f32 * 0.1);
        for ciphering in [ciphering(1), ciphering(2), Ciphering { start: None, ..ciphering(2) }] {
            (0..200).for_each(|_| link.busy_tti());
            link.security_mode(&ciphering);
            link.settle();
        }
        (0..200).for_each(|_| link.busy_tti());
        link.assert_all_arrived_in_order();
    }
}

#[test]
fn the_hyper_frame_numbers_follow_the_sequence_numbers_round() {
    let mut link = Link::new(&config(|_| {}), 1, 0.0);
    assert_eq!(link.ends[UE].next_start(), None);
    link.security_mode(&ciphering(1));
    assert_eq!(link.ends[UE].next_start(), Some(9));
    for _ in 0..200 {
        (0..10).for_each(|_| _ = link.send(UE, 3));
        link.send(NETWORK, 1);
        link.settle();
    }
    link.assert_all_arrived_in_order();
    assert_eq!(link.ends.each_ref().map(Dcch::next_start), [Some(10); 2]);
}

#[test]
fn unacknowledged_mode_delivers_whole_messages_or_none() {
    for seed in 0..20 {
        let mut link = Link::new(&config(|am| am.max_dat = 40), seed, 0.2);
        link.security_mode(&ciphering(1));
        for _ in 0..200 {
            link.send(UE, 1);
            link.settle();
        }
        let mut sent = link.sent[UE].iter();
        let arrived: Vec<_> = link.arrived[UE].iter().filter(|(srb, _)| *srb == 1).collect();
        assert!(arrived.iter().all(|&message| sent.any(|sent| sent == message)));
        assert!((80..160).contains(&arrived.len()), "{}", arrived.len());
    }
}

#[test]
fn an_unanswered_command_suspends_the_other_bearers_until_it_is_abandoned() {
    let mut link = Link::new(&config(|_| {}), 1, 0.0);
    link.announce(NETWORK, &ciphering(1));
    let release = link.send(NETWORK, 1);
    link.send(UE, 2);
    link.send(UE, 3);
    (0..100).for_each(|_| link.tti());
    assert!(!link.arrived[NETWORK].contains(&release) && !link.ends[NETWORK].is_delivered());
    assert_eq!(link.arrived[UE].len(), link.sent[UE].len());
    link.ends[NETWORK].abandon_ciphering();
    link.assert_all_arrived_in_order();
}

#[test]
fn resets_from_either_end_or_both_keep_ciphering_in_step() {
    for seed in 0..200 {
        let mut link = Link::new(&config(|am| (am.max_dat, am.max_rst) = (3, 200)), seed, 0.0);
        link.security_mode(&ciphering(1));
        link.settle();
        link.loss = 0.6;
        (0..1000).for_each(|_| link.busy_tti());
        link.loss = 0.0;
        (0..500).for_each(|_| link.tti());
        assert!(link.ends[UE].next_start() > Some(9), "no reset with seed {seed}");
        for end in [NETWORK, UE] {
            assert!(link.arrived[end].iter().all(|message| link.sent[end].contains(message)), "seed {seed}");
        }
        (link.sent, link.arrived) = Default::default();
        (0..200).for_each(|_| link.busy_tti());
        link.assert_all_arrived_in_order();
    }
}

#[test]
fn a_message_is_refused_for_no_bearer_and_beyond_the_limits() {
    let mut end = Dcch::new(Uplink, &config(|_| {}));
    assert!(matches!(end.send(5, &[0]), Err(SendError::NoSuchBearer(_))));
    assert_eq!(end.send(2, &[0; 9000]), Err(SendError::TooLong(9000)));
    assert!(matches!((0..100).try_for_each(|_| end.send(1, &[0])), Err(SendError::Full(_))));
}

#[test]
fn a_ue_can_join_the_fach_at_any_block() {
    let mut rng = Rng::with_seed(1);
    let messages: Vec<_> = (0..150).map(|_| random_octets(&mut rng, 100)).collect();
    let mut sender = FachSender::new(168);
    messages.iter().for_each(|message| sender.send(message));
    let blocks: Vec<_> = std::iter::from_fn(|| sender.poll_block()).collect();
    for first in 0..300 {
        let mut receiver = FachReceiver::new(168);
        blocks[first..].iter().for_each(|block| receiver.handle_block(block));
        let arrived: Vec<_> = std::iter::from_fn(|| receiver.poll_sdu()).collect();
        let begun = blocks[first..].iter().filter(|block| block.0[1] & 1 == 1 && block.0[2] >> 1 == 0x7c);
        assert_eq!(arrived, messages[messages.len() - begun.count()..]);
    }
}

#[test]
fn random_blocks_and_configurations_never_panic() {
    for seed in 0..300 {
        let mut rng = Rng::with_seed(seed);
        let (max_dat, max_rst, window, bits) = (rng.u8(..), rng.u8(..), rng.u16(..5000), rng.u16(..400));
        let mut config = config(|am| (am.max_dat, am.max_rst, am.window) = (max_dat, max_rst, window));
        config.uplink.cctrch.channels[0].block_bits = bits;
        let (mut end, mut fach) =
            (Dcch::new([Uplink, Downlink][rng.usize(..2)], &config), FachReceiver::new(bits));
        for _ in 0..1000 {
            // Sparse octets give small sequence numbers, and valid types of PDU and super-field.
            let mut block = TransportBlock(std::array::from_fn(|_| rng.u8(..) & rng.u8(..) & rng.u8(..)));
            block.0[rng.usize(..45)] = rng.u8(..);
            end.handle_block(&block);
            fach.handle_block(&block);
            assert!(rach_message(&block, bits).is_none_or(|message| message.len() <= 45));
            let times = [(rng.u8(..6), rng.u16(..))];
            match rng.u8(..50) {
                0 => end.cipher_sent(&ciphering(1), &times),
                1 => end.cipher_received(&Ciphering { start: Some(rng.u32(..)), ..ciphering(2) }, &times),
                2 => end.abandon_ciphering(),
                3..10 => _ = end.send(rng.u8(..6), &random_octets(&mut rng, 80)),
                _ => _ = end.poll_block(),
            }
            assert!(
                [end.poll_sdu().map(|(_, sdu)| sdu), fach.poll_sdu()]
                    .iter()
                    .flatten()
                    .all(|sdu| !sdu.is_empty())
            );
        }
    }
}
