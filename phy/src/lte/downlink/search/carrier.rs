//! Finds the cells of one carrier by successive cancellation.

use cellbench_types::Pci;
use num_complex::Complex32;

use super::confirm::Cell;
use super::narrowband::{Alignment, FRAME, Narrowband, Symbol};
use super::pss::{PssCorrelator, SEGMENTS_PER_HALF_FRAME};
use super::spectra::{HOP, NARROW, Spectra};
use crate::lte::downlink::grid::symbol_start;
use crate::lte::downlink::layout::{PSS_SYMBOL, SSS_SYMBOL};
use crate::lte::downlink::sync::{self, SYNC_GUARD, SYNC_SUBCARRIERS};

const PCIS: u16 = 504;
const MAX_CELLS: usize = 8;
/// PSS peaks that are tried in vain before the search ends, besides the remains of the cells found.
const ATTEMPTS: usize = 4;
/// The error of the UE's oscillator, which all cells share.
const OSCILLATOR_REACH_HZ: f64 = 5500.0;
/// How far a further cell may be from the first in frequency.
const NEIGHBOUR_REACH_HZ: f64 = 1000.0;

pub(super) struct CarrierSearch {
    pub(super) correlator: PssCorrelator,
    signal: Narrowband,
    residue: Spectra,
    /// By PCI, for subframes 0 and 5.
    sss: Vec<[[f32; SYNC_SUBCARRIERS]; 2]>,
}

impl CarrierSearch {
    pub(super) fn new() -> Self {
        Self {
            correlator: PssCorrelator::new(),
            signal: Narrowband::new(),
            residue: Spectra::new(NARROW),
            sss: (0..PCIS)
                .map(|pci| [false, true].map(|second_half| sync::sss(Pci(pci), second_half)))
                .collect(),
        }
    }

    pub(super) fn cells(&mut self, spectra: &Spectra, centre_bin: i64) -> Vec<Cell> {
        let mut cells = Vec::new();
        let Some(power) = self.signal.load(spectra, centre_bin) else { return cells };
        while cells.len() < MAX_CELLS
            && let Some(mut cell) = self.next_cell(&cells)
        {
            cell.cancel(&mut self.signal);
            cell.rsrp *= power;
            cells.push(cell);
        }
        cells
    }

    fn next_cell(&mut self, found: &[Cell]) -> Option<Cell> {
        self.residue.clear();
        self.residue.push(self.signal.samples());
        self.residue.push(&[Complex32::ZERO; NARROW]);
        self.correlator.correlate(&self.residue, 0, usize::MAX);

        // About the highest score that noise reaches.
        let repetitions = (self.signal.samples().len() / HOP) as f32 / SEGMENTS_PER_HALF_FRAME as f32;
        let threshold = (repetitions + 3.0 * repetitions.sqrt() + 4.0) / SYNC_SUBCARRIERS as f32;
        let (frequency_hz, reach_hz) = found
            .first()
            .map_or((0.0, OSCILLATOR_REACH_HZ), |cell| (cell.alignment.frequency_hz, NEIGHBOUR_REACH_HZ));
        for _ in 0..ATTEMPTS + found.len() {
            let peak = Some(self.correlator.take_peak()).filter(|peak| peak.score > threshold)?;
            let frame_start = peak.position - symbol_start(NARROW, PSS_SYMBOL) as f64;
            let (pci, alignment) =
                self.identify(peak.sector, Alignment { frame_start, frequency_hz }, found)?;
            if let Some(cell) = Cell::confirm(&mut self.signal, pci, alignment, reach_hz) {
                return Some(cell);
            }
        }
        None
    }

    /// The new cell whose SSS fits best. `alignment` may be half a frame out, and comes back corrected.
    fn identify(&mut self, sector: usize, alignment: Alignment, found: &[Cell]) -> Option<(Pci, Alignment)> {
        self.signal.align(alignment);
        let places = self.signal.places(SSS_SYMBOL).filter(|place| place.subframe.is_multiple_of(5));
        let symbols: Vec<_> =
            places.map(|place| (usize::from(place.subframe / 5), self.signal.symbol(place))).collect();
        let score = |pci: Pci, swap: usize| -> f32 {
            let correlation = |(half, symbol): &(usize, Symbol)| -> Complex32 {
                symbol[SYNC_GUARD..]
                    .iter()
                    .zip(&self.sss[usize::from(pci.0)][half ^ swap])
                    .map(|(y, d)| y * d)
                    .sum()
            };
            symbols.iter().map(|symbol| correlation(symbol).norm_sqr()).sum()
        };
        let pcis = (sector as u16..PCIS).step_by(3).map(Pci);
        let new = pcis.filter(|&pci| found.iter().all(|cell| cell.pci != pci));
        let scored = new.flat_map(|pci| [0, 1].map(|swap| (pci, swap, score(pci, swap))));
        let (pci, swap, _) = scored.max_by(|a, b| a.2.total_cmp(&b.2))?;
        Some((pci, Alignment { frame_start: alignment.frame_start + (swap * FRAME / 2) as f64, ..alignment }))
    }
}
