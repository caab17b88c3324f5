//! A channel that carries a CCTrCH. Its blocks are coded only if their samples are wanted.

use cellbench_types::umts::{Cctrch, Frame, TransportBlock};
use num_complex::Complex32;

use super::Schedule;
use crate::umts::downlink::ConfigError;
use crate::umts::downlink::layout::{Layout, SYMBOL};
use crate::umts::downlink::spreading::Code;
use crate::umts::transport::{CodedFrame, Encoder, tfci};

pub(super) struct CodedChannel {
    pub(super) layout: Layout,
    code: Code,
    encoder: Encoder,
    longest_tti: u64,
    /// For at most two transport channels.
    blocks: Schedule<[Vec<TransportBlock>; 2]>,
    /// The frame that `bits` holds.
    coded: Option<Frame>,
    /// Coding leaves the TPC and pilot fields as they are.
    pub(super) bits: Vec<f32>,
}

impl CodedChannel {
    pub(super) fn new(layout: Layout, cctrch: &Cctrch) -> Result<Self, ConfigError> {
        let code = Code::new(layout.code)?;
        let most_blocks = cctrch.channels.iter().flat_map(|channel| channel.blocks.iter().copied()).max();
        Ok(Self {
            layout,
            code,
            encoder: Encoder::new(cctrch, layout.link())?,
            longest_tti: cctrch.channels.iter().map(|channel| channel.tti_frames).max().unwrap_or(1).into(),
            blocks: Schedule::new(|| [(); 2].map(|()| Vec::with_capacity(most_blocks.unwrap_or(0).into()))),
            coded: None,
            bits: vec![0.0; layout.frame_bits()],
        })
    }

    pub(super) fn set_blocks(&mut self, frame: Frame, blocks: [&[TransportBlock]; 2]) {
        for (kept, blocks) in self.blocks.entry(frame.0, |_| ()).iter_mut().zip(blocks) {
            kept.clear();
            kept.extend_from_slice(blocks);
        }
    }

    /// Adds this symbol of the cell.
    #[inline(always)]
    pub(super) fn spread(&mut self, symbol: i64, amplitude: f32, chips: &mut [Complex32; SYMBOL]) {
        let Some((frame, first_bit)) = self.layout.locate(symbol) else { return };
        if self.coded != Some(frame) {
            self.encode(frame);
        }
        self.code.spread(&self.bits[first_bit..], amplitude, chips);
    }

    /// Blocks that fit no transport format combination leave the frame silent.
    fn encode(&mut self, frame: Frame) {
        let tti_start = frame.0 - frame.0 % self.longest_tti;
        let next = self.coded.replace(frame).map(|coded| coded.0 + 1);
        for number in next.filter(|next| (tti_start..=frame.0).contains(next)).unwrap_or(tti_start)..=frame.0
        {
            let blocks =
                self.blocks.get(number).map_or([&[][..]; 2], |blocks| blocks.each_ref().map(Vec::as_slice));
            let coded = self.encoder.encode(number, &blocks).ok();
            let data = coded.map_or(&[][..], |coded| coded.bits).iter().copied();
            put(&mut self.bits, self.layout.data_places(), data);
            let indicated = coded.filter(|_| self.layout.has_tfci).into_iter();
            let word = indicated.flat_map(|CodedFrame { tfci, .. }| tfci::encode(tfci));
            put(&mut self.bits, self.layout.tfci_places(), word);
        }
    }
}

/// Places that are left over are silent.
fn put(bits: &mut [f32], places: impl Iterator<Item = usize>, mut values: impl Iterator<Item = i8>) {
    places.for_each(|place| bits[place] = values.next().unwrap_or(0).into());
}
