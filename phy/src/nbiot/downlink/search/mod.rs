//! Cell search in a wide stream, with unknown timing, raster offset and frequency error.

mod confirm;
mod npss;
mod nsss;

use cellbench_types::{AirTime, Dbm, Earfcn, Pci, StreamFormat};
use num_complex::Complex32;

use self::confirm::{Confirmed, View};
use self::npss::{Detector, Proposal};
use self::nsss::Identifier;
use super::ofdm::Demodulator;

/// A search ends after the first number of blocks if it has found cells and measured them well, else after the second.
const SHORT_BLOCKS: usize = 40;
const LONG_BLOCKS: usize = 240;
/// The SNR of the summed NRS at which a level is known to about 0.6 dB.
const WELL_MEASURED: f32 = 100.0;
/// A carrier with its raster offset reaches this far from its raster point.
const REACH_HZ: u32 = 100_000;
const RASTER_HZ: u32 = 100_000;
/// The whole raster is searched down to this share of the strongest NPSS, and each carrier to the second of its own.
const RASTER_RANGE: f32 = 1e-3;
const CARRIER_RANGE: f32 = 0.025;
/// Proposals that are closer than this are for the same cells.
const SAME_TIMING_S: f64 = 100e-6;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct FoundCell {
    pub earfcn: Earfcn,
    pub pci: Pci,
    /// NRSRP, for samples whose square is the power in mW.
    pub rsrp: Dbm,
    /// The sample, in the stream's first 80 ms, at which a frame with an SFN of 0 modulo 8 begins.
    pub frame_start: f64,
    /// How far above its raster point the carrier is received, up to about ±10 kHz.
    pub offset_hz: f64,
}

/// Collects blocks of the stream and finds the cells in them. Keep it for the next search.
pub struct CellSearch {
    format: StreamFormat,
    carriers: Vec<Earfcn>,
    whole_raster: bool,
    first_block: u64,
    samples: Vec<Complex32>,
    detector: Detector,
    identifier: Identifier,
    demodulator: Demodulator,
}

impl CellSearch {
    pub fn new(format: StreamFormat) -> Self {
        Self {
            format,
            carriers: Vec::new(),
            whole_raster: false,
            first_block: 0,
            samples: Vec::new(),
            detector: Detector::new(format.subframe_samples()),
            identifier: Identifier::new(),
            demodulator: Demodulator::new(format.fft_size),
        }
    }

    /// Begins a search on these carriers, or else on the whole raster. Carriers outside the stream have no cells.
    pub fn start(&mut self, carriers: Option<&[Earfcn]>) {
        let centre = self.format.centre;
        let reach = (self.format.sample_rate_hz() / 2 - REACH_HZ) / RASTER_HZ;
        let raster = (centre.0.saturating_sub(reach)..=centre.0 + reach).map(Earfcn);
        let wanted = |earfcn: &Earfcn| carriers.is_none_or(|carriers| carriers.contains(earfcn));
        self.carriers = raster.filter(|earfcn| earfcn.band() == centre.band()).filter(wanted).collect();
        self.whole_raster = carriers.is_none();
        self.samples.clear();
    }

    /// Takes one block, and gives the cells once the search ends. After a gap it starts again.
    ///
    /// Beside a strong cell it ends early, and then misses cells below an SNR of about -3 dB.
    pub fn push(&mut self, block: AirTime, samples: &[Complex32]) -> Option<Vec<FoundCell>> {
        if samples.len() != self.format.subframe_samples() {
            return None;
        }
        if self.samples.is_empty() || block.as_millis() != self.first_block + self.blocks() as u64 {
            self.first_block = block.as_millis();
            self.samples.clear();
            self.detector.start(self.carriers.iter().map(|&earfcn| self.format.offset_hz(earfcn)));
        }
        self.detector.push(self.blocks(), samples);
        self.samples.extend_from_slice(samples);
        if ![SHORT_BLOCKS, LONG_BLOCKS].contains(&self.blocks()) {
            return None;
        }
        let cells = self.evaluate();
        let enough = !cells.is_empty() && cells.iter().all(|&(_, quality)| quality >= WELL_MEASURED);
        (enough || self.blocks() == LONG_BLOCKS).then(|| self.end_with(cells))
    }

    /// Ends the search with the blocks so far, as at the end of a recording.
    pub fn finish(&mut self) -> Vec<FoundCell> {
        let cells = if self.samples.is_empty() { Vec::new() } else { self.evaluate() };
        self.end_with(cells)
    }

    /// The strongest first.
    fn end_with(&mut self, cells: Vec<(FoundCell, f32)>) -> Vec<FoundCell> {
        self.samples.clear();
        let mut cells: Vec<_> = cells.into_iter().map(|(cell, _)| cell).collect();
        cells.sort_by(|a, b| b.rsrp.0.total_cmp(&a.rsrp.0));
        cells
    }

    fn blocks(&self) -> usize {
        self.samples.len() / self.format.subframe_samples()
    }

    /// Each cell with the quality of its measurement.
    fn evaluate(&mut self) -> Vec<(FoundCell, f32)> {
        let proposals = self.detector.proposals();
        let strongest = proposals.first().filter(|_| self.whole_raster).map_or(0.0, |first| first.strength);
        let mut confirmed: Vec<Proposal> = Vec::new();
        let mut cells: Vec<(FoundCell, f32)> = Vec::new();
        for proposal in proposals.into_iter().take_while(|next| next.strength > RASTER_RANGE * strongest) {
            if confirmed.iter().any(|earlier| self.explains(earlier, &proposal)) {
                continue;
            }
            for (cell, quality) in self.confirm(&proposal) {
                confirmed.push(proposal);
                if cells.iter().all(|(other, _)| (other.earfcn, other.pci) != (cell.earfcn, cell.pci)) {
                    cells.push((cell, quality));
                }
            }
        }
        cells
    }

    /// Whether a proposal is only an echo of the cells of a stronger one. Carriers 100 kHz apart would overlap.
    fn explains(&self, earlier: &Proposal, proposal: &Proposal) -> bool {
        match self.carriers[earlier.carrier].0.abs_diff(self.carriers[proposal.carrier].0) {
            0 => {
                (earlier.frame_start_s - proposal.frame_start_s).abs() < SAME_TIMING_S
                    || proposal.strength < CARRIER_RANGE * earlier.strength
            }
            distance => distance == 1,
        }
    }

    fn confirm(&mut self, proposal: &Proposal) -> Vec<(FoundCell, f32)> {
        let earfcn = self.carriers[proposal.carrier];
        let raster_point_hz = self.format.offset_hz(earfcn) as f64;
        let mut view = View {
            samples: &self.samples,
            demodulator: &mut self.demodulator,
            frame_start: proposal.frame_start_s * f64::from(self.format.sample_rate_hz()),
            carrier_hz: raster_point_hz + proposal.offset_hz,
        };
        let cells = if view.refine() { view.cells(&self.identifier) } else { Vec::new() };
        let subframe = self.format.subframe_samples() as f64;
        let found = |Confirmed { identity, carrier_hz, rsrp, quality }| {
            let subframes = self.first_block as f64 - 10.0 * (1 + identity.phase) as f64;
            let frame_start =
                (view.frame_start + subframes * subframe).rem_euclid(10.0 * nsss::PERIOD as f64 * subframe);
            let (rsrp, offset_hz) = (Dbm::from_milliwatts(rsrp), carrier_hz - raster_point_hz);
            (FoundCell { earfcn, pci: identity.pci, rsrp, frame_start, offset_hz }, quality)
        };
        cells.into_iter().map(found).collect()
    }
}

/// What a sum of this many exponential terms of mean 1 exceeds about once in 10⁹ tries.
fn noise_limit(terms: usize) -> f32 {
    14.0 + terms as f32 + 6.0 * (terms as f32).sqrt()
}

/// What a quarter of the values are below, or zero if there are none.
fn lower_quartile(values: impl Iterator<Item = f32>) -> f32 {
    let mut values: Vec<_> = values.collect();
    let place = values.len() / 4;
    if values.is_empty() { 0.0 } else { *values.select_nth_unstable_by(place, f32::total_cmp).1 }
}
