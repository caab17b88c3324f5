//! Finding the maximum of a sampled curve.

use crate::coding::vectorised;

/// The place and the value of the maximum of values that are not negative.
pub(crate) fn strongest(powers: &[f32]) -> (usize, f32) {
    // Such floats are ordered like their bits, and a maximum of integers vectorises.
    let top = vectorised! { powers.iter().map(|power| power.to_bits()).fold(0, u32::max) };
    (powers.iter().position(|power| power.to_bits() == top).unwrap_or(0), f32::from_bits(top))
}

/// How far from `index` the top of a parabola through a maximum of `powers` and its neighbours lies.
pub(crate) fn peak_offset(powers: &[f32], index: usize) -> f64 {
    let Some(&[before, top, after]) = powers.get(index.wrapping_sub(1)..index + 2) else { return 0.0 };
    let [before, top, after] = [before, top, after].map(|power| f64::from(power).sqrt());
    let curvature = 2.0 * top - before - after;
    if curvature > 0.0 { ((after - before) / (2.0 * curvature)).clamp(-0.5, 0.5) } else { 0.0 }
}
