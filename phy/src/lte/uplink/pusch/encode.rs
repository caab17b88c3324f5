//! From a transport block and control information to the resource elements of a PUSCH.

use cellbench_types::Tti;
use num_complex::Complex32;
use rustfft::{FftDirection, FftPlanner};

use super::control::{CornerCode, encode_cqi};
use super::layout::{Layout, Way};
use super::{DATA_SYMBOLS, REFERENCE_SYMBOLS, Transforms, capacity};
use crate::lte::transport::Encoder;
use crate::lte::uplink::sc_fdma::SYMBOLS;
use crate::lte::uplink::sequence::Sequences;
use crate::lte::uplink::{PuschParams, Uci, UplinkCell, UplinkError};

pub(in crate::lte::uplink) struct PuschEncoder {
    cell: UplinkCell,
    transport: Encoder,
    precoders: Transforms,
    multiplexed: Vec<u8>,
    interleaved: Vec<u8>,
    scrambling: Vec<u8>,
    symbols: Vec<Complex32>,
    elements: Vec<Complex32>,
}

impl PuschEncoder {
    pub(in crate::lte::uplink) fn new(planner: &mut FftPlanner<f32>, cell: &UplinkCell) -> Self {
        let (cells, bits) = capacity(cell);
        Self {
            cell: *cell,
            transport: Encoder::new(),
            precoders: Transforms::new(planner, cell, FftDirection::Forward, |width| width),
            multiplexed: vec![0; bits],
            interleaved: vec![0; bits],
            scrambling: vec![0; bits],
            symbols: vec![Complex32::ZERO; cells],
            elements: vec![Complex32::ZERO; SYMBOLS * cell.bandwidth.subcarriers()],
        }
    }

    /// The elements of all 14 symbols, with unit power.
    pub(in crate::lte::uplink) fn encode(
        &mut self,
        sequences: &Sequences,
        tti: Tti,
        params: &PuschParams,
        payload: &[u8],
        uci: Uci,
    ) -> Result<&[Complex32], UplinkError> {
        let layout = Layout::new(&self.cell, tti, params, uci.sizes())?;
        UplinkError::check_length("the transport block", payload.len(), layout.transport_block_bytes)?;
        self.modulate(&layout, payload, uci);

        let width = layout.width;
        let symbols = &mut self.symbols[..layout.cells()];
        self.precoders.for_width(width).run(symbols);
        let elements = &mut self.elements[..SYMBOLS * width];
        elements.fill(Complex32::ZERO);
        let scale = (width as f32).sqrt().recip();
        for (column, symbol) in symbols.chunks_exact(width).zip(DATA_SYMBOLS) {
            elements[symbol * width..]
                .iter_mut()
                .zip(column)
                .for_each(|(element, value)| *element = value * scale);
        }
        for (slot, symbol) in REFERENCE_SYMBOLS.into_iter().enumerate() {
            sequences.pusch(tti, slot, params.dmrs_cyclic_shift, &mut elements[symbol * width..][..width]);
        }
        Ok(elements)
    }

    fn modulate(&mut self, layout: &Layout, payload: &[u8], uci: Uci) {
        let (cqi_bits, multiplexed_bits) = layout.multiplexed_bits();
        let (cqi, data) = self.multiplexed[..multiplexed_bits].split_at_mut(cqi_bits);
        encode_cqi(uci.cqi, cqi);
        self.transport.encode(payload, layout.format, data);

        let bits = &mut self.interleaved[..layout.cells() * layout.q_m()];
        layout.permute(Way::IntoCells, &self.multiplexed, bits);
        layout.scrambler().fill(&mut self.scrambling[..bits.len()]);
        bits.iter_mut().zip(&self.scrambling).for_each(|(bit, c)| *bit ^= c);
        layout.format.modulation.map(bits, &mut self.symbols);

        let code = CornerCode::new(layout, &self.scrambling);
        for (cell, symbol) in code.symbols(uci.ri, layout.ri()).chain(code.symbols(uci.ack, layout.ack())) {
            self.symbols[cell] = symbol;
        }
    }
}
