//! The 12-bit converters.

use num_complex::{Complex, Complex32};

pub(crate) type Code12 = Complex<i16>;

const FULL_SCALE: f32 = 2047.0;

/// Adding 1.5 · 2²³ leaves the rounded number in the low bits, which vectorises where `round` does not.
#[inline]
fn round(x: f32) -> i16 {
    (x + 12_582_912.0).to_bits() as i16
}

#[inline]
pub(crate) fn saturating(x: Complex32) -> Code12 {
    let code = |x: f32| round((x * FULL_SCALE).clamp(-FULL_SCALE, FULL_SCALE));
    Complex::new(code(x.re), code(x.im))
}

/// SoapyLMS7 does not clip.
#[inline]
pub(crate) fn wrapping(x: Complex32) -> Code12 {
    let code = |x: f32| round(x * FULL_SCALE) << 4 >> 4;
    Complex::new(code(x.re), code(x.im))
}

#[inline]
pub(crate) fn value(code: Code12) -> Complex32 {
    Complex32::new(code.re.into(), code.im.into()) * (1.0 / FULL_SCALE)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn beyond_full_scale_one_converter_saturates_and_the_other_wraps() {
        let x = Complex32::new(1.25, -0.0003);
        assert_eq!(saturating(x), Complex::new(2047, -1));
        assert_eq!(wrapping(x), Complex::new(2559 - 4096, -1));
    }
}
