//! The tail-biting convolutional code of TS 36.212 §5.1.3.1, with the rate matching of §5.1.4.2.

use super::{Llr, vectorised};

/// G0 to G2, reversed so that the newest bit is the least significant.
const GENERATORS: [u8; 3] =
    [0o133u8.reverse_bits() >> 1, 0o171u8.reverse_bits() >> 1, 0o165u8.reverse_bits() >> 1];
const MEMORY: usize = 6;
const STATES: usize = 1 << MEMORY;
/// Steps that the decoder runs round the circle before the first bit, and again after the last.
const OVERLAP: usize = 42;
/// Keeps the spread of the path metrics inside an `i16`.
const INPUT_BITS: u32 = 9;

/// The sign of each output when a 0 enters each state of the lower half.
const SIGNS: [[i16; STATES / 2]; 3] = {
    let mut signs = [[0; STATES / 2]; 3];
    let mut i = 0;
    while i < 3 * STATES / 2 {
        signs[i % 3][i / 3] = 1 - 2 * output((i / 3 * 2) as u8, i % 3) as i16;
        i += 1;
    }
    signs
};

const fn output(register: u8, stream: usize) -> u8 {
    ((register & GENERATORS[stream]).count_ones() & 1) as u8
}

/// Calls `visit` with the place in the circular buffer of each bit of a stream, and the bit's index.
fn interleave(length: usize, mut visit: impl FnMut(usize, usize)) {
    let padded = length.next_multiple_of(32);
    let mut place = 0;
    for column in 0..32u8 {
        // Table 5.1.4-2 is the bit-reversed order, started halfway.
        let first = usize::from((column ^ 16).reverse_bits() >> 3);
        for index in ((first + 32 - (padded - length)) % 32..length).step_by(32) {
            visit(place, index);
            place += 1;
        }
    }
}

/// Encodes `bits` and matches the rate to the length of `coded`.
pub fn encode(bits: &[u8], coded: &mut [u8]) {
    let length = bits.len();
    interleave(length, |place, index| {
        let earlier = |delay: usize| {
            if delay <= index { index - delay } else { (index + MEMORY * length - delay) % length }
        };
        let register = (0..=MEMORY).fold(0, |register, delay| register | bits[earlier(delay)] << delay);
        for stream in 0..3 {
            if let Some(bit) = coded.get_mut(stream * length + place) {
                *bit = output(register, stream);
            }
        }
    });
    for i in 3 * length..coded.len() {
        coded[i] = coded[i - 3 * length];
    }
}

/// How well the decoded code word explains the soft bits. Both measures are 1 for a perfect match and 0
/// for an erased input. Noise alone scores the higher, the higher the code rate.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Reliability {
    /// Σ llr·c / Σ |llr|, with c = ±1. Fading and erasures do not lower it.
    pub agreement: f32,
    /// Σ llr·c / √(E Σ llr²). It is also low if part of the input is empty.
    pub correlation: f32,
}

/// By input bit and butterfly: how far the path from the lower state led that from the upper one.
type Margins = [[i16; STATES / 2]; 2];

/// A soft-input decoder. Its buffers grow to the longest message seen.
#[derive(Default)]
pub struct Viterbi {
    circular: Vec<i32>,
    received: Vec<[i16; 3]>,
    margins: Vec<Margins>,
}

impl Viterbi {
    pub fn new() -> Self {
        Self::default()
    }

    /// Undoes [`encode`]: fills `bits` with the likeliest message of that length.
    pub fn decode(&mut self, soft: &[Llr], bits: &mut [u8]) -> Reliability {
        if bits.is_empty() {
            return Reliability { agreement: 0.0, correlation: 0.0 };
        }
        vectorised! {
            self.combine(soft, bits.len());
            let best_state = self.run_trellis();
            self.trace_back(best_state, bits);
            self.reliability(soft, bits)
        }
    }

    #[inline(always)]
    fn combine(&mut self, soft: &[Llr], length: usize) {
        self.circular.clear();
        self.circular.resize(3 * length, 0);
        for lap in soft.chunks(3 * length) {
            for (sum, &llr) in self.circular.iter_mut().zip(lap) {
                *sum += i32::from(llr);
            }
        }
        let peak = self.circular.iter().fold(1, |peak, sum| peak | sum.unsigned_abs());
        let shift = (peak.ilog2() + 1).saturating_sub(INPUT_BITS);
        self.received.resize(length, [0; 3]);
        interleave(length, |place, index| {
            self.received[index] =
                [0, 1, 2].map(|stream| (self.circular[stream * length + place] >> shift) as i16);
        });
    }

    /// Returns the state in which the best path ends.
    #[inline(always)]
    fn run_trellis(&mut self) -> usize {
        let length = self.received.len();
        self.margins.resize(length + 2 * OVERLAP, Margins::default());
        let mut index = OVERLAP * (length - 1) % length;
        let mut metrics = [0; STATES];
        for margins in &mut self.margins {
            metrics = step(&metrics, self.received[index], margins);
            index = if index + 1 == length { 0 } else { index + 1 };
        }
        let mut best = i32::MIN;
        for (state, metric) in metrics.into_iter().enumerate() {
            best = best.max(i32::from(metric) << MEMORY | state as i32);
        }
        best as usize % STATES
    }

    #[inline(always)]
    fn trace_back(&self, mut state: usize, bits: &mut [u8]) {
        let earlier = |state: usize, margins: &Margins| {
            let butterfly = state / 2 % (STATES / 2);
            butterfly + usize::from(margins[state % 2][butterfly] < 0) * (STATES / 2)
        };
        let (message, overlap) = self.margins[OVERLAP..].split_at(bits.len());
        state = overlap.iter().rfold(state, earlier);
        for (bit, margins) in bits.iter_mut().zip(message).rev() {
            *bit = (state % 2) as u8;
            state = earlier(state, margins);
        }
    }

    #[inline(always)]
    fn reliability(&self, soft: &[Llr], bits: &[u8]) -> Reliability {
        let length = bits.len();
        let mut register =
            (0..MEMORY).fold(0, |register, delay| register | bits[length - 1 - delay % length] << delay);
        let (mut matched, mut total) = (0, 0);
        for (&bit, received) in bits.iter().zip(&self.received) {
            register = (register << 1 | bit) & 0x7f;
            let flipped = i16::from((register ^ register >> MEMORY) & 1);
            matched += i32::from(
                branch_metric(*received, usize::from(register >> 1) % (STATES / 2)) * (1 - 2 * flipped),
            );
            total += received.iter().map(|llr| i32::from(llr.abs())).sum::<i32>();
        }
        // `received` was scaled down; the ratio carries over to the sums that it came from.
        let combined: i32 = self.circular.iter().map(|sum| sum.abs()).sum();
        let score = matched as f32 * combined as f32 / total.max(1) as f32;
        let magnitude: i32 = soft.iter().map(|&llr| i32::from(llr).abs()).sum();
        Reliability {
            agreement: score / magnitude.max(1) as f32,
            correlation: super::normalised_correlation(score as i32, soft),
        }
    }
}

#[inline(always)]
fn branch_metric(received: [i16; 3], state: usize) -> i16 {
    received[0] * SIGNS[0][state] + received[1] * SIGNS[1][state] + received[2] * SIGNS[2][state]
}

/// Every generator taps both ends of the register, so one metric serves the four branches of a butterfly.
#[inline(always)]
fn step(before: &[i16; STATES], received: [i16; 3], margins: &mut Margins) -> [i16; STATES] {
    let mut after = [0; STATES];
    for (state, pair) in after.as_chunks_mut::<2>().0.iter_mut().enumerate() {
        let branch = branch_metric(received, state);
        let (lower, upper) = (before[state], before[state + STATES / 2]);
        for (bit, branch) in [(0, branch), (1, -branch)] {
            pair[bit] = (lower + branch).max(upper - branch) - before[0];
            margins[bit][state] = (lower + branch) - (upper - branch);
        }
    }
    after
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::synthetic::{random_bits, received};

    /// Sends a random message, and returns its reliability if it came through.
    fn trial(rng: &mut fastrand::Rng, length: usize, e: usize, snr_db: f32) -> Option<Reliability> {
        let (message, mut coded, mut decoded) = (random_bits(rng, length), vec![0; e], vec![0; length]);
        encode(&message, &mut coded);
        let reliability = Viterbi::new().decode(&received(rng, &coded, snr_db), &mut decoded);
        (decoded == message).then_some(reliability)
    }

    #[test]
    fn a_clean_code_word_matches_perfectly() {
        let mut rng = fastrand::Rng::with_seed(1);
        for length in 20..200 {
            for e in [2 * length, 3 * length, 1920] {
                let Reliability { agreement, correlation } = trial(&mut rng, length, e, 40.0).unwrap();
                assert!(
                    (agreement - 1.0).abs() < 0.01 && (correlation - 1.0).abs() < 0.01,
                    "{length} in {e}"
                );
            }
        }
    }

    #[test]
    fn decodes_a_dci_at_each_aggregation_level() {
        let mut rng = fastrand::Rng::with_seed(2);
        for (e, snr_db) in [(72, 4.5), (144, 0.5), (288, -2.5), (576, -5.5)] {
            let errors = (0..1000).filter(|_| trial(&mut rng, 43, e, snr_db).is_none()).count();
            assert!(errors < 20, "{errors} errors at E = {e}");
        }
    }

    #[test]
    fn noise_and_silence_are_unreliable() {
        let mut rng = fastrand::Rng::with_seed(3);
        let mut viterbi = Viterbi::new();
        for _ in 0..200 {
            let noise: Vec<_> = (0..576).map(|_| rng.i16(-50..=50)).collect();
            assert!(viterbi.decode(&noise, &mut [0; 43]).correlation < 0.4);
        }
        assert_eq!(viterbi.decode(&[0; 72], &mut [0; 43]), Reliability { agreement: 0.0, correlation: 0.0 });
    }
}
