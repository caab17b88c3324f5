//! The Gold codes of TS 25.213 §4.3.2.2 and §5.2.2. Their chips are ±1 ± j.

use cellbench_types::umts::{CHIPS_PER_FRAME, ScramblingCode};
use num_complex::Complex32;

use super::{PREAMBLE_CHIPS, sign};

/// An m-sequence as the power series of `numerator / polynomial`, so that a jump ahead is a multiplication.
#[derive(Clone, Copy)]
struct MSequence<const POLYNOMIAL: u32> {
    numerator: u32,
}

impl<const POLYNOMIAL: u32> MSequence<POLYNOMIAL> {
    const DEGREE: u32 = POLYNOMIAL.ilog2();

    /// Bit i of `first` is element i.
    fn starting_with(first: u32) -> Self {
        let term = |i| (first >> i & 1) * (POLYNOMIAL >> (i + 1));
        Self { numerator: (0..Self::DEGREE).fold(0, |sum, i| sum ^ term(i)) }
    }

    fn times_x(a: u32) -> u32 {
        a << 1 ^ ((a >> (Self::DEGREE - 1)).wrapping_neg() & POLYNOMIAL)
    }

    fn product(a: u32, b: u32) -> u32 {
        (0..Self::DEGREE).rfold(0, |sum, i| Self::times_x(sum) ^ ((b >> i & 1) * a))
    }

    fn skipping(self, elements: u32) -> Self {
        let power = (0..u32::BITS).rfold(1, |power, i| {
            let square = Self::product(power, power);
            if elements >> i & 1 == 1 { Self::times_x(square) } else { square }
        });
        Self { numerator: Self::product(self.numerator, power) }
    }

    /// The next eight elements, the first in the top bit. No polynomial has a term among the seven below its
    /// highest, so they are the top of the numerator.
    #[inline(always)]
    fn next_byte(&mut self) -> u8 {
        let byte = self.numerator >> (Self::DEGREE - 8);
        let term = |i: u32| (POLYNOMIAL >> i & 1) * (byte << i);
        self.numerator = (0..Self::DEGREE + 1).fold(self.numerator << 8, |sum, i| sum ^ term(i));
        byte as u8
    }
}

type DownlinkX = MSequence<{ 1 << 18 | 1 << 7 | 1 }>;
type DownlinkY = MSequence<{ 1 << 18 | 1 << 10 | 1 << 7 | 1 << 5 | 1 }>;
type UplinkX = MSequence<{ 1 << 25 | 1 << 3 | 1 }>;
type UplinkY = MSequence<{ 1 << 25 | 0b1111 }>;

/// Yields the next byte of the sum of `x` and `y`, and the same `shift` elements later.
fn gold_pair<const X: u32, const Y: u32>(
    mut x: MSequence<X>,
    mut y: MSequence<Y>,
    shift: u32,
) -> impl FnMut() -> [u8; 2] + Clone {
    let (mut later_x, mut later_y) = (x.skipping(shift), y.skipping(shift));
    move || [x.next_byte() ^ y.next_byte(), later_x.next_byte() ^ later_y.next_byte()]
}

/// One frame, from bytes of the real and the imaginary part.
fn chips(mut next: impl FnMut() -> [u8; 2] + Clone) -> impl ExactSizeIterator<Item = Complex32> + Clone {
    let mut bytes = [0; 2];
    (0..CHIPS_PER_FRAME).map(move |i| {
        if i % 8 == 0 {
            bytes = next();
        }
        let [re, im] = bytes.map(|byte| sign(u32::from(byte) >> (7 - i % 8)));
        Complex32::new(re, im)
    })
}

/// One frame of S_dl,n for a cell's primary code.
pub fn downlink_scrambling(code: ScramblingCode) -> impl ExactSizeIterator<Item = Complex32> + Clone {
    let x = DownlinkX::starting_with(1).skipping(16 * u32::from(code.0));
    chips(gold_pair(x, DownlinkY::starting_with(u32::MAX), 131_072))
}

/// One frame of C_long,n from an even chip on.
fn long_code(number: u32, first_chip: u32) -> impl ExactSizeIterator<Item = Complex32> + Clone {
    let x = UplinkX::starting_with(number | 1 << 24).skipping(first_chip);
    let mut next = gold_pair(x, UplinkY::starting_with(u32::MAX).skipping(first_chip), 16_777_232);
    chips(move || {
        // An odd chip has the c2 of the chip before it, inverted.
        let [c1, c2] = next();
        [c1, c1 ^ (c2 & 0b1010_1010 | !c2 >> 1 & 0b0101_0101)]
    })
}

/// One frame of S_dpch,n: the long code of this 24-bit number (§4.3.2.4).
pub fn uplink_scrambling(number: u32) -> impl ExactSizeIterator<Item = Complex32> + Clone {
    long_code(number, 0)
}

/// One frame of S_r-msg,n (§4.3.2.5).
pub fn prach_message_scrambling(number: u32) -> impl ExactSizeIterator<Item = Complex32> + Clone {
    long_code(number, PREAMBLE_CHIPS as u32)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The recursion as the specification writes it.
    fn recursion(first: u32, degree: usize, taps: &[usize], length: usize) -> Vec<u32> {
        let mut sequence: Vec<_> = (0..degree).map(|i| first >> i & 1).collect();
        for i in 0..length {
            sequence.push(taps.iter().fold(0, |sum, tap| sum ^ sequence[i + tap]));
        }
        sequence
    }

    #[test]
    fn downlink_codes_follow_the_recursion() {
        let (x, y) = (recursion(1, 18, &[0, 7], 180_000), recursion(u32::MAX, 18, &[0, 5, 7, 10], 180_000));
        for code in [0, 100, 511] {
            let z = |i: usize| sign(x[i + 16 * usize::from(code)] ^ y[i]);
            let expected = (0..CHIPS_PER_FRAME).map(|i| Complex32::new(z(i), z(i + 131_072)));
            assert!(downlink_scrambling(ScramblingCode(code)).eq(expected), "code {code}");
        }
    }

    /// The second sequence comes from the taps of Figure 5, which stand for the shift.
    #[test]
    fn uplink_codes_follow_the_shift_registers() {
        for number in [0, 8191, 0xab_cdef] {
            let x = recursion(number | 1 << 24, 25, &[0, 3], 43_000);
            let y = recursion(u32::MAX, 25, &[0, 1, 2, 3], 43_000);
            let c2 = |i: usize| sign(x[i + 4] ^ x[i + 7] ^ x[i + 18] ^ y[i + 4] ^ y[i + 6] ^ y[i + 17]);
            let chip = |i: usize| Complex32::new(1.0, sign(i as u32) * c2(i / 2 * 2)) * sign(x[i] ^ y[i]);
            assert!(uplink_scrambling(number).eq((0..CHIPS_PER_FRAME).map(chip)));
            assert!(prach_message_scrambling(number).eq((4096..4096 + CHIPS_PER_FRAME).map(chip)));
        }
    }
}
