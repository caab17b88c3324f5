//! The length-31 Gold sequence of TS 36.211 §7.2, and scrambling with it.

use super::{Llr, vectorised};

const X1_TAPS: u32 = 0b1001;
const X2_TAPS: u32 = 0b1111;
const X1_START: u128 = after_nc(1, X1_TAPS);

/// The recursion is linear, so x2 starts as the sum of these over the set bits of c_init.
static X2_STARTS: [u128; 31] = {
    let mut starts = [0; 31];
    let mut bit = 0;
    while bit < 31 {
        starts[bit] = after_nc(1 << bit, X2_TAPS);
        bit += 1;
    }
    starts
};

/// The 128 bits of an m-sequence from N_C = 1600 on.
const fn after_nc(mut register: u32, taps: u32) -> u128 {
    let mut window = 0;
    let mut n = 0;
    while n < 1600 + 128 {
        window = window >> 1 | (register as u128) << 127;
        register = register >> 1 | ((register & taps).count_ones() & 1) << 30;
        n += 1;
    }
    window
}

/// A position in the sequence c(n). Every method continues where the last one stopped.
#[derive(Debug, Clone)]
pub struct Gold {
    x1: u128,
    x2: u128,
}

impl Gold {
    pub fn new(c_init: u32) -> Self {
        let terms = X2_STARTS.iter().enumerate().map(|(bit, start)| start * u128::from(c_init >> bit & 1));
        Self { x1: X1_START, x2: terms.fold(0, |sum, term| sum ^ term) }
    }

    /// The next `count` bits, 1 to 64, the first of them in the least significant place.
    #[inline(always)]
    pub fn next_bits(&mut self, count: usize) -> u64 {
        let Self { x1, x2 } = *self;
        // A sequence also obeys the fourth power of its polynomial, whose taps lie four times as far apart:
        // far enough to give a whole word at once.
        self.x1 = x1 >> count | (x1 >> 4 ^ x1 >> 16) << (128 - count);
        self.x2 = x2 >> count | (x2 >> 4 ^ x2 >> 8 ^ x2 >> 12 ^ x2 >> 16) << (128 - count);
        (x1 ^ x2) as u64 & u64::MAX >> (64 - count)
    }

    pub fn next_bit(&mut self) -> u8 {
        self.next_bits(1) as u8
    }

    pub fn skip(&mut self, count: usize) {
        for done in (0..count).step_by(64) {
            self.next_bits((count - done).min(64));
        }
    }

    /// Writes the sequence, one bit per element.
    pub fn fill(&mut self, bits: &mut [u8]) {
        self.apply(bits, |_, set| u8::from(set));
    }

    /// Adds the sequence to `bits`, modulo 2.
    pub fn scramble(&mut self, bits: &mut [u8]) {
        self.apply(bits, |bit, set| bit ^ u8::from(set));
    }

    /// Undoes [`scramble`](Self::scramble) on soft bits.
    pub fn descramble(&mut self, soft: &mut [Llr]) {
        self.apply(soft, |llr, set| if set { llr.wrapping_neg() } else { llr });
    }

    fn apply<T: Copy>(&mut self, values: &mut [T], combine: impl Fn(T, bool) -> T) {
        for values in values.chunks_mut(64) {
            let word = self.next_bits(values.len());
            vectorised! {
                for (i, value) in values.iter_mut().enumerate() {
                    *value = combine(*value, word >> i & 1 != 0);
                }
            }
        }
    }
}
