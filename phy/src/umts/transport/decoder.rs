//! From the soft bits of radio frames to transport blocks.

use std::f32::consts::FRAC_PI_2;

use cellbench_types::umts::{CHIPS_PER_FRAME, Cctrch, TransportBlock};

use super::layout::Layout;
use super::{ConfigError, Link, interleaving};
use crate::coding::Llr;

/// A block whose TTI has ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Received {
    /// Its index in [`Cctrch::channels`].
    pub channel: usize,
    pub block: TransportBlock,
    /// Also false if noise or erasures could have given the right parity by chance.
    pub crc_ok: bool,
}

/// A recent frame, after the second deinterleaver.
#[derive(Clone)]
struct StoredFrame {
    number: Option<u64>,
    tfci: usize,
    soft: Vec<Llr>,
}

pub struct Decoder {
    layout: Layout,
    /// Frame n is at n modulo the longest TTI.
    frames: Vec<StoredFrame>,
    combined: Vec<i32>,
    code_blocks: Vec<u8>,
    recoded: Vec<i8>,
    received: Vec<Received>,
}

impl Decoder {
    pub fn new(cctrch: &Cctrch, link: Link) -> Result<Self, ConfigError> {
        let layout = Layout::new(cctrch, link)?;
        let longest_tti = layout.channels.iter().map(|channel| channel.tti_frames).max().unwrap_or(1);
        let most_blocks = layout.channels.iter().map(|channel| usize::from(channel.max_blocks())).sum();
        Ok(Self {
            frames: vec![
                StoredFrame { number: None, tfci: 0, soft: vec![0; layout.max_frame_bits()] };
                longest_tti
            ],
            combined: vec![0; layout.max_coded_bits()],
            code_blocks: vec![0; layout.max_coded_bits()],
            recoded: vec![0; layout.max_coded_bits()],
            received: Vec::with_capacity(most_blocks),
            layout,
        })
    }

    /// That of the data part of an uplink frame with this TFCI. None if it has none, or the TFCI is not in use.
    pub fn spreading_factor(&self, tfci: u16) -> Option<u16> {
        let frame_bits = self.layout.combinations.get(usize::from(tfci))?.frame_bits;
        CHIPS_PER_FRAME.checked_div(frame_bits).map(|factor| factor as u16)
    }

    /// Takes a frame's data bits, and gives the blocks of the TTIs that end with it. Missing bits, missing frames and
    /// frames with a TFCI that is not in use count as erased.
    ///
    /// A downlink frame may come without a TFCI. Each channel's format is then the one in which all its blocks pass
    /// their CRC (TS 25.212 §4.3.1.1), so that a damaged TTI looks like an empty one.
    pub fn decode(&mut self, frame: u64, tfci: Option<u16>, soft: &[Llr]) -> &[Received] {
        self.received.clear();
        // With fixed positions, any combination tells where the channels are.
        let positions =
            tfci.or(matches!(self.layout.link, Link::Downlink { .. }).then_some(0)).map(usize::from);
        let slot = self.slot(frame);
        let stored = &mut self.frames[slot];
        stored.number = None;
        let Some(positions) = positions.filter(|&tfci| tfci < self.layout.combinations.len()) else {
            return &[];
        };
        (stored.number, stored.tfci) = (Some(frame), positions);
        interleaving::second(self.layout.combinations[positions].frame_bits, |before, after| {
            stored.soft[before] = soft.get(after).copied().unwrap_or(0);
        });
        for index in 0..self.layout.channels.len() {
            let tti_frames = self.layout.channels[index].tti_frames as u64;
            match tfci {
                _ if frame % tti_frames != tti_frames - 1 => {}
                Some(_) => self.decode_tti(index, self.layout.combinations[positions].blocks[index], frame),
                None => self.detect_format(index, frame),
            }
        }
        &self.received
    }

    fn slot(&self, frame: u64) -> usize {
        (frame % self.frames.len() as u64) as usize
    }

    fn detect_format(&mut self, index: usize, last_frame: u64) {
        let earlier = self.received.len();
        for format in 0..self.layout.channels[index].formats.len() {
            self.decode_tti(index, self.layout.channels[index].formats[format], last_frame);
            let blocks = &self.received[earlier..];
            if !blocks.is_empty() && blocks.iter().all(|block| block.crc_ok) {
                return;
            }
            self.received.truncate(earlier);
        }
    }

    fn decode_tti(&mut self, index: usize, blocks: u8, last_frame: u64) {
        self.combine(index, blocks, last_frame);
        let channel = &self.layout.channels[index];
        let soft = &self.combined[..channel.coded_bits(blocks)];
        channel.decode(blocks, soft, &mut self.code_blocks);
        channel.encode(blocks, &self.code_blocks, &mut self.recoded);
        let credible = beats_noise(soft, &self.recoded, channel.information_bits(blocks));
        let received = |(block, crc_ok)| Received { channel: index, block, crc_ok: crc_ok && credible };
        self.received.extend(channel.separate(blocks, &self.code_blocks).map(received));
    }

    /// Gathers the soft bits of a TTI, adding up the repeated ones.
    fn combine(&mut self, index: usize, blocks: u8, last_frame: u64) {
        let channel = &self.layout.channels[index];
        let coded_bits = channel.coded_bits(blocks);
        self.combined[..coded_bits].fill(0);
        for frame in last_frame - (channel.tti_frames as u64 - 1)..=last_frame {
            let stored = &self.frames[self.slot(frame)];
            if stored.number == Some(frame) {
                self.layout.place(
                    &self.layout.combinations[stored.tfci],
                    index,
                    blocks,
                    frame,
                    |bit, place| {
                        if bit < coded_bits {
                            self.combined[bit] += i32::from(stored.soft[place]);
                        }
                    },
                );
            }
        }
    }
}

/// Whether a code word agrees with the soft bits better than the nearest one would with noise.
///
/// The CRC alone would pass one empty TTI in 65 536, and every erased one, which decodes to zeros. The measure is
/// Σ llr·c / Σ |llr|, which fading does not lower. For Gaussian noise, the rate-distortion bound limits it.
fn beats_noise(soft: &[i32], code_word: &[i8], information_bits: usize) -> bool {
    /// At the highest code rates the bound would leave no room for an error.
    const HIGHEST_THRESHOLD: f32 = 0.95;
    let observed = soft.iter().filter(|&&llr| llr != 0).count();
    let magnitude: i64 = soft.iter().map(|&llr| i64::from(llr.abs())).sum();
    let matched: i64 = soft.iter().zip(code_word).map(|(&llr, &bit)| i64::from(llr * i32::from(bit))).sum();
    let rate = information_bits as f32 / observed as f32;
    let threshold = (FRAC_PI_2 * (1.0 - (-2.0 * rate).exp2())).sqrt().min(HIGHEST_THRESHOLD);
    observed > information_bits && matched as f32 > threshold * magnitude as f32
}
