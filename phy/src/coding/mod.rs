//! Channel coding, scrambling and modulation mapping that the radio technologies share.
//!
//! Hard bits are `u8`s of 0 or 1, one per element, except where a name says bytes. Soft bits are [`Llr`]s.

pub mod bits;
pub mod block;
pub mod convolutional;
pub mod crc;
mod gold;
mod modulation;
mod simd;
pub(crate) mod turbo;

pub use gold::Gold;
pub use modulation::Modulation;
pub use simd::Simd;
pub(crate) use simd::vectorised;

/// A soft bit: [`LLR_SCALE`] × ln(P(0) / P(1)). Positive means 0, negative means 1, and zero is an erasure.
pub type Llr = i16;

/// Steps of an [`Llr`] per unit of log-likelihood ratio.
pub const LLR_SCALE: f32 = 8.0;

/// The largest magnitude that demapping gives.
pub const LLR_LIMIT: Llr = 255;

/// Scales `score`, the correlation of `soft` with a code word of ±1, to at most 1.
#[inline(always)]
fn normalised_correlation(score: i32, soft: &[Llr]) -> f32 {
    let energy: i64 = soft.iter().map(|&llr| i64::from(i32::from(llr).pow(2))).sum();
    score as f32 / (energy as f32 * soft.len() as f32).sqrt().max(1.0)
}
