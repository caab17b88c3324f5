//! Finds the cells of one carrier by successive cancellation.

use std::array;
use std::f64::consts::TAU;

use cellbench_types::Pci;
use num_complex::Complex32;

use super::confirm::Cell;
use super::narrowband::{Alignment, FRAME, Narrowband, Place, RATE_HZ};
use super::pss::{Peak, PssCorrelator, SEGMENTS_PER_HALF_FRAME};
use super::spectra::{HOP, NARROW, Spectra};
use crate::lte::downlink::grid::symbol_start;
use crate::lte::downlink::layout::{PSS_SYMBOL, SSS_SYMBOL};
use crate::lte::downlink::sync::{self, SYNC_GUARD, SYNC_SUBCARRIERS};

const PCIS: u16 = 504;
const MAX_CELLS: usize = 8;
/// PSS peaks that are tried in vain before the search ends, besides the remains of the cells found.
const ATTEMPTS: usize = 4;
const SYNC_DISTANCE: usize = symbol_start(NARROW, PSS_SYMBOL) - symbol_start(NARROW, SSS_SYMBOL);

pub(super) struct CarrierSearch {
    pub(super) correlator: PssCorrelator,
    signal: Narrowband,
    residue: Spectra,
    /// By PCI, for subframes 0 and 5.
    sss: Vec<[[f32; SYNC_SUBCARRIERS]; 2]>,
}

/// The synchronisation signals of one half frame.
struct Burst {
    half: usize,
    sss: [Complex32; SYNC_SUBCARRIERS],
    /// The channel, as the PSS shows it.
    pss_gain: Complex32,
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
        for _ in 0..ATTEMPTS + found.len() {
            let peak = Some(self.correlator.take_peak()).filter(|peak| peak.score > threshold)?;
            let (pci, alignment) = self.identify(peak, found)?;
            if let Some(cell) = Cell::confirm(&mut self.signal, pci, alignment) {
                return Some(cell);
            }
        }
        None
    }

    /// The new cell whose SSS best fits what precedes a PSS.
    fn identify(&mut self, peak: Peak, found: &[Cell]) -> Option<(Pci, Alignment)> {
        // The UE's own oscillator causes most of the frequency error.
        let frequency_hz = found.first().map_or(0.0, |cell| cell.alignment.frequency_hz);
        let frame_start = peak.position - symbol_start(NARROW, PSS_SYMBOL) as f64;
        self.signal.align(Alignment { frame_start, frequency_hz });
        let bursts = self.bursts(peak.sector);

        let gain = |burst: &Burst, pci: Pci, swap: usize| -> Complex32 {
            burst.sss.iter().zip(&self.sss[usize::from(pci.0)][burst.half ^ swap]).map(|(y, d)| y * d).sum()
        };
        let pcis = (peak.sector as u16..PCIS).step_by(3).map(Pci);
        let new = pcis.filter(|&pci| found.iter().all(|cell| cell.pci != pci));
        let scored = new.flat_map(|pci| [(pci, 0), (pci, 1)]).map(|(pci, swap)| {
            (pci, swap, bursts.iter().map(|burst| gain(burst, pci, swap).norm_sqr()).sum::<f32>())
        });
        let (pci, swap, _) = scored.max_by(|a, b| a.2.total_cmp(&b.2))?;

        let turn: Complex32 = bursts.iter().map(|burst| burst.pss_gain * gain(burst, pci, swap).conj()).sum();
        let alignment = Alignment {
            frame_start: frame_start + (swap * FRAME / 2) as f64,
            frequency_hz: frequency_hz + f64::from(turn.arg()) / TAU * RATE_HZ / SYNC_DISTANCE as f64,
        };
        Some((pci, alignment))
    }

    fn bursts(&mut self, sector: usize) -> Vec<Burst> {
        let pss = sync::pss(sector);
        let whole = |place: &Place| place.subframe.is_multiple_of(5) && place.start >= SYNC_DISTANCE + NARROW;
        let places = self.signal.places(PSS_SYMBOL).filter(whole);
        let burst = |place: Place| {
            let primary = self.signal.symbol(place);
            let secondary = self.signal.symbol(Place { start: place.start - SYNC_DISTANCE, ..place });
            Burst {
                half: usize::from(place.subframe / 5),
                sss: array::from_fn(|k| secondary[SYNC_GUARD + k]),
                pss_gain: primary[SYNC_GUARD..].iter().zip(pss).map(|(y, d)| y * d.conj()).sum(),
            }
        };
        places.map(burst).collect()
    }
}
