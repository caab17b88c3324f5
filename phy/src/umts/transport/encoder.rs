//! From transport blocks to the bits of a radio frame.

use cellbench_types::umts::{Cctrch, TransportBlock};

use super::layout::{Combination, Layout};
use super::{ConfigError, FormatError, Link, interleaving};

const DTX: i8 = 0;
/// Radio frame size equalisation may add either value (TS 25.212 §4.2.4). This is a 0.
const PADDING: i8 = 1;

/// One radio frame's data fields.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct CodedFrame<'a> {
    pub tfci: u16,
    /// +1 for 0, -1 for 1, and 0 for DTX. In the uplink their number gives the spreading factor, and may be zero.
    pub bits: &'a [i8],
}

pub struct Encoder {
    layout: Layout,
    /// That of the last frame, which holds for the TTIs that go on.
    tfci: usize,
    code_blocks: Vec<u8>,
    /// The current TTI of each channel.
    coded: Vec<Vec<i8>>,
    multiplexed: Vec<i8>,
    interleaved: Vec<i8>,
}

impl Encoder {
    pub fn new(cctrch: &Cctrch, link: Link) -> Result<Self, ConfigError> {
        let layout = Layout::new(cctrch, link)?;
        Ok(Self {
            tfci: 0,
            code_blocks: vec![0; layout.max_coded_bits()],
            coded: vec![vec![DTX; layout.max_coded_bits()]; layout.channels.len()],
            multiplexed: vec![DTX; layout.max_frame_bits()],
            interleaved: vec![DTX; layout.max_frame_bits()],
            layout,
        })
    }

    /// `blocks` goes by channel, and may leave out empty ones at its end. It counts only for the channels whose TTI
    /// starts in this frame; the others go on with the last TTI that they were given.
    pub fn encode(
        &mut self,
        frame: u64,
        blocks: &[&[TransportBlock]],
    ) -> Result<CodedFrame<'_>, FormatError> {
        let Layout { channels, combinations, .. } = &self.layout;
        let starting = |index: usize| {
            let starts = frame.is_multiple_of(channels[index].tti_frames as u64);
            starts.then(|| blocks.get(index).copied().unwrap_or_default())
        };
        let ongoing = &combinations[self.tfci].blocks;
        let count = |index| starting(index).map_or(ongoing[index].into(), <[_]>::len);
        let fits = |combination: &Combination| {
            combination.blocks.iter().enumerate().all(|(index, &blocks)| usize::from(blocks) == count(index))
        };
        self.tfci = combinations.iter().position(fits).ok_or(FormatError)?;

        let combination = &combinations[self.tfci];
        let multiplexed = &mut self.multiplexed[..combination.frame_bits];
        multiplexed.fill(DTX);
        for (index, (channel, coded)) in channels.iter().zip(&mut self.coded).enumerate() {
            let count = combination.blocks[index];
            let coded = &mut coded[..channel.coded_bits(count)];
            if let Some(blocks) = starting(index) {
                channel.concatenate(blocks, &mut self.code_blocks);
                channel.encode(count, &self.code_blocks, coded);
            }
            self.layout.place(combination, index, count, frame, |bit, place| {
                multiplexed[place] = coded.get(bit).copied().unwrap_or(PADDING);
            });
        }
        let bits = &mut self.interleaved[..combination.frame_bits];
        interleaving::second(bits.len(), |before, after| bits[after] = multiplexed[before]);
        Ok(CodedFrame { tfci: self.tfci as u16, bits })
    }
}
