//! The UE's side: from the samples of one subframe to soft bits.

pub(super) mod channel;
mod npbch;
mod soft;

use std::f32::consts::{FRAC_1_SQRT_2, SQRT_2};

use cellbench_types::Tti;
use cellbench_types::nbiot::PhysicalCell;
use num_complex::Complex32;

use self::channel::{Channel, Pilots};
pub use self::npbch::MibReader;
pub use self::soft::{Decoder, SoftBits};
use super::layout::{EMPTY_GRID, Elements, Grid, MAX_ELEMENTS, NRS_SYMBOLS, SYMBOLS, nrs_places};
use super::ofdm::{Demodulator, sample_rate_hz};
use super::{Ncces, NpdschParams, Part, sequences};
use crate::lte::downlink::Estimate;

/// How well a cell search knows the frequency, and the timing as a share of a symbol.
const SEARCH_ERROR_HZ: f64 = 2.0;
const SEARCH_ERROR_SYMBOLS: f64 = 0.01;
/// No element is trusted beyond this SNR.
const MAX_SNR: f32 = 50.0;
/// An element that is farther than this, in units of the noise, from any QPSK symbol is one that a neighbour hit.
const OUTLIER: f32 = 4.0;
/// A subframe is empty if its elements have less than this share of the power of the NRS. NPDCCH format 0 has one half,
/// and the NRS of a neighbour that is as strong have one fifth.
const EMPTY_SHARE: f32 = 0.33;

/// Follows one cell over the subframes that it is given. All of them must have NRS.
pub struct Receiver {
    cell: PhysicalCell,
    control_region: u8,
    nrs: [[Complex32; 8]; 10],
    demodulator: Demodulator,
    pub(super) channel: Channel,
    /// Where the latest subframe was cut from the stream.
    last_start: Option<u64>,
    grid: Grid,
}

impl Receiver {
    /// Some subframe of the cell begins at the sample `origin` of the stream.
    pub fn new(fft_size: usize, cell: &PhysicalCell, carrier_hz: f64, origin: f64) -> Self {
        let channel = Channel::new(
            Estimate { value: carrier_hz, variance: SEARCH_ERROR_HZ.powi(2) },
            Estimate { value: origin / fft_size as f64, variance: SEARCH_ERROR_SYMBOLS.powi(2) },
        );
        Self {
            cell: *cell,
            control_region: 0,
            nrs: sequences::nrs(cell.pci),
            demodulator: Demodulator::new(fft_size),
            channel,
            last_start: None,
            grid: EMPTY_GRID,
        }
    }

    /// Applies what MIB-NB and SIB1-NB say. The cell's identity stays.
    pub fn configure(&mut self, cell: &PhysicalCell, eutra_control_region_size: u8) {
        self.cell = PhysicalCell { pci: self.cell.pci, ..*cell };
        self.control_region = eutra_control_region_size;
    }

    /// The sample `origin`, as it has moved since.
    pub(super) fn origin(&self) -> f64 {
        self.channel.origin.value * self.demodulator.fft_size() as f64
    }

    /// `samples` begin at the sample `start` of the stream, near the start of the subframe. `None` if they are too few.
    pub fn receive<'a>(
        &'a mut self,
        samples: &'a [Complex32],
        start: u64,
        subframe: u8,
    ) -> Option<Reception<'a>> {
        let size = self.demodulator.fft_size();
        let samples = samples.get(..15 * size)?;
        let elapsed = self.last_start.replace(start).map_or(0, |last| start.saturating_sub(last));
        self.channel.advance(elapsed as f64 / sample_rate_hz(size));
        let (late, length) = (self.origin() - start as f64, samples.len() as f64);
        self.demodulator.tune(self.channel.carrier_hz.value, late - (late / length).round() * length);
        for symbol in NRS_SYMBOLS {
            self.grid[symbol] = self.demodulator.symbol(samples, symbol);
        }
        let sent = &self.nrs[usize::from(subframe % 10)];
        let pilots =
            [0, 1].map(|port| Pilots::new(|l, k| self.grid[l][k], nrs_places(self.cell.pci, port), sent));
        self.channel.update(&pilots);
        Some(Reception { receiver: self, samples, complete: false })
    }
}

/// One subframe. The symbols without NRS are demodulated only if a channel is asked for.
pub struct Reception<'a> {
    receiver: &'a mut Receiver,
    samples: &'a [Complex32],
    complete: bool,
}

impl Reception<'_> {
    /// Whether it is plain, from the symbols with NRS, that the cell sends no channel.
    pub fn is_empty(&self) -> bool {
        let Receiver { cell, grid, channel, .. } = &*self.receiver;
        let elements = Elements::npdcch(cell, 0, Ncces::Both);
        let powers =
            NRS_SYMBOLS.iter().flat_map(|&l| elements.subcarriers(l).map(move |k| grid[l][k].norm_sqr()));
        let (count, energy) = powers.fold((0.0, 0.0), |(count, energy), power| (count + 1.0, energy + power));
        let expected: f32 = channel.gains.iter().take(cell.ports.into()).map(Complex32::norm_sqr).sum();
        energy < EMPTY_SHARE * count * expected / f32::from(cell.ports)
    }

    /// Adds one subframe of an NPDCCH candidate to `soft`.
    pub fn npdcch(&mut self, ncces: Ncces, scrambled_from: Tti, soft: &mut SoftBits) {
        let cell = self.receiver.cell;
        let elements = Elements::npdcch(&cell, self.receiver.control_region, ncces);
        let llrs = self.soft_bits(elements);
        soft.fold(0, &llrs[..2 * elements.count()], sequences::npdcch_scrambler(cell.pci, scrambled_from));
    }

    /// Adds one subframe of an NPDSCH to `soft`.
    pub fn npdsch(&mut self, params: &NpdschParams, part: Part, soft: &mut SoftBits) {
        let cell = self.receiver.cell;
        let elements = Elements::npdsch(&cell, self.receiver.control_region, params);
        let earlier = 2 * elements.count() * usize::from(part.index);
        let mut scrambler = sequences::npdsch_scrambler(&cell, params.rnti, part.scrambled_from);
        scrambler.skip(earlier);
        soft.fold(earlier, &self.soft_bits(elements)[..2 * elements.count()], scrambler);
    }

    fn soft_bits(&mut self, elements: Elements) -> [f32; 2 * MAX_ELEMENTS] {
        let received = self.elements(elements);
        self.demap(&received[..elements.count()], self.receiver.cell.ports)
    }

    fn elements(&mut self, elements: Elements) -> [Complex32; MAX_ELEMENTS] {
        let Receiver { grid, demodulator, .. } = &mut *self.receiver;
        if !std::mem::replace(&mut self.complete, true) {
            for symbol in (0..SYMBOLS).filter(|symbol| !NRS_SYMBOLS.contains(symbol)) {
                grid[symbol] = demodulator.symbol(self.samples, symbol);
            }
        }
        let mut received = [Complex32::ZERO; MAX_ELEMENTS];
        received.iter_mut().zip(elements.iter()).for_each(|(value, (l, k))| *value = grid[l][k]);
        received
    }

    /// Undoes transmit diversity (TS 36.211 §6.3.4.3), of which one port is the case with a second gain of zero.
    fn demap(&self, received: &[Complex32], ports: u8) -> [f32; 2 * MAX_ELEMENTS] {
        let Channel { gains: [first, second], noise, .. } = self.receiver.channel;
        let second = if ports == 2 { second } else { Complex32::ZERO };
        let power = (first.norm_sqr() + second.norm_sqr()).max(f32::MIN_POSITIVE);
        // On this scale a symbol has magnitude 1.
        let scale = if ports == 2 { SQRT_2 } else { 1.0 } / power;
        let (h0, h1) = (first.conj() * scale, second * scale);
        let noise = (noise * f32::from(ports) / power).max(MAX_SNR.recip());
        let mut llrs = [0.0; 2 * MAX_ELEMENTS];
        for (llrs, [y0, y1]) in llrs.as_chunks_mut::<4>().0.iter_mut().zip(received.as_chunks().0) {
            let [a, b] = [h0 * y0 + h1 * y1.conj(), h0 * y1 - h1 * y0.conj()].map(|x| qpsk_llrs(x, noise));
            *llrs = [a.re, a.im, b.re, b.im];
        }
        llrs
    }
}

fn qpsk_llrs(symbol: Complex32, noise: f32) -> Complex32 {
    let error = (symbol.re.abs() - FRAC_1_SQRT_2).powi(2) + (symbol.im.abs() - FRAC_1_SQRT_2).powi(2);
    symbol * (2.0 * SQRT_2 / (noise + (error - OUTLIER * noise).max(0.0)))
}
