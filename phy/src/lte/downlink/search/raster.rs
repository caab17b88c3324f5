//! Which points of the channel raster have enough power to be the centre of a cell.

use num_complex::Complex32;

use super::spectra::{BIN_HZ, Spectra};

pub(super) const RASTER_HZ: i64 = 100_000;
const BINS_PER_POINT: usize = (RASTER_HZ / BIN_HZ) as usize;
/// The synchronisation signals cover this many points on either side of the centre.
const SYNC_REACH: usize = 4;
/// Noise alone seldom exceeds its mean by this factor in one segment; a PBCH at 0 dB SNR does.
const ABOVE_NOISE: f32 = 1.3;
/// Below this share of the strongest carrier's power lie the skirts of its spectrum.
const DYNAMIC_RANGE: f32 = 1e-3;

/// Among the points from `-reach` to `reach`, which must be half a megahertz inside the stream.
pub(super) fn occupied_points(spectra: &Spectra, reach: usize) -> Vec<i64> {
    let edge = reach + SYNC_REACH;
    let (mut totals, mut bursts) = (vec![0.0; 2 * edge + 1], vec![0f32; 2 * reach + 1]);
    let mut powers = totals.clone();
    for spectrum in spectra.segments() {
        for (i, (power, total)) in powers.iter_mut().zip(&mut totals).enumerate() {
            let centre = spectrum.len() + i * BINS_PER_POINT - edge * BINS_PER_POINT;
            let half = |first: usize| -> f32 {
                spectrum[first % spectrum.len()..][..BINS_PER_POINT / 2].iter().map(Complex32::norm_sqr).sum()
            };
            *power = half(centre - BINS_PER_POINT / 2) + half(centre);
            *total += *power;
        }
        for (burst, band) in bursts.iter_mut().zip(powers.windows(2 * SYNC_REACH + 1)) {
            *burst = burst.max(band.iter().sum::<f32>() / band.len() as f32);
        }
    }
    let noise = totals.iter().copied().fold(f32::MAX, f32::min) / spectra.segments().len() as f32;
    let threshold = (ABOVE_NOISE * noise).max(DYNAMIC_RANGE * bursts.iter().copied().fold(0.0, f32::max));
    // A cell that fills the stream leaves no place to measure the noise, but then it lies in the middle.
    let points = (-(reach as i64)..).zip(bursts);
    points.filter(|&(point, burst)| burst > threshold || point == 0).map(|(point, _)| point).collect()
}
