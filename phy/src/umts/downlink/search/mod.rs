//! Cell search in a wide stream. It ends as soon as the spectrum shows nothing like a carrier, which one block tells.

mod carrier;
mod spectrum;

use cellbench_types::umts::{ScramblingCode, Uarfcn};
use cellbench_types::{AirTime, Dbm, Earfcn, StreamFormat};
use num_complex::Complex32;

use crate::umts::pulse::{EDGE_HZ, StreamError};
use carrier::Carrier;
use spectrum::Spectrum;

/// Enough for a frame that starts with any slot.
const BLOCKS: usize = 11;
/// Two carriers are at least this many channel numbers apart.
const CARRIER_DISTANCE: u32 = 42;

/// Of a cell's primary CPICH (TS 25.215 §5.1.1, §5.1.5).
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Measurement {
    pub earfcn: Earfcn,
    pub code: ScramblingCode,
    /// For samples whose square is the power in mW.
    pub rscp: Dbm,
    pub ec_no_db: f32,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct FoundCell {
    pub level: Measurement,
    /// Where in the stream the first chip of some frame peaks, in samples. It lies before the end of the search.
    pub frame_start: f64,
    /// How far above its nominal frequency the carrier is received, up to about ±3 kHz.
    pub frequency_error_hz: f64,
}

pub struct CellSearch {
    format: StreamFormat,
    /// The carriers that the stream can hold.
    raster: Vec<Earfcn>,
    spectrum: Spectrum,
    /// Those that the spectrum has not ruled out, the likeliest first.
    candidates: Vec<Earfcn>,
    samples: Vec<Complex32>,
    first_sample: u64,
}

impl CellSearch {
    pub fn new(format: StreamFormat) -> Result<Self, StreamError> {
        let rate = format.sample_rate_hz();
        format.samples_per_chip().ok_or(StreamError::Rate(rate))?;
        let fits = |carrier| format.offset_hz(carrier).abs() as f64 + EDGE_HZ <= f64::from(rate / 2);
        let channels = format.centre.band().into_iter().flat_map(|band| band.earfcns().map(Earfcn));
        Ok(Self {
            format,
            raster: channels.filter(|&carrier| fits(carrier) && Uarfcn::of(carrier).is_some()).collect(),
            spectrum: Spectrum::new(format),
            candidates: Vec::new(),
            samples: Vec::new(),
            first_sample: 0,
        })
    }

    /// Begins a search on these carriers, or else on the whole raster. Carriers outside the stream have no cells.
    pub fn start(&mut self, carriers: Option<&[Earfcn]>) {
        self.samples.clear();
        self.candidates.clone_from(&self.raster);
        self.candidates.retain(|carrier| carriers.is_none_or(|wanted| wanted.contains(carrier)));
    }

    /// Takes one block. When the search is over: the cells, the strongest first. After a gap it collects anew.
    pub fn push(&mut self, block: AirTime, samples: &[Complex32]) -> Option<Vec<FoundCell>> {
        let first_sample = block.as_millis() * self.format.subframe_samples() as u64;
        if self.samples.is_empty() || first_sample != self.first_sample + self.samples.len() as u64 {
            self.samples.clear();
            self.first_sample = first_sample;
            self.spectrum.clear();
        }
        self.screen(samples);
        if self.candidates.is_empty() {
            return Some(Vec::new());
        }
        self.samples.extend_from_slice(samples);
        (self.samples.len() >= BLOCKS * self.format.subframe_samples()).then(|| self.cells())
    }

    fn screen(&mut self, samples: &[Complex32]) {
        self.spectrum.add(samples);
        let judge = |&carrier| Some((self.spectrum.misfit(self.format.offset_hz(carrier))?, carrier));
        let mut judged: Vec<_> = self.candidates.iter().filter_map(judge).collect();
        judged.sort_by(|a, b| a.0.total_cmp(&b.0));
        self.candidates = judged.into_iter().map(|(_, carrier)| carrier).collect();
    }

    fn cells(&mut self) -> Vec<FoundCell> {
        let mut cells: Vec<FoundCell> = Vec::new();
        for earfcn in self.candidates.drain(..) {
            if cells.iter().all(|cell| cell.level.earfcn.0.abs_diff(earfcn.0) >= CARRIER_DISTANCE)
                && let Ok(carrier) = Carrier::new(self.format, earfcn, &self.samples, self.first_sample)
            {
                cells.extend(carrier.cells());
            }
        }
        cells.sort_by(|a, b| b.level.rscp.0.total_cmp(&a.level.rscp.0));
        cells
    }
}
