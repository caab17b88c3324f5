//! The convolutional codes of constraint length 9 (TS 25.212 §4.2.3.1).

use cellbench_types::umts::CodingRate;

use crate::coding::vectorised;

/// Z of §4.2.2.2.
pub(super) const MAX_CODE_BLOCK: usize = 504;
const MEMORY: usize = 8;
const STATES: usize = 1 << MEMORY;
const BUTTERFLIES: usize = STATES / 2;
/// Keeps the spread of the path metrics, and [`UNREACHED`] beside it, inside an `i16`.
const INPUT_BITS: u32 = 8;
const UNREACHED: i16 = i16::MIN / 2;
/// The steps whose decisions share a word.
const BATCH: usize = u16::BITS as usize;

static HALF: Code = Code::new(&[0o561, 0o753]);
static THIRD: Code = Code::new(&[0o557, 0o663, 0o711]);

/// By input bit and butterfly: whether the path from the upper state won. The first step is the lowest bit.
type Decisions = [[u16; BUTTERFLIES]; 2];

pub(super) struct Code {
    outputs: usize,
    /// Each output as ±1 when a 0 enters each state of the lower half. A state's newest bit is its lowest.
    signs: [[i16; BUTTERFLIES]; 3],
}

impl Code {
    const fn new(generators: &[u16]) -> Self {
        let mut signs = [[0; BUTTERFLIES]; 3];
        let mut i = 0;
        while i < generators.len() * BUTTERFLIES {
            let (output, state) = (i / BUTTERFLIES, i % BUTTERFLIES);
            let taps = generators[output].reverse_bits() >> (15 - MEMORY);
            signs[output][state] = 1 - 2 * ((taps & (2 * state) as u16).count_ones() % 2) as i16;
            i += 1;
        }
        Self { outputs: generators.len(), signs }
    }

    pub(super) fn of(rate: CodingRate) -> &'static Self {
        match rate {
            CodingRate::Half => &HALF,
            CodingRate::Third => &THIRD,
        }
    }

    /// With the tail.
    pub(super) fn coded_bits(&self, bits: usize) -> usize {
        self.outputs * (bits + MEMORY)
    }

    /// The code word, as +1 for 0 and -1 for 1.
    pub(super) fn encode(&self, bits: &[u8], coded: &mut [i8]) {
        let mut state = 0;
        for (&bit, coded) in bits.iter().chain(&[0; MEMORY]).zip(coded.chunks_exact_mut(self.outputs)) {
            // Every generator taps both ends of the register.
            let sign = 1 - 2 * (bit ^ (state / BUTTERFLIES) as u8) as i8;
            for (coded, signs) in coded.iter_mut().zip(&self.signs) {
                *coded = sign * signs[state % BUTTERFLIES] as i8;
            }
            state = (2 * state + usize::from(bit)) % STATES;
        }
    }

    /// Fills `bits`, at most [`MAX_CODE_BLOCK`], with the likeliest message. The soft bits may have any scale.
    pub(super) fn decode(&self, soft: &[i32], bits: &mut [u8]) {
        let mut decisions = [[[0; BUTTERFLIES]; 2]; (MAX_CODE_BLOCK + MEMORY).div_ceil(BATCH)];
        vectorised!(self.run_trellis(soft, &mut decisions));
        let mut state = 0;
        for step in (MEMORY..bits.len() + MEMORY).rev() {
            let oldest = decisions[step / BATCH][state % 2][state / 2] >> (step % BATCH) & 1;
            bits[step - MEMORY] = oldest as u8;
            state = state / 2 + usize::from(oldest) * BUTTERFLIES;
        }
    }

    #[inline(always)]
    fn run_trellis(&self, soft: &[i32], decisions: &mut [Decisions]) {
        let peak = soft.iter().fold(1, |peak, llr| peak | llr.unsigned_abs());
        let shift = (peak.ilog2() + 1).saturating_sub(INPUT_BITS);
        let scaled = |llr: &i32| ((llr + (1 << shift >> 1)) >> shift) as i16;
        let mut metrics = [[UNREACHED; STATES]; 2];
        let [mut before, mut after] = metrics.each_mut();
        before[0] = 0;
        for (step, soft) in soft.chunks_exact(self.outputs).enumerate() {
            let received = [0, 1, 2].map(|output| soft.get(output).map_or(0, scaled));
            self.step(received, before, after, 1 << (step % BATCH), &mut decisions[step / BATCH]);
            std::mem::swap(&mut before, &mut after);
        }
    }

    /// One metric serves the four branches of a butterfly. `mark` is this step's bit of the decisions.
    #[inline(always)]
    fn step(
        &self,
        received: [i16; 3],
        before: &[i16; STATES],
        after: &mut [i16; STATES],
        mark: u16,
        decisions: &mut Decisions,
    ) {
        let [a, b, c] = &self.signs;
        for (state, pair) in after.as_chunks_mut::<2>().0.iter_mut().enumerate() {
            let branch = received[0] * a[state] + received[1] * b[state] + received[2] * c[state];
            let (lower, upper) = (before[state] - before[0], before[state + BUTTERFLIES] - before[0]);
            for (bit, branch) in [(0, branch), (1, -branch)] {
                pair[bit] = (lower + branch).max(upper - branch);
                decisions[bit][state] |= if upper - branch > lower + branch { mark } else { 0 };
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::synthetic::random_bits;

    fn encoded(code: &Code, bits: &[u8]) -> Vec<i8> {
        let mut coded = vec![0; code.coded_bits(bits.len())];
        code.encode(bits, &mut coded);
        coded
    }

    #[test]
    fn the_impulse_response_spells_the_generators() {
        for (code, generators) in [(&HALF, &[0o561, 0o753][..]), (&THIRD, &[0o557, 0o663, 0o711])] {
            let response = encoded(code, &[1]);
            for (output, &generator) in generators.iter().enumerate() {
                let taps = response[output..].iter().step_by(code.outputs);
                assert_eq!(taps.fold(0, |taps, &tap| 2 * taps + u16::from(tap < 0)), generator);
            }
        }
    }

    /// The free distances are 12 and 18.
    #[test]
    fn corrects_errors_up_to_half_the_free_distance_at_any_scale() {
        let mut rng = fastrand::Rng::with_seed(1);
        for (code, errors) in [(&HALF, 5), (&THIRD, 8)] {
            for length in 1..=MAX_CODE_BLOCK {
                let (message, scale) = (random_bits(&mut rng, length), [1, 255, 511, 1 << 24][length % 4]);
                let mut soft: Vec<_> =
                    encoded(code, &message).iter().map(|&bit| scale * i32::from(bit)).collect();
                let burst = rng.usize(..=soft.len() - 16);
                for _ in 0..errors {
                    soft[burst + rng.usize(..16)] *= -1;
                }
                let mut decoded = vec![0; length];
                code.decode(&soft, &mut decoded);
                assert_eq!(decoded, message);
            }
        }
    }
}
