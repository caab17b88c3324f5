//! From the resource elements of a PUSCH to its transport block and control information.

use cellbench_types::Tti;
use num_complex::Complex32;
use rustfft::{FftDirection, FftPlanner};

use super::channel::{Channel, Estimator};
use super::control::{CornerCode, decode_cqi};
use super::layout::{Layout, Way};
use super::{DATA_SYMBOLS, REFERENCE_SYMBOLS, Transforms, capacity};
use crate::aligned::Aligned;
use crate::coding::convolutional::Viterbi;
use crate::coding::{Llr, vectorised};
use crate::lte::transport::{Decoder, SoftBuffer};
use crate::lte::uplink::sc_fdma::{Grid, SYMBOLS};
use crate::lte::uplink::sequence::Sequences;
use crate::lte::uplink::{
    Measurement, PuschOutcome, PuschParams, PuschResult, Uci, UciBits, UciSizes, UplinkCell, UplinkError,
};

/// A PUSCH that the cell has granted.
pub(in crate::lte::uplink) struct Expected<'a> {
    pub(in crate::lte::uplink) tti: Tti,
    pub(in crate::lte::uplink) params: &'a PuschParams,
    pub(in crate::lte::uplink) uci: UciSizes,
}

pub(in crate::lte::uplink) struct PuschDecoder {
    cell: UplinkCell,
    estimator: Estimator,
    deprecoders: Transforms,
    viterbi: Viterbi,
    transport: Decoder,
    pilots: Vec<Complex32>,
    symbols: Aligned,
    scrambling: Vec<u8>,
    interleaved: Vec<Llr>,
    multiplexed: Vec<Llr>,
}

impl PuschDecoder {
    pub(in crate::lte::uplink) fn new(planner: &mut FftPlanner<f32>, cell: &UplinkCell) -> Self {
        let (cells, bits) = capacity(cell);
        Self {
            cell: *cell,
            estimator: Estimator::new(planner, cell),
            deprecoders: Transforms::new(planner, cell, FftDirection::Inverse, |width| width),
            viterbi: Viterbi::new(),
            transport: Decoder::new(),
            pilots: vec![Complex32::ZERO; 2 * cell.bandwidth.subcarriers()],
            symbols: Aligned::new(cells),
            scrambling: vec![0; bits],
            interleaved: vec![0; bits],
            multiplexed: vec![0; bits],
        }
    }

    pub(in crate::lte::uplink) fn decode(
        &mut self,
        sequences: &Sequences,
        grid: Grid,
        expected: &Expected,
        buffer: &mut SoftBuffer,
        payload: &mut Vec<u8>,
    ) -> Result<PuschResult, UplinkError> {
        let layout_in = |cell: UplinkCell| Layout::new(&cell, expected.tti, expected.params, expected.uci);
        let mut layout = layout_in(self.cell)?;
        payload.clear();
        if expected.params.first.is_none() {
            buffer.clear();
        }
        let Some((snr, measurement)) = self.equalise(sequences, grid, expected, &layout) else {
            let (uci, measurement) = Default::default();
            return Ok(PuschResult { outcome: PuschOutcome::Dtx, uci, measurement });
        };
        if measurement.ignored_sounding {
            layout = layout_in(self.cell.without_sounding())?;
        }
        let (ack, ri) = self.decode_ack_and_ri(&layout, expected.uci, snr);
        self.demap(&layout, snr, !ack.is_empty());

        let (cqi_bits, multiplexed_bits) = layout.multiplexed_bits();
        let (cqi, data) = self.multiplexed[..multiplexed_bits].split_at(cqi_bits);
        let cqi = decode_cqi(&mut self.viterbi, cqi, expected.uci.cqi.into());
        payload.resize(layout.transport_block_bytes, 0);
        let outcome = if self.transport.decode(data, layout.format, buffer, payload) {
            PuschOutcome::Decoded
        } else {
            payload.clear();
            PuschOutcome::CrcError
        };
        Ok(PuschResult { outcome, uci: Uci { ack, ri, cqi }, measurement })
    }

    /// Fills `symbols` with the unbiased modulation symbols of all 12 columns, and returns their SNR.
    /// `None` is DTX.
    fn equalise(
        &mut self,
        sequences: &Sequences,
        grid: Grid,
        expected: &Expected,
        layout: &Layout,
    ) -> Option<(f32, Measurement)> {
        let (width, prb) = (layout.width, usize::from(expected.params.prb_start));
        let pilots = &mut self.pilots[..2 * width];
        for (slot, pilots) in pilots.chunks_exact_mut(width).enumerate() {
            let sent = &mut self.symbols[..width];
            sequences.pusch(expected.tti, slot, expected.params.dmrs_cyclic_shift, sent);
            grid.read(REFERENCE_SYMBOLS[slot], prb, pilots);
            pilots.iter_mut().zip(&*sent).for_each(|(pilot, sent)| *pilot *= sent.conj());
        }
        let mut channel = self.estimator.estimate(pilots, grid.spill())?;
        if layout.is_shortened() {
            let last = &mut self.symbols[..width];
            grid.read(SYMBOLS - 1, prb, last);
            channel.measurement.ignored_sounding = channel.is_surely_in(last);
        }
        let snr = into_mmse_weights(&mut channel);

        let deprecoder = self.deprecoders.for_width(width);
        for (column, symbol) in self.symbols.chunks_exact_mut(width).zip(DATA_SYMBOLS) {
            grid.read(symbol, prb, column);
            let (weights, turn) = (&*channel.gains, channel.derotation(symbol));
            vectorised! {
                for (element, weight) in column.iter_mut().zip(weights) {
                    *element *= weight * turn;
                }
            }
            deprecoder.run(column);
        }
        Some((snr, channel.measurement))
    }

    fn decode_ack_and_ri(&mut self, layout: &Layout, sizes: UciSizes, snr: f32) -> (UciBits, UciBits) {
        if sizes.ack + sizes.ri == 0 {
            return (UciBits::NONE, UciBits::NONE);
        }
        layout.scrambler().fill(&mut self.scrambling[..layout.cells() * layout.q_m()]);
        let code = CornerCode::new(layout, &self.scrambling);
        let ack = code.decode(sizes.ack, layout.ack(), &self.symbols);
        let ack = if code.is_present(ack, layout.ack(), &self.symbols, snr) { ack } else { UciBits::NONE };
        (ack, code.decode(sizes.ri, layout.ri(), &self.symbols))
    }

    /// Fills `multiplexed` with the soft bits of CQI and data, of which HARQ-ACK may have punctured some.
    fn demap(&mut self, layout: &Layout, snr: f32, punctured: bool) {
        let q_m = layout.q_m();
        let soft = &mut self.interleaved[..layout.cells() * q_m];
        layout.format.modulation.demap_uniform(&self.symbols[..layout.cells()], snr, soft);
        layout.scrambler().descramble(soft);
        if punctured {
            layout.ack().for_each(|cell| soft[cell * q_m..][..q_m].fill(0));
        }
        layout.permute(Way::OutOfCells, soft, &mut self.multiplexed);
    }
}

/// Replaces the channel's gains by equaliser weights that also remove the bias and scale the inverse DFT.
/// Returns the SNR after that DFT.
fn into_mmse_weights(channel: &mut Channel) -> f32 {
    let width = channel.gains.len() as f32;
    let (mut passed, mut lost) = (0.0, 0.0);
    for gain in channel.gains.iter_mut() {
        let inverse = (gain.norm_sqr() + channel.noise).recip();
        passed += gain.norm_sqr() * inverse;
        lost += channel.noise * inverse;
        *gain = gain.conj() * inverse;
    }
    let scale = width.sqrt() / passed;
    channel.gains.iter_mut().for_each(|weight| *weight *= scale);
    passed / lost
}
