//! The UE's end of the uplink.

use cellbench_types::Tti;
use num_complex::Complex32;
use rustfft::FftPlanner;

use super::prach::PrachGenerator;
use super::pucch::Pucch;
use super::pusch::PuschEncoder;
use super::sc_fdma::{Carrier, Modulator};
use super::sequence::Sequences;
use super::{Emission, PucchParams, PuschParams, Uci, UplinkCell, UplinkError};

/// Makes the samples that a UE sends to one cell. Each method overwrites all of `out`.
pub struct Transmitter {
    cell: UplinkCell,
    sequences: Sequences,
    modulator: Modulator,
    prach: PrachGenerator,
    pusch: PuschEncoder,
}

impl Transmitter {
    /// For a stream with this FFT size.
    pub fn new(fft_size: usize, cell: &UplinkCell) -> Result<Self, UplinkError> {
        let carrier = Carrier::new(fft_size, cell.bandwidth, 0)?;
        let planner = &mut FftPlanner::new();
        Ok(Self {
            cell: *cell,
            sequences: Sequences::new(cell),
            modulator: Modulator::new(planner, carrier),
            prach: PrachGenerator::new(planner, cell, carrier)?,
            pusch: PuschEncoder::new(planner, cell),
        })
    }

    /// `out` is as long as [`prach_subframes`](super::prach_subframes) says.
    pub fn prach(
        &mut self,
        preamble: u8,
        emission: Emission,
        out: &mut [Complex32],
    ) -> Result<(), UplinkError> {
        self.prach.generate(preamble.into(), emission, out)
    }

    /// `payload` is the whole transport block, and `out` one subframe.
    pub fn pusch(
        &mut self,
        tti: Tti,
        params: &PuschParams,
        payload: &[u8],
        uci: Uci,
        emission: Emission,
        out: &mut [Complex32],
    ) -> Result<(), UplinkError> {
        let elements = self.pusch.encode(&self.sequences, tti, params, payload, uci)?;
        self.modulator.modulate(elements, [params.prb_start.into(); 2], emission, out)
    }

    /// An empty `uci` makes a scheduling request. `out` is one subframe.
    pub fn pucch(
        &mut self,
        tti: Tti,
        params: PucchParams,
        uci: Uci,
        emission: Emission,
        out: &mut [Complex32],
    ) -> Result<(), UplinkError> {
        let pucch = Pucch::new(&self.cell, tti, params, uci.sizes())?;
        self.modulator.modulate(
            pucch.elements(&self.sequences, uci).as_flattened(),
            pucch.prbs,
            emission,
            out,
        )
    }
}
