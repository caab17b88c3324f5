//! The transport channel chain of TS 25.212, against radio frames made by the functions of OpenBTS-UMTS. That has no
//! code of rate 1/3, so those code words are from IT++.
//!
//! `CELLBENCH_UMTS_VECTORS` names the folder. A vector has the fields of [`Chain`], and that of its [`Link`].

use std::env;
use std::path::Path;

use cellbench_phy::coding::{self, Llr};
use cellbench_phy::umts::transport::{Decoder, Encoder, Link, Received};
use cellbench_types::umts::{Cctrch, CodingRate, TransportBlock, TransportChannel};
use num_complex::Complex32;
use serde::Deserialize;
use serde::de::DeserializeOwned;

use crate::{bits, check_vectors_in};

#[derive(Deserialize)]
struct Channel {
    tti_frames: u8,
    block_bits: u16,
    blocks: Vec<u8>,
    inverse_rate: u8,
    crc_bits: u8,
    rate_matching_attribute: u16,
}

#[derive(Deserialize)]
pub(crate) struct RadioFrame {
    tfci: u16,
    /// By channel: those of the TTI that starts with this frame.
    blocks: Vec<Vec<String>>,
    bits: String,
}

/// Its frames start with frame 0.
#[derive(Deserialize)]
pub(crate) struct Chain {
    channels: Vec<Channel>,
    ctfcs: Vec<u16>,
    pub(crate) frames: Vec<RadioFrame>,
}

#[derive(Deserialize)]
struct Downlink {
    #[serde(flatten)]
    chain: Chain,
    frame_bits: usize,
}

#[derive(Deserialize)]
struct Uplink {
    #[serde(flatten)]
    chain: Chain,
    min_spreading_factor: u16,
}

pub(crate) fn check<T: DeserializeOwned>(kind: &str, check: impl Fn(&T, &[Vec<Complex32>])) {
    match env::var_os("CELLBENCH_UMTS_VECTORS") {
        Some(folder) => check_vectors_in(Path::new(&folder), kind, check),
        None => println!("skipped: CELLBENCH_UMTS_VECTORS is not set"),
    }
}

/// A string of 0, 1 and x for DTX.
pub(crate) fn symbols(text: &str) -> Vec<i8> {
    text.chars().map(|symbol| i8::from(symbol == '0') - i8::from(symbol == '1')).collect()
}

pub(crate) fn block(text: &str) -> TransportBlock {
    let mut block = TransportBlock::ZERO;
    coding::bits::pack(&bits(text), &mut block.0);
    block
}

impl RadioFrame {
    pub(crate) fn blocks(&self, channel: usize) -> Vec<TransportBlock> {
        self.blocks[channel].iter().map(|text| block(text)).collect()
    }
}

impl Chain {
    pub(crate) fn cctrch(&self) -> Cctrch {
        let channel = |(identity, channel): (u8, &Channel)| TransportChannel {
            identity,
            tti_frames: channel.tti_frames,
            block_bits: channel.block_bits,
            blocks: channel.blocks.clone(),
            coding_rate: if channel.inverse_rate == 2 { CodingRate::Half } else { CodingRate::Third },
            crc_bits: channel.crc_bits,
            rate_matching_attribute: channel.rate_matching_attribute,
        };
        Cctrch { channels: (1..).zip(&self.channels).map(channel).collect(), ctfcs: self.ctfcs.clone() }
    }

    fn assert_encodes(&self, link: Link) {
        let mut encoder = Encoder::new(&self.cctrch(), link).unwrap();
        for (number, frame) in (0..).zip(&self.frames) {
            let blocks: Vec<_> = (0..self.channels.len()).map(|channel| frame.blocks(channel)).collect();
            let ours = encoder.encode(number, &blocks.iter().map(Vec::as_slice).collect::<Vec<_>>()).unwrap();
            assert_eq!((ours.tfci, ours.bits), (frame.tfci, &symbols(&frame.bits)[..]), "frame {number}");
        }
    }

    /// The blocks of the TTIs that end with this frame.
    fn ending(&self, number: usize) -> Vec<Received> {
        let mut ending = Vec::new();
        for (channel, tti_frames) in self.channels.iter().map(|channel| channel.tti_frames.into()).enumerate()
        {
            if (number + 1).is_multiple_of(tti_frames) {
                let blocks = self.frames[number + 1 - tti_frames].blocks(channel);
                ending.extend(blocks.into_iter().map(|block| Received { channel, block, crc_ok: true }));
            }
        }
        ending
    }

    fn assert_decodes(&self, link: Link) {
        let mut decoder = Decoder::new(&self.cctrch(), link).unwrap();
        for (number, frame) in self.frames.iter().enumerate() {
            let soft: Vec<_> = symbols(&frame.bits).into_iter().map(Llr::from).collect();
            assert_eq!(
                decoder.decode(number as u64, Some(frame.tfci), &soft),
                self.ending(number),
                "frame {number}"
            );
        }
    }
}

#[test]
fn downlink_frames_agree() {
    check("downlink_chain", |&Downlink { ref chain, frame_bits }, _| {
        chain.assert_encodes(Link::Downlink { frame_bits });
        chain.assert_decodes(Link::Downlink { frame_bits });
    });
}

#[test]
fn uplink_frames_agree() {
    check("uplink_chain", |&Uplink { ref chain, min_spreading_factor }, _| {
        chain.assert_encodes(Link::Uplink { min_spreading_factor });
        chain.assert_decodes(Link::Uplink { min_spreading_factor });
    });
}
