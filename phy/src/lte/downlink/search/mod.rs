//! Cell search in a wide stream.
//!
//! Each carrier is cut out at 1.92 Msample/s. The PSS proposes a timing, the SSS a cell identity, and the reference
//! signals confirm and measure the cell. It is then subtracted, and the search goes on in what is left.

mod carrier;
mod confirm;
mod narrowband;
mod pss;
mod raster;
mod spectra;

use cellbench_types::{AirTime, Dbm, Earfcn, Pci, StreamFormat};
use num_complex::Complex32;

use carrier::CarrierSearch;
use narrowband::{FRAME, SKIPPED};
use pss::SEGMENTS_PER_HALF_FRAME;
use raster::RASTER_HZ;
use spectra::{BIN_HZ, NARROW, Spectra};

/// Blocks for the full sensitivity. A strong cell needs only six.
const BLOCKS: u64 = 20;
/// A carrier's six central resource blocks reach this far from its centre.
const CENTRE_REACH_HZ: u32 = 550_000;
/// The share of a symbol that a PSS must explain for a raster point to be searched in full: about -4 dB SINR.
const SCREENING_SCORE: f32 = 0.2;
/// Two carriers are at least this many raster points apart.
const CARRIER_DISTANCE: u32 = 11;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct FoundCell {
    pub earfcn: Earfcn,
    pub pci: Pci,
    /// For samples whose square is the power in mW.
    pub rsrp: Dbm,
    /// A sample of the stream at which a radio frame begins, within the first 10 ms that were searched.
    pub frame_start: u64,
    /// How far above its nominal frequency the carrier is received, up to about ±5 kHz.
    pub frequency_error_hz: f64,
}

/// Collects blocks of the stream and finds the cells in them. Keep it for the next search: it is costly to build.
pub struct CellSearch {
    format: StreamFormat,
    spectra: Spectra,
    first_block: u64,
    blocks: u64,
    carrier: CarrierSearch,
}

impl CellSearch {
    pub fn new(format: StreamFormat) -> Self {
        let spectra = Spectra::new(format.fft_size);
        Self { format, spectra, first_block: 0, blocks: 0, carrier: CarrierSearch::new() }
    }

    /// Takes the samples of one block, unless there are enough. After a gap the collection starts again.
    pub fn push(&mut self, block: AirTime, samples: &[Complex32]) {
        if self.is_ready() || samples.len() != self.format.subframe_samples() {
            return;
        }
        if self.blocks == 0 || block.as_millis() != self.first_block + self.blocks {
            self.spectra.clear();
            (self.first_block, self.blocks) = (block.as_millis(), 0);
        }
        self.spectra.push(samples);
        self.blocks += 1;
    }

    pub fn is_ready(&self) -> bool {
        self.blocks == BLOCKS
    }

    /// Uses up the blocks: the cells on these carriers, or else on the whole raster, the strongest first.
    ///
    /// Carriers outside the stream have no cells. The whole raster is searched down to 30 dB below its strongest carrier.
    pub fn cells(&mut self, carriers: Option<&[Earfcn]>) -> Vec<FoundCell> {
        if std::mem::take(&mut self.blocks) == 0 {
            return Vec::new();
        }
        let mut cells: Vec<FoundCell> = Vec::new();
        for earfcn in carriers.map_or_else(|| self.screen_raster(), <[Earfcn]>::to_vec) {
            let distance = if carriers.is_some() { 1 } else { CARRIER_DISTANCE };
            if self.holds(earfcn) && cells.iter().all(|cell| cell.earfcn.0.abs_diff(earfcn.0) >= distance) {
                cells.extend(self.cells_on(earfcn));
            }
        }
        cells.sort_by(|a, b| b.rsrp.0.total_cmp(&a.rsrp.0));
        cells
    }

    /// Raster points on either side of the stream's centre that a carrier can have.
    fn reach(&self) -> u32 {
        (self.format.sample_rate_hz() / 2 - CENTRE_REACH_HZ) / RASTER_HZ as u32
    }

    fn holds(&self, earfcn: Earfcn) -> bool {
        earfcn.band() == self.format.centre.band() && earfcn.0.abs_diff(self.format.centre.0) <= self.reach()
    }

    /// The carriers with something like a PSS in the first 5 ms. Its neighbours have that too, so the best come first.
    fn screen_raster(&mut self) -> Vec<Earfcn> {
        let points = raster::occupied_points(&self.spectra, self.reach() as usize);
        let score = |point: i64| {
            let earfcn = Earfcn(self.format.centre.0.checked_add_signed(point as i32)?);
            let correlator = &mut self.carrier.correlator;
            correlator.correlate(&self.spectra, point * RASTER_HZ / BIN_HZ, SEGMENTS_PER_HALF_FRAME);
            Some((earfcn, correlator.take_peak().score)).filter(|&(_, score)| score > SCREENING_SCORE)
        };
        let mut scored: Vec<_> = points.into_iter().filter_map(score).collect();
        scored.sort_by(|a, b| b.1.total_cmp(&a.1));
        scored.into_iter().map(|(earfcn, _)| earfcn).collect()
    }

    fn cells_on(&mut self, earfcn: Earfcn) -> impl Iterator<Item = FoundCell> + use<> {
        let first = self.first_block * self.format.subframe_samples() as u64;
        let ratio = self.format.fft_size / NARROW;
        let cells = self.carrier.cells(&self.spectra, self.format.offset_hz(earfcn) / BIN_HZ);
        cells.into_iter().map(move |cell| {
            let frame_start = ((cell.alignment.frame_start + SKIPPED as f64) * ratio as f64).round();
            FoundCell {
                earfcn,
                pci: cell.pci,
                rsrp: Dbm::from_milliwatts(cell.rsrp),
                frame_start: first + frame_start.rem_euclid((FRAME * ratio) as f64) as u64,
                frequency_error_hz: cell.alignment.frequency_hz,
            }
        })
    }
}
