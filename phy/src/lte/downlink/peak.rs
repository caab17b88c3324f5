//! Finding the maximum of a sampled curve.

/// The place and the value of the maximum.
pub(super) fn strongest(values: impl IntoIterator<Item = f32>) -> (usize, f32) {
    values.into_iter().enumerate().fold((0, 0.0), |best, next| if next.1 > best.1 { next } else { best })
}

/// How far from `index` the top of a parabola through a maximum of `powers` and its neighbours lies.
pub(super) fn peak_offset(powers: &[f32], index: usize) -> f64 {
    let Some(&[before, top, after]) = powers.get(index.wrapping_sub(1)..index + 2) else { return 0.0 };
    let [before, top, after] = [before, top, after].map(|power| f64::from(power).sqrt());
    let curvature = 2.0 * top - before - after;
    if curvature > 0.0 { ((after - before) / (2.0 * curvature)).clamp(-0.5, 0.5) } else { 0.0 }
}
