//! From the resource elements of a whole NPUSCH to its transport block or its acknowledgement.

use std::f32::consts::SQRT_2;

use num_complex::Complex32;
use rustfft::FftPlanner;

use super::Reception;
use super::channel::{Estimator, Fit, Offsets};
use super::layout::{BPSK, Layout, precode};
use crate::coding::{LLR_LIMIT, LLR_SCALE, Llr, Modulation};
use crate::lte::transport::{self, Format, SoftBuffer};
use crate::lte::uplink::dsp::decibels;
use crate::nbiot::uplink::{NpuschFormat, UplinkCell};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum NpuschOutcome {
    /// Nothing seems to have been sent.
    Dtx,
    /// Format 1 was sent, but its CRC fails.
    Failed,
    Decoded,
    Ack,
    Nack,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct NpuschResult {
    pub outcome: NpuschOutcome,
    /// Per occupied subcarrier. Like the frequency error it means nothing after DTX.
    pub snr_db: f32,
    pub frequency_error_hz: f32,
}

impl NpuschResult {
    const SILENCE: Self =
        Self { outcome: NpuschOutcome::Dtx, snr_db: f32::NEG_INFINITY, frequency_error_hz: 0.0 };

    fn new(outcome: NpuschOutcome, fit: Fit, offsets: Offsets) -> Self {
        Self {
            outcome,
            snr_db: decibels(fit.signal / fit.noise),
            frequency_error_hz: offsets.frequency_hz as f32,
        }
    }
}

pub(crate) struct Decoder {
    estimator: Estimator,
    transport: transport::Decoder,
    gains: Vec<Complex32>,
    scrambling: Vec<u8>,
    /// Log-likelihood ratios, summed over the repetitions of redundancy versions 0 and 2.
    codewords: [Vec<f32>; 2],
    soft: Vec<Llr>,
}

impl Decoder {
    pub(crate) fn new(planner: &mut FftPlanner<f32>) -> Self {
        Self {
            estimator: Estimator::new(planner),
            transport: transport::Decoder::new(),
            gains: Vec::new(),
            scrambling: Vec::new(),
            codewords: Default::default(),
            soft: Vec::new(),
        }
    }

    pub(crate) fn decode(
        &mut self,
        cell: &UplinkCell,
        reception: &mut Reception,
        buffer: &mut SoftBuffer,
        block: &mut Vec<u8>,
    ) -> NpuschResult {
        let Some(layout) = &mut reception.layout else { return NpuschResult::SILENCE };
        layout.for_each_reference(cell, |element, value| *element *= value.conj());
        match layout.params.format {
            NpuschFormat::Data { .. } => self.data(cell, layout, buffer, block),
            NpuschFormat::Acknowledgement => self.acknowledgement(cell, layout),
        }
    }

    fn data(
        &mut self,
        cell: &UplinkCell,
        layout: &mut Layout,
        buffer: &mut SoftBuffer,
        block: &mut Vec<u8>,
    ) -> NpuschResult {
        let (params, known) = (layout.params, layout.params.reference_elements());
        let offsets = self.estimator.search(layout, &known);
        layout.correct(offsets);
        let fit = layout.fit(&known);
        if !fit.noise.is_normal() {
            return NpuschResult::SILENCE;
        }
        layout.gains(fit, &mut self.gains);
        self.combine(cell, layout, fit.noise);

        block.clear();
        block.resize(params.tbs_bytes(), 0);
        let cycles = layout.slots.len() / params.cycle_slots();
        let passed = (0..cycles.min(2)).map(|cycle| params.version(cycle)).any(|version| {
            let limit = f32::from(LLR_LIMIT);
            self.soft.resize(self.codewords[version].len(), 0);
            for (bit, llr) in self.codewords[version].iter().enumerate() {
                self.soft[params.before_interleaving(bit)] =
                    (llr * LLR_SCALE).clamp(-limit, limit).round() as Llr;
            }
            self.transport.decode(&self.soft, Format::new(Modulation::Qpsk, 2 * version as u8), buffer, block)
        });
        // Erasures decode to zeros, whose CRC holds. No MAC PDU is all zeros.
        let outcome = match (passed && block.iter().any(|&byte| byte != 0), fit.detected) {
            (true, _) => NpuschOutcome::Decoded,
            (false, true) => NpuschOutcome::Failed,
            (false, false) => NpuschOutcome::Dtx,
        };
        NpuschResult::new(outcome, fit, offsets)
    }

    /// Equalises, descrambles and sums all repetitions.
    fn combine(&mut self, cell: &UplinkCell, layout: &mut Layout, noise: f32) {
        let params = layout.params;
        for codeword in &mut self.codewords {
            codeword.clear();
            codeword.resize(params.codeword_slots() * params.slot_bits(), 0.0);
        }
        for slot in 0..layout.slots.len() {
            let (cycle, within) = (slot / params.cycle_slots(), slot % params.cycle_slots());
            if within == 0 {
                self.load_scrambling(cell, layout, slot);
            }
            let weight = self.gains[slot].conj() * (2.0 * SQRT_2 / noise);
            let bits = params.bits_of(within);
            let mut sums =
                self.codewords[params.version(cycle)][bits.clone()].iter_mut().zip(&self.scrambling[bits]);
            for symbol in params.data_symbols(layout.slot_mut(slot)) {
                precode(symbol, true);
                for Complex32 { re, im } in symbol.iter().map(|value| value * weight) {
                    let llrs: &[f32] = if params.bits_per_symbol() == 1 { &[re + im] } else { &[re, im] };
                    for (llr, (sum, &flip)) in llrs.iter().zip(&mut sums) {
                        *sum += if flip == 0 { *llr } else { -llr };
                    }
                }
            }
        }
    }

    fn load_scrambling(&mut self, cell: &UplinkCell, layout: &Layout, slot: usize) {
        self.scrambling.resize(layout.params.codeword_slots() * layout.params.slot_bits(), 0);
        layout.scrambling(cell, slot).fill(&mut self.scrambling);
    }

    /// Under either hypothesis every element is known, so all of them serve the estimates.
    fn acknowledgement(&mut self, cell: &UplinkCell, layout: &mut Layout) -> NpuschResult {
        let params = layout.params;
        for slot in 0..layout.slots.len() {
            let within = slot % params.cycle_slots();
            if within == 0 {
                self.load_scrambling(cell, layout, slot);
            }
            for (symbol, &bit) in
                params.data_symbols(layout.slot_mut(slot)).zip(&self.scrambling[params.bits_of(within)])
            {
                symbol[0] *= if bit == 0 { BPSK.conj() } else { -BPSK.conj() };
            }
        }
        let known = 0..params.slot_elements();
        let [nack, ack] = under_both_hypotheses(layout, |layout| self.estimator.search(layout, &known));
        let offsets = if ack.energy > nack.energy { ack } else { nack };
        layout.correct(offsets);
        let [nack, ack] = under_both_hypotheses(layout, |layout| layout.fit(&known));
        let (outcome, fit) =
            if ack.signal > nack.signal { (NpuschOutcome::Ack, ack) } else { (NpuschOutcome::Nack, nack) };
        if fit.detected { NpuschResult::new(outcome, fit, offsets) } else { NpuschResult::SILENCE }
    }
}

/// For a NACK, whose bits are zeros, and then for an ACK.
fn under_both_hypotheses<T>(layout: &mut Layout, mut measure: impl FnMut(&Layout) -> T) -> [T; 2] {
    let params = layout.params;
    [(); 2].map(|()| {
        let measured = measure(layout);
        for slot in layout.elements.chunks_exact_mut(params.slot_elements()) {
            params.data_symbols(slot).for_each(|symbol| symbol[0] = -symbol[0]);
        }
        measured
    })
}
