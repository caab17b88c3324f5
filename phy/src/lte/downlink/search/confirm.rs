//! Tests a supposed cell on its reference signals, which had no part in choosing it, and measures it.

use std::array;
use std::f64::consts::TAU;

use cellbench_types::{Bandwidth, Pci};
use num_complex::Complex32;

use super::narrowband::{Alignment, FRAME, Narrowband, Place, RATE_HZ, Symbol};
use super::spectra::NARROW;
use crate::lte::downlink::crs::Crs;
use crate::lte::downlink::grid::phasor;
use crate::lte::downlink::layout::{CENTRE_SUBCARRIERS, CRS_SYMBOLS, PSS_SYMBOL, SSS_SYMBOL, crs_offset};
use crate::lte::downlink::peak::{peak_offset, strongest};
use crate::lte::downlink::smoothing::Smoother;
use crate::lte::downlink::sync::{self, SYNC_GUARD};

const PILOTS: usize = CENTRE_SUBCARRIERS / 6;
/// The coherent sum must be this far above the noise for each radio frame, since other cells' signals repeat with it.
const THRESHOLD_PER_FRAME: f32 = 20.0;
const SLOT_RATE_HZ: f64 = 2000.0;

/// The channel in one symbol with reference signals.
struct Row {
    start: usize,
    /// Which of the two staggered sets of subcarriers.
    comb: usize,
    pilots: [Complex32; PILOTS],
    mean: Complex32,
    variance: f32,
    weight: f32,
}

pub(super) struct Cell {
    pub(super) pci: Pci,
    pub(super) alignment: Alignment,
    pub(super) rsrp: f32,
    /// On every third subcarrier.
    response: [Complex32; 2 * PILOTS],
    crs: Crs,
}

impl Cell {
    /// The cell's frequency may be up to `reach_hz` from that of `alignment`.
    pub(super) fn confirm(
        signal: &mut Narrowband,
        pci: Pci,
        alignment: Alignment,
        reach_hz: f64,
    ) -> Option<Self> {
        let crs = Crs::new(pci, Bandwidth::N6);
        let mut cell = Self { pci, alignment, rsrp: 0.0, response: [Complex32::ZERO; 2 * PILOTS], crs };
        let frames = signal.samples().len().div_ceil(FRAME) as f32;
        let threshold = THRESHOLD_PER_FRAME * frames;
        // The sum is almost as high 4 kHz from the truth. On a grid that divides the slot rate, both peaks lose the same.
        let step_hz = SLOT_RATE_HZ / (2.0 * SLOT_RATE_HZ * signal.samples().len() as f64 / RATE_HZ).ceil();
        // Timing and frequency are rough at first, which may cost half of the sum.
        for (reach_hz, step_hz, threshold) in
            [(reach_hz, step_hz, threshold / 2.0), (step_hz, step_hz / 8.0, threshold)]
        {
            let (hz, prominence) = strongest_tone(&cell.rows(signal), reach_hz, step_hz);
            if prominence.is_nan() || prominence < threshold {
                return None;
            }
            cell.alignment.frequency_hz += hz;
            cell.measure(signal);
            cell.alignment.frame_start += cell.delay();
        }
        // Unsmoothed, the response would hold some of the weaker cells, and cancelling would take that from them.
        let variance = cell.measure(signal) * frames;
        cell.rsrp = Smoother::new(2 * PILOTS).smooth(&mut cell.response, variance);
        (cell.rsrp > 0.0).then_some(cell)
    }

    fn rows(&self, signal: &mut Narrowband) -> Vec<Row> {
        signal.align(self.alignment);
        let mut rows = Vec::new();
        for (row, symbol) in CRS_SYMBOLS.into_iter().enumerate() {
            let offset = crs_offset(self.pci, 0, symbol);
            rows.extend(signal.places(symbol).map(|place| {
                let (received, sent) = (signal.symbol(place), self.crs.symbol(place.subframe, row));
                let pilots = array::from_fn(|m| received[offset + 6 * m] * sent[m].conj());
                let mean = pilots.iter().sum::<Complex32>() / PILOTS as f32;
                let variance =
                    pilots.iter().map(|pilot| (pilot - mean).norm_sqr()).sum::<f32>() / (PILOTS - 1) as f32;
                Row { start: place.start, comb: offset / 3, pilots, mean, variance, weight: 0.0 }
            }));
        }
        // Symbols that another cell's burst has hit count less.
        rows.sort_unstable_by(|a, b| a.variance.total_cmp(&b.variance));
        let typical = rows.get(rows.len() / 2).map_or(0.0, |row| row.variance) + 1e-9;
        rows.iter_mut().for_each(|row| row.weight = typical / (typical + row.variance));
        rows
    }

    /// Sets the response to the mean over time on each subcarrier, and returns the variance of its error.
    fn measure(&mut self, signal: &mut Narrowband) -> f32 {
        let rows = self.rows(signal);
        let mut variance = 0.0;
        for (j, response) in self.response.iter_mut().enumerate() {
            let pilots =
                rows.iter().filter(|row| row.comb == j % 2).map(|row| (row.pilots[j / 2], row.weight));
            let total: f32 = pilots.clone().map(|(_, weight)| weight).sum();
            *response = pilots.clone().map(|(pilot, weight)| pilot * weight).sum::<Complex32>() / total;
            variance += pilots
                .map(|(pilot, weight)| ((pilot - *response) * (weight / total)).norm_sqr())
                .sum::<f32>();
        }
        variance / (2 * PILOTS) as f32
    }

    /// In narrow samples, from the phase between the halves of the band.
    fn delay(&self) -> f64 {
        let (lower, upper) = self.response.split_at(PILOTS);
        let turn = upper.iter().sum::<Complex32>() * lower.iter().sum::<Complex32>().conj();
        -f64::from(turn.arg()) / TAU * NARROW as f64 / (CENTRE_SUBCARRIERS / 2 + 1) as f64
    }

    /// Takes this cell's reference and synchronisation signals out, to bare the weaker cells.
    pub(super) fn cancel(&self, signal: &mut Narrowband) {
        signal.align(self.alignment);
        for (row, symbol) in CRS_SYMBOLS.into_iter().enumerate() {
            for place in signal.places(symbol) {
                let subcarriers = (crs_offset(self.pci, 0, symbol)..).step_by(6);
                self.subtract(
                    signal,
                    place,
                    subcarriers.zip(self.crs.symbol(place.subframe, row).iter().copied()),
                );
            }
        }
        let pss = sync::pss(usize::from(self.pci.0 % 3));
        for place in signal.places(PSS_SYMBOL).filter(|place| place.subframe.is_multiple_of(5)) {
            self.subtract(signal, place, (SYNC_GUARD..).zip(pss));
        }
        for place in signal.places(SSS_SYMBOL).filter(|place| place.subframe.is_multiple_of(5)) {
            let sss = sync::sss(self.pci, place.subframe == 5);
            self.subtract(signal, place, (SYNC_GUARD..).zip(sss.map(Complex32::from)));
        }
    }

    fn subtract(
        &self,
        signal: &mut Narrowband,
        place: Place,
        sent: impl Iterator<Item = (usize, Complex32)>,
    ) {
        let mut elements: Symbol = [Complex32::ZERO; CENTRE_SUBCARRIERS];
        sent.for_each(|(k, value)| elements[k] = value * self.response[k / 3]);
        signal.subtract(place, &elements);
    }
}

/// The frequency at which the rows add up best, and the power of that sum relative to its noise.
fn strongest_tone(rows: &[Row], reach_hz: f64, step_hz: f64) -> (f64, f32) {
    let reach = (reach_hz / step_hz).ceil();
    let turn = |row: &Row, steps: f64| phasor(-steps * step_hz * row.start as f64 / RATE_HZ);
    let mut terms: Vec<_> =
        rows.iter().map(|row| (row.mean * row.weight * turn(row, -reach), turn(row, 1.0))).collect();
    let sum_and_advance = |_| {
        let sum: Complex32 = terms.iter().map(|(term, _)| term).sum();
        terms.iter_mut().for_each(|(term, step)| *term *= *step);
        sum.norm_sqr()
    };
    let powers: Vec<f32> = (0..=2 * reach as usize).map(sum_and_advance).collect();
    let (index, power) = strongest(&powers);
    let noise: f32 = rows.iter().map(|row| row.weight.powi(2) * row.variance / PILOTS as f32).sum();
    ((index as f64 + peak_offset(&powers, index) - reach) * step_hz, power / noise)
}
