//! Soft combining and decoding (TS 36.212 §6.4).

use cellbench_types::Rnti;

use crate::coding::convolutional::Viterbi;
use crate::coding::crc::{CRC16, CRC24A};
use crate::coding::{Gold, Llr, bits};
use crate::lte::downlink::Bits;
use crate::lte::downlink::codes::CRC_BITS;
use crate::nbiot::downlink::Dci;
use crate::nbiot::downlink::transmit::NPDSCH_CRC_BITS;

/// The RMS value of the soft bits that the decoder gets.
const DECODER_RMS: f32 = 64.0;
/// Noise fits some code word as well as is demanded of a DCI or a MIB less than once in e to this power.
const FALSE_ALARM_NATS: f32 = 4.0;

/// What has been received of one code word, folded into the circular buffer.
#[derive(Clone, Debug, PartialEq)]
pub struct SoftBits(Vec<f32>);

impl SoftBits {
    /// For the formats that are sent to an RNTI.
    pub fn for_dci(rnti: Rnti) -> Self {
        Self::new(Dci::width_for(rnti) + CRC_BITS)
    }

    pub fn for_npdsch(tbs_bits: usize) -> Self {
        Self::new(tbs_bits + NPDSCH_CRC_BITS)
    }

    pub(super) fn new(block_bits: usize) -> Self {
        Self(vec![0.0; 3 * block_bits])
    }

    pub fn clear(&mut self) {
        self.0.fill(0.0);
    }

    /// Adds another reception of the same code word.
    pub fn add(&mut self, other: &Self) {
        self.0.iter_mut().zip(&other.0).for_each(|(sum, llr)| *sum += llr);
    }

    /// Adds coded bits from `first` on. The scrambler is at that bit too.
    pub(super) fn fold(&mut self, first: usize, llrs: &[f32], mut scrambler: Gold) {
        let mut place = first % self.0.len();
        for llrs in llrs.chunks(64) {
            let signs = scrambler.next_bits(llrs.len());
            for (n, llr) in llrs.iter().enumerate() {
                self.0[place] += f32::from_bits(llr.to_bits() ^ ((signs >> n) as u32) << 31);
                place = if place + 1 == self.0.len() { 0 } else { place + 1 };
            }
        }
    }
}

#[derive(Default)]
pub struct Decoder {
    viterbi: Viterbi,
    soft: Vec<Llr>,
    block: Vec<u8>,
}

impl Decoder {
    /// The DCI, and the RNTI that masks its CRC.
    pub fn dci(&mut self, soft: &SoftBits) -> Option<(Rnti, Dci)> {
        let (message, mask) = self.masked_block(soft)?;
        Some((Rnti(mask as u16), Dci::unpack(message)?))
    }

    /// The transport block, if its CRC holds.
    pub fn npdsch(&mut self, soft: &SoftBits) -> Option<Vec<u8>> {
        self.decode(soft)?;
        let mut payload = vec![0; self.block.len().checked_sub(NPDSCH_CRC_BITS)? / 8];
        bits::pack(&self.block, &mut payload);
        (CRC24A.mask_of(&self.block) == 0).then_some(payload)
    }

    /// Sixteen bits of CRC are too few for the thousands of tries, so the code word must also fit better than noise can.
    pub(super) fn masked_block(&mut self, soft: &SoftBits) -> Option<(Bits, u32)> {
        let correlation = self.decode(soft)?;
        // Noise has a correlation ρ with a given word with a probability of about (1 - ρ²)^(E/2), and there are 2^K words.
        let words_nats = self.block.len() as f32 * std::f32::consts::LN_2;
        let least = 1.0 - (-2.0 * (words_nats + FALSE_ALARM_NATS) / soft.0.len() as f32).exp();
        let message = self.block[..self.block.len() - CRC_BITS].iter().copied();
        (correlation.powi(2) > least).then(|| (message.collect(), CRC16.mask_of(&self.block)))
    }

    /// Gives the correlation of the soft bits with the code word, or `None` if nothing was received.
    fn decode(&mut self, SoftBits(llrs): &SoftBits) -> Option<f32> {
        let rms = (llrs.iter().map(|llr| llr * llr).sum::<f32>() / llrs.len() as f32).sqrt();
        if !rms.is_normal() {
            return None;
        }
        self.soft.clear();
        self.soft.extend(llrs.iter().map(|llr| (llr * (DECODER_RMS / rms)) as Llr));
        self.block.resize(llrs.len() / 3, 0);
        Some(self.viterbi.decode(&self.soft, &mut self.block).correlation)
    }
}
