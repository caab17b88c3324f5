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
        let (runs, rest) = values.as_chunks_mut::<64>();
        vectorised! {
            let mut gold = self.clone();
            for run in runs {
                let word = gold.next_bits(64);
                for (quarter, values) in run.as_chunks_mut::<16>().0.iter_mut().enumerate() {
                    let bits = (word >> (16 * quarter)) as u16;
                    *values = std::array::from_fn(|i| combine(values[i], bits & 1 << i != 0));
                }
            }
            *self = gold;
        }
        if !rest.is_empty() {
            let word = self.next_bits(rest.len());
            for (i, value) in rest.iter_mut().enumerate() {
                *value = combine(*value, word >> i & 1 != 0);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn by_definition(c_init: u32, length: usize) -> Vec<u8> {
        let register = |value: u32| (0..31).map(|i| (value >> i & 1) as u8).collect::<Vec<_>>();
        let (mut x1, mut x2) = (register(1), register(c_init));
        for n in 0..1600 + length {
            x1.push(x1[n + 3] ^ x1[n]);
            x2.push(x2[n + 3] ^ x2[n + 2] ^ x2[n + 1] ^ x2[n]);
        }
        (1600..1600 + length).map(|n| x1[n] ^ x2[n]).collect()
    }

    #[test]
    fn any_series_of_calls_follows_the_definition() {
        let mut rng = fastrand::Rng::with_seed(1);
        for _ in 0..200 {
            let c_init = rng.u32(..1 << 31);
            let [skipped, filled, scrambled, descrambled] = [(); 4].map(|()| rng.usize(..700));
            let mut gold = Gold::new(c_init);
            let (mut first, mut second, mut soft) =
                (vec![1; filled], vec![1; scrambled], vec![7; descrambled]);
            gold.skip(skipped);
            gold.fill(&mut first);
            gold.scramble(&mut second);
            gold.descramble(&mut soft);
            first.extend(second.iter().map(|bit| bit ^ 1));
            first.extend(soft.iter().map(|&llr| u8::from(llr == -7)));
            first.push(gold.next_bit());
            assert_eq!(first, by_definition(c_init, skipped + first.len())[skipped..]);
        }
    }
}
