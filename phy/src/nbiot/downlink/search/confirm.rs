//! From one proposed timing to the cells that have it: the NPSS refines it, the NSSS names the cells, and their NRS
//! confirm and measure them.

use std::array;
use std::iter;

use cellbench_types::SUBCARRIER_SPACING_HZ;
use num_complex::Complex32;

use super::nsss::{Identifier, Identity, Occasion};
use super::{lower_quartile, noise_limit};
use crate::lte::downlink::grid::{fill_tone, phasor};
use crate::lte::downlink::peak::{peak_offset, strongest};
use crate::nbiot::downlink::layout::{
    EMPTY_GRID, FIRST_SYNC_SYMBOL, Grid, NPSS_SUBFRAME, NRS_SYMBOLS, NSSS_SUBFRAME, SUBCARRIERS, SYMBOLS,
    always_has_nrs, nrs_places,
};
use crate::nbiot::downlink::ofdm::{Demodulator, sample_rate_hz};
use crate::nbiot::downlink::receive::channel::{DETECTION_QUALITY, Pilots};
use crate::nbiot::downlink::sequences::{self, NPSS_COVER, SYNC_SYMBOLS};

const SYMBOL_RATE_HZ: f64 = 1000.0 * SYMBOLS as f64;
/// The NPSS is searched for a phase step, per symbol or subcarrier, of up to `STEPS` times this many turns.
const STEP_TURNS: f64 = 0.01;
const STEPS: usize = 12;
/// The NRS are searched this far from the frequency that the NPSS gives.
const FINE_REACH_HZ: f64 = 120.0;
/// The powers of a cell's NSSS and NRS differ by less than this factor.
const POWER_MISMATCH: f32 = 5.0;
/// What is left of a cancelled NSSS hides cells that are weaker than this.
const WEAKEST_SHARE: f32 = 0.005;
/// For the noise that eight NRS show.
const MEAN_OVER_QUARTILE: f32 = 1.4;
const MAX_CELLS: usize = 6;

type Square = [[Complex32; SYNC_SYMBOLS]; SYNC_SYMBOLS];

pub(super) struct Confirmed {
    pub(super) identity: Identity,
    pub(super) carrier_hz: f64,
    pub(super) rsrp: f32,
    /// The SNR of the sum of all NRS.
    pub(super) quality: f32,
}

/// The recorded samples, seen with one timing and frequency.
pub(super) struct View<'a> {
    pub(super) samples: &'a [Complex32],
    pub(super) demodulator: &'a mut Demodulator,
    /// The sample at which frame 1 begins. Frame 0 is the one before, which is there in part.
    pub(super) frame_start: f64,
    pub(super) carrier_hz: f64,
}

struct Cut {
    frame: u64,
    subframe: u8,
    time_s: f64,
    grid: Grid,
}

impl View<'_> {
    /// Demodulates some symbols of every subframe of a number, with a phase that runs on from one to the next.
    fn cuts(&mut self, subframe: u8, symbols: impl Iterator<Item = usize> + Clone) -> Vec<Cut> {
        let size = self.demodulator.fft_size();
        let length = 15 * size as i64;
        self.demodulator.tune(self.carrier_hz, self.frame_start - self.frame_start.round());
        let first = self.frame_start.round() as i64 + (i64::from(subframe) - 10) * length;
        let starts = (first..=self.samples.len() as i64 - length).step_by(10 * length as usize);
        let cut = |(frame, start): (u64, i64)| {
            let samples = &self.samples[usize::try_from(start).ok()?..];
            let time_s = start as f64 / sample_rate_hz(size);
            let (turn, mut grid) = (phasor(-self.carrier_hz * time_s), EMPTY_GRID);
            for symbol in symbols.clone() {
                grid[symbol] = self.demodulator.symbol(samples, symbol).map(|element| element * turn);
            }
            Some(Cut { frame, subframe, time_s, grid })
        };
        (0..).zip(starts).filter_map(cut).collect()
    }

    /// Each NPSS, divided by what was sent.
    fn npss(&mut self) -> Vec<Square> {
        let sent = sequences::npss();
        let divide = |cut: &Cut| {
            array::from_fn(|l| {
                array::from_fn(|k| cut.grid[FIRST_SYNC_SYMBOL + l][k] * sent[k].conj() * NPSS_COVER[l])
            })
        };
        self.cuts(NPSS_SUBFRAME, FIRST_SYNC_SYMBOL..SYMBOLS).iter().map(divide).collect()
    }

    /// Improves timing and frequency, and tells whether there is an NPSS.
    pub(super) fn refine(&mut self) -> bool {
        for _ in 0..2 {
            let squares = self.npss();
            let by_symbol = squares.iter().map(|square| square.map(|symbol| symbol.iter().sum()));
            self.carrier_hz += phase_step(by_symbol) * SYMBOL_RATE_HZ;
            let squares = self.npss();
            let by_subcarrier =
                squares.iter().map(|square| array::from_fn(|k| square.iter().map(|row| row[k]).sum()));
            let delay_s = -phase_step(by_subcarrier) / f64::from(SUBCARRIER_SPACING_HZ);
            self.frame_start += delay_s * sample_rate_hz(self.demodulator.fft_size());
        }
        let score = |square: &Square| {
            let energy: f32 = square.as_flattened().iter().map(Complex32::norm_sqr).sum();
            square.as_flattened().iter().sum::<Complex32>().norm_sqr() / energy.max(f32::MIN_POSITIVE)
        };
        let squares = self.npss();
        squares.iter().map(score).sum::<f32>() > noise_limit(squares.len())
    }

    /// Each cell is cancelled before the next is looked for.
    pub(super) fn cells(&mut self, identifier: &Identifier) -> Vec<Confirmed> {
        let occasion = |cut: Cut| Occasion {
            frame: cut.frame,
            elements: array::from_fn(|n| cut.grid[FIRST_SYNC_SYMBOL + n / SUBCARRIERS][n % SUBCARRIERS]),
        };
        let mut occasions: Vec<_> =
            self.cuts(NSSS_SUBFRAME, FIRST_SYNC_SYMBOL..SYMBOLS).into_iter().map(occasion).collect();
        let mut cuts: Vec<_> = [0, 4, NSSS_SUBFRAME]
            .into_iter()
            .flat_map(|number| self.cuts(number, NRS_SYMBOLS.into_iter()))
            .collect();
        let mut floor = 0.0f32;
        let next = || {
            let identity = identifier.strongest(&occasions)?;
            let power = identity.cancel(&mut occasions);
            floor = floor.max(WEAKEST_SHARE * power);
            let cell = self.measure(identity, &mut cuts);
            let plausible = (power / POWER_MISMATCH..power * POWER_MISMATCH).contains(&cell.rsrp);
            (plausible && power > floor && cell.quality > DETECTION_QUALITY).then_some(cell)
        };
        iter::from_fn(next).take(MAX_CELLS).collect()
    }

    /// Sums all NRS at the frequency where they agree best, and takes them out of the cuts.
    fn measure(&self, identity: Identity, cuts: &mut [Cut]) -> Confirmed {
        let (sent, places) = (sequences::nrs(identity.pci), nrs_places(identity.pci, 0));
        let mut observed = Vec::new();
        for cut in cuts.iter_mut().filter(|cut| always_has_nrs(cut.frame + identity.phase, cut.subframe)) {
            let sent = &sent[usize::from(cut.subframe)];
            let pilots = Pilots::new(|l, k| cut.grid[l][k], places, sent);
            places.iter().zip(sent).for_each(|(&(l, k), sent)| cut.grid[l][k] -= pilots.mean() * sent);
            observed.push((cut.time_s, pilots.mean(), pilots.noise()));
        }
        // Subframes in which a neighbour sends count for less.
        let usual_noise = MEAN_OVER_QUARTILE * lower_quartile(observed.iter().map(|&(.., noise)| noise));
        let weight = |noise: f32| 8.0 / noise.max(usual_noise);
        let total: f32 = observed.iter().map(|&(.., noise)| weight(noise)).sum();

        let step_hz = sample_rate_hz(self.demodulator.fft_size()) / (8 * self.samples.len()) as f64;
        let steps = (FINE_REACH_HZ / step_hz) as usize;
        let mut sums = vec![Complex32::ZERO; 2 * steps + 1];
        let mut tone = sums.clone();
        for &(time_s, gain, noise) in &observed {
            fill_tone(&mut tone, steps as f64 * step_hz * time_s, -step_hz * time_s);
            sums.iter_mut().zip(&tone).for_each(|(sum, turn)| *sum += gain * (weight(noise) / total) * turn);
        }
        let (place, power) = top(&sums.iter().map(Complex32::norm_sqr).collect::<Vec<_>>());
        let carrier_hz = self.carrier_hz + (place - steps as f64) * step_hz;
        Confirmed { identity, carrier_hz, rsrp: power - total.recip(), quality: power * total }
    }
}

/// The place, between the samples, and the value of a maximum.
fn top(powers: &[f32]) -> (f64, f32) {
    let (place, power) = strongest(powers);
    (place as f64 + peak_offset(powers, place), power)
}

/// By how many turns the phase advances from one entry to the next, in rows that each have a phase of their own.
fn phase_step(rows: impl Iterator<Item = [Complex32; SYNC_SYMBOLS]>) -> f64 {
    let tones: [_; 2 * STEPS + 1] = array::from_fn(|n| {
        let mut tone = [Complex32::ZERO; SYNC_SYMBOLS];
        fill_tone(&mut tone, 0.0, (STEPS as f64 - n as f64) * STEP_TURNS);
        tone
    });
    let mut powers = [0.0; 2 * STEPS + 1];
    for row in rows {
        for (power, tone) in powers.iter_mut().zip(&tones) {
            *power += row.iter().zip(tone).map(|(value, turn)| value * turn).sum::<Complex32>().norm_sqr();
        }
    }
    (top(&powers).0 - STEPS as f64) * STEP_TURNS
}
