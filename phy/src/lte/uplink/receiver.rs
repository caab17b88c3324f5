//! The cell's end of the uplink.

use cellbench_types::Tti;

use rustfft::FftPlanner;

use super::prach::PrachDetector;
use super::pucch::{self, Pucch};
use super::pusch::{Expected, PuschDecoder};
use super::sc_fdma::Carrier;
use super::sequence::Sequences;
use super::{
    PrachDetection, PrachSpectrum, PucchParams, PucchResult, PuschParams, PuschResult, Spectrum, UciSizes,
    UplinkCell, UplinkError,
};
use crate::lte::transport::SoftBuffer;

/// Receives one cell's uplink from a stream that may hold others. The scale of the samples does not matter.
pub struct Receiver {
    cell: UplinkCell,
    carrier: Carrier,
    sequences: Sequences,
    prach: PrachDetector,
    pusch: PuschDecoder,
}

impl Receiver {
    /// For a stream with this FFT size, whose centre lies `offset_subcarriers` below the carrier.
    pub fn new(fft_size: usize, cell: &UplinkCell, offset_subcarriers: i32) -> Result<Self, UplinkError> {
        let carrier = Carrier::new(fft_size, cell.bandwidth, offset_subcarriers)?;
        let planner = &mut FftPlanner::new();
        Ok(Self {
            cell: *cell,
            carrier,
            sequences: Sequences::new(cell),
            prach: PrachDetector::new(planner, cell, carrier)?,
            pusch: PuschDecoder::new(planner, cell),
        })
    }

    /// The preambles in an occasion. One that is more than about 13 dB weaker than another is missed.
    pub fn prach(&mut self, spectrum: &mut PrachSpectrum) -> Result<&[PrachDetection], UplinkError> {
        self.prach.detect(spectrum)
    }

    /// `buffer` belongs to the HARQ process; a first transmission clears it. `payload` receives the
    /// transport block if that is decoded, and is left empty otherwise.
    pub fn pusch(
        &mut self,
        spectrum: &Spectrum,
        tti: Tti,
        params: &PuschParams,
        uci: UciSizes,
        buffer: &mut SoftBuffer,
        payload: &mut Vec<u8>,
    ) -> Result<PuschResult, UplinkError> {
        let grid = spectrum.grid(self.carrier)?;
        self.pusch.decode(&self.sequences, grid, &Expected { tti, params, uci }, buffer, payload)
    }

    /// `None` is DTX. With no bits in `uci`, this looks for a scheduling request.
    pub fn pucch(
        &self,
        spectrum: &Spectrum,
        tti: Tti,
        params: PucchParams,
        uci: UciSizes,
    ) -> Result<Option<PucchResult>, UplinkError> {
        let pucch = Pucch::new(&self.cell, tti, params, uci)?;
        Ok(pucch::detect(&pucch, &self.sequences, spectrum.grid(self.carrier)?))
    }
}
