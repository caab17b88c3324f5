//! Coding, modulation and the physical channels, in both directions. No I/O.

mod aligned;
pub mod coding;
pub mod lte;
pub mod nbiot;
pub mod speed;
mod synthetic;
pub mod umts;

/// A forward and an inverse FFT, for other crates. One that planned its own would compile all of `rustfft` again.
pub fn fft_pair(len: usize) -> [std::sync::Arc<dyn rustfft::Fft<f32>>; 2] {
    let mut planner = rustfft::FftPlanner::new();
    [planner.plan_fft_forward(len), planner.plan_fft_inverse(len)]
}
