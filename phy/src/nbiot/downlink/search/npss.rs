//! Proposes frame timings and frequencies on many carriers at once.
//!
//! Each carrier is cut out at 240 ksample/s and correlated with one symbol of the NPSS. The products of results that are one
//! symbol apart do not depend on the carrier's phase, so they add up over frames, and their angle gives the frequency.

use std::array;
use std::f64::consts::TAU;
use std::sync::Arc;

use num_complex::Complex32;
use rustfft::{Fft, FftPlanner};

use crate::coding::vectorised;
use crate::lte::downlink::grid::{phasor, symbol_start};
use crate::lte::downlink::peak::strongest;
use crate::nbiot::downlink::layout::{FIRST_SYNC_SYMBOL, NPSS_SUBFRAME};
use crate::nbiot::downlink::ofdm::CENTRE;
use crate::nbiot::downlink::sequences::{self, NPSS_COVER, SYNC_SYMBOLS};

/// Samples in a block and in a frame.
const BLOCK: usize = 240;
const FRAME: usize = 10 * BLOCK;
const RATE_HZ: f64 = 1000.0 * BLOCK as f64;
/// One symbol with its prefix.
const LAG: usize = 17;
/// Each covers about ±3.5 kHz.
const GUESSES_HZ: [f64; 3] = [0.0, -6500.0, 6500.0];
/// A peak must have this many times the power of the lower quartile, which in noise is 14 times the mean.
const PEAK_OVER_FLOOR: f32 = 48.0;
/// Timings that each guess may propose.
const PEAKS: usize = 3;
/// The cover code has side lobes this far from a peak.
const PEAK_REACH: usize = SYNC_SYMBOLS * LAG;

#[derive(Clone, Copy, Debug)]
pub(super) struct Proposal {
    /// Its place in the list that the detector was started with.
    pub(super) carrier: usize,
    /// From the first sample, less than a frame.
    pub(super) frame_start_s: f64,
    /// From the raster point.
    pub(super) offset_hz: f64,
    /// In proportion to the power of the NPSS.
    pub(super) strength: f32,
}

/// The products for one carrier and one guess, summed over the frames.
#[derive(Clone)]
struct Folded {
    products: Vec<Complex32>,
    /// The last results of the block before.
    tail: [Complex32; LAG],
}

pub(super) struct Detector {
    fft: Arc<dyn Fft<f32>>,
    ifft: Arc<dyn Fft<f32>>,
    spectrum: Vec<Complex32>,
    scratch: Vec<Complex32>,
    filters: [[Complex32; BLOCK]; GUESSES_HZ.len()],
    /// The bin at each carrier's raster point, and its sums.
    carriers: Vec<(i64, [Folded; GUESSES_HZ.len()])>,
}

impl Detector {
    pub(super) fn new(block_samples: usize) -> Self {
        let mut planner = FftPlanner::new();
        let (fft, ifft) = (planner.plan_fft_forward(block_samples), planner.plan_fft_inverse(BLOCK));
        let filters = GUESSES_HZ.map(|guess_hz| {
            let mut response = template(guess_hz);
            planner.plan_fft_forward(BLOCK).process(&mut response);
            response.map(|bin| bin.conj() / block_samples as f32)
        });
        let scratch =
            vec![Complex32::ZERO; fft.get_inplace_scratch_len().max(ifft.get_inplace_scratch_len())];
        Self {
            fft,
            ifft,
            spectrum: vec![Complex32::ZERO; block_samples],
            scratch,
            filters,
            carriers: Vec::new(),
        }
    }

    pub(super) fn start(&mut self, offsets_hz: impl Iterator<Item = i64>) {
        let empty = Folded { products: vec![Complex32::ZERO; FRAME], tail: [Complex32::ZERO; LAG] };
        self.carriers = offsets_hz.map(|hz| (hz / 1000, array::from_fn(|_| empty.clone()))).collect();
    }

    /// Blocks are filtered cyclically, which spoils at most one symbol of an NPSS.
    pub(super) fn push(&mut self, number: usize, samples: &[Complex32]) {
        self.spectrum.copy_from_slice(samples);
        self.fft.process_with_scratch(&mut self.spectrum, &mut self.scratch);
        for (centre, guesses) in &mut self.carriers {
            let band = cut_out(&self.spectrum, *centre);
            for (folded, filter) in guesses.iter_mut().zip(&self.filters) {
                let mut results = [Complex32::ZERO; LAG + BLOCK];
                let (tail, fresh) = results.split_at_mut(LAG);
                tail.copy_from_slice(&folded.tail);
                vectorised! {
                    for ((result, bin), response) in fresh.iter_mut().zip(&band).zip(filter) {
                        *result = bin * response;
                    }
                }
                self.ifft.process_with_scratch(fresh, &mut self.scratch);
                let products = &mut folded.products[number % 10 * BLOCK..][..BLOCK];
                vectorised! {
                    for ((sum, later), earlier) in products.iter_mut().zip(&results[LAG..]).zip(&results) {
                        *sum += later * earlier.conj();
                    }
                }
                folded.tail.copy_from_slice(&results[BLOCK..]);
            }
        }
    }

    /// The strongest first.
    pub(super) fn proposals(&self) -> Vec<Proposal> {
        let mut proposals = Vec::new();
        for (carrier, (_, guesses)) in self.carriers.iter().enumerate() {
            for (folded, guess_hz) in guesses.iter().zip(GUESSES_HZ) {
                proposals.extend(peaks(&folded.by_frame_start()).map(|(start, peak)| {
                    let turns = f64::from((peak * phasor(-guess_hz * LAG as f64 / RATE_HZ)).arg()) / TAU;
                    let offset_hz = guess_hz + turns * RATE_HZ / LAG as f64;
                    Proposal {
                        carrier,
                        frame_start_s: start as f64 / RATE_HZ,
                        offset_hz,
                        strength: peak.norm(),
                    }
                }));
            }
        }
        proposals.sort_by(|a, b| b.strength.total_cmp(&a.strength));
        proposals
    }
}

impl Folded {
    /// Adds up the ten products of an NPSS, for each sample at which the frame might begin.
    fn by_frame_start(&self) -> Vec<Complex32> {
        let mut sums = vec![Complex32::ZERO; FRAME];
        for (symbol, pair) in (FIRST_SYNC_SYMBOL + 1..).zip(NPSS_COVER.windows(2)) {
            let place = usize::from(NPSS_SUBFRAME) * BLOCK + (symbol_start(128, symbol) + 4) / 8 - 1;
            let (early, late) = self.products.split_at(place);
            let (first, second) = sums.split_at_mut(late.len());
            for (sums, products) in [(first, late), (second, early)] {
                sums.iter_mut()
                    .zip(products)
                    .for_each(|(sum, product)| *sum += product * (pair[0] * pair[1]));
            }
        }
        sums
    }
}

/// One symbol with one sample of prefix.
fn template(offset_hz: f64) -> [Complex32; BLOCK] {
    let npss = sequences::npss();
    let sample = |time: f64| {
        let turns = |k: usize| ((k as f64 - CENTRE) / 16.0 + offset_hz / RATE_HZ) * time;
        npss.iter().enumerate().map(|(k, value)| value * phasor(turns(k))).sum()
    };
    array::from_fn(|n| if n < LAG { sample(n as f64 - 1.0) } else { Complex32::ZERO })
}

/// The bins round `centre`, in the order of a transform.
fn cut_out(spectrum: &[Complex32], centre: i64) -> [Complex32; BLOCK] {
    let lowest = (centre - BLOCK as i64 / 2).rem_euclid(spectrum.len() as i64) as usize;
    let direct = BLOCK.min(spectrum.len() - lowest);
    let mut band = [Complex32::ZERO; BLOCK];
    band[..direct].copy_from_slice(&spectrum[lowest..][..direct]);
    band[direct..].copy_from_slice(&spectrum[..BLOCK - direct]);
    band.rotate_left(BLOCK / 2);
    band
}

fn peaks(sums: &[Complex32]) -> impl Iterator<Item = (usize, Complex32)> {
    // The square of a product of weak samples would leave the range of an `f32`.
    let scale = sums.iter().map(Complex32::l1_norm).sum::<f32>().max(f32::MIN_POSITIVE).recip();
    let mut powers: Vec<_> = sums.iter().map(|sum| (sum * scale).norm_sqr()).collect();
    let floor = super::lower_quartile(powers.iter().copied().step_by(8));
    (0..PEAKS).map_while(move |_| {
        let (place, power) = strongest(&powers);
        (place + FRAME - PEAK_REACH..=place + FRAME + PEAK_REACH).for_each(|near| powers[near % FRAME] = 0.0);
        (power > PEAK_OVER_FLOOR * floor).then(|| (place, sums[place]))
    })
}
