use cellbench_types::umts::{Cctrch, CodingRate, TransportBlock, TransportChannel};
use fastrand::Rng;

use super::*;
use crate::coding::{Llr, bits};
use crate::synthetic::{random_bits, received};

const P_CCPCH: Link = Link::Downlink { frame_bits: 270 };
const S_CCPCH: Link = Link::Downlink { frame_bits: 1080 };
const DOWNLINK_DPCH: Link = Link::Downlink { frame_bits: 510 };
const UPLINK: Link = Link::Uplink { min_spreading_factor: 64 };

fn random_block(rng: &mut Rng, channel: &TransportChannel) -> TransportBlock {
    let mut block = TransportBlock::ZERO;
    bits::pack(&random_bits(rng, channel.block_bits.into()), &mut block.0);
    block
}

fn clean(bits: &[i8]) -> Vec<Llr> {
    bits.iter().map(|&bit| 40 * Llr::from(bit)).collect()
}

/// Up to three channels, with every combination of their formats.
fn random_cctrch(rng: &mut Rng) -> Cctrch {
    let count = rng.u8(1..=3);
    let channel = |identity| TransportChannel {
        identity,
        tti_frames: 1 << rng.u8(..4),
        block_bits: rng.u16(..=360),
        blocks: vec![0, 1, rng.u8(2..5)],
        coding_rate: [CodingRate::Half, CodingRate::Third][rng.usize(..2)],
        crc_bits: [8, 12, 16, 24][rng.usize(..4)],
        rate_matching_attribute: rng.u16(200..=256),
    };
    Cctrch { channels: (0..count).map(channel).collect(), ctfcs: (0..3u16.pow(count.into())).collect() }
}

/// Sends random formats for 16 frames, and expects each block at the end of its TTI.
fn assert_carries(rng: &mut Rng, cctrch: &Cctrch, link: Link, with_tfci: bool) {
    let (mut encoder, mut decoder) =
        (Encoder::new(cctrch, link).unwrap(), Decoder::new(cctrch, link).unwrap());
    let mut sent = vec![Vec::new(); cctrch.channels.len()];
    for frame in 248..264 {
        let mut expected = Vec::new();
        for (index, channel) in cctrch.channels.iter().enumerate() {
            if frame % u64::from(channel.tti_frames) == 0 {
                let count = channel.blocks[rng.usize(..channel.blocks.len())];
                sent[index] = (0..count).map(|_| random_block(rng, channel)).collect();
            }
            if (frame + 1) % u64::from(channel.tti_frames) == 0 {
                expected.extend(sent[index].iter().map(|&block| Received {
                    channel: index,
                    block,
                    crc_ok: true,
                }));
            }
        }
        let coded = encoder.encode(frame, &sent.iter().map(Vec::as_slice).collect::<Vec<_>>()).unwrap();
        let decoded = decoder.decode(frame, with_tfci.then_some(coded.tfci), &clean(coded.bits));
        assert_eq!(decoded, expected, "{cctrch:?} on {link:?}");
    }
}

#[test]
fn carries_the_signalling_channels() {
    let rng = &mut Rng::with_seed(1);
    assert_carries(rng, &Cctrch::bch(), P_CCPCH, false);
    assert_carries(rng, &Cctrch::pch_and_fach(), S_CCPCH, true);
    assert_carries(rng, &Cctrch::signalling_dch(10), DOWNLINK_DPCH, false);
    assert_carries(rng, &Cctrch::signalling_dch(5), UPLINK, true);
    assert_carries(rng, &Cctrch::rach(), UPLINK, true);
}

#[test]
fn carries_any_mix_of_channels() {
    let rng = &mut Rng::with_seed(2);
    for _ in 0..100 {
        let cctrch = random_cctrch(rng);
        assert_carries(rng, &cctrch, Link::Uplink { min_spreading_factor: 4 }, true);
        assert_carries(rng, &cctrch, Link::Downlink { frame_bits: 9120 }, true);
    }
}

/// TS 34.108 §6.10.2.4.
#[test]
fn the_uplink_takes_the_spreading_factors_of_the_reference_configurations() {
    let mut slow = Cctrch::signalling_dch(5);
    slow.channels[0].tti_frames = 4;
    let factor = |cctrch, tfci| Decoder::new(cctrch, UPLINK).unwrap().spreading_factor(tfci);
    let (fast, rach) = (Cctrch::signalling_dch(5), Cctrch::rach());
    assert_eq!([0, 1, 2].map(|tfci| factor(&fast, tfci)), [None, Some(64), None]);
    assert_eq!([factor(&slow, 1), factor(&rach, 0)], [Some(256), Some(128)]);
}

#[test]
fn a_downlink_channel_keeps_its_positions_whatever_the_other_sends() {
    let mut encoder = Encoder::new(&Cctrch::pch_and_fach(), S_CCPCH).unwrap();
    let block = TransportBlock([0x5a; 45]);
    let mut bits = |blocks: &[&[TransportBlock]]| encoder.encode(0, blocks).unwrap().bits.to_vec();
    let (pch, fach, both) = (bits(&[&[block]]), bits(&[&[], &[block; 2]]), bits(&[&[block], &[block; 2]]));
    assert!(pch.iter().zip(&fach).map(|(a, b)| a + b).eq(both.iter().copied()) && !both.contains(&0));
    assert_eq!(bits(&[]), [0; 1080]);
}

#[test]
fn blocks_that_are_no_combination_are_refused() {
    let mut cctrch = Cctrch::pch_and_fach();
    cctrch.ctfcs.pop();
    let mut encoder = Encoder::new(&cctrch, S_CCPCH).unwrap();
    let blocks = [TransportBlock::ZERO; 2];
    assert_eq!(encoder.encode(0, &[&blocks]), Err(FormatError));
    assert_eq!(encoder.encode(0, &[&blocks[..1], &blocks]), Err(FormatError));
}

/// How many of 500 blocks are lost at this Eb/N0.
fn losses(cctrch: &Cctrch, link: Link, eb_n0_db: f32) -> usize {
    let (rng, channel) = (&mut Rng::with_seed(3), &cctrch.channels[0]);
    let (mut encoder, mut decoder) =
        (Encoder::new(cctrch, link).unwrap(), Decoder::new(cctrch, link).unwrap());
    let lost = |_: &usize| {
        let (block, mut decoded) = (random_block(rng, channel), Vec::new());
        for frame in 0..channel.tti_frames.into() {
            let coded = encoder.encode(frame, &[&[block]]).unwrap();
            let hard: Vec<_> = coded.bits.iter().map(|&bit| u8::from(bit < 0)).collect();
            let rate =
                f32::from(channel.block_bits + 16) / (hard.len() as f32 * f32::from(channel.tti_frames));
            let soft = received(rng, &hard, eb_n0_db + 10.0 * (2.0 * rate).log10());
            decoded = decoder.decode(frame, Some(coded.tfci), &soft).to_vec();
        }
        decoded != [Received { channel: 0, block, crc_ok: true }]
    };
    (0..500).filter(lost).count()
}

#[test]
fn loses_few_blocks_near_the_limit_of_each_code() {
    for (cctrch, link, eb_n0_db) in [
        (Cctrch::bch(), P_CCPCH, 3.0),
        (Cctrch::rach(), UPLINK, 3.0),
        (Cctrch::signalling_dch(10), DOWNLINK_DPCH, 2.5),
        (Cctrch::signalling_dch(5), UPLINK, 2.5),
    ] {
        let (near, below) = (losses(&cctrch, link, eb_n0_db), losses(&cctrch, link, eb_n0_db - 3.0));
        assert!(near <= 10 && below > 250, "{near} and {below} lost on {link:?}");
    }
}

#[test]
fn silence_is_no_block_and_noise_seldom_gets_as_far_as_the_crc() {
    let mut cctrch = Cctrch::signalling_dch(10);
    let mut decoder = Decoder::new(&cctrch, DOWNLINK_DPCH).unwrap();
    assert_eq!(decoder.decode(0, None, &[0; 510]), []);
    assert!(!decoder.decode(1, Some(1), &[]).iter().all(|block| block.crc_ok));
    assert_eq!(decoder.decode(2, Some(2), &[9; 510]), []);

    cctrch.channels[0].crc_bits = 0;
    let (rng, mut decoder) = (&mut Rng::with_seed(4), Decoder::new(&cctrch, DOWNLINK_DPCH).unwrap());
    let mut noise = || (0..510).map(|_| (0..6).map(|_| rng.i16(-20..=20)).sum()).collect::<Vec<_>>();
    let passed = (0..2000).filter(|&frame| !decoder.decode(frame, None, &noise()).is_empty()).count();
    assert!(passed <= 2, "{passed} passed");
}

#[test]
fn a_tti_survives_a_lost_frame_and_takes_nothing_from_an_earlier_one() {
    let mut cctrch = Cctrch::signalling_dch(5);
    cctrch.channels[0].tti_frames = 4;
    let (mut encoder, mut decoder) =
        (Encoder::new(&cctrch, UPLINK).unwrap(), Decoder::new(&cctrch, UPLINK).unwrap());
    let rng = &mut Rng::with_seed(5);
    for (first, gain, lost) in [(0, 100, None), (4, 1, Some(5))] {
        let (block, mut decoded) = (random_block(rng, &cctrch.channels[0]), Vec::new());
        for frame in (first..first + 4).filter(|&frame| Some(frame) != lost) {
            let coded = encoder.encode(frame, &[&[block]]).unwrap();
            let soft: Vec<_> = clean(coded.bits).iter().map(|llr| gain * llr).collect();
            decoded = decoder.decode(frame, Some(coded.tfci), &soft).to_vec();
        }
        assert_eq!(decoded, [Received { channel: 0, block, crc_ok: true }]);
    }
}

#[test]
fn an_impossible_configuration_names_its_cause() {
    let refusal = |change: fn(&mut Cctrch), link| {
        let mut cctrch = Cctrch::signalling_dch(5);
        change(&mut cctrch);
        Encoder::new(&cctrch, link).err().unwrap().to_string()
    };
    assert_eq!(refusal(|cctrch| cctrch.ctfcs.push(2), UPLINK), "2 is not a possible CTFC");
    assert_eq!(refusal(|cctrch| cctrch.channels[0].crc_bits = 7, UPLINK), "7 is not a possible CRC size");
    assert!(refusal(|_| (), Link::Uplink { min_spreading_factor: 256 }).contains("channel 5 would lose"));
}

#[test]
fn no_configuration_or_input_causes_a_panic() {
    let rng = &mut Rng::with_seed(6);
    let mut accepted = 0;
    for _ in 0..1500 {
        let mut cctrch = random_cctrch(rng);
        let (channel, odd) = (&mut cctrch.channels[0], rng.u16(..) >> rng.u8(..16));
        match rng.u8(..8) {
            0 => channel.tti_frames = odd as u8,
            1 => (channel.block_bits, channel.crc_bits) = (odd, 0),
            2 => channel.blocks = (0..rng.u8(..5)).map(|_| odd as u8).collect(),
            3 => channel.crc_bits = odd as u8,
            4 => channel.rate_matching_attribute = odd,
            5 => cctrch.ctfcs = vec![odd; rng.usize(..3)],
            6 => cctrch.channels.truncate(odd.into()),
            _ => {}
        }
        let frame_bits = rng.usize(..40_000) >> rng.u8(..8);
        let links =
            [Link::Downlink { frame_bits }, Link::Uplink { min_spreading_factor: 512 >> rng.u8(..11) }];
        let link = links[rng.usize(..2)];
        let (Ok(mut encoder), Ok(mut decoder)) = (Encoder::new(&cctrch, link), Decoder::new(&cctrch, link))
        else {
            continue;
        };
        accepted += 1;
        for frame in [0, 3, 7, u64::MAX] {
            let blocks = [TransportBlock([0xff; 45]); 2];
            let _ = encoder.encode(frame, &[&blocks[..rng.usize(..3)], &blocks[..rng.usize(..3)]]);
            let soft: Vec<_> = (0..rng.usize(..2000)).map(|_| rng.i16(..)).collect();
            decoder.decode(frame, rng.bool().then(|| rng.u16(..30)), &soft);
        }
    }
    assert!(accepted > 100, "only {accepted} configurations were possible");
}
