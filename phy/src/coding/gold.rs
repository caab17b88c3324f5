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

/// The bits of each byte, least significant first, as 0 or −1.
static MASKS: [[i8; 8]; 256] = {
    let mut masks = [[0; 8]; 256];
    let mut i = 0;
    while i < 8 * 256 {
        masks[i / 8][i % 8] = -(((i / 8) >> (i % 8) & 1) as i8);
        i += 1;
    }
    masks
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
        self.x1 = x1 >> count | u128::from(next_word(x1, X1_TAPS)) << (128 - count);
        self.x2 = x2 >> count | u128::from(next_word(x2, X2_TAPS)) << (128 - count);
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
        self.apply(bits, |_, mask| mask as u8 & 1);
    }

    /// Adds the sequence to `bits`, modulo 2.
    pub fn scramble(&mut self, bits: &mut [u8]) {
        self.apply(bits, |bit, mask| bit ^ mask as u8 & 1);
    }

    /// Undoes [`scramble`](Self::scramble) on soft bits.
    pub fn descramble(&mut self, soft: &mut [Llr]) {
        self.apply(soft, |llr, mask| (llr ^ Llr::from(mask)).wrapping_sub(Llr::from(mask)));
    }

    /// Replaces each value by `combine` of it and −c(n).
    fn apply<T: Copy>(&mut self, values: &mut [T], combine: impl Fn(T, i8) -> T) {
        let mut masks = [[0; 64]; 16];
        for values in values.chunks_mut(64 * masks.len()) {
            let (words, rest) = (values.len() / 64, values.len() % 64);
            for masks in &mut masks[..words] {
                spread(self.next_bits(64), masks);
            }
            if rest > 0 {
                spread(self.next_bits(rest), &mut masks[words]);
            }
            vectorised! {
                for (value, &mask) in values.iter_mut().zip(masks.as_flattened()) {
                    *value = combine(*value, mask);
                }
            }
        }
    }
}

/// The 64 bits that follow `window`. A sequence also obeys the fourth power of its polynomial, whose taps lie
/// four times as far apart: far enough to give a whole word at once.
#[inline(always)]
fn next_word(window: u128, taps: u32) -> u64 {
    let shifts = (0..4).filter(|tap| taps >> tap & 1 == 1).map(|tap| 4 * tap);
    let low = shifts.clone().fold(0, |sum, shift| sum ^ window as u64 >> shift);
    let high = shifts.fold(0, |sum, shift| sum ^ ((window >> 64) as u64) << (12 - shift));
    low >> 4 ^ high << 48
}

#[inline(always)]
fn spread(word: u64, masks: &mut [i8; 64]) {
    for (byte, masks) in masks.as_chunks_mut::<8>().0.iter_mut().enumerate() {
        *masks = MASKS[usize::from((word >> (8 * byte)) as u8)];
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
            let [skipped, filled, scrambled, descrambled] = [(); 4].map(|()| rng.usize(..1500));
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
