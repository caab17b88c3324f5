//! Follows one path in time and phase, and despreads and decodes what comes over it.
//!
//! A cable or a shielded box has no echoes that are a chip apart, so there is only one.

use std::f32::consts::FRAC_1_SQRT_2;

use cellbench_types::umts::{CHIPS_PER_FRAME, CHIPS_PER_SLOT, Cctrch, SLOTS_PER_FRAME, TransportBlock};
use num_complex::Complex32;

use super::format::{Format, IDLE_FACTOR, SYMBOL, SYMBOLS, TFCI_BITS, link};
use super::search::DELAY_RANGE;
use super::{UplinkError, Window};
use crate::coding::{LLR_LIMIT, Llr, vectorised};
use crate::lte::uplink::dsp::{correlate, energy};
use crate::umts::transport::{Decoder, tfci};

/// How much a slot's turn of the phase still counts one slot later.
const TURN_MEMORY: f32 = 0.95;
/// The timing is corrected in every third slot, from this many pilot symbols half a chip early and late.
const TIMING_SYMBOLS: usize = 2;
const TIMING_PERIOD: usize = 3;
/// The difference between late and early grows by 2.6 for each chip of error. A quarter of the error is taken out.
const TIMING_GAIN: f32 = 0.25 / 2.6;
const MAX_TIMING_STEP: f32 = 0.1;
/// Below this ratio a slot's pilots may be noise. That gets so far in one slot of 400 000.
const AUDIBLE_SIR: f32 = 2.0;
const MEAN_SOFT_BIT: f32 = 32.0;

/// The powers of a control symbol.
#[derive(Clone, Copy, Default)]
pub(super) struct Powers {
    signal: f32,
    noise: f32,
}

impl Powers {
    /// Zero in silence.
    pub(super) fn sir(self) -> f32 {
        if self.noise.is_normal() { self.signal / self.noise } else { 0.0 }
    }

    pub(super) fn is_audible(self) -> bool {
        self.sir() > AUDIBLE_SIR
    }
}

#[derive(Clone, Copy, Default)]
struct Slot {
    control: [Complex32; SYMBOLS],
    /// The mean of the pilots.
    channel: Complex32,
    powers: Powers,
}

pub(super) struct Finger {
    pub(super) format: Format,
    /// In chips.
    pub(super) delay: f32,
    /// Its angle is what the phase turns in a slot. That is unambiguous up to 750 Hz.
    turn: Complex32,
    chips: Vec<Complex32>,
    slots: [Slot; SLOTS_PER_FRAME],
    /// The frame's data part, at the lowest spreading factor.
    data: Vec<Complex32>,
    values: Vec<f32>,
    soft: Vec<Llr>,
    decoder: Decoder,
    combinations: usize,
}

impl Finger {
    pub(super) fn new(format: Format, cctrch: &Cctrch) -> Result<Self, UplinkError> {
        let symbols = CHIPS_PER_FRAME / usize::from(format.min_spreading_factor);
        Ok(Self {
            decoder: Decoder::new(cctrch, link(format.min_spreading_factor))?,
            combinations: cctrch.ctfcs.len(),
            format,
            delay: 0.0,
            turn: Complex32::ZERO,
            chips: vec![Complex32::ZERO; CHIPS_PER_SLOT],
            slots: Default::default(),
            data: vec![Complex32::ZERO; symbols],
            values: Vec::with_capacity(symbols),
            soft: Vec::with_capacity(symbols),
        })
    }

    /// Forgets the last transmission.
    pub(super) fn restart(&mut self, delay: f32) {
        (self.delay, self.turn, self.slots) = (delay, Complex32::ZERO, Default::default());
    }

    /// Whether all of a slot that was sent from the chip `first` on has come.
    pub(super) fn has_arrived(&self, window: &Window, first: i64) -> bool {
        first + CHIPS_PER_SLOT as i64 + self.delay.ceil() as i64 <= window.end_chip()
    }

    pub(super) fn receive(&mut self, window: &mut Window, first: i64, slot: usize) -> Powers {
        self.descramble(window, first, slot, 0.0, CHIPS_PER_SLOT);
        let Format { control_code, data_code, idle_code, min_spreading_factor, .. } = &self.format;
        let (mut control, mut idle) =
            ([Complex32::ZERO; SYMBOLS], [Complex32::ZERO; CHIPS_PER_SLOT / IDLE_FACTOR]);
        let symbols = self.data.len() / SLOTS_PER_FRAME;
        despread(&self.chips, control_code, &mut control);
        despread(&self.chips, idle_code, &mut idle);
        despread(
            &self.chips,
            &data_code[..usize::from(*min_spreading_factor)],
            &mut self.data[slot * symbols..],
        );

        let pilots = self.format.pilots(slot);
        let count = pilots.len() as f32;
        let channel =
            control.iter().zip(pilots).map(|(symbol, pilot)| symbol * pilot).sum::<Complex32>() / count;
        let noise = energy(&idle) / (idle.len() * SYMBOL / IDLE_FACTOR) as f32;
        let powers = Powers { signal: channel.norm_sqr() - noise / count, noise };
        let previous = self.slots[(slot + SLOTS_PER_FRAME - 1) % SLOTS_PER_FRAME];
        self.slots[slot] = Slot { control, channel, powers };
        if powers.is_audible() && previous.powers.is_audible() {
            self.turn = self.turn * TURN_MEMORY + Complex32::cis((channel * previous.channel.conj()).arg());
        }
        if powers.is_audible() && slot.is_multiple_of(TIMING_PERIOD) {
            self.correct_timing(window, first, slot);
        }
        powers
    }

    fn descramble(&mut self, window: &mut Window, first: i64, slot: usize, offset: f32, length: usize) {
        let (chips, scrambling) = (&mut self.chips[..length], self.format.scrambling(slot));
        window.read(first, self.delay + offset, chips);
        vectorised! {
            for (chip, code) in chips.iter_mut().zip(scrambling) {
                *chip *= code.conj() * FRAC_1_SQRT_2;
            }
        }
    }

    fn correct_timing(&mut self, window: &mut Window, first: i64, slot: usize) {
        let [early, late] = [-0.5, 0.5].map(|offset| {
            let mut symbols = [Complex32::ZERO; TIMING_SYMBOLS];
            self.descramble(window, first, slot, offset, TIMING_SYMBOLS * SYMBOL);
            despread(&self.chips, &self.format.control_code, &mut symbols);
            correlate(&symbols, &self.slots[slot].control[..TIMING_SYMBOLS]).re
        });
        let step = TIMING_GAIN * (late - early) / energy(&self.slots[slot].control[..TIMING_SYMBOLS]);
        if step.is_finite() {
            let delay = self.delay + step.clamp(-MAX_TIMING_STEP, MAX_TIMING_STEP);
            self.delay = delay.clamp(DELAY_RANGE.start, DELAY_RANGE.end);
        }
    }

    /// The control part's channel, `symbols` control symbols into a slot.
    fn channel(&self, slot: usize, symbols: f32) -> Complex32 {
        let after_pilots = symbols - self.format.pilots(slot).len() as f32 / 2.0;
        self.slots[slot].channel * Complex32::cis(self.turn.arg() * after_pilots / SYMBOLS as f32)
    }

    /// Positive for a 0.
    pub(super) fn control_bit(&self, slot: usize, index: usize) -> f32 {
        (self.slots[slot].control[index] * self.channel(slot, index as f32 + 0.5).conj()).re
    }

    /// Over the last frame's worth of slots.
    pub(super) fn frame_powers(&self) -> Powers {
        let sum = |power: fn(&Powers) -> f32| self.slots.iter().map(|slot| power(&slot.powers)).sum();
        Powers { signal: sum(|powers| powers.signal), noise: sum(|powers| powers.noise) }
    }

    /// After a frame's last slot: the block whose TTI ends with it, if there is one and its CRC holds.
    pub(super) fn decode(&mut self, frame: u64) -> Option<TransportBlock> {
        let first = self.format.pilots(0).len();
        let bits: [f32; SLOTS_PER_FRAME * TFCI_BITS] =
            std::array::from_fn(|bit| self.control_bit(bit / TFCI_BITS, first + bit % TFCI_BITS));
        quantise(&bits, &mut self.soft);
        let tfci = tfci::decode(&self.soft, self.combinations);

        self.values.clear();
        if let Some(factor) = self.decoder.spreading_factor(tfci) {
            (0..SLOTS_PER_FRAME).for_each(|slot| self.demodulate(slot, factor));
        }
        quantise(&self.values, &mut self.soft);
        let received = self.decoder.decode(frame, Some(tfci), &self.soft);
        received.iter().find(|block| block.crc_ok).map(|block| block.block)
    }

    fn demodulate(&mut self, slot: usize, factor: u16) {
        let length = f32::from(factor) / SYMBOL as f32;
        // The data part is on I, a quarter of a turn behind the control part.
        let mut channel = self.channel(slot, length / 2.0) * -Complex32::I;
        let step = Complex32::cis(self.turn.arg() * length / SYMBOLS as f32);
        let count = self.data.len() / SLOTS_PER_FRAME;
        for parts in
            self.data[slot * count..][..count].chunks((factor / self.format.min_spreading_factor).into())
        {
            self.values.push((parts.iter().sum::<Complex32>() * channel.conj()).re);
            channel *= step;
        }
    }
}

/// The mean of each symbol's chips, for as many symbols as there are on both sides.
fn despread(chips: &[Complex32], code: &[f32], symbols: &mut [Complex32]) {
    const LANES: usize = 16;
    vectorised! {
        for (symbol, chips) in symbols.iter_mut().zip(chips.chunks_exact(code.len())) {
            let mut sums = [Complex32::ZERO; LANES];
            for (chips, code) in chips.as_chunks::<LANES>().0.iter().zip(code.as_chunks::<LANES>().0) {
                for lane in 0..LANES {
                    sums[lane] += chips[lane] * code[lane];
                }
            }
            *symbol = sums.iter().sum::<Complex32>() / code.len() as f32;
        }
    }
}

/// The Viterbi decoder needs the soft bits only in proportion.
fn quantise(values: &[f32], soft: &mut Vec<Llr>) {
    let scale = MEAN_SOFT_BIT * values.len() as f32 / values.iter().map(|value| value.abs()).sum::<f32>();
    soft.clear();
    soft.extend(values.iter().map(|value| ((value * scale) as Llr).clamp(-LLR_LIMIT, LLR_LIMIT)));
}
