//! The UE's receiver, for one antenna port or transmit diversity on two.

mod block;
mod channel;
pub(super) mod demodulator;
mod pbch;
mod pdcch;

use std::ops::Range;

use cellbench_types::Bandwidth;
use cellbench_types::lte::PhysicalCell;
use num_complex::Complex32;

use block::BlockDecoder;
use channel::{Channel, Equalised};
pub use channel::{Estimate, Measurement};
use demodulator::{Demodulator, window_advance};
pub use pbch::MibReader;
use pdcch::Detections;

use super::control_map::ControlMap;
use super::grid::{Element, Grid, symbol_start};
use super::layout::{self, CRS_SYMBOLS, SYMBOLS};
use super::{PdschParams, PhichIndex, PrbSet, codes, control_symbols, lowest_cfi};
use crate::coding::{Llr, Modulation};
use crate::lte::transport::{Decoder, SoftBuffer};

/// Between silence (0) and an ACK (1). A lost ACK costs a retransmission, and a false one loses data.
const ACK_THRESHOLD: f32 = 0.3;

#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum ReceiveError {
    #[error("the receiver handles 1 or 2 antenna ports, and the cell has {0}")]
    Ports(u8),
    #[error("a cell of {} resource blocks does not fit in the stream", .0.n_rb())]
    Bandwidth(Bandwidth),
    #[error("{0} samples are less than a subframe")]
    Short(usize),
}

/// One subframe of a stream, possibly in a ring buffer.
#[derive(Clone, Copy)]
pub(crate) struct Samples<'a> {
    /// A ring repeats its first symbol's worth of samples after its end.
    pub(super) buffer: &'a [Complex32],
    pub(super) period: usize,
    pub(super) first: usize,
}

impl<'a> Samples<'a> {
    fn linear(buffer: &'a [Complex32], fft_size: usize) -> Result<Self, ReceiveError> {
        if buffer.len() < 15 * fft_size {
            return Err(ReceiveError::Short(buffer.len()));
        }
        Ok(Self { buffer, period: buffer.len(), first: 0 })
    }
}

/// The samples of a subframe that the receiver reads.
pub(super) const fn used_samples(fft_size: usize) -> Range<usize> {
    symbol_start(fft_size, 0) - window_advance(fft_size)..15 * fft_size - window_advance(fft_size)
}

/// Receives the subframes of one cell whose timing is known.
pub struct Receiver {
    cell: PhysicalCell,
    control: ControlMap,
    demodulator: Demodulator,
    grid: Grid,
    channel: Channel,
    elements: Vec<Element>,
    equalised: Equalised,
    soft: Vec<Llr>,
    blocks: BlockDecoder,
    detections: Detections,
    decoder: Decoder,
    payload: Vec<u8>,
}

impl Receiver {
    /// `fft_size` is that of the stream, a multiple of 128.
    pub fn new(fft_size: usize, cell: &PhysicalCell) -> Result<Self, ReceiveError> {
        if !matches!(cell.ports, 1 | 2) {
            return Err(ReceiveError::Ports(cell.ports));
        }
        if cell.bandwidth.subcarriers() >= fft_size {
            return Err(ReceiveError::Bandwidth(cell.bandwidth));
        }
        Ok(Self::unchecked(fft_size, cell))
    }

    fn unchecked(fft_size: usize, cell: &PhysicalCell) -> Self {
        Self {
            cell: *cell,
            control: ControlMap::new(cell),
            demodulator: Demodulator::new(fft_size),
            grid: Grid::new(cell.bandwidth),
            channel: Channel::new(cell),
            elements: Vec::new(),
            equalised: Equalised::default(),
            soft: Vec::new(),
            blocks: BlockDecoder::new(),
            detections: Detections::default(),
            decoder: Decoder::new(),
            payload: Vec::new(),
        }
    }

    /// `samples` begin with the subframe. `centre_hz` is where the carrier lies in them, frequency error included.
    pub fn receive<'a>(
        &'a mut self,
        samples: &'a [Complex32],
        subframe: u8,
        centre_hz: f64,
    ) -> Result<Reception<'a>, ReceiveError> {
        let samples = Samples::linear(samples, self.demodulator.fft_size())?;
        Ok(self.open(samples, subframe % 10, centre_hz))
    }

    pub(super) fn open<'a>(
        &'a mut self,
        samples: Samples<'a>,
        subframe: u8,
        centre_hz: f64,
    ) -> Reception<'a> {
        self.demodulator.tune(centre_hz);
        self.grid.clear();
        self.demodulate(samples, CRS_SYMBOLS);
        self.channel.estimate(&self.grid, subframe);
        Reception { receiver: self, samples, subframe, cfi: None }
    }

    fn demodulate(&mut self, samples: Samples<'_>, symbols: impl IntoIterator<Item = usize>) {
        let size = self.demodulator.fft_size();
        for symbol in symbols {
            if self.grid.symbol(symbol).is_none() {
                let position = symbol_start(size, symbol) - window_advance(size);
                let window = &samples.buffer[(samples.first + position) % samples.period..];
                self.demodulator.symbol(window, position, self.grid.symbol_mut(symbol));
            }
        }
    }
}

/// A subframe whose channel is estimated. Its other symbols are demodulated when they are needed.
pub struct Reception<'a> {
    receiver: &'a mut Receiver,
    samples: Samples<'a>,
    subframe: u8,
    cfi: Option<u8>,
}

impl Reception<'_> {
    pub fn measurement(&self) -> Measurement {
        self.receiver.channel.measurement()
    }

    /// The likeliest CFI.
    pub fn cfi(&mut self) -> u8 {
        *self.cfi.get_or_insert_with(|| {
            let Receiver { cell, control, channel, grid, equalised, soft, .. } = self.receiver;
            channel.equalise(grid, control.pcfich(), equalised);
            equalised.demap(Modulation::Qpsk, soft);
            let mismatch = |&cfi: &u8| -> i32 {
                let bits = codes::pcfich_bits(cell.pci, self.subframe, cfi);
                soft.iter().zip(bits).map(|(&llr, bit)| i32::from(llr) * i32::from(bit)).sum()
            };
            (lowest_cfi(cell)..=3).min_by_key(mismatch).unwrap_or(3)
        })
    }

    /// Whether this PHICH carries an ACK. One that is not sent counts as a NACK.
    pub fn phich(&mut self, index: PhichIndex) -> bool {
        let symbols = if self.receiver.cell.phich.extended_duration { 3 } else { 1 };
        self.receiver.demodulate(self.samples, 0..symbols);
        let Receiver { cell, control, channel, grid, equalised, .. } = self.receiver;
        let Some(elements) = control.phich(index.group) else { return false };
        channel.equalise(grid, elements, equalised);
        let ack = codes::phich_ack(cell.pci, self.subframe, index.sequence);
        // One weight for each group of four keeps the sequences orthogonal.
        let (mut sum, mut total) = (0.0, 0.0);
        for ((symbols, sinrs), ack) in
            equalised.symbols.chunks(4).zip(equalised.sinrs.chunks(4)).zip(ack.chunks(4))
        {
            let weight = sinrs.iter().copied().fold(f32::MAX, f32::min);
            sum +=
                weight * symbols.iter().zip(ack).map(|(symbol, ack)| (symbol * ack.conj()).re).sum::<f32>();
            total += 4.0 * weight;
        }
        sum > ACK_THRESHOLD * total
    }

    /// Adds the transmission to `buffer`, which the caller clears for new data. The transport block, if its CRC holds.
    pub fn pdsch(&mut self, params: &PdschParams, buffer: &mut SoftBuffer) -> Option<&[u8]> {
        let (cfi, cell, subframe) = (self.cfi(), self.receiver.cell, self.subframe);
        self.receiver.demodulate(self.samples, control_symbols(cell.bandwidth, cfi)..SYMBOLS);
        let Receiver { channel, grid, elements, equalised, soft, decoder, payload, .. } = self.receiver;
        let prbs = params.prbs.map(|prbs| prbs & PrbSet::all(cell.bandwidth));
        elements.clear();
        layout::pdsch_blocks(&cell, subframe, cfi, prbs).for_each(|(symbol, first, mask)| {
            elements.extend(layout::selected(mask).map(|k| Element::new(symbol, first + k)));
        });
        channel.equalise(grid, elements, equalised);
        equalised.demap(params.modulation, soft);
        codes::pdsch_scrambler(cell.pci, subframe, params.rnti).descramble(soft);
        payload.resize(params.tbs_bits / 8, 0);
        // Erasures alone would decode to all zeros, whose CRC holds.
        let heard = soft.iter().any(|&llr| llr != 0);
        (heard && decoder.decode(soft, params.format(&cell), buffer, payload)).then_some(payload)
    }
}
