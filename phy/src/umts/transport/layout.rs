//! Where each coded bit goes in a radio frame, before the second interleaver (TS 25.212 §4.2.4 to §4.2.9).

use cellbench_types::umts::{CHIPS_PER_FRAME, Cctrch};

use super::channel::Channel;
use super::interleaving::first_column;
use super::rate_matching::{Pattern, boundaries};
use super::tfci::MAX_COMBINATIONS;
use super::{ConfigError, Link, require};

/// TS 25.331 §10.3.10: maxTrCH.
const MAX_CHANNELS: usize = 32;
/// QPSK at a spreading factor of 4.
const MAX_FRAME_BITS: usize = CHIPS_PER_FRAME / 2;
const MAX_UPLINK_SPREADING_FACTOR: u16 = 256;
/// The lowest that RRC can signal. With a single DPDCH, it only decides what is allowed (§4.2.7.1.1).
const PUNCTURING_LIMIT_PERCENT: usize = 40;
/// Every TTI divides this number of frames.
pub(super) const MAX_TTI_FRAMES: usize = 8;

/// A transport format combination.
pub(super) struct Combination {
    /// By channel.
    pub(super) blocks: Vec<u8>,
    /// N_data.
    pub(super) frame_bits: usize,
    /// Where each channel starts in the frame, and where the last one ends.
    boundaries: Vec<usize>,
}

pub(super) struct Layout {
    pub(super) link: Link,
    pub(super) channels: Vec<Channel>,
    /// By TFCI. There is at least one.
    pub(super) combinations: Vec<Combination>,
}

impl Layout {
    pub(super) fn new(cctrch: &Cctrch, link: Link) -> Result<Self, ConfigError> {
        let (channels, combinations) = (cctrch.channels.len(), cctrch.ctfcs.len());
        require((1..=MAX_CHANNELS).contains(&channels), "number of transport channels", channels)?;
        require((1..=MAX_COMBINATIONS).contains(&combinations), "number of combinations", combinations)?;
        let channels: Vec<_> = cctrch.channels.iter().map(Channel::new).collect::<Result<_, _>>()?;
        let combination = |&ctfc| {
            let blocks = formats_of(&channels, ctfc)?;
            match link {
                Link::Downlink { frame_bits } => Combination::downlink(&channels, blocks, frame_bits),
                Link::Uplink { min_spreading_factor } => {
                    Combination::uplink(&channels, blocks, min_spreading_factor)
                }
            }
        };
        let combinations = cctrch.ctfcs.iter().map(combination).collect::<Result<_, _>>()?;
        Ok(Self { link, channels, combinations })
    }

    pub(super) fn max_frame_bits(&self) -> usize {
        self.combinations.iter().map(|combination| combination.frame_bits).max().unwrap_or(0)
    }

    pub(super) fn max_coded_bits(&self) -> usize {
        self.channels.iter().map(|channel| channel.coded_bits(channel.max_blocks())).max().unwrap_or(0)
    }

    /// Calls `visit` for each bit that a TTI of `blocks` on channel `index` has in this frame, with its index among
    /// the coded bits and its place in the frame. The uplink's padding has indices beyond the coded bits.
    pub(super) fn place(
        &self,
        combination: &Combination,
        index: usize,
        blocks: u8,
        frame: u64,
        mut visit: impl FnMut(usize, usize),
    ) {
        let channel = &self.channels[index];
        let (frames, coded_bits) = (channel.tti_frames, channel.coded_bits(blocks));
        let (start, share) = (combination.boundaries[index], combination.share(index));
        let column = first_column(frame, frames);
        match self.link {
            Link::Downlink { .. } => {
                let pattern = Pattern::downlink(channel.coded_bits(channel.max_blocks()), frames * share);
                pattern.apply(coded_bits, |coded, matched| {
                    if matched & (frames - 1) == column {
                        visit(coded, start + (matched >> frames.ilog2()));
                    }
                });
            }
            // The frames of one TTI disagree on its format only after an error in a TFCI.
            Link::Uplink { .. } if combination.blocks[index] != blocks => {}
            Link::Uplink { .. } => {
                let rows = coded_bits.div_ceil(frames);
                let pattern = Pattern::uplink(rows, share, frame, frames);
                pattern.apply(rows, |row, matched| visit(row * frames + column, start + matched));
            }
        }
    }
}

impl Combination {
    /// With fixed positions, each channel has the room for its largest format (§4.2.7.2.1.1).
    fn downlink(channels: &[Channel], blocks: Vec<u8>, frame_bits: usize) -> Result<Self, ConfigError> {
        require((1..=MAX_FRAME_BITS).contains(&frame_bits), "number of bits in a frame", frame_bits)?;
        let largest: Vec<_> =
            channels.iter().map(|channel| channel.coded_bits(channel.max_blocks())).collect();
        let weight = |(channel, bits): (&Channel, &usize)| {
            channel.rate_matching_attribute * (bits * MAX_TTI_FRAMES / channel.tti_frames) as u64
        };
        let weights: Vec<_> = channels.iter().zip(&largest).map(weight).collect();
        Self { blocks, frame_bits, boundaries: boundaries(&weights, frame_bits) }.checked(channels, &largest)
    }

    /// §4.2.7.1.1. A combination without bits has no DPDCH.
    fn uplink(channels: &[Channel], blocks: Vec<u8>, min_spreading_factor: u16) -> Result<Self, ConfigError> {
        let possible = (4..=MAX_UPLINK_SPREADING_FACTOR).contains(&min_spreading_factor);
        require(
            possible && min_spreading_factor.is_power_of_two(),
            "spreading factor",
            min_spreading_factor,
        )?;
        let coded: Vec<_> = channels.iter().zip(&blocks).map(|(channel, &n)| channel.coded_bits(n)).collect();
        let weight = |(channel, bits): (&Channel, &usize)| {
            channel.rate_matching_attribute * bits.div_ceil(channel.tti_frames) as u64
        };
        let weights: Vec<_> = channels.iter().zip(&coded).map(weight).collect();
        let least_attribute =
            channels.iter().map(|channel| channel.rate_matching_attribute).min().unwrap_or(1);
        let unpunctured = weights.iter().sum::<u64>().div_ceil(least_attribute) as usize;
        let [fewest, most] = [MAX_UPLINK_SPREADING_FACTOR, min_spreading_factor]
            .map(|factor| CHIPS_PER_FRAME / usize::from(factor));
        let frame_bits = match unpunctured {
            0 => 0,
            bits => most.min(fewest * bits.div_ceil(fewest).next_power_of_two()),
        };
        Self { blocks, frame_bits, boundaries: boundaries(&weights, frame_bits) }.checked(channels, &coded)
    }

    /// A channel's bits in each frame.
    fn share(&self, index: usize) -> usize {
        self.boundaries[index + 1] - self.boundaries[index]
    }

    fn checked(self, channels: &[Channel], coded_bits: &[usize]) -> Result<Self, ConfigError> {
        for (index, (channel, bits)) in channels.iter().zip(coded_bits).enumerate() {
            if 100 * self.share(index) * channel.tti_frames < PUNCTURING_LIMIT_PERCENT * bits {
                return Err(ConfigError::Puncturing { identity: channel.identity });
            }
        }
        Ok(self)
    }
}

/// The number of blocks on each channel (TS 25.331 §14.10).
fn formats_of(channels: &[Channel], ctfc: u16) -> Result<Vec<u8>, ConfigError> {
    let mut rest = usize::from(ctfc);
    let format = |Channel { formats, .. }: &Channel| {
        let blocks = formats[rest % formats.len()];
        rest /= formats.len();
        blocks
    };
    let blocks = channels.iter().map(format).collect();
    require(rest == 0, "CTFC", ctfc).map(|()| blocks)
}
